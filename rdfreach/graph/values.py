"""The typed values of terms: kind, language or datatype, number and lexical form."""

import re
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Ints, distinct
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.graph.spill import UNLIMITED, SpillAllocator
from rdfreach.graph.terms import unescaped
from rdfreach.vocabulary import XSD

# Kinds are bits, so that a set of them is a mask. A DECIMAL is a whole number of millionths, and
# a LONG_DECIMAL any other. OTHER is every remaining literal, well formed or not.
(
    ERROR,
    IRI,
    BLANK,
    TRIPLE,
    STRING,
    LANG_STRING,
    BOOLEAN,
    INTEGER,
    DECIMAL,
    LONG_DECIMAL,
    FLOAT,
    DOUBLE,
    DATE,
    ZONED_DATE,
    DATE_TIME,
    ZONED_DATE_TIME,
    OTHER,
) = (1 << bit for bit in range(17))
TEXT = STRING | LANG_STRING
NUMERIC = INTEGER | DECIMAL | LONG_DECIMAL | FLOAT | DOUBLE
TEMPORAL_KINDS = (DATE, ZONED_DATE, DATE_TIME, ZONED_DATE_TIME)
TEMPORAL = sum(TEMPORAL_KINDS)
LITERAL = TEXT | BOOLEAN | NUMERIC | TEMPORAL | OTHER
ANY = IRI | BLANK | TRIPLE | LITERAL

MILLION = 10**6
LARGEST_DECIMAL = ((1 << 127) - 1) // 10**18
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
        found = np.full(len(unknown), "", object)
        bound = int(unknown.searchsorted(0))
        self.kinds_of(unknown, texts)
        lines = self.lexical_spans(unknown[bound:], texts).joined(as_lines=True).decode()
        found[bound:] = objects(lines.split("\n")[:-1])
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
        if len(literals):
            lines = texts.take(literals).joined(as_lines=True).decode()
            for suffix, group, lexicals in _by_suffix(lines, len(literals)):
                chosen = literals[group]
                at, parsed = places[chosen], _parsed(suffix, lexicals)
                kinds[chosen], self.integers[at], self.floats[at] = parsed
                self.tags[at] = self.tag_table.number(suffix)
                if "\\" in lines:
                    self.has_escapes[at] = ["\\" in lexical for lexical in lexicals]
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


def _by_suffix(lines: str, count: int) -> list[tuple[str, Any, list[str]]]:
    """Lines of literals, as (suffix, the places of the lines with it, their lexical forms)."""
    suffix = lines[:-1].rpartition('"')[2]
    lexicals = lines[1 : -len(suffix) - 2].split(f'"{suffix}\n"')
    if len(lexicals) == count:
        return [(suffix, slice(None), lexicals)]
    groups: dict[str, tuple[list[int], list[str]]] = {}
    for place, line in enumerate(lines[1:-1].split('\n"')):
        lexical, _, suffix = line.rpartition('"')
        if (group := groups.get(suffix)) is None:
            group = groups[suffix] = [], []
        group[0].append(place)
        group[1].append(lexical)
    return [(suffix, *group) for suffix, group in groups.items()]


class _Datatype(NamedTuple):
    """`read` takes lexical forms that fit `pattern`, and raises if one has no value."""

    pattern: str
    read: Callable[[list[str]], tuple[Any, Any, Any]]


def _parsed(suffix: str, lexicals: list[str]) -> tuple[Any, Any, Any]:
    """Kinds, integers and floats. A stored literal that is well formed is canonical too."""
    if not suffix.startswith("^"):
        return LANG_STRING if suffix else STRING, 0, 0
    if (datatype := _DATATYPES.get(suffix[3:-1])) is None:
        return OTHER, 0, 0
    if re.fullmatch(f"(?:(?:{datatype.pattern})\n)*+", "\n".join([*lexicals, ""]), re.ASCII):
        with suppress(ValueError, OverflowError):
            return datatype.read(lexicals)
        # Halving finds the few that look right and have no value, such as 30 February.
        groups = np.array_split(np.arange(len(lexicals)), 2) if len(lexicals) > 1 else []
    else:
        fits = re.compile(datatype.pattern, re.ASCII).fullmatch
        groups = [np.flatnonzero([bool(fits(lexical)) for lexical in lexicals])]
    fields = np.full(len(lexicals), OTHER), np.zeros(len(lexicals), int), np.zeros(len(lexicals))
    for group in filter(len, groups):
        parsed = _parsed(suffix, [lexicals[place] for place in group.tolist()])
        for field, values in zip(fields, parsed, strict=True):
            field[group] = values
    return fields


def _integers(lexicals: list[str]) -> tuple[Any, Any, Any]:
    values = np.fromiter(map(int, lexicals), np.int64, len(lexicals))
    return INTEGER, values, values


def _floats(lexicals: list[str]) -> Floats:
    return np.fromiter(map(float, lexicals), np.float64, len(lexicals))


def _decimals(lexicals: list[str]) -> tuple[Any, Any, Any]:
    values = _floats(lexicals)
    for place in np.flatnonzero(np.abs(values) > 1e20).tolist():
        if abs(int(lexicals[place].partition(".")[0])) > LARGEST_DECIMAL:
            raise OverflowError
    places = np.fromiter((len(x.partition(".")[2]) for x in lexicals), np.int64, len(lexicals))
    # Up to 15 digits come back whole from a double.
    is_short = (places <= 6) & (np.abs(values) < 1e9)
    millionths = np.rint(np.where(is_short, values, 0) * MILLION).astype(np.int64)
    return np.where(is_short, DECIMAL, LONG_DECIMAL), millionths, values


def _instants(plain: int, zoned: int) -> Callable[[list[str]], tuple[Any, Any, Any]]:
    def read(lexicals: list[str]) -> tuple[Any, Any, Any]:
        zones = ["Z" if x[-1] == "Z" else x[-6:] if _has_offset(x) else "" for x in lexicals]
        local = [x.removesuffix(zone) for x, zone in zip(lexicals, zones, strict=True)]
        offsets = {zone: _minutes(zone) for zone in set(zones)}
        minutes = np.fromiter(map(offsets.__getitem__, zones), np.int64, len(zones))
        micros = np.array(local, "datetime64[us]").view(np.int64) - minutes * 60 * MILLION
        return np.where(list(map(bool, zones)), zoned, plain), micros, minutes

    return read


def _has_offset(lexical: str) -> bool:
    return lexical[-3] == ":" and lexical[-6] in "+-"


def _minutes(zone: str) -> int:
    if len(zone) < 6:
        return 0
    minutes = int(zone[1:3]) * 60 + int(zone[4:])
    if minutes > 14 * 60:
        raise ValueError(zone)
    return -minutes if zone[0] == "-" else minutes


_REAL = r"-?\d+(?:\.\d+)?|-?INF|NaN"
_DAY, _ZONE = r"\d{4}-\d\d-\d\d", r"(?:Z|[+-]\d\d:[0-5]\d)?"
_DATATYPES = {
    XSD + "integer": _Datatype(r"-?\d{1,19}", _integers),
    XSD + "decimal": _Datatype(r"-?\d{1,21}(?:\.\d{1,18})?", _decimals),
    XSD + "double": _Datatype(_REAL, lambda xs: (DOUBLE, 0, _floats(xs))),
    XSD + "float": _Datatype(_REAL, lambda xs: (FLOAT, 0, _floats(xs).astype(np.float32))),
    XSD + "boolean": _Datatype("true|false", lambda xs: (BOOLEAN, [x == "true" for x in xs], 0)),
    XSD + "date": _Datatype(_DAY + _ZONE, _instants(DATE, ZONED_DATE)),
    XSD + "dateTime": _Datatype(
        _DAY + r"T\d\d:\d\d:\d\d(?:\.\d{1,6})?" + _ZONE, _instants(DATE_TIME, ZONED_DATE_TIME)
    ),
}
