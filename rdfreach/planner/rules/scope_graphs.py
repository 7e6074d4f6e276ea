"""Lets searches and `reach:` functions know which graph they are in."""

from dataclasses import replace
from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.plan import PRIVATE, ActiveGraph
from rdfreach.planner.searches import is_reach_call, may_aggregate, renamed, uses_indexes
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import map_children, mentioned
from rdfreach.vocabulary import REACH

IN_GRAPH = PRIVATE + "in-graph:"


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
            return _keeping(graph, node)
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


def _keeping(graph: t.Var, select: t.Select) -> t.Select:
    """Oxigraph passes the graph into a subquery only if that selects it."""
    modifiers = select.modifiers
    if may_aggregate(select):
        modifiers = replace(modifiers, group_by=(*modifiers.group_by, graph))
    return replace(select, projection=(*(select.projection or ()), graph), modifiers=modifiers)
