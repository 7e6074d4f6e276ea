"""ORDER BY, and its top-k."""

from collections.abc import Iterator

import numpy as np

from rdfreach.execution.batch import Batch, concatenate
from rdfreach.execution.ordering import term_ranks
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.scans import slices
from rdfreach.graph.sorting import STEP, combined_key, gathered, stable_order
from rdfreach.planner import plan as p

# For ranks, the combined key and the order itself.
_WORK_BYTES_PER_ROW = 64


class Order:
    """Sorts by the ranks of the keys' terms. Rows that tie keep their order.

    With `top`, rows that cannot be among the first are dropped whenever many have gathered.
    """

    def __init__(self, operator: p.Order, run: Run, keep: p.Names) -> None:
        self._keys, self._top, self._run, self._keep = operator.keys, operator.top, run, keep
        self._child = run.build(operator.child, keep.union(name for name, _ in operator.keys))
        limit = run.request.core.memory_limit
        self._most_waiting = STEP if limit is None else min(STEP, limit >> 10)

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        with self._run.memory.reservation("ORDER BY") as held:
            waiting: list[Batch] = []
            size = 0
            for found in self._child(batch):
                held.add(2 * found.nbytes + _WORK_BYTES_PER_ROW * found.size)
                waiting.append(found)
                size += found.size
                if self._top is not None and size > self._most_waiting + 2 * self._top:
                    rows = concatenate(waiting)
                    waiting = [rows.take(self._order(rows))]
                    size = waiting[0].size
                    held.resize(2 * waiting[0].nbytes + _WORK_BYTES_PER_ROW * size)
            rows = concatenate(waiting, self._run.check)
            del waiting
            order, rows = self._order(rows), rows.only(self._keep)
            for part in slices(len(order)):
                self._run.check()
                yield rows.take(order[part])

    def _order(self, rows: Batch) -> Ints:
        """The places of the wanted rows, first to last."""
        check, top = self._run.check, self._top
        if rows.size < 2 or top == 0:
            return np.arange(rows.size)[:top]
        places, key = None, None
        for name, is_descending in self._keys:
            ids = rows.column(name)
            ids = ids if places is None else gathered(ids, places, check)
            ranks = term_ranks(self._run.terms, ids, check)
            ranks = ranks.max() - ranks if is_descending else ranks
            key = ranks if key is None else combined_key((key, ranks), check)
            if top is not None and 2 * top < len(key) <= 8 * STEP:
                # The later keys need be ranked only for the rows that are still in the race.
                kept = np.flatnonzero(key <= np.partition(key, top - 1)[top - 1])
                places, key = kept if places is None else places[kept], key[kept]
        assert key is not None
        order = stable_order(key, check)[:top]
        return order if places is None else places[order]
