"""An update whose patterns run on our operators, one operation at a time."""

from collections.abc import Callable
from typing import Any

import pyoxigraph as ox

from rdfreach.errors import LimitError
from rdfreach.execution.dataset import GraphOptions, Graphs
from rdfreach.execution.guard import Guard
from rdfreach.execution.queries import QueryOptions, bindings_of, new_request, run_plan
from rdfreach.execution.request import Request
from rdfreach.execution.statistics import StoreStatistics
from rdfreach.execution.views import turn_on, with_prologue
from rdfreach.planner.plan import Plan
from rdfreach.planner.planning import plan_query
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text
from rdfreach.transactions.live import stored_quad
from rdfreach.transactions.open_store import OpenStore
from rdfreach.transactions.updates.commit import MOST_NEW_NODES, report, transact
from rdfreach.transactions.updates.fetching import fetched_quads
from rdfreach.transactions.updates.templates import Row, Template, as_modify, touched_by
from rdfreach.vocabulary import PRIVATE

_BYTES_PER_QUAD = 600


def run_stepwise(
    core: OpenStore, update: t.Update, options: QueryOptions, guard: Guard | None
) -> None:
    """Each WHERE runs as a query first, so an error in it comes before any change.

    If a later operation fails, the earlier ones are undone.
    """
    database = core.database
    is_alone = len(update.operations) == 1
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
    if isinstance(operation, t.Load):
        loaded = fetched_quads(operation, core.access.within(options.deadline))
        return loaded, lambda: database.oxigraph.extend(loaded)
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


def plan_where(
    core: OpenStore, template: Template, update: t.Update, options: QueryOptions, must_run: bool
) -> tuple[Plan, Request]:
    """The plan for the template's variables. Unless it `must_run`, it may be Oxigraph's."""
    modify = template.modify
    request = new_request(core, options)
    request.base, request.prefixes = update.base, {**request.prefixes, **dict(update.prefixes)}
    request.graphs = (options.graphs if modify.using is None else GraphOptions()).over(modify.using)
    if modify.using is None and modify.with_graph is not None:
        request.graphs = Graphs((ox.NamedNode(modify.with_graph.value),), options.graphs.named)
    turn_on(request, with_prologue(request, (), update))
    query = t.Query(t.Select(template.variables, modify.where), base=update.base)
    statistics, bindings = StoreStatistics(request), bindings_of(options)
    return plan_query(query, statistics, bindings, options.leaf, needs_operators=must_run), request


def _solutions(
    core: OpenStore, template: Template, update: t.Update, options: QueryOptions
) -> list[Row]:
    plan, request = plan_where(core, template, update, options, must_run=True)
    cursor = run_plan(plan, request)
    assert not isinstance(cursor, bool)
    rows: list[Row] = []
    with request.memory.reservation("An update") as held:
        for batch in cursor.batches():
            held.add(
                batch.size * _BYTES_PER_QUAD * len(template.modify.delete + template.modify.insert)
            )
            columns = [
                [ox.BlankNode() for _ in range(batch.size)]
                if variable in template.new_nodes
                else cursor.terms.terms(batch.column(variable.name))
                for variable in template.variables
            ]
            rows += zip(*columns, strict=True) if columns else [()] * batch.size
    return rows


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
