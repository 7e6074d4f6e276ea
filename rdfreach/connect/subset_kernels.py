"""The inner loops of `connect.exact`.

A state is the best tree that meets a subset of the keywords and hangs from one vertex. It is a
row of `states`: the vertex, the cost and the origin. A cost is the number of edges in its high
half and the hubness of the vertices below the top in its low half. An origin is a kind and two
numbers. A subset's states stand together, the smaller trees first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.bound_kernels import FAR
from rdfreach.connect.bounds import Distances
from rdfreach.connect.network import Arcs
from rdfreach.connect.path_kernel import obeys
from rdfreach.connect.workspace import UNREACHED, Balls, Scratch, Tables
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper

ONE_EDGE = 1 << 32
SEEDED, GROWN, MERGED = 0, 1, 2  # from a seed; from a state along an arc; from two states
KIND_BITS = 2
FIRST_SHIFT = 34

_MIN_FLOOD = 24
_STATE_WORK = 8


class Task(NamedTuple):
    """The inputs of the subset search, as kernels take them."""

    hubness: NDArray[np.uint8]
    rules: Ints
    seeds: Ints  # rows of vertex and cost
    seed_starts: Ints  # by subset
    predicate_masks: Ints  # by predicate: the keywords that it meets
    is_edge_subset: NDArray[np.bool_]  # whether one edge can meet all of a subset
    state_starts: Ints  # by subset
    levels: NDArray[np.int32]  # by number of edges: the last entry waiting, or -1
    vertex_keywords: int
    ceiling: int


@kernel_helper
def _offer(tables: Tables, origins: Ints, count: int, vertex: int, cost: int, origin: int) -> int:
    if cost < tables.best[vertex]:
        if tables.best[vertex] == UNREACHED:
            tables.trail[count] = vertex
            count += 1
        tables.best[vertex], origins[vertex] = cost, origin
    return count


@kernel_helper
def _merge(
    tables: Tables, origins: Ints, states: Ints, starts: Ints, subset: int, limit: int, count: int
) -> tuple[int, int]:
    """Offer each vertex the best two trees that split the subset between them."""
    partners = tables.partners
    lowest = subset & -subset
    part, work = subset ^ lowest, 0
    while part:
        one, other = part, subset ^ part
        part = part - 1 & (subset ^ lowest)
        # A single keyword's states are looked up. Otherwise the shorter list is laid out.
        is_longer = starts[one + 1] - starts[one] > starts[other + 1] - starts[other]
        if one & one - 1 and (is_longer or not other & other - 1):
            one, other = other, one
        work += 2
        if starts[one] == starts[one + 1] or starts[other] == starts[other + 1]:
            continue
        laid, row = starts[one], partners
        if one & one - 1:
            slack = limit - states[starts[other], 1]
            while laid < starts[one + 1] and states[laid, 1] < slack + ONE_EDGE:
                partners[states[laid, 0]] = laid + 1
                laid += 1
        else:
            keyword = 0
            while one >> keyword != 1:
                keyword += 1
            row = tables.singles[keyword]
        state, slack = starts[other], limit - (states[starts[one], 1] & -ONE_EDGE)
        while state < starts[other + 1] and states[state, 1] < slack:
            vertex = states[state, 0]
            partner = int64(row[vertex]) - 1
            if partner >= 0 and states[state, 1] + states[partner, 1] < limit:
                origin = state << FIRST_SHIFT | partner << KIND_BITS | MERGED
                cost = states[state, 1] + states[partner, 1]
                count = _offer(tables, origins, count, vertex, cost, origin)
            state += 1
        for place in range(starts[one], laid):
            partners[states[place, 0]] = 0
        work += state - starts[other] + laid - starts[one]
    return count, work


@kernel_helper
def _rest_bound(balls: Balls, distances: Distances, costs: Ints, rest: int, vertex: int) -> int:
    """The fewest edges that can join a vertex to the rest; for -1, one outside all their balls."""
    count, farthest, tour = len(distances.outside), 0, FAR
    for one in range(count):
        if rest >> one & 1:
            steps = int64(balls.steps[vertex, one]) if vertex >= 0 else 0
            costs[one] = steps - 1 if steps else distances.outside[one]
            farthest = max(farthest, costs[one])
            for other in range(one + 1):
                if rest >> other & 1:
                    detour = max(costs[one] + costs[other], distances.gaps[one, other])
                    tour = min(tour, distances.walks[rest, one, other] + detour)
    return max(farthest, tour + 1 >> 1)


@kernel_helper
def _walls_in(
    arcs: Arcs,
    scratch: Scratch,
    balls: Balls,
    task: Task,
    best: Ints,
    rest: int,
    beyond: int,
    allowance: int,
) -> bool:
    """Whether the vertices that cost less than `beyond` cut one keyword of the rest off."""
    sides, queues = scratch.sides, scratch.queues
    rest &= task.vertex_keywords
    keyword = 1
    while keyword <= rest:
        first, end = task.seed_starts[keyword], task.seed_starts[keyword + 1]
        if keyword & rest and end - first <= allowance:
            head = tail = met = 0
            left = allowance
            for seed in range(first, end):
                if best[task.seeds[seed, 0]] >= beyond:
                    queues[0, tail] = task.seeds[seed, 0]
                    sides[task.seeds[seed, 0]] = 1
                    tail += 1
            while head < tail:
                vertex = queues[0, head]
                left -= int64(arcs.ends[vertex]) - arcs.starts[vertex]
                if left < 0:
                    break
                head += 1
                met |= balls.members[vertex]
                for arc in range(arcs.starts[vertex], arcs.ends[vertex]):
                    other = arcs.neighbours[arc]
                    if best[other] >= beyond and not sides[other] and not scratch.blocked[other]:
                        sides[other] = 1
                        queues[0, tail] = other
                        tail += 1
            for place in range(tail):
                sides[queues[0, place]] = 0
            if head == tail and rest & ~met:
                return True
        keyword <<= 1
    return False


@kernel
def solve_subsets(
    arcs: Arcs,
    scratch: Scratch,
    balls: Balls,
    tables: Tables,
    distances: Distances,
    task: Task,
    states: Ints,
    near: Ints,
    subset: int,
    allowance: int,
) -> tuple[int, int]:
    """Find the states of one subset after another, while work and room for states are left.

    Returns the next subset and the work done. The root is the last keyword, and in no subset.
    """
    starts, ends, neighbours, tags, passages = arcs
    blocked, first_rules, _, _, origins, _ = scratch
    best, _, singles, entries, trail = tables
    hubness, rules, levels, state_starts = task.hubness, task.rules, task.levels, task.state_starts
    keyword_count, work = len(distances.outside), 0
    root = 1 << keyword_count - 1
    while subset < root and work < allowance and state_starts[subset] + len(best) <= len(states):
        rest = 2 * root - 1 ^ subset
        tour = FAR
        for one in range(keyword_count):
            for other in range(one + 1):
                tour = min(tour, distances.walks[rest, one, other] + distances.gaps[one, other])
        last_level = max(-1, task.ceiling - (tour + 1 >> 1))
        limit = last_level + 1 << 32
        far_bound = _rest_bound(balls, distances, near, rest, int64(-1))

        count = int64(0)
        for seed in range(task.seed_starts[subset], task.seed_starts[subset + 1]):
            if task.seeds[seed, 1] < limit:
                origin = seed << KIND_BITS | SEEDED
                vertex, cost = task.seeds[seed, 0], task.seeds[seed, 1]
                count = _offer(tables, origins, count, vertex, cost, origin)
        count, spent = _merge(tables, origins, states, state_starts, subset, limit, count)
        work += spent

        # Trees whose top edge meets some of the subset's keywords.
        edge_keywords = subset & ~task.vertex_keywords
        part = edge_keywords
        while part:
            below = subset ^ part
            for state in range(state_starts[below], state_starts[below + 1]):
                vertex = states[state, 0]
                cost = states[state, 1] + ONE_EDGE + hubness[vertex]
                if cost >= limit or not task.is_edge_subset[part]:
                    break
                work += int64(ends[vertex]) - starts[vertex]
                for arc in range(starts[vertex], ends[vertex]):
                    parent, tag = int64(neighbours[arc]), int64(tags[arc])
                    if (
                        task.predicate_masks[tag >> 1] & part == part
                        and not blocked[parent]
                        and obeys(rules, first_rules[vertex], vertex, parent, tag)
                    ):
                        origin = state << FIRST_SHIFT | int64(arc) << KIND_BITS | GROWN
                        count = _offer(tables, origins, count, parent, cost, origin)
            part = part - 1 & edge_keywords

        level, top_level = last_level + 1, -1
        for entry in range(count):
            size = best[trail[entry]] >> 32
            entries[entry, 0], entries[entry, 1] = trail[entry], levels[size]
            levels[size] = entry
            level, top_level = min(level, size), max(top_level, size)
        entry_count, state_count, first_level = count, state_starts[subset], level

        while level <= top_level:
            first_state, load, entry = state_count, 0, int64(levels[level])
            while entry >= 0:
                vertex, entry = int64(entries[entry, 0]), int64(entries[entry, 1])
                work += 2
                if best[vertex] >> 32 != level:
                    continue
                is_dead_end = not passages[vertex] and origins[vertex] & 3 == GROWN
                if is_dead_end and not balls.members[vertex] & rest:
                    continue
                if level + far_bound > task.ceiling:
                    if not balls.within[vertex] & rest:
                        continue
                    work += _STATE_WORK
                    if level + _rest_bound(balls, distances, near, rest, vertex) > task.ceiling:
                        continue
                states[state_count, 0], states[state_count, 1] = vertex, best[vertex]
                states[state_count, 2] = origins[vertex]
                state_count += 1
                load += int64(ends[vertex]) - starts[vertex]
            level += 1
            if level > last_level:
                break
            flood = _MIN_FLOOD + load // (4 * keyword_count)
            if load and _walls_in(arcs, scratch, balls, task, best, rest, level << 32, flood):
                break

            work += load + _STATE_WORK * (state_count - first_state)
            for state in range(first_state, state_count):
                vertex = states[state, 0]
                cost, rule = states[state, 1] + ONE_EDGE + hubness[vertex], first_rules[vertex]
                for arc in range(starts[vertex], ends[vertex]):
                    above = neighbours[arc]
                    if cost >= best[above] or blocked[above]:
                        continue
                    if rule and not obeys(rules, rule, vertex, int64(above), int64(tags[arc])):
                        continue
                    if best[above] >> 32 != level:
                        entries[entry_count, 0], entries[entry_count, 1] = above, levels[level]
                        levels[level] = entry_count
                        entry_count += 1
                        top_level = max(top_level, level)
                    origin = state << FIRST_SHIFT | int64(arc) << KIND_BITS | GROWN
                    count = _offer(tables, origins, count, int64(above), cost, origin)

        for size in range(first_level, top_level + 1):
            levels[size] = -1
        for place in range(count):
            best[trail[place]] = UNREACHED
        for keyword in range(keyword_count):
            if subset == 1 << keyword:
                for state in range(state_starts[subset], state_count):
                    singles[keyword, states[state, 0]] = state + 1
        subset += 1
        state_starts[subset] = state_count
    return subset, work
