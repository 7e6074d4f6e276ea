"""The reach: functions in rdflib's own engine."""

import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import BNode, Dataset, Graph, Literal, Namespace, URIRef
from rdflib.plugins.sparql import prepareQuery

import rdfreach
from rdfreach.rdflib_plugin import calls, mirrors

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
EX = Namespace("http://example.org/")
NS = {"": EX, "reach": "urn:rdfreach:", "rdfs": "http://www.w3.org/2000/01/rdf-schema#"}
NODES = [EX.a, EX.b, EX.c, BNode("x"), URIRef("relative")]
edge = st.tuples(
    st.sampled_from(NODES), st.sampled_from([EX.p, EX.q]), st.sampled_from([*NODES, Literal(0)])
)
DISTANCES = prepareQuery(
    "SELECT ?t (reach:distance(:a, ?t, :p) AS ?p) (reach:distance(:a, ?t) AS ?any) { [] ?x ?t }", NS
)


def distances(edges, labels):
    found, level, length = {}, {EX.a}, 0
    while level:
        found |= dict.fromkeys(level, Literal(length))
        level = {o for s, p, o in edges if s in level and p in labels and o not in found}
        length += 1
    return found


def run(graph, query):
    return graph.query(query, initNs=NS, use_store_provided=False)


def turtle(text):
    return Graph().parse(data=f"@prefix : <{EX}> . @prefix rdfs: <{NS['rdfs']}> . {text}")


@settings(max_examples=settings().max_examples // 2)
@given(
    st.sampled_from(["Memory", "SimpleMemory", "rdfreach"]),
    st.lists(edge, min_size=3, max_size=10),
    st.lists(edge, max_size=3),
)
def test_answers_follow_changes_that_keep_the_length(store, edges, replacements):
    graph = Graph(store)
    graph += edges
    for replacement in [None, *replacements]:
        if replacement is not None:
            graph.remove(min(graph)).add(replacement)
        by_p, by_any = distances(set(graph), {EX.p}), distances(set(graph), {EX.p, EX.q})
        expected = {(o, by_p.get(o), by_any.get(o)) for o in graph.objects()}
        assert set(map(tuple, run(graph, DISTANCES))) == expected


def test_a_graph_is_read_once_a_query_and_copied_once_a_change(monkeypatch):
    reads, copies = [], []
    monkeypatch.setattr(calls, "mirror_of", lambda *a: reads.append(0) or mirrors.mirror_of(*a))
    monkeypatch.setattr(mirrors, "Store", lambda: copies.append(0) or rdfreach.Store())
    graph = Graph()
    graph += ((EX[f"n{n}"], EX.p, EX[f"n{n + 1}"]) for n in range(50))
    query = "SELECT * { ?s :p ?o FILTER EXISTS { ?s :p [] FILTER(reach:reachable(:n0, ?s)) } }"
    assert len(run(graph, query)) == len(run(graph, query)) == 50
    assert (len(reads), len(copies)) == (2, 1)


def test_every_function():
    graph = turtle(":a :p :b . :b :p :c ; a :S . :S rdfs:subClassOf :T .")
    (row,) = run(
        graph,
        """SELECT (reach:reachable(:c, :a) AS ?r) (reach:reachableVia(:a, :c, "?x a :S") AS ?v)
        (reach:path(:a, :c) AS ?p) (reach:connect(:a, :c) AS ?c)
        (reach:connectionSize(:a, :c) AS ?n) (reach:similarity(:S, :S) AS ?s)
        (reach:distance(?unbound, :a) AS ?u) {}""",
    )
    assert [term.value for term in (row.r, row.v, row.n, row.s)] == [False, True, 2, 1.0]
    assert ":b" in row.p and len(Graph().parse(data=str(row.c))) == 2 and row.u is None


def test_functions_in_updates_aggregates_and_ordering():
    graph = turtle(":a :p :b . :b :p :c .")
    ordered = run(graph, "SELECT ?s { ?s :p [] } ORDER BY reach:distance(?s, :c)")
    assert [row.s for row in ordered] == [EX.b, EX.a]
    (row,) = run(graph, "SELECT (SUM(reach:distance(:a, ?o)) AS ?n) { [] :p ?o }")
    assert row.n.value == 3
    far = "INSERT { :a :far ?o } WHERE { [] :p ?o FILTER(reach:distance(:a, ?o) = 2) };"
    graph.update(far + far.replace("= 2", "= 1").replace(":far", ":near"), initNs=NS)
    assert set(graph.objects(EX.a, EX.near)) == {EX.b, EX.c}


@pytest.mark.parametrize("store", ["Memory", "rdfreach"])
@pytest.mark.parametrize("union", [False, True])
def test_the_active_graph_is_honoured(store, union):
    dataset = Dataset(store, default_union=union)
    dataset.addN([(EX.a, EX.p, EX.b, EX.g), (EX.b, EX.p, EX.c, EX.h), (EX.a, EX.q, EX.d, EX.g)])
    assert bool(run(dataset, "ASK { FILTER(reach:reachable(:a, :c)) }")) == union
    found = run(dataset, "SELECT ?g { GRAPH ?g { FILTER(reach:reachable(:a, :b)) } }")
    assert [row.g for row in found] == [EX.g]
    shared = "{ SELECT * { :a :p ?m } } { SELECT * { :a ?p ?o } LIMIT 9 }"
    assert (
        len(run(dataset, f"SELECT * {{ GRAPH :g {{ {shared} FILTER reach:reachable(:a, ?o) }} }}"))
        == 2
    )
    via = 'reach:reachableVia(:a, :b, "GRAPH :h { ?x :p :c }")'
    assert run(dataset, f"ASK {{ GRAPH :g {{ ?s :p ?o FILTER({via}) }} }}")
    assert len(run(dataset, "SELECT * FROM :h { ?s ?p ?o FILTER(!reach:reachable(:a, :b)) }")) == 1


@pytest.mark.parametrize("place", ["FILTER({})", "FILTER({} || true)", "BIND(COALESCE({}) AS ?v)"])
@pytest.mark.parametrize(
    "call, says",
    [
        ("reach:reachabel(:a, :b)", "try reach:reachable"),
        ("reach:reachable(:a)", "takes"),
        ("reach:reachable()", "takes"),
        ("reach:reachable(:a, :b, 'p')", "label"),
        ("reach:path(:a, :b, 1)", "label"),
        ("reach:reachableVia(:a, :b, '?x a')", "line 1"),
    ],
)
def test_an_error_never_reads_as_false(place, call, says):
    with pytest.raises(rdfreach.Error, match=says):
        list(run(turtle(":a :p :b ."), f"SELECT * {{ ?s ?p ?o {place.format(call)} }}"))


def test_other_queries_load_almost_nothing_and_ours_need_no_import():
    code = """
import sys, rdflib
graph = rdflib.Graph().parse(data="<urn:a> <urn:p> <urn:b> .")
assert graph.query("ASK { ?s ?p ?o FILTER(isIRI(?o)) }")
print(*sorted(m for m in sys.modules if m.startswith(("rdfreach", "numpy", "pyoxigraph"))))
assert graph.query("ASK { FILTER(<urn:rdfreach:reachable>(<urn:a>, <urn:b>)) }")
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "rdfreach",
        "rdfreach.errors",
        "rdfreach.rdflib_plugin",
        "rdfreach.rdflib_plugin.functions",
        "rdfreach.rdflib_plugin.markers",
        "rdfreach.vocabulary",
    ]
