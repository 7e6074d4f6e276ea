"""An update that Oxigraph runs as one transaction, watched to learn which quads it touches."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.execution.guard import Guard
from rdfreach.execution.queries import QueryOptions, prefixes_used
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text
from rdfreach.transactions.open_store import OpenStore
from rdfreach.transactions.updates.commit import report, transact
from rdfreach.transactions.updates.templates import Row, Template, as_modify, touched_by
from rdfreach.vocabulary import PRIVATE

# Each new blank node costs a BIND, and Oxigraph recurses once for each of those.
MOST_NEW_NODES = 200
# Passed for a variable that has no value, since Oxigraph would not make the call at all.
UNBOUND = t.Iri(PRIVATE + "unbound")
_UNBOUND = ox.NamedNode(UNBOUND.value)

Noted: TypeAlias = tuple[Template, list[Row]] | list[ox.Quad]


def run_natively(
    core: OpenStore,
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
        transact(database, text, **keywords)
        live.invalidate()
        return

    limit = live.patchable + 1
    guard = Guard()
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
    transact(database, text, **keywords)

    try:
        guard.check()
        report(core, _touched(update, noted, limit))
    except BaseException:
        live.invalidate()
        raise


def _can_be_watched(operation: t.UpdateOperation) -> bool:
    modify = as_modify(operation)
    if modify is None:
        return not isinstance(operation, t.Load)
    return len(Template(modify).new_nodes) <= MOST_NEW_NODES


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
