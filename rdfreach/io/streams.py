"""Input as an iterator of byte chunks, which needs no seeking and no copy on disk."""

import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

CHUNK_BYTES = 1 << 18
SPOOL_BYTES = 32 << 20  # A copy that must be read twice moves to disk past this size.

Chunks = Iterator[bytes]


def chunks_of(file: IO[bytes] | io.BufferedIOBase) -> Chunks:
    while chunk := file.read(CHUNK_BYTES):
        yield chunk


def peek(chunks: Chunks, size: int) -> tuple[bytes, Chunks]:
    """The first `size` bytes (fewer only if there are no more), and the whole stream again."""
    taken, length = [], 0
    for chunk in chunks:
        taken.append(chunk)
        length += len(chunk)
        if length >= size:
            break
    start = b"".join(taken)
    return start[:size], chain([start], chunks)


def whole_lines(chunks: Chunks) -> Chunks:
    """The same bytes, cut only after line ends."""
    pending: list[bytes] = []
    for chunk in chunks:
        end = (chunk.rfind(b"\n") + 1) or (chunk.rfind(b"\r", 0, -1) + 1)
        if end:
            yield b"".join([*pending, chunk[:end]])
            pending = []
        pending.append(chunk[end:])
    yield b"".join(pending)


def as_file(chunks: Iterable[bytes]) -> io.BufferedReader:
    """A binary file over chunks. Oxigraph's many small reads of it run no Python code."""
    return io.BufferedReader(_RawChunks(chunks), CHUNK_BYTES)


class _RawChunks(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size] = rest[:size]
        self._rest = rest[size:]
        return size


class Position:
    """The line and column, from 1, that follow the UTF-8 text seen so far."""

    def __init__(self) -> None:
        self.line = self.column = 1

    def advance(self, text: bytes) -> None:
        start = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        if start:
            self.line += text.count(b"\n")
            if b"\r" in text:
                self.line += text.count(b"\r") - text.count(b"\r\n")
            self.column = 1
        self.column += len(text[start:].decode(errors="replace"))
