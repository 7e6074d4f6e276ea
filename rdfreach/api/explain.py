"""Says how a query is answered."""

import time
from dataclasses import dataclass

from rdfreach.execution.cursors import BatchCursor
from rdfreach.execution.queries import (
    Answer,
    QueryOptions,
    in_users_text,
    new_request,
    prepare,
    run_prepared,
)
from rdfreach.execution.request import Source
from rdfreach.execution.strategy_notes import strategy_notes
from rdfreach.planner.describe import describe_plan
from rdfreach.planner.plan import Operator
from rdfreach.syntax.scoping import sure_breaches


@dataclass(frozen=True)
class Explanation:
    """A query's plan, as `Store.explain` gives it. `str()` gives the plan.

    Attributes:
        text: The operators, in the order in which rows pass them.
        sparql: The text that Oxigraph gets, or None if our own operators answer.

    >>> store = Store()
    >>> store.update("INSERT DATA { <urn:a> <urn:p> 1, 2 }")
    >>> print(store.explain("SELECT ?o { <urn:a> <urn:p> ?o } ORDER BY ?o"))
    scan <urn:a> <urn:p> ?o   [about 2 rows]
    order by ?o
    project ?o
    """

    text: str
    sparql: str | None

    def __str__(self) -> str:
        return self.text

    __repr__ = __str__


def explain(core: Source, text: str, options: QueryOptions, analyze: bool) -> Explanation:
    """With `analyze` the query is run, and real rows and times stand beside the estimates."""
    with core.lock:
        request = new_request(core, options)
        start = time.perf_counter()
        prepared = prepare(request, text, options)
        plan, planned = prepared.plan, time.perf_counter()
        if plan.root is None and options.strategy != "native":
            _check_syntax(core, text, options)
        measured: dict[Operator, tuple[int, float]] = {}
        footer = []
        if analyze:
            outcome = _outcome(run_prepared(prepared, request, text, options, measured))
            times = (planned - start) * 1e3, (time.perf_counter() - planned) * 1e3
            footer = [
                "",
                "Result: {}. Planned in {:.2f} ms, ran in {:.2f} ms.".format(outcome, *times),
            ]
        lines = describe_plan(plan, request.prefixes_for(text), measured)
        lines += strategy_notes(request, plan)
        if request.views:
            lines += ["", f"Views on: {', '.join(view.name for view in request.views)}."]
    return Explanation("\n".join(lines + footer), text if plan.root is None else None)


def _outcome(answer: Answer) -> str:
    if isinstance(answer, bool):
        return str(answer).lower()
    if isinstance(answer, BatchCursor):
        count = sum(batch.size for batch in answer.batches())
    else:
        count = sum(1 for _ in answer.stream())
    return f"{count:,} row{'s' * (count != 1)}"


def _check_syntax(core: Source, text: str, options: QueryOptions) -> None:
    """Oxigraph would find a fault only on running the text, so look for one here."""
    from rdfreach.syntax.parser import parse_query

    query = parse_query(text, core.prefixes_for(text, options.prefixes), options.base)
    for breach in sure_breaches(query):
        raise in_users_text(SyntaxError(breach.message), text, core, options, is_update=False)
