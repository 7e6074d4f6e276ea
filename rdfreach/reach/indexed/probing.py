"""For `auto` with a VIA: a short `uis` search before the two-sided one.

Along the edges of a knowledge graph a source often reaches only a few dozen vertices, while a
search back from the target runs into a class or another hub.
"""

from rdfreach.deadline import Deadline
from rdfreach.reach.indexed.closure import Closure
from rdfreach.reach.indexed.scratch import NO, YES
from rdfreach.reach.indexed.uis import Uis
from rdfreach.reach.pairs import PairSearch
from rdfreach.reach.route import Route

PROBE_WORK = 2_000


class ProbingSearch(PairSearch):
    """A pair that shares an end with the last is not probed: the plain search shares its work."""

    def __init__(self, route: Route, closure: Closure, deadline: Deadline) -> None:
        super().__init__(route, deadline)
        self.decider = Uis(route, closure.labels, deadline)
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
