"""`Store`, put together from its groups of methods."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from rdfreach.api.connection_methods import ConnectionMethods
from rdfreach.api.index_methods import IndexMethods
from rdfreach.api.path_methods import PathMethods
from rdfreach.api.quad_methods import QuadMethods
from rdfreach.api.sparql_methods import SparqlMethods
from rdfreach.errors import ArgumentError

if TYPE_CHECKING:
    import rdflib


class Store(QuadMethods, SparqlMethods, PathMethods, ConnectionMethods, IndexMethods):
    """An RDF store that answers path and connection questions, and all that pyoxigraph's does.

    With a `path` it is a folder, made if need be; without, it is in memory. Threads may share it.
    """

    @classmethod
    def read_only(cls, path: str | os.PathLike[str]) -> Self:
        """pyoxigraph's spelling of `Store(path, read_only=True)`."""
        return cls(path, read_only=True)

    @classmethod
    def from_graph(cls, graph: "rdflib.Graph") -> Self:
        """A store in memory with a copy of an rdflib Graph or Dataset, and its prefixes."""
        from rdfreach.api.rdflib_terms import quads_of

        store = cls()
        store.bulk_extend(quads_of(graph))
        for prefix, namespace in graph.namespaces():
            with suppress(ArgumentError):  # rdflib allows prefixes that SPARQL cannot write
                store.bind(prefix, str(namespace))
        return store
