"""Two topological numberings of the strongly connected components.

If s reaches t, neither number of s is larger than that of t. Tarjan's algorithm finds components
in topological order, and it runs once in each direction: O(vertices + edges). The second run
starts from the far end of the first order, so that the two disagree wherever they may.
"""

from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import BACKWARD, FORWARD, NEIGHBOUR_MASK, Adjacency, Ints
from rdfreach.graph.compiled import int64, kernel
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.indexes.job import Job
from rdfreach.indexes.label_sets import Cells
from rdfreach.paths.steps import label_ranges
from rdfreach.paths.workspace import WORK_SLICE

_ROOT, _DEPTH, _OPEN, _ENTERED, _COMPONENTS = range(5)
_VERTEX, _EDGES_READ, _ENTRY = range(3)


class _Tarjan(NamedTuple):
    components: Cells  # -1 until known
    lowest: Cells  # 0 until entered; then the earliest entry that the vertex is known to reach
    open: Cells
    path: Cells
    cursor: Ints


def topological_numbers(job: Job) -> Cells:
    """Two topological numbers of its component for each vertex, as a row."""
    count = job.snapshot.vertex_count
    numbers = np.empty((count, 2), np.int32)
    sinks_first = _components(job, FORWARD, np.arange(count))
    numbers[:, 0] = count - sinks_first
    numbers[:, 1] = _components(job, BACKWARD, np.argsort(sinks_first, kind="stable"))
    return numbers


def _components(job: Job, direction: int, roots: Ints) -> Cells:
    count, ranges = len(roots), label_ranges(job.labels)
    state = _Tarjan(
        np.full(count, -1, np.int32),
        np.zeros(count, np.int32),
        np.empty(count, np.int32),
        np.empty((count, 3), np.int32),
        np.zeros(5, np.int64),
    )
    while state.cursor[_ROOT] < count:
        job.report(
            "Numbering components", direction * count + state.cursor.item(_ENTERED), 2 * count
        )
        _advance(job.snapshot.adjacency, ranges, direction, roots, state, WORK_SLICE)
    return state.components


@kernel
def _advance(
    graph: Adjacency, ranges: Cells, direction: int, roots: Ints, state: _Tarjan, steps: int
) -> None:
    components, lowest, open_vertices, path, cursor = state
    for _ in range(steps):
        top = cursor[_DEPTH] - 1
        if top < 0:
            if cursor[_ROOT] == len(roots):
                return
            reached = roots[cursor[_ROOT]]
            if lowest[reached]:
                cursor[_ROOT] += 1
                continue
        else:
            vertex = int64(path[top, _VERTEX])
            start, end = edge_range(graph, vertex, direction)
            position = start + path[top, _EDGES_READ]
            position = next_allowed(graph, position, end, ranges, int64(0), len(ranges))[0]
            if position == end:
                cursor[_DEPTH] = top
                if lowest[vertex] == path[top, _ENTRY]:
                    while components[vertex] < 0:
                        cursor[_OPEN] -= 1
                        components[open_vertices[cursor[_OPEN]]] = cursor[_COMPONENTS]
                    cursor[_COMPONENTS] += 1
                continue
            # The edge to a new vertex is read again when that vertex is done.
            reached = edge_at(graph, position) & NEIGHBOUR_MASK
            path[top, _EDGES_READ] = position - start + (lowest[reached] > 0)
            if lowest[reached]:
                if components[reached] < 0:
                    lowest[vertex] = min(lowest[vertex], lowest[reached])
                continue
        cursor[_ENTERED] += 1
        lowest[reached] = path[top + 1, _ENTRY] = cursor[_ENTERED]
        path[top + 1, _VERTEX], path[top + 1, _EDGES_READ] = reached, 0
        open_vertices[cursor[_OPEN]] = reached
        cursor[_OPEN] += 1
        cursor[_DEPTH] += 1
