"""Every path from a vertex, depth first."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import BACKWARD, FORWARD, Ints
from rdfreach.graph.compiled import int64, kernel
from rdfreach.paths.multigraph.graph import ARRIVES, EDGE, HEAD, SYMBOL
from rdfreach.paths.multigraph.label_search import LabelSearch
from rdfreach.paths.multigraph.labels import Tree, leads_on
from rdfreach.paths.multigraph.product import (
    ANY_VERTEX,
    NO_STATE,
    ON_PATH,
    Product,
    first_departure,
    is_barred,
    is_final,
    start_state,
    state_after,
)
from rdfreach.paths.multigraph.query import EdgeWalk, Mode
from rdfreach.paths.status import DONE, FULL, PAUSED
from rdfreach.paths.workspace import WORK_SLICE

# Columns of the stack. A frame's ARC is the next one to try, and CAME_BY the edge that led to it.
VERTEX, STATE, ARC, CAME_BY = range(4)
_FIRST_FRAMES = 64
_OUTPUT_CELLS = 1 << 12
# What looking for dead frames costs in Python, in arcs read.
_RESCUE_WORK = 50_000
_RESCUE_WORK_PER_ARC = 2


class _Limits(NamedTuple):
    target: int  # or ANY_VERTEX
    within: int
    radius: int  # of the guide: it knows nothing about longer ways
    new_vertices: bool
    may_close: bool  # whether the last vertex may be the first
    new_edges: bool


class DepthFirstSearch:
    """Lists all the paths of one edge or more that keep to the mode and to a WITHIN above 0.

    A backward search, the guide, says how many edges each node is from the targets and how late it
    can be left, so no step is taken that could not lead there as a walk. The path's own vertices
    may still block the way. When the search has worked long without a result, it therefore drops
    the frames from which a search round the path finds nothing. For `step*` without VIA, the time
    between two paths is then polynomial: Read and Tarjan, "Bounds on backtrack algorithms for
    listing cycles, paths, and spanning trees", 1975.
    """

    def __init__(self, search: LabelSearch, new_edges: bool = False) -> None:
        self._search = search
        search.markers += 1  # for good: a reader may stop in the middle of a path
        self._new_edges = new_edges or search.query.mode is Mode.TRAIL
        self._stack = np.empty((_FIRST_FRAMES, 4), np.int64)
        self._output = np.empty(_OUTPUT_CELLS, np.int32)
        self._radius = 0

    def aim_at(self, targets: Ints, radius: int | None = None) -> None:
        """Compute the guide. With a `radius` below WITHIN, it steers only the last edges."""
        self._radius = self._search.product.rules.within - 1 if radius is None else radius
        self._search.guide_to(targets, self._radius)

    def paths(self, source: int, target: int) -> Iterator[EdgeWalk]:
        """`target` may be ANY_VERTEX. Read the paths to their end before asking for others."""
        search, query = self._search, self._search.query
        limits = _Limits(
            target,
            search.product.rules.within,
            self._radius,
            query.repeats_no_vertex,
            query.mode is Mode.SIMPLE,
            self._new_edges,
        )
        if source == target and query.mode is Mode.ACYCLIC:
            return
        self._stack[0, VERTEX], self._stack[0, ARC] = source, -1
        patience = _RESCUE_WORK + _RESCUE_WORK_PER_ARC * len(query.graph.rows.arcs)
        depth = idle = 0
        budget = min(patience, WORK_SLICE)
        while depth >= 0:
            search.deadline.check()
            status, depth, filled = _advance(
                search.product,
                search.trees[BACKWARD],
                limits,
                self._stack,
                depth,
                self._output,
                budget,
            )
            cells, place = self._output[:filled].tolist(), 0
            while place < filled:
                end = place + 2 * cells[place] + 2
                yield EdgeWalk(cells[place + 1 : end : 2], cells[place + 2 : end : 2])
                place = end
            idle = 0 if filled else idle + budget
            if status == FULL and depth + 1 == len(self._stack):
                self._stack = np.concatenate([self._stack, self._stack])
                self._output = np.empty(max(_OUTPUT_CELLS, 4 * len(self._stack)), np.int32)
            elif status == PAUSED and idle >= patience:
                depth, idle = self._last_live_frame(depth, target), 0

    def _last_live_frame(self, depth: int, target: int) -> int:
        frames, search = self._stack[: depth + 1], self._search
        walk = EdgeWalk(frames[:, VERTEX].tolist(), frames[1:, CAME_BY].tolist())
        dead = bisect_left(
            range(depth + 1), True, 1, key=lambda n: not search.can_go_on(walk.prefix(n), target)
        )
        search.marks[frames[dead:, VERTEX]] &= 0xFF ^ ON_PATH
        search.marks[search.query.graph.vertex_count + frames[dead:, CAME_BY]] &= 0xFF ^ ON_PATH
        return dead - 1


@kernel
def _advance(
    product: Product,
    guide: Tree,
    limits: _Limits,
    stack: Ints,
    depth: int,
    output: NDArray[np.int32],
    budget: int,
) -> tuple[int, int, int]:
    """(status, depth, cells written). A path is its length, then vertices and edges in turn."""
    rows, marks = product.rows, product.marks
    first_edge, filled = len(rows.terms), 0
    if stack[0, ARC] < 0:
        stack[0, STATE] = start_state(product, stack[0, VERTEX])
        stack[0, ARC] = rows.offsets[2 * stack[0, VERTEX] + FORWARD]
        marks[stack[0, VERTEX]] |= ON_PATH
    while depth >= 0:
        vertex, arc = stack[depth, VERTEX], stack[depth, ARC]
        if arc == rows.offsets[2 * vertex + FORWARD + 1]:
            marks[vertex] &= 0xFF ^ ON_PATH
            if depth:
                marks[first_edge + stack[depth, CAME_BY]] &= 0xFF ^ ON_PATH
            depth -= 1
            continue
        if depth + 1 == len(stack) or filled + 2 * depth + 4 > len(output):
            return FULL, depth, filled
        budget -= 1
        if budget < 0:
            return PAUSED, depth, filled
        stack[depth, ARC] += 1
        head, edge = int64(rows.arcs[arc, HEAD]), int64(rows.arcs[arc, EDGE])
        is_repeat = limits.new_vertices and marks[head] & ON_PATH != 0
        if is_repeat and not (limits.may_close and head == stack[0, VERTEX]):
            continue
        state = state_after(product, stack[depth, STATE], int64(rows.arcs[arc, SYMBOL]), head)
        if state == NO_STATE or (limits.new_edges and marks[first_edge + edge] & ON_PATH):
            continue
        if (limits.target == ANY_VERTEX or head == limits.target) and is_final(product, state):
            stack[depth + 1, VERTEX], stack[depth + 1, CAME_BY] = head, edge
            output[filled], output[filled + 1] = depth + 1, stack[0, VERTEX]
            for frame in range(1, depth + 2):
                output[filled + 2 * frame] = stack[frame, CAME_BY]
                output[filled + 2 * frame + 1] = stack[frame, VERTEX]
            filled += 2 * depth + 4
        edges_left = limits.within - depth - 1
        if not edges_left or is_repeat or (limits.new_vertices and head == limits.target):
            continue
        time = rows.times[arc, ARRIVES] + product.wait if len(rows.times) else 0
        if edges_left <= limits.radius and not leads_on(
            product, guide, head, state, time, edges_left
        ):
            continue
        if not is_barred(product, head):
            depth += 1
            start, end = rows.offsets[2 * head + FORWARD], rows.offsets[2 * head + FORWARD + 1]
            stack[depth, VERTEX], stack[depth, STATE], stack[depth, CAME_BY] = head, state, edge
            stack[depth, ARC] = first_departure(rows, start, end, time)
            marks[head] |= ON_PATH
            if limits.new_edges:
                marks[first_edge + edge] |= ON_PATH
    return DONE, depth, filled
