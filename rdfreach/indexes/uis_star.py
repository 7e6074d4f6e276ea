"""`uis-star`: uninformed search from a list of the VIA pattern's matches.

For each match m in turn, one search goes on from the source until it meets m, and a second goes on
from m towards the target. Neither ever starts again, so the whole is exact in O(vertices + edges
+ matches). Wan and Wang, Algorithm 2; a vertex's edges are read to the end before a search rests,
so none is lost.
"""

from rdfreach.graph.adjacency import FORWARD, NEIGHBOUR_MASK, Adjacency, Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.indexes.label_sets import Cells
from rdfreach.indexes.scratch import (
    OWN,
    PASSED,
    REACHED,
    STARTED,
    UNSEEN,
    Scratch,
    ViaSearcher,
    raise_to,
    start_afresh,
    state_of,
)
from rdfreach.paths.status import NO, PAUSED, YES
from rdfreach.paths.workspace import WORK_SLICE

# The stack of each state is the lane of that number, and its height is at `OWN + state`.
_NEXT_MATCH = OWN


class UisStar(ViaSearcher):
    """The `uis-star` search for one path query."""

    def advance(self, source: int, target: int) -> int:
        matches = self.matches(source)
        return _search(self.graph, self.ranges, matches, self.scratch, source, target, WORK_SLICE)


@kernel_helper
def _push(scratch: Scratch, vertex: int, state: int) -> None:
    if raise_to(scratch, vertex, state):
        scratch.lanes[state, scratch.cursor[OWN + state]] = vertex
        scratch.cursor[OWN + state] += 1


@kernel
def _search(
    graph: Adjacency,
    ranges: Cells,
    matches: Ints,
    scratch: Scratch,
    source: int,
    target: int,
    work: int,
) -> int:
    cursor = scratch.cursor
    if not cursor[STARTED]:
        start_afresh(scratch)
        _push(scratch, source, int64(REACHED))
    while state_of(scratch, target) != PASSED:
        if work < 0:
            return PAUSED
        work -= 2
        state = int64(PASSED)
        if cursor[OWN + PASSED] == 0:
            if cursor[_NEXT_MATCH] == len(matches):
                return NO
            match = matches[cursor[_NEXT_MATCH]]
            known = state_of(scratch, match)
            if known != UNSEEN or cursor[OWN + REACHED] == 0:
                if known == REACHED:
                    _push(scratch, match, state)
                cursor[_NEXT_MATCH] += 1
                continue
            state = int64(REACHED)
        cursor[OWN + state] -= 1
        vertex = scratch.lanes[state, cursor[OWN + state]]
        if state_of(scratch, vertex) != state:
            continue
        position, end = edge_range(graph, vertex, FORWARD)
        span = int64(0)
        while True:
            position, span = next_allowed(graph, position, end, ranges, span, len(ranges))
            if position == end:
                break
            _push(scratch, edge_at(graph, position) & NEIGHBOUR_MASK, state)
            position, work = position + 1, work - 1
    return YES
