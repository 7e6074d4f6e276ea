"""`Store`, put together from its groups of methods."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from rdfreach.api.connection_methods import ConnectionMethods
from rdfreach.api.index_methods import IndexMethods
from rdfreach.api.path_methods import PathMethods
from rdfreach.api.quad_methods import QuadMethods
from rdfreach.api.reach_methods import ReachMethods
from rdfreach.api.sparql_methods import SparqlMethods
from rdfreach.api.table_methods import TableMethods
from rdfreach.api.view_methods import ViewMethods
from rdfreach.errors import ArgumentError

if TYPE_CHECKING:
    import rdflib


class Store(
    QuadMethods,
    TableMethods,
    SparqlMethods,
    ReachMethods,
    PathMethods,
    ConnectionMethods,
    IndexMethods,
    ViewMethods,
):
    """An RDF store that answers path and connection queries, and all that pyoxigraph's does.

    Threads may share it. `len`, `in` and iteration see its quads, and `with` closes it.

    Args:
        path: A folder, made if need be. Without one the store is in memory.
        read_only: Open an existing folder for reading. Several processes may do so at once.
        memory_limit: For loading and building indexes, in bytes or like "512MB". Work past it
            spills to disk.
        language: Of the labels that paths and connections show, as a tag such as "de".

    Raises:
        StoreLockedError: Another process or `Store` is using the folder.
        StoreError: The folder cannot be opened, or holds something else.
        ArgumentError: `memory_limit` is not a size, or `language` is not a tag.

    >>> store = Store()
    >>> store.bind("", "http://example.org/")
    >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
    >>> len(store), store.path(":a", ":c")
    (2, <Path :a -:p-> :b -:p-> :c>)
    """

    @classmethod
    def read_only(cls, path: str | os.PathLike[str]) -> Self:
        """Open the folder `path` for reading: pyoxigraph's spelling of `read_only=True`.

        Raises:
            StoreLockedError: A writer is using the folder.
            StoreError: There is no store at `path`.

        >>> Store("shared.db").close()
        >>> with Store.read_only("shared.db") as store:
        ...     store.info()["read_only"]
        True
        """
        return cls(path, read_only=True)

    @classmethod
    def from_graph(cls, graph: "rdflib.Graph") -> Self:
        """A store in memory with a copy of `graph`, an rdflib Graph or Dataset, and its prefixes.

        >>> import rdflib
        >>> graph = rdflib.Graph().parse(data="@prefix : <http://example.org/> . :a :p :b .")
        >>> Store.from_graph(graph).reachable(":a", ":b")
        True
        """
        from rdfreach.api.rdflib_terms import quads_of

        store = cls()
        store.bulk_extend(quads_of(graph))
        for prefix, namespace in graph.namespaces():
            with suppress(ArgumentError):  # rdflib allows prefixes that SPARQL cannot write
                store.bind(prefix, str(namespace))
        return store
