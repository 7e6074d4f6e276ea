"""rdflib's path objects and closures, against rdflib's own store."""

import pickle
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import BNode, Dataset, Graph, Literal, URIRef
from rdflib.paths import AlternativePath, InvPath, MulPath, NegatedPath, SequencePath

P, Q = URIRef("urn:p"), URIRef("urn:q q")
NODES = [URIRef("urn:a"), URIRef("urn:b"), URIRef("relative"), BNode("x")]
CHAIN = [URIRef(f"urn:n{number}") for number in range(3000)]
ends = st.sampled_from([*NODES, Literal("x")])
edges = st.lists(st.tuples(st.sampled_from(NODES), st.sampled_from([P, Q]), ends), max_size=8)
paths = st.recursive(
    st.sampled_from([P, Q, NegatedPath(P)]),
    lambda inner: st.one_of(
        st.builds(InvPath, inner),
        st.builds(SequencePath, inner, inner),
        st.builds(AlternativePath, inner, inner),
        st.builds(MulPath, inner, st.sampled_from("*+?")),
    ),
    max_leaves=3,
)


def both(triples):
    graphs = Graph(store="rdfreach"), Graph()
    for graph in graphs:
        graph += triples
    return graphs


@given(edges, st.builds(MulPath, paths, st.sampled_from("*+?")) | paths, st.data())
def test_paths_match_what_they_do_in_rdflib(triples, path, data):
    ours, theirs = both(triples)
    end = st.sampled_from([None, *sorted(theirs.all_nodes())])
    pattern = data.draw(end), path, data.draw(end)
    assert set(ours.triples(pattern)) == set(theirs.triples(pattern))


@given(edges, ends, st.sampled_from([P, None, P | Q]), st.integers(0, 3))
def test_closures_are_rdflibs_and_depth_first(monkeypatch, triples, start, step, first):
    monkeypatch.setattr("rdfreach.rdflib_plugin.paths._NODES_BEFORE_SEARCHING", first)
    ours, theirs = both(triples)
    found = list(ours.transitive_subjects(step, start))
    assert sorted(found) == sorted(theirs.transitive_subjects(step, start))
    found = list(ours.transitive_objects(start, step))
    assert sorted(found) == sorted(theirs.transitive_objects(start, step)) and found[0] == start
    for place in range(1, len(found)):  # each comes from the last that has any left to give
        left = (set(theirs.objects(n, step)) - set(found[:place]) for n in found[place - 1 :: -1])
        assert found[place] in next(filter(None, left))


def named():
    return Dataset(store="rdfreach").graph(URIRef("urn:g"))


def union():
    return Dataset(store="rdfreach", default_union=True)


def second():
    return Graph(Graph(store="rdfreach").store, URIRef("urn:g"))


@pytest.mark.parametrize("make", [lambda: Graph(store="rdfreach"), named, union, second])
def test_a_long_chain(make):
    graph = make()
    target = graph.graph(URIRef("urn:h")) if isinstance(graph, Dataset) else graph
    target.addN((near, P, far, target) for near, far in pairwise(CHAIN))
    Graph(graph.store, URIRef("urn:other")).add((CHAIN[5], Q, CHAIN[0]))
    assert set(graph.objects(CHAIN[0], P * "+")) == set(CHAIN[1:])
    assert set(graph.subjects(P * "*" / P, CHAIN[-1])) == set(CHAIN[:-1])
    assert (CHAIN[0], P * "+", CHAIN[-1]) in graph
    assert ((CHAIN[1], (P | Q) * "+", CHAIN[0]) in graph) == (make is union)
    assert list(graph.transitive_objects(CHAIN[0], P)) == CHAIN
    assert list(graph.transitive_subjects(P, CHAIN[-1])) == CHAIN[::-1]
    assert list(pickle.loads(pickle.dumps(graph)).transitive_objects(CHAIN[0], P)) == CHAIN


def test_views_and_other_graphs_are_left_alone():
    ours, theirs = both([(NODES[0], P, NODES[1])])
    ours.store.reach.create_view("back", "CONSTRUCT { ?o <urn:p> ?s } WHERE { ?s <urn:p> ?o }")
    ours += theirs
    assert list(ours.objects(NODES[1], P * "+")) == []
    assert list(ours.objects(URIRef("urn:absent"), P * "*")) == [URIRef("urn:absent")]
    assert theirs.triples.__func__ is Graph.triples and MulPath.eval.__module__ == "rdflib.paths"


@pytest.mark.parametrize(("kind", "length"), [(Graph, 3000), (Dataset, 50)])
def test_a_store_that_cannot_see_its_caller_still_works(monkeypatch, kind, length):
    """A Dataset never passes itself to its store, so it keeps rdflib's recursive closures."""
    monkeypatch.setattr("inspect.currentframe", lambda: None)
    graph, chain = kind(store="rdfreach"), CHAIN[:length]
    for near, far in pairwise(chain):
        graph.add((near, P, far))
    assert graph.store.reach.reachable(chain[0], chain[-1])  # so they are in the default graph
    assert list(graph.transitive_objects(chain[0], P)) == chain
