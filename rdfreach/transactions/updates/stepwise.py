"""An update whose patterns run on our operators, and whose changes are one transaction."""

from dataclasses import replace

import pyoxigraph as ox

from rdfreach.execution.dataset import GraphOptions, Graphs
from rdfreach.execution.guard import Guard
from rdfreach.execution.queries import QueryOptions, bindings_of, new_request, run_plan
from rdfreach.execution.request import Request
from rdfreach.execution.statistics import StoreStatistics
from rdfreach.execution.views import turn_on, with_prologue
from rdfreach.planner.plan import Plan
from rdfreach.planner.planning import plan_query
from rdfreach.syntax import tree as t
from rdfreach.transactions.open_store import OpenStore
from rdfreach.transactions.updates.commit import Transaction, report
from rdfreach.transactions.updates.draft import Draft, TooManyChangesError
from rdfreach.transactions.updates.fetching import fetched_quads
from rdfreach.transactions.updates.templates import Row, Template, as_modify, quads_of_data

_BYTES_PER_QUAD = 600


def run_stepwise(
    core: OpenStore, update: t.Update, options: QueryOptions, guard: Guard | None, is_standard: bool
) -> None:
    """Each WHERE runs as a query, on a draft of the store. Nothing is changed before the end.

    Raises:
        TooManyChangesError: The update `is_standard`, and so Oxigraph can run it, and a WHERE
            follows more changes than are worth drafting.
    """
    operations = update.operations
    last_where = max((n for n, op in enumerate(operations) if isinstance(op, t.Modify)), default=0)
    draft, transaction, is_complete = Draft(core, options.deadline), Transaction(), True
    for number, operation in enumerate(operations):
        options.deadline.check()
        deleted, inserted = _changes(core, draft, operation, update, options)
        if guard is not None:
            guard.check()
        is_read_later = number < last_where
        draft.limit = None if is_read_later and not is_standard else core.live.patchable
        if isinstance(operation, t.Manage | t.Transfer):
            transaction.add(operation)
        transaction.write(deleted, inserted)
        try:
            if is_complete and isinstance(operation, t.Manage | t.Transfer):
                draft.manage(operation)
            elif is_complete:
                draft.write(deleted, False)
                draft.write(inserted, True)
        except TooManyChangesError:
            if is_read_later:
                raise
            is_complete = False
    transaction.commit(core.database)
    report(core, draft.changes if is_complete else None)


def _changes(
    core: OpenStore,
    draft: Draft,
    operation: t.UpdateOperation,
    update: t.Update,
    options: QueryOptions,
) -> tuple[list[ox.Quad], list[ox.Quad]]:
    """The quads that the operation spells out, to delete and to insert."""
    if isinstance(operation, t.Load):
        return [], fetched_quads(operation, core.access.within(options.deadline))
    if (modify := as_modify(operation)) is None:
        quads = list(quads_of_data(operation))
        return ([], quads) if isinstance(operation, t.InsertData) else (quads, [])
    template = Template(modify)
    if isinstance(operation, t.InsertData):
        rows: list[Row] = [[ox.BlankNode() for _ in template.variables]]
    elif (store := draft.store()) is core:
        rows = _solutions(core, template, update, options)
    else:
        rows = _solutions(store, template, update, replace(options, leaf=False))
    modify = template.modify
    return list(template.quads(rows, modify.delete)), list(template.quads(rows, modify.insert))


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
