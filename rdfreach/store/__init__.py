"""The public facade. It checks arguments and holds no algorithm."""

import os
from typing import Self

from rdfreach.store.connections import ConnectionMethods
from rdfreach.store.indexes import IndexMethods
from rdfreach.store.paths import PathMethods
from rdfreach.store.quads import QuadMethods
from rdfreach.store.sparql import SparqlMethods


class Store(QuadMethods, SparqlMethods, PathMethods, ConnectionMethods, IndexMethods):
    """An RDF store that answers path and connection questions, and all that pyoxigraph's does.

    With a `path` it is a folder, made if need be; without, it is in memory. Threads may share it.
    """

    @classmethod
    def read_only(cls, path: str | os.PathLike[str]) -> Self:
        """pyoxigraph's spelling of `Store(path, read_only=True)`."""
        return cls(path, read_only=True)
