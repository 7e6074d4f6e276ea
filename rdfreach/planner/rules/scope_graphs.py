"""Lets searches and `reach:` functions know which graph they are in."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from rdfreach.planner.aggregates import is_aggregate, is_grouped
from rdfreach.planner.context import Context
from rdfreach.planner.plan import PRIVATE, ActiveGraph
from rdfreach.planner.searches import is_reach_call, uses_indexes
from rdfreach.planner.visiting import renamed
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import map_children, mentioned
from rdfreach.vocabulary import REACH

IN_GRAPH = PRIVATE + "in-graph:"
_NO_MATCHES = t.Group((t.Values((), ()),))


def scope_graphs(form: t.Form, context: Context) -> t.Form:
    def scoped(node: Any, graph: ActiveGraph) -> Any:
        if type(node) in (t.Service, t.VertexPattern):
            return node
        if type(node) is t.Graph:
            return in_graph(node) if uses_indexes(node) else node
        node = map_children(node, lambda part: scoped(part, graph))
        if is_reach_call(node):
            context.plan.calls.append((node, graph))
            if graph is not None and isinstance(node.function, t.Iri):
                name = node.function.value.removeprefix(REACH)
                return t.Call(t.Iri(IN_GRAPH + name), (graph, *node.arguments))
        if type(node) is t.Select and isinstance(graph, t.Var):
            return _keeping(graph, node, context)
        return node

    def in_graph(block: t.Graph) -> t.Element:
        name = block.name
        if not isinstance(name, t.Var) or name not in mentioned(block.pattern):
            return t.Graph(name, scoped(block.pattern, name))
        # Inside the block the name is an ordinary variable, joined with the graph afterwards.
        inner = context.fresh()
        pattern = scoped(renamed(block.pattern, {name: inner}), name)
        agrees = t.Call("SAMETERM", (t.Call("COALESCE", (inner, name)), name))
        return t.Group((t.Graph(name, pattern), t.Filter(agrees)))

    return scoped(form, None)


def _keeping(graph: t.Var, select: t.Select, context: Context) -> t.Select:
    """Oxigraph passes the graph into a subquery only if that selects it."""
    if keys := select.modifiers.group_by:
        select = replace(select, modifiers=replace(select.modifiers, group_by=(*keys, graph)))
    elif is_grouped(select):
        select = _over_one_group(graph, select, context)
    return replace(select, projection=(*(select.projection or ()), graph))


def _over_one_group(graph: t.Var, select: t.Select, context: Context) -> t.Select:
    """The subquery with its aggregates worked out a level down, where the graph is their key.

    A key gives no row if nothing matches, so the aggregates of no matches stand by for that case.
    """
    size = context.fresh()
    names: dict[t.Call, t.Var] = defaultdict(context.fresh, {t.Call("COUNT", ()): size})

    def lifted(node: Any) -> Any:
        if type(node) is t.Group:
            return node
        return names[node] if is_aggregate(node) else map_children(node, lifted)

    select = map_children(select, lifted)
    totals = [t.Bind(call, name) for call, name in names.items()]
    of_matches = t.Select((*totals, graph), select.where, t.Modifiers(group_by=(graph,)))
    of_none = t.Select(tuple(totals), _NO_MATCHES)
    either = t.Group((t.Union((t.Group((of_matches,)), t.Group((of_none,)))),))
    larger = t.Modifiers(order_by=(t.Ordering(size, descending=True),), limit=1)
    row = t.Group((t.Select((*names.values(), graph), either, larger),))
    where = t.Group((row, *map(t.Filter, select.modifiers.having)))
    return replace(select, where=where, modifiers=replace(select.modifiers, having=()))
