"""Getting quads in and out."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from operator import methodcaller
from typing import IO, TYPE_CHECKING, Any

import pyoxigraph as ox

from rdfreach.api.arguments import graph_name
from rdfreach.api.base import StoreBase
from rdfreach.api.options import several
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError
from rdfreach.execution.rows import OxigraphRows
from rdfreach.graph.terms import GraphName, Term
from rdfreach.io.report import LoadReport, Progress
from rdfreach.transactions import writes

if TYPE_CHECKING:
    from rdfreach.io.sources import Source


class QuadMethods(StoreBase):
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
    ) -> LoadReport:
        """Add the RDF in a file, folder, archive, URL or file object, or a list of them.

        Bytes, or a string that comes with an `RdfFormat`, are the content itself. All of it is
        loaded or none. `lenient` skips bad statements, and the report lists them. `path` and
        `to_graph` are pyoxigraph's names for the first argument and `graph`.
        """
        from rdfreach.io.loading import load

        if graph is not None and to_graph is not None:
            raise ArgumentError("give graph or to_graph, not both")
        run = partial(
            load,
            source=input,
            format=format,
            path=path,
            graph=self._graph(to_graph if graph is None else graph),
            base_iri=base_iri,
            lenient=lenient,
            encoding=encoding,
            progress=writes.watched(self._core, progress),
        )
        return writes.load(self._core, run, path if input is None else input)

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
    ) -> LoadReport:
        """Copy a SPARQL endpoint's graph, or only some predicates of it, page by page."""
        from rdfreach.io.loading import PAGE_SIZE, load_endpoint

        names = None if predicates is None else [self._graph(p) for p in several(predicates)]
        run = partial(
            load_endpoint,
            url=url,
            predicates=names,  # type: ignore[arg-type]
            remote_graph=self._graph(remote_graph),  # type: ignore[arg-type]
            graph=self._graph(graph),
            page_size=PAGE_SIZE if page_size is None else page_size,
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
        """Write the data to a path or a file object, or else return it."""
        from rdfreach.io.dumping import dump

        with self._core.lock:
            graph = self._graph(from_graph)
            database = self._core.database
            return dump(
                database, output, format, from_graph=graph, prefixes=prefixes, base_iri=base_iri
            )

    def add(self, quad: ox.Quad) -> None:
        writes.set_present(self._core, quad, True)

    def remove(self, quad: ox.Quad) -> None:
        writes.set_present(self._core, quad, False)

    def extend(self, quads: Iterable[ox.Quad]) -> None:
        """Add all the quads, or none."""
        writes.extend(self._core, quads, in_bulk=False)

    def bulk_extend(self, quads: Iterable[ox.Quad]) -> None:
        """Like `extend`, without holding all the quads in memory."""
        writes.extend(self._core, quads, in_bulk=True)

    def quads_for_pattern(
        self,
        subject: Term | None,
        predicate: ox.NamedNode | None,
        object: Term | None,
        graph_name: GraphName | None = None,
    ) -> Iterator[ox.Quad]:
        """None matches anything."""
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
            return bool(len(self) if database.is_index_only else database.oxigraph)

    def __str__(self) -> str:
        with self._core.lock:
            return str(self._core.database.oxigraph)

    def named_graphs(self) -> Iterator[ox.NamedNode | ox.BlankNode]:
        return self._read(ox.Store.named_graphs)

    def contains_named_graph(self, graph_name: GraphName) -> bool:
        with self._core.lock:
            return self._core.database.oxigraph.contains_named_graph(graph_name)

    def add_graph(self, graph_name: GraphName) -> None:
        with self._core.writing():
            self._core.database.oxigraph.add_graph(graph_name)

    def clear_graph(self, graph_name: GraphName) -> None:
        writes.clear_graph(self._core, graph_name, forget=False)

    def remove_graph(self, graph_name: GraphName) -> None:
        writes.clear_graph(self._core, graph_name, forget=True)

    def clear(self) -> None:
        with self._core.writing():
            self._core.database.oxigraph.clear()
            self._core.live.invalidate()
            self._core.live.current(Deadline())

    def _graph(self, given: Any) -> GraphName | None:
        return None if given is None else graph_name(given, self._core.prefixes)

    def _read(self, start: Callable[[Any], Iterator[Any]]) -> Iterator[Any]:
        with self._core.lock:
            return OxigraphRows(start(self._core.database.oxigraph), self._core).stream()
