"""`uis`: uninformed search that checks the VIA pattern on the vertices it meets.

One depth-first search. A vertex is entered when it is first reached, and once more if it is later
reached by way of a match. Exact, in O(vertices + edges) and at most one check for each vertex.
Wan and Wang, "Reachability Queries with Label and Substructure Constraints on Knowledge Graphs",
Algorithm 1.
"""

from rdfreach.graph.adjacency import FORWARD, NEIGHBOUR_MASK, Adjacency, Ints
from rdfreach.graph.compiled import int64, kernel
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.indexes.label_sets import Cells
from rdfreach.indexes.scratch import (
    OWN,
    PASSED,
    REACHED,
    STARTED,
    Marks,
    Scratch,
    ViaSearcher,
    is_match,
    raise_to,
    start_afresh,
    state_of,
)
from rdfreach.paths.query import UNKNOWN
from rdfreach.paths.status import NO, PAUSED, UNTESTED, YES
from rdfreach.paths.workspace import WORK_SLICE

_HEIGHT = OWN
# A call to Oxigraph costs as much as many checks, so the top of the stack is checked together.
_CHECKED_TOGETHER = 256


class Uis(ViaSearcher):
    """The `uis` search for one path query."""

    def advance(self, source: int, target: int) -> int:
        return self._run(source, target, WORK_SLICE)

    def probe(self, source: int, target: int, work: int) -> int:
        """A new search of about this many edges: NO, YES, or anything else if unfinished."""
        self.scratch.cursor[STARTED] = 0
        return self._run(source, target, work)

    def _run(self, source: int, target: int, work: int) -> int:
        path_query, scratch = self.path_query, self.scratch
        stack = scratch.lanes.reshape(-1)
        via = path_query.rules.marks, path_query.is_lazy
        status = _search(self.graph, self.ranges, *via, scratch, stack, source, target, work)
        if status == UNTESTED:
            waiting = stack[: scratch.cursor[_HEIGHT]][-_CHECKED_TOGETHER:]
            path_query.evaluate_lazily(waiting >> 2, self.deadline)
        return status


@kernel
def _search(
    graph: Adjacency,
    ranges: Cells,
    marks: Marks,
    is_lazy: bool,
    scratch: Scratch,
    stack: Ints,
    source: int,
    target: int,
    work: int,
) -> int:
    """The stack holds `vertex << 2 | state`."""
    cursor = scratch.cursor
    if not cursor[STARTED]:
        start_afresh(scratch)
        raise_to(scratch, source, int64(REACHED))
        stack[0], cursor[_HEIGHT] = source << 2 | REACHED, 1
    while state_of(scratch, target) != PASSED:
        if cursor[_HEIGHT] == 0:
            return NO
        if work < 0:
            return PAUSED
        vertex, state = stack[cursor[_HEIGHT] - 1] >> 2, stack[cursor[_HEIGHT] - 1] & 3
        is_superseded = state != state_of(scratch, vertex)
        if is_lazy and not is_superseded and state == REACHED and marks[0, vertex] == UNKNOWN:
            return UNTESTED
        cursor[_HEIGHT] -= 1
        work -= 4
        if is_superseded:
            continue
        if is_match(marks, vertex):
            state = int64(PASSED)
            raise_to(scratch, vertex, state)
        position, end = edge_range(graph, vertex, FORWARD)
        span = int64(0)
        while True:
            position, span = next_allowed(graph, position, end, ranges, span, len(ranges))
            if position == end:
                break
            neighbour = edge_at(graph, position) & NEIGHBOUR_MASK
            position, work = position + 1, work - 1
            proved = int64(PASSED) if state == PASSED or is_match(marks, neighbour) else state
            if raise_to(scratch, neighbour, proved):
                stack[cursor[_HEIGHT]] = neighbour << 2 | proved
                cursor[_HEIGHT] += 1
    return YES
