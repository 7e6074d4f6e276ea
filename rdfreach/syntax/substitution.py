"""Copying a tree with other values in some places, many times over."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from operator import itemgetter
from typing import Any, TypeAlias

Substitution: TypeAlias = Callable[[Sequence[Any]], Any]


def substitution(tree: Any, places: Sequence[object]) -> Substitution:
    """The function from values to the tree with each in place of one of these very objects.

    The tree is made of dataclasses, tuples and lists. A copy shares all that does not change.
    """
    getters = {id(place): itemgetter(number) for number, place in enumerate(places)}
    return _compiled(tree, getters) or (lambda _: tree)


def _compiled(node: Any, getters: Mapping[int, Substitution]) -> Substitution | None:
    if (getter := getters.get(id(node))) is not None:
        return getter
    kind: Any = type(node)
    if kind is tuple or kind is list:
        parts: Any = dict(enumerate(node))
    elif names := _field_names(kind):
        parts = {name: getattr(node, name) for name in names}
    else:
        return None
    changes = []
    for key, part in parts.items():  # A comprehension would cost one more frame for each level.
        if type(part) is not str and (change := _compiled(part, getters)) is not None:
            changes.append((key, change))
    if not changes:
        return None
    is_sequence = kind is tuple or kind is list

    def copied(values: Sequence[Any]) -> Any:
        new = parts.copy()
        for key, change in changes:
            new[key] = change(values)
        return kind(new.values()) if is_sequence else kind(**new)

    return copied


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()
