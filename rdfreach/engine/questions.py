"""Path questions about terms: what the Python methods and the `reach:` functions both ask."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rdfreach.engine.paths import Path, path_from
from rdfreach.engine.request import Request
from rdfreach.engine.strategies import check_one_sided, pair_search
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.display import Namer
from rdfreach.graph.terms import Term, as_stored
from rdfreach.reach.listing import Wanted, walks_between
from rdfreach.reach.pairs import PairSearch
from rdfreach.reach.route import Route, Walk
from rdfreach.reach.sweep import Sweep
from rdfreach.reach.traversal import NO_PATH


class PathQuestion:
    """One route, asked about any terms. A term that is not in the store reaches only itself."""

    def __init__(self, request: Request, route: Route) -> None:
        self._request = request
        self._route = route
        self._find = route.snapshot.dictionary.find

    @cached_property
    def _pairs(self) -> PairSearch:
        return pair_search(self._request, self._route)

    def reachable(self, source: Term, target: Term) -> bool:
        pair = self._pair(source, target)
        return pair is not None and self._pairs.connected(*pair)

    def reachable_many(self, sources: list[Term], targets: list[Term]) -> Bools:
        starts, ends = self._numbers(sources), self._numbers(targets)
        answers = self._pairs.connected_many(starts, ends)
        for place in np.flatnonzero(answers & (starts == self._route.stranger)).tolist():
            answers[place] = as_stored(sources[place]) == as_stored(targets[place])
        return answers

    def distance(self, source: Term, target: Term) -> int | None:
        pair = self._pair(source, target)
        length = NO_PATH if pair is None else self._pairs.length(*pair)
        return None if length == NO_PATH else length

    def path(self, source: Term, target: Term) -> Path | None:
        pair = self._pair(source, target)
        walk = None if pair is None else self._pairs.walk(*pair)
        return None if walk is None else self._shown(walk, source)

    def paths(self, source: Term, target: Term, top: int | None) -> Iterator[Path]:
        if (pair := self._pair(source, target)) is not None and self._pairs.connected(*pair):
            wanted = Wanted(all_shortest=top is None, top=top)
            for walk in walks_between(self._route, *pair, wanted, self._request.deadline):
                yield self._shown(walk, source)

    def reach(self, origin: Term, backward: bool) -> list[Term]:
        """Nearest first."""
        check_one_sided(self._request)
        number = self._find(origin)
        start = self._route.stranger if number == ABSENT else number
        sweep = Sweep(self._route, start, backward, self._request.deadline)
        vertices = sweep.vertices(sweep.run())
        if number == ABSENT:
            return [origin] * len(vertices)
        return self._route.snapshot.dictionary.terms(vertices)

    def _pair(self, source: Term, target: Term) -> tuple[int, int] | None:
        start, end = self._find(source), self._find(target)
        if start != ABSENT and end != ABSENT:
            return start, end
        stranger = self._route.stranger
        return (stranger, stranger) if as_stored(source) == as_stored(target) else None

    def _numbers(self, terms: list[Term]) -> Ints:
        numbers = np.fromiter(map(self._find, terms), np.int64, len(terms))
        return np.where(numbers == ABSENT, self._route.stranger, numbers)

    def _shown(self, walk: Walk, source: Term) -> Path:
        route = self._route
        namer = Namer(route.snapshot, self._request.prefixes)
        if walk.vertices[0] == route.stranger:
            return Path([source], [], [], namer)
        rest, via = np.array(walk.vertices), []
        route.learn(rest, self._request.deadline)
        for number in range(len(route.via)):
            rest = rest[route.meets(number, rest).argmax() :]
            via.append(int(rest[0]))
        return path_from(walk, route.snapshot, namer, via)
