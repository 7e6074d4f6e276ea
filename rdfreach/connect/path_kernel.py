"""Bidirectional breadth-first search between sets of vertices."""

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.network import Arcs
from rdfreach.connect.workspace import UNREACHED, Scratch
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper

LOW_HALF = (1 << 32) - 1
_TIE_SHIFT = 8


@kernel_helper
def obeys(rules: Ints, first_rule: int, child: int, parent: int, tag: int) -> bool:
    """Whether a link may be used. Rules are rows of child, parent, tag and whether it is forced."""
    place = first_rule - 1
    while 0 <= place < len(rules) and rules[place, 0] == child:
        is_same = rules[place, 1] == parent and rules[place, 2] == tag
        if is_same != (rules[place, 3] == 1):
            return False
        place += 1
    return True


@kernel
def shortest_path(
    arcs: Arcs,
    scratch: Scratch,
    rules: Ints,
    tops: Ints,
    bottoms: Ints,
    ties: NDArray[np.uint8],
    tolls: NDArray[np.uint8],
    path: Ints,
) -> tuple[int, int, int, int]:
    """Write into `path` the links of a shortest path from one of `bottoms` up to one of `tops`.

    Returns their number, the top (-1 without a path), the bottom and the work done. With no
    `tops`, it returns the number of vertices reached, which stand in the second queue.
    """
    starts, ends, neighbours, tags, _ = arcs
    blocked, first_rules, sides, costs, origins, queues = scratch
    best, top, bottom, meeting_tag = UNREACHED, -1, -1, -1
    work = len(tops) + len(bottoms)
    # One side is in hand and the other waits: its queue's head and tail, and its frontier's arcs.
    head = tail = load = other_head = other_tail = other_load = 0
    for side in range(2):
        tail, load, other_tail, other_load = 0, 0, tail, load
        vertices = bottoms if side else tops
        for place in range(len(vertices)):
            vertex = vertices[place]
            if sides[vertex] == 0:
                sides[vertex], origins[vertex] = side + 1, -1
                costs[vertex] = int64(ties[vertex]) << _TIE_SHIFT
                queues[side, tail] = vertex
                tail += 1
                load += int64(ends[vertex]) - starts[vertex]
            elif sides[vertex] != side + 1 and costs[vertex] < best:
                best, top, bottom = costs[vertex], vertex, vertex

    side = 1
    while top < 0 and head < tail:
        if len(tops) and other_load < load:
            side = 1 - side
            head, tail, other_head, other_tail = other_head, other_tail, head, tail
            load, other_load = other_load, load
        work += load
        level_end, load = tail, 0
        for place in range(head, level_end):
            vertex = int64(queues[side, place])
            for arc in range(starts[vertex], ends[vertex]):
                other = neighbours[arc]
                # Its side, or 3 while it lies in the level being found.
                state = sides[other]
                if state == side + 1 or (top >= 0 and state != 2 - side) or blocked[other]:
                    continue
                tag = int64(tags[arc]) ^ (1 - side)
                child, parent = (vertex, int64(other)) if side else (int64(other), vertex)
                if len(rules) and not obeys(rules, first_rules[child], child, parent, tag):
                    continue
                cost = costs[vertex] + tolls[tag >> 1]
                if state == 2 - side:
                    if cost + costs[other] < best:
                        best, top, bottom, meeting_tag = cost + costs[other], parent, child, tag
                    continue
                cost += int64(ties[other]) << _TIE_SHIFT
                if state == 0:
                    sides[other] = 3
                    queues[side, tail] = other
                    tail += 1
                    load += int64(ends[other]) - starts[other]
                elif cost >= costs[other]:
                    continue
                costs[other], origins[other] = cost, vertex << 32 | tag
        head = level_end
        for place in range(head, tail):
            sides[queues[side, place]] = side + 1

    for place in range(tail):
        sides[queues[side, place]] = 0
    for place in range(other_tail):
        sides[queues[1 - side, place]] = 0
    if meeting_tag < 0:
        return 0 if len(tops) else tail, top, bottom, work

    path[0, 0], path[0, 1], path[0, 2] = bottom, top, meeting_tag
    count = 1
    for side in range(2):
        vertex = bottom if side else top
        while origins[vertex] >= 0:
            previous = origins[vertex] >> 32
            path[count, side], path[count, 1 - side] = vertex, previous
            path[count, 2] = origins[vertex] & LOW_HALF
            count += 1
            vertex = previous
        top, bottom = (top, vertex) if side else (vertex, bottom)
    return count, top, bottom, work
