"""PATH clauses that show their paths: EDGES, ID, TOP, ALL SHORTEST and VIA EACH."""

from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np

from rdfreach.engine.dataset import Graphs
from rdfreach.engine.paths import edges_of
from rdfreach.engine.request import Request
from rdfreach.engine.solvers.ends import EndsSolver
from rdfreach.engine.strategies import decides_only_pairs
from rdfreach.engine.tables import UNBOUND, Table, Terms, in_chunks, integer_cell
from rdfreach.graph.adjacency import Ints
from rdfreach.reach.listing import Wanted, walks_through_each
from rdfreach.reach.route import Route, Walk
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
        wanted = Wanted(clause.all_shortest, clause.top)
        originals = self.terms.column(table, self.object if sources is None else self.subject)
        assert originals is not None
        ends = (repeat(None) if known is None else known.tolist() for known in (sources, targets))
        for row, source, target in zip(range(table.size), *ends, strict=False):
            if decides_only_pairs(self.request) and not self.pairs.connected(source, target):
                continue
            given = {
                n: int(table.columns[v][row]) for n, v in self._each.items() if n not in open_vias
            }
            if (route := self._through(given)) is None:
                continue
            for chosen, walk in walks_through_each(
                route, source, target, open_vias, wanted, deadline
            ):
                if walk.vertices[0] == route.stranger:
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

    def _through(self, given: dict[int, int]) -> Route | None:
        """The route through the VIA EACH vertices that the row brings, if they match."""
        route = self.route
        for via, vertex in given.items():
            vertices = np.array([min(vertex, route.stranger)])
            route.learn(vertices, self.request.deadline)
            if not route.meets(via, vertices)[0]:
                return None
            route = route.through(via, vertex)
        return route

    def _with_edges(self, cells: list[int], walk: Walk) -> Iterator[Sequence[int]]:
        width = len(self._clause.edges)
        if not width or not walk.moves:
            yield cells + [UNBOUND] * width
            return
        for place, edge in enumerate(edges_of(walk, self.route.snapshot)):
            yield cells + [*edge, integer_cell(place)][:width]
