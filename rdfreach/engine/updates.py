"""SPARQL Update, and telling the snapshot which quads it touched."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.engine.core import Core
from rdfreach.engine.dataset import GraphOptions, Graphs
from rdfreach.engine.execution import refuse_network, run_tree
from rdfreach.engine.guard import Guard
from rdfreach.engine.live import stored_quad
from rdfreach.engine.queries import QueryOptions, in_users_text, new_request, prefixes_used
from rdfreach.engine.templates import Row, Template, as_modify, touched_by
from rdfreach.errors import ArgumentError, Error, LimitError, QuerySyntaxError
from rdfreach.planner.handover import UNBOUND
from rdfreach.planner.plan import PRIVATE
from rdfreach.planner.searches import is_reach_call, own_nodes, uses_indexes
from rdfreach.storage.database import Database
from rdfreach.syntax import tree as t
from rdfreach.syntax.limits import check_text
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.terms import from_oxigraph

_UNBOUND = ox.NamedNode(UNBOUND.value)
# Each new blank node costs a BIND, and Oxigraph recurses once for each of those.
_MOST_WATCHED_NODES = 200

Noted: TypeAlias = tuple[Template, list[Row]] | list[ox.Quad]


class UpdateRefusedError(Error, RuntimeError):
    """Oxigraph rolled an update back, as when it drops a graph that does not exist."""


def run_update(core: Core, text: str, options: QueryOptions, guard: Guard | None = None) -> None:
    """All of it happens, or none.

    `guard` wraps the caller's functions, if an error in one of them is to fail the update.
    """
    from rdfreach.syntax.parser import parse_update

    if not isinstance(text, str):
        raise TypeError(f"an update is a str, not {type(text).__name__}")
    check_text(text)
    # Oxigraph's updates take none of these, and to ignore them could delete too much.
    has_our_options = bool(options.bindings or options.graphs != GraphOptions() or guard)
    if has_our_options and options.strategy == "native":
        raise ArgumentError('an update with strategy="native" cannot take bindings or graphs')
    with core.writing():
        options.deadline.check()
        prefixes = {**core.prefixes, **(options.prefixes or {})}
        try:
            try:
                update = parse_update(text, prefixes, options.base)
                refuse_network(core, update)
            except QuerySyntaxError:
                if has_our_options or not core.allows_network:
                    raise
                update = None  # Oxigraph has the last word on syntax
            if update is not None:
                _check_blank_data(update)
            if update and options.strategy != "native" and _needs_us(update, has_our_options):
                _run_stepwise(core, update, options, guard)
            else:
                _run_natively(core, text, update, prefixes, options)
        except SyntaxError as error:
            raise in_users_text(error, text, core, options, is_update=True) from None


def _transact(database: Database, text: str, **keywords: Any) -> None:
    try:
        database.oxigraph.update(text, **keywords)
    except RuntimeError as error:  # Any error but one of ours would cost a rebuild.
        raise UpdateRefusedError(str(error)) from None


def _check_blank_data(update: t.Update) -> None:
    """INSERT DATA with blank nodes never reaches Oxigraph as written, so it is checked here."""
    data = tuple(op for op in update.operations if isinstance(op, t.InsertData) and as_modify(op))
    if data:
        ox.Store().update(to_text(t.Update(data)))


def _needs_us(update: t.Update, has_our_options: bool) -> bool:
    """Several operations in standard SPARQL stay with Oxigraph, as one transaction."""
    patterns = [op.where for op in update.operations if isinstance(op, t.Modify)]
    if has_our_options and patterns:
        return True
    if len(update.operations) == 1:
        only = update.operations[0]
        is_blank_data = isinstance(only, t.InsertData) and as_modify(only) is not None
        return is_blank_data or any(map(uses_indexes, patterns))
    return any(
        isinstance(node, t.PathClause | t.ConnectClause)
        or is_reach_call(node)
        or (isinstance(node, t.Repeat) and node.is_counted)
        for pattern in patterns
        for node in own_nodes(pattern)
    )


def _run_natively(
    core: Core,
    text: str,
    update: t.Update | None,
    prefixes: Mapping[str, str],
    options: QueryOptions,
) -> None:
    """Oxigraph runs the whole request, while a function in each WHERE notes the rows."""
    database, live = core.database, core.live
    keywords: dict[str, Any] = {
        "base_iri": options.base,
        "prefixes": prefixes_used(text, prefixes),
        **options.functions,
    }
    if update is None or not live.is_tracking or not all(map(_can_be_watched, update.operations)):
        _transact(database, text, **keywords)
        live.invalidate()
        return

    limit = live.patchable + 1
    guard = Guard(Deadline())  # the transaction cannot be stopped half way
    functions = dict(keywords.get("custom_functions", {}))
    operations: list[t.UpdateOperation] = []
    noted: list[Noted] = []
    for operation in update.operations:
        if (modify := as_modify(operation)) is None:
            noted.append(list(islice(touched_by(operation, database), limit)))
            operations.append(operation)
            continue
        template, rows = Template(modify), list[Row]()
        spy = t.Iri(f"{PRIVATE}note:{len(operations)}")
        functions[ox.NamedNode(spy.value)] = guard.wrap(_noting(rows, limit))
        noted.append((template, rows))
        operations.append(template.with_where(_watched(template, spy)))
    if tuple(operations) != update.operations:
        text = to_text(replace(update, operations=tuple(operations)))
    keywords["custom_functions"] = functions
    _transact(database, text, **keywords)

    try:
        guard.check()
        _report(core, _touched(update, noted, limit))
    except BaseException:
        live.invalidate()
        raise


def _can_be_watched(operation: t.UpdateOperation) -> bool:
    modify = as_modify(operation)
    if modify is None:
        return not isinstance(operation, t.Load)
    return len(Template(modify).new_nodes) <= _MOST_WATCHED_NODES


def _touched(update: t.Update, noted: list[Noted], limit: int) -> set[ox.Quad] | None:
    """None if a list was cut off at `limit`, or the quads are that many."""
    touched: set[ox.Quad] = set()
    for operation, part in zip(update.operations, noted, strict=True):
        if isinstance(operation, t.Transfer):  # it also carries what earlier operations wrote
            target = ox.NamedNode(operation.target.value) if operation.target else ox.DefaultGraph()
            touched |= {ox.Quad(q.subject, q.predicate, q.object, target) for q in touched}
        for quad in part[0].quads(part[1]) if isinstance(part, tuple) else part:
            touched.add(quad)
            if len(touched) >= limit:
                return None
        if len(part[1] if isinstance(part, tuple) else part) == limit or len(touched) >= limit:
            return None
    return touched


def _noting(rows: list[Row], limit: int) -> Callable[..., Any]:
    def note(*values: Any) -> ox.NamedNode:
        if len(rows) < limit:
            rows.append([None if value == _UNBOUND else value for value in values])
        return _UNBOUND

    return note


def _watched(template: Template, spy: t.Iri) -> t.Group:
    new_nodes = [t.Bind(t.Call("BNODE", ()), variable) for variable in template.new_nodes]
    values = tuple(t.Call("COALESCE", (variable, UNBOUND)) for variable in template.variables)
    return t.Group((template.where, *new_nodes, t.Bind(t.Call(spy, values), template.spare)))


def _report(core: Core, touched: Collection[ox.Quad] | None) -> None:
    """Tell the snapshot how these quads stand now."""
    if touched is None or len(touched) > core.live.patchable:
        core.live.invalidate()
    elif core.live.is_tracking:
        core.live.note({quad: quad in core.database.oxigraph for quad in touched})


def _run_stepwise(core: Core, update: t.Update, options: QueryOptions, guard: Guard | None) -> None:
    """Each WHERE runs as a query first, so an error in it comes before any change.

    If a later operation fails, the earlier ones are undone.
    """
    database = core.database
    is_alone = len(update.operations) == 1
    if any(isinstance(operation, t.Load) for operation in update.operations):
        raise ArgumentError(
            "LOAD cannot share a request with PATH, CONNECT, reach: functions, bindings or graphs"
        )
    before: dict[ox.Quad, bool] = {}
    graphs_before = set() if is_alone else set(database.oxigraph.named_graphs())
    try:
        for operation in update.operations:
            touched, apply = _step(core, operation, update, options)
            if guard is not None:
                guard.check()
            if not is_alone:
                for quad in map(stored_quad, touched):
                    before.setdefault(quad, quad in database.oxigraph)
            apply()
            _report(core, touched)
            core.moved_on()
    except BaseException:
        if not is_alone:
            _undo(core, before, graphs_before)
        raise


def _step(
    core: Core, operation: t.UpdateOperation, update: t.Update, options: QueryOptions
) -> tuple[list[ox.Quad], Callable[[], None]]:
    """The quads that the operation can touch, and what carries it out as one transaction."""
    database = core.database
    functions: dict[ox.NamedNode, Callable[..., Any]] = {}
    if (modify := as_modify(operation)) is None:
        touched = list(touched_by(operation, database))
    else:
        template = Template(modify)
        if isinstance(operation, t.InsertData):
            rows: list[Row] = [[ox.BlankNode() for _ in template.variables]]
        else:
            rows = _solutions(core, template, update, options)
        touched = list(template.quads(rows))
        if not modify.delete:
            return touched, lambda: database.oxigraph.extend(touched)
        if len(template.new_nodes) > _MOST_WATCHED_NODES:
            raise LimitError(
                f"this DELETE … INSERT may have at most {_MOST_WATCHED_NODES} blank nodes to insert"
            )
        operation = template.with_where(_fed(template, rows, functions))
    text = to_text(t.Update((operation,)))
    return touched, lambda: _transact(database, text, custom_functions=functions)


def _solutions(
    core: Core, template: Template, update: t.Update, options: QueryOptions
) -> list[Row]:
    modify = template.modify
    request = new_request(core, options)
    request.base, request.prefixes = update.base, {**request.prefixes, **dict(update.prefixes)}
    request.graphs = (options.graphs if modify.using is None else GraphOptions()).over(modify.using)
    if modify.using is None and modify.with_graph is not None:
        request.graphs = Graphs((ox.NamedNode(modify.with_graph.value),), options.graphs.named)
    given = options.bindings or {}
    bindings = {t.Var(name): from_oxigraph(term) for name, term in given.items()}
    select = t.Select((*template.variables, template.spare), modify.where)
    rows: Iterable[Any] = run_tree(request, t.Query(select, base=update.base), bindings)  # type: ignore[assignment]
    return [
        [
            ox.BlankNode() if v in template.new_nodes else given.get(v.name, row[place])
            for place, v in enumerate(template.variables)
        ]
        for row in rows
    ]


def _fed(template: Template, rows: list[Row], functions: dict[Any, Any]) -> t.Group:
    """A pattern with these rows. `dict.get` is C, so no exception can get lost in it."""
    numbers = [ox.Literal(number) for number in range(len(rows))]
    spare = to_text(template.spare)
    elements: list[t.Element] = [
        t.Verbatim(f"VALUES {spare} {{ {' '.join(map(str, range(len(rows))))} }}")
    ]
    for place, variable in enumerate(template.variables):
        name = f"{PRIVATE}cell:{place}"
        column = {number: row[place] for number, row in zip(numbers, rows, strict=True)}
        functions[ox.NamedNode(name)] = column.get
        elements.append(t.Bind(t.Call(t.Iri(name), (template.spare,)), variable))
    return t.Group(tuple(elements))


def _undo(core: Core, before: dict[ox.Quad, bool], graphs: set[Any]) -> None:
    database = core.database
    database.oxigraph.extend(quad for quad, present in before.items() if present)
    for quad, present in before.items():
        if not present:
            database.oxigraph.remove(quad)
    now = set(database.oxigraph.named_graphs())
    for graph in now - graphs:
        database.oxigraph.remove_graph(graph)
    for graph in graphs - now:
        database.oxigraph.add_graph(graph)
    core.live.note(before)
