"""GROUP BY, by hashing. Rows are folded in as they come, so only the groups are held."""

from collections.abc import Iterator

import numpy as np

from rdfreach.execution.batch import Batch, concatenate
from rdfreach.execution.expressions.aggregates import aggregation_for
from rdfreach.execution.hashing import KeyTable
from rdfreach.execution.run import Run
from rdfreach.graph.scans import slices
from rdfreach.planner import plan as p


class Group:
    """One row for each group. With no key there is one group for each input row, even if empty."""

    def __init__(self, operator: p.Group, run: Run, keep: p.Names) -> None:
        self._keys, self._marker, self._run = operator.keys, operator.marker, run
        self._hashed = [operator.marker, *operator.keys] if operator.marker else list(operator.keys)
        self._aggregates = {
            total.column: aggregation_for(total, run) for total in operator.aggregates
        }
        reads = (each.reads for total in operator.aggregates for each in total.arguments)
        self._child = run.build(operator.child, frozenset(self._hashed).union(*reads))

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        run, marker = self._run, self._marker
        table, keys = KeyTable(len(self._hashed), run.check), []
        accumulators = {column: make() for column, make in self._aggregates.items()}
        count = 0 if self._keys else batch.size
        with run.memory.reservation("GROUP BY") as held:
            for rows in self._child(batch):
                if self._keys:
                    groups, firsts = table.add([rows.column(n) for n in self._hashed], rows.size)
                    keys.append(rows.only(self._hashed).take(firsts))
                    count = len(table)
                else:
                    groups = rows.columns[marker] if marker else np.broadcast_to(0, rows.size)
                for accumulator in accumulators.values():
                    accumulator.add(groups, count, rows)
                size = sum(accumulator.nbytes for accumulator in accumulators.values())
                held.resize(size + table.nbytes + 16 * count * len(self._hashed))
            found = concatenate(keys, run.check) if self._keys else batch
            for accumulator in accumulators.values():
                accumulator.finish(count)
            for part in slices(count):
                run.check()
                rows = found.cut(part)
                if self._keys:
                    given = batch.take(rows.columns[marker] if marker else np.zeros(rows.size, int))
                    rows = Batch(rows.size, given.columns | rows.columns)
                yield rows.unified(
                    (name, each.results(part)) for name, each in accumulators.items()
                )
