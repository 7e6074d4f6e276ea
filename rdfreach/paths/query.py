"""The path query: a path's labels, the vertices that it meets and avoids, and its length."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError
from rdfreach.graph.adjacency import NO_INTS, Bools, Ints, distinct
from rdfreach.graph.snapshot import Snapshot
from rdfreach.paths.automaton import Automaton, Loop
from rdfreach.paths.conditions import Condition, ConditionSet

UNKNOWN, NO_MATCH, MATCH = 0, 1, 2
UNPINNED = -1
UNLIMITED = (1 << 31) - 1
MAX_PRODUCT = 1 << 35  # vertices times states: one bit each, mapped only where touched


class VertexSet(Protocol):
    """The vertices that match a pattern: listed, or else tested on demand."""

    @property
    def members(self) -> Ints | None:
        """All of them, sorted; None while they have not been listed."""

    def test(self, vertices: Ints, deadline: Deadline) -> Bools: ...

    def listed(self, deadline: Deadline) -> Ints:
        """All of them, sorted, whatever that costs."""


class ListedSet:
    """A vertex set whose members are all known."""

    def __init__(self, members: Ints = NO_INTS) -> None:
        self.members = members

    def test(self, vertices: Ints, deadline: Deadline) -> Bools:
        return among(vertices, self.members)

    def listed(self, deadline: Deadline) -> Ints:
        return self.members


def among(values: Ints, ordered: Ints) -> Bools:
    return ordered.searchsorted(values) != ordered.searchsorted(values, "right")


class Rules(NamedTuple):
    """A path query's conditions, as kernels take them."""

    marks: NDArray[np.uint8]  # a row for each VIA, then one for each AVOID
    pinned: Ints  # for each VIA, the one vertex that counts, or UNPINNED
    within: int
    state_count: int
    vertex_count: int


class Walk(NamedTuple):
    """A sequence of vertices, and the edges between them.

    `moves[i]` is `2 * label + direction`, and leads from `vertices[i]` to `vertices[i + 1]`.
    A walk that was found in a multigraph has the numbers of its edges there in `edges`.
    """

    vertices: list[int]
    moves: list[int]
    edges: Sequence[int] = ()

    def turned(self) -> Walk:
        return Walk(
            self.vertices[::-1], [move ^ 1 for move in reversed(self.moves)], self.edges[::-1]
        )

    def then(self, other: Walk) -> Walk:
        return Walk(
            self.vertices + other.vertices[1:],
            self.moves + other.moves,
            [*self.edges, *other.edges],
        )


class PathQuery:
    """The walks that spell a word of `automaton`, meet each `via` set in order (ends included),
    have no inner vertex in an `avoid` set, and have at most `within` edges.

    Searches run over (vertex, automaton state, number of VIA sets met). `conditions` holds all
    that restricts the walks besides the automaton.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        automaton: Automaton,
        via: Sequence[VertexSet] = (),
        avoid: Sequence[VertexSet] = (),
        within: int | None = None,
    ) -> None:
        self.snapshot = snapshot
        self.automaton = automaton
        self.via = tuple(via)
        self.avoid = tuple(avoid)
        self.within = within
        stated = {
            Condition.VIA: len(self.via) > 0,
            Condition.SEVERAL_VIAS: len(self.via) > 1,
            Condition.AVOID: len(self.avoid) > 0,
            Condition.WITHIN: within is not None,
        }
        self.conditions: ConditionSet = frozenset(filter(stated.get, stated))
        # One spare vertex without edges stands for any term that is not in the store.
        self.local_vertex = snapshot.vertex_count
        self.layered_states = automaton.state_count * (len(self.via) + 1)
        if self.layered_states * snapshot.vertex_count > MAX_PRODUCT:
            raise LimitError(
                f"{self.layered_states:,} automaton states are too many for a graph of this size"
            )
        sets = self.via + self.avoid
        self.rules = Rules(
            np.zeros((len(sets), self.local_vertex + 1), np.uint8),
            np.full(len(self.via), UNPINNED),
            UNLIMITED if within is None else min(within, UNLIMITED),
            automaton.state_count,
            self.local_vertex + 1,
        )
        self.rules.marks[:, self.local_vertex] = NO_MATCH
        self._unlisted = dict(enumerate(sets))
        self.evaluate_lazily(NO_INTS, Deadline())

    def require(self, supported: ConditionSet, algorithm: str) -> None:
        """Raise ArgumentError if the query has a condition that the algorithm does not support."""
        if not self.conditions <= supported:
            names = sorted(condition.value for condition in self.conditions - supported)
            raise ArgumentError(f"{algorithm} does not support {' or '.join(names)}")

    @property
    def is_lazy(self) -> bool:
        """Whether vertices must go through `evaluate_lazily` before a kernel reaches them."""
        return bool(self._unlisted)

    def evaluate_lazily(self, vertices: Ints, deadline: Deadline) -> None:
        for row, vertex_set in list(self._unlisted.items()):
            marks = self.rules.marks[row]
            if vertex_set.members is None:
                unknown = distinct(vertices[marks[vertices] == UNKNOWN])
                if len(unknown):
                    marks[unknown] = np.where(vertex_set.test(unknown, deadline), MATCH, NO_MATCH)
            if vertex_set.members is not None:
                marks[vertex_set.members] = MATCH
                self._unlisted.pop(row, None)

    def make_eager(self, deadline: Deadline) -> None:
        for vertex_set in list(self._unlisted.values()):
            vertex_set.listed(deadline)
        self.evaluate_lazily(NO_INTS, deadline)

    def meets(self, via_number: int, vertices: Ints) -> Bools:
        """Which of these vertices, already evaluated, count for one VIA."""
        pinned = self.rules.pinned[via_number]
        if pinned != UNPINNED:
            return vertices == pinned
        return self.rules.marks[via_number, vertices] == MATCH

    def avoids(self, vertices: Ints) -> Bools:
        return (self.rules.marks[len(self.via) :, vertices] == MATCH).any(axis=0)

    def through(self, via_number: int, vertex: int) -> PathQuery:
        """This path query with one VIA narrowed to a vertex that matches it."""
        pinned = self.rules.pinned.copy()
        pinned[via_number] = vertex
        return self._with(self.rules._replace(pinned=pinned), Condition.PINNED_VIA)

    def at_most(self, edges: int) -> PathQuery:
        rules = self.rules._replace(within=min(edges, self.rules.within))
        path_query = self._with(rules, Condition.WITHIN)
        path_query.within = path_query.rules.within
        return path_query

    @cached_property
    def star(self) -> PathQuery | None:
        """For `step*` or `step+`: `step*` with no other condition."""
        step = self.automaton.closure
        if step is None:
            return None
        nullable = self.automaton.nullable
        return PathQuery(
            self.snapshot, self.automaton if nullable else Automaton(Loop(step, 0, None))
        )

    def _with(self, rules: Rules, condition: Condition) -> PathQuery:
        path_query = copy.copy(self)
        path_query.rules = rules
        path_query.conditions = self.conditions | {condition}
        return path_query
