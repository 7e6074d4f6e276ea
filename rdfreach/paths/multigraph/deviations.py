"""The paths between two vertices, best first."""

import heapq
from bisect import insort
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from rdfreach.errors import LimitError
from rdfreach.paths.multigraph.label_search import LabelSearch
from rdfreach.paths.multigraph.query import EdgeWalk, Mode, Rank
from rdfreach.paths.walks import MAX_OPEN_WALKS


class _Branch(NamedTuple):
    """The walks that share the first `length` edges of `walk`, and then take another edge that is
    not in `not_first`. Once searched, `walk` is the best of them.
    """

    rank: Rank
    is_pending: bool  # not searched yet: `rank` is only a lower bound
    age: int
    walk: EdgeWalk
    length: int
    not_first: tuple[int, ...]


def ranked_paths(
    search: LabelSearch, source: int, target: int, top: int | None, only_best: bool
) -> Iterator[EdgeWalk]:
    """The `top` best paths of one edge or more, or with `only_best` all that tie for best.

    Yen's deviations in Lawler's form: each path that is taken splits its branch, by the edge at
    which others leave it. A path costs at most one search for each of its edges. The best walk of a
    branch may break the mode, as with VIA, where the problem is NP-hard. It then only bounds the
    branch, which is split at the edges before the break.

    Yen, "Finding the k shortest loopless paths in a network", 1971. Lawler, "A procedure for
    computing the k best solutions to discrete optimization problems", 1972.
    """
    query = search.query
    if source == target and query.mode is Mode.ACYCLIC:
        return
    ages = count(0, -1)  # newest first among equals, which keeps the heap small
    heap = [_Branch((0, 0, 0), True, next(ages), EdgeWalk([source], []), 0, ())]
    known: list[Rank] = []  # of the best paths found so far, as many as can matter
    wanted, given = 1 if only_best else top, 0
    while heap:
        rank, is_pending, _, walk, length, not_first = heapq.heappop(heap)
        worst = known[-1] if len(known) == wanted else None
        if only_best and worst is not None and rank > worst:
            return
        if is_pending:
            if best := search.best(walk.prefix(length), target, not_first, worst):
                rank = query.rank(best)
                heapq.heappush(heap, _Branch(rank, False, next(ages), best, length, not_first))
                if wanted is not None and query.allows(best):
                    insort(known, rank)
                    del known[wanted:]
            continue
        search.deadline.check()
        valid = query.valid_length(walk)
        if valid == len(walk.edges):
            yield walk
            if (given := given + 1) == top:
                return
        for place in range(length, valid + 1):
            if place == len(walk.edges) and not _may_pass(search, target):
                break
            banned = (*(not_first if place == length else ()), *walk.edges[place : place + 1])
            heapq.heappush(heap, _Branch(rank, True, next(ages), walk, place, banned))
        if len(heap) > MAX_OPEN_WALKS:
            raise LimitError(
                f"over {MAX_OPEN_WALKS:,} paths are under way; lower TOP, or narrow it with WITHIN"
            )


def _may_pass(search: LabelSearch, target: int) -> bool:
    """Whether a path may go on from the target, to come back to it."""
    query = search.query
    term = query.graph.terms[target : target + 1]
    return not query.repeats_no_vertex and not query.base.avoids(term)[0]
