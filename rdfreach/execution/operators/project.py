"""Projection, DISTINCT, OFFSET and LIMIT."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rdfreach.execution.batch import Batch
from rdfreach.execution.hashing import KeyTable
from rdfreach.execution.run import Run
from rdfreach.graph.sorting import run_starts, stable_order
from rdfreach.planner import plan as p


class Project:
    """Keeps the selected columns and, for DISTINCT, the first of equal rows."""

    def __init__(self, operator: p.Project, run: Run, keep: p.Names) -> None:
        marker = [operator.marker] if operator.marker else []
        shown = [name for name in operator.columns if operator.distinct or name in keep]
        self._columns, self._is_distinct, self._run = marker + shown, operator.distinct, run
        self._child = run.build(operator.child, frozenset(self._columns))

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        found = (rows.only(self._columns) for rows in self._child(batch))
        return distinct_batches(found, self._columns, self._run) if self._is_distinct else found


def distinct_batches(batches: Iterable[Batch], columns: Sequence[str], run: Run) -> Iterator[Batch]:
    """The rows that differ in these columns from all before them."""
    seen = KeyTable(len(columns), run.check)
    with run.memory.reservation("DISTINCT") as held:
        for batch in batches:
            _, firsts = seen.add([batch.column(name) for name in columns], batch.size)
            held.resize(seen.nbytes)
            yield batch if len(firsts) == batch.size else batch.take(firsts)


class Slice:
    """Skips and counts rows, and stops its child once it has enough."""

    def __init__(self, operator: p.Slice, run: Run, keep: p.Names) -> None:
        self._marker, self._check = operator.marker, run.check
        self._start = min(operator.offset, 1 << 61)
        self._end = self._start + min(
            1 << 61 if operator.limit is None else operator.limit, 1 << 61
        )
        self._child = run.build(operator.child, keep)

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        counts = np.zeros(batch.size, np.int64)  # of the rows so far, for each marker
        found = self._child(batch)
        while self._start < self._end > counts.min() and (rows := next(found, None)) is not None:
            if batch.size == 1 or self._marker is None:
                before = counts.item(0)
                counts += rows.size
                yield rows.cut(slice(max(self._start - before, 0), self._end - before))
            elif rows.size:
                markers = rows.columns[self._marker]
                order, places = stable_order(markers, self._check), np.arange(rows.size)
                firsts = np.maximum.accumulate(np.where(run_starts(markers[order]), places, 0))
                numbers = counts[markers]
                numbers[order] += places - firsts
                counts += np.bincount(markers, minlength=batch.size)
                yield rows.where((numbers >= self._start) & (numbers < self._end))
