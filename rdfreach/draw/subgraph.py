"""What a path and a connection have in common."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pyoxigraph as ox

from rdfreach.draw.drawable import Drawable
from rdfreach.draw.portable import Portable


class Subgraph(Drawable, Portable):
    """A collection of triples that is true even when empty, for it still holds one vertex."""

    if TYPE_CHECKING:

        @property
        def views(self) -> list[str | None]: ...

    def _derived(self) -> dict[ox.Triple, str]:
        return {triple: view for triple, view in zip(self.triples, self.views, strict=True) if view}

    def __len__(self) -> int:
        return len(self.triples)

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[ox.Triple]:
        return iter(self.triples)
