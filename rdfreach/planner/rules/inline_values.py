"""Moves a closing VALUES block into the WHERE clause, where it can narrow the patterns."""

from dataclasses import replace
from typing import Any

from rdfreach.planner.aggregates import is_grouped
from rdfreach.planner.context import Context
from rdfreach.planner.correlation import seen_early
from rdfreach.planner.searches import is_subquery
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t


def inline_values(form: t.Form, context: Context) -> t.Form:
    return rewrite_own(form, _inlined)


def _inlined(node: Any) -> Any:
    if not isinstance(node, t.Form) or (values := node.modifiers.values) is None:
        return node
    if is_grouped(node) or node.modifiers.having:  # the block is joined only after these
        return node
    where = node.where
    is_flat = not is_subquery(where) and seen_early(where).isdisjoint(values.variables)
    joined = t.Group((values, *(where.elements if is_flat else (where,))))
    return replace(node, where=joined, modifiers=replace(node.modifiers, values=None))
