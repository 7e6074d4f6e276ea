"""Moves patterns ahead of an OPTIONAL, MINUS or BIND, so that one join can order them all."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import RANDOM
from rdfreach.syntax.scoping import waits_for
from rdfreach.syntax.variables import certainly_bound, in_scope
from rdfreach.syntax.walk import mentioned, walk

BARRIERS = (t.Optional, t.Minus, t.Bind)
_MOVABLE = (t.Triple, t.Values, t.PathClause)
_FURTHEST_MOVE = 32


def gather_joins(form: t.Form, context: Context) -> t.Form:
    def gathered(node: Any) -> Any:
        if type(node) is not t.Group or not any(isinstance(e, BARRIERS) for e in node.elements):
            return node
        elements: list[t.Element] = []
        for element in node.elements:
            if isinstance(element, _MOVABLE):
                elements.insert(_earliest_place(elements, element), element)
            elif isinstance(element, t.Bind):
                elements = _with_bind(elements, element)
            else:
                elements.append(element)
        return node if tuple(elements) == node.elements else t.Group(tuple(elements))

    return rewrite_own(form, gathered)


def _earliest_place(before: list[t.Element], element: t.Element) -> int:
    """It moves only to reach a pattern, since a BIND or MINUS is otherwise as well done first."""
    best, has_passed = len(before), False
    for place in reversed(range(len(before))[-_FURTHEST_MOVE:]):
        if not _may_pass(element, before[place], islice(before, place)):
            break
        if isinstance(before[place], BARRIERS):
            has_passed = True
        elif has_passed and isinstance(before[place], t.Triple | t.PathClause | t.ConnectClause):
            best, has_passed = place + 1, False
    return best


def _may_pass(joined: t.Element, passed: t.Element, earlier: Iterable[t.Element]) -> bool:
    """A join may pass an OPTIONAL, MINUS or BIND if all they share is bound before either."""
    if not isinstance(passed, BARRIERS):
        return not isinstance(passed, t.Lateral | t.Service)
    if any(type(part) is t.Call and part.function in RANDOM for part in walk(passed)):
        return False
    return in_scope(joined) & mentioned(passed) <= certainly_bound(t.Group(tuple(earlier)))


def _with_bind(before: list[t.Element], bind: t.Bind) -> list[t.Element]:
    """A BIND of a clause's end goes ahead of the clause, as far up as its own inputs allow."""
    first = next((place for place, e in enumerate(before) if waits_for(e, bind)), None)
    if first is None:
        return [*before, bind]
    inputs = mentioned(bind.expression)
    ready = max((place + 1 for place, e in enumerate(before) if inputs & in_scope(e)), default=0)
    ahead = before[:first]
    waiting: list[t.Element] = []
    for element in before[first:ready]:
        if waits_for(element, bind):
            waiting.append(element)
        elif all(_may_pass(clause, element, ahead) for clause in waiting):
            ahead.append(element)
        else:
            return [*before, bind]
    return [*ahead, bind, *waiting, *before[max(first, ready) :]]
