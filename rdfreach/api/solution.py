"""One row of a SELECT query's result."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import repeat
from typing import Any, ClassVar

import pyoxigraph as ox

_cell = tuple.__getitem__


class Solution(tuple[Any, ...]):
    """A row of terms, by position, name or variable. It passes for a `pyoxigraph.QuerySolution`.

    pyoxigraph makes its own only by parsing text, which is slow and refuses some stored terms.
    """

    __slots__ = ()
    _names: ClassVar[tuple[str, ...]] = ()
    _places: ClassVar[dict[Any, int]] = {}

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return ox.QuerySolution

    def __getitem__(self, key: Any) -> Any:
        try:
            return _cell(self, self._places[key])
        except KeyError:
            if isinstance(key, str):  # such as rdflib's Variable, which hashes in its own way
                return _cell(self, self._names.index(str(key))) if str(key) in self._names else None
            if isinstance(key, ox.Variable) or (isinstance(key, int) and key >= 0):
                return None
        raise TypeError(f"a row takes a position, a name or a variable, not {key!r}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ox.QuerySolution):
            return NotImplemented
        bound = [
            (name, term) for name, term in zip(self._names, self, strict=True) if term is not None
        ]
        count = sum(term is not None for term in other)
        return count == len(bound) and all(other[name] == term for name, term in bound)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = None  # type: ignore[assignment]

    def __reduce__(self) -> tuple[Any, ...]:
        return _solution, (self._names, tuple(self))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return self.__reduce__()

    def __repr__(self) -> str:
        cells = zip(self._names, self, strict=True)
        return (
            f"<QuerySolution{''.join(f' {n}={term!r}' for n, term in cells if term is not None)}>"
        )


@lru_cache(maxsize=512)
def solution_class(names: tuple[str, ...]) -> type[Solution]:
    places = {key: n for n, name in enumerate(names) for key in (n, name, ox.Variable(name))}
    return type("Solution", (Solution,), {"__slots__": (), "_names": names, "_places": places})


def _solution(names: tuple[str, ...], terms: tuple[Any, ...]) -> Solution:
    return solution_class(names)(terms)


def solutions(names: tuple[str, ...], count: int, columns: list[list[Any]]) -> Iterator[Solution]:
    """Rows from columns of terms."""
    return map(solution_class(names), zip(*columns, strict=True) if columns else repeat((), count))
