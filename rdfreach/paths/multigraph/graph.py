"""A multigraph in compressed rows, with a cost and two times on each edge."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import BACKWARD, FORWARD, NO_INTS, Ints
from rdfreach.graph.compiled import kernel
from rdfreach.graph.pool import ScratchPool
from rdfreach.paths.multigraph.dfa import LOOP, NO_SYMBOL, Alphabet
from rdfreach.paths.multigraph.edges import Edges

# Columns of `Rows.arcs` and of `Rows.times`.
HEAD, SYMBOL, EDGE = range(3)
DEPARTS, ARRIVES = range(2)
# Times lie between 0 and this, both excluded. Backward rows hold their distance from it.
END_OF_TIME = 1 << 30
# Whole costs add up exactly below this.
MAX_COST = 1 << 61
NO_VERTEX = -1

Costs: TypeAlias = Ints | NDArray[np.float64]


class Rows(NamedTuple):
    """A multigraph as kernels take it. An arc is an edge, walked in one direction.

    Row `2 * v + FORWARD` has the arcs that leave v, and row `2 * v + BACKWARD` those that enter it,
    turned round in space and in time. So one kernel searches either way. A row is in order of
    departure, or without times of cost. `costs` and `times` are empty where the edges have none.
    """

    offsets: Ints
    arcs: NDArray[np.int32]
    costs: Ints
    times: NDArray[np.int32]
    terms: Ints  # the term id of each vertex, in order
    has_float_costs: bool  # `costs` then holds their bits, which sort as they do


class Multigraph:
    """The edges that an alphabet can walk. Vertices are numbered from 0, apart from term ids.

    `costs` are not negative. `times` has a row of (start, end) for each edge, as ranks from 1.
    """

    def __init__(
        self,
        edges: Edges,
        alphabet: Alphabet,
        costs: Costs | None = None,
        times: Ints | None = None,
    ) -> None:
        self.edges = edges
        self.alphabet = alphabet
        self.costs = costs
        self.times = times
        self.edge_count = len(edges.subjects)
        if 2 * self.edge_count >= END_OF_TIME:
            raise LimitError(f"edge options take at most {END_OF_TIME // 2:,} edges")
        self.terms, tails, heads = _renumbered(edges.subjects, edges.objects)
        self.vertex_count = len(self.terms)
        self.rows = self._rows(tails, heads)
        self.clean_marks: ScratchPool[NDArray[np.uint8]] = ScratchPool(2)

    def vertex(self, term: int) -> int:
        """The vertex of a term id, or NO_VERTEX if no edge touches it."""
        place = int(self.terms.searchsorted(term))
        return place if place < self.vertex_count and self.terms.item(place) == term else NO_VERTEX

    def _rows(self, tails: Ints, heads: Ints) -> Rows:
        symbols, is_loop = self.alphabet.symbols[self.edges.labels], tails == heads
        ways = np.empty((self.edge_count, 2), np.int32)
        ways[:, FORWARD] = np.where(is_loop, symbols[:, LOOP], symbols[:, FORWARD])
        ways[:, BACKWARD] = np.where(is_loop, NO_SYMBOL, symbols[:, BACKWARD])
        along, against = (np.flatnonzero(ways[:, way] != NO_SYMBOL) for way in (FORWARD, BACKWARD))
        leaving = np.append(tails[along], heads[against])
        entering = np.append(heads[along], tails[against])
        degrees = np.empty(2 * self.vertex_count, np.int64)
        degrees[FORWARD::2] = np.bincount(leaving, minlength=self.vertex_count)
        degrees[BACKWARD::2] = np.bincount(entering, minlength=self.vertex_count)
        offsets = np.append(0, np.cumsum(degrees))

        arcs, free = np.empty((2 * len(leaving), 3), np.int32), offsets.copy()
        ends = np.stack([tails, heads], axis=1)
        for side, order in enumerate(self._orders()):
            _fill_rows(order, ends, ways, side, free, arcs)
        numbers = arcs[:, EDGE]
        costs = NO_INTS.copy() if self.costs is None else self.costs[numbers]
        times = np.empty((0, 2), np.int32)
        if self.times is not None:
            times = self.times.astype(np.int32).take(numbers, axis=0)
            is_turned = np.repeat(np.arange(len(degrees)) % 2 == BACKWARD, degrees)
            times = np.where(is_turned[:, None], END_OF_TIME - times[:, ::-1], times)
        has_floats = costs.dtype == np.float64
        return Rows(offsets, arcs, costs.view(np.int64), times, self.terms, has_floats)

    def _orders(self) -> tuple[Ints, Ints]:
        """The edges, in the order of the forward rows and in that of the backward ones."""
        numbers = np.arange(self.edge_count)
        if self.times is None:
            order = numbers if self.costs is None else np.argsort(self.costs)
            return order, order
        forward, backward = (
            np.sort(departs << 32 | numbers) & 0xFFFFFFFF
            for departs in (self.times[:, DEPARTS], -self.times[:, ARRIVES])
        )
        return forward, backward


def _renumbered(subjects: Ints, objects: Ints) -> tuple[Ints, Ints, Ints]:
    is_used = np.zeros(max(subjects.max(initial=0), objects.max(initial=0)) + 1, np.bool_)
    is_used[subjects] = is_used[objects] = True
    numbers = np.cumsum(is_used) - 1
    return np.flatnonzero(is_used), numbers[subjects], numbers[objects]


@kernel
def _fill_rows(
    order: Ints,
    ends: Ints,
    ways: NDArray[np.int32],
    side: int,
    free: Ints,
    arcs: NDArray[np.int32],
) -> None:
    for edge in order:
        for way in range(2):
            if ways[edge, way] != NO_SYMBOL:
                row = 2 * ends[edge, way ^ side] + side
                arcs[free[row], HEAD] = ends[edge, 1 ^ way ^ side]
                arcs[free[row], SYMBOL] = ways[edge, way]
                arcs[free[row], EDGE] = edge
                free[row] += 1
