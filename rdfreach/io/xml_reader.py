"""Reading XML: well-formed, with bounded entities, and reading no other file."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Protocol
from xml.parsers import expat

from rdfreach.errors import LoadError
from rdfreach.io.report import load_error
from rdfreach.io.streams import Chunks

MAX_ENTITY_CHARACTERS = 1_000_000

_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*>")
# Unless a document stands alone, expat drops an undeclared entity without a word.
_STANDALONE = b'<?xml version="1.0" standalone="yes"?>'
_ESCAPES = str.maketrans({char: f"&#{ord(char)};" for char in '"<>\n'})
_REFERENCE = re.compile(r"&([^;&\s]+);")
# XML forbids these characters, but literals have them and Oxigraph writes them. Each passes
# through expat as a noncharacter and a letter.
_ESCAPE = "\ufdd0"
_FORBIDDEN = [chr(code) for code in (*range(32), 0xFDD0, 0xFFFE, 0xFFFF) if code not in (9, 10, 13)]
_HIDDEN = {
    char.encode(): (_ESCAPE + chr(0x100 + number)).encode()
    for number, char in enumerate(_FORBIDDEN)
}
_TO_HIDE = re.compile(b"|".join(map(re.escape, _HIDDEN)))
_NEVER_FIRST = bytes(set(range(256)) - {char[0] for char in _HIDDEN})
_TO_RESTORE = re.compile(f"{_ESCAPE}([\u0100-{chr(0x100 + len(_FORBIDDEN) - 1)}])")


class Handler(Protocol):
    """Takes the events of a document. Names come as written, with their prefixes."""

    def start(self, name: str, attributes: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...

    def text(self, text: str) -> None: ...

    def markup(self, markup: str) -> None:
        """A comment or a processing instruction."""


class XmlReader:
    """Reads one document. What it cannot read is a `LoadError` with the line and column."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._entities: dict[str, str] = {}
        self._sizes: dict[str, int] = {}
        self._total_size = 0
        self._has_hidden = False
        self._parser = expat.ParserCreate("utf-8")
        self._parser.EntityDeclHandler = self._declare

    def read(self, chunks: Chunks, handler: Handler) -> Iterator[None]:
        """Send the events to `handler`, pausing after each chunk."""
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = handler.start
        parser.EndElementHandler = handler.end
        parser.CharacterDataHandler = handler.text
        parser.CommentHandler = lambda text: handler.markup(f"<!--{text}-->")
        parser.ProcessingInstructionHandler = lambda target, data: handler.markup(
            f"<?{target} {data}?>" if data else f"<?{target}?>"
        )
        for chunk in _standing_alone(chunks):
            if chunk.translate(None, _NEVER_FIRST):  # far quicker than the search
                chunk, count = _TO_HIDE.subn(lambda found: _HIDDEN[found[0]], chunk)
                self._has_hidden |= count > 0
            self._feed(chunk)
            yield

    def checked(self, chunks: Chunks) -> Chunks:
        """The document for another parser, with its prolog reduced to harmless entities."""
        root_starts: list[int] = []

        def start_root(*_: object) -> None:
            root_starts.append(self._parser.CurrentByteIndex)
            self._parser.StartElementHandler = None

        self._parser.StartElementHandler = start_root
        prolog = bytearray()
        for chunk in _standing_alone(chunks):
            in_prolog = not root_starts
            self._feed(_TO_HIDE.sub(lambda found: b" " * len(found[0]), chunk))
            if not in_prolog:
                yield chunk
                continue
            prolog += chunk
            if root_starts:
                line_ends = b"\n" * prolog.count(b"\n", 0, root_starts[0])
                yield self._doctype() + line_ends + prolog[root_starts[0] :]

    def place(self) -> tuple[int, int]:
        """The line and column of the present event."""
        line, column = self._parser.CurrentLineNumber, self._parser.CurrentColumnNumber
        return line, column + 1 - len(_STANDALONE) * (line == 1)

    def restored(self, text: str) -> str:
        """N-Triples made from the events, with the characters that XML forbids back in place."""
        if not self._has_hidden:
            return text
        return _TO_RESTORE.sub(lambda m: f"\\u{ord(_FORBIDDEN[ord(m[1]) - 0x100]):04X}", text)

    def _feed(self, chunk: bytes) -> None:
        try:
            self._parser.Parse(chunk, not chunk)
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code) if chunk else "the file ends too early"
            if "amplification" in reason:
                message = "Its XML entities expand to many times the size of the file."
                raise self._error(message) from None
            raise self._error(f"The XML is not well-formed: {reason}.") from None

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

    def _doctype(self) -> bytes:
        entities = "".join(
            f'<!ENTITY {name} "{value.translate(_ESCAPES)}">'
            for name, value in self._entities.items()
        )
        return f"<!DOCTYPE RDF [{entities}]>".encode() if entities else b""

    def _error(self, message: str) -> LoadError:
        return load_error(self._name, message, *self.place())


def _standing_alone(chunks: Chunks) -> Chunks:
    """The chunks under our own XML declaration. Only the last is empty."""
    first = next(chunks, b"")
    if declaration := _DECLARATION.match(first):
        first = re.sub(rb"[^\r\n]", b" ", declaration[0]) + first[declaration.end() :]
    return chain([_STANDALONE + first], filter(None, chunks), [b""])
