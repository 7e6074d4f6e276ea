"""The PATH clause and the Python methods against plain enumeration."""

from collections import defaultdict

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.execution import vertex_sets
from rdfreach.graph.pool import ScratchPool
from rdfreach.paths import multi_source, pairs, single_source, steps, workspace
from tests import reference
from tests.graphs import GRAPHS, LITERALS, NODES, PREDICATES, padded, quads
from tests.queries import (
    STRANGER,
    bag,
    clause_paths,
    clauses,
    rows_of,
    run,
    store_of,
    vertex_patterns,
)

EDGES = "EDGES (?s ?p ?o ?i) ID ?id"


@pytest.fixture(params=["as shipped", "cramped"])
def settings(request, monkeypatch):
    """Cramped: kernels pause, queues grow and patterns are tested lazily at every chance."""
    if request.param == "cramped":
        monkeypatch.setattr(workspace, "WORK_SLICE", 1)
        monkeypatch.setattr(workspace, "INITIAL_QUEUE", 1)
        monkeypatch.setattr(workspace, "_pool", ScratchPool(0))
        monkeypatch.setattr(single_source, "_FIRST_SLICE", 1)
        monkeypatch.setattr(steps, "FIRST_CHUNK", 1)
        monkeypatch.setattr(multi_source, "FIRST_CHUNK", 64)
        monkeypatch.setattr(pairs, "_MAX_WAYPOINTS", 1)
        monkeypatch.setattr(pairs, "_SHARED_END_PAIRS", 2)
        monkeypatch.setattr(pairs, "_CALL_WORK", 1)
        monkeypatch.setattr(pairs, "_PARALLEL_PAIRS", 20)
        monkeypatch.setattr(pairs, "_PARALLEL_SLICE", 7)
        monkeypatch.setattr(vertex_sets, "BROAD_PATTERN", 0)
        monkeypatch.setattr(vertex_sets, "_TEST_COST", 0.2)


@given(padded(quads(GRAPHS)), clauses(), st.sampled_from(["default", "union", "from"]))
def test_pairs_and_lengths(settings, data, clause, dataset):
    graphs = {"default": GRAPHS[:1], "union": GRAPHS, "from": GRAPHS[1:]}[dataset]
    expected = reference.Data(data, graphs)
    sources = " ".join(f"FROM {graph}" for graph in graphs) if dataset == "from" else ""
    text = f"SELECT * {sources} {{ {reference.clause_text(clause)} }}"
    rows = rows_of(run(store_of(data), text, union=dataset == "union"))
    assert bag(rows) == bag(reference.clause_rows(clause, expected, expected.default))


def expected_walks(clause, data):
    """{the row without its path: the triples of each walk}"""
    walks, graph = defaultdict(list), data.default
    avoided = reference.avoided_by(clause, data, graph)
    for chosen, vias in reference.via_choices(clause, data, graph):
        for start in reference.starts_of(clause, graph):
            for vertices, triples in reference.all_walks(
                start, clause.path, graph, vias, avoided, clause.within
            ):
                ends = [(clause.subject, start), (clause.object, vertices[-1])]
                for row in reference.row_of(ends + chosen):
                    walks[frozenset(row.items())].append(triples)
    return walks


def given_walks(rows):
    by_id = defaultdict(list)
    for row in rows:
        by_id[row.pop("?id")].append(row)
    walks = defaultdict(list)
    for edges in by_id.values():
        edges.sort(key=lambda edge: int(edge["?i"].value) if "?i" in edge else 0)
        triples = tuple((e.pop("?s"), e.pop("?p"), e.pop("?o")) for e in edges if "?s" in e)
        assert [int(e.pop("?i").value) for e in edges if "?i" in e] == list(range(len(triples)))
        assert {e.pop("?n") for e in edges} == {ox.Literal(len(triples))}
        (row,) = bag(edges)
        walks[row].append(triples)
    return walks


@given(
    quads(GRAPHS[:2], 10),
    clauses(within=st.integers(0, 4)),
    st.sampled_from(["", "ALL SHORTEST", "TOP 2", "TOP 7"]),
    st.sampled_from([None, "backwards"]),
)
def test_walks(settings, data, clause, amount, way):
    clause = clause._replace(length="?n")
    text = f"SELECT * {{ {reference.clause_text(clause, f'{amount} {EDGES}')} }}"
    found = given_walks(rows_of(run(store_of(data), text, way, union=True)))
    expected = expected_walks(clause, reference.Data(data, GRAPHS))
    assert found.keys() == expected.keys()
    for row, walks in found.items():
        lengths = sorted(map(len, expected[row]))
        count = lengths.count(lengths[0]) if "ALL" in amount else int(amount[4:] or 1)
        assert sorted(map(len, walks)) == lengths[:count]
        assert all(walks.count(walk) <= expected[row].count(walk) for walk in walks)


@given(
    padded(quads()),
    st.one_of(clause_paths, st.lists(st.sampled_from(PREDICATES), unique=True), st.none()),
    st.lists(vertex_patterns("?x"), max_size=2),
    st.lists(vertex_patterns("?x"), max_size=1),
    st.sampled_from([None, None, 1, 3]),
)
def test_methods(settings, data, followed, via, avoid, within):
    data = data + [ox.Quad(STRANGER, p, STRANGER, GRAPHS[1]) for p in PREDICATES]
    store, expected = store_of(data), reference.Data(data)
    options = {
        "via": [reference.group_text(group) for group in via],
        "avoid": [reference.group_text(group)[1:-1] for group in avoid],
        "within": within,
    }
    if isinstance(followed, tuple):
        options["path"] = reference.path_text(path := followed)
    else:
        options["labels"] = followed
        others = (
            {quad.predicate for quad in data} - set(followed) if followed is not None else set()
        )
        path = ("repeat", ("negated", (STRANGER, *others), ()), 0, None)
    vias = [reference.matching("?x", group, expected, expected.default) for group in via]
    avoided = {
        v for group in avoid for v in reference.matching("?x", group, expected, expected.default)
    }
    terms = [*NODES[:3], NODES[5], LITERALS[1], ox.Literal("absent"), ox.Literal("also absent")]
    everything = set(terms) | reference.nodes(expected.default)
    # A term that is in no triple is not a vertex, and so meets no VIA.
    vias = [vertices & reference.nodes({tuple(q.triple) for q in data}) for vertices in vias]
    lengths = {
        source: reference.shortest_lengths(source, path, expected.default, vias, avoided, within)
        for source in everything
    }

    asked = [(source, target) for source in terms for target in terms]
    answers = [target in lengths[source] for source, target in asked]
    assert store.reachable_many(*zip(*asked, strict=True), **options).tolist() == answers
    for (source, target), answer in zip(asked, answers, strict=True):
        assert store.reachable(source, target, **options) == answer
        found = store.path(source, target, **options)
        assert (found and len(found)) == lengths[source].get(target)
        if found:
            assert (found.vertices[0], found.vertices[-1]) == (source, target)
            assert {tuple(triple) for triple in found.triples} <= expected.default
            assert all(vertex in vias[place] for place, vertex in enumerate(found.via))
            assert not avoided & set(found.vertices[1:-1])
    for term in terms:
        reached = store.reach(term, **options)
        assert [lengths[term][vertex] for vertex in reached] == sorted(lengths[term].values())
        reaching = {source for source in everything if term in lengths[source]}
        assert set(store.reach(term, reverse=True, **options)) == reaching
