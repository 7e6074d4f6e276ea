"""Pickling for answers that look things up in their store only when asked."""

import copy
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, ClassVar, Self, TypeVar

T = TypeVar("T")


def carried(method: Callable[[Any], T]) -> Callable[[Any], T]:
    """Mark a method without arguments that needs the store. A pickle carries its result."""

    @wraps(method)
    def call(self: "Portable") -> T:
        results = vars(self).get("_carried")
        return method(self) if results is None else results[method.__qualname__]

    call.is_carried = True  # type: ignore[attr-defined]
    return call


class Portable:
    """Pickled with the value of each cached property and `carried` method, and without the store.

    `_links` names the attributes that lead to the store. They are None in an unpickled object.
    A copy, also a deep one, shares them.
    """

    _links: ClassVar[tuple[str, ...]] = ()

    def __getstate__(self) -> dict[str, Any]:
        results = {}
        for kind in type(self).__mro__:
            for name, member in vars(kind).items():
                if isinstance(member, cached_property):
                    getattr(self, name)
                elif getattr(member, "is_carried", False):
                    results[member.__qualname__] = member(self)
        return vars(self) | dict.fromkeys(self._links) | {"_carried": results}

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        memo[id(self)] = other = self.__copy__()
        own = {name: value for name, value in vars(self).items() if name not in self._links}
        vars(other).update(copy.deepcopy(own, memo))
        return other
