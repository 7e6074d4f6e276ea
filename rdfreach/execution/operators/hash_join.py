"""Hash joins: with a subplan, with the rows of VALUES, and with the names of the graphs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rdfreach.execution.batch import UNBOUND, UNIT, Batch
from rdfreach.execution.hashing import MISSING, KeyTable, distinct_rows
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.scans import CHUNK, expand, slices
from rdfreach.graph.sorting import Check, stable_order
from rdfreach.planner import plan as p
from rdfreach.syntax import tree as t

_TABLE_BYTES_PER_ROW = 96
_ROW = "#probe"


class Buckets:
    """Rows by their code."""

    def __init__(self, codes: Ints, check: Check) -> None:
        # One more bucket, empty, is that of MISSING.
        self._sizes = np.append(np.bincount(codes), 0)
        self._starts = self._sizes.cumsum() - self._sizes
        self._rows = stable_order(codes, check)

    def matches(self, codes: Ints, first: int = CHUNK) -> Iterator[tuple[Ints, Ints]]:
        """Chunks of (place among `codes`, a row that has that code)."""
        for places, positions in expand(self._starts[codes], self._sizes[codes], first):
            yield places, self._rows[positions]


class JoinTable:
    """The build side of a join on some columns, in which an unbound value matches any."""

    def __init__(self, rows: Batch, shared: p.Names, run: Run) -> None:
        self._shared = sorted(shared.intersection(rows.columns))
        self._parts = list(rows.by_boundness(self._shared))
        self._run = run
        self._tables: dict[tuple[int, ...], Any] = {}

    def join(self, batch: Batch) -> Iterator[Batch]:
        for left in batch.by_boundness(self._shared):
            for number, right in enumerate(self._parts):
                keys = self._keys(left, right)
                added = {name: ids for name, ids in right.columns.items() if name not in keys}
                if not keys:
                    pairs = left.times(right.size, self._run.first)
                else:
                    codes, buckets = self._look_up(left, number, keys, wants_rows=True)
                    found = buckets.matches(codes, self._run.first)
                    pairs = ((left.take(places), rows) for places, rows in found)
                for rows, at in pairs:
                    yield rows.unified((name, ids[at]) for name, ids in added.items())

    def has_partner(self, batch: Batch, marker: str) -> Bools:
        """Which rows agree with one of the table's, and share a variable with it."""
        found = np.zeros(batch.size, np.bool_)
        for left in batch.only(self._shared).numbered(_ROW).by_boundness(self._shared):
            for number, right in enumerate(self._parts):
                if set(keys := self._keys(left, right)) - {marker}:
                    codes, _ = self._look_up(left, number, keys, wants_rows=False)
                    found[left.columns[_ROW]] |= codes != MISSING
        return found

    def _keys(self, left: Batch, right: Batch) -> tuple[str, ...]:
        return tuple(n for n in self._shared if n in left.columns and n in right.columns)

    def _look_up(
        self, left: Batch, part: int, keys: tuple[str, ...], wants_rows: bool
    ) -> tuple[Ints, Any]:
        check, index = self._run.check, (part, *map(self._shared.index, keys))
        if index not in self._tables:
            right, table = self._parts[part], KeyTable(len(keys), check)
            codes = np.empty(right.size, np.int64)
            for rows in slices(right.size):
                check()
                columns = [right.columns[name][rows] for name in keys]
                codes[rows] = table.add(columns, len(columns[0]))[0]
            self._tables[index] = table, Buckets(codes, check) if wants_rows else None
        table, buckets = self._tables[index]
        return table.find([left.columns[name] for name in keys], left.size), buckets


def parameter_rows(subplan: p.Subplan, batch: Batch, check: Check) -> tuple[Batch, Ints]:
    """The subplan's input for a batch, and for each row the number of its tuple there."""
    sources = [name for name in dict.fromkeys(subplan.parameters.values()) if name in batch.columns]
    tuples, codes = distinct_rows([batch.columns[name] for name in sources], batch.size, check)
    values = dict(zip(sources, tuples, strict=True))
    columns = {name: values[s] for name, s in subplan.parameters.items() if s in values}
    return Batch(len(tuples[0]) if tuples else 1, columns).numbered(subplan.marker), codes


class HashJoin:
    """Runs the subplan once; if it has parameters, once for each batch, on all its tuples."""

    def __init__(self, operator: p.HashJoin, run: Run, keep: p.Names) -> None:
        self._operator, self._run = operator, run
        right = operator.right
        own = operator.shared if operator.is_anti else operator.shared | keep - {*right.parameters}
        self._wanted = own | {right.marker}
        self._right = run.build(right.root, self._wanted)
        self._table: JoinTable | None = None
        self._has_run = False

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        operator, run = self._operator, self._run
        if operator.is_anti and not operator.shared:
            yield batch
        elif operator.right.parameters:
            given, codes = parameter_rows(operator.right, batch, run.check)
            batch = batch.unified([(operator.right.marker, codes)])
            with run.memory.reservation("A join") as held:
                yield from self._probe(batch, self._built(given, held))
        elif batch.size == 1 and not self._has_run and not operator.is_anti:
            self._has_run = True  # one row needs no table, so the subplan's rows can stream
            for right in self._right(UNIT):
                for rows, at in batch.times(right.size):
                    added = right.only(self._wanted).columns.items()
                    yield rows.unified((name, ids[at]) for name, ids in added)
        else:
            if self._table is None:
                self._table = self._built(UNIT, run.memory.reservation("A join"))
            yield from self._probe(batch, self._table)

    def _built(self, given: Batch, held: Any) -> JoinTable:
        found = (right.only(self._wanted) for right in self._right(given))
        shared = self._operator.shared | {self._operator.right.marker}
        return JoinTable(held.collect(found, _TABLE_BYTES_PER_ROW), shared, self._run)

    def _probe(self, batch: Batch, table: JoinTable) -> Iterator[Batch]:
        if self._operator.is_anti:
            return iter([batch.where(~table.has_partner(batch, self._operator.right.marker))])
        return table.join(batch)


class Values:
    """The join with the rows of a VALUES block."""

    def __init__(self, operator: p.Values, run: Run, keep: p.Names) -> None:
        table, constant = operator.table, run.terms.constant
        cells = [[UNBOUND if x is None else constant(x) for x in row] for row in table.rows]
        ids = np.array(cells, np.int64).reshape(len(cells), len(table.variables)).T.copy()
        rows = Batch(len(cells), {}).unified(
            zip([v.name for v in table.variables], ids, strict=True)
        )
        self._rows, self._run = rows, run
        self._table: JoinTable | None = None

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        rows = self._rows
        if batch.size == 1 or rows.size == 1:
            for left, at in batch.times(rows.size):
                yield left.unified((name, ids[at]) for name, ids in rows.columns.items())
            return
        if self._table is None:
            self._table = JoinTable(rows, frozenset(rows.columns), self._run)
        yield from self._table.join(batch)


class NamedGraphs:
    """The join with the names of the dataset's graphs, empty ones included."""

    def __init__(self, operator: p.NamedGraphs, run: Run, keep: p.Names) -> None:
        ids = run.terms.ids_of(run.request.named_graphs())  # type: ignore[arg-type]
        if isinstance(name := operator.name, t.Var):
            rows = Batch(len(ids), {name.name: ids})
        else:
            rows = Batch(int(run.terms.constant(name) in ids), {})
        self._table = JoinTable(rows, frozenset(rows.columns), run)

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        return self._table.join(batch)
