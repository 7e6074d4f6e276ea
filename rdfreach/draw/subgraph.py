"""What a path and a connection have in common."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import pyoxigraph as ox

from rdfreach.draw.drawable import EDGES_IN_A_NOTEBOOK, Drawable
from rdfreach.draw.portable import Portable

if TYPE_CHECKING:
    from rdfreach.draw.picture import Picture, Term


class Subgraph(Drawable, Portable):
    """A collection of triples that is true even when empty, for it still holds one vertex."""

    triples: list[ox.Triple]
    vertices: "list[Term]"  # in reading order

    if TYPE_CHECKING:

        @property
        def names(self) -> "Mapping[Term, str]": ...

        @property
        def views(self) -> list[str | None]: ...

    def _marked(self) -> "Mapping[Term, str]":
        """The role of some vertices and predicates: "source", "target", "via" or "keyword"."""
        return {}

    def _heading(self) -> str:
        """What stands over its picture in a list."""
        return f"{len(self)} edge{'s' * (len(self) != 1)}"

    def _picture(self) -> "Picture":
        from rdfreach.draw.picture import Picture

        vertices, triples = dict.fromkeys(self.vertices), dict.fromkeys(self.triples)
        derived = {t: view for t, view in zip(self.triples, self.views, strict=True) if view}
        return Picture(list(vertices), list(triples), self.names, self._marked(), derived)

    def _repr_svg_(self) -> str | None:
        return super()._repr_svg_() if len(self) <= EDGES_IN_A_NOTEBOOK else None

    def __len__(self) -> int:
        return len(self.triples)

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[ox.Triple]:
        return iter(self.triples)
