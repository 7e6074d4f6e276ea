import random
from fractions import Fraction
from itertools import product

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.connect.hierarchy import Hierarchy
from rdfreach.connect.keywords import class_similarity, find_connections
from rdfreach.deadline import Deadline
from tests.connect.reference import SUBCLASS, TYPE, Reference, context_of
from tests.graphs import iri

ENGINES = """
    :Engine rdfs:subClassOf :Device . :Pump rdfs:subClassOf :Device .
    :CarEngine rdfs:subClassOf :Engine . :JetEngine rdfs:subClassOf :Engine .
    :RocketEngine rdfs:subClassOf :Engine . :Diesel rdfs:subClassOf :CarEngine .
    :successor rdfs:subPropertyOf :related .
    :m43 a :Diesel . :m40 a :CarEngine ; :successor :m43 .
    :m10 :successor :m40 ; :inspired :j1 . :j1 a :JetEngine . :r1 a :RocketEngine .
"""


def ancestors(pairs, concept):
    found = {concept}
    for _ in pairs:
        found |= {parent for child, parent in pairs if child in found}
    return found


def wu_palmer(pairs, one, other):
    def depth(concept):
        above = (a for a in ancestors(pairs, concept) if concept not in ancestors(pairs, a))
        return 1 + max(map(depth, above), default=0)

    common = ancestors(pairs, one) & ancestors(pairs, other)
    return Fraction(2 * max(map(depth, common), default=0), depth(one) + depth(other))


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=10), st.randoms())
def test_similarity_over_forests_several_parents_and_cycles(pairs, chance):
    hierarchy, questions = Hierarchy(pairs), list(product(range(7), repeat=2))
    for one, other in chance.sample(questions, 12):
        assert hierarchy.similarity(one, other) == wu_palmer(pairs, one, other)


def test_a_deep_hierarchy_needs_no_recursion():
    assert Hierarchy((n + 1, n) for n in range(5000)).depth(5000) == 5001


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("Engine", "CarEngine", 0.8),
        ("Pump", "Diesel", 1 / 3),
        ("related", "successor", 2 / 3),
        ("Engine", "m43", 0),
        ("absent", "absent", 1),
        ("absent", "Engine", 0),
    ],
)
def test_class_similarity(one, other, expected):
    assert class_similarity(context_of(ENGINES), iri(one), iri(other)) == pytest.approx(expected)


def test_the_most_similar_subclass_wins_over_a_nearer_one():
    context, keywords = context_of(ENGINES), [iri("m43"), "engine", iri("related")]
    assert find_connections(context, keywords, refine=False, deadline=Deadline()) == []
    (found,) = find_connections(context, keywords, deadline=Deadline())
    assert found.keywords == [iri("m43"), iri("CarEngine"), iri("successor")]
    assert [match.refined_from for match in found.matches] == [None, iri("Engine"), iri("related")]
    assert found.similarity == pytest.approx((1 + 4 / 5 + 2 / 3) / 5)
    assert ":Engine was refined to :CarEngine" in str(found)


def test_equally_similar_refinements_are_joined_by_union():
    context = context_of(ENGINES + ":j2 a :JetEngine ; :successor :m43 .")
    (found,) = find_connections(context, [iri("m43"), iri("Engine")], deadline=Deadline())
    assert found.sparql.count("UNION") == 1
    rows = {(row["v1"], row["keyword2"]) for row in found.answers()}
    assert rows == {(iri("m40"), iri("CarEngine")), (iri("j2"), iri("JetEngine"))}


@given(st.integers(0, 1 << 32))
def test_refinement_matches_trying_every_derivative(seed):
    chance = random.Random(seed)
    classes, things = [iri(f"C{n}") for n in range(6)], [iri(name) for name in "abcd"]
    pairs = [(classes[n], chance.choice(classes[: n + 1])) for n in (1, 2, 3, 4, 5, 5)]
    quads = [ox.Quad(child, SUBCLASS, parent) for child, parent in [*pairs, (classes[0],) * 2]]
    quads += [ox.Quad(thing, TYPE, chance.choice(classes[2:])) for thing in things + things[:1]]
    quads += [ox.Quad(chance.choice(things), iri("p"), chance.choice(things)) for _ in range(2)]
    keywords = chance.sample(things, chance.randint(1, 2)) + chance.sample(
        classes[:3], chance.randint(1, 2)
    )

    outcomes = []
    options = [[c for c in [*classes, *things] if k in ancestors(pairs, c)] for k in keywords]
    for derivative in product(*options):
        answers = Reference(quads, [[("vertex", term)] for term in derivative]).minimal_answers()
        changed = [(k, d) for k, d in zip(keywords, derivative, strict=True) if k != d]
        total = len(keywords) - len(changed) + sum(wu_palmer(pairs, *pair) for pair in changed)
        similarity = Fraction(total, len(keywords) + len(changed))
        outcomes += [(-float(similarity), len(triples)) for _, triples in answers]

    found = find_connections(context_of(quads), keywords, deadline=Deadline())
    assert [(-c.similarity, len(c)) for c in found] == sorted(outcomes)[:1]
