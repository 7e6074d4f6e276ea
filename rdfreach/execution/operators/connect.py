"""The join with a CONNECT clause."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyoxigraph as ox

from rdfreach.cache import Cache
from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.operators.by_graph import ByGraph, in_columns
from rdfreach.execution.run import Run
from rdfreach.planner import plan as p
from rdfreach.planner.searches import results_of
from rdfreach.syntax import tree as t

if TYPE_CHECKING:
    from rdfreach.connect.keywords import Connection


class Connect:
    """A row in which a keyword variable has no value gets no solution."""

    def __init__(self, operator: p.Connect, run: Run, keep: p.Names) -> None:
        self._clause, self._terms = operator.clause, run.terms
        self._searches = ByGraph(operator.graph, run, partial(_Search, operator.clause, run))

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        names = [variable.name for variable in results_of(self._clause)]
        for search, rows in self._searches.split(batch):
            for places, *columns in in_columns(self._rows(search, rows)):
                yield rows.take(places).unified(zip(names, columns, strict=True))

    def _rows(self, search: "_Search", batch: Batch) -> Iterator[Sequence[int]]:
        clause, terms = self._clause, self._terms
        width = len(clause.edges)
        keywords = [
            batch.column(k.name) if type(k) is t.Var else np.full(batch.size, terms.constant(k))
            for k in clause.keywords
        ]

        def value(number: int | bool) -> int:
            return terms.id_of(ox.Literal(number))

        for row, ids in enumerate(zip(*(column.tolist() for column in keywords), strict=True)):
            for rank, connection in enumerate(() if UNBOUND in ids else search.connections(ids)):
                length = [value(len(connection))] if clause.length else []
                last = [value(rank)] if clause.id else []
                last += [value(connection.optimal)] if clause.optimal else []
                edges = [
                    [*map(terms.id_of, triple), value(place)][:width]
                    for place, triple in enumerate(connection.triples if width else ())
                ]
                for edge in edges or [[UNBOUND] * width]:
                    yield [row, *length, *edge, *last]


class _Search:
    """The clause's search in one graph."""

    def __init__(self, clause: t.ConnectClause, run: Run, graphs: Graphs) -> None:
        from rdfreach.execution.connecting import avoided

        self._clause, self._run, self._graphs = clause, run, graphs
        self._avoid = avoided(run.request, graphs, clause.avoid)
        self._found = Cache(1024)

    def connections(self, keywords: tuple[int, ...]) -> "list[Connection]":
        from rdfreach.execution.connecting import as_keyword, connections

        clause = self._clause
        return self._found.get_or_make(
            keywords,
            lambda: connections(
                self._run.request,
                self._graphs,
                [as_keyword(self._run.terms.term(keyword)) for keyword in keywords],
                top=clause.top or 1,
                predicates=clause.using and [ox.NamedNode(iri.value) for iri in clause.using],
                avoid=self._avoid,
                through_values=clause.through_values,
            ),
        )
