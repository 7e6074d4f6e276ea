"""From the text of a query to a cursor over its result."""

import re
import traceback
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeAlias

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.execution.batch import Batch
from rdfreach.execution.construct import TRIPLE, triples_of
from rdfreach.execution.cursors import BatchCursor, OxigraphCursor, batches_of
from rdfreach.execution.dataset import GraphOptions
from rdfreach.execution.executor import evaluate, start
from rdfreach.execution.request import Request, Source
from rdfreach.execution.shapes import ShapePlans, SharedPlan
from rdfreach.execution.statistics import StoreStatistics
from rdfreach.execution.terms import terms_without_snapshot
from rdfreach.execution.views import turn_on, with_prologue
from rdfreach.graph.terms import Term
from rdfreach.planner.plan import Operator, Plan
from rdfreach.planner.planning import plan_query
from rdfreach.stacks import on_large_stack
from rdfreach.syntax import tree as t
from rdfreach.syntax.glance import LONG_QUERY, is_long_and_plain, may_fetch
from rdfreach.syntax.lexer import Refusal
from rdfreach.syntax.limits import check_text, fits_stack, has_surrogate
from rdfreach.syntax.shapes import split, template_of
from rdfreach.syntax.terms import given_term
from rdfreach.syntax.walk import mentioned, walk
from rdfreach.views.snapshots import Views

_LONGEST_TREE_KEPT = 1 << 14
_LONGEST_TEXT_KEPT = 1 << 18
# Any of these in a long text may need the operators after all.
_SORTS_OR_MERGES = re.compile("order|group|count|from|view", re.IGNORECASE)

Answer: TypeAlias = BatchCursor | OxigraphCursor[Any] | bool


@dataclass(slots=True)
class QueryOptions:
    deadline: Deadline = field(default_factory=Deadline)
    strategy: str = "auto"
    graphs: GraphOptions = field(default_factory=GraphOptions)
    base: str | None = None
    prefixes: Mapping[str, str] | None = None
    bindings: Mapping[str, Term] | None = None
    # rdflib's callers pass bindings that a request may or may not have.
    allows_unused_bindings: bool = False
    # pyoxigraph's `custom_functions` and `custom_aggregate_functions`, where given.
    functions: dict[str, Any] = field(default_factory=dict)
    leaf: bool | None = None
    # The names of the views to have on; None for the store's own.
    views: tuple[str, ...] | None = None


class Prepared(NamedTuple):
    """A plan, the keywords for Oxigraph if it gets the text, unused bindings, and the views on."""

    shared: SharedPlan
    parameters: Sequence[t.Term]
    keywords: dict[str, Any]
    unused: tuple[str, ...] = ()
    views: Views = ()

    @property
    def plan(self) -> Plan:
        return self.shared.plan_for(self.parameters)


def run_query(core: Source, text: str, options: QueryOptions) -> Answer:
    with core.lock:
        request = new_request(core, options)
        return run_prepared(prepare(request, text, options), request, text, options)


def new_request(core: Source, options: QueryOptions) -> Request:
    request = Request(core, options.deadline, evaluate, options.strategy)
    request.functions = options.functions
    request.leaf = options.leaf
    request.base = options.base
    if options.prefixes:
        request.prefixes = {**core.prefixes, **options.prefixes}
    return request


def run_prepared(
    prepared: Prepared,
    request: Request,
    text: str,
    options: QueryOptions,
    measured: dict[Operator, tuple[int, float]] | None = None,
) -> Answer:
    """The store's lock is held."""
    try:
        request.deadline.check()
        if prepared.shared.as_made.root is not None:
            answer = _in_row_mode(prepared, request) if measured is None else None
            return run_plan(prepared.plan, request, measured) if answer is None else answer
        if fits_stack(text):
            return _run_natively(prepared, request, text)
        return on_large_stack(
            lambda: _read_out(_run_natively(prepared, request, text), request),
            request.deadline.cancel,
        )
    except SyntaxError as error:
        raise in_users_text(error, text, request.core, options, is_update=False) from None


def _in_row_mode(prepared: Prepared, request: Request) -> BatchCursor | bool | None:
    shared = prepared.shared
    if shared.rows is None:
        return None
    plan, terms = shared.as_made, request.new_terms()
    constants = list(map(terms.constant, shared.row_constants(prepared.parameters)))
    if (found := shared.rows.run(request.snapshot.adjacency, constants)) is None:
        return None
    if plan.query is not None and type(plan.query.form) is t.Ask:
        return found.size > 0
    return BatchCursor(
        plan.columns, iter([found] * bool(found.size)), terms, request.deadline, False
    )


def _run_natively(prepared: Prepared, request: Request, text: str) -> OxigraphCursor[Any] | bool:
    result = request.core.database.oxigraph.query(text, **prepared.keywords, **request.functions)
    if isinstance(result, ox.QueryBoolean):
        return bool(result)
    return OxigraphCursor(result, request.core, request.deadline)


def _read_out(answer: OxigraphCursor[Any] | bool, request: Request) -> BatchCursor | bool:
    """The whole answer, fit for another thread."""
    if isinstance(answer, bool):
        return answer
    names = TRIPLE if answer.has_triples else tuple(v.value for v in answer.variables)
    try:
        terms = terms_without_snapshot(request.memory)
        batches = batches_of(_checked(answer.stream(), request.deadline), names, terms)
        whole = request.memory.reservation("A deep query's result, on a small stack,").collect(
            batches
        )
    finally:
        answer.abandon()
    return BatchCursor(names, whole.pieces(), terms, request.deadline, answer.has_triples)


def _checked(rows: Iterator[Any], deadline: Deadline) -> Iterator[Any]:
    """Also without a timeout, for the deadline may be cancelled."""
    for row in rows:
        deadline.check()
        yield row


def run_plan(
    plan: Plan, request: Request, measured: dict[Operator, tuple[int, float]] | None = None
) -> BatchCursor | bool:
    """The answer of a plan that has operators. The store's lock is held."""
    assert plan.query is not None
    form = plan.query.form
    run, batches = start(plan, request, measured=measured)
    has_triples = isinstance(form, t.Construct | t.Describe)
    if has_triples:
        batches = triples_of(plan, run, batches)
    try:
        if isinstance(form, t.Ask):
            return next(batches, None) is not None
        if plan.reads_oxigraph:  # later it might have been written to, or closed
            batches = _read_now(batches, request)
    except BaseException as error:
        traceback.clear_frames(error.__traceback__)  # they would keep the folder locked
        raise
    columns = TRIPLE if has_triples else plan.columns
    return BatchCursor(columns, batches, run.terms, request.deadline, has_triples)


def _read_now(batches: Iterator[Batch], request: Request) -> Iterator[Batch]:
    return (
        request.memory.reservation("A result from a store without an index")
        .collect(batches)
        .pieces()
    )


def refuse_network(core: Source, tree: t.Query | t.Update) -> None:
    if not core.allows_network and any(type(node) in (t.Service, t.Load) for node in walk(tree)):
        raise ArgumentError("SERVICE and LOAD are not allowed here")


def unused_bindings(tree: t.Query | t.Update, options: QueryOptions) -> tuple[str, ...]:
    """The keys of `bindings` that the request does not have."""
    names = {variable.name for variable in mentioned(tree)} if options.bindings else ()
    return tuple(name for name in options.bindings or () if name not in names)


def warn_of_unused(names: tuple[str, ...], options: QueryOptions) -> None:
    if names and not options.allows_unused_bindings:
        listed = ", ".join(f"?{name}" for name in names)
        message = f"the request has no variable {listed}, so that binding has no effect"
        warnings.warn(message, UserWarning, stacklevel=_levels_to_the_caller())


def _levels_to_the_caller() -> int:
    frames = enumerate(traceback.walk_stack(None))
    ours = __package__.partition(".")[0] + "."
    return next((n for n, (f, _) in frames if not f.f_globals["__name__"].startswith(ours)), 0) + 2


def in_users_text(
    error: SyntaxError, text: str, core: Source, options: QueryOptions, is_update: bool
) -> QuerySyntaxError:
    from rdfreach.syntax.diagnose import locate_error

    if isinstance(error, QuerySyntaxError) and error.lineno is not None:
        return error
    prefixes = core.prefixes_for(text, options.prefixes)
    located = locate_error(text, prefixes, options.base, is_update, error)
    return error if located.lineno is None and isinstance(error, QuerySyntaxError) else located


def prepare(request: Request, text: str, options: QueryOptions) -> Prepared:
    """The query's plan. Also gives the request the query's graphs, prefixes, base and views."""
    if not isinstance(text, str):
        raise TypeError(f"a query is a str, not {type(text).__name__}")
    live = request.core.live
    settings = (
        options.strategy,
        options.graphs,
        options.base,
        options.leaf,
        options.views,
        options.deadline.seconds is None,
        request.core.allows_network,
        request.aggregate_names if options.functions else (),
        tuple(options.prefixes.items()) if options.prefixes else None,
    )
    key = text, settings, tuple(options.bindings.items()) if options.bindings else None
    prepared: Prepared | None = request.stored_state.plans.get((key, live.is_tracking))
    if prepared is None:
        try:
            prepared = _prepare_by_shape(request, text, options, settings)
            prepared = prepared or _prepare_anew(request, text, options)
        except SyntaxError as error:
            raise in_users_text(error, text, request.core, options, is_update=False) from None
        has_tree = prepared.shared.as_made.query is not None
        if len(text) <= (_LONGEST_TREE_KEPT if has_tree else _LONGEST_TEXT_KEPT):
            request.stored_state.plans.keep((key, live.is_tracking), prepared)
    elif (plan := prepared.shared.as_made).root is not None:
        _adopt(request, plan.query, options)
        turn_on(request, prepared.views)
    warn_of_unused(prepared.unused, options)
    return prepared


class _Shape(NamedTuple):
    plans: ShapePlans
    keywords: dict[str, Any]
    unused: tuple[str, ...]
    views: Views


def _prepare_by_shape(
    request: Request, text: str, options: QueryOptions, settings: Hashable
) -> Prepared | None:
    """What `_prepare_anew` would give, or None if that has to read the text itself."""
    if options.strategy == "native" or len(text) >= LONG_QUERY or has_surrogate(text):
        return None
    outline, constants = split(text)
    bindings = bindings_of(options) if options.bindings else {}
    key = outline, settings, tuple(options.bindings or ()), request.core.live.is_tracking
    if (shape := request.stored_state.shapes.get(key)) is not None:
        _adopt(request, shape.plans.template.query, options)
    else:
        prefixes = request.prefixes_for(text)
        template = template_of(outline, len(constants), tuple(prefixes.items()), options.base)
        if template is None:
            return None
        refuse_network(request.core, query := template.query)
        _adopt(request, query, options)
        views = with_prologue(request, request.core.views.chosen(options.views), query)
        plans, keywords = ShapePlans(template, list(bindings)), _keywords(text, prefixes, options)
        shape = _Shape(plans, keywords, unused_bindings(query, options), views)
        request.stored_state.shapes.keep(key, shape)
    turn_on(request, shape.views)
    try:
        make = partial(_plan, bindings, options)
        shared, parameters = shape.plans.plan(constants, bindings, request, make)
    except Refusal:
        request.state, request.views = request.stored_state, ()
        return None
    return Prepared(shared, parameters, shape.keywords, shape.unused, shape.views)


def _plan(
    bindings: Mapping[t.Var, t.Term],
    options: QueryOptions,
    query: t.Query,
    statistics: StoreStatistics,
) -> Plan:
    query = replace(query, views=()) if query.views else query
    return plan_query(query, statistics, bindings, options.leaf)


def _prepare_anew(request: Request, text: str, options: QueryOptions) -> Prepared:
    prefixes, unused = request.prefixes_for(text), tuple[str, ...]()
    views = request.core.views.chosen(options.views)
    if views and options.strategy == "native":
        raise ArgumentError(
            f'strategy "native" cannot see the view {views[0].name}.'
            " To query the stored triples alone, give views=[] or --no-views."
        )
    if not request.core.allows_network:
        refuse_network(request.core, _parsed(text, tuple(prefixes.items()), options.base))
    if options.strategy == "native":
        check_text(text)
        plan = Plan(reason='strategy="native" was asked for')
    elif not views and _is_not_worth_parsing(request, text, options):
        check_text(text)
        plan = Plan(
            reason="it is long and has no path, so reading it would cost more than it saves"
        )
    else:
        try:
            query = _parsed(text, tuple(prefixes.items()), options.base)
        except QuerySyntaxError:
            # Oxigraph's client has no time limit, and misses a partial answer.
            if views or may_fetch(text):
                raise
            plan = Plan(reason="only Oxigraph's parser may know this syntax")
        else:
            _adopt(request, query, options)
            turn_on(request, with_prologue(request, views, query))
            plan = _plan(bindings_of(options), options, query, StoreStatistics(request))
            unused = unused_bindings(query, options)
    shared = SharedPlan(plan, (), request)
    if plan.root is not None:
        return Prepared(shared, (), {}, unused, request.views)
    keywords = _keywords(text, prefixes, options)
    if plan.query is None and options.bindings:
        keywords["substitutions"] = {ox.Variable(n): term for n, term in options.bindings.items()}
    return Prepared(shared, (), keywords, unused)


def _keywords(text: str, prefixes: Mapping[str, str], options: QueryOptions) -> dict[str, Any]:
    keywords = options.graphs.over(None).keywords() | {"prefixes": prefixes_used(text, prefixes)}
    return keywords if options.base is None else keywords | {"base_iri": options.base}


def bindings_of(options: QueryOptions) -> dict[t.Var, t.Term]:
    return {t.Var(name): given_term(term) for name, term in (options.bindings or {}).items()}


def _is_not_worth_parsing(request: Request, text: str, options: QueryOptions) -> bool:
    if not is_long_and_plain(text, unless=_SORTS_OR_MERGES):
        return False
    asks_for_more = options.bindings or options.leaf is not None or options.graphs != GraphOptions()
    is_timed = options.deadline.seconds is not None
    return request.core.database.has_quads and not (asks_for_more or is_timed)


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
