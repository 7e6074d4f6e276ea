"""Views that users define: who sees them, in which graphs, and what is refused."""

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

import rdfreach
from tests.views import reference
from tests.views.stores import PAYMENTS, TRANSFERS, column, reach, rows, seen, store_of

INLINE = TRANSFERS.replace("CONSTRUCT", "VIEW")
PREFIXES = reference.NAMESPACES


@pytest.fixture
def bank():
    return store_of(PAYMENTS, ("transfers", TRANSFERS))


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (":ann :sent ?x", [":bob"]),
        (":ann :sent+ ?x", [":bob", ":cy"]),
        (":ann :sent/:sent ?x", [":cy"]),
        (":ann ?x :bob", [":sent"]),
        ("PATH :ann :sent+ ?x WITHIN 1", [":bob"]),
        ("PATH :t1 :debtor|:creditor ?x VIA ?v { ?v :sent :cy }", [":bob"]),
        ("PATH :ann :sent+ ?x AVOID ?v { :ann :sent ?v }", [":bob"]),
        (":ann :sent :bob {| :amount ?x |}", ["5", "9"]),
        ("?t :creditor ?x FILTER NOT EXISTS { ?x :sent [] }", [":cy"]),
        ("BIND(reach:distance(:ann, :cy, :sent) AS ?x)", ["2"]),
        ("CONNECT (:ann :cy) LENGTH ?x", ["2"]),
        ("{ SELECT (COUNT(*) AS ?x) { ?a :sent ?b } }", ["2"]),
    ],
)
def test_every_kind_of_pattern_sees_a_view(bank, pattern, expected):
    query = f"SELECT ?x {{ {pattern} }}"
    assert column(bank, query) == expected
    assert column(bank, query, views=["transfers"]) == expected
    assert column(bank, "VIEW transfers " + query, views=[]) == expected
    assert column(store_of(PAYMENTS), f"{INLINE} {query}") == expected
    assert column(bank, query, views=[]) == column(store_of(PAYMENTS), query) != expected


def test_every_form_of_query_sees_a_view(bank):
    assert bank.query("ASK { :ann :sent :bob }")
    assert len(list(bank.query("CONSTRUCT WHERE { ?a :sent ?b }"))) == 2
    assert len(list(bank.query("DESCRIBE :ann"))) == 1
    long = "SELECT ?x { ?a :sent ?x VALUES ?a { :bob " + ":nobody " * 1000 + "} }"
    assert column(bank, long) == [":cy"]
    assert "transfers" in str(bank.explain("ASK { :ann :sent :bob }"))


def test_the_methods_see_a_view(bank):
    for views, is_on in [(None, True), ("transfers", True), (["owl"], False), ([], False)]:
        assert bank.reachable(":ann", ":cy", views=views) == is_on
        assert bank.reachable_many([":ann"], [":cy"], views=views).tolist() == [is_on]
        assert (bank.path(":ann", ":cy", views=views) is not None) == is_on
        assert len(bank.paths(":ann", ":cy", views=views)) == is_on
        assert len(bank.reach(":ann", views=views)) == (3 if is_on else 1)
        assert len(bank.connect([":ann", ":cy"], views=views)[0]) == (2 if is_on else 4)
    assert bank.term("sent", predicate=True) == reference.term(":sent")


def test_a_derived_edge_is_shown_with_its_view(bank):
    path = bank.path(":t1", ":cy", [":creditor", ":sent"])
    assert path.views == [None, "transfers"]
    assert str(path) == ":t1 -:creditor-> :bob -:sent [transfers]-> :cy"
    assert "↓ :sent [transfers]" in path.describe()
    assert ":sent [transfers]" in path.to_svg() and ":sent [transfers]" in path.to_dot()
    (connection,) = bank.connect([":ann", ":cy"])
    assert [edge["view"] for *_, edge in connection.to_networkx().edges(data=True)] == [
        "transfers"
    ] * 2
    assert connection.views == ["transfers"] * 2
    assert str(connection).count(":sent [transfers]") == 2


def test_the_query_of_a_connection_brings_its_views():
    store = store_of(":x a :A . :A rdfs:subClassOf :B .")
    (connection,) = store.connect([":x", ":B"], views=["owl"])
    assert len(list(store.query(connection.sparql))) == len(list(connection.answers())) == 1


def test_the_stored_data_stays_as_it_is(bank):
    plain = store_of(PAYMENTS)
    assert len(bank) == len(plain) == bank.info()["triples"] and set(bank) == set(plain)
    assert not list(bank.quads_for_pattern(None, reference.term(":sent"), None))
    assert b"sent" not in bank.dump(format=ox.RdfFormat.N_QUADS)
    assert bank.info()["views"] == {"transfers": {"query": TRANSFERS, "triples": 5}}
    bank.drop_view("transfers")
    assert seen(bank) == seen(plain) and bank.info()["views"] == {}


def test_an_update_sees_only_the_views_that_it_names(bank):
    copy = "INSERT { ?a :knows ?b } WHERE { ?a :sent ?b }"
    for update in (copy, copy.replace(":sent", ":sent+")):
        bank.update(update)
    assert len(bank) == 9
    bank.update(f"VIEW transfers {copy}")
    assert len(bank) == 11
    bank.update("VIEW transfers DELETE WHERE { ?a :sent ?b }")
    assert len(bank) == 11 and bank.reachable(":ann", ":cy", [":sent"])


def test_each_operation_of_an_update_sees_the_view_of_the_data_before_it(bank):
    bank.update(
        f"{INLINE} INSERT DATA {{ :t4 :debtor :cy ; :creditor :di }} ;"
        " INSERT { :ann :reaches ?b } WHERE { :ann :sent+ ?b }"
    )
    assert reach(bank, ":ann", ":reaches") == {":bob", ":cy", ":di"}


def test_a_view_reads_the_views_before_it(bank):
    bank.create_view("back", "CONSTRUCT { ?b :got ?a } WHERE { ?a :sent ?b }")
    query = "SELECT ?x { :cy :got+ ?x }"
    assert column(bank, query) == [":ann", ":bob"]
    assert (
        column(bank, query, views=["back", "transfers"]) == column(bank, query, views="back") == []
    )
    further = "VIEW { ?a :owes ?b } WHERE { ?a :got/:got ?b } SELECT ?x { :cy :owes ?x }"
    assert column(bank, further) == [":ann"]
    bank.create_view("transfers", TRANSFERS.replace("?b }", "?b ; :amount 70 }"))
    assert list(bank.info()["views"]) == ["transfers", "back"]
    assert column(bank, query) == [":bob"]


def test_a_view_reads_and_joins_the_default_graph_of_the_request():
    data = ":g { :t1 :debtor :ann ; :creditor :bob } :h { :t1 :creditor :cy . :ann :sent :cy }"
    store = store_of(data, ("transfers", TRANSFERS))
    query = "SELECT ?x {} {{ :ann :sent ?x }}"
    assert column(store, query.format("")) == []
    assert column(store, query.format("FROM :g")) == [":bob"]
    assert column(store, query.format("FROM :g FROM :h")) == [":bob", ":cy"]
    assert column(store, query.format(""), use_default_graph_as_union=True) == [":bob", ":cy"]
    assert reach(store, ":ann", graph=":g") == {":bob"}
    for inside in (":g", "?g"):
        for path in (":sent", ":sent+", "?p"):
            named = f"SELECT ?x FROM :g FROM NAMED :g {{ GRAPH {inside} {{ :ann {path} ?x }} }}"
            assert column(store, named) == []
    in_any = "SELECT ?g ?x { GRAPH ?g { :ann :sent ?x } }"
    assert rows(store, in_any, use_default_graph_as_union=True) == [(":h", ":cy")]


def test_a_view_may_make_terms():
    query = """CONSTRUCT { ?t :double ?d ; :page ?page ; :note [ :of ?t ] . ?d :of ?t } WHERE {
        ?t :amount ?x BIND(2 * ?x AS ?d) BIND(IRI(CONCAT(STR(?t), "_page")) AS ?page) }"""
    store = store_of(PAYMENTS, ("made", query))
    assert column(store, "SELECT ?t { ?t :double ?d FILTER(?d > 15) }") == [":t2", ":t3"]
    assert column(store, "SELECT ?t { ?t :double 10 }") == [":t1"]
    assert store.term("t2_page") == reference.term(":t2_page")
    assert len(set(column(store, "SELECT ?note { ?note :of ?t }"))) == 3


def test_a_view_in_a_query_may_depend_on_more_than_the_data():
    store, calls = store_of(PAYMENTS), iter(range(100))
    options = {"custom_functions": {reference.term(":next"): lambda: ox.Literal(next(calls))}}
    query = "VIEW { :it :is ?n } WHERE { BIND(:next() AS ?n) } SELECT ?n { :it :is ?n }"
    assert column(store, query, **options) != column(store, query, **options)


def test_rdflib_queries_see_views_and_its_triples_do_not(tmp_path):
    store_of(PAYMENTS, ("transfers", TRANSFERS), path=tmp_path / "db").close()
    graph = rdflib.Dataset("rdfreach")
    graph.open(str(tmp_path / "db"))
    sent = rdflib.URIRef(PREFIXES[""] + "sent")
    assert len(graph.query(f"SELECT * {{ ?a {sent.n3()}+ ?b }}")) == 3
    assert len(graph.query(f"SELECT * {{ ?a {sent.n3()} ?b }}")) == 2
    turned = f"VIEW {{ ?b <urn:p> ?a }} WHERE {{ ?a {sent.n3()} ?b }} SELECT * {{ ?a <urn:p> ?b }}"
    assert len(graph.query(turned)) == 2 and len(graph.query(turned, views=[])) == 0
    assert not list(graph.triples((None, sent, None)))
    assert not list(graph.triples((None, sent * "+", None)))
    graph.close()


@pytest.mark.parametrize(
    ("query", "line", "column", "message"),
    [
        ("CONSTRUCT { ?a :p ?b }\nWHERE { ?a :q }", 2, 15, "expected"),
        ("CONSTRUCT { ?a no:p ?b } WHERE { ?a :q ?b }", 1, 16, "not declared"),
        ("PREFIX e: <urn:e:>\n SELECT * { ?a :q ?b }", 2, 2, "is a CONSTRUCT"),
        ("CONSTRUCT { ?a :p ?c } WHERE { ?a :q ?b }", 1, 19, r"never binds \?c"),
        ("CONSTRUCT { ?a :p ?b } FROM :g { ?a :q ?b }", 1, 24, "FROM"),
        ("VIEW owl CONSTRUCT WHERE { ?a :q ?b }", 1, 1, "cannot name others"),
        ("CONSTRUCT { } WHERE { ?a :q ?b }", 1, 1, "empty"),
        ("CONSTRUCT { ?a :p ?b } WHERE { ?a :q ?b BIND(1 AS ?b) }", 1, 51, "already in use"),
        ("CONSTRUCT { ?a :p ?b } WHERE { ?a :q ?b FILTER(?b < NOW()) }", 1, 53, "NOW"),
        ("CONSTRUCT { ?a :p ?b } WHERE { ?a :q ?b FILTER(:f(?b)) }", 1, 48, "data alone"),
        ("CONSTRUCT { ?a :p ?b } WHERE { SERVICE :s { ?a :q ?b } }", 1, 32, "SERVICE"),
    ],
)
def test_a_bad_definition_is_refused_with_its_place(bank, query, line, column, message):
    with pytest.raises(rdfreach.QuerySyntaxError, match=message) as raised:
        bank.create_view("transfers", query)
    assert (raised.value.lineno, raised.value.offset) == (line, column)
    assert bank.reachable(":ann", ":cy", [":sent"])


def test_a_bad_view_in_a_query_is_refused_with_its_place(bank):
    with pytest.raises(rdfreach.QuerySyntaxError, match=r"line 2, column 14: .* never binds"):
        bank.query("\nVIEW { ?a :p ?c } WHERE { ?a :q ?b } ASK {}")


def test_bad_names(bank):
    for name, query in [
        ("two words", TRANSFERS),
        ("../up", TRANSFERS),
        ("owl", TRANSFERS),
        ("x", None),
        (5, None),
    ]:
        with pytest.raises(rdfreach.ArgumentError):
            bank.create_view(name, query)
    for ask in (
        lambda: bank.query("VIEW transfer ASK {}"),
        lambda: bank.query("ASK {}", views=["transfer"]),
        lambda: bank.update("VIEW transfer INSERT DATA { :a :b :c }"),
        lambda: bank.reach(":ann", views="transfer"),
        lambda: bank.drop_view("transfer"),
    ):
        with pytest.raises(rdfreach.ArgumentError, match="Did you mean transfers"):
            ask()


def test_oxigraph_alone_cannot_see_views(bank):
    with pytest.raises(rdfreach.ArgumentError, match="native"):
        bank.query("ASK { :ann :sent :bob }", strategy="native")
    assert not bank.query("ASK { :ann :sent :bob }", strategy="native", views=[])


NODES = st.sampled_from([":a", ":b", ":c", "_:d"])
TRIPLES = st.tuples(NODES, st.sampled_from([":p", ":q", ":r", ":u", ":v"]), NODES | st.just("1"))
PATTERNS = [
    "?x :p ?y",
    "?x :p/^:q ?y",
    "?x :u+ ?y",
    "?x :q* ?y",
    "?x :r ?z . ?z :u* ?y",
    "?x !:p ?y",
    "?x ?any ?y",
    "?x :q ?y FILTER NOT EXISTS { ?y :u [] }",
    "?x :v ?z OPTIONAL { ?z :r ?y }",
    "GRAPH :g { ?x :p ?y }",
    "{ SELECT ?x (COUNT(*) AS ?y) { ?x :r ?z } GROUP BY ?x }",
]
TEMPLATES = ["?x :u ?y", "?y :v ?x", "?x :w ?y ~ ?x", "?x :p ?y . ?x :u :new"]
QUERIES = st.builds(
    "CONSTRUCT {{ {} }} WHERE {{ {} }}".format, *map(st.sampled_from, (TEMPLATES, PATTERNS))
)


@given(
    st.lists(TRIPLES, min_size=3, max_size=10),
    st.lists(QUERIES, min_size=1, max_size=3),
    st.lists(st.tuples(TRIPLES, st.sampled_from([None, None, ":g"])), max_size=5),
)
def test_views_are_their_queries_run_in_turn_whatever_is_written(triples, queries, writes):
    store = store_of(triples, *((f"v{number}", query) for number, query in enumerate(queries)))
    for quad in [None, *(reference.quad(*write) for write in writes)]:
        if quad is not None:
            (store.remove if quad in store else store.add)(quad)
        peer = ox.Store()
        peer.extend(store)
        for query in queries:
            peer.extend([ox.Quad(*triple) for triple in peer.query(query, prefixes=PREFIXES)])
        in_default = peer.quads_for_pattern(None, None, None, ox.DefaultGraph())
        assert seen(store) == {reference.text(each.triple) for each in in_default}
