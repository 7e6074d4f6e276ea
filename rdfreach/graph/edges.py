"""How kernels read an `Adjacency`, pending changes included.

start, end = edge_range(graph, vertex, FORWARD)
for position in range(start, end):
    edge = edge_at(graph, position)
    label, neighbour = edge >> LABEL_SHIFT, edge & NEIGHBOUR_MASK
"""

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import LABEL_SHIFT, Adjacency
from rdfreach.graph.compiled import int64, kernel_helper, prefetch

_LINEAR_SCAN = 8


@kernel_helper
def edge_range(graph: Adjacency, vertex: int, direction: int) -> tuple[int, int]:
    row = 2 * vertex + direction
    patches = graph.patches
    low, high = 0, patches.shape[1]
    while low < high:
        middle = (low + high) >> 1
        if patches[0, middle] < row:
            low = middle + 1
        else:
            high = middle
    if low < patches.shape[1] and patches[0, low] == row:
        return len(graph.edges) + patches[1, low], len(graph.edges) + patches[2, low]
    if row + 1 >= len(graph.offsets):
        return 0, 0
    return int64(graph.offsets[row]), int64(graph.offsets[row + 1])


@kernel_helper
def fetch_rows(graph: Adjacency, soon: int, later: int, direction: int) -> None:
    """Start fetching for two vertices further down a queue: a search mostly waits for memory."""
    prefetch(graph.offsets, 2 * later + direction)
    if 2 * soon + direction < len(graph.offsets):
        prefetch(graph.edges, int64(graph.offsets[2 * soon + direction]))


@kernel_helper
def edge_at(graph: Adjacency, position: int) -> int:
    if position < len(graph.edges):
        return graph.edges[position]
    return graph.patch_edges[position - len(graph.edges)]


@kernel_helper
def seek_label(graph: Adjacency, start: int, end: int, label: int) -> int:
    """The first position in a row whose label is at least `label`, or `end`."""
    return seek_edge(graph, start, end, int64(label) << LABEL_SHIFT)


@kernel_helper
def seek_edge(graph: Adjacency, start: int, end: int, least: int) -> int:
    high = end
    while high - start > _LINEAR_SCAN:
        middle = (start + high) >> 1
        if edge_at(graph, middle) < least:
            start = middle + 1
        else:
            high = middle
    while start < high and edge_at(graph, start) < least:
        start += 1
    return start


@kernel_helper
def next_allowed(
    graph: Adjacency, position: int, end: int, ranges: NDArray[np.int32], span: int, last_span: int
) -> tuple[int, int]:
    """The next edge of a row with a label in `ranges[span:last_span]`, and that label's range.

    Gives `end` when there is none. Both lists are sorted, so each skips ahead by the other.
    """
    while position < end:
        label = edge_at(graph, position) >> LABEL_SHIFT
        while last_span - span > _LINEAR_SCAN and ranges[span + _LINEAR_SCAN, 1] <= label:
            span += _LINEAR_SCAN
        while span < last_span and ranges[span, 1] <= label:
            span += 1
        if span == last_span:
            break
        if label >= ranges[span, 0]:
            return position, span
        position = seek_label(graph, position + 1, end, ranges[span, 0])
    return end, span
