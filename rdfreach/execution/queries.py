"""From the text of a query to its result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.errors import QuerySyntaxError
from rdfreach.execution.analysis import Analysis
from rdfreach.execution.dataset import GraphOptions
from rdfreach.execution.execution import EVALUATOR, execute, refuse_network
from rdfreach.execution.facts import StoreFacts
from rdfreach.execution.request import Request
from rdfreach.execution.results import Result
from rdfreach.graph.terms import Term
from rdfreach.planner.plan import Plan, Way
from rdfreach.planner.planning import plan_query
from rdfreach.syntax import tree as t
from rdfreach.syntax.glance import is_long_and_plain
from rdfreach.syntax.limits import check_text
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.terms import from_oxigraph
from rdfreach.transactions.open_store import OpenStore

_LONGEST_TREE_KEPT = 1 << 14
_LONGEST_TEXT_KEPT = 1 << 18


@dataclass(slots=True)
class QueryOptions:
    deadline: Deadline = field(default_factory=Deadline)
    strategy: str = "auto"
    graphs: GraphOptions = field(default_factory=GraphOptions)
    base: str | None = None
    prefixes: Mapping[str, str] | None = None
    bindings: Mapping[str, Term] | None = None
    # pyoxigraph's `custom_functions` and `custom_aggregate_functions`, where given.
    functions: dict[str, Any] = field(default_factory=dict)
    forced: Way | None = None


class Prepared(NamedTuple):
    """A plan, with the text and the keywords that Oxigraph gets if it takes part."""

    plan: Plan
    text: str
    keywords: dict[str, Any]


def run_query(core: OpenStore, text: str, options: QueryOptions) -> Result:
    with core.lock:
        request = new_request(core, options)
        return run_prepared(prepare(request, text, options), request, text, options)


def new_request(core: OpenStore, options: QueryOptions) -> Request:
    request = Request(core, options.deadline, EVALUATOR, options.strategy)
    request.functions = options.functions
    request.forced = options.forced
    request.base = options.base
    if options.prefixes:
        request.prefixes = {**core.prefixes, **options.prefixes}
    return request


def run_prepared(
    prepared: Prepared,
    request: Request,
    text: str,
    options: QueryOptions,
    analysis: Analysis | None = None,
) -> Result:
    try:
        return execute(prepared.plan, prepared.text, request, prepared.keywords, analysis)
    except SyntaxError as error:
        raise in_users_text(error, text, request.core, options, is_update=False) from None


def in_users_text(
    error: SyntaxError, text: str, core: OpenStore, options: QueryOptions, is_update: bool
) -> QuerySyntaxError:
    from rdfreach.syntax.diagnose import locate_error

    if isinstance(error, QuerySyntaxError) and error.lineno is not None:
        return error
    prefixes = {**core.prefixes, **(options.prefixes or {})}
    located = locate_error(text, prefixes, options.base, is_update, error)
    return error if located.lineno is None and isinstance(error, QuerySyntaxError) else located


def prepare(request: Request, text: str, options: QueryOptions, analyze: bool = False) -> Prepared:
    """Also tells the request what the query says of graphs, prefixes and base."""
    if not isinstance(text, str):
        raise TypeError(f"a query is a str, not {type(text).__name__}")
    key = (
        text,
        options.strategy,
        options.graphs,
        options.base,
        options.forced,
        request.core.allows_network,
        request.aggregate_names if options.functions else (),
        tuple(options.prefixes.items()) if options.prefixes else None,
        tuple(options.bindings.items()) if options.bindings else None,
        request.state.snapshot is None,  # statistics may have arrived since
    )
    prepared: Prepared | None = None if analyze else request.state.plans.get(key)
    if prepared is not None:
        if prepared.plan.arrays or prepared.plan.rewritten:
            _adopt(request, prepared.plan.query, options)
        return prepared
    try:
        prepared = _prepare_anew(request, text, options, analyze)
    except SyntaxError as error:
        raise in_users_text(error, text, request.core, options, is_update=False) from None
    longest = _LONGEST_TEXT_KEPT if prepared.plan.query is None else _LONGEST_TREE_KEPT
    if not analyze and not request.private and len(text) <= longest:
        request.state.plans.keep((*key[:-1], request.state.snapshot is None), prepared)
    return prepared


def _prepare_anew(request: Request, text: str, options: QueryOptions, analyze: bool) -> Prepared:
    keywords = options.graphs.over(None).keywords()
    bindings = {t.Var(name): from_oxigraph(term) for name, term in (options.bindings or {}).items()}
    prefixes = request.prefixes
    if not request.core.allows_network:
        refuse_network(request.core, _parsed(text, tuple(prefixes.items()), options.base))
    if options.strategy == "native":
        check_text(text)
        plan = Plan(reason='strategy="native" was asked for')
    elif not bindings and not request.core.database.is_index_only and is_long_and_plain(text):
        check_text(text)
        plan = Plan(
            reason="it is long and has no path, so reading it would cost more than it saves"
        )
    else:
        try:
            query = _parsed(text, tuple(prefixes.items()), options.base)
        except QuerySyntaxError:
            plan = Plan(reason="only Oxigraph's parser may know this syntax")
        else:
            _adopt(request, query, options)
            plan = plan_query(query, StoreFacts(request), bindings, analyze, options.forced)
            bindings = {}
    if plan.arrays is not None:
        return Prepared(plan, "", keywords)
    if plan.rewritten is not None:
        return Prepared(plan, to_text(plan.rewritten), keywords)
    if bindings and options.bindings:
        keywords["substitutions"] = {ox.Variable(n): term for n, term in options.bindings.items()}
    if options.base is not None:
        keywords["base_iri"] = options.base
    return Prepared(plan, text, keywords | {"prefixes": prefixes_used(text, prefixes)})


def prefixes_used(text: str, prefixes: Mapping[str, str]) -> dict[str, str]:
    """Oxigraph checks every prefix it is given, on every query."""
    return {name: iri for name, iri in prefixes.items() if f"{name}:" in text or "\\" in text}


def _parsed(text: str, prefixes: tuple[tuple[str, str], ...], base: str | None) -> t.Query:
    parse = _parse_and_remember if len(text) <= _LONGEST_TREE_KEPT else _parse
    return parse(text, prefixes, base)


def _parse(text: str, prefixes: tuple[tuple[str, str], ...], base: str | None) -> t.Query:
    from rdfreach.syntax.parser import parse_query

    return parse_query(text, dict(prefixes), base)


_parse_and_remember = lru_cache(maxsize=256)(_parse)


def _adopt(request: Request, query: t.Query | None, options: QueryOptions) -> None:
    assert query is not None
    request.graphs = options.graphs.over(query.dataset)
    request.base = query.base
    if query.prefixes:
        request.prefixes = {**request.prefixes, **dict(query.prefixes)}
