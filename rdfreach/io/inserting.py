"""Getting documents and quads into Oxigraph, always as one transaction.

Oxigraph's bulk loader commits once, at its end, but writes new table files however little it is
given. Small loads therefore go through an ordinary transaction. A large one is numbered on its way
in, so that the snapshot need not be read back out.

No variable holds the Oxigraph store: a traceback would keep it open, and its folder locked.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import IO, TypeAlias, cast

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Quad, RdfFormat

from rdfreach.errors import ArgumentError
from rdfreach.graph.merging import NumberedQuads
from rdfreach.graph.terms import encode
from rdfreach.io.batches import Batch, Lines, as_lines, as_quads, batches_of
from rdfreach.io.documents import Document
from rdfreach.io.parsing import in_graph, quads_of
from rdfreach.io.report import Tally
from rdfreach.io.streams import Chunks, as_file
from rdfreach.storage.database import Database

GraphName = NamedNode | BlankNode | DefaultGraph
# Takes the place of Oxigraph's bulk loader.
Insert: TypeAlias = Callable[[Database, Iterable[Quad]], None]
# Is given all the quads of a load once they are read, which is before they are committed.
OnRead: TypeAlias = Callable[[NumberedQuads | list[Quad]], None]

SMALL_QUADS = 20_000
# Fewer than this are read back out of Oxigraph sooner than the kernels are loaded.
LARGE_QUADS = 50_000


def check_graph(graph: object) -> None:
    if graph is not None and not isinstance(graph, GraphName):
        raise ArgumentError(f"graph must be a NamedNode, BlankNode or DefaultGraph, not {graph!r}.")


def insert_quads(database: Database, quads: Iterable[Quad]) -> None:
    quads = iter(quads)
    first = list(islice(quads, SMALL_QUADS))
    if len(first) < SMALL_QUADS:
        database.oxigraph.extend(first)
    else:
        database.oxigraph.bulk_extend(chain(first, quads))


def insert_documents(
    database: Database,
    documents: Iterable[Document],
    graph: GraphName | None,
    lenient: bool,
    tally: Tally,
    insert: Insert | None = None,
    on_read: OnRead | None = None,
) -> None:
    """Insert all the documents of a load. `graph` takes what they put in the default graph."""
    if insert is None:
        batches = (batches_of(document, lenient, tally) for document in documents)
        insert_batches(database, chain.from_iterable(batches), graph, on_read)
    else:
        quads = (quads_of(document, lenient, tally) for document in documents)
        insert(database, in_graph(chain.from_iterable(quads), graph))


def insert_batches(
    database: Database, batches: Iterator[Batch], graph: GraphName | None, on_read: OnRead | None
) -> None:
    first, count = [], 0
    for batch in batches:
        first.append(batch)
        if isinstance(batch, Lines) or (count := count + len(batch)) >= LARGE_QUADS:
            _LargeLoad(chain(first, batches), graph, on_read).insert(database)
            return
    quads = list(in_graph(chain.from_iterable(map(as_quads, first)), graph))
    if on_read is not None:
        on_read(quads)
    insert_quads(database, quads)


class _NeedsQuads(Exception):
    pass


class _LargeLoad:
    """Numbers each batch, and passes it on to Oxigraph."""

    def __init__(
        self, batches: Iterator[Batch], graph: GraphName | None, on_read: OnRead | None
    ) -> None:
        from rdfreach.graph.numbering import QuadNumbering

        self._numbering = QuadNumbering()
        self._graph = None if isinstance(graph, DefaultGraph) else graph
        self._batches = self._numbered(batches, on_read)

    def insert(self, database: Database) -> None:
        """Oxigraph takes text faster than quads, and without the GIL. But it gives the blank nodes
        of a text names that it does not tell, so the first of them starts its loader anew.
        """
        if database.defers_filling:
            for _ in self._batches:
                pass
            database.fill_on_demand(lambda: self._read().quads())
            return
        try:
            file = cast(IO[bytes], as_file(self._texts()))
            database.oxigraph.bulk_load(
                file,
                RdfFormat.N_QUADS,
                to_graph=self._graph,
                lenient=True,  # It has been checked.
            )
        except _NeedsQuads:
            pass
        else:
            return
        rest = chain.from_iterable(as_quads(batch) for batch, _ in self._batches)
        database.oxigraph.bulk_extend(chain(self._read().quads(), in_graph(rest, self._graph)))

    def _numbered(
        self, batches: Iterator[Batch], on_read: OnRead | None
    ) -> Iterator[tuple[Batch, Lines]]:
        for batch in batches:
            lines = as_lines(batch)
            self._numbering.add(lines.rows)
            yield batch, lines
        if on_read is not None:
            on_read(self._read())

    def _texts(self) -> Chunks:
        for batch, lines in self._batches:
            if batch is not lines and not lines.suits_bulk_load:
                raise _NeedsQuads
            yield lines.text

    def _read(self) -> NumberedQuads:
        return self._numbering.quads(None if self._graph is None else encode(self._graph))
