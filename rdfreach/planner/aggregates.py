"""Whether a query groups its rows, and which of its calls are aggregates."""

from typing import TypeGuard

from rdfreach.planner.visiting import own_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import AGGREGATES
from rdfreach.syntax.walk import Node


def is_grouped(form: t.Form) -> bool:
    """HAVING alone does not group: without an aggregate it is a filter."""
    return bool(form.modifiers.group_by) or any(map(is_aggregate, head_nodes(form)))


def is_aggregate(node: object) -> TypeGuard[t.Call]:
    return type(node) is t.Call and (node.is_custom_aggregate or node.function in AGGREGATES)


def head_nodes(form: t.Form) -> list[Node]:
    """The nodes of the expressions in SELECT, HAVING and ORDER BY, where aggregates may stand."""
    projection = form.projection if isinstance(form, t.Select) else None
    parts = (*(projection or ()), *form.modifiers.having, *form.modifiers.order_by)
    return [node for part in parts if type(part) is not t.Var for node in own_nodes(part)]
