"""Cutting Turtle, TriG and N3 into statements, even where the text is broken."""

import re
from collections.abc import Iterator
from enum import Enum, auto

from pyoxigraph import RdfFormat

from rdfreach.io.streams import Chunks, whole_lines

_LONGEST_STRING = 16 << 20

_GAP = re.compile(rb"(?:\s|#[^\r\n]*+)*+")
_DOTLESS_DIRECTIVE = re.compile(
    rb"""(?:PREFIX\s+[^\s:]*:|BASE)\s*<[^<>\r\n]*>|VERSION\s*["'][^\r\n"']*["']""", re.IGNORECASE
)
# Everything up to the next closing dot, brace, or quote that is never closed.
_UNEVENTFUL = re.compile(
    rb'''(?:
        [^"'<\#\\.{}|]++
      | """(?:[^"\\]++|\\.|"(?!""))*+""" | \'\'\'(?:[^'\\]++|\\.|'(?!\'\'))*+\'\'\'
      | "(?!"")(?:[^"\\\r\n]++|\\[^\r\n])*+" | '(?!\'\')(?:[^'\\\r\n]++|\\[^\r\n])*+'
      | << | <[^<>\r\n]*+> | <
      | \#[^\r\n]*+
      | \\[^\r\n]?
      | \{\| | \|\}?
      | \.++(?=[\w:%\\\x80-\xff-])
    )*+''',
    re.VERBOSE | re.DOTALL,
)
_REST_OF_LINE = re.compile(rb"[^\r\n]*")


class Kind(Enum):
    GAP = auto()
    DIRECTIVE = auto()
    STATEMENT = auto()
    GRAPH_START = auto()
    GRAPH_END = auto()


def split_statements(chunks: Chunks, format: RdfFormat) -> Iterator[tuple[Kind, bytes]]:
    """Pieces that add up to the whole text."""
    text, wanted = b"", 0
    for block in whole_lines(chunks):
        text += block
        if len(text) < wanted:
            continue
        start = 0
        while piece := _next_piece(text, start, format, is_final=False):
            yield piece[0], text[start : piece[1]]
            start = piece[1]
        text = text[start:]
        wanted = 2 * len(text)  # A long statement is scanned again only when it has doubled.
    start = 0
    while piece := _next_piece(text, start, format, is_final=True):
        yield piece[0], text[start : piece[1]]
        start = piece[1]


def _next_piece(
    text: bytes, start: int, format: RdfFormat, is_final: bool
) -> tuple[Kind, int] | None:
    """The kind and end of the piece at `start`, or None if there is no whole piece."""
    if start == len(text):
        return None
    if (end := _end_of(_GAP, text, start)) > start:
        return Kind.GAP, end
    if directive := _DOTLESS_DIRECTIVE.match(text, start):
        return Kind.DIRECTIVE, directive.end()
    kind = Kind.DIRECTIVE if text.startswith(b"@", start) else Kind.STATEMENT
    depth = 0
    while (at := _end_of(_UNEVENTFUL, text, end)) < len(text):
        sign, end = text[at : at + 1], at + 1
        if sign in b"{}" and format == RdfFormat.TRIG:
            if sign == b"{":
                return Kind.GRAPH_START, end
            return (Kind.GRAPH_END, end) if at == start else (kind, at)
        if sign in b"{}" and format == RdfFormat.N3:
            depth = max(0, depth + (1 if sign == b"{" else -1))
        if sign in b"\"'":
            if text.startswith(sign * 3, at) and not is_final and len(text) - at < _LONGEST_STRING:
                return None
            # The string was never closed. Let the damage end with its line.
            end = _end_of(_REST_OF_LINE, text, at)
            sign = text[at:end].rstrip()[-1:]
        if sign == b"." and depth == 0:
            return kind, end
    return (kind, len(text)) if is_final else None


def _end_of(pattern: re.Pattern[bytes], text: bytes, start: int) -> int:
    match = pattern.match(text, start)
    return start if match is None else match.end()
