"""Visiting and rebuilding trees."""

from collections.abc import Callable, Iterator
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
    | t.EdgeOptions
    | t.Ordering
    | t.Modifiers
    | t.Form
    | t.Dataset
    | t.NamedView
    | t.Query
    | t.Quad
    | t.UpdateOperation
    | t.Update
)
_N = TypeVar("_N", bound=Node)

_LEAVES = (t.Var, t.Iri, t.Literal, t.Blank, t.GivenBlank, t.Verbatim)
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
