"""SPARQL Update: WHERE runs on our operators, unless Oxigraph is to run the request whole."""

from contextlib import suppress

import pyoxigraph as ox

from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.execution.dataset import GraphOptions
from rdfreach.execution.guard import Guard
from rdfreach.execution.queries import (
    QueryOptions,
    in_users_text,
    new_request,
    refuse_network,
    unused_bindings,
    warn_of_unused,
)
from rdfreach.execution.views import with_prologue
from rdfreach.planner.searches import is_reach_call
from rdfreach.planner.visiting import own_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.glance import may_fetch
from rdfreach.syntax.limits import check_text, with_stack_for
from rdfreach.syntax.printer import to_text
from rdfreach.transactions.open_store import OpenStore
from rdfreach.transactions.updates.draft import TooManyChangesError
from rdfreach.transactions.updates.native import run_natively
from rdfreach.transactions.updates.stepwise import plan_where, run_stepwise
from rdfreach.transactions.updates.templates import Template, as_modify


def run_update(
    core: OpenStore, text: str, options: QueryOptions, guard: Guard | None = None
) -> None:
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
        prefixes = core.prefixes_for(text, options.prefixes)
        try:
            try:
                update = parse_update(text, prefixes, options.base)
                refuse_network(core, update)
            except QuerySyntaxError:
                is_ours = options.strategy != "native" and may_fetch(text)
                if has_our_options or is_ours or not core.allows_network:
                    raise
                update = None  # Oxigraph has the last word on syntax
            if update is not None:
                with_prologue(new_request(core, options), (), update)  # refuses a bad one
                warn_of_unused(unused_bindings(update, options), options)
            if update and options.strategy != "native":
                is_standard = _is_standard(update, has_our_options)
                if not is_standard or _is_better_here(core, update, options):
                    _check_data(update)
                    with suppress(TooManyChangesError):
                        return run_stepwise(core, update, options, guard, is_standard)
            run_natively(core, text, update, prefixes, options)
        except SyntaxError as error:
            raise in_users_text(error, text, core, options, is_update=True) from None


def _check_data(update: t.Update) -> None:
    """Data does not reach Oxigraph as written, so it is checked here."""
    data = tuple(op for op in update.operations if isinstance(op, t.InsertData | t.DeleteData))
    if data:
        text = to_text(t.Update(data))
        with_stack_for(text, lambda: ox.Store().update(text))


def _is_standard(update: t.Update, has_our_options: bool) -> bool:
    """Whether Oxigraph could run it, without reaching other servers."""
    patterns = [op.where for op in update.operations if isinstance(op, t.Modify)]
    if update.views or (has_our_options and patterns):
        return False
    if any(type(operation) is t.Load for operation in update.operations):
        return False
    return not any(
        isinstance(node, t.PathClause | t.ConnectClause | t.Service)
        or is_reach_call(node)
        or (isinstance(node, t.Repeat) and node.is_counted)
        for pattern in patterns
        for node in own_nodes(pattern)
    )


def _is_better_here(core: OpenStore, update: t.Update, options: QueryOptions) -> bool:
    """Whether some WHERE would run on our operators as a query, or the data has blank nodes."""
    return any(
        plan_where(core, Template(operation), update, options, must_run=False)[0].root is not None
        if isinstance(operation, t.Modify)
        else as_modify(operation) is not None
        for operation in update.operations
    )
