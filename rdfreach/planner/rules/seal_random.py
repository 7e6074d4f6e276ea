"""Makes a nested pattern with a random function a subquery, so that it is evaluated once.

Oxigraph may run any other pattern anew for each row that it is joined with.
"""

from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.correlation import is_random
from rdfreach.planner.searches import is_subquery, uses_indexes
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import in_scope
from rdfreach.syntax.walk import map_children, mentioned

# In LATERAL and EXISTS a subquery would hide the outer row.
_LEFT_ALONE = (t.Lateral, t.Exists, t.Service, t.VertexPattern, t.Triple, t.Values)


def seal_random(form: t.Form, context: Context) -> t.Form:
    def visit(node: Any) -> Any:
        # Oxigraph loses the graph in a subquery, which `scope_graphs` mends only around a search.
        if type(node) in _LEFT_ALONE or (type(node) is t.Graph and not uses_indexes(node)):
            return node
        node = map_children(node, visit)
        if type(node) is not t.Group or len(node.elements) < 2:
            return node
        return map_children(node, lambda element: _sealed(element, context))

    return map_children(form, visit)


def _sealed(element: t.Element, context: Context) -> t.Element:
    if isinstance(element, t.Optional):  # its own filters see the outer row
        parts = element.pattern.elements
        filters = [part for part in parts if isinstance(part, t.Filter)]
        rest = t.Group(tuple(part for part in parts if not isinstance(part, t.Filter)))
        sealed = _sealed(rest, context)
        return element if sealed is rest else t.Optional(t.Group((sealed, *filters)))
    is_nested = isinstance(element, t.Group | t.Union | t.Graph) and not is_subquery(element)
    if not is_nested or not is_random(element):
        return element
    passed = in_scope(element) | mentioned(element).intersection(context.bindings)
    where = element if isinstance(element, t.Group) else t.Group((element,))
    return t.Group((t.Select(tuple(sorted(passed, key=str)) or (context.fresh(),), where),))
