"""Writes `!p` as a variable predicate and a filter. Runs only on what goes to Oxigraph.

With both ends bound, Oxigraph's own `!p` gives one row however many triples match.
"""

from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t


def spell_negations(form: t.Form, context: Context) -> t.Form:
    def spelt(element: t.Element) -> tuple[t.Element, ...]:
        if not isinstance(element, t.Triple) or not isinstance(element.predicate, t.Negated):
            return (element,)
        predicate = context.fresh()
        other = t.Operation("NOT IN", (predicate, *element.predicate.forward))
        return t.Triple(element.subject, predicate, element.object), t.Filter(other)

    def in_group(node: Any) -> Any:
        if type(node) is not t.Group:
            return node
        return t.Group(tuple(part for element in node.elements for part in spelt(element)))

    return rewrite_own(form, in_group)
