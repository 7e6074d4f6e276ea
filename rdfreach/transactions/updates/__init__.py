"""SPARQL Update: WHERE runs on our operators, unless Oxigraph is to run the request whole."""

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
from rdfreach.syntax.limits import check_text
from rdfreach.syntax.printer import to_text
from rdfreach.transactions.open_store import OpenStore
from rdfreach.transactions.updates.commit import MOST_NEW_NODES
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
                _check_blank_data(update)
                with_prologue(new_request(core, options), (), update)  # refuses a bad one
                warn_of_unused(unused_bindings(update, options), options)
            if (
                update
                and options.strategy != "native"
                and _needs_us(core, update, options, has_our_options)
            ):
                run_stepwise(core, update, options, guard)
            else:
                run_natively(core, text, update, prefixes, options)
        except SyntaxError as error:
            raise in_users_text(error, text, core, options, is_update=True) from None


def _check_blank_data(update: t.Update) -> None:
    """INSERT DATA with blank nodes never reaches Oxigraph as written, so it is checked here."""
    data = tuple(op for op in update.operations if isinstance(op, t.InsertData) and as_modify(op))
    if data:
        ox.Store().update(to_text(t.Update(data)))


def _needs_us(
    core: OpenStore, update: t.Update, options: QueryOptions, has_our_options: bool
) -> bool:
    """Several operations in standard SPARQL stay with Oxigraph, as one transaction."""
    patterns = [op.where for op in update.operations if isinstance(op, t.Modify)]
    if update.views or (has_our_options and patterns):
        return True
    if any(type(op) is t.Load for op in update.operations) or any(
        type(node) is t.Service for pattern in patterns for node in own_nodes(pattern)
    ):
        return True
    if len(update.operations) == 1:
        only = update.operations[0]
        if (
            isinstance(only, t.Modify)
            and len((template := Template(only)).new_nodes) <= MOST_NEW_NODES
        ):
            return plan_where(core, template, update, options, must_run=False)[0].root is not None
        if isinstance(only, t.InsertData):
            return as_modify(only) is not None
    return any(
        isinstance(node, t.PathClause | t.ConnectClause)
        or is_reach_call(node)
        or (isinstance(node, t.Repeat) and node.is_counted)
        for pattern in patterns
        for node in own_nodes(pattern)
    )
