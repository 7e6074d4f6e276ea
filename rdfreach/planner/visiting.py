"""Visiting and rewriting the nodes that are a query's own to plan."""

from collections.abc import Callable
from typing import Any, TypeVar

from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import Node, children, map_children

N = TypeVar("N", bound=Node)

# A SERVICE belongs to its endpoint, and a VIA or AVOID pattern is planned as a query of its own.
_FOREIGN = frozenset({t.Service, t.VertexPattern})
_LEAVES = _FOREIGN | {t.Var, t.Iri, t.Literal, t.Blank, t.GivenBlank, t.Values, t.Verbatim}
# These hold no group of the query's own, so most rules need not look inside.
_MATCHES = _LEAVES | {t.Triple, t.PathClause, t.ConnectClause}


def own_nodes(node: Node, into_matches: bool = True) -> list[Node]:
    """The node and those below it, but not what is in a SERVICE, VIA or AVOID."""
    closed = _LEAVES if into_matches else _MATCHES
    nodes = [node]
    for current in nodes:
        if type(current) in closed:
            continue
        if type(current) is t.Triple:
            nodes += current.subject, current.predicate, current.object
        else:
            nodes += current.elements if type(current) is t.Group else children(current)
    return nodes


def rewrite_own(node: N, change: Callable[[Any], Any], into_matches: bool = False) -> N:
    """Apply `change` to each inner node of `own_nodes`, children first."""
    closed = _LEAVES if into_matches else _MATCHES

    def visit(current: Any) -> Any:
        return current if type(current) in closed else change(map_children(current, visit))

    return visit(node)


def expression_nodes(expression: t.Expression) -> list[Node]:
    """The expression and its parts, but not what is in the pattern of an EXISTS."""
    nodes: list[Node] = [expression]
    for current in nodes:
        if type(current) is t.Operation:
            nodes += current.operands
        elif type(current) is t.Call:
            nodes += current.arguments
        elif type(current) is t.TripleTerm:
            nodes += children(current)
    return nodes
