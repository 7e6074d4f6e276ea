"""One run of a plan: what its operators share."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from rdfreach.execution.batch import Batch
from rdfreach.execution.request import Request
from rdfreach.execution.terms import Terms
from rdfreach.graph.scans import CHUNK
from rdfreach.planner import plan as p

# An operator at work: from a batch to the batches that extend it. Some of those may be empty.
Step: TypeAlias = Callable[[Batch], Iterator[Batch]]

_FIRST_OF_FEW = 256


class Run:
    """`measured`, if given, is filled with each operator's rows and milliseconds."""

    def __init__(
        self,
        plan: p.Plan,
        request: Request,
        terms: Terms,
        builder: Callable[[p.Operator, "Run", p.Names], Step],
        compiler: Callable[[p.Expression, "Run"], Any],
        measured: dict[p.Operator, tuple[int, float]] | None = None,
    ) -> None:
        self.request = request
        self.terms = terms
        self.check = request.deadline.check
        self.memory = request.memory
        self.measured = measured
        # How many rows the first batch of a scan has.
        self.first = _FIRST_OF_FEW if plan.wants_few else CHUNK
        # What operators keep for the whole run, such as the value of NOW().
        self.kept: dict[object, Any] = {}
        self._builder, self._compiler = builder, compiler

    def build(self, operator: p.Operator, keep: p.Names) -> Step:
        """The operator, ready to run. Its output need have only the columns in `keep`."""
        return self._builder(operator, self, keep)

    def compile(self, expression: p.Expression) -> Any:
        """The expression as a function from a batch to a `Vector`."""
        return self._compiler(expression, self)
