"""Single edges, from many vertices at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import LABEL_SHIFT, NEIGHBOUR_MASK, Adjacency, Bools, Ints
from rdfreach.graph.compiled import int64, kernel
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.graph.labels import LabelSet

FIRST_CHUNK = 1 << 10
LARGEST_CHUNK = 1 << 16


class Steps(NamedTuple):
    """A chunk of the edges that `one_step` finds."""

    origins: Ints  # places among the given vertices
    edges: Ints

    @property
    def neighbours(self) -> Ints:
        return self.edges & NEIGHBOUR_MASK

    @property
    def labels(self) -> Ints:
        return self.edges >> LABEL_SHIFT


def label_ranges(labels: LabelSet) -> NDArray[np.int32]:
    return np.array(labels, np.int32).reshape(-1, 2)


def one_step(
    graph: Adjacency, vertices: Ints, direction: int, ranges: NDArray[np.int32]
) -> Iterator[Steps]:
    """The edges at these vertices with a label in `ranges`, in order, in growing chunks."""
    vertices = np.require(vertices, np.int64, ["C", "W"])
    place = position = 0
    size = FIRST_CHUNK
    while place < len(vertices):
        found = np.empty((2, size), np.int64)
        count, place, position = _step(graph, vertices, direction, ranges, place, position, found)
        if count:
            yield Steps(found[0, :count], found[1, :count])
        size = min(8 * size, LARGEST_CHUNK)


def have_edges(graph: Adjacency, vertices: Ints, ranges: NDArray[np.int32]) -> Bools:
    """Which vertices have an edge with a label in `ranges`, in either direction."""
    answers = np.zeros(len(vertices), np.bool_)
    _have_edges(graph, np.require(vertices, np.int64, ["C", "W"]), ranges, answers)
    return answers


@kernel
def _step(
    graph: Adjacency,
    vertices: Ints,
    direction: int,
    ranges: NDArray[np.int32],
    place: int,
    resume_at: int,
    found: Ints,
) -> tuple[int, int, int]:
    count = 0
    while place < len(vertices):
        position, end = edge_range(graph, vertices[place], direction)
        position, resume_at, span = max(position, resume_at), 0, int64(0)
        while True:
            position, span = next_allowed(graph, position, end, ranges, span, len(ranges))
            if position == end:
                break
            if count == found.shape[1]:
                return count, place, position
            found[0, count] = place
            found[1, count] = edge_at(graph, position)
            count += 1
            position += 1
        place += 1
    return count, place, 0


@kernel
def _have_edges(
    graph: Adjacency, vertices: Ints, ranges: NDArray[np.int32], answers: Bools
) -> None:
    for place in range(len(vertices)):
        for direction in range(2):
            start, end = edge_range(graph, vertices[place], direction)
            if next_allowed(graph, start, end, ranges, int64(0), len(ranges))[0] < end:
                answers[place] = True
