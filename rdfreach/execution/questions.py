"""Path questions about terms: what the Python methods and the `reach:` functions both ask."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rdfreach.api.path import Path, path_from
from rdfreach.execution.request import Request
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.terms import Term, as_stored
from rdfreach.indexes.choice import check_one_sided, pair_search
from rdfreach.names.display import Namer
from rdfreach.paths.enumeration import Selector, walks_between
from rdfreach.paths.pairs import PairSearch
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.traversal import NO_PATH


class PathQuestion:
    """One route, asked about any terms. A term that is not in the store reaches only itself."""

    def __init__(self, request: Request, path_query: PathQuery) -> None:
        self._request = request
        self._path_query = path_query
        self._find = path_query.snapshot.dictionary.find

    @cached_property
    def _pairs(self) -> PairSearch:
        return pair_search(self._request, self._path_query)

    def reachable(self, source: Term, target: Term) -> bool:
        pair = self._pair(source, target)
        return pair is not None and self._pairs.connected(*pair)

    def reachable_many(self, sources: list[Term], targets: list[Term]) -> Bools:
        starts, ends = self._numbers(sources), self._numbers(targets)
        answers = self._pairs.connected_many(starts, ends)
        for place in np.flatnonzero(answers & (starts == self._path_query.local_vertex)).tolist():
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
            wanted = Selector(all_shortest=top is None, top=top)
            for walk in walks_between(self._path_query, *pair, wanted, self._request.deadline):
                yield self._shown(walk, source)

    def reach(self, origin: Term, backward: bool) -> list[Term]:
        """Nearest first."""
        check_one_sided(self._request)
        number = self._find(origin)
        start = self._path_query.local_vertex if number == ABSENT else number
        sweep = SingleSourceSearch(self._path_query, start, backward, self._request.deadline)
        vertices = sweep.vertices(sweep.run())
        if number == ABSENT:
            return [origin] * len(vertices)
        return self._path_query.snapshot.dictionary.terms(vertices)

    def _pair(self, source: Term, target: Term) -> tuple[int, int] | None:
        start, end = self._find(source), self._find(target)
        if start != ABSENT and end != ABSENT:
            return start, end
        local_vertex = self._path_query.local_vertex
        return (local_vertex, local_vertex) if as_stored(source) == as_stored(target) else None

    def _numbers(self, terms: list[Term]) -> Ints:
        numbers = np.fromiter(map(self._find, terms), np.int64, len(terms))
        return np.where(numbers == ABSENT, self._path_query.local_vertex, numbers)

    def _shown(self, walk: Walk, source: Term) -> Path:
        path_query = self._path_query
        namer = Namer(path_query.snapshot, self._request.prefixes)
        if walk.vertices[0] == path_query.local_vertex:
            return Path([source], [], [], namer)
        rest, via = np.array(walk.vertices), []
        path_query.evaluate_lazily(rest, self._request.deadline)
        for number in range(len(path_query.via)):
            rest = rest[path_query.meets(number, rest).argmax() :]
            via.append(int(rest[0]))
        return path_from(walk, path_query.snapshot, namer, via)
