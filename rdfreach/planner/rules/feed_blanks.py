"""VALUES cannot hold a blank node, so one from `bindings=` comes out of a function. Runs last."""

from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.plan import PRIVATE
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import walk


def feed_blanks(form: t.Form, context: Context) -> t.Form:
    def assignment(variable: t.Var, term: t.Term) -> t.Bind:
        context.plan.constants.append(term)
        function = t.Iri(f"{PRIVATE}constant:{len(context.plan.constants) - 1}")
        return t.Bind(t.Call(function, ()), variable)

    def fed(element: t.Element) -> t.Element:
        if not isinstance(element, t.Values) or not any(type(n) is t.Blank for n in walk(element)):
            return element
        (row,) = element.rows
        cells = zip(element.variables, row, strict=True)
        return t.Group(tuple(assignment(v, term) for v, term in cells if term is not None))

    def in_group(node: Any) -> Any:
        return t.Group(tuple(map(fed, node.elements))) if type(node) is t.Group else node

    return rewrite_own(form, in_group)
