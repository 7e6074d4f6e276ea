"""A document's quads, a batch at a time. Large N-Triples and N-Quads stay text."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple, TypeAlias, cast

import pyoxigraph as ox

from rdfreach.io.documents import Document
from rdfreach.io.emptiness import has_no_statement
from rdfreach.io.formats import LINE_FORMATS
from rdfreach.io.parsing import drop_bad_statements, parsed_quads, quads_of
from rdfreach.io.report import Tally
from rdfreach.io.streams import CHUNK_BYTES, Chunks, Position, peek, whole_lines

# Less than this is read sooner than the kernels are loaded.
LARGE_BYTES = 6 << 20
BATCH_QUADS = 2048

_LONGEST_TEXT = 8 << 20  # Oxigraph's parser refuses a term of twice this.
_SEPARATORS = b"\t\n "


class Lines(NamedTuple):
    """Valid N-Quads, and the same as `QuadNumbering.add` takes them."""

    text: bytes
    rows: bytes

    @property
    def suits_bulk_load(self) -> bool:
        """False if Oxigraph's loader would rename a blank node in it, or refuse a long term."""
        if len(self.text) > _LONGEST_TEXT:
            return False
        at = self.rows.find(b"_:") if b"_" in self.rows else -1
        while at >= 0 and self.rows[at - 1] not in _SEPARATORS:
            at = self.rows.find(b"_:", at + 1)
        return at < 0


Batch: TypeAlias = Lines | list[ox.Quad]


def batches_of(document: Document, lenient: bool, tally: Tally) -> Iterator[Batch]:
    """The document's quads, with blank nodes of their own. A batch of `Lines` has none."""
    if document.format in LINE_FORMATS:
        start, document.chunks = peek(document.chunks, LARGE_BYTES)
        if len(start) == LARGE_BYTES and not has_no_statement(start):
            return _from_lines(document, lenient, tally)
    return in_batches(quads_of(document, lenient, tally))


def in_batches(quads: Iterable[ox.Quad]) -> Iterator[list[ox.Quad]]:
    quads = iter(quads)
    while batch := list(islice(quads, BATCH_QUADS)):
        yield batch


def as_lines(batch: Batch) -> Lines:
    from rdfreach.graph.lines import tabulate_stored

    if isinstance(batch, Lines):
        return batch
    text = cast("bytes", ox.serialize(batch, format=ox.RdfFormat.N_QUADS))
    return Lines(text, tabulate_stored(text))


def as_quads(batch: Batch) -> Iterable[ox.Quad]:
    if isinstance(batch, Lines):
        return ox.parse(batch.text, ox.RdfFormat.N_QUADS, lenient=True)
    return batch


def _from_lines(document: Document, lenient: bool, tally: Tally) -> Iterator[Batch]:
    """From the first block with an error or a blank node on, Oxigraph's parser takes over."""
    skipped_before = tally.skipped
    if lenient:
        drop_bad_statements(document, tally)
    blocks, position, has_quads = _blocks(document.chunks), Position(), False
    for block in blocks:
        if (lines := _checked(block, document.format)) is None or not lines.suits_bulk_load:
            document.chunks = chain(_empty_lines(position.line - 1), [block], blocks)
            break
        position.advance(block)
        has_quads |= bool(lines.rows)
        yield lines
    else:
        document.chunks = iter(())
    yield from in_batches(
        parsed_quads(document, lenient, tally, None if has_quads else skipped_before)
    )


def _blocks(chunks: Chunks) -> Chunks:
    """Whole lines, few enough to stay in the processor's cache."""
    steps = (c[at : at + CHUNK_BYTES] for c in chunks for at in range(0, len(c), CHUNK_BYTES))
    return whole_lines(steps)


def _checked(block: bytes, format: ox.RdfFormat) -> Lines | None:
    from rdfreach.graph.lines import tabulate_plain

    try:
        if not block.isascii():
            block.decode()
        rows, others = tabulate_plain(block, format == ox.RdfFormat.N_QUADS, as_stored=False)
        if others:
            rows += as_lines(list(ox.parse(others, format))).rows
    except (SyntaxError, MemoryError, UnicodeDecodeError):
        return None
    return Lines(block if block.endswith(b"\n") else block + b"\n", rows)


def _empty_lines(count: int) -> Chunks:
    """They stand for what has been read, so that an error names the right line."""
    for done in range(0, count, CHUNK_BYTES):
        yield b"\n" * min(CHUNK_BYTES, count - done)
