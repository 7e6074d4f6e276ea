"""Says how a query is answered."""

import re
import time
from dataclasses import dataclass

import pyoxigraph as ox

from rdfreach.execution.analysis import Analysis
from rdfreach.execution.queries import (
    QueryOptions,
    in_users_text,
    new_request,
    prepare,
    run_prepared,
)
from rdfreach.execution.strategy_notes import strategy_notes
from rdfreach.planner.describe import describe_plan
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.scoping import sure_breaches
from rdfreach.transactions.open_store import OpenStore

# The same long line stands in every hand-over; `Explanation.sparql` has it whole.
_ROW_SOURCE = re.compile(r"^( *)LATERAL \{ \{ FILTER\(.* FILTER\((\?\w+) < \?\w+\) \}$", re.M)


@dataclass(frozen=True)
class Explanation:
    """`str()` gives the plan. `sparql` is what Oxigraph gets, or None if it takes no part."""

    text: str
    sparql: str | None

    def __str__(self) -> str:
        return self.text

    __repr__ = __str__


def explain(core: OpenStore, text: str, options: QueryOptions, analyze: bool) -> Explanation:
    """With `analyze` the query is run, and real rows and times stand beside the estimates."""
    with core.lock:
        request = new_request(core, options)
        start = time.perf_counter()
        prepared = prepare(request, text, options, analyze)
        plan, planned = prepared.plan, time.perf_counter()
        if plan.arrays is None and plan.rewritten is None and options.strategy != "native":
            _check_syntax(core, text, options)
        measured, footer = None, []
        if analyze:
            analysis = Analysis(plan)
            result = run_prepared(prepared, request, text, options, analysis)
            if isinstance(result, ox.QueryBoolean):
                outcome = str(bool(result)).lower()
            else:
                outcome = f"{(count := sum(1 for _ in result)):,} row{'s' * (count != 1)}"
            times = (planned - start) * 1e3, (time.perf_counter() - planned) * 1e3
            footer = [
                "",
                "Result: {}. Planned in {:.2f} ms, ran in {:.2f} ms.".format(outcome, *times),
            ]
            measured = {n: (analysis.rows[n], analysis.seconds[n]) for n in range(len(plan.steps))}
        lines = (
            describe_plan(plan, request.prefixes, measured) + strategy_notes(request, plan) + footer
        )
    if plan.arrays is not None:
        return Explanation("\n".join(lines), None)
    if plan.rewritten is not None:
        shown = to_text(plan.rewritten, request.prefixes, indent=True)
        shown = _ROW_SOURCE.sub(r"\1… numbers the search's rows as \2 …", shown)
        lines += ["", "Sent to Oxigraph:", *(f"  {line}" for line in shown.splitlines())]
    return Explanation("\n".join(lines), prepared.text)


def _check_syntax(core: OpenStore, text: str, options: QueryOptions) -> None:
    """Oxigraph would find a fault only on running the text, so look for one here."""
    from rdfreach.syntax.parser import parse_query

    query = parse_query(text, {**core.prefixes, **(options.prefixes or {})}, options.base)
    for breach in sure_breaches(query):
        raise in_users_text(SyntaxError(breach.message), text, core, options, is_update=False)
