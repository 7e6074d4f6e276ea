"""Turns views on for a request, and runs the queries that define them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from rdfreach.errors import QuerySyntaxError
from rdfreach.execution.construct import TRIPLE, filled_template
from rdfreach.execution.dataset import STORE_GRAPHS
from rdfreach.execution.executor import start
from rdfreach.execution.memory import MemoryBudget
from rdfreach.execution.request import Request, State
from rdfreach.execution.statistics import StoreStatistics
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.snapshot import Snapshot
from rdfreach.planner.planning import plan_query
from rdfreach.syntax import tree as t
from rdfreach.syntax.scoping import sure_breaches
from rdfreach.syntax.walk import walk
from rdfreach.views.definitions import View, inline_view
from rdfreach.views.snapshots import Reading, Views
from rdfreach.views.source import Source, Triples


def with_prologue(request: Request, views: Views, tree: t.Query | t.Update) -> Views:
    """These views and then those that the prologue turns on. The request has its prefixes."""
    if not tree.views:
        return views
    for breach in sure_breaches(tree):
        raise QuerySyntaxError(breach.message)
    own = (
        request.core.views.named(view.name)
        if isinstance(view, t.NamedView)
        else inline_view(view, tree.base, request.prefixes)
        for view in tree.views
    )
    return tuple(dict.fromkeys((*views, *own)))


def turn_on(request: Request, views: Views) -> None:
    """Have the request read its default graph with these views, computed now if need be.

    The caller holds the store's lock, and has set `request.graphs`.
    """
    if not views:
        return
    key = views, request.graphs
    if (state := request.stored_state.with_views.get(key)) is None:
        graphs, evaluate = request.graphs, partial(_constructed, request)
        dataset = None if graphs == STORE_GRAPHS else graphs
        reading = Reading(request.snapshot, dataset, graphs.scope, evaluate, request.deadline)
        state = State(request.core.views.snapshot(views, reading))
        if not any(view.is_volatile for view in views):
            request.stored_state.with_views.keep(key, state)
    request.state, request.views = state, views


def _constructed(outer: Request, view: View, source: Source) -> Iterator[Triples]:
    request, query = outer.nested(outer.graphs), view.query
    request.state, request.private = State(source.snapshot), {}
    if any(isinstance(node, t.Graph) for node in walk(query)):
        request.state.named_graphs = _graphs_with_triples(source.snapshot)
    request.memory = MemoryBudget(request.core.memory_limit)
    request.base, request.prefixes = query.base, dict(view.prefixes + query.prefixes)
    if not view.is_volatile:
        request.functions = {}
    plan = plan_query(query, StoreStatistics(request), {}, leaf=False)
    run, solutions = start(plan, request)
    known = source.snapshot.vertex_count

    def renumbered(ids: Ints) -> Ints:
        return source.renumbered(ids, known, run.terms.text_list)

    assert plan.query is not None and isinstance(plan.query.form, t.Construct)
    for batch in solutions:
        for triples in filled_template(plan.query.form.template, run, batch):
            yield Triples(*(renumbered(triples.columns[name]) for name in TRIPLE))


def _graphs_with_triples(snapshot: Snapshot) -> list[Any]:
    """A view does not see empty graphs, since making or dropping one changes no snapshot."""
    labels = snapshot.labels
    used = set(labels.graphs[snapshot.edges_by_label() > 0].tolist()) & labels.named_graphs
    return list(map(snapshot.dictionary.term, sorted(used)))
