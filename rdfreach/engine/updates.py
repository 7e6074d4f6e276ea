"""SPARQL Update, and telling the snapshot which quads it touched."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.engine.core import Core
from rdfreach.engine.dataset import GraphOptions, Graphs
from rdfreach.engine.execution import run_tree
from rdfreach.engine.guard import Guard
from rdfreach.engine.queries import QueryOptions, in_users_text, new_request, prefixes_used
from rdfreach.engine.templates import Row, Template, as_modify, touched_by
from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.planner.handover import UNBOUND
from rdfreach.planner.plan import PRIVATE
from rdfreach.planner.searches import is_reach_call, own_nodes, uses_indexes
from rdfreach.syntax import tree as t
from rdfreach.syntax.limits import check_text
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.terms import from_oxigraph

_STANDARD_REPEATS = ((0, None), (1, None), (0, 1))
_UNBOUND = ox.NamedNode(UNBOUND.value)


def run_update(core: Core, text: str, options: QueryOptions) -> None:
    """All of it happens, or none."""
    from rdfreach.syntax.parser import parse_update

    if not isinstance(text, str):
        raise TypeError(f"an update is a str, not {type(text).__name__}")
    check_text(text)
    with core.writing():
        options.deadline.check()
        prefixes = {**core.prefixes, **(options.prefixes or {})}
        try:
            try:
                update = parse_update(text, prefixes, options.base)
            except QuerySyntaxError:
                update = None  # Oxigraph has the last word on syntax
            if update is not None and options.strategy != "native" and _needs_us(update, options):
                _run_stepwise(core, update, options)
            else:
                _run_natively(core, text, update, prefixes, options)
        except SyntaxError as error:
            raise in_users_text(error, text, core, options, is_update=True) from None


def _needs_us(update: t.Update, options: QueryOptions) -> bool:
    """Several operations in standard SPARQL stay with Oxigraph, as one transaction."""
    patterns = [op.where for op in update.operations if isinstance(op, t.Modify)]
    if options.bindings or options.graphs != GraphOptions():
        return bool(patterns)
    if len(update.operations) == 1:
        return any(map(uses_indexes, patterns))
    return any(
        isinstance(node, t.PathClause | t.ConnectClause)
        or is_reach_call(node)
        or (isinstance(node, t.Repeat) and (node.least, node.most) not in _STANDARD_REPEATS)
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
    if (
        update is None
        or not live.is_tracking
        or any(type(op) is t.Load for op in update.operations)
    ):
        database.oxigraph.update(text, **keywords)
        live.invalidate()
        return

    limit = live.patchable + 1
    guard = Guard(Deadline())  # the transaction cannot be stopped half way
    functions = dict(keywords.get("custom_functions", {}))
    operations: list[t.UpdateOperation] = []
    noted: list[tuple[Template, list[Row]] | list[ox.Quad]] = []
    for operation in update.operations:
        if (modify := as_modify(operation)) is None:
            noted.append(list(islice(touched_by(operation, database.oxigraph), limit)))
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
    database.oxigraph.update(text, **keywords)

    guard.check()
    touched: list[ox.Quad] = []
    for operation, part in zip(update.operations, noted, strict=True):
        if isinstance(operation, t.Transfer):  # it also carries what earlier operations wrote
            target = ox.NamedNode(operation.target.value) if operation.target else ox.DefaultGraph()
            touched += [ox.Quad(q.subject, q.predicate, q.object, target) for q in touched]
        if isinstance(part, tuple) and len(part[1]) == limit:
            live.invalidate()
        touched += islice(part[0].quads(part[1]), limit) if isinstance(part, tuple) else part
    report(core, touched)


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


def report(core: Core, touched: Sequence[ox.Quad]) -> None:
    """Tell the snapshot how these quads stand now."""
    if len(touched) > core.live.patchable:
        core.live.invalidate()
    elif core.live.is_tracking:
        core.live.note({quad: quad in core.database.oxigraph for quad in touched})


def _run_stepwise(core: Core, update: t.Update, options: QueryOptions) -> None:
    """Each WHERE runs as a query first, so an error in it comes before any change.

    If a later operation fails, the earlier ones are undone.
    """
    database = core.database
    is_alone = len(update.operations) == 1
    if any(isinstance(operation, t.Load) for operation in update.operations):
        raise ArgumentError("LOAD cannot share a request with PATH, CONNECT or reach: functions")
    before: dict[ox.Quad, bool] = {}
    graphs_before = set() if is_alone else set(database.oxigraph.named_graphs())
    try:
        for operation in update.operations:
            functions: dict[ox.NamedNode, Callable[..., Any]] = {}
            if (modify := as_modify(operation)) is None:
                touched = list(touched_by(operation, database.oxigraph))
            else:
                template = Template(modify)
                rows = _solutions(core, template, update, options)
                touched = list(template.quads(rows))
                operation = template.with_where(_fed(template, rows, functions))
            if not is_alone:
                before |= {
                    quad: quad in database.oxigraph for quad in touched if quad not in before
                }
            database.oxigraph.update(to_text(t.Update((operation,))), custom_functions=functions)
            report(core, touched)
            core.moved_on()
    except BaseException:
        if not is_alone:
            _undo(core, before, graphs_before)
        raise


def _solutions(
    core: Core, template: Template, update: t.Update, options: QueryOptions
) -> list[Row]:
    modify = template.modify
    request = new_request(core, options)
    request.base, request.prefixes = update.base, {**request.prefixes, **dict(update.prefixes)}
    request.graphs = options.graphs.over(modify.using)
    if modify.using is None and modify.with_graph is not None:
        request.graphs = Graphs((ox.NamedNode(modify.with_graph.value),))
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
