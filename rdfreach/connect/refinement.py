"""Keyword refinement: narrower classes and properties, for keywords that do not connect."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from heapq import heappop, heappush
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rdfreach.connect.hierarchy import Hierarchy
from rdfreach.connect.network import Network
from rdfreach.connect.problem import Keyword, Problem, as_array
from rdfreach.connect.ranking import Answer, best_answers, common_ground, merged
from rdfreach.connect.solving import Effort
from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import Ints

MAX_DERIVATIVES = 10_000


class Tier(NamedTuple):
    """The stand-ins for a keyword that are equally like it. Its first tier is itself."""

    similarity: Fraction
    keyword: Keyword


class Refinement(NamedTuple):
    answers: list[Answer]
    similarity: Fraction
    derivatives: list[list[Keyword]]  # all those of this similarity that connect
    origins: list[dict[int, int]]  # per keyword: each stand-in, and the candidate that it narrows


def derivatives(tiers: Sequence[Sequence[Tier]]) -> Iterator[tuple[Fraction, list[Keyword]]]:
    """Every choice of tiers but the original, lazily, the most similar first.

    With k of n keywords replaced, the similarity is (n - k + s) / (n + k), where s sums their
    Wu-Palmer similarities. It falls with each step down a tier, so a heap gives the order.
    """
    start = (0,) * len(tiers)
    waiting = [(Fraction(-1), start, 0)]
    while waiting:
        negated, choice, last_moved = heappop(waiting)
        if choice != start:
            yield -negated, [own[place].keyword for own, place in zip(tiers, choice, strict=True)]
        for number in range(last_moved, len(tiers)):
            if choice[number] + 1 < len(tiers[number]):
                step = (*choice[:number], choice[number] + 1, *choice[number + 1 :])
                total = sum(own[place].similarity for own, place in zip(tiers, step, strict=True))
                similarity = Fraction(total, len(step) + sum(map(bool, step)))
                heappush(waiting, (-similarity, step, number))


def refined_answers(
    network: Network,
    keywords: Sequence[Keyword],
    classes: Hierarchy,
    properties: Hierarchy,
    avoid: Ints,
    top: int,
    effort: Effort,
    deadline: Deadline,
) -> Refinement | None:
    """The best answers of the most similar derivatives that have any."""
    below = []
    for keyword in keywords:
        deadline.check()
        narrower = classes.descendants(keyword.vertices)
        for shunned in np.intersect1d(avoid, as_array(narrower)).tolist():
            del narrower[shunned]
        below.append((narrower, properties.descendants(keyword.predicates)))
    if not any(map(any, below)):
        return None
    widest = [
        Keyword(keyword.vertices.union(vertices), keyword.predicates.union(predicates))
        for keyword, (vertices, predicates) in zip(keywords, below, strict=True)
    ]
    viable = _viable(network, widest, avoid, deadline)
    if not viable.vertices:
        return None
    tiers = [_tiers(keyword, *own, viable) for keyword, own in zip(keywords, below, strict=True)]

    tried = 0
    for similarity, equals in groupby(derivatives(tiers), key=lambda entry: entry[0]):
        found = []
        for _, derivative in equals:
            deadline.check()
            if (tried := tried + 1) > MAX_DERIVATIVES:
                raise LimitError(
                    f"none of the {MAX_DERIVATIVES:,} closest refinements connects: "
                    "give narrower classes"
                )
            if answers := best_answers(network, derivative, avoid, top, effort, deadline):
                found.append((derivative, answers))
        if found:
            origins = [{c: entry[1] for c, entry in (v | p).items()} for v, p in below]
            connecting = [derivative for derivative, _ in found]
            return Refinement(merged([a for _, a in found], top), similarity, connecting, origins)
    return None


def _viable(network: Network, keywords: list[Keyword], avoid: Ints, deadline: Deadline) -> Keyword:
    """The candidates that could stand in an answer if all of them were keywords at once."""
    ground = reduce(np.intersect1d, common_ground(network, keywords, avoid, deadline))
    problem = Problem(network, keywords, avoid)
    places = problem.pendants[np.isin(problem.pendants[:, 1], ground), 2] >> 1
    return Keyword(
        frozenset(np.intersect1d(problem.all_members, ground).tolist()),
        frozenset(network.predicates[np.unique(places)].tolist()),
    )


def _tiers(
    keyword: Keyword,
    vertices: dict[int, tuple[Fraction, int]],
    predicates: dict[int, tuple[Fraction, int]],
    viable: Keyword,
) -> list[Tier]:
    alike: dict[Fraction, tuple[set[int], set[int]]] = defaultdict(lambda: (set(), set()))
    for kind, candidates in enumerate((vertices, predicates)):
        for term in viable[kind].intersection(candidates):
            alike[candidates[term][0]][kind].add(term)
    own = Keyword(keyword.vertices & viable.vertices, keyword.predicates & viable.predicates)
    narrower = (
        Tier(similarity, Keyword(*map(frozenset, alike[similarity])))
        for similarity in sorted(alike, reverse=True)
    )
    return [Tier(Fraction(1), own), *narrower]
