"""The typed values of terms: kind, language or datatype, number and lexical form."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Ints, distinct
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.graph.decoding import by_suffix
from rdfreach.graph.kinds import BLANK, ERROR, IRI, LITERAL, OTHER, TEXT, TRIPLE
from rdfreach.graph.lexical_forms import parsed
from rdfreach.graph.spill import UNLIMITED, SpillAllocator
from rdfreach.graph.terms import unescaped

_BYTES_PER_TERM = 26

Kinds = NDArray[np.uint32]
Floats = NDArray[np.float64]
Objects = NDArray[np.object_]


class Tags:
    """Numbers what follows a literal's last quote: `@en` or `^^<datatype>`. 0 is nothing."""

    def __init__(self) -> None:
        self.suffixes = [""]
        self._numbers = {"": 0}
        self._mutex = threading.Lock()

    def number(self, suffix: str) -> int:
        if (number := self._numbers.get(suffix)) is None:
            with self._mutex:
                if (number := self._numbers.get(suffix)) is None:
                    self.suffixes.append(suffix)
                    number = self._numbers[suffix] = len(self.suffixes) - 1
        return number


class TermValues:
    """The values of terms by place, each parsed when it is first asked for. Threads may share it.

    `integers` has an INTEGER or BOOLEAN as it is, a DECIMAL in millionths, and a date as UTC
    microseconds. `floats` has any number, and a date's zone in minutes. Place -1 is an ERROR.
    """

    def __init__(
        self,
        count: int,
        tag_table: Tags,
        keeps_strings: bool = True,
        allocator: SpillAllocator = UNLIMITED,
    ) -> None:
        block = allocator.block(_BYTES_PER_TERM * (count + 1))
        self.count = count
        self.tag_table = tag_table
        self.kinds: Kinds = block.zeros(count + 1, np.uint32)
        self.kinds[-1] = ERROR
        self.tags = block.zeros(count + 1, np.int32)
        self.integers: Ints = block.zeros(count + 1, np.int64)
        self.floats: Floats = block.zeros(count + 1, np.float64)
        self.has_escapes = block.zeros(count + 1, np.bool_)
        self._has_string = block.zeros(count + 1, np.bool_)
        self._keeps_strings = keeps_strings
        self._strings: Objects | None = None
        self._mutex = threading.Lock()

    def grown(self, count: int) -> "TermValues":
        """The same values, with room for more terms."""
        grown = TermValues(count, self.tag_table, self._keeps_strings)
        for name in ("kinds", "tags", "integers", "floats", "has_escapes"):
            getattr(grown, name)[: self.count] = getattr(self, name)[:-1]
        return grown

    def kinds_of(self, places: Ints, texts: Callable[[Ints], ByteStrings]) -> Kinds:
        """The kinds. The other arrays are then filled in at these places too."""
        kinds = self.kinds[places]
        if not kinds.all():
            unknown = distinct(places[kinds == 0])
            self._parse(unknown, texts(unknown))
            kinds = self.kinds[places]
        return kinds

    def strings_of(self, places: Ints, texts: Callable[[Ints], ByteStrings]) -> Objects:
        """A literal's lexical form, an IRI without its brackets, and any other term's text."""
        known = self._has_string[places]
        if self._strings is not None and known.all():
            return self._strings[places]
        unknown = distinct(places[~known])
        found, bound = np.empty(len(unknown), object), int(unknown.searchsorted(0))
        found[:bound] = ""
        self.kinds_of(unknown, texts)
        found[bound:] = objects(self.lexical_spans(unknown[bound:], texts).decoded())
        for place in np.flatnonzero(self.has_escapes[unknown]).tolist():
            found[place] = unescaped(found[place])
        if not self._keeps_strings:
            return found[unknown.searchsorted(places)]
        with self._mutex:
            if self._strings is None:
                self._strings = np.empty(self.count + 1, object)
        self._strings[unknown] = found
        self._has_string[unknown] = True
        return self._strings[places]

    def lexical_spans(self, places: Ints, texts: Callable[[Ints], ByteStrings]) -> ByteStrings:
        """`strings_of` as bytes, still escaped, for terms that have been parsed."""
        return lexical_spans(texts(places), self.kinds[places], self.tags[places], self.tag_table)

    def _parse(self, places: Ints, texts: ByteStrings) -> None:
        first, last = texts.buffer[texts.starts], texts.buffer[texts.starts + 1]
        kinds = np.where(first == ord("_"), BLANK, np.where(last == ord("<"), TRIPLE, IRI))
        literals = np.flatnonzero(first == ord('"'))
        for suffix, group in by_suffix(texts.take(literals)) if len(literals) else ():
            chosen = literals[group]
            at, (buffer, starts, ends) = places[chosen], texts.take(chosen)
            lexicals = ByteStrings(buffer, starts + 1, ends - 1 - len(suffix))
            found, self.integers[at], self.floats[at] = parsed(suffix.decode(), lexicals)
            kinds[chosen], self.tags[at] = found, self.tag_table.number(suffix.decode())
            if np.any(found & (TEXT | OTHER)):
                self.has_escapes[at] = lexicals.packed().find(b"\\") >= 0
        self.kinds[places] = kinds  # last, since it tells other threads that the rest is there


def lexical_spans(texts: ByteStrings, kinds: Kinds, tags: NDArray[Any], table: Tags) -> ByteStrings:
    """The terms' texts without brackets, quotes, language and datatype."""
    is_wrapped = kinds & (IRI | LITERAL) != 0
    ends = texts.ends - is_wrapped
    if tags.any():
        ends -= by_tag(tags, lambda tag: len(table.suffixes[tag].encode()), np.int64)
    return ByteStrings(texts.buffer, texts.starts + is_wrapped, ends)


def by_tag(tags: NDArray[Any], function: Callable[[int], Any], dtype: Any) -> NDArray[Any]:
    """The function of each tag, called once for each different one."""
    low, high = int(tags.min()), int(tags.max())
    table = np.empty(high + 1, dtype)
    for tag in [low] if low == high else np.flatnonzero(np.bincount(tags)).tolist():
        table[tag] = function(tag)
    return table[tags]


def objects(items: list[Any]) -> Objects:
    """The items as an array."""
    return np.fromiter(items, object, len(items))
