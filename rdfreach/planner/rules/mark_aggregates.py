"""Marks the calls of the request's custom aggregates, which are written like any function."""

from dataclasses import replace
from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t


def mark_aggregates(form: t.Form, context: Context) -> t.Form:
    names = context.statistics.custom_aggregates

    def marked(node: Any) -> Any:
        is_named = type(node) is t.Call and node.function in names
        return replace(node, is_custom_aggregate=True) if is_named else node

    return rewrite_own(form, marked)
