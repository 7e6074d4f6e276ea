"""The minimal label sets of the walks from one landmark. Every index here is made of them.

A set is minimal for a vertex if some walk to it has exactly those labels and no walk has a proper
subset of them. Sets are found in order of size, so none is ever taken back: first all that the
sets of one size reach with no new label, then all that they reach with one.

A vertex can have exponentially many. So all arrays are sized from the budget at the start, the
system maps their pages only when they are touched, and the search stops when one is full.
"""

from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import LABEL_SHIFT, NEIGHBOUR_MASK, Adjacency, Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.indexes.job import Job
from rdfreach.indexes.label_sets import (
    CODE_BITS,
    CODE_MASK,
    EMPTY,
    Cells,
    draft,
    has_place,
    is_subset,
    label_places,
    lasting,
    new_pool,
)
from rdfreach.paths.status import DONE, FULL, PAUSED
from rdfreach.paths.steps import label_ranges

# Columns of `Tables.rows`.
START, LENGTH = range(2)
# Cells of `Tables.cursor`. The queue from SIZE_START to SIZE_END holds the sets of one size;
# SIZE_END is 0 until they are all known.
ORIGIN, NUMBER, DIRECTION, HEAD, COUNT, SIZE_START, SIZE_END, USED, WORK, IN_REGION = range(10)

# Steps between two returns to Python: some milliseconds.
BUILD_SLICE = 2_000_000
_MAX_ENTRIES = (1 << 31) - 1


class Tables(NamedTuple):
    """The working arrays of a labelling.

    Row `2 * v + FORWARD` lists landmarks that v reaches, and the other those that reach v.
    """

    rows: Cells
    entries: Ints  # (landmark number, set), in blocks whose sizes are powers of two
    spare: Ints  # for each size of block, one more than the start of a free one
    queue: Ints  # (vertex, set): all that the present search has recorded
    pool: Cells
    buckets: Cells
    places: Cells
    ranges: Cells
    owners: Cells  # for each vertex, a landmark number: its own, or its region's
    partners: Cells  # for each landmark, where its entries begin in the origin's row
    cursor: Ints


def new_tables(job: Job, owners: Cells, size: int, in_region: bool) -> Tables:
    """Empty tables that take about `size` bytes.

    Half of `size` bytes go to the entries, so a copy of them fits once the queue is gone.
    """
    count = job.snapshot.vertex_count
    return Tables(
        np.zeros((2 * count, 2), np.int32),
        np.empty(min(size * 9 // 20 // 8, _MAX_ENTRIES), np.int64),
        np.zeros(33, np.int64),
        np.empty(size * 9 // 20 // 8, np.int64),
        *new_pool(size // 20),
        label_places(job.snapshot, job.labels),
        label_ranges(job.labels),
        owners,
        np.zeros(count, np.int32),
        np.array([0] * IN_REGION + [in_region], np.int64),
    )


@kernel
def count_edges(graph: Adjacency, ranges: Cells, first: int, degrees: Cells) -> None:
    """For the vertices from `first` on, their edges with these labels in each direction."""
    for place in range(len(degrees)):
        for direction in range(2):
            position, end = edge_range(graph, first + place, direction)
            span, count = int64(0), 0
            while True:
                position, span = next_allowed(graph, position, end, ranges, span, len(ranges))
                if position == end:
                    break
                position, count = position + 1, count + 1
            degrees[place, direction] = count


def covered_degrees(job: Job) -> Cells:
    count, ranges = job.snapshot.vertex_count, label_ranges(job.labels)
    degrees = np.empty((count, 2), np.int32)
    for first in range(0, count, step := 1 << 17):
        job.report("Counting edges", first, count)
        count_edges(job.snapshot.adjacency, ranges, first, degrees[first : first + step])
    return degrees


@kernel
def append_entry(tables: Tables, row: int, entry: int) -> bool:
    """Add an entry to a row. False if the tables are full."""
    rows, entries, spare, cursor = tables.rows, tables.entries, tables.spare, tables.cursor
    start, length = int64(rows[row, START]), int64(rows[row, LENGTH])
    if length & (length - 1) == 0:
        power = 0
        while 1 << power <= length:
            power += 1
        moved = spare[power] - 1
        if moved >= 0:
            spare[power] = entries[moved]
        elif cursor[USED] + (1 << power) <= len(entries):
            moved = cursor[USED]
            cursor[USED] += 1 << power
        else:
            return False
        for offset in range(length):
            entries[moved + offset] = entries[start + offset]
        if length:
            entries[start] = spare[power - 1]
            spare[power - 1] = start + 1
        rows[row, START] = start = moved
    entries[start + length] = entry
    rows[row, LENGTH] = length + 1
    return True


@kernel
def begin(tables: Tables, origin: int, number: int, direction: int) -> None:
    cursor, row = tables.cursor, 2 * origin + direction
    cursor[ORIGIN], cursor[NUMBER], cursor[DIRECTION] = origin, number, direction
    cursor[HEAD] = cursor[SIZE_START] = cursor[SIZE_END] = 0
    cursor[COUNT] = 1
    tables.queue[0] = origin << CODE_BITS | EMPTY
    for offset in range(tables.rows[row, LENGTH] - 1, -1, -1):
        tables.partners[tables.entries[tables.rows[row, START] + offset] >> CODE_BITS] = offset
    cursor[WORK] += 8 + tables.rows[row, LENGTH]


@kernel_helper
def _is_known(tables: Tables, row: int, code: int) -> tuple[bool, int]:
    """Whether the entries so far prove the pair with a subset of `code`, and the work done."""
    rows, entries, pool, cursor = tables.rows, tables.entries, tables.pool, tables.cursor
    start = int64(rows[row, START])
    end = older = start + rows[row, LENGTH]
    number = cursor[NUMBER]
    while older > start and entries[older - 1] >> CODE_BITS == number:
        older -= 1
        if is_subset(pool, entries[older] & CODE_MASK, code):
            return True, end - older
    work, tried = end - older, -1
    own_row = 2 * cursor[ORIGIN] + cursor[DIRECTION]
    own_start = int64(rows[own_row, START])
    own_end = own_start + rows[own_row, LENGTH]
    for position in range(start, older):
        landmark = entries[position] >> CODE_BITS
        if landmark != tried and is_subset(pool, entries[position] & CODE_MASK, code):
            tried, own = landmark, own_start + tables.partners[landmark]
            while own < own_end and entries[own] >> CODE_BITS == landmark:
                if is_subset(pool, entries[own] & CODE_MASK, code):
                    return True, work + position - start
                own, work = own + 1, work + 1
    return False, work + older - start


@kernel
def search(graph: Adjacency, tables: Tables, work_limit: int) -> int:
    """Go on with the search that `begin` began, until the cursor's WORK passes the limit.

    With IN_REGION it records the vertices just outside the landmark's region but goes no
    further. Without, it keeps out of earlier landmarks, and stops where they prove the pair.
    """
    queue, pool, ranges, cursor = tables.queue, tables.pool, tables.ranges, tables.cursor
    number, direction, in_region = cursor[NUMBER], cursor[DIRECTION], cursor[IN_REGION]
    while cursor[WORK] <= work_limit:
        widening = cursor[SIZE_END] > 0
        if widening and cursor[HEAD] == cursor[SIZE_END]:
            if cursor[HEAD] == cursor[COUNT]:
                return DONE
            cursor[SIZE_START], cursor[SIZE_END] = cursor[HEAD], 0
            continue
        if cursor[HEAD] == cursor[COUNT]:
            cursor[HEAD], cursor[SIZE_END] = cursor[SIZE_START], cursor[COUNT]
            continue
        vertex, code = queue[cursor[HEAD]] >> CODE_BITS, queue[cursor[HEAD]] & CODE_MASK
        cursor[HEAD] += 1
        if in_region and tables.owners[vertex] != number:
            continue
        position, end = edge_range(graph, vertex, direction)
        span, work = int64(0), 4
        while True:
            position, span = next_allowed(graph, position, end, ranges, span, len(ranges))
            if position == end:
                break
            edge = edge_at(graph, position)
            position, work = position + 1, work + 1
            neighbour, place = edge & NEIGHBOUR_MASK, int64(tables.places[edge >> LABEL_SHIFT])
            if has_place(pool, code, place) == widening or neighbour == cursor[ORIGIN]:
                continue
            if not in_region and tables.owners[neighbour] < number:
                continue
            found = draft(pool, code, place) if widening else code
            if found < 0 or cursor[COUNT] == len(queue):
                return FULL
            row = 2 * neighbour + 1 - direction
            is_known, spent = _is_known(tables, row, found)
            work += 4 + spent
            if is_known:
                continue
            found = lasting(pool, tables.buckets, found)
            if not append_entry(tables, row, number << CODE_BITS | found):
                return FULL
            queue[cursor[COUNT]] = neighbour << CODE_BITS | found
            cursor[COUNT] += 1
        cursor[WORK] += work
    return PAUSED
