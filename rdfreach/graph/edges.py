"""How kernels read an `Adjacency`, pending changes included.

start, end = edge_range(graph, vertex, FORWARD)
for position in range(start, end):
    edge = edge_at(graph, position)
    label, neighbour = edge >> LABEL_SHIFT, edge & NEIGHBOUR_MASK
"""

import numpy as np

from rdfreach.graph.adjacency import LABEL_SHIFT, Adjacency
from rdfreach.graph.compiled import kernel_helper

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
    return np.int64(graph.offsets[row]), np.int64(graph.offsets[row + 1])  # type: ignore[return-value]


@kernel_helper
def edge_at(graph: Adjacency, position: int) -> int:
    if position < len(graph.edges):
        return graph.edges[position]
    return graph.patch_edges[position - len(graph.edges)]


@kernel_helper
def seek_label(graph: Adjacency, start: int, end: int, label: int) -> int:
    """The first position in a row whose label is at least `label`, or `end`."""
    least = label << LABEL_SHIFT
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
