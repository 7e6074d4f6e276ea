"""Visiting and rebuilding trees, and the variables of patterns."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, is_dataclass
from operator import is_
from typing import Any, TypeAlias, TypeVar

from rdfreach.syntax import tree as t

Node: TypeAlias = (
    t.Term
    | t.Path
    | t.Expression
    | t.Element
    | t.VertexPattern
    | t.Ordering
    | t.Modifiers
    | t.Form
    | t.Dataset
    | t.Query
    | t.Quad
    | t.UpdateOperation
    | t.Update
)
_N = TypeVar("_N", bound=Node)

_LEAVES = (t.Var, t.Iri, t.Literal, t.Blank, t.Verbatim)
_FIELDS: dict[type, tuple[str, ...]] = {
    kind: () if kind in _LEAVES else tuple(field.name for field in fields(kind))
    for kind in vars(t).values()
    if isinstance(kind, type) and is_dataclass(kind)
}
_BACKWARD_FIELDS = {kind: names[::-1] for kind, names in _FIELDS.items()}


def walk(node: Node) -> Iterator[Node]:
    """The node and all its descendants, parents first and in the order of their fields."""
    pending: list[Any] = [node]
    while pending:
        current = pending.pop()
        names = _BACKWARD_FIELDS.get(type(current))
        if names is not None:
            yield current
            for name in names:
                pending.append(getattr(current, name))
        elif type(current) is tuple:
            pending += current[::-1]


def children(node: Node) -> list[Node]:
    """The nodes one level down."""
    found: list[Node] = []
    pending = [getattr(node, name) for name in _BACKWARD_FIELDS[type(node)]]
    while pending:
        current = pending.pop()
        if type(current) in _FIELDS:
            found.append(current)
        elif type(current) is tuple:
            pending += current[::-1]
    return found


def depth(node: Node) -> int:
    """The number of nodes on the longest way down."""
    levels, level = 0, [node]
    while level:
        levels += 1
        level = [child for parent in level if _FIELDS[type(parent)] for child in children(parent)]
    return levels


def map_children(node: _N, fn: Callable[[Any], Any]) -> _N:
    """The node with `fn` applied to each child; the same object if no child changed."""
    old = [getattr(node, name) for name in _FIELDS[type(node)]]
    new = _mapped(old, fn)
    make: Callable[..., _N] = type(node)
    return node if new is old else make(*new)


def _mapped(values: Any, fn: Callable[[Any], Any]) -> Any:
    new = []
    for value in values:  # A comprehension would cost one more frame for each level.
        if type(value) in _FIELDS:
            value = fn(value)
        elif type(value) is tuple and value:
            value = _mapped(value, fn)
        new.append(value)
    return values if all(map(is_, new, values)) else tuple(new)


def rewrite(node: _N, fn: Callable[[Any], Any]) -> _N:
    """Apply `fn` to every node, children first. Unchanged parts stay the same objects."""

    def visit(current: Any) -> Any:
        return fn(map_children(current, visit) if _FIELDS[type(current)] else current)

    rewritten: _N = visit(node)
    return rewritten


def mentioned(node: Node) -> frozenset[t.Var]:
    """Every variable written anywhere in the node, whatever its scope."""
    return frozenset([part for part in walk(node) if type(part) is t.Var])


def in_scope(element: t.Element) -> frozenset[t.Var]:
    """The variables that a solution of the element may bind (SPARQL 1.1, section 18.2.1).

    Nothing is known of a `Verbatim`. As in Oxigraph, the endpoint of a SERVICE does not count.
    """
    match element:
        case t.Triple():
            return _variables((element.subject, element.predicate, element.object))
        case t.Group():
            return frozenset().union(*map(in_scope, element.elements))
        case t.Union():
            return frozenset().union(*map(in_scope, element.branches))
        case t.Optional() | t.Lateral() | t.Service():
            return in_scope(element.pattern)
        case t.Graph():
            return in_scope(element.pattern) | _variables([element.name])
        case t.Bind():
            return frozenset([element.variable])
        case t.Values():
            return frozenset(element.variables)
        case t.PathClause() | t.ConnectClause():
            return _bound_by_clause(element).union(element.edges)
        case t.Select(projection=None):
            values = element.modifiers.values
            return in_scope(element.where).union(values.variables if values else ())
        case t.Select(projection=tuple(members)):
            return frozenset(m.variable if isinstance(m, t.Bind) else m for m in members)
    return frozenset()


def certainly_bound(element: t.Element) -> frozenset[t.Var]:
    """Variables that every solution of the element binds. There may be more."""
    match element:
        case t.Triple():
            return in_scope(element)
        case t.Group():
            bound: set[t.Var] = set()
            for part in element.elements:
                bound |= certainly_bound(part)
            return frozenset(bound)
        case t.Union(branches=(first, *others)):
            return certainly_bound(first).intersection(*map(certainly_bound, others))
        case t.Lateral() | t.Service(silent=False):
            return certainly_bound(element.pattern)
        case t.Graph():
            # Oxigraph leaves the name unbound around a lone subquery or VALUES.
            matching = t.Triple | t.PathClause | t.ConnectClause
            named = any(isinstance(part, matching) for part in element.pattern.elements)
            return certainly_bound(element.pattern) | _variables([element.name] if named else [])
        case t.Bind(expression=t.Iri() | t.Literal()):
            return frozenset([element.variable])
        case t.Values():
            return frozenset(
                variable
                for column, variable in enumerate(element.variables)
                if all(row[column] is not None for row in element.rows)
            )
        case t.PathClause() | t.ConnectClause():
            return _bound_by_clause(element)
        case t.Select():
            return _certainly_selected(element)
    return frozenset()


def _certainly_selected(select: t.Select) -> frozenset[t.Var]:
    inner = certainly_bound(select.where)
    if select.modifiers.group_by:
        inner = inner.intersection(select.modifiers.group_by)
    if select.projection is None:
        return inner
    assigned = [certainly_bound(m) for m in select.projection if isinstance(m, t.Bind)]
    return inner.intersection(select.projection).union(*assigned)


def _bound_by_clause(clause: t.PathClause | t.ConnectClause) -> frozenset[t.Var]:
    if isinstance(clause, t.ConnectClause):
        return _variables((*clause.keywords, clause.length, clause.id, clause.optimal))
    each = [via.variable for via in clause.via if via.each]
    return _variables((clause.subject, clause.object, *each, clause.length, clause.id))


def _variables(terms: Iterable[Node | None]) -> frozenset[t.Var]:
    found: list[t.Var] = []
    for term in terms:
        if type(term) is t.Var:
            found.append(term)
        elif type(term) is t.TripleTerm:
            found += mentioned(term)
    return frozenset(found)
