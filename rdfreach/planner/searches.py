"""Finding the parts of a tree that our indexes answer, and their variables."""

from typing import TypeGuard

from rdfreach.planner.plan import Search
from rdfreach.planner.visiting import own_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import Node
from rdfreach.vocabulary import REACH


def is_search(node: object) -> TypeGuard[Search]:
    if type(node) is t.Triple:
        return type(node.predicate) is t.Repeat and all(map(is_end, (node.subject, node.object)))
    return type(node) is t.PathClause or type(node) is t.ConnectClause


def is_end(term: t.Term) -> bool:
    """Whether a search can start or stop at it: not so a triple term with variables."""
    return type(term) is not t.TripleTerm or is_constant(term)


def is_subquery(element: t.Element) -> bool:
    return type(element) is t.Group and any(type(part) is t.Select for part in element.elements)


def is_reach_call(node: object) -> TypeGuard[t.Call]:
    return (
        type(node) is t.Call
        and type(node.function) is t.Iri
        and node.function.value.startswith(REACH)
    )


def searches_in(node: Node) -> list[Search]:
    return [part for part in own_nodes(node, into_matches=False) if is_search(part)]


def path_of(search: t.Triple | t.PathClause) -> t.Path:
    path = search.predicate if isinstance(search, t.Triple) else search.path
    assert not isinstance(path, t.Var)
    return path


def inputs_of(search: Search) -> tuple[t.Var, ...]:
    """The variables whose values, if known, narrow the work."""
    if isinstance(search, t.ConnectClause):
        terms = search.keywords
    elif isinstance(search, t.PathClause):
        terms = (search.subject, search.object, *(via.variable for via in search.via if via.each))
    else:
        terms = (search.subject, search.object)
    return tuple(dict.fromkeys(term for term in terms if type(term) is t.Var))


def results_of(search: Search) -> tuple[t.Var, ...]:
    """The variables of LENGTH, EDGES, ID, and OPTIMAL or COST."""
    if isinstance(search, t.Triple):
        return ()
    own = search.optimal if isinstance(search, t.ConnectClause) else search.cost
    return tuple(v for v in (search.length, *search.edges, search.id, own) if v is not None)


def is_constant(term: t.Term | t.Expression) -> bool:
    """Whether it is one RDF term. A pattern may hold `<<( 1 :p 2 )>>`, which is none."""
    if type(term) is t.TripleTerm:
        is_triple = type(term.subject) in (t.Iri, t.GivenBlank) and type(term.predicate) is t.Iri
        return is_triple and is_constant(term.object)
    return type(term) in (t.Iri, t.Literal, t.GivenBlank)
