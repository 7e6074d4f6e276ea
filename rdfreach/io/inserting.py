"""Getting documents and quads into Oxigraph, always as one transaction.

Oxigraph's bulk loader commits once, at its end, but writes new table files however little it is
given. Small loads therefore go through an ordinary transaction.

No variable holds the Oxigraph store: a traceback would keep it open, and its folder locked.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, cast

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Quad, RdfFormat, parse

from rdfreach.errors import ArgumentError, Error
from rdfreach.io.documents import Document
from rdfreach.io.emptiness import has_no_statement, note_no_triples
from rdfreach.io.formats import JSON_FORMATS, LINE_FORMATS, TURTLE_FORMATS
from rdfreach.io.lenient import StatementFilter, good_lines
from rdfreach.io.mending import with_tags_checked
from rdfreach.io.prefixes import note_prefixes, noting_prefixes
from rdfreach.io.report import Faults, Tally, syntax_error
from rdfreach.io.streams import chunks_of, peek
from rdfreach.stacks import has_small_stack, on_large_stack
from rdfreach.storage.database import Database

GraphName = NamedNode | BlankNode | DefaultGraph

SMALL_BYTES = 1 << 20
SMALL_QUADS = 20_000
PARALLEL_BYTES = 32 << 20
PARALLEL_CORES = 4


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


def insert_document(
    database: Database, document: Document, graph: GraphName | None, lenient: bool, tally: Tally
) -> None:
    """Insert a document that is the whole load. A large one never becomes Python objects."""
    start, document.chunks = peek(document.chunks, SMALL_BYTES)
    is_small = len(start) < SMALL_BYTES or has_no_statement(start)
    if is_small or document.format not in LINE_FORMATS + TURTLE_FORMATS:
        insert_quads(database, quads_of(document, graph, lenient, tally))
        return
    if not lenient and _load_in_parallel(database, document, graph, tally):
        return
    if lenient:
        _drop_bad_statements(document, tally)
    if document.format in TURTLE_FORMATS and not document.is_converted:
        document.chunks = noting_prefixes(document.chunks, document.base_iri, tally)
    with _explaining_errors(document, lenient):
        file = cast(IO[bytes], document.open())
        database.oxigraph.bulk_load(
            file,
            document.format,
            base_iri=document.base_iri,
            to_graph=graph,
            lenient=document.is_converted,  # Its IRIs were checked as it was written.
        )


def quads_of(
    document: Document, graph: GraphName | None, lenient: bool, tally: Tally
) -> Iterator[Quad]:
    """The document's quads, with blank nodes of their own."""
    if document.format in JSON_FORMATS and has_small_stack():  # its parser recurses
        document.chunks = iter(list(document.chunks))
        yield from on_large_stack(lambda: list(quads_of(document, graph, lenient, tally)))
        return
    skipped_before = tally.skipped
    if lenient:
        _drop_bad_statements(document, tally)
    with _explaining_errors(document, lenient):
        parser = parse(
            cast(IO[bytes], document.open()),
            document.format,
            base_iri=document.base_iri,
            rename_blank_nodes=True,
        )
        quads: Iterator[Quad] = parser
        if document.format in (*JSON_FORMATS, RdfFormat.N3):
            quads = with_tags_checked(quads, Faults(document.name, lenient, tally))
        if graph is not None:
            default = DefaultGraph()
            quads = (
                Quad(q.subject, q.predicate, q.object, graph) if q.graph_name == default else q
                for q in quads
            )
        yield from (first := list(islice(quads, 1)))
        if not first:
            note_no_triples(document, tally, tally.skipped - skipped_before)
        if document.is_converted:
            yield from quads
            return
        # JSON-LD contexts are out of scope again by the end.
        note_prefixes(parser.prefixes, document.format, tally)
        yield from quads
        note_prefixes(parser.prefixes, document.format, tally)


def _drop_bad_statements(document: Document, tally: Tally) -> None:
    if document.is_converted:
        return
    if document.format in LINE_FORMATS:
        document.chunks = good_lines(document.chunks, document, tally)
    elif document.format in TURTLE_FORMATS:
        document.chunks = StatementFilter(document, tally).good_statements(document.chunks)


def _load_in_parallel(
    database: Database, document: Document, graph: GraphName | None, tally: Tally
) -> bool:
    """Let Oxigraph read the file on several cores, where that is both faster and right."""
    path = document.path
    if path is None or document.format not in LINE_FORMATS:
        return False
    size = path.stat().st_size
    if size < PARALLEL_BYTES or (os.cpu_count() or 1) < PARALLEL_CORES or not _can_be_split(path):
        return False
    if tally.progress is not None:
        tally.progress(tally.done, None)
    try:
        database.oxigraph.bulk_load(path=path, format=document.format, to_graph=graph)
    except (SyntaxError, MemoryError):
        return False  # Its line numbers count from the start of a part: read it again in order.
    tally.size = size
    return True


def _can_be_split(path: Path) -> bool:
    # Oxigraph renames blank nodes in each part separately, which would make several nodes of one.
    # Triple terms are left to the reader that checks their depth.
    with open(path, "rb") as file:
        last = b""
        for chunk in chunks_of(file):
            if b"_:" in last + chunk or (b"(" in chunk and b"<<(" in chunk):
                return False
            last = chunk[-1:]
    return True


@contextmanager
def _explaining_errors(document: Document, lenient: bool) -> Iterator[None]:
    try:
        yield
    except Error:
        raise
    except (SyntaxError, MemoryError) as error:
        if isinstance(error, MemoryError) and "buffer" not in str(error):
            raise
        note = f" Such an error in {document.format.name} cannot be skipped." if lenient else ""
        raise syntax_error(document.problem(error), document.advice() + note) from None
