"""`Store`, put together from its groups of methods."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from rdfreach.api.connection_methods import ConnectionMethods
from rdfreach.api.index_methods import IndexMethods
from rdfreach.api.path_methods import PathMethods
from rdfreach.api.quad_methods import QuadMethods
from rdfreach.api.reach_methods import ReachMethods
from rdfreach.api.sparql_methods import SparqlMethods
from rdfreach.api.table_methods import TableMethods
from rdfreach.api.view_methods import ViewMethods
from rdfreach.errors import ArgumentError
from rdfreach.progress import Progress

if TYPE_CHECKING:
    import rdflib

    from rdfreach.api.dumps import Iris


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
    def from_dumps(
        cls,
        path: str | os.PathLike[str],
        dumps: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
        *,
        table: Mapping[str, Any] | None = None,
        predicates: "Iris" = None,
        labels: "Iris" = None,
        prefixes: Mapping[str, str] | None = None,
        memory_limit: str | int | None = None,
        spark: str | None = None,
        timeout: float | None = None,
        progress: Progress | None = None,
    ) -> Self:
        r"""Build an index-only folder with a `reduction` index, and open it, read-only.

        It has no Oxigraph database, so it is made sooner and can be larger than a whole store.

        Args:
            path: A new or empty folder, or one that was built this way.
            dumps: N-Triples or N-Quads files, tables, or folders of them. With `spark`, also URLs
                that the cluster's file systems read.
            table: For tables, the keywords of `load_table`, such as `source` and `target`.
            predicates: Keep only the triples with these, and of a table of edges, only such rows.
            labels: The predicates that the index covers; by default all that are kept.
            prefixes: For these arguments and a table's cells. The folder remembers them.
            memory_limit: In bytes, or like "512MB".
            spark: The master URL of a cluster to build on; by default DuckDB builds here.
            timeout: In seconds.
            progress: Called with a stage, how much of it is done and how much there is.

        Raises:
            LoadError: An input is missing, unreadable or not well formed.
            UnknownTermError: No triple has one of the `predicates` or `labels`.
            ArgumentError: An argument is wrong, or the folder holds something else.
            QueryTimeoutError: The time ran out.
            StoreError: The folder is in use, the disk is too small, or Spark fails.

        >>> with open("payments.csv", "w") as file:
        ...     print("from,to,amount\nann,bob,5\nbob,cy,7", file=file)
        >>> edges = {"source": "from", "target": "to", "relation": ":sent"}
        >>> with Store.from_dumps("payments.idx", "payments.csv", table=edges) as store:
        ...     store.reachable(":ann", ":cy", [":sent"])
        True
        """
        from rdfreach.api.dumps import index_dumps

        report = index_dumps(
            path,
            dumps,
            predicates=predicates,
            labels=labels,
            prefixes=prefixes,
            memory_limit=memory_limit,
            spark=spark,
            timeout=timeout,
            progress=progress,
            table=table or {},
        )
        if report is not None and report.skipped:
            message = f"Bad rows were skipped, {report.skipped:,} in all. {report.problems[0]}"
            warnings.warn(message, UserWarning, stacklevel=2)
        return cls(path, read_only=True, memory_limit=memory_limit)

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
