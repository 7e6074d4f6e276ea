"""The left join of OPTIONAL."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Bools
from rdfreach.planner import plan as p


class LeftJoin:
    """Runs the right side on the rows, and adds those that it has not extended."""

    def __init__(self, operator: p.LeftJoin, run: Run, keep: p.Names) -> None:
        self._marker, self._keep, self._reads = operator.marker, keep, operator.reads
        self._right = run.build(operator.right, keep & operator.reads | {operator.marker})

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        marker, is_matched = self._marker, np.zeros(batch.size, np.bool_)
        # Columns that the right side does not look at wait here.
        passing, left = batch.only(self._keep - self._reads), batch.only(self._keep)
        found = filter(
            lambda right: right.size, self._right(batch.only(self._reads).numbered(marker))
        )
        first = list(islice(found, 2))
        if len(first) == 1:
            yield self._in_order(left, first[0], is_matched)
            return
        for right in chain(first, found):
            rows = right.columns[marker]
            is_matched[rows] = True
            yield Batch(right.size, passing.take(rows).columns | right.columns)
        yield left.where(~is_matched)

    def _in_order(self, left: Batch, right: Batch, is_matched: Bools) -> Batch:
        """Matched and unmatched rows in the order of the input, as a sorted subquery wants."""
        matched = right.columns[self._marker]
        is_matched[matched] = True
        rows = np.concatenate([matched, np.flatnonzero(~is_matched)])
        order = rows.argsort(kind="stable")  # linear, since it is mostly two sorted runs
        is_one_each = len(rows) == left.size
        columns = dict((left if is_one_each else left.take(rows[order])).columns)
        for name, ids in right.only(self._keep & self._reads).columns.items():
            added = np.append(ids, UNBOUND).take(order, mode="clip")
            columns[name] = np.maximum(added, columns[name]) if name in columns else added
        return Batch(len(rows), columns)
