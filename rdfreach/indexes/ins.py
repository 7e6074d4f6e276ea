"""`ins`: `uis-star`, informed by the `local` index.

At a landmark the tables mark its whole region and queue what lies beyond, with no edge read. Two
priority orders steer the rest. Matches already reached come first, nearest the target first; then
the others, nearest the source first. Vertices are expanded in the goal's region first, then
landmarks, then by nearness to the goal, then where the region's landmark is still unseen, then in
order of arrival. Two regions are the nearer the higher their correlation.

Exact, in O(edges + vertices * log vertices + table entries). Wan and Wang, Algorithm 4.
"""

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import FORWARD, NEIGHBOUR_MASK, Adjacency, Ints
from rdfreach.graph.catalog import StoredIndex
from rdfreach.graph.compiled import int64, kernel, kernel_helper
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.graph.labels import LabelSet
from rdfreach.indexes.label_sets import (
    CODE_BITS,
    CODE_MASK,
    Allowed,
    Cells,
    is_allowed,
    remembering_allowed,
)
from rdfreach.indexes.local import NO_REGION, VERTEX_BITS, VERTEX_MASK, LocalTables
from rdfreach.indexes.scratch import (
    LANES,
    OWN,
    PASSED,
    REACHED,
    STARTED,
    UNSEEN,
    VISITED,
    Marks,
    Scratch,
    ViaSearcher,
    is_match,
    raise_to,
    start_afresh,
    state_of,
)
from rdfreach.paths.query import PathQuery
from rdfreach.paths.status import NO, PAUSED, YES
from rdfreach.paths.workspace import WORK_SLICE

# Each lane is a heap, with its size at `OWN + lane`. Lanes REACHED and PASSED hold vertices.
_UNSEEN_MATCHES, _REACHED_MATCHES = 0, 3
_MATCHES_QUEUED = OWN + LANES
_INNER, _OUTGOING, _CORRELATIONS = range(3)
_FARTHEST = 127
_ARRIVAL_BITS = 22


class Index:
    """An open `local` index."""

    def __init__(self, stored: StoredIndex) -> None:
        self.tables = LocalTables(*(stored.arrays[name] for name in LocalTables._fields))
        self.allowed = remembering_allowed(stored.arrays["places"])

    def decider(self, path_query: PathQuery, labels: LabelSet, deadline: Deadline) -> "Ins":
        return Ins(self, path_query, labels, deadline)


class Ins(ViaSearcher):
    """The `ins` search for one path query."""

    def __init__(
        self, index: Index, path_query: PathQuery, labels: LabelSet, deadline: Deadline
    ) -> None:
        super().__init__(path_query, labels, deadline)
        self._tables = index.tables, index.allowed(labels)

    def advance(self, source: int, target: int) -> int:
        via = self.matches(source), self.path_query.rules.marks
        ends = source, target
        return _search(self.graph, self.ranges, *self._tables, *via, self.scratch, ends, WORK_SLICE)


@kernel_helper
def _push(scratch: Scratch, number: int, priority: int, vertex: int) -> None:
    heap, place = scratch.lanes[number], scratch.cursor[OWN + number]
    scratch.cursor[OWN + number] += 1
    key = priority << VERTEX_BITS | vertex
    while place and heap[(place - 1) >> 1] > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = key


@kernel_helper
def _pop(scratch: Scratch, number: int) -> int:
    scratch.cursor[OWN + number] -= 1
    heap, size = scratch.lanes[number], scratch.cursor[OWN + number]
    first, place, child = heap[0], 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[size] <= heap[child]:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = heap[size]
    return first & VERTEX_MASK


@kernel_helper
def _seek(table: Ints, start: int, end: int, least: int) -> int:
    while start < end:
        middle = (start + end) >> 1
        if table[middle] < least:
            start = middle + 1
        else:
            end = middle
    return start


@kernel_helper
def _region(tables: LocalTables, vertex: int) -> int:
    return int64(tables.regions[vertex]) if vertex < len(tables.regions) else int64(NO_REGION)


@kernel_helper
def _is_landmark(tables: LocalTables, vertex: int) -> bool:
    region = _region(tables, vertex)
    return region != NO_REGION and tables.landmarks[region] == vertex


@kernel_helper
def _distance(tables: LocalTables, start: int, goal: int) -> int:
    """0 within one region; otherwise the less, the more of the goal's region the other touches."""
    here, there = _region(tables, start), _region(tables, goal)
    if here == NO_REGION or there == NO_REGION:
        return _FARTHEST
    if here == there:
        return 0
    table, end = tables.correlations, tables.starts[here + 1, _CORRELATIONS]
    place = _seek(table, tables.starts[here, _CORRELATIONS], end, there << CODE_BITS)
    if place == end or table[place] >> CODE_BITS != there:
        return _FARTHEST
    return max(1, _FARTHEST - (table[place] & CODE_MASK))


@kernel
def _queue_match(
    tables: LocalTables, scratch: Scratch, number: int, match: int, start: int, goal: int
) -> None:
    priority = 2 * _distance(tables, start, goal) + (not _is_landmark(tables, match))
    _push(scratch, number, priority, match)


@kernel
def _queue_vertex(
    tables: LocalTables, scratch: Scratch, vertex: int, state: int, goal: int
) -> None:
    distance, region = _distance(tables, vertex, goal), _region(tables, vertex)
    landmark = -1 if region == NO_REGION else int64(tables.landmarks[region])
    is_spent = landmark < 0 or state_of(scratch, landmark) != UNSEEN
    priority = (distance > 0) << 9 | (landmark != vertex) << 8 | distance << 1 | is_spent
    arrival = scratch.cursor[VISITED] & ((1 << _ARRIVAL_BITS) - 1)
    _push(scratch, state, priority << _ARRIVAL_BITS | arrival, vertex)


@kernel_helper
def _mark(
    tables: LocalTables, marks: Marks, scratch: Scratch, vertex: int, state: int, target: int
) -> bool:
    """Whether it is news. A match is noticed however it comes to be reached."""
    if not raise_to(scratch, vertex, state):
        return False
    if state == REACHED and is_match(marks, vertex):
        _queue_match(tables, scratch, int64(_REACHED_MATCHES), vertex, vertex, target)
    return True


@kernel_helper
def _inner_proves(tables: LocalTables, allowed: Allowed, region: int, vertex: int) -> bool:
    inner, end = tables.inner, tables.starts[region + 1, _INNER]
    place = _seek(inner, tables.starts[region, _INNER], end, vertex << CODE_BITS)
    while place < end and inner[place] >> CODE_BITS == vertex:
        if is_allowed(tables.pool, inner[place] & CODE_MASK, allowed):
            return True
        place += 1
    return False


@kernel
def _cross_region(
    tables: LocalTables,
    allowed: Allowed,
    marks: Marks,
    scratch: Scratch,
    region: int,
    state: int,
    goal: int,
    target: int,
) -> int:
    """The paper's Check, Cut and Push. Gives the work done."""
    if state == PASSED and _inner_proves(tables, allowed, region, target):
        raise_to(scratch, target, state)
        return 1
    first, last = tables.starts[region], tables.starts[region + 1]
    for entry in tables.inner[first[_INNER] : last[_INNER]]:
        if is_allowed(tables.pool, entry & CODE_MASK, allowed):
            _mark(tables, marks, scratch, entry >> CODE_BITS, state, target)
    place = first[_OUTGOING]
    while place < last[_OUTGOING]:
        code = tables.outgoing[place] >> VERTEX_BITS
        end = _seek(tables.outgoing, place, last[_OUTGOING], code << VERTEX_BITS | VERTEX_MASK)
        if is_allowed(tables.pool, code, allowed):
            for entry in tables.outgoing[place:end]:
                if _mark(tables, marks, scratch, entry & VERTEX_MASK, state, target):
                    _queue_vertex(tables, scratch, entry & VERTEX_MASK, state, goal)
        place = end
    return last[_INNER] - first[_INNER] + last[_OUTGOING] - first[_OUTGOING]


@kernel
def _search(
    graph: Adjacency,
    ranges: Cells,
    tables: LocalTables,
    allowed: Allowed,
    matches: Ints,
    marks: Marks,
    scratch: Scratch,
    ends: tuple[int, int],
    work: int,
) -> int:
    cursor, (source, target) = scratch.cursor, ends
    if not cursor[STARTED]:
        start_afresh(scratch)
        _mark(tables, marks, scratch, source, int64(REACHED), target)
        _queue_vertex(tables, scratch, source, int64(REACHED), target)
    while state_of(scratch, target) != PASSED:
        if work < 0:
            return PAUSED
        work -= 8
        state, goal = int64(PASSED), target
        if cursor[OWN + PASSED] == 0:
            if cursor[OWN + _REACHED_MATCHES]:
                match = _pop(scratch, int64(_REACHED_MATCHES))
                if raise_to(scratch, match, state):
                    _queue_vertex(tables, scratch, match, state, target)
                continue
            if cursor[OWN + REACHED] == 0:
                return NO
            if cursor[_MATCHES_QUEUED] < len(matches):
                match = matches[cursor[_MATCHES_QUEUED]]
                _queue_match(tables, scratch, int64(_UNSEEN_MATCHES), match, source, match)
                cursor[_MATCHES_QUEUED] += 1
                continue
            if cursor[OWN + _UNSEEN_MATCHES] == 0:
                return NO
            state, goal = int64(REACHED), scratch.lanes[_UNSEEN_MATCHES, 0] & VERTEX_MASK
            if state_of(scratch, goal) != UNSEEN:
                _pop(scratch, int64(_UNSEEN_MATCHES))
                continue
        vertex = _pop(scratch, state)
        if state_of(scratch, vertex) != state:
            continue
        if _is_landmark(tables, vertex):
            region = _region(tables, vertex)
            work -= _cross_region(tables, allowed, marks, scratch, region, state, goal, target)
            continue
        position, end = edge_range(graph, vertex, FORWARD)
        span = int64(0)
        while True:
            position, span = next_allowed(graph, position, end, ranges, span, len(ranges))
            if position == end:
                break
            neighbour = edge_at(graph, position) & NEIGHBOUR_MASK
            position, work = position + 1, work - 2
            if _mark(tables, marks, scratch, neighbour, state, target):
                _queue_vertex(tables, scratch, neighbour, state, goal)
    return YES
