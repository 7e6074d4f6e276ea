"""Sizes that no answer can go below."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.bound_kernels import FAR, fill_walks, grow_ball
from rdfreach.connect.problem import bits
from rdfreach.connect.search import CALL_WORK, Search
from rdfreach.graph.adjacency import Ints, runs

_SUBSETS_PER_CALL = 1 << 12
_CHUNK_VERTICES = 1 << 17


class Distances(NamedTuple):
    """Lower bounds on distances. Those inside the balls stand in the workspace."""

    outside: Ints  # from each keyword to a vertex outside its ball
    gaps: Ints  # between keywords
    walks: NDArray[np.int16]

    def tour_bound(self) -> int:
        """Twice round a tree is a tour of its keywords."""
        return (int((self.walks[-1] + self.gaps).min()) + 1) // 2


@contextmanager
def measuring(search: Search, allowance: int) -> Iterator[Distances]:
    """Fill the workspace's balls, with up to `allowance` arcs for each keyword."""
    problem, workspace = search.problem, search.workspace
    balls, count = workspace.balls, len(problem.keywords)
    outside, gaps = np.empty(count, np.int64), np.full((count, count), FAR)
    touched_count = 0
    for keyword in range(count):
        search.deadline.check()
        outside[keyword], touched_count, work = grow_ball(
            problem.arcs,
            workspace.scratch,
            balls,
            touched_count,
            keyword,
            search.targets(keyword),
            allowance,
            gaps[keyword],
        )
        search.work += work + CALL_WORK
    gaps = np.minimum(np.minimum(gaps, gaps.T), outside[:, None] + outside - 1)
    np.fill_diagonal(gaps, 0)
    block = problem.network.allocator.block(2 * count * count << count)
    walks = block.full((1 << count, count, count), FAR, np.int16)
    for first in range(1, 1 << count, _SUBSETS_PER_CALL):
        search.deadline.check()
        fill_walks(gaps, walks, first, min(first + _SUBSETS_PER_CALL, 1 << count))
    search.work += walks.size * count // 8
    yield Distances(outside, gaps, walks)
    for start in range(0, touched_count, _CHUNK_VERTICES):
        touched = balls.touched[start:touched_count][:_CHUNK_VERTICES].astype(np.int64)
        balls.steps.view(np.complex128)[touched, 0] = 0  # a whole row at a stroke
        balls.within[touched] = balls.members[touched] = 0


def counting_bound(search: Search) -> int:
    """Keywords that share no candidate need vertices of their own, or edges of their own."""
    problem = search.problem
    taken = predicate_count = 0
    for keyword in bits(problem.with_predicates):
        if not problem.keywords[keyword].vertices and not taken >> keyword & 1:
            predicate_count += 1
            for mask in problem.predicate_masks.values():
                taken |= mask if mask >> keyword & 1 else 0
    return max(len(_disjoint_groups(search)) - 1, predicate_count)


def spanning_bound(search: Search) -> int:
    """A bound for any number of keywords, from one search out of all of them at once.

    The shortest spanning tree of the keywords' distances is at most 2 - 2/k times the optimum, and
    its edges lie where the keywords' nearest regions touch: Mehlhorn, "A faster approximation
    algorithm for the Steiner problem in graphs", 1988. Also, keywords that are not neighbours
    need further vertices, and each of those joins only as many as it has neighbours.
    """
    groups = _disjoint_groups(search)
    if len(groups) < 2:
        return 0
    arcs, blocked = search.problem.arcs, search.workspace.scratch.blocked
    frontier = np.concatenate(groups)
    block = search.problem.network.allocator.block(16 * len(blocked))
    regions, depths = block.full((2, len(blocked)), -1, np.int64)
    regions[frontier] = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    depths[frontier] = depth = 0
    leaders = np.arange(len(groups))
    lengths: list[int] = []
    widest = 2
    while len(lengths) < len(groups) - 1 and len(frontier):
        search.deadline.check()
        degrees = arcs.ends[frontier].astype(np.int64) - arcs.starts[frontier]
        far = arcs.neighbours[runs(arcs.starts[frontier].astype(np.int64), degrees)]
        near, far = np.repeat(regions[frontier], degrees)[~blocked[far]], far[~blocked[far]]
        fresh = depths[far] < 0
        frontier, firsts = np.unique(far[fresh], return_index=True)
        regions[frontier], depths[frontier] = near[fresh][firsts], depth + 1
        for level in (depth, depth + 1):
            if level == 1 and depth == 0:
                joined = np.unique(far[fresh].astype(np.int64) << 32 | leaders[near[fresh]])
                widest = max(widest, int(np.bincount(joined >> 32).max(initial=0)))
            touching = (depths[far] == level) & (leaders[near] != leaders[regions[far]])
            for pair in np.unique(near[touching] << 32 | regions[far[touching]]).tolist():
                one, other = leaders[pair >> 32], leaders[pair & 0xFFFFFFFF]
                if one != other:
                    leaders[leaders == one] = other
                    lengths.append(depth + level + 1)
        depth += 1
    count, apart = len(groups), len(groups) - lengths.count(1)
    by_distance = -(-sum(lengths) * count // (2 * count - 2))
    by_vertices = count - 1 + (-(-apart // widest) if apart > 1 else 0)
    return max(by_distance, by_vertices)


def _disjoint_groups(search: Search) -> list[Ints]:
    problem = search.problem
    groups, taken = [], set[int]()
    for number in bits(problem.everything & ~problem.with_predicates):
        if taken.isdisjoint(problem.keywords[number].vertices):
            taken |= problem.keywords[number].vertices
            groups.append(problem.members[number])
    return groups
