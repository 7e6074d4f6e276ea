"""Adapters from an algorithm that decides `step*` to a full `PairSearch`."""

from functools import cached_property

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Bools, Ints, distinct
from rdfreach.indexes.closure import Closure, Decider
from rdfreach.paths.pairs import PairSearch
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.paths.traversal import NO_PATH

_FIRST_CHUNK = 64
_WORK_PER_MATCH = 16  # in edges read


class DecidedSearch(PairSearch):
    """A pair search where a decider says if there is a path, and the plain search finds it.

    After writes an index may be trusted for only one of yes and no. The plain search then decides
    the pairs that get the other answer.
    """

    def __init__(
        self,
        path_query: PathQuery,
        closure: Closure,
        decider: Decider,
        deadline: Deadline,
        trusts_yes: bool = True,
        trusts_no: bool = True,
    ) -> None:
        # The base class takes scratch memory, which most queries here never need.
        self.path_query = path_query
        self.decider = decider
        self._deadline = deadline
        self._closure = closure
        self._trusted = trusts_no, trusts_yes

    @cached_property
    def _plain(self) -> PairSearch:
        return PairSearch(self.path_query, self._deadline)

    def connected(self, source: int, target: int) -> bool:
        answer = self._decide(source, target)
        return answer if self._trusted[answer] else self._plain.connected(source, target)

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        answers = self._decide_many(sources, targets)
        for answer, is_trusted in enumerate(self._trusted):
            if not is_trusted:
                pairs = np.flatnonzero(answers == answer)
                answers[pairs] = self._plain.connected_many(sources[pairs], targets[pairs])
        return answers

    def length(self, source: int, target: int) -> int:
        return NO_PATH if self._rules_out(source, target) else self._plain.length(source, target)

    def lengths(self, sources: Ints, targets: Ints) -> Ints:
        pairs = np.flatnonzero(self._decide_many(sources, targets) | (not self._trusted[False]))
        lengths = np.full(len(sources), NO_PATH)
        lengths[pairs] = self._plain.lengths(sources[pairs], targets[pairs])
        return lengths

    def walk(self, source: int, target: int) -> Walk | None:
        return None if self._rules_out(source, target) else self._plain.walk(source, target)

    def _rules_out(self, source: int, target: int) -> bool:
        return self._trusted[False] and not self._decide(source, target)

    def _decide(self, source: int, target: int) -> bool:
        if source == target and not self.path_query.automaton.nullable:
            return self._is_on_cycle(source)
        if self._closure.inverse:
            source, target = target, source
        return self.decider.connected(source, target)

    def _decide_many(self, sources: Ints, targets: Ints) -> Bools:
        starts, goals = _for_kernels(sources), _for_kernels(targets)
        if self._closure.inverse:
            starts, goals = goals, starts
        answers = self.decider.connected_many(starts, goals)
        if not self.path_query.automaton.nullable:
            for pair in np.flatnonzero(sources == targets).tolist():
                answers[pair] = self._is_on_cycle(int(sources[pair]))
        return answers

    def _is_on_cycle(self, vertex: int) -> bool:
        """A closed walk has the same vertices without its first edge, so a VIA is met alike."""
        successors = distinct(self.path_query.snapshot.neighbours(vertex, self._closure.labels))
        return any(self.decider.connected(successor, vertex) for successor in successors.tolist())


def _for_kernels(vertices: Ints) -> Ints:
    """Any other layout would have a kernel compiled again."""
    return (
        vertices
        if vertices.flags.carray and vertices.dtype == np.int64
        else vertices.astype(np.int64)
    )


class ThroughMatches:
    """Adds a VIA to a decider that knows only labels: s → m → t for some match m.

    Costs up to two decisions for each match, and only one in all if s does not reach t.
    """

    def __init__(self, decider: Decider, path_query: PathQuery, deadline: Deadline) -> None:
        self.legs = decider
        self.work = 0
        self._matches = path_query.via[0].listed(deadline)

    def connected(self, source: int, target: int) -> bool:
        return self.legs.connected(source, target) and self._passes_a_match(source, target)

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        answers = self.legs.connected_many(sources, targets)
        for pair in np.flatnonzero(answers).tolist():
            answers[pair] = self._passes_a_match(int(sources[pair]), int(targets[pair]))
        return answers

    def _passes_a_match(self, source: int, target: int) -> bool:
        start, size = 0, _FIRST_CHUNK
        while start < len(self._matches):
            matches = self._matches[start : start + size].copy()
            self.work += _WORK_PER_MATCH * len(matches)
            matches = matches[self.legs.connected_many(np.full_like(matches, source), matches)]
            if self.legs.connected_many(matches, np.full_like(matches, target)).any():
                return True
            start, size = start + size, 4 * size
        return False
