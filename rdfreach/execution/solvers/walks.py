"""PATH clauses that show their paths: EDGES, ID, TOP, ALL SHORTEST and VIA EACH."""

from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np

from rdfreach.api.path import edges_of
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.execution.solvers.ends import EndsSolver
from rdfreach.execution.tables import UNBOUND, Table, Terms, in_chunks, integer_cell
from rdfreach.graph.adjacency import Ints
from rdfreach.indexes.choice import decides_only_pairs
from rdfreach.paths.enumeration import Selector, walks_through_each
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.syntax import tree as t


class WalkSolver(EndsSolver):
    def __init__(
        self, clause: t.PathClause, request: Request, graphs: Graphs, terms: Terms
    ) -> None:
        super().__init__(clause, request, graphs, terms)
        self._clause = clause
        self._each = {number: via.variable for number, via in enumerate(clause.via) if via.each}
        self._graph = graphs.default
        # Shared by the clause's solvers for all graphs, and steady however often a pair comes up.
        self._ids: dict[object, int] = terms.identities.setdefault(id(clause), {})

    def solve(self, table: Table, sources: Ints | None, targets: Ints | None) -> Iterator[Table]:
        clause = self._clause
        open_vias = tuple(n for n, variable in self._each.items() if variable not in table.columns)
        free = [
            end for end, known in ((self.subject, sources), (self.object, targets)) if known is None
        ]
        wanted = (
            *free,
            *(self._each[n] for n in open_vias),
            clause.length,
            clause.id,
            *clause.edges,
        )
        variables = [variable for variable in wanted if isinstance(variable, t.Var)]
        return in_chunks(table, variables, self._rows(table, sources, targets, open_vias))

    def _rows(
        self, table: Table, sources: Ints | None, targets: Ints | None, open_vias: tuple[int, ...]
    ) -> Iterator[Sequence[int]]:
        clause, deadline = self._clause, self.request.deadline
        wanted = Selector(clause.all_shortest, clause.top)
        originals = self.terms.column(table, self.object if sources is None else self.subject)
        assert originals is not None
        ends = (repeat(None) if known is None else known.tolist() for known in (sources, targets))
        for row, source, target in zip(range(table.size), *ends, strict=False):
            if decides_only_pairs(self.request) and not self.pairs.connected(source, target):
                continue
            given = {
                n: int(table.columns[v][row]) for n, v in self._each.items() if n not in open_vias
            }
            if (path_query := self._through(given)) is None:
                continue
            for chosen, walk in walks_through_each(
                path_query, source, target, open_vias, wanted, deadline
            ):
                if walk.vertices[0] == path_query.local_vertex:
                    walk = Walk([int(originals[row])], [])
                cells = [row]
                if source is None or target is None:
                    cells.append(walk.vertices[0 if source is None else -1])
                cells += chosen
                if clause.length:
                    cells.append(integer_cell(len(walk.moves)))
                if clause.id:
                    through = frozenset((given | dict(zip(open_vias, chosen, strict=True))).items())
                    key = self._graph, through, *walk.vertices, *walk.moves
                    cells.append(integer_cell(self._ids.setdefault(key, len(self._ids))))
                yield from self._with_edges(cells, walk)

    def _through(self, given: dict[int, int]) -> PathQuery | None:
        """The route through the VIA EACH vertices that the row brings, if they match."""
        path_query = self.path_query
        for via, vertex in given.items():
            vertices = np.array([min(vertex, path_query.local_vertex)])
            path_query.evaluate_lazily(vertices, self.request.deadline)
            if not path_query.meets(via, vertices)[0]:
                return None
            path_query = path_query.through(via, vertex)
        return path_query

    def _with_edges(self, cells: list[int], walk: Walk) -> Iterator[Sequence[int]]:
        width = len(self._clause.edges)
        if not width or not walk.moves:
            yield cells + [UNBOUND] * width
            return
        for place, edge in enumerate(edges_of(walk, self.path_query.snapshot)):
            yield cells + [*edge, integer_cell(place)][:width]
