"""For `auto`: an index answers until a single-source search from a recurring end is cheaper."""

from typing import Protocol

import numpy as np

from rdfreach.graph.adjacency import Bools, Ints, distinct
from rdfreach.indexes.closure import Decider
from rdfreach.indexes.deciding import DecidedSearch

_FIRST_CHUNK = 32


class Metered(Decider, Protocol):
    """A decider whose cost for one pair has no small bound."""

    @property
    def work(self) -> int:
        """About as much as reading this many edges, so far."""


class SharingSearch(DecidedSearch):
    """Hands pairs that share an end to the plain search, which searches from it once."""

    decider: Metered
    _source = _target = -1
    _work_before = 0

    def connected(self, source: int, target: int) -> bool:
        is_shared = source == self._source or target == self._target
        self._source, self._target = source, target
        if not is_shared:
            self._work_before = self.decider.work
        elif self.decider.work - self._work_before > self.path_query.snapshot.edge_count:
            return self._plain.connected(source, target)
        return super().connected(source, target)

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        answers, whole_search = (
            np.empty(len(sources), np.bool_),
            self.path_query.snapshot.edge_count,
        )
        work_before, done, ends = self.decider.work, 0, 0
        while done < len(sources):
            work_left = (self.decider.work - work_before) * (len(sources) - done) // max(done, 1)
            if work_left > whole_search:
                ends = ends or min(len(distinct(sources)), len(distinct(targets)))
                if work_left > ends * whole_search:
                    answers[done:] = self._plain.connected_many(sources[done:], targets[done:])
                    break
            part = slice(done, 4 * done + _FIRST_CHUNK)
            answers[part] = super().connected_many(sources[part], targets[part])
            done = part.stop
        return answers
