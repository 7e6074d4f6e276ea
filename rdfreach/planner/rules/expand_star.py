"""Spells out `*`, so that the variables that later rules add stay out of sight."""

from dataclasses import replace
from typing import Any

from rdfreach.planner.aggregates import head_nodes
from rdfreach.planner.context import Context
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import in_scope

_COUNT_DISTINCT_ROWS = t.Call("COUNT", (), distinct=True)


def expand_star(form: t.Form, context: Context) -> t.Form:
    def visible(variables: frozenset[t.Var]) -> tuple[t.Var, ...]:
        # In Oxigraph's order. SELECT needs a variable, so an unbound one stands in for none.
        names = sorted(variables - context.helpers, key=lambda variable: variable.name)
        return tuple(names) or (context.fresh(),)

    def expanded(node: Any) -> Any:
        if type(node) is t.Select and node.projection is None:
            return replace(node, projection=visible(in_scope(node)))
        if type(node) is t.Describe and node.targets is None:
            return replace(node, targets=visible(in_scope(node.where)))
        if isinstance(node, t.Form) and _COUNT_DISTINCT_ROWS in head_nodes(node):
            rows = t.Select(visible(in_scope(node.where)), node.where)
            return replace(node, where=t.Group((rows,)))
        return node

    result = rewrite_own(form, expanded)
    if isinstance(result, t.Select) and result.projection is not None:
        context.plan.hides_variables = result.projection[0] in context.helpers
    return result
