"""The CONNECT clause."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyoxigraph as ox

from rdfreach.cache import Cache
from rdfreach.connect.keywords import Connection
from rdfreach.execution.connecting import as_keyword, avoided, connections
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.execution.tables import UNBOUND, Table, Terms, in_chunks, integer_cell
from rdfreach.graph.adjacency import Ints
from rdfreach.planner.searches import results_of
from rdfreach.syntax import tree as t


class ConnectionSolver:
    """A row in which a keyword variable has no value gets no solution."""

    def __init__(
        self, clause: t.ConnectClause, request: Request, graphs: Graphs, terms: Terms
    ) -> None:
        self._clause = clause
        self._request = request
        self._graphs = graphs
        self._terms = terms
        self._avoid = avoided(request, graphs, clause.avoid)
        self._found = Cache(1024)

    def extend(self, table: Table) -> Iterator[Table]:
        columns = [self._terms.column(table, keyword) for keyword in self._clause.keywords]
        known = [column for column in columns if column is not None]
        if len(known) < len(columns):
            return iter(())
        return in_chunks(table, results_of(self._clause), self._rows(table.size, known))

    def _rows(self, size: int, keywords: list[Ints]) -> Iterator[Sequence[int]]:
        clause, number = self._clause, self._terms.number
        width = len(clause.edges)
        for row in range(size):
            found = self._connections(tuple(int(column[row]) for column in keywords))
            for rank, connection in enumerate(found):
                length = [integer_cell(len(connection))] if clause.length else []
                last = [integer_cell(rank)] if clause.id else []
                last += [number(ox.Literal(connection.optimal))] if clause.optimal else []
                edges = [
                    [*map(number, triple), integer_cell(place)][:width]
                    for place, triple in enumerate(connection.triples if width else ())
                ]
                for edge in edges or [[UNBOUND] * width]:
                    yield [row, *length, *edge, *last]

    def _connections(self, keywords: tuple[int, ...]) -> list[Connection]:
        if (found := self._found.get(keywords)) is None:
            clause = self._clause
            found = connections(
                self._request,
                self._graphs,
                [as_keyword(term) for term in self._terms.terms(np.array(keywords))],
                top=clause.top or 1,
                predicates=clause.using and [ox.NamedNode(iri.value) for iri in clause.using],
                avoid=self._avoid,
                through_values=clause.through_values,
            )
            self._found.keep(keywords, found)
        return found
