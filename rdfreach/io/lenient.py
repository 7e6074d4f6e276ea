"""Mending bad statements, or leaving them out.

Oxigraph can go on after an error, but it then drops good statements, invents others and puts
some in the wrong graph. So the text is cut into statements here, each is tried, and the real
parse sees only those that passed.
"""

from collections import deque
from itertools import groupby, islice
from operator import itemgetter

from pyoxigraph import RdfFormat, parse

from rdfreach.io.documents import Document, explain
from rdfreach.io.mending import mended_statement
from rdfreach.io.report import Problem, Tally
from rdfreach.io.statements import Kind, split_statements
from rdfreach.io.streams import Chunks, Position, whole_lines

_BATCH_PIECES = 512


def good_lines(chunks: Chunks, document: Document, tally: Tally) -> Chunks:
    """N-Triples or N-Quads in which each line that does not parse is mended or left out."""
    number = 1
    for block in whole_lines(chunks):
        lines = block.splitlines(keepends=True)
        if _error_in(block, document.format) is not None:
            for index, line in enumerate(lines):
                if error := _error_in(line, document.format):
                    column = error.offset if error.lineno == 1 else len(line.rstrip()) + 1
                    place = document.name, number + index, column
                    lines[index], repair = mended_statement(line)
                    if repair and _error_in(lines[index], document.format) is None:
                        tally.mend(Problem(*place, f"{explain(error)} {repair}"))
                    else:
                        tally.skip(Problem(*place, explain(error)))
                        lines[index] = b""
        number += len(lines)
        yield b"".join(lines)


class StatementFilter:
    """Turtle, TriG or N3 in which each statement that does not parse is mended or left out."""

    def __init__(self, document: Document, tally: Tally) -> None:
        self._document = document
        self._tally = tally
        self._position = Position()
        self._base_iri = document.base_iri
        self._prefixes: dict[str, str] = {}
        self._in_graph = False
        self._graph_is_bad = False

    def good_statements(self, chunks: Chunks) -> Chunks:
        pieces = split_statements(chunks, self._document.format)
        for plain, run in groupby(pieces, lambda piece: piece[0] in (Kind.STATEMENT, Kind.GAP)):
            while batch := list(islice(run, _BATCH_PIECES)):
                text = b"".join(map(itemgetter(1), batch))
                if plain and not self._graph_is_bad and self._try(*self._wrapped(text)) is None:
                    self._position.advance(text)
                    yield text
                    continue
                for kind, text in batch:
                    yield self._filtered(kind, text)
                    self._position.advance(text)
        if self._in_graph:
            self._skip("The last graph is not closed.", statements=0)
            yield self._end_graph()

    def _filtered(self, kind: Kind, text: bytes) -> bytes:
        if kind is Kind.GAP:
            return text
        if kind is Kind.GRAPH_END and self._in_graph:
            return self._end_graph()
        if kind is Kind.GRAPH_START:
            ending = b""
            if self._in_graph:
                self._skip("The graph before this one is not closed.", statements=0)
                ending = self._end_graph()
            self._in_graph = True
            text = self._passed(b"", text, b"}", statements=0)
            self._graph_is_bad = not text
            return ending + text
        if self._graph_is_bad:
            self._skip("Its graph has no valid name.")
            return b""
        if not (text := self._passed(*self._wrapped(text))):
            return b""
        if kind is Kind.DIRECTIVE:
            parser = parse(self._prologue(text) + text, RdfFormat.TRIG, base_iri=self._base_iri)
            deque(parser, maxlen=0)
            self._prefixes |= parser.prefixes
            self._base_iri = parser.base_iri
        return text

    def _end_graph(self) -> bytes:
        ending = b"" if self._graph_is_bad else b"\n}"
        self._in_graph = self._graph_is_bad = False
        return ending

    def _wrapped(self, text: bytes) -> tuple[bytes, bytes, bytes]:
        return (b"{", text, b"\n}") if self._in_graph else (b"", text, b"")

    def _prologue(self, text: bytes) -> bytes:
        """The prefixes that `text` may use, on one line."""
        return "".join(
            f"@prefix {name}: <{iri}> . "
            for name, iri in self._prefixes.items()
            if f"{name}:".encode() in text
        ).encode()

    def _try(self, before: bytes, text: bytes, after: bytes) -> SyntaxError | None:
        """The error in `text`, which the parser sees starting on line 2."""
        trial = self._prologue(text) + before + b"\n" + text + after
        return _error_in(trial, self._document.format, self._base_iri)

    def _passed(self, before: bytes, text: bytes, after: bytes, statements: int = 1) -> bytes:
        """The text as it is, mended, or else empty."""
        if (error := self._try(before, text, after)) is None:
            return text
        place = (error.lineno or 2) - 2, error.offset or 1
        text, repair = mended_statement(text)
        if repair and self._try(before, text, after) is None:
            self._tally.mend(self._problem(f"{explain(error)} {repair}", *place))
            return text
        self._tally.skip(self._problem(explain(error), *place), statements)
        return b""

    def _skip(self, message: str, statements: int = 1) -> None:
        self._tally.skip(self._problem(message), statements)

    def _problem(self, message: str, lines: int = 0, column: int = 1) -> Problem:
        """A problem at `column` of the piece's line number `lines`, counted from 0."""
        if lines == 0:
            column += self._position.column - 1
        return Problem(self._document.name, self._position.line + lines, column, message)


def _error_in(text: bytes, format: RdfFormat, base_iri: str | None = None) -> SyntaxError | None:
    try:
        deque(parse(text, format, base_iri=base_iri), maxlen=0)
    except SyntaxError as error:
        return error
    return None
