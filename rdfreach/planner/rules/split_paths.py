"""Takes standard property paths apart, down to single edges and closures.

As in SPARQL 1.1, section 18.4: a sequence is a join and an alternative a union, so both keep
duplicates. What is left inside a closure is searched as a whole, and gives each pair once.
"""

from collections.abc import Iterator
from typing import Any, TypeGuard

from rdfreach.planner.context import Context
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t


def split_paths(form: t.Form, context: Context) -> t.Form:
    def parts(subject: t.Term, path: t.Var | t.Path, target: t.Term) -> Iterator[t.Element]:
        match path:
            case t.Inverse(inner):
                yield from parts(target, inner, subject)
            case t.Sequence(steps):
                stops = [subject, *(context.fresh() for _ in steps[1:]), target]
                for place, step in enumerate(steps):
                    yield from parts(stops[place], step, stops[place + 1])
            case t.Alternative(options):
                yield t.Union(tuple(t.Group(tuple(parts(subject, o, target))) for o in options))
            case t.Negated((), (_, *_) as backward):
                yield t.Triple(target, t.Negated(backward), subject)
            case t.Negated(forward, (_, *_) as backward):
                halves = t.Negated(forward), t.Negated((), backward)
                yield from parts(subject, t.Alternative(halves), target)
            case _:
                yield t.Triple(subject, path, target)

    def split(node: Any) -> Any:
        if type(node) is not t.Group or not any(map(_is_compound, node.elements)):
            return node
        elements: list[t.Element] = []
        for element in node.elements:
            if _is_compound(element):
                elements += parts(element.subject, element.predicate, element.object)
            else:
                elements.append(element)
        return t.Group(tuple(elements))

    return rewrite_own(form, split)


def _is_compound(element: t.Element) -> TypeGuard[t.Triple]:
    return type(element) is t.Triple and type(element.predicate) not in (t.Iri, t.Var, t.Repeat)
