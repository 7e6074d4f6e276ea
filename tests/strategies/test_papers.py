"""The papers' worked examples, and the tables against their definitions.

The figures are lost from the texts, so each graph here is the one that the text's claims describe.
"""

from collections import Counter, defaultdict

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach.deadline import Deadline
from rdfreach.indexes import scratch
from rdfreach.indexes.kinds import stored_index
from tests import graphs
from tests.graphs import EX, iri
from tests.strategies.brute_force import KINDS, STRATEGIES, minimal_label_sets, pairs_of, reached

# Wan and Wang, Figure 3.
RUNNING_EXAMPLE = """
    :v0 :friendOf :v1 ; :advisorOf :v2 ; :likes :v2 .  :v1 :friendOf :v3 .
    :v2 :friendOf :v3 ; :follows :v4 .  :v3 :likes :v4 .  :v4 :hates :v1 ."""
S0 = "?x :friendOf :v3 . :v3 :likes ?y"
# The path label paper, Figure 1.
LABELLED_DAG = ":v0 :c :v1 ; :b :v2 . :v1 :a :v2 , :v5 . :v2 :a :v3 ; :c :v4 . :v3 :b :v5 ."


def loaded(turtle):
    store = rdfreach.Store()
    store.load(f"@prefix : <{EX}> . {turtle}".encode(), "turtle")
    for kind in KINDS:
        store.build_index(kind, landmarks=None if kind == "2hop" else 2)
    return store


class Contents:
    """An index's arrays, read back as terms."""

    def __init__(self, store, kind):
        self.arrays = {
            name: a.tolist() for name, a in stored_index(store._core, kind).arrays.items()
        }
        snapshot = store._core.live.current(Deadline())
        self.term, self.number = snapshot.dictionary.term, snapshot.dictionary.find
        predicates = map(self.term, snapshot.labels.predicates.tolist())
        self._by_place = dict(zip(self.arrays["places"], predicates, strict=True))

    def labels(self, code):
        return frozenset(label for place, label in self._by_place.items() if code >> place & 1)

    def row(self, vertex, direction):
        row = 2 * self.number(vertex) + direction
        start, end = self.arrays["offsets"][row : row + 2]
        return [(e >> 32, self.labels(e & 0xFFFFFFFF)) for e in self.arrays["entries"][start:end]]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_running_example(strategy):
    store = loaded(RUNNING_EXAMPLE)

    def holds(source, target, labels=None, via=S0):
        return store.reachable(source, target, labels and labels.split(), via, strategy=strategy)

    assert holds(":v0", ":v4") and holds(":v0", ":v3") and holds(":v3", ":v4")
    assert holds(":v0", ":v4", ":likes :follows")
    assert not holds(":v0", ":v3", ":likes :follows")
    # Only by going round: v3, v4, v1, v3, v4.
    assert holds(":v3", ":v4", ":likes :hates :friendOf")
    assert not holds(":v3", ":v4", ":likes :friendOf")
    # The cases that the printed algorithms miss: a match at either end, or at both.
    assert holds(":v1", ":v1", ":hates") and not holds(":v0", ":v0")
    assert holds(":v0", ":v1", ":friendOf") and holds(":v2", ":v4", ":follows")
    for labels in (":friendOf :likes", ":advisorOf :follows", ":likes :follows"):
        assert holds(":v0", ":v4", labels, None)
        assert not any(holds(":v0", ":v4", label, None) for label in labels.split())


def test_the_path_labels_of_table_3():
    store = loaded(LABELLED_DAG)
    index = Contents(store, "landmark")

    def row(name, direction):
        entries = index.row(iri(name), direction)
        return {(("v2", "v1")[n], "".join(sorted(p.value[-1] for p in s))) for n, s in entries}

    assert {name: row(name, 0) for name in ("v0", "v1", "v2", "v3", "v4", "v5")} == {
        "v0": {("v1", "c"), ("v2", "b"), ("v2", "ac")},
        "v1": {("v1", ""), ("v2", "a")},
        "v2": {("v2", "")},
        **{name: set() for name in ("v3", "v4", "v5")},
    }
    assert [row(name, 1) for name in ("v0", "v1", "v2", "v3", "v4", "v5")] == [
        set(),
        {("v1", "")},
        {("v2", "")},
        {("v2", "a")},
        {("v2", "c")},
        {("v2", "ab"), ("v1", "a")},
    ]
    for strategy in STRATEGIES:
        assert store.reachable(":v1", ":v5", [":a", ":b", ":c"], strategy=strategy)
        assert store.reachable(":v0", ":v5", [":a", ":b"], strategy=strategy)
        assert not store.reachable(":v0", ":v5", [":b", ":c"], strategy=strategy)
        assert not store.reachable(":v3", ":v4", strategy=strategy)


def test_a_search_that_rests_loses_no_edge():
    """The match that leads nowhere comes first among the source's edges, and then last."""
    for first, second in ("ab", "ba"):
        store = loaded(f":s :p :a , :b . :{second} :p :m . :m :p :t . :{first} a :M . :m a :M .")
        for strategy in STRATEGIES:
            assert store.reachable(":s", ":t", ":p", "?x a :M", strategy=strategy)


@settings(max_examples=60)
@given(graphs.quads(), st.integers(1, 3))
def test_the_local_tables_match_their_definitions(quads, landmarks):
    store = rdfreach.Store()
    store.extend(quads)
    store.build_index("local", landmarks=landmarks)
    index = Contents(store, "local")
    arrays = index.arrays
    region_of = {index.term(vertex): region for vertex, region in enumerate(arrays["regions"])}
    origins = [index.term(landmark) for landmark in arrays["landmarks"]]
    assert {v for v, r in region_of.items() if r >= 0} == reached(pairs_of(quads, None), origins)
    for region, origin in enumerate(origins):
        inner, outgoing, correlations = (
            arrays[name][arrays["starts"][region][place] : arrays["starts"][region + 1][place]]
            for place, name in enumerate(("inner", "outgoing", "correlations"))
        )
        entries = [divmod(e, 1 << 32) for e in inner] + [divmod(e, 1 << 31)[::-1] for e in outgoing]
        found = defaultdict(set)
        for vertex, code in entries:
            found[index.term(vertex)].add(index.labels(code))
        own_edges = [quad for quad in quads if region_of[quad.subject] == region]
        assert found == minimal_label_sets(own_edges, origin)
        beyond = Counter(region_of[vertex] for vertex in found if region_of[vertex] != region)
        assert dict(divmod(entry, 1 << 32) for entry in correlations) == beyond


def test_landmarks_are_instances_evenly_from_the_classes():
    instances = " ".join(f":a{n} a :A . :b{n % 3} a :B . :hub :p :a{n} ." for n in range(30))
    store = loaded(instances)
    store.build_index("local", landmarks=4)
    index = Contents(store, "local")
    names = [index.term(landmark).value.removeprefix(EX) for landmark in index.arrays["landmarks"]]
    assert sorted(name[0] for name in names) == ["a", "a", "b", "b"]


@settings(max_examples=60)
@given(graphs.quads())
def test_the_numberings_order_exactly_the_components(quads):
    hub = [ox.Quad(iri("hub"), iri("p"), iri(f"leaf{number}")) for number in range(99)]
    store = rdfreach.Store()
    store.extend(quads + hub)
    store.build_index("landmark", landmarks=1)
    index, pairs = Contents(store, "landmark"), pairs_of(quads, None)
    numbers = {v: index.arrays["numbers"][index.number(v)] for pair in pairs for v in pair}
    for source, here in numbers.items():
        for target in reached(pairs, [source]):
            is_mutual = source in reached(pairs, [target])
            for first, second in zip(here, numbers[target], strict=True):
                assert first == second if is_mutual else first < second


def test_marks_survive_the_end_of_their_epochs():
    store = loaded(RUNNING_EXAMPLE)
    store.reachable(":v0", ":v4", strategy="uis")
    idle = scratch._pool.take()
    idle.cursor[scratch.EPOCH] = scratch._LAST_EPOCH - 3
    scratch._pool.give_back(idle)
    for _ in range(4):
        assert store.reachable(":v0", ":v4", strategy="uis")
        assert not store.reachable(":v4", ":v0", strategy="uis")
