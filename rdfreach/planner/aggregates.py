"""Whether a query groups its rows, and which of its calls are aggregates."""

from typing import TypeGuard

from rdfreach.planner.visiting import expression_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import AGGREGATES
from rdfreach.syntax.walk import Node


def is_grouped(form: t.Form) -> bool:
    """HAVING alone does not group: without an aggregate it is a filter."""
    return bool(form.modifiers.group_by) or any(map(is_aggregate, _head_nodes(form)))


def is_aggregate(node: object) -> TypeGuard[t.Call]:
    return type(node) is t.Call and (node.is_custom_aggregate or node.function in AGGREGATES)


def _head_nodes(form: t.Form) -> list[Node]:
    """The nodes of the expressions in SELECT, HAVING and ORDER BY, where aggregates may stand."""
    projection = form.projection if isinstance(form, t.Select) else None
    parts = [member.expression for member in projection or () if type(member) is t.Bind]
    parts += *form.modifiers.having, *(key.expression for key in form.modifiers.order_by)
    return [node for part in parts for node in expression_nodes(part)]
