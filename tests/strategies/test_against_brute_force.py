"""One suite for every strategy."""

import random
from itertools import pairwise, product
from unittest.mock import patch

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach.indexes import (
    hub_labels,
    ins,
    landmark,
    local,
    narrowing,
    probing,
    topology,
    uis,
    uis_star,
)
from rdfreach.paths import workspace
from tests import graphs
from tests.graphs import EX, iri
from tests.strategies.brute_force import KINDS, STRATEGIES, pairs_of, targets_of

TERMS = [*graphs.NODES, *graphs.LITERALS, iri("absent")]
MARK = iri("r")
VIA = f"?x {MARK} ?any"
TYPE = ox.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
label_choices = st.none() | st.lists(st.sampled_from(graphs.PREDICATES), unique=True)


def indexed(quads, landmarks=2, **options):
    store = rdfreach.Store()
    store.extend(quads)
    for kind in KINDS:
        store.build_index(kind, landmarks=None if kind == "2hop" else landmarks, **options)
    return store


def check_all_pairs(store, quads, terms, labels, strategies=STRATEGIES, **options):
    pairs, marked = pairs_of(quads, labels), {q.subject for q in quads if q.predicate == MARK}
    sources, targets = zip(*product(terms, terms), strict=True)
    for via, matches in ((None, None), (VIA, marked)):
        ends = {source: targets_of(pairs, source, matches) for source in terms}
        expected = [target in ends[source] for source, target in product(terms, terms)]
        for strategy in strategies:
            found = store.reachable_many(
                sources, targets, labels, via, strategy=strategy, **options
            )
            assert found.tolist() == expected, (strategy, via)
            for pair in range(0, len(sources), len(sources) // 9):
                ask = sources[pair], targets[pair], labels, via
                assert store.reachable(*ask, strategy=strategy, **options) is expected[pair]


@given(graphs.padded(graphs.quads()), label_choices, st.integers(1, 4))
def test_every_strategy_agrees(quads, labels, landmarks):
    check_all_pairs(indexed(quads, landmarks), quads, TERMS, labels)


@given(graphs.padded(graphs.quads()), label_choices, st.integers(1, 3))
def test_narrowed_labels_with_few_leaders(quads, labels, leaders):
    store = rdfreach.Store()
    store.extend(quads)
    store.build_index("2hop")
    with patch.object(narrowing, "LEADERS", leaders):
        check_all_pairs(store, quads, TERMS * 2, labels, ["2hop"])


@settings(max_examples=40)
@given(graphs.quads(graphs.GRAPHS), label_choices)
def test_named_graphs(quads, labels):
    store = indexed(quads)
    check_all_pairs(store, quads, TERMS, labels, graph="union")
    in_one = [quad for quad in quads if quad.graph_name == iri("g1")]
    check_all_pairs(store, in_one, TERMS, labels, graph=iri("g1"))


@settings(max_examples=40)
@given(graphs.quads(), graphs.quads(max_size=4), label_choices, st.booleans(), st.data())
def test_with_writes_in_between(quads, added, labels, insert_first, data):
    store, present = indexed(quads), set(quads)
    added = [*added, ox.Quad(iri("a"), iri("new"), iri("absent"))]
    for inserts in (insert_first, not insert_first, insert_first):
        if inserts:
            store.extend(added)
            present.update(added)
        elif present:
            for quad in data.draw(st.lists(st.sampled_from(sorted(present, key=str)), max_size=3)):
                store.remove(quad)
                present.discard(quad)
        check_all_pairs(store, present, TERMS, labels)


@settings(max_examples=40)
@given(graphs.quads(), st.booleans(), st.booleans(), st.booleans())
def test_plus_and_inverse_paths(quads, nonempty, inverse, has_via):
    quads = [*quads, ox.Quad(iri("y"), iri("p"), iri("z")), ox.Quad(iri("y"), iri("q"), iri("z"))]
    store, pairs = indexed(quads), pairs_of(quads, graphs.PREDICATES[:2])
    if inverse:
        pairs = {(target, source) for source, target in pairs}
    matches = {q.subject for q in quads if q.predicate == MARK} if has_via else None
    path = f"{'^' * inverse}(<{EX}p>|<{EX}q>){'*+'[nonempty]}"
    options = {"path": path, "via": VIA if has_via else None}
    asked = list(product(TERMS, TERMS))
    expected = [t in targets_of(pairs, s, matches, nonempty) for s, t in asked]
    for strategy in STRATEGIES:
        found = store.reachable_many(*zip(*asked, strict=True), strategy=strategy, **options)
        assert found.tolist() == expected, strategy
        for (s, t), holds in list(zip(asked, expected, strict=True))[::11]:
            assert (store.path(s, t, strategy=strategy, **options) is not None) == holds


@settings(max_examples=30)
@given(graphs.quads(), label_choices, st.sampled_from([0, 8, probing.PROBE_WORK]))
def test_auto_with_no_index_whether_or_not_its_probe_ends(quads, labels, work):
    store = rdfreach.Store()
    store.extend(quads)
    with patch.object(probing, "PROBE_WORK", work):
        check_all_pairs(store, quads, TERMS, labels, ["auto"])


def wide_graph(seed, acyclic):
    """Enough predicates on real paths that most label sets are no bit masks."""
    chance = random.Random(seed)
    vertices = [iri(f"v{number}") for number in range(40)]
    predicates = [iri(f"w{number}") for number in range(90)]
    quads = [ox.Quad(iri("pad"), predicate, iri("pad")) for predicate in predicates]
    for _ in range(85 if acyclic else 62):
        ends = chance.sample(range(len(vertices)), 2)
        source, target = sorted(ends) if acyclic else ends
        quads.append(ox.Quad(vertices[source], chance.choice(predicates), vertices[target]))
    quads += (ox.Quad(vertex, MARK, ox.Literal(1)) for vertex in chance.sample(vertices, 4))
    quads += (ox.Quad(v, TYPE, iri(chance.choice("AB"))) for v in chance.sample(vertices, 12))
    return quads, vertices, [chance.sample(predicates, size) for size in (55, 80)]


@pytest.mark.parametrize("seed", range(6))
def test_many_predicates_on_the_paths(seed):
    quads, vertices, label_lists = wide_graph(seed, acyclic=seed % 2)
    store = indexed(quads, landmarks=seed + 1)
    for labels in label_lists:
        check_all_pairs(store, quads, vertices, labels)


@pytest.mark.parametrize("seed", range(2))
def test_kernels_can_pause_anywhere(seed, monkeypatch):
    for module in (workspace, uis, uis_star, ins, landmark, local, topology):
        monkeypatch.setattr(module, "WORK_SLICE", 1)
    for module in (hub_labels, local):
        monkeypatch.setattr(module, "BUILD_SLICE", 1)
    quads, vertices, (_, labels) = wide_graph(seed, acyclic=seed)
    named = [strategy for strategy in STRATEGIES if strategy not in ("auto", "bidirectional")]
    check_all_pairs(indexed(quads), quads, vertices[::2], labels, named)


@pytest.mark.parametrize("spare", [0, 3_000, 9_000])
def test_at_the_budget_searches_fill_the_gaps(spare):
    quads, vertices, (_, labels) = wide_graph(0, acyclic=False)
    store = rdfreach.Store()
    store.extend(quads)
    limit = 80 * store._core.live.current(rdfreach.deadline.Deadline()).vertex_count + 4096 + spare
    store.build_index("landmark", memory_limit=limit, landmarks=40)
    store.build_index("local", memory_limit=limit, landmarks=8)
    described = store.info()["indexes"]
    assert "stopped by the memory limit" in described["landmark"]["detail"]
    assert "left to search" in described["local"]["detail"]
    assert all(index["bytes"] < limit for index in described.values())
    check_all_pairs(store, quads, vertices, labels, ["landmark", "ins", "auto"])


@settings(max_examples=30)
@given(graphs.quads())
def test_an_index_of_chosen_predicates(quads):
    chosen = [iri("p"), iri("r")]
    store = indexed(quads, labels=chosen)
    for labels in (chosen, chosen[:1]):
        check_all_pairs(store, quads, TERMS, labels)
    check_all_pairs(store, quads, TERMS, None, ["auto"])


def test_a_chain_too_long_for_recursion():
    chain = [iri(f"v{number}") for number in range(3_000)]
    random.Random(0).shuffle(chain)
    store = indexed(ox.Quad(s, iri("p"), t) for s, t in pairwise(chain))
    for strategy in STRATEGIES:
        assert store.reachable(chain[0], chain[-1], strategy=strategy)
        assert not store.reachable(chain[-1], chain[0], strategy=strategy)


def test_real_data(outside_data):
    store, chance = rdfreach.Store(), random.Random(0)
    store.load(next((outside_data / "lubm").glob("*.nt*")))
    for kind in KINDS:
        store.build_index(kind)
    quads = sorted(store, key=str)
    predicates = sorted({quad.predicate for quad in quads}, key=str)
    labels = chance.sample(predicates, 13)
    pairs, asked, expected = pairs_of(quads, labels), [], []
    for quad in chance.sample(quads, 6):
        ends = targets_of(pairs, quad.subject)
        others = [other.object for other in chance.sample(quads, 30)]
        asked += [(quad.subject, target) for target in [*ends, *others]]
        expected += [target in ends for target in [*ends, *others]]
    for strategy in STRATEGIES:
        found = store.reachable_many(*zip(*asked, strict=True), labels, strategy=strategy)
        assert found.tolist() == expected, strategy
