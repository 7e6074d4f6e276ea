"""Brings a search together with the patterns that bind its ends, however the group is written."""

from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.searches import is_search, rewrite_own
from rdfreach.syntax import tree as t
from rdfreach.syntax.scoping import waits_for
from rdfreach.syntax.walk import certainly_bound, in_scope, mentioned

_BARRIERS = (t.Optional, t.Minus, t.Bind)
_MOVABLE = (t.Triple, t.Values, t.PathClause)


def gather_joins(form: t.Form, context: Context) -> t.Form:
    return rewrite_own(form, _gathered)


def _gathered(node: Any) -> Any:
    if type(node) is not t.Group or not any(map(is_search, node.elements)):
        return node
    elements: list[t.Element] = []
    for element in node.elements:
        if isinstance(element, _MOVABLE):
            elements.insert(_earliest_place(elements, element), element)
        elif isinstance(element, t.Bind):
            # A clause whose end is assigned further down waits for it.
            waiting = [e for e in elements if waits_for(e, element)]
            elements = [e for e in elements if not waits_for(e, element)] + [element, *waiting]
        else:
            elements.append(element)
    return node if tuple(elements) == node.elements else t.Group(tuple(elements))


def _earliest_place(before: list[t.Element], element: t.Element) -> int:
    """A join may pass an OPTIONAL, MINUS or BIND if all they share is bound before either.

    It does so only to reach a search, since a BIND or MINUS is otherwise as well done first.
    """
    variables = in_scope(element)
    best = len(before)
    for place in range(len(before) - 1, -1, -1):
        passed = before[place]
        if isinstance(passed, t.Lateral | t.Service):
            break
        if isinstance(passed, _BARRIERS):
            if not variables & mentioned(passed) <= certainly_bound(t.Group(tuple(before[:place]))):
                break
        elif is_search(passed) and any(isinstance(e, _BARRIERS) for e in before[place:]):
            best = place + 1
    return best
