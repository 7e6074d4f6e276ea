"""Terms to integers and back, without a Python object per term."""

from collections.abc import Hashable, Mapping, Sequence
from operator import eq
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Ints, runs
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.graph.decoding import decode_all
from rdfreach.graph.terms import Term, as_stored, decode, encode

ABSENT = -1

_CHUNK_TERMS = 1 << 18
_FEW_TERMS = 48


def dictionary_arrays(texts: Sequence[bytes]) -> dict[str, NDArray[Any]]:
    """The stored form of distinct term texts, numbered in order.

    `term_text` holds them end to end and `term_starts` says where. A term's bucket is its CRC-32
    modulo the number of buckets; `bucket_terms` lists the terms bucket by bucket.
    """
    count = len(texts)
    starts = np.zeros(count + 1, np.int64)
    np.cumsum(np.fromiter(map(len, texts), np.int64, count), out=starts[1:])
    bucket_count = max(count, 1)
    buckets = np.fromiter(map(crc32, texts), np.int64, count) % bucket_count
    bucket_starts = np.zeros(bucket_count + 1, np.uint32)
    bucket_starts[1:] = np.cumsum(np.bincount(buckets, minlength=bucket_count))
    by_bucket = np.sort(buckets << 32 | np.arange(count))
    return {
        "term_text": np.frombuffer(b"".join(texts), np.uint8),
        "term_starts": starts,
        "bucket_starts": bucket_starts,
        "bucket_terms": (by_bucket & 0xFFFFFFFF).astype(np.uint32),
    }


class Dictionary:
    """Numbers every subject, predicate, object and graph name from 0.

    Terms added later follow the stored ones. A dictionary never changes what it answers:
    `extended` appends to lists that it shares, and each dictionary looks only at its own part.
    """

    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        self.text: NDArray[np.uint8] = arrays["term_text"]
        self.starts: Ints = arrays["term_starts"]
        self.stored_count = self.count = len(self.starts) - 1
        # Memoryviews give plain integers, several times faster than indexing an array.
        self._text = self.text.data
        self._starts = self.starts.data
        self._bucket_starts = arrays["bucket_starts"].data
        self._bucket_terms = arrays["bucket_terms"].data
        self._bucket_count = len(self._bucket_starts) - 1
        self._buckets = arrays["bucket_starts"], arrays["bucket_terms"]
        # What has been worked out about the stored terms. Extensions share it.
        self.derived: dict[Hashable, Any] = {}
        self._added: list[bytes] = []
        self._added_ids: dict[bytes, int] = {}
        self._stored_namespaces: dict[bytes, bool] = {}

    def extended(self, texts: Sequence[bytes]) -> "Dictionary":
        """This dictionary with terms that it lacks."""
        grown = object.__new__(Dictionary)
        grown.__dict__.update(self.__dict__)
        if self.stored_count + len(self._added) != self.count:  # already extended another way
            grown._added = self.added()
            grown._added_ids = {text: self._added_ids[text] for text in grown._added}
        for text in texts:
            grown._added.append(text)
            grown._added_ids[text] = grown.count
            grown.count += 1
        return grown

    def added(self) -> list[bytes]:
        return self._added[: self.count - self.stored_count]

    def find_text(self, text: bytes) -> int:
        bucket = crc32(text) % self._bucket_count
        starts = self._starts
        for place in range(self._bucket_starts[bucket], self._bucket_starts[bucket + 1]):
            number = self._bucket_terms[place]
            if self._text[starts[number] : starts[number + 1]].tobytes() == text:
                return number
        number = self._added_ids.get(text, ABSENT)
        return number if number < self.count else ABSENT

    def find_texts(self, texts: Sequence[bytes]) -> Ints:
        """`find_text` for many."""
        if len(texts) < _FEW_TERMS:
            return np.fromiter(map(self.find_text, texts), np.int64, len(texts))
        bucket_starts, bucket_terms = self._buckets
        buckets = np.fromiter(map(crc32, texts), np.int64, len(texts)) % self._bucket_count
        firsts = bucket_starts[buckets].astype(np.int64)
        sizes = bucket_starts[buckets + 1] - firsts
        places = np.repeat(np.arange(len(texts)), sizes)
        candidates = bucket_terms[runs(firsts, sizes)].astype(np.int64)
        lengths = np.fromiter(map(len, texts), np.int64, len(texts))
        alike = self.starts[candidates + 1] - self.starts[candidates] == lengths[places]
        places, candidates = places[alike], candidates[alike]
        given = map(texts.__getitem__, places.tolist())
        same = np.fromiter(map(eq, given, self.texts_of(candidates)), np.bool_, len(places))
        numbers = np.full(len(texts), ABSENT)
        if self._added_ids:
            numbers[:] = [self._added_ids.get(text, ABSENT) for text in texts]
            numbers[numbers >= self.count] = ABSENT
        numbers[places[same]] = candidates[same]
        return numbers

    def find(self, term: Term) -> int:
        """The term's number, or ABSENT."""
        number = self.find_text(encode(term))
        if number == ABSENT and (stored := as_stored(term)) is not term:
            return self.find_text(encode(stored))
        return number

    def find_iri(self, iri: str) -> int:
        return self.find_text(f"<{iri}>".encode())

    def has_namespace(self, namespace: str) -> bool:
        """Whether some IRI begins so. The stored terms are read once for each namespace."""
        head = f"<{namespace}".encode()
        if (is_stored := self._stored_namespaces.get(head)) is None:
            is_stored = self._stored_namespaces[head] = self._stores_text_from(head)
        return is_stored or any(text.startswith(head) for text in reversed(self.added()))

    def _stores_text_from(self, head: bytes) -> bool:
        for low in range(0, self.stored_count, _CHUNK_TERMS):
            bounds = self.starts[low : low + _CHUNK_TERMS + 1]
            starts = bounds[:-1][np.diff(bounds) > len(head)]
            for place in reversed(range(len(head))):  # namespaces differ most at their ends
                starts = starts[self.text[starts + place] == head[place]]
            if len(starts):
                return True
        return False

    def text_of(self, number: int) -> bytes:
        if number >= self.stored_count:
            return self._added[number - self.stored_count]
        return self._text[self._starts[number] : self._starts[number + 1]].tobytes()

    def texts_of(self, numbers: Ints) -> list[bytes]:
        if len(numbers) < 16 or numbers.max() >= self.stored_count:
            return list(map(self.text_of, numbers.tolist()))
        return self.stored_texts(numbers).joined(as_lines=True).split(b"\n")[:-1]

    def stored_texts(self, numbers: Ints) -> ByteStrings:
        """The texts of terms below `stored_count`, in place."""
        return ByteStrings(self.text, self.starts[numbers], self.starts[1:][numbers])

    def term(self, number: int) -> Term:
        return decode(self.text_of(number))

    def terms(self, numbers: Ints) -> list[Term]:
        if len(numbers) < _FEW_TERMS or numbers.max() >= self.stored_count:
            return list(map(decode, self.texts_of(numbers)))
        return decode_all(self.stored_texts(numbers))

    def literal_mask(self, out: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
        """For each term, whether it is a literal."""
        mask = np.empty(self.count, np.bool_) if out is None else out
        for low in range(0, self.stored_count, _CHUNK_TERMS):
            part = slice(low, min(low + _CHUNK_TERMS, self.stored_count))
            mask[part] = self.text[self.starts[part]] == ord('"')
        mask[self.stored_count :] = [text.startswith(b'"') for text in self.added()]
        return mask
