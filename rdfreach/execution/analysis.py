"""The real rows and times of a plan's steps."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator

import pyoxigraph as ox

from rdfreach.execution.tables import Solver, Table
from rdfreach.planner.plan import PRIVATE, Plan
from rdfreach.syntax import tree as t

_TRUE = ox.Literal(True)


class Analysis:
    """By step number. In Oxigraph, the time between two rows goes to the later row's step."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.rows: dict[int, int] = defaultdict(int)
        self.seconds: dict[int, float] = defaultdict(float)
        self._last_row = time.perf_counter()

    def tallies(self) -> dict[str, Callable[[], ox.Literal]]:
        def tally(number: int) -> Callable[[], ox.Literal]:
            def count() -> ox.Literal:
                previous, self._last_row = self._last_row, time.perf_counter()
                self.rows[number] += 1
                self.seconds[number] += self._last_row - previous
                return _TRUE

            return count

        return {
            f"{PRIVATE}tally:{number}": tally(number) for number in range(len(self._plan.steps))
        }

    def measured(self, element: t.Element, solver: Solver) -> Solver:
        number = next(n for n, step in enumerate(self._plan.steps) if step.element is element)
        return _Measured(solver, self, number)


class _Measured:
    def __init__(self, solver: Solver, analysis: Analysis, number: int) -> None:
        self._solver = solver
        self._analysis = analysis
        self._number = number

    def extend(self, table: Table) -> Iterator[Table]:
        start = time.perf_counter()
        for chunk in self._solver.extend(table):
            self._analysis.seconds[self._number] += time.perf_counter() - start
            self._analysis.rows[self._number] += chunk.size
            yield chunk
            start = time.perf_counter()
        self._analysis.seconds[self._number] += time.perf_counter() - start
