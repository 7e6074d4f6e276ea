"""Character encodings: what a file marks is honoured, and nothing is guessed."""

import codecs
import os
import re
from itertools import chain
from pathlib import Path

from rdfreach.errors import ArgumentError
from rdfreach.io.report import load_error
from rdfreach.io.streams import Chunks, Position

ENCODING_ADVICE = (
    'Save the file as UTF-8, or name its encoding, such as encoding="cp1252" (--encoding cp1252).'
)

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# RDF and SPARQL begin with ASCII, so the zero bytes give away a wide encoding without a mark.
_ZERO_PATTERNS = (
    (re.compile(rb"[\t-~]\0\0\0[^\0]"), "utf-32-le"),
    (re.compile(rb"\0\0\0[\t-~]"), "utf-32-be"),
    (re.compile(rb"[\t-~]\0[^\0]"), "utf-16-le"),
    (re.compile(rb"\0[\t-~].[^\0]", re.DOTALL), "utf-16-be"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def read_text(source: str | os.PathLike[str] | bytes, encoding: str | None = None) -> str:
    """The text of a query file, or of bytes, without its byte-order mark and with LF line ends."""
    check_encoding(encoding)
    name = "<input>" if isinstance(source, bytes) else os.fspath(source)
    try:
        content = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError as error:
        raise load_error(name, f"Cannot read it: {error.strerror}.") from error
    chunks = transcoded(iter([content]), detect_encoding(content, name, encoding), name)
    content = b"".join(chunks)
    return (content.replace(b"\r\n", b"\n") if has_crlf_lines(content) else content).decode()


def check_encoding(encoding: str | None) -> None:
    if encoding is not None and not _is_known(encoding):
        raise ArgumentError(f"Unknown encoding {encoding!r}. Try utf-8, cp1252 or shift_jis.")


def detect_encoding(head: bytes, name: str, given: str | None, served: str | None = None) -> str:
    """The codec of a file that starts with `head`.

    In order of trust: a byte-order mark, the user's `given`, the XML declaration, and last a web
    server's `served` charset, which is often a blanket default.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    wide = next((encoding for zeros, encoding in _ZERO_PATTERNS if zeros.match(head)), None)
    if wide and (given is None or _is_wide(given)):
        return wide
    if given is not None:
        return codecs.lookup(given).name
    if match := _XML_ENCODING.match(head):
        declared = match[1].decode()
        if not _is_known(declared):
            raise load_error(name, f"It declares the unknown encoding {declared}.", 1)
        # A declaration that was legible as ASCII is not in UTF-16, whatever it says.
        return "utf-8" if _is_wide(declared) else codecs.lookup(declared).name
    if served and _is_known(served) and not _is_utf8(head):
        return codecs.lookup(served).name
    return "utf-8"


def transcoded(chunks: Chunks, encoding: str, name: str) -> Chunks:
    """The chunks as valid UTF-8. A byte that does not belong to `encoding` is a LoadError."""
    decoder = codecs.getincrementaldecoder(encoding)()
    position = Position()
    for chunk in chain(filter(None, chunks), [b""]):
        state = decoder.getstate()
        try:
            converted = decoder.decode(chunk, final=not chunk).encode()
        except UnicodeDecodeError as error:
            decoder.setstate(state)
            good = max(0, len(chunk) - len(error.object) + error.start)
            position.advance(decoder.decode(chunk[:good]).encode())
            label = encoding.upper().removesuffix("-SIG")
            message = f"Byte 0x{error.object[error.start]:02X} is not valid {label}."
            raise load_error(
                name, f"{message} {ENCODING_ADVICE}", position.line, position.column
            ) from None
        except UnicodeError as error:
            raise load_error(name, f"It is not {encoding} ({error}). {ENCODING_ADVICE}") from None
        position.advance(converted)
        yield converted


def has_crlf_lines(head: bytes) -> bool:
    """Whether every line ends in CRLF, so that those inside long strings are not data either."""
    return b"\r" in head and 0 < head.count(b"\r\n") == head.count(b"\n")


def with_lf_lines(chunks: Chunks) -> Chunks:
    held = b""
    for chunk in chunks:
        text = held + chunk
        held = b"\r" if text.endswith(b"\r") else b""
        yield text.removesuffix(held).replace(b"\r\n", b"\n")
    yield held


def _is_known(encoding: str) -> bool:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        return False
    return True


def _is_wide(encoding: str) -> bool:
    return codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))


def _is_utf8(head: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return False
    return True
