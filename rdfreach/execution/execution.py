"""Runs a plan."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pyoxigraph as ox

from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.execution.analysis import Analysis
from rdfreach.execution.facts import StoreFacts
from rdfreach.execution.guard import Guard
from rdfreach.execution.request import Evaluator, Request
from rdfreach.execution.results import ANSWERS, Result, Solutions, Triples
from rdfreach.execution.rows import ArrayRows, OxigraphRows
from rdfreach.planner.plan import PRIVATE, Plan
from rdfreach.planner.planning import ordered_test, plan_query
from rdfreach.planner.searches import is_constant
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.terms import to_oxigraph
from rdfreach.syntax.walk import walk
from rdfreach.transactions.open_store import OpenStore
from rdfreach.vocabulary import REACH

_SHORT_ANSWER_BYTES = 1 << 14
_REACHABLE_VIA = t.Iri(REACH + "reachableVia")


def run_tree(request: Request, query: t.Query, bindings: Mapping[t.Var, t.Term]) -> Result:
    """Plan and run a query that has no text of its own, in the request's graphs."""
    refuse_network(request.core, query)
    plan = plan_query(query, StoreFacts(request), bindings, forced=request.forced)
    try:
        return execute(plan, to_text(plan.rewritten or query), request, request.graphs.keywords())
    except SyntaxError as error:
        if isinstance(error, QuerySyntaxError):
            raise
        raise QuerySyntaxError(
            "the pattern breaks a rule on the scope of variables or blank node labels"
        ) from error


def _order_test(request: Request, pattern: t.VertexPattern) -> t.Group:
    return ordered_test(pattern, StoreFacts(request))


EVALUATOR = Evaluator(run_tree, _order_test)


def refuse_network(core: OpenStore, tree: t.Query | t.Update) -> None:
    if not core.allows_network and any(type(node) in (t.Service, t.Load) for node in walk(tree)):
        raise ArgumentError("SERVICE and LOAD are not allowed here")


def execute(
    plan: Plan,
    text: str,
    request: Request,
    keywords: dict[str, Any],
    analysis: Analysis | None = None,
) -> Result:
    """`text` and `keywords` are for Oxigraph, if the plan needs it. The store's lock is held."""
    if plan.arrays is not None:
        return _from_arrays(plan, plan.arrays, request, analysis)
    guard, keywords = None, keywords | request.functions
    if plan.rewritten is not None and (functions := _our_functions(plan, request, analysis)):
        guard = Guard(request.deadline)
        ours = {ox.NamedNode(name): guard.wrap(function) for name, function in functions.items()}
        keywords["custom_functions"] = {**keywords.get("custom_functions", {}), **ours}
    request.deadline.check()
    try:
        result = _oxigraph_for(plan, request).query(text, **keywords)
    finally:
        if guard is not None:
            guard.check()
    if isinstance(result, ox.QueryBoolean):
        return result
    source: OxigraphRows[Any] = OxigraphRows(result, request.core, request, guard)
    is_read_now = guard is not None and _asks_oxigraph_later(plan)
    if plan.hides_variables and isinstance(result, ox.QuerySolutions):
        rows = list(source.stream()) if is_read_now else source.stream()
        return _solutions([], (b"\n" for _ in rows), request)
    rows = list(source.stream()) if is_read_now else source.quick_stream()
    if isinstance(result, ox.QueryTriples):
        return Triples(rows, None if is_read_now else source)
    return Solutions(result.variables, rows, None if is_read_now else source)


def _oxigraph_for(plan: Plan, request: Request) -> ox.Store:
    """Without a database, an empty Oxigraph can still sort, filter and count what we hand it."""
    database = request.core.database
    if database.is_index_only and (query := plan.rewritten) is not None:
        template = query.form.template if isinstance(query.form, t.Construct) else ()
        readers = [
            node for node in walk(query) if isinstance(node, t.Triple | t.Graph | t.Describe)
        ]
        if len(readers) == len(template):
            return ox.Store()
    return database.oxigraph


def _from_arrays(
    plan: Plan, form: t.Select | t.Ask, request: Request, analysis: Analysis | None
) -> Result:
    if plan.short_answer is not None:
        request.deadline.check()
        chunks = iter([plan.short_answer] if plan.short_answer else [])
    else:
        from rdfreach.execution.arrays import ArrayRun

        chunks = ArrayRun(form, request, analysis).tsv_chunks()
        # A named algorithm is there to be run, and a volatile pattern to be asked again.
        if request.strategy == "auto" and not request.private:
            chunks = _remembering(plan, chunks)
    if isinstance(form, t.Ask):
        return ANSWERS[bool(list(chunks))]
    if plan.hides_variables:
        return _solutions([], chunks, request)
    items = form.projection or ()
    variables = [ox.Variable((i.variable if isinstance(i, t.Bind) else i).name) for i in items]
    return _solutions(variables, chunks, request)


def _remembering(plan: Plan, chunks: Iterator[bytes]) -> Iterator[bytes]:
    whole: bytes | None = b""
    for chunk in chunks:
        is_short = whole is not None and len(whole) + len(chunk) <= _SHORT_ANSWER_BYTES
        whole = (whole or b"") + chunk if is_short else None
        yield chunk
    plan.short_answer = whole


def _solutions(
    variables: list[ox.Variable], chunks: Iterator[bytes], request: Request
) -> Solutions:
    source = ArrayRows(variables, chunks, request)
    return Solutions(variables, source.stream(), source)


def _our_functions(
    plan: Plan, request: Request, analysis: Analysis | None
) -> dict[str, Callable[..., Any]]:
    functions: dict[str, Callable[..., Any]] = {} if analysis is None else dict(analysis.tallies())
    for place, term in enumerate(plan.constants):
        functions[f"{PRIVATE}constant:{place}"] = lambda value=to_oxigraph(term): value  # noqa: B008
    if plan.handovers:
        from rdfreach.execution.handovers import functions_of

        for handover in plan.handovers:
            functions |= functions_of(handover, request)
    if plan.calls:
        from rdfreach.execution.functions import reach_functions

        functions |= reach_functions(plan.calls, request)
    return functions


def _asks_oxigraph_later(plan: Plan) -> bool:
    """Whether reading the result may start new queries, which would see later writes."""
    for handover in plan.handovers:
        search = handover.search
        has_pattern = not isinstance(search, t.Triple) and (
            search.avoid or getattr(search, "via", ())
        )
        if has_pattern and isinstance(handover.graph, t.Var):
            return True
    return any(
        call.function == _REACHABLE_VIA
        and (isinstance(graph, t.Var) or not all(map(is_constant, call.arguments[2:])))
        for call, graph in plan.calls
    )
