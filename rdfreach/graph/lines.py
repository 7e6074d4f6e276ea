"""Kernels over N-Quads text: from lines to tab-separated terms, and from terms to CRC-32s.

A line is *plain* if it is certainly valid and spelt as Oxigraph would store it. The test is
narrow on purpose: Oxigraph itself reads every other line.
"""

import zlib
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper
from rdfreach.vocabulary import XSD

Bytes: TypeAlias = NDArray[np.uint8]

_NOT_PLAIN = -1
_TAB, _NEWLINE, _RETURN, _SPACE, _QUOTE, _HASH, _PERCENT, _DASH, _DOT, _SLASH = b'\t\n\r "#%-./'
_ZERO, _COLON, _LESS, _GREATER, _AT, _BACKSLASH, _CARET, _UNDERSCORE = b"0:<>@\\^_"
_DELETE = 0x7F
_LOWER, _DIGIT, _HEX, _NAME, _HOST, _PATH, _ESCAPE = (1 << bit for bit in range(7))
_MAX_PLAIN_DIGITS = 18
_MAX_PLAIN_LINE = 1 << 20


def _character_classes() -> Bytes:
    lower, digits = bytes(range(ord("a"), ord("z") + 1)), b"0123456789"
    name = lower + lower.upper() + digits
    classes = np.zeros(256, np.uint8)
    for flag, members in (
        (_LOWER, lower),
        (_DIGIT, digits),
        (_HEX, digits + b"abcdefABCDEF"),
        (_NAME, name + b"_"),
        (_HOST, name + b".-"),
        (_PATH, name + b"-._~!$&'()*+,;=:@/?"),
        (_ESCAPE, b'"\\nrt'),
    ):
        classes[list(members)] |= flag
    return classes


_CLASSES = _character_classes()
_W3C = np.frombuffer(b"<http://www.w3.org/", np.uint8)
_XSD = np.frombuffer(f"<{XSD}".encode(), np.uint8)
_OPENING, _CLOSING = np.frombuffer(b"<<( ", np.uint8), np.frombuffer(b")>>", np.uint8)
_INTEGER = np.frombuffer(f"<{XSD}integer>".encode(), np.uint8)
_CRC_TABLE = np.array([zlib.crc32(bytes([byte]), 0xFFFFFFFF) ^ 0xFFFFFFFF for byte in range(256)])


def tabulate_plain(block: bytes, with_graphs: bool, as_stored: bool = True) -> tuple[bytes, bytes]:
    """The plain lines of valid UTF-8 as rows of four cells, and the other lines as they are.

    Without `as_stored`, a plain line may have an XSD literal that Oxigraph would rewrite.
    """
    text = _ended(block)
    rows, others = np.empty(len(text), np.uint8), np.empty(len(text), np.uint8)
    row_bytes, other_bytes = _sort_lines(text, with_graphs, as_stored, rows, others)
    return rows[:row_bytes].tobytes(), others[:other_bytes].tobytes()


def tabulate_stored(block: bytes) -> bytes:
    """Whole lines that Oxigraph wrote, as rows of four cells."""
    text = np.frombuffer(block, np.uint8)
    rows = np.empty(len(text), np.uint8)
    return rows[: _split_stored(text, rows)].tobytes()


def measure_terms(block: bytes) -> tuple[Ints, Ints]:
    """The length and the CRC-32 of each line, without its end."""
    count = block.count(b"\n")
    lengths, checksums = np.empty(count, np.int64), np.empty(count, np.int64)
    _measure(np.frombuffer(block, np.uint8), lengths, checksums)
    return lengths, checksums


def _ended(block: bytes) -> Bytes:
    """No scan passes a line end, so a last one keeps them all within the text."""
    return np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)


# An unsigned index is not tested for counting from the end, so these loops run faster.
@kernel_helper
def _skip(text: Bytes, at: int, flag: int) -> int:
    while _CLASSES[text[np.uint64(at)]] & flag:
        at += 1
    return at


@kernel_helper
def _starts_with(text: Bytes, at: int, prefix: Bytes) -> bool:
    same = 0
    while same < len(prefix) and text[at + same] == prefix[same]:
        same += 1
    return same == len(prefix)


@kernel_helper
def _copy(text: Bytes, start: int, end: int, target: Bytes, size: int) -> int:
    for place in range(end - start):
        target[np.uint64(size + place)] = text[np.uint64(start + place)]
    return size + end - start


@kernel
def _iri_end(text: Bytes, start: int) -> int:
    if text[start] != _LESS:
        return _NOT_PLAIN
    at = _skip(text, start + 1, _LOWER)
    if at == start + 1 or text[at] != _COLON:
        return _NOT_PLAIN
    at += 1
    if text[at] == _SLASH and text[at + 1] == _SLASH:
        at = _skip(text, at + 2, _HOST)
        if text[at] != _SLASH and text[at] != _HASH and text[at] != _GREATER:
            return _NOT_PLAIN
    in_fragment = False
    while True:
        at = _skip(text, at, _PATH)
        if text[at] == _GREATER:
            return at + 1
        if text[at] == _HASH and not in_fragment:
            in_fragment = True
        elif text[at] != _PERCENT or _skip(text, at + 1, _HEX) < at + 3:
            return _NOT_PLAIN
        at += 1


@kernel
def _node_end(text: Bytes, start: int) -> int:
    if text[start] != _UNDERSCORE or text[start + 1] != _COLON:
        return _iri_end(text, start)
    end = _skip(text, start + 2, _NAME)
    return end if end > start + 2 else _NOT_PLAIN


@kernel
def _literal_end(text: Bytes, start: int, as_stored: bool) -> int:
    at = start + 1
    while text[at] != _QUOTE:
        byte = text[at]
        if byte < _SPACE or byte == _DELETE:
            return _NOT_PLAIN
        if byte == 0xEF and text[at + 1] == 0xBF:  # Oxigraph escapes U+FFFE and U+FFFF.
            return _NOT_PLAIN
        if byte == _BACKSLASH:
            at += 1
            if not _CLASSES[text[at]] & _ESCAPE:
                return _NOT_PLAIN
        at += 1
    at += 1
    if text[at] == _AT:
        end = _skip(text, at + 1, _LOWER)
        if not 2 <= end - at - 1 <= 3:
            return _NOT_PLAIN
        return end + 3 if text[end] == _DASH and _skip(text, end + 1, _LOWER) == end + 3 else end
    if text[at] != _CARET or text[at + 1] != _CARET:
        return at
    digits = at - start - 2
    is_canonical_integer = (
        0 < digits <= _MAX_PLAIN_DIGITS
        and _skip(text, start + 1, _DIGIT) == at - 1
        and (digits == 1 or text[start + 1] != _ZERO)
        and _starts_with(text, at + 2, _INTEGER)
    )
    # Oxigraph rewrites or refuses literals of several datatypes, all of them the W3C's.
    may_pass = is_canonical_integer or (not as_stored and _starts_with(text, at + 2, _XSD))
    if _starts_with(text, at + 2, _W3C) and not may_pass:
        return _NOT_PLAIN
    return _iri_end(text, at + 2)


@kernel
def _triple_end(text: Bytes, start: int) -> int:
    """A plain triple term is three IRIs, as in the record of an edge."""
    at = start + len(_OPENING)
    for _ in range(3):
        at = _iri_end(text, at)
        if at == _NOT_PLAIN or text[at] != _SPACE:
            return _NOT_PLAIN
        at += 1
    return at + len(_CLOSING) if _starts_with(text, at, _CLOSING) else _NOT_PLAIN


@kernel
def _plain_row(
    text: Bytes, start: int, with_graphs: bool, as_stored: bool, rows: Bytes, size: int
) -> tuple[int, int]:
    """Append the row of a plain line. Gives the next line's start and the new size."""
    at = start
    for cell in range(4):
        if cell == 3 and (text[at] == _DOT or not with_graphs):
            break
        if cell == 1:
            end = _iri_end(text, at)
        elif cell == 2 and text[at] == _QUOTE:
            end = _literal_end(text, at, as_stored)
        elif cell == 2 and _starts_with(text, at, _OPENING):
            end = _triple_end(text, at)
        else:
            end = _node_end(text, at)
        if end == _NOT_PLAIN or (text[end] != _SPACE and text[end] != _TAB):
            return _NOT_PLAIN, size
        size = _copy(text, at, end, rows, size)
        if cell < 3:
            rows[size] = _TAB
            size += 1
        at = end + 1
    if text[at] != _DOT:
        return _NOT_PLAIN, size
    at += 2 if text[at + 1] == _RETURN else 1
    if text[at] != _NEWLINE or at - start > _MAX_PLAIN_LINE:
        return _NOT_PLAIN, size
    rows[size] = _NEWLINE
    return at + 1, size + 1


@kernel
def _sort_lines(
    text: Bytes, with_graphs: bool, as_stored: bool, rows: Bytes, others: Bytes
) -> tuple[int, int]:
    start, row_bytes, other_bytes = int64(0), int64(0), int64(0)
    while start < len(text):
        end, size = _plain_row(text, start, with_graphs, as_stored, rows, row_bytes)
        if end != _NOT_PLAIN:
            row_bytes = size
        else:
            end = start + 1
            while text[end - 1] != _NEWLINE:
                end += 1
            other_bytes = _copy(text, start, end, others, other_bytes)
        start = end
    return row_bytes, other_bytes


@kernel
def _split_stored(text: Bytes, rows: Bytes) -> int:
    at = size = cell = depth = 0
    in_string = False
    while at < len(text):
        byte = text[at]
        at += 1
        if in_string:
            in_string = byte != _QUOTE
            if byte == _BACKSLASH:
                rows[size] = byte
                byte = text[at]
                at, size = at + 1, size + 1
        elif byte == _QUOTE:
            in_string = True
        elif byte == _LESS and text[at] == _LESS:
            depth += 1
        elif byte == _GREATER and text[at] == _GREATER:
            depth -= 1
        elif byte == _SPACE and depth == 0:
            cell += 1
            byte = _TAB
            if text[at] == _DOT:
                if cell == 3:
                    rows[size] = _TAB
                    size += 1
                byte, at, cell = _NEWLINE, at + 2, 0
        rows[size] = byte
        size += 1
    return size


@kernel
def _measure(text: Bytes, lengths: Ints, checksums: Ints) -> None:
    at = 0
    for line in range(len(lengths)):
        start, checksum = at, 0xFFFFFFFF
        while text[at] != _NEWLINE:
            checksum = _CRC_TABLE[(checksum ^ text[at]) & 0xFF] ^ (checksum >> 8)
            at += 1
        lengths[line], checksums[line] = at - start, checksum ^ 0xFFFFFFFF
        at += 1
