"""SPARQL on our store gives what rdflib's engine gives, and has our clauses too."""

from collections import Counter
from types import SimpleNamespace

import pytest
import rdflib.plugins.sparql
from rdflib import BNode, ConjunctiveGraph, Dataset, Graph, Literal, Namespace, URIRef, Variable
from rdflib.plugins.sparql import operators, prepareQuery, prepareUpdate
from rdflib.plugins.sparql.sparql import SPARQLError
from rdflib.query import Result

import rdfreach
from rdfreach.rdflib_plugin import registered

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
EX = Namespace("http://example.org/")
NS = {"": EX}
KINDS = {
    "graph": lambda store: Graph(store),
    "named": lambda store: Graph(store, EX.own),
    "blank": lambda store: Graph(store, BNode("own")),
    "dataset": lambda store: Dataset(store),
    "union": lambda store: Dataset(store, default_union=True),
    "conjunctive": lambda store: ConjunctiveGraph(store),
    "named conjunctive": lambda store: ConjunctiveGraph(store, EX.own),
}


def filled(kind="graph", store="rdfreach"):
    graph = KINDS[kind](store)
    graph.bind("", EX)
    for s, o in [(EX.a, EX.b), (EX.b, EX.c), (EX.c, BNode("x")), (EX.a, Literal(0))]:
        graph.add((s, EX.p, o))
    Graph(graph.store, EX.g).add((EX.a, EX.p, EX.b)).add((EX.b, EX.p, EX.d))
    return graph


def rows(result):
    if result.type != "SELECT":
        return result.type, Counter(result)
    return set(result.vars), Counter(frozenset(row.items()) for row in result.bindings)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?s ?p ?o }",
        "SELECT * { ?s :p [] }",
        "SELECT ?s (COUNT(*) AS ?n) { ?s :p _:m FILTER(?s != :c) _:m :p ?o } GROUP BY ?s",
        "SELECT * { ?s :p ?m OPTIONAL { ?m :p ?o } }",
        "SELECT ?s ?o { ?s :p ?o FILTER NOT EXISTS { ?o :p ?x FILTER(?s != :b) } }",
        "SELECT * { :a :p+ ?o . :a :p :b }",
        "SELECT (xsd:boolean(?o) AS ?t) { :a :p ?o }",
        "SELECT * { <relative> ?p ?o }",
        "ASK { :b :p :d }",
        "CONSTRUCT { ?o :q ?s } { ?s :p ?o FILTER(!isLiteral(?o)) }",
        "DESCRIBE :b",
    ],
)
def test_a_query_gives_what_rdflib_gives(kind, query):
    found = filled(kind).query(query)
    assert isinstance(found, Result)
    assert rows(found) == rows(filled(kind, "default").query(query))


@pytest.mark.parametrize("kind", ["dataset", "union"])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?s :p ?m GRAPH ?g { ?m :p ?o } }",
        "SELECT * FROM :g { ?s ?p ?o }",
        "SELECT * { GRAPH <urn:x-rdflib:default> { ?s ?p ?o } }",
    ],
)
def test_a_query_of_named_graphs_gives_what_rdflib_gives(kind, query):
    assert rows(filled(kind).query(query)) == rows(filled(kind, "default").query(query))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "update, bindings",
    [
        ("INSERT { ?o :q ?s } WHERE { ?s :p ?o FILTER(isIRI(?o)) }", {}),
        ("DELETE { ?s :p ?o } INSERT { ?s :q ?o } WHERE { ?s :p ?o }", {"s": EX.b}),
        ("INSERT { ?s :q ?new } WHERE { ?s :p ?o }", {"o": BNode("x"), "new": BNode("y")}),
        ("DELETE WHERE { :b :p ?o }", {}),
    ],
)
def test_an_update_does_what_rdflib_does(kind, update, bindings):
    ours, theirs = filled(kind), filled(kind, "default")
    for graph in (ours, theirs):
        graph.update(update, initBindings=bindings)
    assert set(ours.triples((None,) * 3)) == set(theirs.triples((None,) * 3))


def test_a_named_graph_is_the_default_of_its_updates():
    graph = filled("named")
    graph.update("CLEAR DEFAULT; INSERT DATA { :x :p :y . :y :p :z }; COPY DEFAULT TO :copy")
    graph.update("INSERT { :x :q ?o } WHERE { PATH :x :p{2} ?o }; DELETE DATA { :x :p :y }")
    assert set(graph) == {(EX.y, EX.p, EX.z), (EX.x, EX.q, EX.z)}
    assert len(Graph(graph.store, EX.copy)) == len(Graph(graph.store, EX.g)) == 2


@pytest.mark.parametrize("kind", KINDS)
def test_our_clauses_with_namespaces_and_bindings(kind):
    graph = filled(kind)
    result = graph.query(
        "SELECT ?s ?n { ?s e:p e:b . PATH ?s e:p+ ?end VIA ?m { ?m e:p e:c } LENGTH ?n }",
        initNs={"e": EX},
        initBindings={Variable("end"): BNode("x"), "unused": Literal(1)},
    )
    assert [(row.s, row.n) for row in result] == [(EX.a, Literal(3))]
    assert result.serialize(format="csv").split() == [b"s,n", f"{EX.a},3".encode()]
    assert graph.query('ASK { FILTER(reach:reachableVia(:a, :c, "?x :p :c")) }')
    tree = graph.query("CONSTRUCT { ?s ?p ?o } { CONNECT (:a :c) EDGES (?s ?p ?o) }")
    assert set(tree) == {(EX.a, EX.p, EX.b), (EX.b, EX.p, EX.c)}


def test_prepared_requests():
    graph, namespaces = filled(), {"e": EX, "reach": "urn:rdfreach:"}
    query = prepareQuery("SELECT (reach:distance(<a>, ?t, e:p) AS ?n) {}", namespaces, str(EX))
    assert [row.n for row in graph.query(query, initBindings={"t": EX.c})] == [Literal(2)]
    graph.update(
        prepareUpdate("INSERT { e:a e:p ?t } WHERE {}", namespaces), initBindings={"t": EX.c}
    )
    assert [row.n for row in graph.query(query, initBindings={"t": EX.c})] == [Literal(1)]
    del query._original_args
    assert [row.n for row in graph.query(query, initBindings={"t": EX.c})] == [Literal(1)]


def test_errors_are_raised():
    graph = filled()
    with pytest.raises(rdfreach.QuerySyntaxError, match="line 1"):
        graph.query("SELECT * { PATH :a }")
    with pytest.raises(rdfreach.QuerySyntaxError):
        graph.update("INSERT DATA { unknown:a :p :b }")
    with pytest.raises(rdfreach.QueryTimeoutError):
        graph.query("SELECT * { ?s :p+ ?o }", timeout=1e-9)


@pytest.mark.parametrize("clause", ["", "PATH"])
@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("table", ["visible", "hidden"])
def test_registered_functions(register, clause, raw, table, monkeypatch):
    if table == "hidden":  # as if rdflib had renamed its private table
        public = {name: value for name, value in vars(operators).items() if name[0] != "_"}
        monkeypatch.setattr(registered, "operators", SimpleNamespace(**public))

    def name(term):
        if not isinstance(term, URIRef):
            raise SPARQLError
        return Literal(term[-1])

    register(EX.f, (lambda call, row: name(*call.expr)) if raw else name, raw)
    graph, where = filled(), f"{{ {clause} :a :p+ ?o BIND(:f(?o) AS ?name) }}"
    names = Counter(row.get("name") for row in graph.query(f"SELECT * {where}"))
    assert names == {Literal("b"): 1, Literal("c"): 1, None: 2}
    graph.update(f"INSERT {{ ?o :name ?name }} WHERE {where}")
    assert graph.value(EX.c, EX.name) == Literal("c")


def test_a_raw_function_sees_the_row_and_the_graph(register):
    register(EX.f, lambda _, row: Literal(len(set(row.ctx.graph.objects(row["s"])))), raw=True)
    assert [row.n for row in filled().query("SELECT ?n { ?s :p :b BIND(:f() AS ?n) }")] == [
        Literal(2)
    ]


@pytest.mark.parametrize("clause", ["", "PATH"])
def test_a_failing_function_fails_the_request_and_changes_nothing(register, clause):
    register(EX.f, lambda term: Literal(term == EX.b or 1 / 0))
    graph, where = filled(), f"{{ {clause} :a :p ?o FILTER(:f(?o)) }}"
    with pytest.raises(ZeroDivisionError):
        graph.query(f"SELECT * {where}")
    with pytest.raises(ZeroDivisionError):
        graph.update(f"DELETE DATA {{ :b :p :c }}; DELETE {{ :a :p ?o }} WHERE {where}")
    assert len(graph) == 4


def test_custom_evaluation_keeps_working(monkeypatch):
    def no_matches(context, part):
        if part.name != "BGP":
            raise NotImplementedError
        return []

    monkeypatch.setitem(rdflib.plugins.sparql.CUSTOM_EVALS, "test", no_matches)
    assert not filled().query("ASK { :a :p :b }")
    with pytest.warns(RuntimeWarning, match="CUSTOM_EVALS"):
        assert filled().query("ASK { PATH :a :p :b }")


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("SELECT DISTINCT * { ?s :p [] }", 3),
        ("SELECT DISTINCT * { [] :p [] }", 1),
        ("SELECT * { ?s :p :b { SELECT DISTINCT * { ?s :p [] } } }", 1),
    ],
)
def test_distinct_over_a_union_ignores_blank_nodes(text, count):
    result = filled("union").query(text)
    assert len(result.bindings) == count
    assert set(result.vars) <= {Variable("s")}


@pytest.mark.parametrize("kind", ["union", "named conjunctive"])
def test_an_update_matches_a_triple_of_two_graphs_once(kind):
    graph = filled(kind)
    graph.update("INSERT { ?s :note [] } WHERE { ?s :p :b }")
    graph.update("INSERT { ?s :new ?b } WHERE { ?s :p :b BIND(BNODE() AS ?b) }")
    graph.update("INSERT { :b :count ?n } WHERE { SELECT (COUNT(*) AS ?n) { ?s :p :b } }")
    assert len(list(graph.objects(EX.a, EX.note))) == len(list(graph.objects(EX.a, EX.new))) == 1
    assert list(graph.objects(EX.b, EX["count"])) == [Literal(1)]
