"""A path query with edge options, asked about term ids. Importing this module imports numba."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from rdfreach.errors import CycleError
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.hashing import factorize, groups_of
from rdfreach.execution.path_search import PathSearch
from rdfreach.execution.records import RecordGraph, record_graph
from rdfreach.execution.request import Request
from rdfreach.execution.terms import Terms
from rdfreach.graph.adjacency import NO_INTS, Bools, Ints
from rdfreach.paths.enumeration import Selector
from rdfreach.paths.multigraph.cycles import simple_cycles
from rdfreach.paths.multigraph.query import EdgeQuery, Mode
from rdfreach.paths.multigraph.search import (
    EndlessWalk,
    edge_ends,
    edge_walks_through_each,
    is_one_sweep,
)
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.paths.traversal import NO_PATH
from rdfreach.syntax import tree as t

# From this many pairs on, one sweep from an end that they share replaces their searches.
_SHARED_END_PAIRS = 32
_LONGEST_CYCLE_SHOWN = 2_000


class EdgeSearch(PathSearch):
    """Searches the multigraph of the path's edges. "Shortest" means best, as the options rank.

    An index knows nothing of the options. So under a named strategy it can say "no" for a pair, but
    each "yes" is searched for.
    """

    records: RecordGraph

    def __init__(
        self,
        request: Request,
        terms: Terms,
        path_query: PathQuery,
        graphs: Graphs,
        options: t.EdgeOptions,
        only_nodes: bool = False,
    ) -> None:
        super().__init__(request, terms, path_query, graphs, only_nodes)
        path_query.make_eager(request.deadline)
        self.records = record_graph(request, path_query.automaton, options, graphs)
        self.query = EdgeQuery(
            path_query,
            self.records.graph,
            self.records.dfa(path_query.automaton),
            Mode(options.mode),
            options.strict,
            options.earliest,
            options.longest,
        )

    def connected(self, source: int, target: int) -> bool:
        return self.shortest_walk(source, target) is not None

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        answers, is_open = np.zeros(len(sources), np.bool_), np.ones(len(sources), np.bool_)
        is_shared = len(sources) >= _SHARED_END_PAIRS and is_one_sweep(self.query)
        for backward in (False, True) if is_shared and self.request.strategy == "auto" else ():
            near, far = (targets, sources) if backward else (sources, targets)
            for rows in groups_of(factorize(near)[1], self.request.deadline.check):
                if len(rows := rows[is_open[rows]]) >= _SHARED_END_PAIRS:
                    reached = [ends for _, ends, _ in self.reach(near[rows[:1]], backward)]
                    answers[rows] = np.isin(far[rows], np.concatenate([NO_INTS, *reached]))
                    is_open[rows] = False
        pairs = sources[is_open].tolist(), targets[is_open].tolist()
        answers[is_open] = list(map(self.connected, *pairs))
        return answers

    def lengths(self, sources: Ints, targets: Ints) -> Ints:
        walks = map(self.shortest_walk, sources.tolist(), targets.tolist())
        return np.array([NO_PATH if walk is None else len(walk.moves) for walk in walks], np.int64)

    def shortest_walk(self, source: int, target: int) -> Walk | None:
        return next((walk for _, walk in self.walks(source, target, Selector())), None)

    @cached_property
    def possible_starts(self) -> Ints:
        """Most terms are records and their values, which need not be tried."""
        if self.path_query.automaton.nullable:
            return super().possible_starts
        return self.records.graph.terms

    def cycles(self, through: int | None, top: int | None) -> Iterator[Walk]:
        """Each simple cycle once, or the `top` best."""
        return simple_cycles(self.query, through, top, self.request.deadline)

    def _reach(
        self, starts: Ints, backward: bool, with_lengths: bool
    ) -> Iterator[tuple[Ints, Ints, Ints]]:
        for place, start in enumerate(starts.tolist()):
            if with_lengths or not is_one_sweep(self.query):
                source, target = (None, start) if backward else (start, None)
                for _, walk in self._walks(self.path_query, source, target, (), Selector()):
                    cells = place, walk.vertices[0 if backward else -1], len(walk.moves)
                    places, ends, lengths = np.array(cells).reshape(3, 1)
                    yield places, ends, lengths
            else:
                for ends in edge_ends(self.query, start, backward, self.request.deadline):
                    yield np.full(len(ends), place), ends, NO_INTS

    def _walks(
        self,
        path_query: PathQuery,
        source: int | None,
        target: int | None,
        open_vias: tuple[int, ...],
        selector: Selector,
    ) -> Iterator[tuple[tuple[int, ...], Walk]]:
        query = (
            self.query if path_query is self.path_query else replace(self.query, base=path_query)
        )
        deadline = self.request.deadline
        deadline.check()
        try:
            yield from edge_walks_through_each(query, source, target, open_vias, selector, deadline)
        except EndlessWalk as endless:
            cycle = self.request.namer().chain(*self.terms_of(endless.cycle))
            raise CycleError(
                "there is no longest path, because this cycle lies on the way:\n"
                f"  {cycle[:_LONGEST_CYCLE_SHOWN]}{'…' * (len(cycle) > _LONGEST_CYCLE_SHOWN)}\n"
                "A mode such as ACYCLIC, or WITHIN, keeps paths finite."
            ) from None
