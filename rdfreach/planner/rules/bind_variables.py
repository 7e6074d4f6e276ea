"""Puts the value of each binding wherever its variable stands.

That includes subqueries that do not select it, and VIA, AVOID and SERVICE patterns. Where a group
had the variable in scope, a VALUES keeps it so: it can still be selected, grouped by, joined with
a BIND or VALUES of its own, and shared with a MINUS.
"""

from dataclasses import replace
from typing import Any

from rdfreach.errors import ArgumentError
from rdfreach.planner.context import Context
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import in_scope
from rdfreach.syntax.walk import map_children, mentioned, walk
from rdfreach.vocabulary import XSD

_TRUE = t.Literal("true", XSD + "boolean")


def bind_variables(form: t.Form, context: Context) -> t.Form:
    values = context.bindings

    def table(variables: Any) -> tuple[t.Values, ...]:
        chosen = tuple(variable for variable in values if variable in variables)
        return (t.Values(chosen, (tuple(map(values.__getitem__, chosen)),)),) if chosen else ()

    def as_iri(node: Any) -> Any:
        """Any other value cannot be written here. It stays a join, which nothing matches."""
        return value if type(value := values.get(node)) is t.Iri else node

    def in_group(group: t.Group) -> t.Group:
        elements: list[t.Element] = []
        unbound = set(values)
        for element in group.elements:
            scope = unbound & in_scope(element)
            elements += *table(scope), bound(element)
            unbound -= scope
        return t.Group(tuple(elements))

    def in_form(node: Any) -> Any:
        parts = map_children(node, lambda part: part if _names_a_column(part) else bound(part))
        shown = mentioned(replace(node, where=t.Group())) - in_scope(node.where)
        if added := table(shown):
            return replace(parts, where=t.Group((parts.where, *added)))
        return parts

    def bound(node: Any) -> Any:
        match node:
            case t.Var():
                return values.get(node, node)
            case t.Group():
                return in_group(node)
            case t.Select() | t.Ask() | t.Construct() | t.Describe():
                return in_form(node)
            case t.Modifiers(group_by=keys):
                kept = tuple(key if type(key) is t.Var else bound(key) for key in keys)
                return replace(map_children(node, bound), group_by=kept)
            case t.Call("BOUND", (variable,)):
                return _TRUE if variable in values else node
            case t.Bind() | t.VertexPattern():
                return replace(map_children(node, bound), variable=node.variable)
            case t.Triple() | t.TripleTerm():
                predicate = as_iri(node.predicate)
                return type(node)(bound(node.subject), predicate, bound(node.object))
            case t.Graph():
                return t.Graph(as_iri(node.name), in_group(node.pattern))
            case t.Service():
                pattern = in_group(node.pattern)
                if any(type(part) is t.GivenBlank for part in walk(pattern)):
                    raise ArgumentError("a blank node from a binding cannot be sent to a SERVICE")
                return t.Service(as_iri(node.endpoint), pattern, node.silent)
            case t.PathClause():
                ends = {"subject": bound(node.subject), "object": bound(node.object)}
                return replace(map_children(node, in_clause), **ends)
            case t.ConnectClause():
                keywords = tuple(map(bound, node.keywords))
                return replace(map_children(node, in_clause), keywords=keywords)
            case t.Values():
                return node
        return map_children(node, bound)

    def in_clause(part: Any) -> Any:
        return part if type(part) is t.Var else bound(part)

    return bound(form)


def _names_a_column(part: object) -> bool:
    """Whether this child of a form is selected, described or a template."""
    return type(part) in (t.Var, t.Triple)
