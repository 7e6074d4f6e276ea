"""Term ids within one query."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.execution.batch import UNBOUND
from rdfreach.execution.hashing import factorize
from rdfreach.execution.memory import MemoryBudget
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.graph.decoding import decode_all
from rdfreach.graph.dictionary import ABSENT, Dictionary, dictionary_arrays
from rdfreach.graph.spill import UNLIMITED, SpillAllocator
from rdfreach.graph.terms import (
    TRIPLE_TERM,
    Term,
    as_stored,
    decode,
    encode,
)
from rdfreach.graph.values import Kinds, Objects, Tags, TermValues
from rdfreach.syntax import tree as t
from rdfreach.syntax.terms import to_oxigraph
from rdfreach.vocabulary import XSD

_FEW = 96
_NO_TERMS = dictionary_arrays([])
_BYTES_PER_LOCAL_TERM = 200
# Lexical forms are kept as Python strings if the dictionary's text is no larger than this.
_MOST_TEXT_KEPT = 1 << 28
_SHARE_OF_LIMIT = 1 / 32
_INTEGER = b'"%d"^^<' + XSD.encode() + b"integer>"


class Terms:
    """Maps term ids to terms and their values. Ids past the dictionary belong to this query.

    A term has one id, so ids are equal just if terms are.
    """

    def __init__(
        self, dictionary: Dictionary, allocator: SpillAllocator, budget: MemoryBudget
    ) -> None:
        self.dictionary = dictionary
        self._allocator = allocator
        self._budget = budget
        self._stored_count = dictionary.stored_count
        self._local_ids: dict[bytes, int] = {}
        self._local_texts: list[bytes] = []
        self._later_values: TermValues | None = None

    @property
    def count(self) -> int:
        """One more than the largest id so far."""
        return self.dictionary.count + len(self._local_texts)

    # From terms to ids

    def id_of(self, term: Term) -> int:
        found = self.dictionary.find(term)
        return self._local(encode(as_stored(term))) if found == ABSENT else found

    def ids_of(self, terms: Iterable[Term | None]) -> Ints:
        """For terms that came out of Oxigraph, and so are as it stores them."""
        return self.intern([b"" if term is None else encode(term) for term in terms])

    def constant(self, term: t.Term) -> int:
        if type(term) is t.Iri:
            return self.id_of_text(f"<{term.value}>".encode())
        return self.id_of(to_oxigraph(term))

    def id_of_text(self, text: bytes) -> int:
        found = self.dictionary.find_text(text)
        return self._local(text) if found == ABSENT else found

    def intern(self, texts: Sequence[bytes]) -> Ints:
        """The ids of terms in their stored spelling. An empty text is UNBOUND."""
        ids = dict.fromkeys(texts, UNBOUND)
        ids.pop(b"", None)
        different = list(ids)
        found = self.dictionary.find_texts(different)
        absent = np.flatnonzero(found == ABSENT)
        if len(absent):
            found[absent] = self._locals(list(map(different.__getitem__, absent.tolist())))
        if len(different) == len(texts):
            return found
        ids = dict(zip(different, found.tolist(), strict=True))
        ids[b""] = UNBOUND
        return np.fromiter(map(ids.__getitem__, texts), np.int64, len(texts))

    def integer_ids(self, values: Ints) -> Ints:
        """The ids of these numbers as `xsd:integer`s."""
        low, high = (int(values.min()), int(values.max())) if len(values) else (0, 0)
        different, places = factorize(values - low) if high - low < 1 << 62 else (values, None)
        numbers = different if places is None else different + low
        ids = self.intern([_INTEGER % number for number in numbers.tolist()])
        return ids if places is None else ids[places]

    def _local(self, text: bytes) -> int:
        return self._locals([text])[0]

    def _locals(self, texts: list[bytes]) -> list[int]:
        known = self._local_ids
        if new := [text for text in texts if text not in known]:
            size = sum(map(len, new)) + _BYTES_PER_LOCAL_TERM * len(new)
            self._budget.change(size, "Keeping the values that the query computes")
            known.update(zip(new, range(self.count, self.count + len(new)), strict=True))
            self._local_texts += new
        return list(map(known.__getitem__, texts))

    # From ids to text and terms

    def text(self, number: int) -> bytes:
        if number >= self.dictionary.count:
            return self._local_texts[number - self.dictionary.count]
        return b"" if number == UNBOUND else self.dictionary.text_of(number)

    def texts(self, ids: Ints) -> ByteStrings:
        """The terms' N-Triples text. No id is UNBOUND."""
        if self._later(ids) is None:
            return self.dictionary.stored_texts(ids)
        return ByteStrings.of(self.text_list(ids))

    def text_list(self, ids: Ints) -> list[bytes]:
        """Likewise, as a list."""
        if self._later(ids) is None:
            return self.dictionary.texts_of(ids)
        is_local, texts = ids >= self.dictionary.count, np.empty(len(ids), object)
        places = (ids[is_local] - self.dictionary.count).tolist()
        texts[is_local] = v.objects(list(map(self._local_texts.__getitem__, places)))
        texts[~is_local] = v.objects(self.dictionary.texts_of(ids[~is_local]))
        return texts.tolist()

    def term(self, number: int) -> Term:
        return decode(self.text(number))

    def terms(self, ids: Ints) -> list[Any]:
        """pyoxigraph's terms, each made once. None where UNBOUND."""
        if len(ids) <= _FEW:
            return [decode(text) if text else None for text in map(self.text, ids.tolist())]
        different, places = factorize(ids)
        if len(different) == len(ids):
            return self._term_objects(ids)
        return v.objects(self._term_objects(different))[places].tolist()

    def _term_objects(self, ids: Ints) -> list[Any]:
        if ids.min() > UNBOUND:
            return decode_all(self.texts(ids))
        made: list[Any] = decode_all(self.texts(ids[ids != UNBOUND]))
        made.insert(int(ids.argmin()), None)
        return made

    # Values

    @property
    def tags(self) -> Tags:
        return self._values.tag_table

    def kinds(self, ids: Ints) -> Kinds:
        """Each term's kind, as in `graph.values`; ERROR where UNBOUND."""
        return self._read(ids, lambda values, places, texts: values.kinds_of(places, texts))

    def field(self, name: str, ids: Ints) -> NDArray[Any]:
        """`tags`, `integers`, `floats` or `has_escapes` of terms whose `kinds` have been read."""
        return self._read(ids, lambda values, places, _: getattr(values, name)[places])

    def strings(self, ids: Ints) -> Objects:
        """A literal's lexical form, an IRI without brackets, and any other term's text."""
        return self._read(ids, lambda values, places, texts: values.strings_of(places, texts))

    def lexical_bytes(self, ids: Ints) -> ByteStrings:
        """`strings` in UTF-8. No id is UNBOUND."""
        kinds = self.kinds(ids)
        spans = v.lexical_spans(self.texts(ids), kinds, self.field("tags", ids), self.tags)
        escaped = np.flatnonzero(self.field("has_escapes", ids))
        if not len(escaped):
            return spans
        plain = ByteStrings.of([text.encode() for text in self.strings(ids[escaped]).tolist()])
        whole, starts, ends = spans.packed()
        starts[escaped], ends[escaped] = plain.starts + len(whole), plain.ends + len(whole)
        return ByteStrings(np.concatenate([whole, plain.buffer]), starts, ends)

    @cached_property
    def _values(self) -> TermValues:
        # A forked child must not fill arrays that lie in a file which its parent maps.
        key, limit = (TermValues, os.getpid()), self._allocator.memory_limit
        if (values := self.dictionary.derived.get(key)) is None:
            room = _MOST_TEXT_KEPT if limit is None else limit * _SHARE_OF_LIMIT
            keeps_strings = len(self.dictionary.text) <= room
            values = TermValues(self._stored_count, Tags(), keeps_strings, self._allocator)
            values = self.dictionary.derived.setdefault(key, values)
        return values

    def _later(self, ids: Ints) -> Bools | None:
        """Which ids are past the stored terms; None if none is."""
        if self.count == self._stored_count or ids.max(initial=-1) < self._stored_count:
            return None
        return ids >= self._stored_count

    def _read(self, ids: Ints, read: Any) -> NDArray[Any]:
        stored, is_later = self.dictionary.stored_texts, self._later(ids)
        if is_later is None:
            return read(self._values, ids, stored)
        needed, later = self.count - self._stored_count, self._later_values
        if later is None or later.count < needed:
            later = TermValues(2 * needed, self.tags) if later is None else later.grown(2 * needed)
            self._later_values = later
        places = ids[is_later] - self._stored_count
        found = read(later, places, lambda at: self.texts(at + self._stored_count))
        if len(found) == len(ids):
            return found
        whole = read(self._values, np.where(is_later, UNBOUND, ids), stored)
        whole[is_later] = found
        return whole

    # Triple terms

    def triple_parts(self, ids: Ints) -> tuple[Ints, Ints, Ints]:
        """The subject, predicate and object of each triple term; UNBOUND for any other id."""
        different, places = factorize(ids)
        triples = np.flatnonzero(self.kinds(different) == k.TRIPLE)
        parts = np.full((3, len(different)), UNBOUND)
        if len(triples):
            found = TRIPLE_TERM.findall(self.texts(different[triples]).joined(as_lines=True))
            parts[:, triples] = [self.intern(texts) for texts in zip(*found, strict=True)]
        return parts[0][places], parts[1][places], parts[2][places]

    def triple_ids(self, subjects: Ints, predicates: Ints, objects: Ints) -> Ints:
        """The triple term of each row; UNBOUND where the parts make none."""
        rows = np.flatnonzero(self.are_triples(subjects, predicates, objects))
        texts = (self.text_list(part[rows]) for part in (subjects, predicates, objects))
        ids = np.full(len(subjects), UNBOUND)
        ids[rows] = self.intern([b"<<( %b %b %b )>>" % row for row in zip(*texts, strict=True)])
        return ids

    def are_triples(self, subjects: Ints, predicates: Ints, objects: Ints) -> Bools:
        """Where the three make an RDF triple."""
        is_node = self.kinds(subjects) & (k.IRI | k.BLANK) != 0
        return is_node & (self.kinds(predicates) == k.IRI) & (objects != UNBOUND)

    def new_blank_nodes(self, count: int) -> Ints:
        """The ids of blank nodes that are found nowhere else."""
        stem = os.urandom(12).hex().encode()
        texts = [b"_:b%b%x" % (stem, number) for number in range(count)]
        return np.array(self._locals(texts), np.int64)


def terms_without_snapshot(budget: MemoryBudget) -> Terms:
    """A table in which every term is the query's own."""
    return Terms(Dictionary(_NO_TERMS), UNLIMITED, budget)
