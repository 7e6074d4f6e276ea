"""Distances around keywords, and the tours through them that bound every tree from below."""

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.network import Arcs
from rdfreach.connect.workspace import Balls, Scratch
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.compiled import int64, kernel

FAR = 1 << 13  # int16 holds the sum of two
_MAX_RADIUS = 254


@kernel
def grow_ball(
    arcs: Arcs,
    scratch: Scratch,
    balls: Balls,
    touched_count: int,
    keyword: int,
    centres: Ints,
    allowance: int,
    gaps: Ints,
) -> tuple[int, int, int]:
    """Record distances from `centres`, level by level while the next fits in `allowance` arcs.

    Lowers `gaps[other]` to the distance of each earlier keyword whose ball this one meets.
    Returns the least distance of a vertex outside, the new `touched_count` and the work done.
    """
    starts, ends, neighbours, _, _ = arcs
    steps, within, members, touched = balls
    blocked, queues = scratch.blocked, scratch.queues
    bit = 1 << keyword
    for place in range(len(centres)):
        queues[0, place] = centres[place]
        steps[centres[place], keyword] = 1
        members[centres[place]] |= bit
    head, tail, radius, work = 0, len(centres), 0, 0
    while True:
        load = 0
        for place in range(head, tail):
            vertex = queues[0, place]
            load += int64(ends[vertex]) - starts[vertex]
            if within[vertex] == 0:
                touched[touched_count] = vertex
                touched_count += 1
            else:
                for other in range(keyword):
                    if steps[vertex, other] and radius + steps[vertex, other] - 1 < gaps[other]:
                        gaps[other] = radius + steps[vertex, other] - 1
            within[vertex] |= bit
        if head == tail or work + load > allowance or radius == _MAX_RADIUS:
            return radius + 1, touched_count, work + 4 * tail
        work += load
        radius += 1
        head, first = tail, head
        for place in range(first, head):
            vertex = queues[0, place]
            for arc in range(starts[vertex], ends[vertex]):
                neighbour = neighbours[arc]
                if steps[neighbour, keyword] == 0 and not blocked[neighbour]:
                    steps[neighbour, keyword] = radius + 1
                    queues[0, tail] = neighbour
                    tail += 1


@kernel
def fill_walks(gaps: Ints, walks: NDArray[np.int16], first_subset: int, end_subset: int) -> None:
    """`walks[subset, i, j]`: the shortest walk from i to j through every keyword of the subset."""
    count = len(gaps)
    for subset in range(first_subset, end_subset):
        for last in range(count):
            before = subset ^ 1 << last
            if before > subset:
                continue
            if before == 0:
                walks[subset, last, last] = 0
            for previous in range(count):
                if before >> previous & 1:
                    for first in range(count):
                        length = walks[before, previous, first] + gaps[previous, last]
                        if length < walks[subset, last, first]:
                            walks[subset, last, first] = length
