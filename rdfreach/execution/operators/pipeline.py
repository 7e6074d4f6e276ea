"""Operators one after another, and side by side."""

from collections.abc import Callable, Iterator

from rdfreach.execution.batch import Batch, concatenate
from rdfreach.execution.run import Run
from rdfreach.planner import plan as p


class Pipeline:
    """Passes each batch through all steps before it asks for the next, so little is held."""

    def __init__(self, operator: p.Pipeline, run: Run, keep: p.Names) -> None:
        self._check = run.check
        self._keeps = [keep]
        for step in operator.steps[:0:-1]:
            self._keeps.append(self._keeps[-1] | step.reads)
        self._keeps.reverse()
        self._steps = list(map(run.build, operator.steps, self._keeps))

    def __call__(
        self, batch: Batch, sift: Callable[[Batch], Batch] | None = None
    ) -> Iterator[Batch]:
        """`sift` may drop rows between the steps."""
        steps, keeps = self._steps, self._keeps
        if not steps:
            yield batch
            return
        # A stack in place of nested generators, so that a long join cannot exhaust Python's.
        pending = [steps[0](batch)]
        while pending:
            self._check()
            if (found := next(pending[-1], None)) is None:
                pending.pop()
                continue
            found = found.only(keeps[len(pending) - 1])
            if sift is not None and found.size:
                found = sift(found)
            if found.size and len(pending) == len(steps):
                yield found
            elif found.size:
                pending.append(steps[len(pending)](found))


class Union:
    """The output of each branch in turn. Short batches are put together."""

    def __init__(self, operator: p.Union, run: Run, keep: p.Names) -> None:
        self._branches = [run.build(branch, keep) for branch in operator.branches]
        self._enough = run.first // 256

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        waiting: list[Batch] = []
        size = 0
        for branch in self._branches:
            for found in branch(batch):
                waiting.append(found)
                if (size := size + found.size) >= self._enough:
                    yield concatenate(waiting)
                    waiting, size = [], 0
        if waiting:
            yield concatenate(waiting)
