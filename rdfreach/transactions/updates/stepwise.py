"""An update whose patterns need us, run one operation at a time."""

from collections.abc import Callable, Iterable
from typing import Any

import pyoxigraph as ox

from rdfreach.errors import ArgumentError, LimitError
from rdfreach.execution.dataset import GraphOptions, Graphs
from rdfreach.execution.execution import run_tree
from rdfreach.execution.guard import Guard
from rdfreach.execution.queries import QueryOptions, new_request
from rdfreach.planner.plan import PRIVATE
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.terms import from_oxigraph
from rdfreach.transactions.live import stored_quad
from rdfreach.transactions.open_store import OpenStore
from rdfreach.transactions.updates.commit import MOST_NEW_NODES, report, transact
from rdfreach.transactions.updates.templates import Row, Template, as_modify, touched_by


def run_stepwise(
    core: OpenStore, update: t.Update, options: QueryOptions, guard: Guard | None
) -> None:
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
            report(core, touched)
            core.invalidate_caches()
    except BaseException:
        if not is_alone:
            _undo(core, before, graphs_before)
        raise


def _step(
    core: OpenStore, operation: t.UpdateOperation, update: t.Update, options: QueryOptions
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
        if len(template.new_nodes) > MOST_NEW_NODES:
            raise LimitError(
                f"this DELETE … INSERT may have at most {MOST_NEW_NODES} blank nodes to insert"
            )
        operation = template.with_where(_fed(template, rows, functions))
    text = to_text(t.Update((operation,)))
    return touched, lambda: transact(database, text, custom_functions=functions)


def _solutions(
    core: OpenStore, template: Template, update: t.Update, options: QueryOptions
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


def _undo(core: OpenStore, before: dict[ox.Quad, bool], graphs: set[Any]) -> None:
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
