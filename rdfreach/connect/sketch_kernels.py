"""The loops that build and read the index of `connect.sketch`."""

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.network import Arcs
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.compiled import int64, kernel

Int32s = NDArray[np.int32]

NO_PARENT = -1
UNKNOWN_DISTANCE = 100
# The columns of a label.
HUB, PARENT, DISTANCE = 0, 1, 2


@kernel
def cover_with_landmarks(
    arcs: Arcs, usable: Bools, order: Ints, radius: int, parents: Int32s, queue: Int32s
) -> None:
    """Give each vertex a path to one landmark. Each vertex of `order` still uncovered becomes one.

    A landmark is its own parent.
    """
    for place in range(len(order)):
        landmark = order[place]
        if parents[landmark] != NO_PARENT:
            continue
        parents[landmark] = queue[0] = landmark
        head, tail = 0, 1
        for _ in range(radius):
            head, first = tail, head
            for position in range(first, head):
                vertex = queue[position]
                for arc in range(arcs.starts[vertex], arcs.ends[vertex]):
                    if usable[arc] and parents[arcs.neighbours[arc]] == NO_PARENT:
                        parents[arcs.neighbours[arc]] = vertex
                        queue[tail] = arcs.neighbours[arc]
                        tail += 1


@kernel
def label_from_hubs(
    arcs: Arcs,
    order: Ints,
    rank: int,
    radius: int,
    labels: Int32s,
    lengths: Int32s,
    scratch: Int32s,
    allowance: int,
) -> int:
    """Search from `order[rank]` and the hubs after it, until `allowance` is spent; the next rank.

    A vertex is skipped if its labels are full, or already give as short a way to the hub.
    """
    via_hub, parents, queue = scratch[0], scratch[1], scratch[2]
    while rank < len(order) and allowance > 0:
        hub = order[rank]
        for entry in range(lengths[hub]):
            via_hub[labels[hub, entry, HUB]] = labels[hub, entry, DISTANCE]
        parents[hub] = queue[0] = hub
        head, tail = 0, 1
        for distance in range(radius + 1):
            head, first = tail, head
            for position in range(first, head):
                vertex = queue[position]
                length, entry = lengths[vertex], 0
                while entry < length < labels.shape[1]:
                    label = labels[vertex, entry]
                    if via_hub[label[HUB]] + label[DISTANCE] <= distance:
                        break
                    entry += 1
                allowance -= entry + 1
                if entry < length:
                    continue
                label = labels[vertex, length]
                label[HUB], label[PARENT], label[DISTANCE] = rank, parents[vertex], distance
                lengths[vertex] += 1
                if distance < radius:
                    for arc in range(arcs.starts[vertex], arcs.ends[vertex]):
                        if parents[arcs.neighbours[arc]] == NO_PARENT:
                            parents[arcs.neighbours[arc]] = vertex
                            queue[tail] = arcs.neighbours[arc]
                            tail += 1
        for position in range(tail):
            parents[queue[position]] = NO_PARENT
        for entry in range(lengths[hub]):
            via_hub[labels[hub, entry, HUB]] = UNKNOWN_DISTANCE
        rank += 1
    return rank


@kernel
def labelled_path(
    starts: Ints,
    hubs: Int32s,
    parents: Int32s,
    distances: NDArray[np.uint8],
    one: int,
    other: int,
    path: Ints,
) -> int:
    """Write the vertices of the shortest path that the labels know; their number, or 0."""
    left, right = starts[one], starts[other]
    least, hub = UNKNOWN_DISTANCE, -1
    while left < starts[one + 1] and right < starts[other + 1]:
        if hubs[left] == hubs[right] and int64(distances[left]) + distances[right] < least:
            least, hub = int64(distances[left]) + distances[right], hubs[left]
        if hubs[left] < hubs[right]:
            left += 1
        else:
            right += 1
    count = 0
    for side in range(2 if hub >= 0 else 0):
        vertex, previous = other if side else one, -1
        while vertex != previous:
            path[count] = previous = vertex
            count += 1
            entry = starts[vertex]
            while hubs[entry] != hub:
                entry += 1
            vertex = parents[entry]
    return count
