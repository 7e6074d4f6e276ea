"""Runs a plan on the arrays alone, a chunk of rows at a time."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import repeat

import numpy as np

from rdfreach.execution.analysis import Analysis
from rdfreach.execution.request import Request
from rdfreach.execution.solvers.choose import solver_for
from rdfreach.execution.tables import ONE_EMPTY_ROW, UNBOUND, Solver, Table, Terms, in_chunks
from rdfreach.graph.adjacency import Ints
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import certainly_bound

# The text and the solutions of so many rows stay in the processor's cache.
_ROWS_AT_ONCE = 1024


class ArrayRun:
    """Solvers are made at once, while the store's lock is held. Rows come when asked for."""

    def __init__(self, form: t.Select | t.Ask, request: Request, analysis: Analysis | None) -> None:
        self._form = form
        self._request = request
        self._analysis = analysis
        self._terms = Terms(request.snapshot.dictionary)
        self._where = self._solver(form.where)

    def tsv_chunks(self) -> Iterator[bytes]:
        """The selected rows, each ending in a newline. An ASK that holds has one empty row."""
        form, tables = self._form, self._where.extend(ONE_EMPTY_ROW)
        if isinstance(form, t.Ask):
            if any(self._sliced(tables)):
                yield b"\n"
            return
        assert form.projection is not None
        if isinstance(total := form.projection[0], t.Bind):
            assert isinstance(total.expression, t.Call)
            if form.modifiers.limit != 0 and not form.modifiers.offset:
                yield b"%d\n" % _count(total.expression, tables)
            return
        variables = [variable for variable in form.projection if isinstance(variable, t.Var)]
        if form.duplicates:
            tables = _distinct(tables, variables)
        for table in self._sliced(tables):
            columns = [
                table.columns[v] if v in table.columns else np.full(table.size, UNBOUND)
                for v in variables
            ]
            for start in range(0, table.size, _ROWS_AT_ONCE):
                yield self._terms.tsv([column[start : start + _ROWS_AT_ONCE] for column in columns])

    def _sliced(self, tables: Iterator[Table]) -> Iterator[Table]:
        skip, left = self._form.modifiers.offset, self._form.modifiers.limit
        if left == 0:
            return
        for table in tables:
            end = table.size if left is None else min(table.size, skip + left)
            if end > skip:
                yield table if end - skip == table.size else table.take(np.arange(skip, end))
                if left is not None and (left := left - (end - skip)) == 0:
                    return
            skip = max(0, skip - table.size)

    def _solver(self, element: t.Element) -> Solver:
        solver: Solver
        match element:
            case t.Group():
                return _Join([self._solver(part) for part in element.elements], self._request)
            case t.Union():
                branches = [self._solver(branch) for branch in element.branches]
                solver = _Union(branches, certainly_bound(element))
            case t.Values():
                solver = _Values(element, self._terms)
            case _:
                assert isinstance(element, t.Triple | t.PathClause)
                solver = solver_for(element, self._request, self._request.graphs, self._terms)
        return solver if self._analysis is None else self._analysis.measured(element, solver)


class _Join:
    def __init__(self, solvers: list[Solver], request: Request) -> None:
        self._solvers = solvers
        self._deadline = request.deadline

    def extend(self, table: Table) -> Iterator[Table]:
        # A stack in place of nested generators, so that a long join cannot exhaust Python's.
        pending = [iter((table,))]
        while pending:
            self._deadline.check()
            if (chunk := next(pending[-1], None)) is None:
                pending.pop()
            elif chunk.size and len(pending) > len(self._solvers):
                yield chunk
            elif chunk.size:
                pending.append(self._solvers[len(pending) - 1].extend(chunk))


class _Union:
    def __init__(self, branches: list[Solver], variables: frozenset[t.Var]) -> None:
        self._branches = branches
        self._variables = variables

    def extend(self, table: Table) -> Iterator[Table]:
        kept = self._variables.union(table.columns)
        for branch in self._branches:
            for chunk in branch.extend(table):
                yield Table(chunk.size, {variable: chunk.columns[variable] for variable in kept})


class _Values:
    def __init__(self, values: t.Values, terms: Terms) -> None:
        rows = [[terms.constant(term) for term in row if term is not None] for row in values.rows]
        self._table = Table.of(values.variables, rows)

    def extend(self, table: Table) -> Iterator[Table]:
        if table.size == 1 and not table.columns:
            return iter((self._table,))
        shared = [variable for variable in self._table.columns if variable in table.columns]
        added = [variable for variable in self._table.columns if variable not in shared]
        matches = defaultdict(list)
        for key, rest in zip(_rows(self._table, shared), _rows(self._table, added), strict=True):
            matches[key].append(rest)
        keys = enumerate(_rows(table, shared))
        return in_chunks(
            table, added, ((row, *rest) for row, k in keys for rest in matches.get(k, ()))
        )


def _rows(table: Table, variables: list[t.Var]) -> Iterator[tuple[int, ...]]:
    if not variables:
        return repeat((), table.size)
    return zip(*(table.columns[variable].tolist() for variable in variables), strict=True)


def _distinct(tables: Iterator[Table], variables: list[t.Var]) -> Iterator[Table]:
    seen: set[object] = set()
    for table in tables:
        columns = [table.columns[variable] for variable in variables if variable in table.columns]
        if len(columns) <= 2:
            packed = reduce(_pack, columns, np.zeros(table.size, np.int64))
            keys, rows = (array.tolist() for array in np.unique(packed, return_index=True))
        else:
            keys, rows = zip(*(c.tolist() for c in columns), strict=True), range(table.size)
        new = []
        for key, row in zip(keys, rows, strict=True):
            if key not in seen:
                seen.add(key)
                new.append(row)
        yield table.take(np.sort(np.array(new, np.int64)))


def _pack(high: Ints, low: Ints) -> Ints:
    return high << 32 | low & 0xFFFFFFFF


def _count(call: t.Call, tables: Iterator[Table]) -> int:
    if not call.arguments:
        return sum(table.size for table in tables)
    (variable,) = call.arguments
    assert isinstance(variable, t.Var)
    if call.distinct:
        tables = _distinct(tables, [variable])
    return sum(
        int(np.count_nonzero(table.columns[variable] != UNBOUND))
        for table in tables
        if variable in table.columns
    )
