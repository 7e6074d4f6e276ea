"""A searchable table of the literals and local names in a stretch of the dictionary.

It depends on no triple, so no write makes it wrong: `names.index` asks the snapshot which of
the texts found are names at present.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import NEIGHBOUR_MASK, Ints, distinct
from rdfreach.graph.dictionary import Dictionary
from rdfreach.names.text import MAX_NAME_BYTES, own_text, spellings

HEAD_BYTES = 8
_WORD_BYTES = 24
_CHUNK_TERMS = 1 << 12
# These two bound the memory that building one table takes.
_STRETCH_TERMS = 1 << 16
_STRETCH_BYTES = 4 << 20
_END_OF_NAME = b"|"  # punctuation, so never a word
_GOLDEN_RATIO = np.uint32(0x9E3779B1)


class NameTable:
    """Knows the terms from `first` up to `end`. Its methods return term numbers."""

    def __init__(self, arrays: Mapping[str, NDArray[Any]], first: int) -> None:
        self.arrays = arrays
        self.first = first
        self.end = first + len(arrays["heads"])

    def spelt(self, key: bytes) -> Ints:
        """The terms whose squashed text is `key`, and perhaps a few others."""
        hashes = self.arrays["hashes"]
        least = (crc32(key) >> 1) << 32
        low, high = hashes.searchsorted([least, least | NEIGHBOUR_MASK])
        return (hashes[low:high] & NEIGHBOUR_MASK) + self.first

    def holding(self, words: Sequence[bytes], as_prefixes: bool) -> Ints:
        """The terms whose text has all these words."""
        vocabulary, starts = self.arrays["words"], self.arrays["word_starts"]
        found = None
        for word in words:
            ends = np.array([word, word + b"\xff" * as_prefixes], vocabulary.dtype)
            low, high = vocabulary.searchsorted(ends[0]), vocabulary.searchsorted(ends[1], "right")
            terms = distinct(self.arrays["word_terms"][starts[low] : starts[high]].astype(np.int64))
            found = terms if found is None else np.intersect1d(found, terms, assume_unique=True)
        return np.empty(0, np.int64) if found is None else found + self.first

    def heads(self, terms: Ints) -> NDArray[np.bytes_]:
        """The first bytes of each squashed text."""
        return self.arrays["heads"][terms - self.first]


def resembling(tables: Sequence[NameTable], key: bytes, limit: int) -> Ints:
    """The terms whose squashed text has most nearly the letter pairs of `key`."""
    found = [
        differences << 32 | places + table.first
        for table, places, differences in _nearest(tables, "signatures", key, limit)
    ]
    return np.sort(np.concatenate(found))[:limit] & NEIGHBOUR_MASK


def words_resembling(tables: Sequence[NameTable], word: bytes, limit: int) -> list[bytes]:
    found: set[tuple[int, bytes]] = set()
    for table, places, differences in _nearest(tables, "word_signatures", word, limit):
        found.update(zip(differences.tolist(), table.arrays["words"][places].tolist(), strict=True))
    return [other for _, other in sorted(found)[:limit]]


def stretches(dictionary: Dictionary, first: int, end: int) -> list[tuple[int, int]]:
    """The terms from `first` up to `end`, cut into at least one stretch. Long texts cut sooner."""
    found: list[tuple[int, int]] = []
    while first < end or not found:
        last = min(first + _STRETCH_TERMS, end)
        sizes = np.minimum(np.diff(dictionary.starts[first : last + 1]), MAX_NAME_BYTES).cumsum()
        if len(sizes) and sizes[-1] > _STRETCH_BYTES:
            last = first + int(sizes.searchsorted(_STRETCH_BYTES)) + 1
        found.append((first, last))
        first = last
    return found


def joined(tables: Sequence[NameTable]) -> dict[str, NDArray[Any]]:
    """The arrays of tables that follow each other from term 0, as one index."""
    return {
        name + _suffix(table.first): array
        for table in tables
        for name, array in table.arrays.items()
    }


def tables_in(arrays: Mapping[str, NDArray[Any]]) -> list[NameTable]:
    """The reverse of `joined`."""
    names = [name for name in arrays if "@" not in name]
    tables: list[NameTable] = []
    for _ in range(len(arrays) // len(names)):
        first = tables[-1].end if tables else 0
        suffix = _suffix(first)
        tables.append(NameTable({name: arrays[name + suffix] for name in names}, first))
    return tables


def _suffix(first: int) -> str:
    return f"@{first}" if first else ""


def build_table(dictionary: Dictionary, first: int, end: int, deadline: Deadline) -> NameTable:
    numbers: dict[bytes, int] = defaultdict(count().__next__)
    end_of_name = numbers[_END_OF_NAME]
    hashes, postings = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    heads, signatures = [np.empty(0, f"S{HEAD_BYTES}")], [np.empty(0, np.uint64)]
    for start in range(first, end, _CHUNK_TERMS):
        deadline.check()
        terms = np.arange(start, min(start + _CHUNK_TERMS, end))
        whole, split = spellings(list(map(own_text, dictionary.texts_of(terms))))
        key_lines = whole.replace(b" ", b"")
        keys = key_lines.split(b"\n")[:-1]
        hashes.append(np.fromiter(map(crc32, keys), np.int64) >> 1 << 32 | terms - first)
        heads.append(np.array(keys, heads[0].dtype))
        signatures.append(_signatures(key_lines))
        for lines in {whole: None, split: None}:
            tokens = lines.replace(b"\n", b" " + _END_OF_NAME + b" ").split()
            words = np.fromiter(map(numbers.__getitem__, tokens), np.int64, len(tokens))
            ends = words == end_of_name
            postings.append((words << 32 | np.cumsum(ends) + (start - first))[~ends])

    vocabulary, ranks = np.unique(np.array(list(numbers), f"S{_WORD_BYTES}"), return_inverse=True)
    numbers.clear()
    pairs = np.concatenate(postings)
    postings.clear()
    pairs = distinct(ranks[pairs >> 32] << 32 | pairs & NEIGHBOUR_MASK)
    arrays: dict[str, NDArray[Any]] = {
        "hashes": np.sort(np.concatenate(hashes)),
        "heads": np.concatenate(heads),
        "signatures": np.concatenate(signatures),
        "words": vocabulary,
        "word_signatures": _word_signatures(vocabulary),
        "word_starts": pairs.searchsorted(np.arange(len(vocabulary) + 1) << 32),
        "word_terms": (pairs & NEIGHBOUR_MASK).astype(np.int32),
    }
    return NameTable(arrays, first)


def _signatures(lines: bytes) -> NDArray[np.uint64]:
    """For each line, one of 64 bits for each pair of neighbouring bytes, its ends included."""
    letters = np.frombuffer(b"\n" + lines, np.uint8).astype(np.uint32)
    places = (letters[:-1] << 8 | letters[1:]) * _GOLDEN_RATIO >> 26
    starts = np.flatnonzero(letters[:-1] == ord("\n"))
    return np.bitwise_or.reduceat(np.uint64(1) << places.astype(np.uint64), starts)


def _word_signatures(words: NDArray[np.bytes_]) -> NDArray[np.uint64]:
    parts = (words[start : start + _CHUNK_TERMS] for start in range(0, len(words), _CHUNK_TERMS))
    return np.concatenate([_signatures(b"\n".join([*part.tolist(), b""])) for part in parts])


def _nearest(
    tables: Sequence[NameTable], column: str, text: bytes, limit: int
) -> Iterator[tuple[NameTable, Ints, Ints]]:
    """For each table, the places that may be among the `limit` nearest of all, and how near."""
    signature, most = _signatures(text + b"\n")[0], 64
    for table in tables:
        differences = np.bitwise_count(table.arrays[column] ^ signature)
        near = np.flatnonzero(differences <= most)
        near = near[np.argsort(differences[near], kind="stable")[:limit]]
        if len(near) == limit:
            most = int(differences[near[-1]])
        yield table, near, differences[near].astype(np.int64)
