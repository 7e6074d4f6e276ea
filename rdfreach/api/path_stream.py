"""Paths that are searched for as they are read."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import overload

from rdfreach.api.path import Path
from rdfreach.draw.subgraphs import ANSWERS_IN_A_NOTEBOOK, Subgraphs, gallery


class Paths(Sequence[Path]):
    """A sequence of paths that may be too many to hold, as `Store.cycles` gives it.

    A loop over it searches as it goes and keeps nothing, and `bool()` or a slice such as `[:10]`
    finds only what it needs. `len()` and an index find them all, and keep them. It shows the data
    as it was at the call, and the call's `timeout` still holds. A notebook draws its first ten.

    >>> store = Store()
    >>> store.bind("", "http://example.org/")
    >>> store.update("INSERT DATA { :a :p :b . :b :p :a }")
    >>> cycles = store.cycles(through=":a")
    >>> bool(cycles), len(cycles), cycles[0]
    (True, 1, <Path :a -:p-> :b -:p-> :a>)
    """

    def __init__(self, search: Callable[[], Iterator[Path]]) -> None:
        self._search = search
        self._kept: Subgraphs[Path] | None = None

    def _all(self) -> Subgraphs[Path]:
        if self._kept is None:
            self._kept = Subgraphs(self._search())
        return self._kept

    def __iter__(self) -> Iterator[Path]:
        # `list()` asks for an iterator and then for the length, so this decides at the first path.
        yield from self._search() if self._kept is None else self._kept

    def __bool__(self) -> bool:
        return any(self)

    def __len__(self) -> int:
        return len(self._all())

    @overload
    def __getitem__(self, index: int) -> Path: ...

    @overload
    def __getitem__(self, index: slice) -> Subgraphs[Path]: ...

    def __getitem__(self, index: int | slice) -> Path | Subgraphs[Path]:
        if self._kept is None and isinstance(index, slice):
            start, stop, step = index.start or 0, index.stop, index.step or 1
            if stop is not None and min(start, stop, step) >= 0:
                return Subgraphs(islice(self._search(), start, stop, step))
        return self._all()[index]

    def __eq__(self, other: object) -> bool:
        return self._all() == list(other) if isinstance(other, list | Paths) else NotImplemented

    def __reduce__(self) -> tuple[type, tuple[list[Path]]]:
        return Subgraphs, (list(self._all()),)

    def __repr__(self) -> str:
        return "<Paths, not yet read>" if self._kept is None else f"<{len(self._kept):,} Paths>"

    def _repr_html_(self) -> str:
        first = self[: ANSWERS_IN_A_NOTEBOOK + 1]
        is_known = self._kept is not None or len(first) <= ANSWERS_IN_A_NOTEBOOK
        return gallery(first, len(self._kept or first) if is_known else None) or "<p>No paths.</p>"
