"""The functions through which Oxigraph pulls a search's rows. See `planner.handover`."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfreach.cache import Cache
from rdfreach.errors import LimitError
from rdfreach.execution.request import Request
from rdfreach.execution.solvers.choose import solver_for
from rdfreach.execution.solvers.pairs import PairSolver
from rdfreach.execution.tables import Solver, Table, Terms
from rdfreach.graph.terms import Term
from rdfreach.planner.handover import BLOCK_ROWS, MAX_BLOCKS, UNBOUND
from rdfreach.planner.plan import Handover, Way
from rdfreach.planner.searches import inputs_of
from rdfreach.syntax import tree as t

Row = tuple[Term | None, ...]

BOOLEANS = (ox.Literal(False), ox.Literal(True))
_COUNTS = [ox.Literal(count) for count in range(BLOCK_ROWS + 2)]
_UNBOUND = ox.NamedNode(UNBOUND.value)


def functions_of(handover: Handover, request: Request) -> dict[str, Callable[..., Any]]:
    solvers = _Solvers(handover, request)
    if handover.way is Way.MEMBERSHIP:
        return {handover.function("holds").value: _membership(handover, solvers)}
    source = _RowSource(handover, solvers)
    roles: dict[str, Callable[..., Any]] = {
        "open": source.open,
        "more": source.more,
        "load": source.load,
        **{f"column{place}": partial(source.cell, place) for place in range(len(handover.outputs))},
    }
    return {handover.function(role).value: function for role, function in roles.items()}


class _Solvers:
    """The search's solver; under `GRAPH ?g`, one for each graph."""

    def __init__(self, handover: Handover, request: Request) -> None:
        self.terms = Terms(request.snapshot.dictionary)
        self._handover = handover
        self._request = request
        self._by_graph = Cache(64)
        self.fixed = None if isinstance(handover.graph, t.Var) else self._make(handover.graph)

    def split(self, arguments: tuple[Any, ...]) -> tuple[Solver, tuple[Term, ...]]:
        if self.fixed is not None:
            return self.fixed, arguments
        if (solver := self._by_graph.get(arguments[0])) is None:
            self._by_graph.keep(arguments[0], solver := self._make(arguments[0]))
        return solver, arguments[1:]

    def _make(self, graph: Any) -> Solver:
        graphs = self._request.graphs_in(graph)
        return solver_for(self._handover.search, self._request, graphs, self.terms)


def _membership(handover: Handover, solvers: _Solvers) -> Callable[..., ox.Literal]:
    search, number = handover.search, solvers.terms.number
    assert not isinstance(search, t.ConnectClause)
    # For each end, its place among the arguments, or else its number.
    (source_place, source), (target_place, target) = (
        (handover.inputs.index(end), 0)
        if isinstance(end, t.Var)
        else (-1, solvers.terms.constant(end))
        for end in (search.subject, search.object)
    )

    def holds(*arguments: Term) -> ox.Literal:
        solver, values = solvers.split(arguments)
        assert isinstance(solver, PairSolver)
        return BOOLEANS[
            solver.holds(
                source if source_place < 0 else number(values[source_place]),
                target if target_place < 0 else number(values[target_place]),
            )
        ]

    return holds


class _RowSource:
    """Oxigraph reads depth first, so each place in the query has one search open at a time."""

    def __init__(self, handover: Handover, solvers: _Solvers) -> None:
        self._handover = handover
        self._solvers = solvers
        self._narrowing = frozenset(inputs_of(handover.search))
        self._short_answers = Cache(1 << 14)
        self._rows: Iterator[Row] = iter(())
        self._block: list[Row] = []
        self._next_block: list[Row] = []
        self._blocks = 0

    def open(self, *arguments: Term) -> ox.Literal:
        if (known := self._short_answers.get(arguments)) is not None:
            self._block = known
            return _COUNTS[len(known)]
        self._rows = self._solve(arguments)
        self._block = self._next_block = list(islice(self._rows, BLOCK_ROWS))
        self._blocks = 0
        if len(self._block) == BLOCK_ROWS:
            return _COUNTS[BLOCK_ROWS + 1]
        self._short_answers.keep(arguments, self._block)
        return _COUNTS[len(self._block)]

    def more(self, _: Term) -> ox.Literal:
        if not self._next_block:
            self._next_block = list(islice(self._rows, BLOCK_ROWS))
        return BOOLEANS[bool(self._next_block)]

    def load(self, digit: Term) -> ox.Literal:
        self.more(digit)
        self._block, self._next_block = self._next_block, []
        self._blocks += 1
        if self._blocks == MAX_BLOCKS:
            raise LimitError(f"a path or connection has over {MAX_BLOCKS * BLOCK_ROWS:,} rows")
        return _COUNTS[len(self._block)]

    def cell(self, column: int, row: ox.Literal) -> Term | None:
        return self._block[int(row.value)][column]

    def _solve(self, arguments: tuple[Term, ...]) -> Iterator[Row]:
        solver, values = self._solvers.split(arguments)
        terms, outputs = self._solvers.terms, self._handover.outputs
        given = {
            v: term
            for v, term in zip(self._handover.inputs, values, strict=True)
            if term != _UNBOUND
        }
        cells = {
            v: np.array([terms.number(term)]) for v, term in given.items() if v in self._narrowing
        }
        # A value for LENGTH, EDGES or ID cannot narrow the search. It picks among its rows.
        picks = {variable: term for variable, term in given.items() if variable not in cells}
        variables = [*outputs, *(variable for variable in picks if variable not in outputs)]
        wanted = [picks.get(variable) for variable in variables]
        for table in solver.extend(Table(1, cells)):
            if not table.size:
                continue
            columns = [terms.terms(table.columns[variable]) for variable in variables]
            rows = zip(*columns, strict=True) if columns else [()] * table.size
            yield from _agreeing(rows, wanted) if picks else rows


def _agreeing(rows: Any, wanted: list[Term | None]) -> Iterator[Row]:
    for row in rows:
        pairs = list(zip(row, wanted, strict=True))
        if all(cell is None or value is None or cell == value for cell, value in pairs):
            yield tuple(value if cell is None else cell for cell, value in pairs)
