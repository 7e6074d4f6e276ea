"""Visiting and rebuilding trees."""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from operator import attrgetter, is_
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
# For each kind of inner node, what gives its fields, last to first. The class makes that a tuple.
_PARTS = {kind: attrgetter(*names[::-1], "__class__") for kind, names in _FIELDS.items() if names}


def walk(node: Node) -> Iterator[Node]:
    """The node and all its descendants, parents first and in the order of their fields."""
    pending: list[Any] = [node]
    while pending:
        kind = type(current := pending.pop())
        if kind is tuple:
            pending += current[::-1]
        elif kind in _FIELDS:
            yield current
            if kind in _PARTS:
                pending += _PARTS[kind](current)


def children(node: Node) -> list[Node]:
    """The nodes one level down."""
    found: list[Node] = []
    pending = list(_PARTS[type(node)](node)) if type(node) in _PARTS else []
    while pending:
        kind = type(current := pending.pop())
        if kind in _FIELDS:
            found.append(current)
        elif kind is tuple:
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
