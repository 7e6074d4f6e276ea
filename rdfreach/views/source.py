"""What a view is computed from, and what it gives."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import LABEL_SHIFT, NO_INTS, Bools, Ints, distinct, runs
from rdfreach.graph.derivation import LeftOut
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import Scope
from rdfreach.graph.rows import edges_with
from rdfreach.graph.snapshot import Snapshot
from rdfreach.sizes import free_memory

MAX_VIEW_TRIPLES = 50_000_000
# What a triple takes at most while a view is computed and merged, and what a new term takes
# beside its text.
BYTES_PER_TRIPLE = 160
_BYTES_PER_TERM = 200


class Triples(NamedTuple):
    """Columns of term numbers."""

    subjects: Ints = NO_INTS
    predicates: Ints = NO_INTS
    objects: Ints = NO_INTS

    @classmethod
    def of(cls, subjects: Ints, predicate: int, objects: Ints) -> "Triples":
        return cls(subjects, np.full(len(subjects), predicate), objects)

    @classmethod
    def joined(cls, parts: Iterable["Triples"]) -> "Triples":
        return cls(*map(np.concatenate, zip(cls(), *parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.subjects)

    def where(self, chosen: Bools | Ints) -> "Triples":
        return Triples(self.subjects[chosen], self.predicates[chosen], self.objects[chosen])

    def firsts(self, ranks: Ints | None = None) -> Ints:
        """The place of each distinct triple: of its repeats, one with the lowest rank."""
        pairs = self.subjects << LABEL_SHIFT | self.objects
        order = np.lexsort(
            (self.predicates, pairs) if ranks is None else (ranks, self.predicates, pairs)
        )
        is_first = np.diff(pairs[order], prepend=-1) != 0
        return order[is_first | (np.diff(self.predicates[order], prepend=-1) != 0)]


class Reads(NamedTuple):
    """The triples that a view depends on: those with one of these predicates, or with a predicate
    whose whole IRI matches the regular expression. With `named_graphs`, in whichever graph.
    """

    predicates: frozenset[str] = frozenset()
    pattern: str = ""
    named_graphs: bool = False

    def covers(self, predicate: str) -> bool:
        return predicate in self.predicates or re.fullmatch(self.pattern, predicate) is not None


class Derived(NamedTuple):
    """A view's triples, which may repeat each other and asserted ones, each with its `Role`."""

    triples: Triples
    reads: Reads
    roles: Ints | None = None
    left_out: LeftOut = LeftOut()


class Source:
    """The default graph as one view reads it, the terms that the view adds, and its limits."""

    def __init__(
        self,
        name: str,
        snapshot: Snapshot,
        scope: Scope,
        memory_limit: int | None,
        deadline: Deadline,
    ) -> None:
        self.name = name
        self.snapshot = snapshot
        self.scope = scope
        self.deadline = deadline
        self.new_terms: dict[bytes, int] = {}
        self._memory_limit = memory_limit
        self._bytes_left = memory_limit or free_memory() // 2

    @property
    def most_triples(self) -> int:
        return min(MAX_VIEW_TRIPLES, self._bytes_left // BYTES_PER_TRIPLE)

    def check(self, triples: int) -> None:
        """Refuse to go on if the time is up, or so many triples would not fit."""
        self.deadline.check()
        if triples <= self.most_triples:
            return
        if self.most_triples == MAX_VIEW_TRIPLES:
            room = f"the limit of {MAX_VIEW_TRIPLES:,} triples"
        elif self._memory_limit is None:
            room = "half of the free memory"
        else:
            room = f"the memory limit of {self._memory_limit:,} bytes"
        raise LimitError(f"The view {self.name} is too large: it does not fit within {room}.")

    def find(self, iri: str) -> int:
        return self.snapshot.dictionary.find_iri(iri)

    def find_all(self, iris: Iterable[str]) -> Ints:
        """The numbers of those that the data has, sorted."""
        return np.array(sorted(set(map(self.find, iris)) - {ABSENT}), np.int64)

    def number(self, text: bytes) -> int:
        return self.numbers([text]).item()

    def numbers(self, texts: Sequence[bytes]) -> Ints:
        """The numbers of terms in N-Triples, which are added if the data lacks them."""
        numbers, new = self.snapshot.dictionary.find_texts(texts), self.new_terms
        absent = np.flatnonzero(numbers == ABSENT)
        lacking = [texts[place] for place in absent.tolist()]
        unseen = [text for text in dict.fromkeys(lacking) if text not in new]
        self._bytes_left -= _BYTES_PER_TERM * len(unseen) + 2 * sum(map(len, unseen))
        self.check(0)
        new.update(zip(unseen, count(self.snapshot.vertex_count + len(new)), strict=False))
        numbers[absent] = list(map(new.__getitem__, lacking))
        return numbers

    def renumbered(self, terms: Ints, shared: int, texts_of: Callable[[Ints], list[bytes]]) -> Ints:
        """Terms of another numbering, which is the same as this one below `shared`."""
        is_own = terms >= shared
        if not is_own.any():
            return terms
        own, places = np.unique(terms[is_own], return_inverse=True)
        terms = terms.copy()
        terms[is_own] = self.numbers(texts_of(own))[places]
        return terms

    def iris(self, numbers: Ints) -> list[str]:
        """The IRIs of these terms, also of new ones."""
        dictionary = self.snapshot.dictionary
        new = list(self.new_terms) if numbers.max(initial=-1) >= dictionary.count else []
        return [
            (dictionary.text_of(n) if n < dictionary.count else new[n - dictionary.count])[
                1:-1
            ].decode()
            for n in numbers.tolist()
        ]

    def predicates(self) -> dict[str, int]:
        """The predicates that have a label in the scope, by IRI."""
        labels = self.snapshot.labels
        spans = (labels.predicates[low:high] for low, high in labels.other_than((), self.scope))
        numbers = distinct(np.concatenate([NO_INTS, *spans]))
        return dict(zip(self.iris(numbers), numbers.tolist(), strict=True))

    def triples(self, predicates: Iterable[int]) -> Triples:
        """All the triples with these predicates. One that is in several graphs is repeated."""
        labels, parts, size = self.snapshot.labels, [], 0
        for subjects, found, objects in edges_with(
            self.snapshot, labels.of(predicates, self.scope)
        ):
            self.check(size := size + len(subjects))
            parts.append(Triples(subjects, labels.predicates[found], objects))
        return Triples.joined(parts)

    def are_asserted(self, triples: Triples) -> Bools:
        """For each triple, whether the scope has it."""
        labels = self.snapshot.labels
        predicates = distinct(triples.predicates)
        wanted = labels.of(predicates.tolist(), self.scope)
        if not wanted:
            return np.zeros(triples.size, np.bool_)
        pairs, ranks = np.unique(
            triples.subjects << LABEL_SHIFT | triples.objects, return_inverse=True
        )
        keys, places = np.unique(ranks << LABEL_SHIFT | triples.predicates, return_inverse=True)
        found = np.zeros(len(keys), np.bool_)
        for subjects, own, objects in edges_with(self.snapshot, wanted):
            self.deadline.check()
            theirs = subjects << LABEL_SHIFT | objects
            known = among(theirs, pairs)
            asserted = (
                pairs.searchsorted(theirs[known]) << LABEL_SHIFT | labels.predicates[own[known]]
            )
            found[keys.searchsorted(asserted[among(asserted, keys)])] = True
        return found[places]

    def matches(self, keys: Ints, others: Ints) -> tuple[Ints, Ints]:
        """An equi-join: each pair of a place in `keys` and one in `others` with the same value."""
        order = np.argsort(others, kind="stable")
        ordered = others[order]
        starts = ordered.searchsorted(keys)
        counts = ordered.searchsorted(keys, "right") - starts
        self.check(int(counts.sum()))
        return np.repeat(np.arange(len(keys)), counts), order[runs(starts, counts)]

    def begin_with(self, terms: Ints, start: bytes) -> Bools:
        """For each of the data's terms, whether its N-Triples text begins with these bytes."""
        dictionary = self.snapshot.dictionary
        found = terms < dictionary.stored_count
        added = np.flatnonzero(~found)
        for place, byte in enumerate(start):
            left = terms[found]
            at = dictionary.starts[left] + place
            found[found] = (at < dictionary.starts[left + 1]) & (
                dictionary.text.take(at, mode="clip") == byte
            )
        found[added] = [text.startswith(start) for text in dictionary.texts_of(terms[added])]
        return found

    def are_blank(self, terms: Ints) -> Bools:
        return self.begin_with(terms, b"_")

    def are_values(self, terms: Ints) -> Bools:
        """Whether each is a literal or a triple term, which cannot be a subject."""
        return self.begin_with(terms, b'"') | self.begin_with(terms, b"<<")

    def are_iris(self, terms: Ints) -> Bools:
        return self.begin_with(terms, b"<") & ~self.begin_with(terms, b"<<")


def among(values: Ints, ordered: Ints) -> Bools:
    """For each value, whether it is in the sorted array."""
    if not len(ordered):
        return np.zeros(values.shape, np.bool_)
    return ordered.take(ordered.searchsorted(values), mode="clip") == values


def union(*parts: Ints) -> Ints:
    return distinct(np.concatenate([NO_INTS, *parts]))
