"""The name index: which terms bear a name. `names.ranking` chooses among them."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, cast
from zlib import crc32

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.errors import StoreError
from rdfreach.graph.adjacency import BACKWARD, Bools, Ints, distinct
from rdfreach.graph.catalog import IndexCatalog, StoredIndex
from rdfreach.graph.dictionary import Dictionary
from rdfreach.graph.rows import label_mask, rows_of
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.spill import SpillAllocator
from rdfreach.names.properties import LABEL, NAME_KINDS, naming_properties
from rdfreach.names.table import (
    HEAD_BYTES,
    NameTable,
    build_table,
    joined,
    resembling,
    stretches,
    tables_in,
    words_resembling,
)
from rdfreach.names.text import likeness, normalized, own_text, spellings, squashed, word_lists

NAMES_KIND = "names"
NAMES_LAYOUT = 1

# The saved table is rebuilt once it lacks this many terms, or a 16th of them if that is more.
_MIN_REBUILD_TERMS = 4096
_ANNOUNCED_TERMS = 500_000
_NEAR_CANDIDATES = 200
_NEAR_ENOUGH = 0.7


class Hits(NamedTuple):
    """One row for each name found: the term that bears it, and its rank, best lowest.

    `names` has the literal that holds the name or, for a local name, the IRI itself.
    """

    terms: Ints
    names: Ints
    ranks: Ints

    @classmethod
    def of(cls, terms: Ints | list[int]) -> "Hits":
        """Each term as its own name."""
        numbers = np.asarray(terms, np.int64)
        return cls(numbers, numbers, np.full(len(numbers), LABEL))

    def where(self, kept: Bools | Ints) -> "Hits":
        return Hits(*(column[kept] for column in self))

    def plus(self, other: "Hits") -> "Hits":
        return Hits(*map(np.concatenate, zip(self, other, strict=True)))


class NameIndex:
    """Finds terms by label, by synonym or by the local name of their IRI, in all graphs.

    Case, accents and punctuation are ignored. An IRI is found even if no triple has it any more.
    """

    def __init__(self, snapshot: Snapshot, tables: list[NameTable]) -> None:
        self._snapshot = snapshot
        self._tables = tables
        self._kinds = naming_properties(snapshot).kinds

    def whole(self, text: str) -> Hits:
        """Names with the same words and, ranked below all those, names with the same letters."""
        wanted, folded = word_lists(text), normalized(text).casefold()
        key = b"".join(wanted[0])
        same_words, same_letters = [], []
        found = self._spelt(key)
        texts = self._own_texts(found)
        whole, split = (lines.split(b"\n") for lines in spellings(texts))
        for number, own, *lines in zip(found.tolist(), texts, whole, split, strict=False):
            forms = [tuple(line.split()) for line in lines]
            if not key:  # all punctuation, such as "!!!"
                same_words += [number] * (bool(own) and normalized(own).casefold() == folded)
            elif any(form in wanted for form in forms):
                same_words.append(number)
            elif b"".join(forms[0]) == key and _numbers(forms[0]) == _numbers(wanted[0]):
                same_letters.append(number)
        first, second = (self._hits(np.array(n, np.int64)) for n in (same_words, same_letters))
        return first.plus(second._replace(ranks=second.ranks + NAME_KINDS))

    def values(self, text: str) -> Hits:
        """The literals with this value, each as its own name."""
        found, folded = self._spelt(squashed(text)), normalized(text).casefold()
        found = found[self._are_literals(found)]
        same = [
            bool(own) and normalized(own).casefold() == folded for own in self._own_texts(found)
        ]
        return Hits.of(found[np.array(same, np.bool_)])

    def partial(self, text: str, as_prefixes: bool) -> Hits:
        """Names that hold all the words, or words that begin so."""
        return self._hits(self._holding(word_lists(text), as_prefixes))

    def completions(self, text: str) -> Iterator[Hits]:
        """For a text still being typed: whole names, then names that begin so, then others."""
        wanted = word_lists(text)
        key = b"".join(wanted[0])
        exact = self._spelt(key)
        found = distinct(np.concatenate([exact, self._holding(wanted, True)]))
        parts = np.split(found, found.searchsorted([table.first for table in self._tables[1:]]))
        heads = np.concatenate(list(map(NameTable.heads, self._tables, parts)))
        tiers = 2 - np.strings.startswith(heads, key[:HEAD_BYTES])
        tiers[np.isin(found, exact)] = 0
        for tier in range(3):
            yield self._hits(found[tiers == tier])

    def near(self, text: str) -> Iterator[Hits]:
        """Names that `text` may be a slip for, in groups, nearest first."""
        if not (words := word_lists(text)[0]):
            return
        key = b"".join(words)
        found = resembling(self._tables, key, _NEAR_CANDIDATES)
        scores = np.array([likeness(key, squashed(own)) for own in self._own_texts(found)])
        groups = [(score, found[scores == score]) for score in set(scores.tolist())]
        # A slip in one word of a longer name. It yields to a whole name that is as near.
        mended = tuple(map(self._nearest_word, words[:8]))
        groups.append((0.99 * likeness(key, b"".join(mended)), self._holding([mended], False)))
        for score, names in sorted(groups, key=lambda group: -group[0]):
            if score >= _NEAR_ENOUGH:
                yield self._hits(names)

    def _nearest_word(self, word: bytes) -> bytes:
        near = words_resembling(self._tables, word, _NEAR_CANDIDATES)
        return max(near, key=lambda other: likeness(word, other))

    def _own_texts(self, terms: Ints) -> list[str]:
        return list(map(own_text, self._snapshot.dictionary.texts_of(terms)))

    def _spelt(self, key: bytes) -> Ints:
        return np.concatenate([table.spelt(key) for table in self._tables])

    def _holding(self, alternatives: list[tuple[bytes, ...]], as_prefixes: bool) -> Ints:
        found = [
            table.holding(words, as_prefixes) for table in self._tables for words in alternatives
        ]
        return distinct(np.concatenate(found))

    def _hits(self, names: Ints) -> Hits:
        """The terms that these literals name, and these IRIs themselves."""
        is_literal = self._are_literals(names)
        literals, iris = names[is_literal], names[~is_literal]
        by_local_name = Hits.of(iris)
        if not len(literals):
            return by_local_name
        found = self._bearers(literals, literals)
        if forms := naming_properties(self._snapshot).literal_forms:
            is_form = label_mask(forms, len(self._kinds))
            nodes = rows_of(self._snapshot.adjacency, literals, BACKWARD, is_form)
            found = found.plus(self._bearers(nodes.neighbours, literals[nodes.places]))
        return found.plus(by_local_name)

    def _bearers(self, values: Ints, texts: Ints) -> Hits:
        """The terms that have one of these values as a name. `texts` has the literal of each."""
        named = rows_of(self._snapshot.adjacency, values, BACKWARD, self._kinds >= LABEL)
        return Hits(named.neighbours, texts[named.places], self._kinds[named.labels])

    def _are_literals(self, terms: Ints) -> Bools:
        dictionary = self._snapshot.dictionary
        stored = terms < dictionary.stored_count
        first_bytes = np.empty(len(terms), np.uint8)
        first_bytes[stored] = dictionary.text[dictionary.starts[terms[stored]]]
        first_bytes[~stored] = [text[0] for text in dictionary.texts_of(terms[~stored])]
        return first_bytes == ord('"')


def _numbers(words: tuple[bytes, ...]) -> list[bytes]:
    """Spaces may fall anywhere in a name, but 1.5 is not 15."""
    return re.findall(rb"\d+", b" ".join(words))


def name_index(
    snapshot: Snapshot, catalog: IndexCatalog, deadline: Deadline | None = None
) -> NameIndex:
    """The names of this snapshot. The first call for a store builds its tables and saves them.

    The saved tables cover stored terms only, so they serve with any views on.
    """
    dictionary, deadline = snapshot.dictionary, deadline or Deadline()
    stored = catalog.get(NAMES_KIND, NAMES_LAYOUT)
    if stored is None or not _still_serves(stored, snapshot):
        version, count = snapshot.stored_terms
        meta = {"terms": count, "checksum": _checksum(snapshot, count)}
        arrays = joined(_build_tables(dictionary, 0, count, catalog.allocator, deadline))
        stored = StoredIndex(arrays, meta, version)
        with suppress(StoreError):  # a full disk must not stop a look-up
            stored = catalog.put(NAMES_KIND, NAMES_LAYOUT, stored)
    tables = tables_in(stored.arrays)
    if (known := tables[-1].end) < dictionary.stored_count:
        # Such as the terms that views add. Small writes keep these, so their tables are kept too.
        key, end = (name_index, known), dictionary.stored_count
        if key not in dictionary.derived:
            dictionary.derived[key] = _build_tables(
                dictionary, known, end, catalog.allocator, deadline
            )
        tables += dictionary.derived[key]
    if (known := tables[-1].end) < dictionary.count:
        tables += snapshot.memo.get_or_make(
            (name_index, known),
            lambda: _build_tables(dictionary, known, dictionary.count, catalog.allocator, deadline),
        )
    return NameIndex(snapshot, tables)


def _build_tables(
    dictionary: Dictionary, first: int, end: int, allocator: SpillAllocator, deadline: Deadline
) -> list[NameTable]:
    if end - first >= _ANNOUNCED_TERMS:
        logging.getLogger("rdfreach").info("Indexing the names of %s terms…", f"{end - first:,}")
    spans = stretches(dictionary, first, end)
    if len(spans) > 1 and (allocator.memory_limit is not None or allocator.folder is not None):
        try:
            mapped = allocator.spooled(
                build_table(dictionary, *span, deadline).arrays for span in spans
            )
            return [NameTable(arrays, span[0]) for arrays, span in zip(mapped, spans, strict=True)]
        except StoreError:
            if allocator.memory_limit is not None:  # else memory can stand in for a full disk
                raise
    return [build_table(dictionary, *span, deadline) for span in spans]


def _still_serves(stored: StoredIndex, snapshot: Snapshot) -> bool:
    known, (version, count) = cast("int", stored.meta["terms"]), snapshot.stored_terms
    if stored.version == version and known == count:
        return True
    return (
        0 <= count - known <= max(_MIN_REBUILD_TERMS, known // 16)
        and stored.version.lineage == version.lineage
        and stored.meta["checksum"] == _checksum(snapshot, known)
    )


def _checksum(snapshot: Snapshot, term_count: int) -> int:
    """Of the last terms: a write that was rolled back may have numbered others."""
    dictionary = snapshot.dictionary
    start, end = dictionary.starts[[max(0, term_count - _MIN_REBUILD_TERMS), term_count]]
    return crc32(dictionary.text[start:end].data)
