"""Answers the planner's questions about the data."""

import sys
from collections.abc import Iterator

import numpy as np
import pyoxigraph as ox

from rdfreach.execution.path_queries import Conditions, path_query_for
from rdfreach.execution.request import Request
from rdfreach.execution.tables import ONE_EMPTY_ROW, Table, Terms
from rdfreach.graph.adjacency import FORWARD
from rdfreach.graph.labels import Scope
from rdfreach.graph.snapshot import Snapshot
from rdfreach.indexes.choice import decides_only_pairs
from rdfreach.planner.context import Rows
from rdfreach.planner.estimates import Estimates, estimates_of
from rdfreach.planner.plan import ActiveGraph, Search
from rdfreach.planner.searches import outputs_of
from rdfreach.syntax import tree as t
from rdfreach.syntax.terms import from_oxigraph

_SAMPLED_STARTS = 4
_SAMPLE_POOL = 512
_SAMPLE_WORK = 3_000


class StoreFacts:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._snapshot: Snapshot | None = None

    @property
    def on_disk(self) -> bool:
        return self._request.core.database.path is not None

    @property
    def has_oxigraph(self) -> bool:
        return not self._request.core.database.is_index_only

    @property
    def arrays_are_warm(self) -> bool:
        return self._request.core.live.is_tracking and "rdfreach.paths.steps" in sys.modules

    @property
    def merges_graphs(self) -> bool:
        default = self._request.graphs.default
        if default is None:
            return self._request.snapshot.labels.merges_graphs(None)
        return len(default) > 1

    @property
    def decides_only_pairs(self) -> bool:
        return decides_only_pairs(self._request)

    @property
    def custom_aggregates(self) -> frozenset[t.Iri]:
        return frozenset(t.Iri(name.value) for name in self._request.aggregate_names)

    def estimates(self, build: bool) -> Estimates | None:
        self._snapshot = self._request.snapshot if build else self._request.core.live.latest()
        return None if self._snapshot is None else estimates_of(self._snapshot)

    def scope(self, graph: ActiveGraph) -> Scope:
        assert self._snapshot is not None
        if isinstance(graph, t.Var):
            return None
        return self._request.graphs_in(graph).scope(self._snapshot)

    def count(self, search: Search, graph: ActiveGraph, limit: int) -> int | None:
        count = 0
        for table in self._tables(search, graph, Terms(self._request.snapshot.dictionary)):
            if (count := count + table.size) > limit:
                return None
        return count

    def as_values(self, search: Search, graph: ActiveGraph, limit: int) -> Rows | None:
        terms, tables = Terms(self._request.snapshot.dictionary), []
        for table in self._tables(search, graph, terms):
            tables.append(table)
            if (limit := limit - table.size) < 0:
                return None
        rows: list[tuple[t.Term | None, ...]] = []
        for table in filter(lambda table: table.size, tables):
            decoded = [terms.terms(table.columns[variable]) for variable in outputs_of(search)]
            if any(isinstance(x, ox.BlankNode | ox.Triple) for column in decoded for x in column):
                return None
            columns = [[x if x is None else from_oxigraph(x) for x in c] for c in decoded]
            rows += zip(*columns, strict=True) if columns else [()] * table.size
        return tuple(rows)

    def typical_reach(self, path: t.Path, graph: ActiveGraph, backward: bool) -> float:
        key = "typical reach", path, graph, self._request.graphs, backward
        reach: float | None = self._request.state.facts.get(key)
        if reach is None:
            self._request.state.facts.keep(key, reach := self._sampled_reach(path, graph, backward))
        return reach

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
                        sweep = SingleSourceSearch(path_query, start, backward, request.deadline)
                        sizes.append(len(sweep.advance(_SAMPLE_WORK)))
                        if not sweep.finished:
                            most = max(estimates_of(snapshot).counts(path, self.scope(graph)).ends)
                            sizes[-1] = max(sizes[-1], int(most) // 4)
                    return float(np.mean(sizes))
        return 1.0

    def _tables(self, search: Search, graph: ActiveGraph, terms: Terms) -> Iterator[Table]:
        from rdfreach.execution.solvers.choose import solver_for

        assert not isinstance(graph, t.Var)
        graphs = self._request.graphs_in(graph)
        return solver_for(search, self._request, graphs, terms).extend(ONE_EMPTY_ROW)
