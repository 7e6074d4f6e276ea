"""What a path and a connection have in common."""

from collections.abc import Iterator

import pyoxigraph as ox

from rdfreach.draw.drawable import Drawable


class Subgraph(Drawable):
    """A collection of triples that is true even when empty, for it still holds one vertex."""

    def __len__(self) -> int:
        return len(self.triples)

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[ox.Triple]:
        return iter(self.triples)
