"""The functions on strings, and those that take terms apart."""

import hashlib
import operator
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any
from urllib.parse import quote

import numpy as np
import pyoxigraph as ox

from rdfreach.execution.expressions.overloads import Overload
from rdfreach.execution.expressions.vector import Vector, booleans, computed, unless
from rdfreach.execution.hashing import factorize
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Bools
from rdfreach.graph.terms import empty_store
from rdfreach.vocabulary import RDF, XSD

_TEXT = ox.Variable("text")


def _mapped(function: Callable[..., Any], *vectors: Vector) -> Iterator[Any]:
    """The function of the vectors' strings, row by row."""
    results = map(function, *(vector.each_string() for vector in vectors))
    return islice(results, 1) if all(vector.size == 1 for vector in vectors) else results


def _plain(like: Vector, strings: Iterable[str]) -> Vector:
    return computed(like, v.STRING, strings=v.objects(list(strings)))


def _tagged_like(vector: Vector, strings: Iterable[str], doubtful: Bools | None = None) -> Vector:
    kinds = unless(vector.kinds, doubtful)
    return computed(vector, kinds, strings=v.objects(list(strings)), tags=vector.tags)


def _test(function: Callable[..., bool], *vectors: Vector) -> Vector:
    return booleans(vectors[0], np.frombuffer(bytes(_mapped(function, *vectors)), np.bool_))


def _lexical_form(vector: Vector) -> Vector:
    if vector.known_ids is None and vector.present & ~(v.TEXT | v.IRI):
        vector = Vector(vector.terms, vector.ids)
    return computed(vector, v.STRING, strings=vector.strings)


def _length(vector: Vector) -> Vector:
    lengths = np.fromiter(map(len, vector.strings.tolist()), np.int64, vector.size)
    return computed(vector, v.INTEGER, integers=lengths)


def _in_case(name: str, change: Callable[[str], str], vector: Vector) -> Vector:
    strings = vector.strings.tolist()
    doubtful = None
    if foreign := [text for text in strings if not text.isascii()]:
        # Python and Oxigraph may know different versions of Unicode. Sigma depends on its place.
        letters = [letter for letter in set("".join(foreign)) if not letter.isascii()]
        given: Any = {_TEXT: ox.Literal(" ".join(letters))}
        rows: Any = empty_store().query(
            f"SELECT ({name}(?text) AS ?x) ?text {{}}", substitutions=given
        )
        theirs = zip(letters, next(rows)[0].value.split(" "), strict=True)
        odd = {
            letter for letter, changed in theirs if change(letter) != changed or letter == "\u03a3"
        }
        if odd:
            doubtful = np.array(
                [not text.isascii() and not odd.isdisjoint(text) for text in strings]
            )
    return _tagged_like(vector, map(change, strings), doubtful)


def _around(side: int, text: Vector, mark: Vector) -> Vector:
    """STRBEFORE for side 0, and STRAFTER for side 2."""

    def part(string: str, separator: str) -> str | None:
        parts = string.partition(separator) if separator else ("", "found", string)
        return parts[side] if parts[1] else None

    parts = v.objects(list(_mapped(part, text, mark)))
    is_absent = np.equal(parts, None)  # type: ignore[call-overload]
    parts[is_absent] = ""
    kinds, tags = np.where(is_absent, v.STRING, text.kinds), np.where(is_absent, 0, text.tags)
    return computed(text, kinds, strings=parts, tags=tags)


def _concatenation(*vectors: Vector) -> Vector:
    first, size = vectors[0], max(vector.size for vector in vectors)
    tags = first.tags
    for vector in vectors[1:]:
        tags = np.where(tags == vector.tags, tags, 0)
    rows = zip(*(vector.each_string() for vector in vectors), strict=False)
    strings = v.objects(list(map("".join, islice(rows, size))))
    return computed(first, np.where(tags == 0, v.STRING, v.LANG_STRING), strings=strings, tags=tags)


def _substring(text: Vector, start: Vector, length: Vector | None = None) -> Vector:
    lengths = np.array([1 << 40]) if length is None else length.integers
    doubtful = (
        (start.integers < 1) | (lengths < 0) | (start.integers > 1 << 40) | (lengths > 1 << 40)
    )
    lows, highs = np.broadcast_arrays(start.integers - 1, start.integers - 1 + lengths)
    size = max(text.size, len(lows))
    cuts = list(map(slice, lows.tolist(), highs.tolist())) * (size // len(lows))
    return _tagged_like(text, map(operator.getitem, text.each_string(), cuts), doubtful)


def _digest(name: str, vector: Vector) -> Vector:
    hashed = getattr(hashlib, name)
    return _plain(vector, [hashed(text.encode()).hexdigest() for text in vector.strings.tolist()])


def _by_tag(spell: Callable[[str], str], vector: Vector) -> Vector:
    """The term whose text `spell` gives for each literal's suffix."""
    terms = vector.terms
    if vector.known_ids is None and vector.present & ~v.TEXT:
        vector = Vector(terms, vector.ids)

    def term_id(tag: int) -> int:
        return terms.id_of_text(spell(terms.tags.suffixes[tag]).encode())

    return Vector(terms, v.by_tag(vector.tags, term_id, np.int64))


def _language(suffix: str) -> str:
    return f'"{suffix[1:].partition("--")[0]}"' if suffix.startswith("@") else '""'


def _datatype(suffix: str) -> str:
    if suffix.startswith("@"):
        return f"<{RDF}{'dirLangString' if '--' in suffix else 'langString'}>"
    return suffix[2:] or f"<{XSD}string>"


def _matches_range(tag: str, wanted: str) -> bool:
    if wanted == "*":
        return bool(tag)
    tag, wanted = (text.encode().lower().decode() for text in (tag, wanted))  # ASCII letters only
    return tag == wanted or tag.startswith(wanted + "-")


def _language_matches(tags: Vector, ranges: Vector) -> Vector:
    if tags.known_ids is None or ranges.size > 1:
        return _test(_matches_range, tags, ranges)
    different, places = factorize(tags.known_ids)
    return _test(_matches_range, Vector(tags.terms, different), ranges).take(places)


def _iri(vector: Vector) -> Vector:
    """An absolute IRI without dot segments is what it is, whatever the base."""

    def is_doubtful(text: str) -> bool:
        try:
            ox.NamedNode(text)
        except ValueError:
            return True
        return "/." in text or ":." in text

    doubtful = np.fromiter(map(is_doubtful, vector.strings.tolist()), np.bool_, vector.size)
    return computed(vector, unless(v.IRI, doubtful), strings=vector.strings)


def _is_kind(kinds: int, accepted: int = v.ANY) -> list[Overload]:
    return [Overload((accepted,), lambda vector: booleans(vector, vector.has(kinds)))]


def _triple_part(place: int, vector: Vector) -> Vector:
    return Vector(vector.terms, vector.terms.triple_parts(vector.ids)[place])


def _triple(*parts: Vector) -> Vector:
    size, terms = max(part.size for part in parts), parts[0].terms
    return Vector(terms, terms.triple_ids(*(part.column(size) for part in parts)))


def _error(vector: Vector, *_: Vector) -> Vector:
    return computed(vector, v.ERROR, integers=np.zeros(1, np.int64))


def _on_text(function: Callable[..., Vector], *others: int) -> list[Overload]:
    """A function whose first argument is a string, with or without a language, or else an error."""
    return [Overload((v.TEXT, *others), function), Overload((v.ANY & ~v.TEXT, v.ANY), _error)]


def _on_literals(function: Callable[..., Vector], kinds: int = v.LITERAL) -> list[Overload]:
    return [Overload((kinds,), function), Overload((v.ANY & ~kinds,), _error)]


_AS_IRI = [Overload((v.IRI,), lambda vector: vector), Overload((v.STRING,), _iri)]

STRING_FUNCTIONS = {
    "STR": _on_literals(_lexical_form, v.LITERAL | v.IRI),
    "LANG": _on_literals(partial(_by_tag, _language)),
    "DATATYPE": _on_literals(partial(_by_tag, _datatype)),
    "STRLEN": _on_text(_length),
    "UCASE": _on_text(partial(_in_case, "UCASE", str.upper)),
    "LCASE": _on_text(partial(_in_case, "LCASE", str.lower)),
    "CONTAINS": _on_text(partial(_test, operator.contains), v.STRING),
    "STRSTARTS": _on_text(partial(_test, str.startswith), v.STRING),
    "STRENDS": _on_text(partial(_test, str.endswith), v.STRING),
    "STRBEFORE": _on_text(partial(_around, 0), v.STRING),
    "STRAFTER": _on_text(partial(_around, 2), v.STRING),
    "CONCAT": _on_text(_concatenation),
    "SUBSTR": _on_text(_substring, v.INTEGER),
    "ENCODE_FOR_URI": _on_text(lambda x: _plain(x, _mapped(partial(quote, safe=""), x))),
    "LANGMATCHES": [Overload((v.STRING,), _language_matches)],
    **{
        name: [Overload((v.STRING,), partial(_digest, name.lower()))]
        for name in ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")
    },
    "IRI": _AS_IRI,
    "URI": _AS_IRI,
    "ISIRI": _is_kind(v.IRI),
    "ISURI": _is_kind(v.IRI),
    "ISBLANK": _is_kind(v.BLANK),
    "ISLITERAL": _is_kind(v.LITERAL),
    "ISNUMERIC": _is_kind(v.NUMERIC),
    "ISTRIPLE": _is_kind(v.TRIPLE),
    "HASLANG": _is_kind(v.LANG_STRING),
    "SUBJECT": [Overload((v.ANY,), partial(_triple_part, 0))],
    "PREDICATE": [Overload((v.ANY,), partial(_triple_part, 1))],
    "OBJECT": [Overload((v.ANY,), partial(_triple_part, 2))],
    "TRIPLE": [Overload((v.ANY,), _triple)],
    XSD + "string": [Overload((v.LITERAL | v.IRI,), _lexical_form)],
}
