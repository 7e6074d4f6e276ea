"""Keeps MINUS from removing a row with which it shares no variable.

A graph's variable and `bindings=` reach both sides of a MINUS, and Oxigraph counts them as shared.
"""

from typing import Any

from rdfreach.planner.context import Context
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import certainly_bound, in_scope
from rdfreach.syntax.walk import map_children
from rdfreach.vocabulary import XSD

_TRUE = t.Literal("true", XSD + "boolean")
# In LATERAL and EXISTS the outer row is meant to reach both sides.
_LEFT_ALONE = (t.Lateral, t.Exists, t.Service, t.VertexPattern, t.Triple, t.Values)


def guard_minus(form: t.Form, context: Context) -> t.Form:
    def guarded(node: Any) -> Any:
        if type(node) in _LEFT_ALONE:
            return node
        node = map_children(node, guarded)
        if type(node) is not t.Group:
            return node
        elements: list[t.Element] = []
        for element in node.elements:
            if type(element) is t.Minus:
                elements += _subtraction(t.Group(tuple(elements)), element.pattern, context)
            else:
                elements.append(element)
        return t.Group(tuple(elements))

    return map_children(form, guarded)


def _subtraction(left: t.Group, right: t.Group, context: Context) -> list[t.Element]:
    if certainly_bound(left).union(context.bindings) & certainly_bound(right):
        return [t.Minus(right)]
    shared = sorted(in_scope(left).union(context.bindings) & in_scope(right), key=str)
    if not shared:
        return []
    # A row on the left flags the variables that it binds. A row on the right comes once for each
    # variable that it binds, with only that flag set, so the two agree only if they share one.
    flags = {variable: context.fresh() for variable in shared}
    one_each = tuple(tuple(_TRUE if v == chosen else None for v in shared) for chosen in shared)
    tests = (
        t.Filter(t.Operation("||", (t.Operation("!", (_bound(flag),)), _bound(variable))))
        for variable, flag in flags.items()
    )
    flagged = t.Group((right, t.Values(tuple(flags.values()), one_each), *tests))
    return [*(t.Bind(_bound(variable), flag) for variable, flag in flags.items()), t.Minus(flagged)]


def _bound(variable: t.Var) -> t.Call:
    return t.Call("BOUND", (variable,))
