"""The search over integers against brute force."""

import random
from itertools import combinations, pairwise

import numpy as np
import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.connect.keywords import build_sketch
from rdfreach.connect.network import network_of
from rdfreach.connect.problem import Keyword
from rdfreach.connect.ranking import best_answers, effort_for
from rdfreach.connect.sketch import Sketch
from rdfreach.connect.solving import Effort
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import NO_INTS
from tests.connect.reference import SUBCLASS, TYPE, Reference, context_of
from tests.graphs import GRAPHS, LITERALS, NODES, PADDING, PREDICATES, iri

STRATEGIES = ["auto", "exact", "sketch"]
seeds = st.integers(0, 1 << 32)


def random_case(seed):
    """Quads, keywords and options. Loops, parallel edges, classes and groups all turn up."""
    chance = random.Random(seed)
    nodes = chance.sample(NODES, chance.randint(3, len(NODES)))
    predicates = PREDICATES * 4 + [TYPE, TYPE, SUBCLASS]
    quads = [
        ox.Quad(*map(chance.choice, (nodes, predicates, nodes * 2 + LITERALS, GRAPHS)))
        for _ in range(chance.randint(4, 10))
    ]
    quads += [ox.Quad(*quad.triple, GRAPHS[1]) for quad in quads[:2]]
    vertices = sorted({("vertex", end) for q in quads for end in (q.subject, q.object)}, key=str)
    readings = vertices + sorted({("predicate", quad.predicate) for quad in quads}, key=str)
    keywords = [
        chance.sample(among, min(len(among), chance.choice([1, 1, 1, 2, 3])))
        for among in [vertices] + [readings] * chance.randint(0, 4)
    ]
    chance.shuffle(keywords)
    options = {
        "avoid": [term for _, term in vertices if chance.random() < 0.08],
        "using": [*PREDICATES[:2], TYPE] if chance.random() < 0.15 else None,
        "through_values": chance.random() < 0.3,
    }
    return quads, keywords, options


def search(quads, keywords, top, strategy, avoid=(), using=None, through_values=False):
    """Each answer, with its vertices and triples as terms."""
    context = context_of(quads, scope=None)
    snapshot, deadline = context.snapshot, Deadline()
    number, term = snapshot.dictionary.find, snapshot.dictionary.term
    allowed = None if using is None else frozenset(map(number, using))
    network = network_of(snapshot, None, allowed, through_values, deadline)
    groups = [
        Keyword(
            frozenset(number(term) for kind, term in keyword if kind == "vertex"),
            frozenset(number(term) for kind, term in keyword if kind == "predicate"),
        )
        for keyword in keywords
    ]
    if isinstance(strategy, Effort):
        effort = strategy
    else:
        index = build_sketch(snapshot, context.catalog, deadline) if strategy == "sketch" else None
        effort = effort_for(strategy, network, len(groups), index and Sketch(index.arrays))
    avoided = np.array(list(map(number, avoid)), np.int64) if avoid else NO_INTS
    return [
        (
            answer,
            frozenset(map(term, answer.vertices)),
            frozenset(tuple(map(term, triple)) for triple in answer.triples),
        )
        for answer in best_answers(network, groups, avoided, top, effort, deadline)
    ]


@pytest.mark.parametrize("strategy", STRATEGIES)
@given(seeds, st.sampled_from([1, 1, 3, 200]), st.booleans())
def test_answers_match_brute_force(strategy, seed, top, is_padded):
    quads, keywords, options = random_case(seed)
    reference = Reference(quads, keywords, **options)
    expected = reference.minimal_answers()
    scores = sorted(reference.score(*answer) for answer in expected)

    found = search(quads + PADDING * is_padded, keywords, top, strategy, **options)

    assert len({(v, t) for _, v, t in found}) == len(found) == min(top, len(expected))
    for answer, vertices, triples in found:
        assert (vertices, triples) in expected
        assert answer.score == reference.score(vertices, triples)
        assert answer.lower_bound <= scores[0][0]
    if strategy != "sketch":
        assert [answer.score for answer, _, _ in found] == scores[:top]
        assert all(answer.lower_bound == scores[0][0] for answer, _, _ in found)


def fewest_edges(pairs, terminals):
    """A tree on a set of vertices has one edge fewer, so try the sets."""
    others = sorted({end for pair in pairs for end in pair} - terminals)
    for size in range(len(others) + 1):
        for extra in combinations(others, size):
            allowed, reached, before = terminals.union(extra), {min(terminals)}, None
            while before != len(reached):
                before = len(reached)
                reached.update(*(pair for pair in pairs if pair <= allowed and pair & reached))
            if reached == allowed:
                return len(allowed) - 1
    return None


def steiner_case(seed):
    chance = random.Random(seed)
    count = chance.randint(12, 20)
    pairs = [{v, chance.randrange(v)} for v in range(1, count)]
    pairs += [set(chance.sample(range(count), 2)) for _ in range(chance.randint(2, 16))]
    terminals = set(chance.sample(range(count), chance.randint(max(3, count - 13), 12)))
    quads = [ox.Quad(iri(f"v{min(pair)}"), iri("p"), iri(f"v{max(pair)}")) for pair in pairs]
    return quads, [[("vertex", iri(f"v{v}"))] for v in terminals], fewest_edges(pairs, terminals)


@given(seeds)
def test_exact_finds_the_optimum_for_more_keywords(seed):
    quads, keywords, optimum = steiner_case(seed)
    # Without local search the ceiling is loose, and the subset search has to find the tree.
    ((answer, vertices, triples),) = search(quads, keywords, 1, Effort(0, 1 << 30, True))
    assert Reference(quads, keywords).is_answer(vertices, triples)
    assert len(triples) == answer.lower_bound == optimum


@given(seeds, st.sampled_from([0, 1, 30_000]))
def test_a_spent_budget_leaves_valid_answers_and_a_true_bound(seed, budget):
    quads, keywords, optimum = steiner_case(seed)
    found = search(quads, keywords, 2, Effort(10**6, budget))
    assert found
    for answer, vertices, triples in found:
        assert Reference(quads, keywords).is_answer(vertices, triples)
        assert answer.lower_bound <= optimum <= len(triples) == len(vertices) - 1


def chain_of_classes(length):
    """Two things joined only through classes, each of which some keyword has to be read as."""
    classes = [iri(f"c{number:02}") for number in range(length)]
    stops = [iri("start"), *classes, iri("end")]
    quads = [ox.Quad(near, iri("p"), far) for near, far in pairwise(stops)]
    quads += [ox.Quad(iri(f"member{number}"), TYPE, c) for number, c in enumerate(classes)]
    groups = [stops[:1], stops[-1:], *pairwise(classes)]
    return quads, [[("vertex", term) for term in group] for group in groups], classes


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("pinned", [0, 5, -1])
def test_the_one_right_reading_of_many_ambiguous_keywords_is_found(strategy, pinned):
    quads, keywords, classes = chain_of_classes(11)
    keywords.append([("vertex", classes[pinned])])
    ((answer, _, triples),) = search(quads, keywords, 1, strategy)
    assert len(triples) == 12
    assert len(set(answer.choices)) == len(keywords)


def test_too_few_keywords_for_the_classes_on_the_way_give_no_connection():
    quads, keywords, _ = chain_of_classes(6)
    assert search(quads, keywords, 1, "auto") == []
