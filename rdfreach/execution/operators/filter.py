"""The operators that evaluate an expression for each row: FILTER and BIND."""

from collections.abc import Iterator

import numpy as np

from rdfreach.execution.batch import Batch
from rdfreach.execution.expressions.logic import truth
from rdfreach.execution.run import Run
from rdfreach.planner import plan as p


class Filter:
    """Keeps the rows for which the condition is true."""

    def __init__(self, operator: p.Filter, run: Run, keep: p.Names) -> None:
        self._condition, self._keep = run.compile(operator.condition), keep

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        is_true, _ = truth(self._condition(batch))
        yield batch.only(self._keep).where(np.broadcast_to(is_true, batch.size))


class Extend:
    """Adds a column, which is unbound where the expression is an error."""

    def __init__(self, operator: p.Extend, run: Run, keep: p.Names) -> None:
        self._column, self._value = operator.column, run.compile(operator.value)

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        yield batch.unified([(self._column, self._value(batch).column(batch.size))])
