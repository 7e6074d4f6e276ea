"""Rejects a pattern in a clause that never binds its variable, and an end that is a pattern."""

from rdfreach.errors import ArgumentError
from rdfreach.planner.context import Context
from rdfreach.planner.searches import is_end
from rdfreach.planner.visiting import own_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import in_scope


def check_clauses(form: t.Form, context: Context) -> t.Form:
    for node in own_nodes(form, into_matches=False):
        if isinstance(node, t.PathClause):
            _check((node.subject, node.object), node.via + node.avoid)
            for pattern in node.edge_options.each_edge if node.edge_options else ():
                check_edge_pattern(pattern)
        elif isinstance(node, t.ConnectClause):
            _check(node.keywords, node.avoid)
    return form


def _check(terms: tuple[t.Term, ...], patterns: tuple[t.VertexPattern, ...]) -> None:
    if not all(map(is_end, terms)):
        raise ArgumentError("a triple term in PATH or CONNECT must be a constant, or in a variable")
    for pattern in patterns:
        check_vertex_pattern(pattern)


def check_vertex_pattern(pattern: t.VertexPattern) -> None:
    if pattern.variable not in in_scope(pattern.pattern):
        raise ArgumentError(
            f"the pattern for a vertex to meet or avoid never binds ?{pattern.variable.name},"
            " so nothing could match it"
        )


def check_edge_pattern(pattern: t.VertexPattern) -> None:
    if pattern.variable not in in_scope(pattern.pattern):
        raise ArgumentError(
            f"the pattern for each edge never binds ?{pattern.variable.name}, the edge's record,"
            " so no edge could match it"
        )
