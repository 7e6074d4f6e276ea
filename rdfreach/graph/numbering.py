"""Dictionary encoding: from rows of term texts to rows of numbers, as a load reads them."""

import secrets

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Ints, T, check_size
from rdfreach.graph.compiled import int64, kernel, prefetch, trailing_zeros
from rdfreach.graph.labels import DEFAULT_GRAPH
from rdfreach.graph.lines import Bytes
from rdfreach.graph.merging import NumberedQuads

_NEWLINE = ord("\n")
_WORD = 8
_EACH_BYTE = 0x0101010101010101
_HIGH_BITS = ~(0x7F * _EACH_BYTE)
# A term has no byte below this, for it is escaped. The tab and the line feed are below it.
_SEPARATORS_END = 0x0B * _EACH_BYTE
_LOW = (1 << 32) - 1
_MULTIPLIER = 0x2545F4914F6CDD1D
_AHEAD = 16  # cells between the steps of a look-up, each of which may miss the cache
_FIRST_SLOTS = 1 << 16


class QuadNumbering:
    """Numbers terms in the order of their first mention, in a hash table with linear probing."""

    def __init__(self) -> None:
        self._count = 0
        self._text = np.empty(0, np.uint8)  # the terms, each followed by a line feed
        self._starts = np.zeros(2, np.int64)
        self._slots = np.zeros(_FIRST_SLOTS, np.int64)  # `hash << 32 | number + 1`, or 0
        self._seed = secrets.randbits(62)
        self._cells = [np.empty(0, np.int32)]

    def add(self, rows: bytes) -> None:
        """Take lines of four tab-separated terms, the last empty for the default graph."""
        text = np.frombuffer(rows + bytes(_WORD), np.uint8)
        if not rows:
            return
        cells = np.empty(4 * np.count_nonzero(text == _NEWLINE), np.int32)
        self._reserve(len(cells), len(text))
        words, bounds = _words(text), np.zeros(len(cells) + 1, np.int64)
        codes = np.zeros(len(cells) + 3 * _AHEAD, np.int64)
        _hash_cells(words, self._seed, bounds, codes)
        table = _words(self._text), self._starts, self._slots
        self._count = _number(words, bounds, codes, cells, *table, self._count)
        self._cells.append(cells)

    def quads(self, graph: bytes | None) -> NumberedQuads:
        """The quads so far. `graph` takes those of the default graph."""
        texts = self._text[: self._starts[self._count]].tobytes().split(b"\n")[:-1]
        rows = np.concatenate(self._cells).reshape(-1, 4)
        if graph is not None and (is_default := rows[:, 3] == DEFAULT_GRAPH).any():
            if graph not in texts:
                texts.append(graph)
            rows[is_default, 3] = texts.index(graph)
        return NumberedQuads(texts, rows)

    def _reserve(self, terms: int, size: int) -> None:
        most = self._count + terms
        check_size(0, most)
        self._text = _with_room(self._text, int(self._starts[self._count]) + size)
        self._starts = _with_room(self._starts, most + 1)
        if 2 * most > len(self._slots):
            slots = np.zeros(1 << (2 * most - 1).bit_length(), np.int64)
            _rehash(self._slots, slots)
            self._slots = slots


def _words(text: Bytes) -> Ints:
    """The little-endian word that begins at each byte."""
    return np.ndarray(len(text) - _WORD + 1, "<i8", text, strides=(1,))


def _with_room(array: NDArray[T], size: int) -> NDArray[T]:
    if size <= len(array):
        return array
    grown = np.empty(2 * size, array.dtype)
    grown[: len(array)] = array
    return grown


@kernel
def _rehash(old: Ints, slots: Ints) -> None:
    mask = len(slots) - 1
    for entry in old:
        if entry:
            slot = entry >> 32 & mask
            while slots[slot]:
                slot = (slot + 1) & mask
            slots[slot] = entry


@kernel
def _hash_cells(rows: Ints, seed: int, bounds: Ints, codes: Ints) -> None:
    """Find where each cell begins, and give it a hash of 32 bits."""
    at = int64(0)
    for cell in range(len(bounds) - 1):
        code = seed
        while True:
            word = rows[at]
            ends = (word - _SEPARATORS_END) & ~word & _HIGH_BITS
            if ends:
                break
            code = (code ^ word) * _MULTIPLIER
            code ^= code >> 29
            at += _WORD
        rest = trailing_zeros(ends) >> 3
        at += rest + 1
        code = (code ^ word & (1 << 8 * rest) - 1) * _MULTIPLIER
        bounds[cell + 1], codes[cell] = at, (code ^ code >> 32) * _MULTIPLIER >> 32


@kernel
def _number(
    rows: Ints,
    bounds: Ints,
    codes: Ints,
    cells: NDArray[np.int32],
    text: Ints,
    starts: Ints,
    slots: Ints,
    count: int,
) -> int:
    """Fill `cells`, adding the terms that are new. Gives the new number of terms."""
    mask = len(slots) - 1
    for cell in range(len(cells)):
        prefetch(slots, codes[cell + 3 * _AHEAD] & mask)
        prefetch(starts, (slots[codes[cell + 2 * _AHEAD] & mask] & _LOW) - 1)
        likely = max((slots[codes[cell + _AHEAD] & mask] & _LOW) - 1, 0)
        prefetch(text, starts[likely] // _WORD)
        prefetch(text, starts[likely + 1] // _WORD)
        start, size, code = bounds[cell], bounds[cell + 1] - bounds[cell], codes[cell]
        if size == 1:
            cells[cell] = DEFAULT_GRAPH
            continue
        whole, rest_bits = (size - 1) & -_WORD, (size - 1) % _WORD * 8
        kept, slot = (1 << rest_bits) - 1, code & mask
        while slots[slot]:
            if slots[slot] >> 32 == code:
                number = (slots[slot] & _LOW) - 1
                first = starts[number]
                if starts[number + 1] - first == size:
                    differences = (text[first + whole] ^ rows[start + whole]) & kept
                    for place in range(0, whole, _WORD):
                        differences |= text[first + place] ^ rows[start + place]
                    if not differences:
                        break
            slot = (slot + 1) & mask
        if not slots[slot]:
            first = starts[count]
            for place in range(0, whole, _WORD):
                text[first + place] = rows[start + place]
            text[first + whole] = rows[start + whole] & kept | _NEWLINE << rest_bits
            count += 1
            starts[count] = first + size
            slots[slot] = code << 32 | count
        cells[cell] = (slots[slot] & _LOW) - 1
    return count
