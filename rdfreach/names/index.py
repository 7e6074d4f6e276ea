"""From what people call a thing to its term, and back."""

import logging
from contextlib import suppress
from difflib import SequenceMatcher
from typing import cast
from weakref import WeakKeyDictionary
from zlib import crc32

import numpy as np
import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.errors import StoreError
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Bools, Ints, distinct
from rdfreach.graph.catalog import IndexCatalog, StoredIndex
from rdfreach.graph.dictionary import ABSENT, Dictionary
from rdfreach.graph.labels import Scope
from rdfreach.graph.rows import degrees_of, has_edge, label_mask, rows_of
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.spill import SpillAllocator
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
from rdfreach.names.text import own_text, spellings, squashed, word_lists
from rdfreach.vocabulary import RDFS, SKOS

NAMES_KIND = "names"
NAMES_LAYOUT = 1

# Best first.
_DISPLAY_PROPERTIES = (
    RDFS + "label",
    SKOS + "prefLabel",
    "http://schema.org/name",
    "https://schema.org/name",
    "http://xmlns.com/foaf/0.1/name",
    "http://purl.org/dc/terms/title",
    "http://purl.org/dc/elements/1.1/title",
    "http://www.w3.org/2006/vcard/ns#fn",
)
# A predicate of any vocabulary gives names if it has one of these local names.
_DISPLAY_WORDS = ("label", "preflabel", "name", "fullname", "title")
_ALIAS_WORDS = ("altlabel", "hiddenlabel", "alternatename", "alias", "nick", "nickname")
_FIRST_ALIAS_RANK = len(_DISPLAY_PROPERTIES) + len(_DISPLAY_WORDS)

# The saved table is rebuilt once it lacks this many terms, or a 16th of them if that is more.
_MIN_REBUILD_TERMS = 4096
_ANNOUNCED_TERMS = 500_000
_NEAR_CANDIDATES = 200
_NEAR_ENOUGH = 0.7

_ranks: "WeakKeyDictionary[object, dict[int, int]]" = WeakKeyDictionary()
_recent: "WeakKeyDictionary[object, list[NameTable]]" = WeakKeyDictionary()


class NameIndex:
    """Finds terms by label, by name or by the local name of their IRI.

    Case, accents and punctuation are ignored. Only terms that stand in some triple are found.
    """

    def __init__(self, snapshot: Snapshot, tables: list[NameTable], scope: Scope) -> None:
        self._snapshot = snapshot
        self._tables = tables
        labels = snapshot.labels
        self._visible = label_mask(labels.other_than((), scope), len(labels))
        self._naming = label_mask(labels.of(_name_ranks(snapshot), scope), len(labels))

    def match(self, text: str) -> list[int]:
        """The terms of the first tier that has any, the best connected first.

        The tiers: the same words; the same letters; a literal with this value; names that hold
        all the words; names with words that begin so.
        """
        wanted = word_lists(text)
        key = b"".join(wanted[0])
        same_words, same_letters, values = [], [], []
        hits = self._spelt(key)
        texts = self._own_texts(hits)
        whole, split = (lines.split(b"\n") for lines in spellings(texts))
        for hit, own, *lines in zip(hits.tolist(), texts, whole, split, strict=False):
            forms = [tuple(line.split()) for line in lines]
            is_value = bool(own) and own.casefold() == text.strip().casefold()
            if is_value:
                values.append(hit)
            if is_value or (key and any(form in wanted for form in forms)):
                same_words.append(hit)
            elif key and b"".join(forms[0]) == key:
                same_letters.append(hit)

        for tier in (same_words, same_letters):
            if tier and (found := self._ranked(self._bearers(np.array(tier))[1])):
                return found
        if values and (found := self._ranked(self._in_use(np.array(values)))):
            return found
        for as_prefixes in (False, True):
            if found := self._ranked(self._bearers(self._holding(wanted, as_prefixes))[1]):
                return found
        return []

    def complete(self, text: str, limit: int, predicates_only: bool = False) -> list[int]:
        """Terms for a text still being typed: exact names, names that begin so, then others."""
        wanted = word_lists(text)
        key = b"".join(wanted[0])
        if not key:
            return self._ranked(self._predicates())[:limit] if predicates_only else []
        exact = self._spelt(key)
        hits = distinct(np.concatenate([exact, self._holding(wanted, True)]))
        parts = np.split(hits, hits.searchsorted([table.first for table in self._tables[1:]]))
        heads = np.concatenate(list(map(NameTable.heads, self._tables, parts)))
        tiers = 2 - np.strings.startswith(heads, key[:HEAD_BYTES])
        tiers[np.isin(hits, exact)] = 0
        found: dict[int, None] = {}
        for tier in range(3):
            if len(found) < limit:
                terms = self._bearers(hits[tiers == tier], predicates_only)[1]
                found.update(dict.fromkeys(self._ranked(terms)[:limit]))
        return list(found)[:limit]

    def suggest(self, text: str, limit: int = 3) -> list[int]:
        """Terms with a name or local name that `text` may be a slip for, nearest first."""
        words = word_lists(text)[0]
        if not words:
            return []
        key = b"".join(words)
        hits = resembling(self._tables, key, _NEAR_CANDIDATES)
        scores = np.array([_likeness(key, squashed(own)) for own in self._own_texts(hits)])
        near = scores >= _NEAR_ENOUGH
        places, terms = self._bearers(hits[near])
        scored = list(zip(scores[near][places].tolist(), terms.tolist(), strict=True))

        # A slip in one word of a longer name. It yields to a whole name that is as near.
        mended = tuple(map(self._nearest_word, words[:8]))
        score = 0.99 * _likeness(key, b"".join(mended))
        if score >= _NEAR_ENOUGH:
            partial = self._ranked(self._bearers(self._holding([mended], False))[1])
            scored += [(score, term) for term in partial[:limit]]
        scored.sort(key=lambda pair: -pair[0])
        return list(dict.fromkeys(term for _, term in scored))[:limit]

    def _nearest_word(self, word: bytes) -> bytes:
        near = words_resembling(self._tables, word, _NEAR_CANDIDATES)
        return max(near, key=lambda other: _likeness(word, other))

    def _own_texts(self, terms: Ints) -> list[str]:
        return list(map(own_text, self._snapshot.dictionary.texts_of(terms)))

    def _spelt(self, key: bytes) -> Ints:
        return np.concatenate([table.spelt(key) for table in self._tables])

    def _holding(self, alternatives: list[tuple[bytes, ...]], as_prefixes: bool) -> Ints:
        found = [
            table.holding(words, as_prefixes) for table in self._tables for words in alternatives
        ]
        return distinct(np.concatenate(found))

    def _bearers(self, hits: Ints, predicates_only: bool = False) -> tuple[Ints, Ints]:
        """The terms that these texts name, each after the place of its text in `hits`."""
        is_literal = self._are_literals(hits)
        literals, iris = np.flatnonzero(is_literal), np.flatnonzero(~is_literal)
        named = rows_of(self._snapshot.adjacency, hits[literals], BACKWARD, self._naming)
        places = np.concatenate([literals[named.places], iris])
        terms = np.concatenate([named.neighbours, hits[iris]])
        if predicates_only:
            kept = np.isin(terms, self._predicates(terms))
        else:
            kept = np.isin(terms, self._in_use(hits[iris]))
            kept[: len(named.places)] = True
        return places[kept], terms[kept]

    def _are_literals(self, terms: Ints) -> Bools:
        dictionary = self._snapshot.dictionary
        stored = terms < dictionary.stored_count
        first_bytes = np.empty(len(terms), np.uint8)
        first_bytes[stored] = dictionary.text[dictionary.starts[terms[stored]]]
        first_bytes[~stored] = [text[0] for text in dictionary.texts_of(terms[~stored])]
        return first_bytes == ord('"')

    def _in_use(self, terms: Ints) -> Ints:
        adjacency = self._snapshot.adjacency
        used = np.zeros(len(terms), np.bool_)
        for direction in (FORWARD, BACKWARD):
            if self._visible.all():
                used |= degrees_of(adjacency, terms, direction) > 0
            else:
                used[rows_of(adjacency, terms, direction, self._visible).places] = True
        return np.concatenate([terms[used], self._predicates(terms[~used])])

    def _predicates(self, among: Ints | None = None) -> Ints:
        """The predicates that have a triple."""
        snapshot = self._snapshot
        labels = snapshot.labels
        chosen = self._visible
        if among is not None:
            chosen = chosen & np.isin(labels.predicates, among)
        if snapshot.version.deletions:
            chosen = chosen.copy()
            for label in np.flatnonzero(chosen).tolist():
                chosen[label] = has_edge(snapshot, ((label, label + 1),))
        return distinct(labels.predicates[chosen])

    def _ranked(self, terms: Ints) -> list[int]:
        terms, adjacency = distinct(terms), self._snapshot.adjacency
        degrees = degrees_of(adjacency, terms, FORWARD) + degrees_of(adjacency, terms, BACKWARD)
        return terms[np.argsort(-degrees, kind="stable")].tolist()


def name_index(
    snapshot: Snapshot, catalog: IndexCatalog, scope: Scope = None, deadline: Deadline | None = None
) -> NameIndex:
    """The names of this snapshot. The first call for a store builds its tables and shelves them."""
    dictionary, deadline = snapshot.dictionary, deadline or Deadline()
    stored = catalog.get(NAMES_KIND, NAMES_LAYOUT)
    if stored is None or not _still_serves(stored, snapshot):
        count = dictionary.stored_count
        meta = {"terms": count, "checksum": _checksum(snapshot, count)}
        arrays = joined(_build_tables(dictionary, 0, count, catalog.allocator, deadline))
        stored = StoredIndex(arrays, meta, snapshot.base_version)
        with suppress(StoreError):  # a full disk must not stop a look-up
            stored = catalog.put(NAMES_KIND, NAMES_LAYOUT, stored)
    tables = tables_in(stored.arrays)
    if (known := tables[-1].end) < dictionary.count:
        recent = _recent.get(dictionary)
        if recent is None or recent[0].first != known:
            recent = _build_tables(dictionary, known, dictionary.count, catalog.allocator, deadline)
            _recent[dictionary] = recent
        tables += recent
    return NameIndex(snapshot, tables, scope)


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


def display_name(
    snapshot: Snapshot, term_number: int, scope: Scope = None, like: str = ""
) -> str | None:
    """The term's best label or name, English or untagged first. It needs no index.

    Of equally good ones, it takes the one nearest to `like`.
    """
    if term_number == ABSENT:
        return None
    candidates = []
    for predicate, rank in _name_ranks(snapshot).items():
        if rank < _FIRST_ALIAS_RANK:
            values = snapshot.neighbours(term_number, snapshot.labels.of([predicate], scope))
            for value in snapshot.dictionary.terms(values) if len(values) else ():
                if isinstance(value, ox.Literal) and value.value.strip():
                    language = value.language or "en"
                    foreign = language.partition("-")[0] != "en"
                    nearness = _likeness(squashed(like), squashed(value.value)) if like else 0
                    candidates.append((foreign, rank, -nearness, language, value.value))
    return min(candidates)[-1] if candidates else None


def _name_ranks(snapshot: Snapshot) -> dict[int, int]:
    """The predicates that give names. A lower rank is a better name to show."""
    ranks = _ranks.get(snapshot.labels)
    if ranks is None:
        ranks = {}
        order = (*_DISPLAY_PROPERTIES, *_DISPLAY_WORDS, *_ALIAS_WORDS)
        known = {name: rank for rank, name in enumerate(order)}
        for predicate in snapshot.labels.by_predicate:
            text = snapshot.dictionary.text_of(predicate)
            word = own_text(text).lower().replace("_", "")
            if (rank := known.get(text[1:-1].decode(), known.get(word))) is not None:
                ranks[predicate] = rank
        _ranks[snapshot.labels] = ranks
    return ranks


def _still_serves(stored: StoredIndex, snapshot: Snapshot) -> bool:
    known, count = cast("int", stored.meta["terms"]), snapshot.dictionary.stored_count
    if stored.version == snapshot.base_version and known == count:
        return True
    return (
        0 <= count - known <= max(_MIN_REBUILD_TERMS, known // 16)
        and stored.version.lineage == snapshot.version.lineage
        and stored.meta["checksum"] == _checksum(snapshot, known)
    )


def _checksum(snapshot: Snapshot, term_count: int) -> int:
    """Of the last terms: a write that was rolled back may have numbered others."""
    dictionary = snapshot.dictionary
    start, end = dictionary.starts[[max(0, term_count - _MIN_REBUILD_TERMS), term_count]]
    return crc32(dictionary.text[start:end].data)


def _likeness(first: bytes, second: bytes) -> float:
    return SequenceMatcher(None, first, second).ratio()
