"""A column of typed values."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

import numpy as np
import pyoxigraph as ox
from numpy.typing import NDArray

from rdfreach.execution.batch import UNBOUND
from rdfreach.execution.terms import Terms
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.graph.terms import as_stored, escaped
from rdfreach.graph.values import Floats, Kinds, Objects
from rdfreach.vocabulary import XSD

# A kind that only a function gives: it cannot be sure of this row, and leaves it to Oxigraph.
UNDECIDED = k.OTHER << 1
_FEW_STRINGS = 200
_NO_VALUE = k.ERROR | UNDECIDED
_FIELDS = {"tags": np.int32, "integers": np.int64, "floats": np.float64, "strings": object}
_SUFFIXES = {
    kind: f'"^^<{XSD}{name}>'
    for kind, name in {k.DECIMAL: "decimal", k.FLOAT: "float", k.DOUBLE: "double"}.items()
}


class Vector:
    """The values of an expression for some rows. One of length 1 stands for any number of rows.

    It is made of term ids, whose fields (those of `TermValues`) are read when asked for, or else
    of computed fields, which become terms only if ids are asked for.
    """

    __slots__ = ("_fields", "_present", "_spans", "known_ids", "size", "terms")

    def __init__(self, terms: Terms, ids: Ints | None, **fields: NDArray[Any]) -> None:
        self.terms = terms
        self.known_ids = ids
        self.size = len(fields["kinds"] if ids is None else ids)
        self._fields = fields
        self._present = 0
        self._spans: ByteStrings | None = None

    @property
    def kinds(self) -> Kinds:
        if (kinds := self._fields.get("kinds")) is None:
            kinds = self._fields["kinds"] = self.terms.kinds(self.ids)
        return kinds

    @property
    def present(self) -> int:
        """The kinds that occur."""
        if not self._present:
            self._present = int(np.bitwise_or.reduce(self.kinds))
        return self._present

    @property
    def is_undecided(self) -> bool:
        return self.known_ids is None and bool(self.present & UNDECIDED)

    @property
    def tags(self) -> NDArray[np.int32]:
        return self._field("tags")

    @property
    def integers(self) -> Ints:
        return self._field("integers")

    @property
    def floats(self) -> Floats:
        return self._field("floats")

    @property
    def strings(self) -> Objects:
        return self._field("strings")

    @property
    def spans(self) -> ByteStrings | None:
        """The strings as UTF-8, where that saves making many objects. No row is an error."""
        if self._spans is None and self.known_ids is not None and self.size > _FEW_STRINGS:
            self._spans = self.terms.lexical_bytes(self.known_ids)
        return self._spans

    def _field(self, name: str) -> NDArray[Any]:
        if (found := self._fields.get(name)) is None:
            if self.known_ids is None:
                found = self._derived(name)
            elif name == "strings":
                found = self.terms.strings(self.known_ids)
            else:
                self.kinds  # noqa: B018 - reading them parses the terms
                found = self.terms.field(name, self.known_ids)
            self._fields[name] = found
        return found

    def _derived(self, name: str) -> NDArray[Any]:
        if name == "strings" and self._spans is not None:
            return v.objects(self._spans.decoded())
        if name == "floats" and "integers" in self._fields:
            whole = self.integers.astype(np.float64)
            return np.where(self.kinds == k.DECIMAL, whole / k.MILLION, whole)
        return np.zeros(self.size, _FIELDS[name])

    def each_string(self) -> Iterable[str]:
        """The strings, to be mapped over together with those of longer vectors."""
        return repeat(self.strings[0]) if self.size == 1 else self.strings.tolist()

    def has(self, kinds: int) -> Bools:
        return self.kinds & kinds != 0

    @property
    def ids(self) -> Ints:
        """The values as terms; UNBOUND for an error."""
        if self.known_ids is not None:
            return self.known_ids
        ids = np.full(self.size, UNBOUND)
        for kind in (k.INTEGER, k.BOOLEAN, k.TEXT, k.IRI, k.DECIMAL, k.FLOAT, k.DOUBLE):
            if self.present & kind:
                is_all = not self.present & ~kind
                rows: Any = slice(None) if is_all else np.flatnonzero(self.has(kind))
                ids[rows] = self._interned(kind, rows)
        return ids

    def column(self, size: int) -> Ints:
        """`ids`, one for each row."""
        return self.ids if self.size == size else self.ids.repeat(size)

    def _interned(self, kind: int, rows: Any) -> Ints:
        terms = self.terms
        if kind == k.INTEGER:
            return terms.integer_ids(self.integers[rows])
        if kind == k.BOOLEAN:
            words = [f'"{word}"^^<{XSD}boolean>'.encode() for word in ("false", "true")]
            return terms.intern(words)[self.integers[rows].astype(np.int64)]
        if kind == k.IRI:
            return terms.intern([f"<{iri}>".encode() for iri in self.strings[rows].tolist()])
        if kind == k.TEXT:
            tags, strings = self.tags[rows], self.strings[rows].tolist()
            if tags.min() == tags.max():
                different, end = list(dict.fromkeys(strings)), '"' + terms.tags.suffixes[tags[0]]
                lines = '"' + f'{end}\n"'.join(escaped(different)) + end
                ids = terms.intern(lines.encode().split(b"\n"))
                if len(different) == len(strings):
                    return ids
                id_of = dict(zip(different, ids.tolist(), strict=True))
                return np.fromiter(map(id_of.__getitem__, strings), np.int64, len(strings))
            suffixes = v.by_tag(tags, terms.tags.suffixes.__getitem__, object).tolist()
            pairs = zip(escaped(strings), suffixes, strict=True)
            return terms.intern([f'"{lexical}"{suffix}'.encode() for lexical, suffix in pairs])
        if kind == k.DECIMAL:
            numbers, places = np.unique(self.integers[rows], return_inverse=True)
            lexicals = [decimal_text(number, 6) for number in numbers.tolist()]
        else:
            bits, places = np.unique(self.floats[rows].view(np.int64), return_inverse=True)
            lexicals = _real_texts(bits.view(np.float64), kind)
        return terms.intern([f'"{x}{_SUFFIXES[kind]}'.encode() for x in lexicals])[places]

    def take(self, rows: Ints) -> "Vector":
        if self.size == 1:
            return self
        if self.known_ids is not None:
            return Vector(self.terms, self.known_ids[rows])
        some = Vector(self.terms, None, **{name: each[rows] for name, each in self._fields.items()})
        some._spans = self._spans and self._spans.take(rows)
        return some

    def spread(self, rows: Ints) -> "Vector":
        """`take` for many more rows than there are: what costs by the row is done first."""
        return (
            self.take(rows)
            if not self.present & ~(_NO_VALUE | k.BOOLEAN | k.NUMERIC)
            else Vector(self.terms, self.ids).take(rows)
        )


def computed(like: Vector, kinds: Any, **fields: Any) -> Vector:
    """A vector of these fields. `kinds` may be one kind for all; short fields are repeated."""
    size = max(np.size(kinds), *map(len, fields.values()))
    whole = {name: x if len(x) == size else x.repeat(size) for name, x in fields.items()}
    if type(kinds) is int:
        vector = Vector(like.terms, None, kinds=np.full(size, kinds, np.uint32), **whole)
        vector._present = kinds
        return vector
    return Vector(like.terms, None, kinds=np.broadcast_to(kinds, size).astype(np.uint32), **whole)


def in_bytes(like: Vector, kinds: Any, spans: ByteStrings, tags: Any = None) -> Vector:
    """A vector of strings in UTF-8, by default without a language."""
    vector = computed(like, kinds, tags=np.zeros(like.size, np.int32) if tags is None else tags)
    vector._spans = spans
    return vector


def booleans(like: Vector, values: Bools, errors: Bools | None = None) -> Vector:
    """Truth values, but for the rows that are errors."""
    return computed(like, unless(k.BOOLEAN, errors, k.ERROR), integers=values)


def unless(kinds: Any, exceptions: Bools | None, other: int = UNDECIDED) -> Any:
    """The kinds, with `other` in the rows that are exceptions."""
    return (
        kinds if exceptions is None or not exceptions.any() else np.where(exceptions, other, kinds)
    )


def merged(terms: Terms, size: int, parts: Sequence[tuple[Ints, Vector]]) -> Vector:
    """One vector from those for some rows each, later ones winning. Other rows are errors."""
    plain = _NO_VALUE | k.BOOLEAN | k.INTEGER
    if all(part.known_ids is not None for _, part in parts) or any(
        part.known_ids is not None and part.present & ~plain for _, part in parts
    ):
        ids = np.full(size, UNBOUND)
        for rows, part in parts:
            ids[rows] = part.ids
        return Vector(terms, ids)
    present = 0
    for _, part in parts:
        present |= part.present
    names = ["integers"] * bool(present & (k.BOOLEAN | k.INTEGER | k.DECIMAL))
    names += ["floats"] * bool(present & (k.FLOAT | k.DOUBLE))
    names += ["strings", "tags"] * bool(present & (k.TEXT | k.IRI))
    fields: dict[str, Any] = {name: np.zeros(size, _FIELDS[name]) for name in names}
    fields["kinds"] = np.full(size, k.ERROR, np.uint32)
    for rows, part in parts:
        for name, field in fields.items():
            field[rows] = getattr(part, name)
    return Vector(terms, None, **fields)


def decimal_text(scaled: int, places: int) -> str:
    """The canonical lexical form of `scaled / 10**places`."""
    whole, fraction = divmod(abs(scaled), 10**places)
    digits = f"{whole}.{fraction:0{places}d}".rstrip("0") if fraction else str(whole)
    return "-" + digits if scaled < 0 else digits


def _real_texts(numbers: Floats, kind: int) -> list[str]:
    """As Oxigraph writes them: the fewest digits that read back, and no exponent."""
    values: Any = numbers.tolist() if kind == k.DOUBLE else numbers.astype(np.float32)
    texts = [text.removesuffix(".0") for text in map(str, values)]
    for place, text in enumerate(texts):
        if "e" in text:
            texts[place] = np.format_float_positional(values[place], trim="-")
        elif "n" in text:
            texts[place] = text.upper().replace("NAN", "NaN")
    # Halfway between two shortest forms, which needs few binary places, Oxigraph picks its own.
    with np.errstate(all="ignore"):
        may_tie = (numbers * 2.0**26 % 1 == 0) & (numbers % 1 != 0)
    datatype = ox.NamedNode(_SUFFIXES[kind][4:-1])
    for place in np.flatnonzero(may_tie).tolist():
        if len(texts[place]) > (16 if kind == k.DOUBLE else 7):
            stored: Any = as_stored(ox.Literal(texts[place], datatype=datatype))
            texts[place] = stored.value
    return texts
