"""Builds the operators of a plan, and starts them."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from rdfreach.execution.batch import UNIT, Batch
from rdfreach.execution.expressions.compiler import Searches, compile_expression
from rdfreach.execution.functions import reach_call
from rdfreach.execution.operators.connect import Connect
from rdfreach.execution.operators.filter import Extend, Filter
from rdfreach.execution.operators.group import Group
from rdfreach.execution.operators.hash_join import HashJoin, NamedGraphs, Values
from rdfreach.execution.operators.left_join import LeftJoin
from rdfreach.execution.operators.order import Order
from rdfreach.execution.operators.oxigraph_scan import OxigraphScan
from rdfreach.execution.operators.pipeline import Pipeline, Union
from rdfreach.execution.operators.project import Project, Slice
from rdfreach.execution.operators.scan import Scan
from rdfreach.execution.operators.semi_join import semi_join
from rdfreach.execution.operators.service import Service
from rdfreach.execution.operators.triple_parts import TripleParts
from rdfreach.execution.request import Request
from rdfreach.execution.run import Run, Step
from rdfreach.execution.statistics import StoreStatistics
from rdfreach.execution.terms import Terms, terms_without_snapshot
from rdfreach.planner import plan as p
from rdfreach.planner.planning import plan_query
from rdfreach.syntax import tree as t


def start(
    plan: p.Plan,
    request: Request,
    terms: Terms | None = None,
    measured: dict[p.Operator, tuple[int, float]] | None = None,
    given: Batch = UNIT,
) -> tuple[Run, Iterator[Batch]]:
    """The run, and its solutions, which are worked out as they are read. No batch is empty.

    The store's lock is held now, and while they are read too if the plan `reads_oxigraph`.
    """
    assert plan.root is not None
    request.deadline.check()
    if terms is None:
        terms = request.new_terms() if plan.has_snapshot else terms_without_snapshot(request.memory)
    run = Run(plan, request, terms, _build, _compile, measured)
    batches = run.build(plan.root, frozenset(plan.columns))(given)
    return run, (batch for batch in batches if batch.size)


def evaluate(request: Request, select: t.Select, terms: Terms, given: Batch) -> Iterator[Batch]:
    """The solutions of a pattern inside a query, on the snapshot, that extend the given rows."""
    query, names = t.Query(select, base=request.base), frozenset(given.columns)
    plan = plan_query(query, StoreStatistics(request), {}, leaf=False, given=names, is_checked=True)
    return start(plan, request, terms, given=given)[1]


def _path_join(operator: p.PathJoin, run: Run, keep: p.Names) -> Step:
    from rdfreach.execution.operators.path import PathJoin  # it needs numba

    return PathJoin(operator, run, keep)


def _scan(operator: p.Scan, run: Run, keep: p.Names) -> Step:
    return (OxigraphScan if operator.in_oxigraph else Scan)(operator, run, keep)


_compile = partial(compile_expression, Searches(semi_join, reach_call))
_OPERATORS: dict[type, Callable[[Any, Run, p.Names], Step]] = {
    p.Connect: Connect,
    p.Extend: Extend,
    p.Filter: Filter,
    p.Group: Group,
    p.HashJoin: HashJoin,
    p.LeftJoin: LeftJoin,
    p.NamedGraphs: NamedGraphs,
    p.Order: Order,
    p.PathJoin: _path_join,
    p.Pipeline: Pipeline,
    p.Project: Project,
    p.Scan: _scan,
    p.Service: Service,
    p.Slice: Slice,
    p.TripleParts: TripleParts,
    p.Union: Union,
    p.Values: Values,
}


def _build(operator: p.Operator, run: Run, keep: p.Names) -> Step:
    step = _OPERATORS[type(operator)](operator, run, keep)
    if (measured := run.measured) is None or type(operator) is p.Pipeline:
        return step
    measured[operator] = 0, 0.0

    def timed(batch: Batch) -> Iterator[Batch]:
        """The time includes that of the operators below."""
        began, batches = time.perf_counter(), step(batch)
        while True:
            found = next(batches, None)
            rows, spent = measured[operator]
            spent += (time.perf_counter() - began) * 1e3
            measured[operator] = rows + (0 if found is None else found.size), spent
            if found is None:
                return
            yield found
            began = time.perf_counter()

    return timed
