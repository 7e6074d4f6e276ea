import numpy as np
import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.graph import adjacency, changes
from rdfreach.graph.adjacency import BACKWARD, FORWARD, row_edges
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.files import open_snapshot, save_snapshot
from tests.graphs import GRAPHS, XSD, iri, padded, quads


def snapshot_of(data):
    store = ox.Store()
    store.extend(data)
    return build_snapshot(store)


def contents(snapshot, direction):
    term, labels = snapshot.dictionary.term, snapshot.labels
    found = []
    for vertex in range(snapshot.vertex_count):
        row = row_edges(snapshot.adjacency, vertex, direction).tolist()
        assert row == sorted(row)
        for edge in row:
            label, ends = edge >> 32, [term(vertex), term(edge & 0xFFFFFFFF)]
            subject, target = ends if direction == FORWARD else reversed(ends)
            graph = labels.graphs[label]
            name = ox.DefaultGraph() if graph < 0 else term(graph)
            found.append(ox.Quad(subject, term(labels.predicates[label]), target, name))
            if direction == FORWARD:
                assert vertex in snapshot.possible_subjects(((label, label + 1),))
    return found


def assert_holds(snapshot, expected):
    assert snapshot.edge_count == len(expected)
    for direction in (FORWARD, BACKWARD):
        assert sorted(map(str, contents(snapshot, direction))) == sorted(map(str, expected))


@given(padded(quads(GRAPHS)))
def test_a_snapshot_holds_the_stores_quads(data):
    assert_holds(snapshot_of(data), set(data))


@given(quads(GRAPHS), st.lists(st.tuples(quads(GRAPHS, 4), st.integers(0, 9)), max_size=4))
def test_changes_folding_and_files_keep_every_state(tmp_path_factory, data, batches):
    folder = tmp_path_factory.mktemp("snapshot")
    snapshot, present = snapshot_of(data), set(data)
    history = [(snapshot, present)]
    for added, choice in batches:
        removed = sorted(present, key=str)[choice::3] + added[:1]
        batch = dict.fromkeys(added, True) | dict.fromkeys(removed, False)
        snapshot = changes.with_changes(snapshot, batch)
        present = (present | set(added)) - set(removed)
        if choice == 1:
            snapshot = changes.fold(snapshot)
        if choice % 2:
            save_snapshot(snapshot, folder)
            snapshot = open_snapshot(folder, snapshot.version)
        history.append((snapshot, present))
    for state, expected in history:
        assert_holds(state, expected)


def test_two_futures_of_one_snapshot_do_not_meet():
    first, left, right = (ox.Quad(iri("a"), iri("p"), iri(name)) for name in "bcd")
    parent = changes.with_changes(snapshot_of([]), {first: True})
    one = changes.with_changes(parent, {left: True})
    other = changes.with_changes(parent, {right: True})
    assert_holds(one, {first, left})
    assert_holds(other, {first, right})


def test_a_large_patch_is_due_for_folding():
    batch = {ox.Quad(iri(f"s{n}"), iri("p"), iri("o")): True for n in range(changes.MIN_FOLD_ROWS)}
    snapshot = changes.with_changes(snapshot_of([]), batch)
    assert changes.is_due_for_folding(snapshot)
    assert not changes.is_due_for_folding(changes.fold(snapshot))


@pytest.mark.parametrize(
    "term",
    [
        ox.Literal("01", datatype=ox.NamedNode(XSD + "int")),
        ox.Literal("1.50", datatype=ox.NamedNode(XSD + "decimal")),
        ox.Literal("1", datatype=ox.NamedNode(XSD + "boolean")),
        ox.Literal("1.0E3", datatype=ox.NamedNode(XSD + "double")),
        ox.Literal("many", datatype=ox.NamedNode(XSD + "integer")),
        ox.Literal("2020-01-01T00:00:00+00:00", datatype=ox.NamedNode(XSD + "dateTime")),
        ox.Literal(""),
        ox.Literal("a", language="ar", direction=ox.BaseDirection.RTL),
        ox.Triple(ox.BlankNode("b"), iri("p"), ox.Triple(iri("a"), iri("p"), ox.Literal(7))),
        *(ox.Literal(f"a{chr(code)}b") for code in (0, 8, 9, 10, 13, 34, 92, 127, 133, 0xFFFE)),
    ],
    ids=ascii,
)
def test_terms_are_found_as_oxigraph_stores_them(term):
    store = ox.Store()
    store.add(quad := ox.Quad(iri("s"), iri("p"), term))
    for snapshot in (build_snapshot(store), changes.with_changes(snapshot_of([]), {quad: True})):
        number = snapshot.dictionary.find(term)
        assert number != ABSENT
        assert snapshot.dictionary.term(number) == next(iter(store)).object


def test_keys_too_wide_to_pack_sort_the_same():
    subjects, labels, objects = np.random.default_rng(1).integers(0, 50, (3, 200))
    packed = adjacency.sorted_edges(subjects.copy(), labels, objects, 50)
    wide = adjacency.sorted_edges(subjects.copy(), labels, objects, 1 << 30)
    assert packed.tolist() == wide.tolist()
