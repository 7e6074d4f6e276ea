"""The search over the reduction index. It can stop at any row and go on later."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.bulk.reduction_layout import IN_CORE, NEED_SHIFT, WEIGHTED_MASK
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper
from rdfreach.paths.status import DONE, FULL, NO, PAUSED, YES

# The rows of `Scratch.cursors`, each with a cell for either side.
COUNT, CLIMBED, CROSSED, _COST = range(4)
CURSORS = 4
# Finding a row costs about as much as reading this many entries of it.
ROW_COST = 32


class Table(NamedTuple):
    """The rows of the index, as kernels take them."""

    offsets: NDArray[np.uint32]
    entries: Ints
    vertex_mask: int  # takes a neighbour's weight off


class Allowed(NamedTuple):
    """A query's labels, in the form that an entry's need is tested against."""

    forbidden_bits: int
    rare_shift: int
    bounds: Ints  # of the allowed ranges of labels: low, high, low, high…


class Scratch(NamedTuple):
    """The visited bits, queues and cursors of both sides of a search."""

    seen: NDArray[np.uint8]  # a bit for each row of the table
    queues: NDArray[np.int32]  # for each side, the vertices it has seen, with their weights
    cursors: Ints


@kernel_helper
def _allows(allowed: Allowed, need: int) -> bool:
    if need & allowed.forbidden_bits:
        return False
    label = (need >> allowed.rare_shift) - 1
    if label < 0:
        return True
    low, high = 0, len(allowed.bounds)
    while low < high:
        middle = (low + high) >> 1
        if allowed.bounds[middle] <= label:
            low = middle + 1
        else:
            high = middle
    return low & 1 == 1


@kernel_helper
def _has_seen(scratch: Scratch, side: int, vertex: int) -> bool:
    return scratch.seen[vertex >> 2] >> (2 * (vertex & 3) + side) & 1 == 1


@kernel_helper
def _visit(table: Table, scratch: Scratch, side: int, neighbour: int) -> None:
    vertex = neighbour & table.vertex_mask
    scratch.seen[vertex >> 2] |= 1 << (2 * (vertex & 3) + side)
    scratch.queues[side, scratch.cursors[COUNT, side]] = neighbour
    scratch.cursors[COUNT, side] += 1


@kernel_helper
def _next_row(table: Table, scratch: Scratch, cursor: int, side: int) -> tuple[int, int]:
    row = 2 * (scratch.queues[side, scratch.cursors[cursor, side]] & table.vertex_mask) + side
    return int64(table.offsets[row]), int64(table.offsets[row + 1])


@kernel_helper
def _next_turn(table: Table, scratch: Scratch) -> tuple[int, int]:
    """Which cursor of which side moves next; a cursor of -1 if the ends cannot meet."""
    cursors = scratch.cursors
    for side in range(2):
        if cursors[CLIMBED, side] < cursors[COUNT, side]:
            return CLIMBED, side
    if cursors[CROSSED, 0] == cursors[COUNT, 0] or cursors[CROSSED, 1] == cursors[COUNT, 1]:
        return -1, 0
    start, end = _next_row(table, scratch, CROSSED, 0)
    forward_cost = cursors[_COST, 0] + end - start
    start, end = _next_row(table, scratch, CROSSED, 1)
    return CROSSED, 0 if forward_cost <= cursors[_COST, 1] + end - start else 1


@kernel_helper
def _forget(table: Table, scratch: Scratch) -> None:
    for side in range(2):
        for place in range(scratch.cursors[COUNT, side]):
            scratch.seen[(scratch.queues[side, place] & table.vertex_mask) >> 2] = 0
        for cursor in range(CURSORS):
            scratch.cursors[cursor, side] = 0


@kernel
def _search(table: Table, allowed: Allowed, scratch: Scratch, budget: int) -> tuple[int, int]:
    cursors = scratch.cursors
    while budget > 0:
        cursor, side = _next_turn(table, scratch)
        if cursor < 0:
            return NO, budget
        start, end = _next_row(table, scratch, cursor, side)
        in_core = start < end and table.entries[start] & IN_CORE != 0
        if in_core == (cursor == CROSSED):
            for position in range(start, end):
                entry = table.entries[position]
                vertex = entry & table.vertex_mask
                if not _allows(allowed, entry >> NEED_SHIFT) or _has_seen(scratch, side, vertex):
                    continue
                if _has_seen(scratch, 1 - side, vertex):
                    return YES, budget
                if cursors[COUNT, side] == scratch.queues.shape[1]:
                    return FULL, budget
                _visit(table, scratch, side, entry & WEIGHTED_MASK)
                if in_core:  # Its neighbours are in the core too, with nothing to climb.
                    cursors[CLIMBED, side] += 1
            cursors[_COST, side] += ROW_COST + end - start
            budget -= end - start
        cursors[cursor, side] += 1
        budget -= ROW_COST
    return PAUSED, budget


@kernel
def decide(
    table: Table,
    allowed: Allowed,
    scratch: Scratch,
    pairs: Ints,
    answers: Bools,
    pair: int,
    budget: int,
) -> tuple[int, int]:
    """Answer the pairs from `pair` on. Gives a status, and the pair to call again with."""
    vertex_count = len(table.offsets) // 2
    while pair < len(answers):
        source, target = pairs[0, pair], pairs[1, pair]
        if source == target or min(source, target) < 0 or max(source, target) >= vertex_count:
            answers[pair] = source == target
        else:
            if scratch.cursors[COUNT, 0] == 0:
                _visit(table, scratch, 0, source)
                _visit(table, scratch, 1, target)
            status, budget = _search(table, allowed, scratch, budget)
            if status in (PAUSED, FULL):
                return status, pair
            answers[pair] = status == YES
            _forget(table, scratch)
        pair += 1
    return DONE, pair
