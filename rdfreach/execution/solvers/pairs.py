"""Closures, and PATH clauses that give one row for each pair of ends."""

from collections.abc import Iterator

import numpy as np

from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.execution.solvers.ends import EndsSolver
from rdfreach.execution.tables import Table, Terms, integer_cells
from rdfreach.graph.adjacency import Ints
from rdfreach.paths.multi_source import reach_from_each
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.traversal import NO_PATH
from rdfreach.syntax import tree as t


class PairSolver(EndsSolver):
    def __init__(
        self, search: t.Triple | t.PathClause, request: Request, graphs: Graphs, terms: Terms
    ) -> None:
        super().__init__(search, request, graphs, terms)
        self._length = search.length if isinstance(search, t.PathClause) else None

    def holds(self, source: int, target: int) -> bool:
        """Whether the pair is a solution: `extend` for a single row."""
        if source != target:
            return max(source, target) < self.path_query.local_vertex and self.pairs.connected(
                source, target
            )
        ends = {
            end: np.array([source]) for end in (self.subject, self.object) if type(end) is t.Var
        }
        return any(table.size for table in self.extend(Table(1, ends)))

    def solve(self, table: Table, sources: Ints | None, targets: Ints | None) -> Iterator[Table]:
        if sources is not None and targets is not None:
            yield self._tested(table, sources, targets)
            return
        backward = sources is None
        origins, free = (targets, self.subject) if backward else (sources, self.object)
        assert origins is not None and isinstance(free, t.Var)
        deadline = self.request.deadline
        if self._length is None:
            for rows, vertices in reach_from_each(self.path_query, origins, backward, deadline):
                yield table.take(rows, {free: self.far_ends(table, rows, vertices, backward)})
            return
        for row, origin in enumerate(origins.tolist()):
            sweep = SingleSourceSearch(self.path_query, origin, backward, deadline)
            for nodes in sweep.chunks():
                rows = np.full(len(nodes), row)
                ends = self.far_ends(table, rows, sweep.vertices(nodes), backward)
                lengths = integer_cells(sweep.lengths(nodes))
                yield table.take(rows, {free: ends, self._length: lengths})

    def _tested(self, table: Table, sources: Ints, targets: Ints) -> Table:
        if self._length is not None:
            lengths = self.pairs.lengths(sources, targets)
            rows = np.flatnonzero(lengths != NO_PATH)
            return table.take(rows, {self._length: integer_cells(lengths[rows])})
        if table.size == 1:
            return table if self.pairs.connected(sources.item(), targets.item()) else Table(0, {})
        return table.where(self.pairs.connected_many(sources, targets))
