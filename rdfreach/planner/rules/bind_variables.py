"""Gives variables the values of `bindings=`, whether or not the query selects them."""

from dataclasses import replace

from rdfreach.planner.context import Context
from rdfreach.planner.correlation import group_correlates
from rdfreach.planner.searches import is_subquery
from rdfreach.planner.visiting import own_nodes
from rdfreach.syntax import tree as t


def bind_variables(form: t.Form, context: Context) -> t.Form:
    """A `Blank` in the VALUES made here is that very blank node, not a pattern."""
    variables = frozenset(context.bindings)
    values = t.Values(tuple(context.bindings), (tuple(context.bindings.values()),))
    where = form.where
    if not is_subquery(where) and group_correlates(where, variables, filters_see_outer=True):
        rest = where.elements
    elif _assigns(where, variables):
        rest = (where,)
    else:
        rest = (t.Lateral(where),)  # so that nested filters and OPTIONALs see the values too
    return replace(form, where=t.Group((values, *rest)))


def _assigns(group: t.Group, variables: frozenset[t.Var]) -> bool:
    return any(
        (isinstance(node, t.Bind) and node.variable in variables)
        or (isinstance(node, t.Values) and not variables.isdisjoint(node.variables))
        for node in own_nodes(group)
    )
