"""For `auto` with a VIA: a short `uis` search before the bidirectional one.

Along the edges of a knowledge graph a source often reaches only a few dozen vertices, while a
search back from the target runs into a class or another hub.
"""

from rdfreach.deadline import Deadline
from rdfreach.indexes.closure import Closure
from rdfreach.indexes.uis import Uis
from rdfreach.paths.pairs import PairSearch
from rdfreach.paths.query import PathQuery
from rdfreach.paths.status import NO, YES

PROBE_WORK = 2_000


class ProbingSearch(PairSearch):
    """A pair search that first tries a short `uis` search.

    A pair that shares an end with the last is not probed: the plain search shares its work.
    """

    def __init__(self, path_query: PathQuery, closure: Closure, deadline: Deadline) -> None:
        super().__init__(path_query, deadline)
        self.decider = Uis(path_query, closure.labels, deadline)
        self._is_inverse = closure.inverse
        self._latest = -1, -1

    def connected(self, source: int, target: int) -> bool:
        latest, self._latest = self._latest, (source, target)
        if source not in (target, latest[0]) and target != latest[1]:
            self._deadline.check()
            ends = (target, source) if self._is_inverse else (source, target)
            if (status := self.decider.probe(*ends, PROBE_WORK)) in (NO, YES):
                return status == YES
        return super().connected(source, target)
