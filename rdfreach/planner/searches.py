"""Finding the parts of a tree that our indexes answer, and their variables."""

from collections.abc import Callable, Mapping
from typing import Any, TypeGuard, TypeVar

from rdfreach.planner.plan import Search
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import AGGREGATES
from rdfreach.syntax.walk import Node, children, map_children, rewrite
from rdfreach.vocabulary import REACH, XSD

N = TypeVar("N", bound=Node)

# A SERVICE belongs to its endpoint, and a VIA or AVOID pattern is planned as a query of its own.
_FOREIGN = frozenset({t.Service, t.VertexPattern})
_LEAVES = _FOREIGN | {t.Var, t.Iri, t.Literal, t.Blank, t.Values, t.Verbatim}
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


def renamed(node: N, names: Mapping[t.Var, t.Var]) -> N:
    return rewrite(node, lambda part: names.get(part, part) if type(part) is t.Var else part)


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


def uses_indexes(node: Node) -> bool:
    return any(is_search(part) or is_reach_call(part) for part in own_nodes(node, False))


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
    """The variables of LENGTH, EDGES, ID and OPTIMAL."""
    if isinstance(search, t.Triple):
        return ()
    optimal = search.optimal if isinstance(search, t.ConnectClause) else None
    return tuple(v for v in (search.length, *search.edges, search.id, optimal) if v is not None)


def outputs_of(search: Search) -> tuple[t.Var, ...]:
    return inputs_of(search) + results_of(search)


def one_row_per_pair(search: Search) -> bool:
    if isinstance(search, t.PathClause):
        several = search.all_shortest or search.top or any(via.each for via in search.via)
        return not several and not results_of(search)
    return isinstance(search, t.Triple)


def is_constant(term: t.Term | t.Expression) -> bool:
    """Whether it is one RDF term. A pattern may hold `<<( 1 :p 2 )>>`, which is none."""
    if type(term) is t.TripleTerm:
        return type(term.subject) is type(term.predicate) is t.Iri and is_constant(term.object)
    return type(term) is t.Iri or type(term) is t.Literal


def may_aggregate(form: t.Form) -> bool:
    if form.modifiers.group_by or form.modifiers.having:
        return True
    projection = form.projection if isinstance(form, t.Select) else None
    if t.Var in map(type, projection or ()) and form.modifiers.values is None:
        return False  # that variable would have to be grouped
    return any(map(may_be_aggregate, head_nodes(form)))


def may_be_aggregate(node: object) -> TypeGuard[t.Call]:
    """A function named by an IRI may be a custom aggregate, if it has one argument."""
    if type(node) is not t.Call:
        return False
    if isinstance(node.function, str):
        return node.function in AGGREGATES
    return len(node.arguments) == 1 and not node.function.value.startswith((REACH, XSD))


def head_nodes(form: t.Form) -> list[Node]:
    """The nodes of the expressions in SELECT, HAVING and ORDER BY, where aggregates may stand."""
    projection = form.projection if isinstance(form, t.Select) else None
    parts = (*(projection or ()), *form.modifiers.having, *form.modifiers.order_by)
    return [node for part in parts if type(part) is not t.Var for node in own_nodes(part)]
