"""From a document to pyoxigraph's quads, with errors that name their place."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, cast

from pyoxigraph import DefaultGraph, Quad, RdfFormat, parse

from rdfreach.errors import Error
from rdfreach.graph.terms import GraphName
from rdfreach.io.documents import Document
from rdfreach.io.emptiness import note_no_triples
from rdfreach.io.formats import JSON_FORMATS, LINE_FORMATS, TURTLE_FORMATS
from rdfreach.io.lenient import StatementFilter, good_lines
from rdfreach.io.mending import with_tags_checked
from rdfreach.io.prefixes import note_prefixes
from rdfreach.io.report import Faults, Tally, syntax_error
from rdfreach.stacks import has_small_stack, on_large_stack


def quads_of(document: Document, lenient: bool, tally: Tally) -> Iterator[Quad]:
    """The document's quads, with blank nodes of their own."""
    if document.format in JSON_FORMATS and has_small_stack():  # its parser recurses
        document.chunks = iter(list(document.chunks))
        return iter(on_large_stack(lambda: list(quads_of(document, lenient, tally))))
    skipped_before = tally.skipped
    if lenient:
        drop_bad_statements(document, tally)
    return parsed_quads(document, lenient, tally, skipped_before)


def parsed_quads(
    document: Document, lenient: bool, tally: Tally, skipped_before: int | None
) -> Iterator[Quad]:
    """The quads in what is left of a document.

    If there are none, the tally is told, unless `skipped_before` is None.
    """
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
        yield from (first := list(islice(quads, 1)))
        if not first and skipped_before is not None:
            note_no_triples(document, tally, tally.skipped - skipped_before)
        if document.is_converted:
            yield from quads
            return
        # JSON-LD contexts are out of scope again by the end.
        note_prefixes(parser.prefixes, document.format, tally)
        yield from quads
        note_prefixes(parser.prefixes, document.format, tally)


def in_graph(quads: Iterable[Quad], graph: GraphName | None) -> Iterable[Quad]:
    """The quads, with those of the default graph moved to `graph`."""
    if graph is None:
        return quads
    default = DefaultGraph()
    return (
        Quad(q.subject, q.predicate, q.object, graph) if q.graph_name == default else q
        for q in quads
    )


def drop_bad_statements(document: Document, tally: Tally) -> None:
    if document.is_converted:
        return
    if document.format in LINE_FORMATS:
        document.chunks = good_lines(document.chunks, document, tally)
    elif document.format in TURTLE_FORMATS:
        document.chunks = StatementFilter(document, tally).good_statements(document.chunks)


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
