"""Strings in `bindings`. One names a term, and is never taken for a literal without its quotes."""

from contextlib import suppress

import pyoxigraph as ox

from rdfreach.api.arguments import resolver_for
from rdfreach.errors import QuerySyntaxError, UnknownTermError
from rdfreach.execution.request import Request
from rdfreach.graph.terms import Term
from rdfreach.names.resolver import Position
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import Node, walk

_TEXT_FUNCTIONS = frozenset(
    ("CONTAINS", "STRSTARTS", "STRENDS", "REGEX", "LCASE", "UCASE", "CONCAT", "LANGMATCHES")
)
_GIVES_TEXT = _TEXT_FUNCTIONS | {"STR", "LANG"}


def bound_term(request: Request, sparql: str, name: str, given: str) -> Term:
    """The term that `given` names, as the value of the variable `name` in a query or update."""
    resolver = resolver_for(request)
    if (spelt := resolver.spelt(given)) is not None:
        return spelt[0]
    variable, nodes = t.Var(name), _nodes(request, sparql)
    # A thing in the place of its own label would match nothing, and read as "there is none".
    if _stands_for_text(variable, nodes, resolver.predicates_with_value(given)):
        literal = str(ox.Literal(given))
        raise UnknownTermError(
            f"?{name} stands for a literal, and {given!r} would name a thing."
            f" Give a Literal, or put it in quotes with any language tag: {literal!r}."
        )
    triples = [node for node in nodes if isinstance(node, t.Triple)]
    if any(triple.predicate == variable for triple in triples):
        with suppress(UnknownTermError):  # only a view of the query may give it edges
            return resolver.term(given, Position.PREDICATE)
        return resolver.term(given, Position.ANY)
    is_graph = any(isinstance(node, t.Graph) and node.name == variable for node in nodes)
    return resolver.term(given, Position.GRAPH if is_graph else Position.VERTEX)


def _nodes(request: Request, sparql: str) -> list[Node]:
    """None of a text that is not well formed: running it says why."""
    from rdfreach.syntax.parser import parse_query, parse_update

    for parse in (parse_query, parse_update) if isinstance(sparql, str) else ():
        with suppress(QuerySyntaxError):
            return list(walk(parse(sparql, request.prefixes_for(sparql), request.base)))
    return []


def _stands_for_text(variable: t.Var, nodes: list[Node], predicates: set[str]) -> bool:
    """Whether it is the object of one of the predicates, or is handled or compared as text."""
    values = {
        node.object
        for node in nodes
        if isinstance(node, t.Triple)
        and any(type(part) is t.Iri and part.value in predicates for part in walk(node.predicate))
    }

    def is_text(operand: t.Expression) -> bool:
        return operand in values or (type(operand) is t.Call and operand.function in _GIVES_TEXT)

    for node in nodes:
        match node:
            case t.Call(function, arguments) if function in _TEXT_FUNCTIONS:
                if variable in arguments:
                    return True
            case t.Operation(_, operands) if variable in operands and any(map(is_text, operands)):
                return True
    return variable in values
