"""Answers the planner's questions about the store and the request."""

from bisect import bisect
from collections.abc import Callable, Hashable
from itertools import pairwise
from typing import Any

import numpy as np

from rdfreach.execution.path_queries import Conditions, conditions_of, path_query_for
from rdfreach.execution.request import Request
from rdfreach.graph.adjacency import FORWARD
from rdfreach.graph.labels import Scope
from rdfreach.indexes.choice import decides_only_pairs
from rdfreach.planner.estimates import Counts, Estimates, estimates_of
from rdfreach.planner.plan import ActiveGraph, Search
from rdfreach.syntax import tree as t

_SAMPLED_STARTS = 4
_SAMPLE_POOL = 512
_SAMPLE_WORK = 3_000
# Sizes are rounded to these, so that constants of about one size share a plan.
_SIZES = (0, 1, 2, 3, 5, *(digit * 10**power for power in range(1, 12) for digit in (1, 2, 5)))
_BORDERS = [(low * high) ** 0.5 or 0.5 for low, high in pairwise(_SIZES)]


class StoreStatistics:
    """`planner.context.Statistics` for one request."""

    def __init__(self, request: Request) -> None:
        self._request = request
        # What was asked about constants: the method, its arguments and its answer.
        self.questions: list[tuple[Callable[..., Hashable], tuple[Any, ...], Hashable]] = []

    @property
    def may_ask_oxigraph(self) -> bool:
        return not self._request.core.database.is_index_only and not self._request.views

    @property
    def has_oxigraph(self) -> bool:
        """Whether Oxigraph has the triples that the request sees."""
        return self._request.core.database.has_quads and not self._request.views

    @property
    def is_indexed(self) -> bool:
        live = self._request.core.live
        return live.latest() is not None and live.is_tracking

    @property
    def index_has_lapsed(self) -> bool:
        return self._request.core.live.has_lapsed

    @property
    def oxigraph_sees_dataset(self) -> bool:
        default = self._request.graphs.default
        if default is None:
            return self.is_indexed and not self._request.snapshot.labels.merges_graphs(None)
        return len(default) < 2

    @property
    def has_deadline(self) -> bool:
        return self._request.deadline.seconds is not None

    @property
    def decides_only_pairs(self) -> bool:
        return decides_only_pairs(self._request)

    @property
    def custom_aggregates(self) -> frozenset[t.Iri]:
        return frozenset(t.Iri(name.value) for name in self._request.aggregate_names)

    def estimates(self) -> Estimates:
        return estimates_of(self._request.snapshot)

    def scope(self, graph: ActiveGraph) -> Scope:
        return self._request.scope_of(graph)

    def degree(self, term: t.Term, counts: Counts, direction: int) -> float:
        return self._noted(StoreStatistics._degree, term, counts, direction)

    def count(self, search: Search, graph: ActiveGraph, limit: int) -> int | None:
        return self._noted(StoreStatistics._count, search, graph, limit)

    def _noted(self, method: Callable[..., Any], *arguments: Any) -> Any:
        self.questions.append((method, arguments, answer := method(self, *arguments)))
        return answer

    def _degree(self, term: t.Term, counts: Counts, direction: int) -> float:
        return _SIZES[bisect(_BORDERS, self.estimates().degree(term, counts, direction))]

    def _count(self, search: Search, graph: ActiveGraph, limit: int) -> int | None:
        from rdfreach.execution.path_search import PathSearch

        assert not isinstance(search, t.ConnectClause) and not isinstance(graph, t.Var)
        request, backward = self._request, type(search.subject) is t.Var
        graphs, terms = request.graphs_in(graph), request.new_terms()
        origin = terms.constant(search.object if backward else search.subject)
        path_query = path_query_for(request, conditions_of(search), graphs)
        count = 0
        for _, ends, _ in PathSearch(request, terms, path_query, graphs).reach(
            np.array([origin]), backward
        ):
            if (count := count + len(ends)) > limit:
                return None
        return _SIZES[bisect(_BORDERS, count)]

    def typical_reach(self, path: t.Path, graph: ActiveGraph, backward: bool) -> float:
        fixed = "any" if isinstance(graph, t.Var) else graph
        key = "typical reach", path, fixed, self._request.graphs, backward
        return self._request.state.facts.get_or_make(
            key, lambda: self._sampled_reach(path, graph, backward)
        )

    def _sampled_reach(self, path: t.Path, graph: ActiveGraph, backward: bool) -> float:
        """Searches briefly from the ends of a few edges that can begin the path."""
        from rdfreach.paths.single_source import SingleSourceSearch
        from rdfreach.paths.steps import label_ranges, one_step

        request, snapshot = self._request, self._request.snapshot
        graphs = (
            request.graphs._replace(default=None)
            if isinstance(graph, t.Var)
            else request.graphs_in(graph)
        )
        path_query = path_query_for(request, Conditions(path), graphs)
        automaton = path_query.automaton
        for step in automaton.transitions:
            if step.target in automaton.accepting if backward else step.source == 0:
                pool = snapshot.possible_subjects(step.labels)
                pool = pool[:: len(pool) // _SAMPLE_POOL + 1]
                for edges in one_step(snapshot.adjacency, pool, FORWARD, label_ranges(step.labels)):
                    at_subject = (step.direction == FORWARD) != backward
                    starts = pool[edges.origins] if at_subject else edges.neighbours
                    sizes = []
                    for start in starts[:: len(starts) // _SAMPLED_STARTS + 1].tolist():
                        search = SingleSourceSearch(path_query, start, backward, request.deadline)
                        sizes.append(len(search.advance(_SAMPLE_WORK)))
                        if not search.finished:
                            most = max(estimates_of(snapshot).counts(path, self.scope(graph)).ends)
                            sizes[-1] = max(sizes[-1], int(most) // 4)
                    return float(np.mean(sizes))
        return 1.0
