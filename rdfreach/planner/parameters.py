"""Which terms of a query shape its plan beyond their size."""

from rdfreach.planner.aggregates import is_aggregate
from rdfreach.planner.searches import is_reach_call
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import Node, walk


def structural_terms(query: t.Query) -> set[Node]:
    """The IRIs, literals and variables in predicates, graph names, SERVICE and aggregates.

    Equal aggregates are merged, and any function with an IRI may be one.
    """
    parts: list[Node] = []
    for node in walk(query.form):
        match node:
            case t.Triple() | t.TripleTerm():
                parts.append(node.predicate)
            case t.PathClause():
                parts.append(node.path)
            case t.Graph():
                parts.append(node.name)
            case t.Service():
                parts.append(node)
            case t.Call() if is_reach_call(node):
                parts.append(node.function)  # type: ignore[arg-type]
            case t.Call() if is_aggregate(node) or type(node.function) is t.Iri:
                parts.append(node)
    leaves = (t.Iri, t.Literal, t.Var)
    return {node for part in parts for node in walk(part) if type(node) in leaves}
