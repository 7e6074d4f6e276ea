"""Getting quads in and out."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import IO, TYPE_CHECKING, Any

import pyoxigraph as ox

from rdfreach.api.arguments import graph_name, several
from rdfreach.api.view_methods import ViewMethods
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError, StoreError
from rdfreach.execution.cursors import OxigraphCursor
from rdfreach.graph.terms import GraphName, Term
from rdfreach.io.remote.access import Auth
from rdfreach.io.report import LoadReport, NoTriples, Progress
from rdfreach.transactions import writes

if TYPE_CHECKING:
    from rdfreach.io.sources import Source


class QuadMethods(ViewMethods):
    """The methods of `Store` that load, export, add, remove and list quads."""

    def load(
        self,
        input: "Source | Sequence[Source] | None" = None,
        format: ox.RdfFormat | str | None = None,
        *,
        path: str | os.PathLike[str] | None = None,
        graph: GraphName | str | None = None,
        to_graph: GraphName | None = None,
        base_iri: str | None = None,
        lenient: bool = False,
        encoding: str | None = None,
        progress: Progress | None = None,
        contexts: Mapping[str, str | os.PathLike[str]] | None = None,
        allow_network: bool = False,
        auth: Auth | None = None,
        headers: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> LoadReport:
        """Add the RDF in a file, folder, archive, URL or file object: all of it, or none.

        OBO, OBO Graphs JSON, OWL/XML and functional syntax are mapped to RDF, and turn the `owl`
        view on. The report's `views` says so.

        Args:
            input: One of those, or a list of them. Bytes, or a string that comes with an
                `RdfFormat`, are the content itself.
            format: An `RdfFormat`, or a name such as "ttl"; by default it is detected.
            path: pyoxigraph's name for a file, in place of `input`.
            graph: The graph that gets the triples; by default the default graph.
            to_graph: pyoxigraph's name for `graph`.
            base_iri: What relative IRIs are resolved against.
            lenient: Mend bad statements, or else skip them. The report lists them.
            encoding: Of text that is not UTF-8.
            progress: Called with the bytes done and the total, which may be None.
            contexts: For the URL of a JSON-LD context, a file with a copy of it.
            allow_network: Fetch the other contexts that JSON-LD names.
            auth: A user name and a password, or one of requests' authentication objects.
            headers: More HTTP headers. Neither these nor `auth` go to any other server.
            timeout: The seconds that downloading may take in all.

        Raises:
            LoadError: The input is missing, unreadable or not well formed. In the last case it is
                also a `SyntaxError`.
            QueryTimeoutError: The time has run out. Nothing is added.
            ArgumentError: An argument is wrong.
            StoreError: The store is read-only or closed.

        >>> store = Store()
        >>> report = store.load(b"<urn:a> <urn:p> <urn:b>, <urn:c> .", "ttl")
        >>> len(store), report.skipped
        (2, 0)
        """
        from rdfreach.io.contexts import Contexts
        from rdfreach.io.loading import load

        if graph is not None and to_graph is not None:
            raise ArgumentError("give graph or to_graph, not both")
        sources = input if isinstance(input, list | tuple) else [input]
        access = self._core.access.within(Deadline(timeout)).for_hosts_of(sources, auth, headers)
        run = partial(
            load,
            source=input,
            format=format,
            path=path,
            graph=self._graph(to_graph if graph is None else graph),
            base_iri=base_iri,
            lenient=lenient,
            encoding=encoding,
            contexts=Contexts(contexts, access if allow_network else None),
            access=access,
            progress=writes.watched(self._core, progress),
        )
        report = writes.load(self._core, run, path if input is None else input)
        empty = [problem for problem in report.problems if isinstance(problem, NoTriples)]
        if empty and len(empty) == report.files:
            warnings.warn(f"Nothing was loaded. {empty[0]}", UserWarning, stacklevel=2)
        return replace(report, views=tuple(filter(self._turn_on, report.views)))

    bulk_load = load

    def load_endpoint(
        self,
        url: str,
        *,
        predicates: Iterable[ox.NamedNode | str] | None = None,
        remote_graph: ox.NamedNode | str | None = None,
        graph: GraphName | str | None = None,
        page_size: int | None = None,
        lenient: bool = False,
        progress: Progress | None = None,
        auth: Auth | None = None,
        headers: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> LoadReport:
        """Copy a SPARQL endpoint's graph, or some of its predicates, page by page.

        Args:
            url: The endpoint's query URL.
            predicates: Copy only the triples with these.
            remote_graph: The endpoint's named graph to read; by default its default graph.
            graph: The graph that gets the triples; by default the default graph.
            page_size: How many triples to ask for at a time.
            lenient: Mend or skip bad triples. The report lists them.
            progress: Called with how much is done and the total, which may be None.
            auth: A user name and a password, or one of requests' authentication objects.
            headers: More HTTP headers. Neither these nor `auth` go to any other server.
            timeout: The seconds that downloading may take in all.

        Raises:
            LoadError: The endpoint fails, or gives bad data. Nothing is added.
            QueryTimeoutError: The time has run out. Nothing is added.
            ArgumentError: An argument is wrong.
            StoreError: The store is read-only or closed.

        >>> store = Store()
        >>> url = "https://example.org/sparql"
        >>> store.load_endpoint(url, predicates=["rdf:type"])  # doctest: +SKIP
        """
        from rdfreach.io.loading import PAGE_SIZE, load_endpoint

        names = None if predicates is None else [self._graph(p) for p in several(predicates)]
        run = partial(
            load_endpoint,
            url=url,
            predicates=names,  # type: ignore[arg-type]
            remote_graph=self._graph(remote_graph),  # type: ignore[arg-type]
            graph=self._graph(graph),
            page_size=PAGE_SIZE if page_size is None else page_size,
            access=self._core.access.within(Deadline(timeout)).for_hosts_of([url], auth, headers),
            lenient=lenient,
            progress=writes.watched(self._core, progress),
        )
        return writes.load(self._core, run)

    def dump(
        self,
        output: IO[bytes] | IO[str] | str | os.PathLike[str] | None = None,
        format: ox.RdfFormat | str | None = None,
        *,
        from_graph: GraphName | str | None = None,
        prefixes: Mapping[str, str] | None = None,
        base_iri: str | None = None,
    ) -> bytes | None:
        """Write the data to a path or a file object, or else return it as bytes.

        Args:
            output: Where to write.
            format: An `RdfFormat`, or a name such as "ttl"; by default from the file's name.
            from_graph: Write only this graph.
            prefixes: Prefixes to shorten IRIs with.
            base_iri: What IRIs are written relative to.

        Raises:
            ArgumentError: The format is unknown, or cannot hold the store's named graphs.
            OSError: The store is closed, or the file cannot be written.

        >>> store = Store()
        >>> store.update("INSERT DATA { <urn:a> <urn:p> <urn:b> }")
        >>> store.dump(format="nq").decode().strip()
        '<urn:a> <urn:p> <urn:b> .'
        """
        from rdfreach.io.dumping import dump

        with self._core.lock:
            graph = self._graph(from_graph)
            database = self._core.database
            return dump(
                database, output, format, from_graph=graph, prefixes=prefixes, base_iri=base_iri
            )

    def add(self, quad: ox.Quad) -> None:
        """Add `quad`, unless the store has it.

        Raises:
            StoreError: The store is read-only or closed.

        >>> from pyoxigraph import NamedNode, Quad
        >>> a, p, b = (NamedNode(f"urn:{name}") for name in "apb")
        >>> store = Store()
        >>> store.add(Quad(a, p, b))
        >>> Quad(a, p, b) in store
        True
        """
        writes.set_present(self._core, quad, True)

    def remove(self, quad: ox.Quad) -> None:
        """Remove `quad`, if the store has it.

        Raises:
            StoreError: The store is read-only or closed.

        >>> from pyoxigraph import NamedNode, Quad
        >>> a, p, b = (NamedNode(f"urn:{name}") for name in "apb")
        >>> store = Store()
        >>> store.add(Quad(a, p, b))
        >>> store.remove(Quad(a, p, b))
        >>> len(store)
        0
        """
        writes.set_present(self._core, quad, False)

    def extend(self, quads: Iterable[ox.Quad]) -> None:
        """Add all of `quads`, or none.

        Raises:
            StoreError: The store is read-only or closed.

        >>> from pyoxigraph import NamedNode, Quad
        >>> a, p, b = (NamedNode(f"urn:{name}") for name in "apb")
        >>> store = Store()
        >>> store.extend([Quad(a, p, b), Quad(b, p, a)])
        >>> len(store)
        2
        """
        writes.extend(self._core, quads, in_bulk=False)

    def bulk_extend(self, quads: Iterable[ox.Quad]) -> None:
        """Add `quads` as `extend` does, without holding them all in memory.

        Raises:
            StoreError: The store is read-only or closed.

        >>> from pyoxigraph import NamedNode, Quad
        >>> a, p, b = (NamedNode(f"urn:{name}") for name in "apb")
        >>> store = Store()
        >>> store.bulk_extend(Quad(a, p, end) for end in (a, b))
        >>> len(store)
        2
        """
        writes.extend(self._core, quads, in_bulk=True)

    def quads_for_pattern(
        self,
        subject: Term | None,
        predicate: ox.NamedNode | None,
        object: Term | None,
        graph_name: GraphName | None = None,
    ) -> Iterator[ox.Quad]:
        """The stored quads that match a pattern.

        Args:
            subject, predicate, object, graph_name: A term, or None to match any.

        Raises:
            StoreError: The store is closed, or is an index-only folder.

        >>> from pyoxigraph import NamedNode, Quad
        >>> a, p, b = (NamedNode(f"urn:{name}") for name in "apb")
        >>> store = Store()
        >>> store.extend([Quad(a, p, b), Quad(b, p, a)])
        >>> [quad.object.value for quad in store.quads_for_pattern(a, None, None)]
        ['urn:b']
        """
        # Not a lambda: its frame in a traceback would keep the folder locked.
        return self._read(methodcaller("quads_for_pattern", subject, predicate, object, graph_name))

    def __iter__(self) -> Iterator[ox.Quad]:
        return self._read(iter)

    def __contains__(self, quad: ox.Quad) -> bool:
        with self._core.lock:
            return quad in self._core.database.oxigraph

    def __len__(self) -> int:
        with self._core.lock:
            live = self._core.live
            if not self._core.database.closed and live.latest() is not None and live.is_tracking:
                return live.current(Deadline()).edge_count  # Oxigraph would count them one by one
            return len(self._core.database.oxigraph)

    def __bool__(self) -> bool:
        database = self._core.database
        with self._core.lock:
            return bool(database.oxigraph if database.has_quads else len(self))

    def __str__(self) -> str:
        with self._core.lock:
            return str(self._core.database.oxigraph)

    def named_graphs(self) -> Iterator[ox.NamedNode | ox.BlankNode]:
        """The names of the named graphs, empty ones included.

        Raises:
            StoreError: The store is closed, or is an index-only folder.

        >>> store = Store()
        >>> store.update("INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> <urn:b> } }")
        >>> list(store.named_graphs())
        [<NamedNode value=urn:g>]
        """
        return self._read(ox.Store.named_graphs)

    def contains_named_graph(self, graph_name: GraphName) -> bool:
        """Whether the store has the graph `graph_name`, which may be empty.

        Raises:
            StoreError: The store is closed, or is an index-only folder.

        >>> from pyoxigraph import NamedNode
        >>> store = Store()
        >>> store.update("INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> <urn:b> } }")
        >>> store.contains_named_graph(NamedNode("urn:g"))
        True
        """
        with self._core.lock:
            return self._core.database.oxigraph.contains_named_graph(graph_name)

    def add_graph(self, graph_name: GraphName) -> None:
        """Add the empty graph `graph_name`, unless the store has a graph of that name.

        Raises:
            StoreError: The store is read-only or closed.

        >>> from pyoxigraph import NamedNode
        >>> store = Store()
        >>> store.add_graph(NamedNode("urn:g"))
        >>> list(store.named_graphs())
        [<NamedNode value=urn:g>]
        """
        with self._core.writing():
            self._core.database.oxigraph.add_graph(graph_name)

    def clear_graph(self, graph_name: GraphName) -> None:
        """Remove the quads of the graph `graph_name`, and keep the graph.

        Raises:
            StoreError: The store is read-only or closed.

        >>> from pyoxigraph import NamedNode
        >>> store = Store()
        >>> store.update("INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> <urn:b> } }")
        >>> store.clear_graph(NamedNode("urn:g"))
        >>> len(store), list(store.named_graphs())
        (0, [<NamedNode value=urn:g>])
        """
        writes.clear_graph(self._core, graph_name, forget=False)

    def remove_graph(self, graph_name: GraphName) -> None:
        """Remove the graph `graph_name` and its quads. The default graph is only emptied.

        Raises:
            StoreError: The store is read-only or closed.

        >>> from pyoxigraph import NamedNode
        >>> store = Store()
        >>> store.update("INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> <urn:b> } }")
        >>> store.remove_graph(NamedNode("urn:g"))
        >>> len(store), list(store.named_graphs())
        (0, [])
        """
        writes.clear_graph(self._core, graph_name, forget=True)

    def clear(self) -> None:
        """Remove every quad and every named graph. The prefixes stay.

        Raises:
            StoreError: The store is read-only or closed.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> store.clear()
        >>> len(store)
        0
        """
        with self._core.writing():
            self._core.database.oxigraph.clear()
            self._core.live.invalidate()
            self._core.live.current(Deadline())

    def _turn_on(self, view: str) -> bool:
        """Whether a built-in view is now on. The data is in, so a failure is only a warning."""
        try:
            if all(each.name != view for each in self._core.views.stored):
                self.create_view(view)
        except (LimitError, StoreError) as error:
            message = f"The data is loaded, but the {view} view is off. {error}"
            warnings.warn(message, RuntimeWarning, 3)
            return False
        return True

    def _graph(self, given: Any) -> GraphName | None:
        return None if given is None else graph_name(given, self._core.prefixes)

    def _read(self, start: Callable[[Any], Iterator[Any]]) -> Iterator[Any]:
        with self._core.lock:
            return OxigraphCursor(start(self._core.database.oxigraph), self._core).stream()
