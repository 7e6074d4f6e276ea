"""Spells out `*`, so that the variables that later rules add stay out of sight."""

from dataclasses import replace
from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import in_scope


def expand_star(form: t.Form, context: Context) -> t.Form:
    def expanded(node: Any) -> Any:
        if type(node) is t.Select and node.projection is None:
            return replace(node, projection=_in_oxigraphs_order(in_scope(node)))
        if type(node) is t.Describe and node.targets is None:
            return replace(node, targets=_in_oxigraphs_order(in_scope(node.where)))
        return node

    return rewrite_own(form, expanded)


def _in_oxigraphs_order(variables: frozenset[t.Var]) -> tuple[t.Var, ...]:
    return tuple(sorted(variables, key=lambda variable: variable.name))
