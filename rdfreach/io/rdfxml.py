"""What RDF/XML needs on top of Oxigraph's parser.

That parser takes a cut-off document for a whole one, expands entities without limit, and does
not say where an error is. So expat reads every chunk first.
"""

import io
import re
from itertools import chain
from xml.parsers import expat

from rdfreach.errors import LoadError
from rdfreach.io.report import load_error
from rdfreach.io.streams import Chunks

MAX_ENTITY_CHARACTERS = 1_000_000

_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*>")
_REFERENCE = re.compile(r"&([^;&\s]+);")
_ESCAPES = str.maketrans({char: f"&#{ord(char)};" for char in '"<>\n'})
# XML forbids these, but Oxigraph writes and reads them.
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
_HIDE_CONTROLS = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))


class XmlGuard:
    """Passes on a well-formed document, with its prolog reduced to harmless entities."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._entities: dict[str, str] = {}
        self._sizes: dict[str, int] = {}
        self._total_size = 0
        self._root_start: int | None = None
        self._parser = expat.ParserCreate("utf-8")
        self._parser.EntityDeclHandler = self._declare
        self._parser.StartElementHandler = self._start_root

    def checked(self, chunks: Chunks) -> Chunks:
        first = next(chunks, b"")
        if declaration := _DECLARATION.match(first):
            first = re.sub(rb"[^\n]", b" ", declaration[0]) + first[declaration.end() :]
        prolog = bytearray()
        for chunk in chain(filter(None, chain([first], chunks)), [b""]):
            in_prolog = self._root_start is None
            self._feed(chunk)
            if not in_prolog:
                yield chunk
                continue
            prolog += chunk
            if self._root_start is not None:
                line_ends = b"\n" * prolog.count(b"\n", 0, self._root_start)
                yield self._doctype() + line_ends + prolog[self._root_start :]

    def _feed(self, chunk: bytes) -> None:
        try:
            self._parser.Parse(chunk.translate(_HIDE_CONTROLS), not chunk)
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code) if chunk else "the file ends too early"
            message = f"The XML is not well-formed: {reason}."
            if "amplification" in reason:
                message = "Its XML entities expand to many times the size of the file."
            raise load_error(self._name, message, error.lineno, error.offset + 1) from None

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None:
            raise self._error(f"The XML entity {name} refers to another file, which is not read.")
        if is_parameter:
            return
        size = len(value) + sum(self._sizes.get(used, 0) for used in _REFERENCE.findall(value))
        self._entities[name], self._sizes[name] = value, size
        self._total_size += size
        if self._total_size > MAX_ENTITY_CHARACTERS:
            raise self._error(
                f"Its XML entities expand to over {MAX_ENTITY_CHARACTERS:,} characters."
            )

    def _start_root(self, *_: object) -> None:
        self._root_start = self._parser.CurrentByteIndex
        self._parser.StartElementHandler = None

    def _doctype(self) -> bytes:
        entities = "".join(
            f'<!ENTITY {name} "{value.translate(_ESCAPES)}">'
            for name, value in self._entities.items()
        )
        return f"<!DOCTYPE RDF [{entities}]>".encode() if entities else b""

    def _error(self, message: str) -> LoadError:
        parser = self._parser
        return load_error(
            self._name, message, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1
        )


class LineFeeder(io.RawIOBase):
    """Gives a parser at most one line per read, and so knows where the parser is."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file
        self._piece = b""
        self._line = 1
        self._offset = 0

    def read(self, size: int = -1) -> bytes:
        if self._piece.endswith(b"\n"):
            self._line += 1
            self._offset = 0
        else:
            self._offset += len(self._piece)
        self._piece = self._file.readline(size)
        return self._piece

    def place(self) -> tuple[int, int]:
        """The line being read, and the column where its text starts."""
        return self._line, self._offset + len(self._piece) - len(self._piece.lstrip(b" \t")) + 1
