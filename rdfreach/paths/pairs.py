"""Reachability and shortest walks for (source, target) pairs, by the cheapest exact search."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.paths.bidirectional import BidirectionalSearch
from rdfreach.paths.conditions import Condition, supports
from rdfreach.paths.query import UNPINNED, PathQuery, Walk
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.traversal import NO_PATH

# Up to this many VIA vertices are tried one by one, before a search that has to stumble on them.
_MAX_WAYPOINTS = 48
_WAYPOINTS_SUPPORT = supports(Condition.VIA, Condition.PINNED_VIA, Condition.WITHIN)
# What a call from Python costs, and what a typical bidirectional search costs, in edges read.
_CALL_WORK = 1_500
_PAIR_WORK = 300
_SHARED_END_PAIRS = 32
_PARALLEL_PAIRS = 512
_PARALLEL_SLICE = 256


class PairSearch:
    """Answers a path query for pairs of ends. For one thread at a time.

    When one end keeps coming back, one single-source search from it answers the later pairs.
    That search gets only as much work as the pairs have cost, so sharing at most doubles the total.
    """

    def __init__(self, path_query: PathQuery, deadline: Deadline) -> None:
        self.path_query = path_query
        self._deadline = deadline
        self._search = BidirectionalSearch(path_query, deadline)
        self._shared = (_SharedEnd(), _SharedEnd())

    def connected(self, source: int, target: int) -> bool:
        ahead, behind = self._shared
        if ahead.vertex == source and ahead.finished:
            return ahead.finished.has_reported_one(target)
        if behind.vertex == target and behind.finished:
            return behind.finished.has_reported_one(source)
        repeated = ahead.vertex == source or behind.vertex == target
        before = self._search.work if repeated else 0
        answer = self._by_waypoints(source, target) if self.path_query.via else None
        if answer is None:
            answer = self._search.length(source, target) != NO_PATH
        spent = self._search.work - before + _CALL_WORK if repeated else 0
        ahead.note(self.path_query, source, False, spent, self._deadline)
        behind.note(self.path_query, target, True, spent, self._deadline)
        return answer

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        """Whether each source reaches its target. Large batches run on all cores."""
        answers = np.zeros(len(sources), np.bool_)
        open_pairs = np.arange(len(sources))
        for backward, ends, others in ((False, sources, targets), (True, targets, sources)):
            shared = self._shared[backward]
            answered = np.zeros(len(sources), np.bool_)
            for end, places in _frequent(ends, open_pairs):
                shared.note(self.path_query, end, backward, 0, self._deadline)
                shared.note(
                    self.path_query, end, backward, len(places) * _PAIR_WORK, self._deadline
                )
                if shared.finished:
                    answers[places] = shared.finished.has_reported(others[places])
                    answered[places] = True
            open_pairs = open_pairs[~answered[open_pairs]]
        answers[open_pairs] = self.lengths(sources[open_pairs], targets[open_pairs]) != NO_PATH
        return answers

    def lengths(self, sources: Ints, targets: Ints) -> Ints:
        """The length of a shortest walk for each pair; NO_PATH where there is none."""
        workers = os.cpu_count() or 1
        if len(sources) < _PARALLEL_PAIRS or workers == 1:
            return self._search.lengths(sources, targets)
        self.path_query.make_eager(self._deadline)
        stop = self._deadline.branch()
        size = max(_PARALLEL_SLICE, len(sources) // (8 * workers))

        def solve(start: int) -> Ints:
            part = slice(start, start + size)
            return BidirectionalSearch(self.path_query, stop).lengths(sources[part], targets[part])

        with ThreadPoolExecutor(workers) as pool:
            try:
                return np.concatenate(list(pool.map(solve, range(0, len(sources), size))))
            finally:
                stop.cancel()

    def length(self, source: int, target: int) -> int:
        best = self._best_waypoint(source, target)
        return self._search.length(source, target) if best is None else best[0]

    def walk(self, source: int, target: int) -> Walk | None:
        best = self._best_waypoint(source, target)
        if best is None:
            return self._search.walk(source, target)
        length, waypoint = best
        if length == NO_PATH:
            return None
        before, after = self._legs.walk(source, waypoint), self._legs.walk(waypoint, target)
        assert before is not None and after is not None
        return before.then(after)

    @cached_property
    def _legs(self) -> BidirectionalSearch:
        assert self.path_query.star is not None
        return BidirectionalSearch(self.path_query.star, self._deadline)

    def _waypoints(self, source: int, target: int) -> Ints | None:
        """The VIA vertices, where the path query is just two `step*` legs joined at one of them."""
        path_query = self.path_query
        if not (path_query.via and path_query.conditions <= _WAYPOINTS_SUPPORT and path_query.star):
            return None
        if source == target and not path_query.automaton.nullable:
            return None
        return (
            path_query.via[0].members
            if path_query.rules.pinned[0] == UNPINNED
            else path_query.rules.pinned
        )

    def _detour(self, source: int, waypoint: int, target: int) -> int:
        after = self._legs.length(waypoint, target)
        before = NO_PATH if after == NO_PATH else self._legs.length(source, waypoint)
        fits = before != NO_PATH and before + after <= self.path_query.rules.within
        return before + after if fits else NO_PATH

    def _by_waypoints(self, source: int, target: int) -> bool | None:
        """None if a few tries do not decide it."""
        waypoints = self._waypoints(source, target)
        if waypoints is None:
            return None
        if self._legs.length(source, target) == NO_PATH:
            return False
        work_limit = self._legs.work + self.path_query.snapshot.edge_count
        for waypoint in waypoints[:_MAX_WAYPOINTS].tolist():
            if self._detour(source, waypoint, target) != NO_PATH:
                return True
            if self._legs.work > work_limit:
                return None
        return False if len(waypoints) <= _MAX_WAYPOINTS else None

    def _best_waypoint(self, source: int, target: int) -> tuple[int, int] | None:
        """(length, waypoint); None if there are too many to try."""
        found = self.detours(source, target)
        return None if found is None else min(found, default=(NO_PATH, NO_PATH))

    def detours(self, source: int, target: int) -> list[tuple[int, int]] | None:
        """(length, vertex) for each VIA vertex on a walk, in order; None if too many to try."""
        waypoints = self._waypoints(source, target)
        if waypoints is None or len(waypoints) > _MAX_WAYPOINTS:
            return None
        work_limit = self._legs.work + self.path_query.snapshot.edge_count
        found = []
        for waypoint in waypoints.tolist():
            if self._legs.work > work_limit:
                return None
            if (length := self._detour(source, waypoint, target)) != NO_PATH:
                found.append((length, waypoint))
        return sorted(found)


class _SharedEnd:
    """The latest source, or the latest target, and a search from it that its pairs pay for."""

    __slots__ = ("_credit", "_search", "finished", "vertex")

    def __init__(self) -> None:
        self.vertex = -1
        self.finished: SingleSourceSearch | None = None
        self._search: SingleSourceSearch | None = None
        self._credit = 0

    def note(
        self, path_query: PathQuery, vertex: int, backward: bool, work: int, stop: Deadline
    ) -> None:
        if vertex != self.vertex:
            self.vertex, self.finished, self._search, self._credit = vertex, None, None, 0
            return
        self._credit += work
        if self.finished or self._credit < 4 * _CALL_WORK:
            return
        if self._search is None:
            self._search = SingleSourceSearch(path_query, vertex, backward, stop)
        self._search.advance(self._credit)
        self._credit = 0
        if self._search.finished:
            self.finished = self._search


def _frequent(ends: Ints, places: Ints) -> list[tuple[int, Ints]]:
    """The ends that many of these pairs share, each with those pairs."""
    if len(places) < _SHARED_END_PAIRS:
        return []
    values = ends[places]
    if (values == values[0]).all():
        return [(int(values[0]), places)]
    order = np.argsort(values)
    starts = np.flatnonzero(np.diff(values[order], prepend=-1))
    sizes = np.diff(starts, append=len(values))
    large = sizes >= _SHARED_END_PAIRS
    return [
        (int(values[order[start]]), places[order[start : start + size]])
        for start, size in zip(starts[large].tolist(), sizes[large].tolist(), strict=True)
    ]
