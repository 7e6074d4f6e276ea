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
from rdfreach.execution.expressions.vector import Vector, booleans, computed, in_bytes, unless
from rdfreach.execution.hashing import factorize
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Bools
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.graph.terms import empty_store
from rdfreach.vocabulary import RDF, XSD

_TEXT = ox.Variable("text")


def _mapped(function: Callable[..., Any], *vectors: Vector) -> Iterator[Any]:
    """The function of the vectors' strings, row by row."""
    results = map(function, *(vector.each_string() for vector in vectors))
    return islice(results, 1) if all(vector.size == 1 for vector in vectors) else results


def _plain(like: Vector, strings: Iterable[str]) -> Vector:
    return computed(like, k.STRING, strings=v.objects(list(strings)))


def _tagged_like(vector: Vector, strings: Iterable[str], doubtful: Bools | None = None) -> Vector:
    kinds = unless(vector.kinds, doubtful)
    return computed(vector, kinds, strings=v.objects(list(strings)), tags=vector.tags)


def _test(function: Callable[..., bool], *vectors: Vector) -> Vector:
    return booleans(vectors[0], np.frombuffer(bytes(_mapped(function, *vectors)), np.bool_))


def _has_part(
    in_string: Callable[[str, str], bool],
    in_spans: Callable[[ByteStrings, bytes], Bools],
    text: Vector,
    part: Vector,
) -> Vector:
    if part.size == 1 and (spans := text.spans) is not None:
        return booleans(text, in_spans(spans, part.strings[0].encode()))
    return _test(in_string, text, part)


def _contain(spans: ByteStrings, part: bytes) -> Bools:
    return spans.packed().find(part) >= 0


def _in_ascii(vector: Vector) -> ByteStrings | None:
    """The strings packed, if each of their bytes is a character."""
    packed = vector.spans and vector.spans.packed()
    return packed if packed and packed.buffer.max(initial=0) < 128 else None


def _lexical_form(vector: Vector) -> Vector:
    if vector.known_ids is None and vector.present & ~(k.TEXT | k.IRI):
        vector = Vector(vector.terms, vector.ids)
    if (spans := vector.spans) is not None:
        return in_bytes(vector, k.STRING, spans)
    return computed(vector, k.STRING, strings=vector.strings)


def _length(vector: Vector) -> Vector:
    if (spans := vector.spans) is not None:
        packed = spans.packed()
        lengths = packed.lengths - packed.tally(packed.buffer >> 6 == 0b10)
    else:
        lengths = np.fromiter(map(len, vector.strings.tolist()), np.int64, vector.size)
    return computed(vector, k.INTEGER, integers=lengths)


def _in_case(name: str, change: Callable[[str], str], vector: Vector) -> Vector:
    if (packed := _in_ascii(vector)) is not None:
        changed = np.frombuffer(change(packed.buffer.tobytes().decode()).encode(), np.uint8)
        return in_bytes(vector, vector.kinds, packed._replace(buffer=changed), vector.tags)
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

    def kinds_and_tags(is_absent: Bools) -> tuple[Any, Any]:
        return np.where(is_absent, k.STRING, text.kinds), np.where(is_absent, 0, text.tags)

    if mark.size == 1 and (spans := text.spans) is not None:
        places = spans.packed().find(wanted := mark.strings[0].encode())
        cuts = spans.starts + np.maximum(places, 0)
        rest = np.where(places < 0, spans.ends, cuts + len(wanted))
        kinds, tags = kinds_and_tags(places < 0)
        cut = spans._replace(starts=rest) if side else spans._replace(ends=cuts)
        return in_bytes(text, kinds, cut, tags)
    parts = v.objects(list(_mapped(part, text, mark)))
    is_absent = np.equal(parts, None)  # type: ignore[call-overload]
    parts[is_absent] = ""
    kinds, tags = kinds_and_tags(is_absent)
    return computed(text, kinds, strings=parts, tags=tags)


def _concatenation(*vectors: Vector) -> Vector:
    first, size = vectors[0], max(vector.size for vector in vectors)
    tags = first.tags
    for vector in vectors[1:]:
        tags = np.where(tags == vector.tags, tags, 0)
    rows = zip(*(vector.each_string() for vector in vectors), strict=False)
    strings = v.objects(list(map("".join, islice(rows, size))))
    return computed(first, np.where(tags == 0, k.STRING, k.LANG_STRING), strings=strings, tags=tags)


def _substring(text: Vector, start: Vector, length: Vector | None = None) -> Vector:
    lengths = np.array([1 << 40]) if length is None else length.integers
    doubtful = (
        (start.integers < 1) | (lengths < 0) | (start.integers > 1 << 40) | (lengths > 1 << 40)
    )
    lows, highs = np.broadcast_arrays(start.integers - 1, start.integers - 1 + lengths)
    if not doubtful.any() and (packed := _in_ascii(text)) is not None:
        starts, ends = (np.minimum(packed.starts + at, packed.ends) for at in (lows, highs))
        return in_bytes(text, text.kinds, ByteStrings(packed.buffer, starts, ends), text.tags)
    size = max(text.size, len(lows))
    cuts = list(map(slice, lows.tolist(), highs.tolist())) * (size // len(lows))
    return _tagged_like(text, map(operator.getitem, text.each_string(), cuts), doubtful)


def _digest(name: str, vector: Vector) -> Vector:
    hashed = getattr(hashlib, name)
    return _plain(vector, [hashed(text.encode()).hexdigest() for text in vector.strings.tolist()])


def _by_tag(spell: Callable[[str], str], vector: Vector) -> Vector:
    """The term whose text `spell` gives for each literal's suffix."""
    terms = vector.terms
    if vector.known_ids is None and vector.present & ~k.TEXT:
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
    return computed(vector, unless(k.IRI, doubtful), strings=vector.strings)


def _is_kind(kinds: int, accepted: int = k.ANY) -> list[Overload]:
    return [Overload((accepted,), lambda vector: booleans(vector, vector.has(kinds)))]


def _triple_part(place: int, vector: Vector) -> Vector:
    return Vector(vector.terms, vector.terms.triple_parts(vector.ids)[place])


def _triple(*parts: Vector) -> Vector:
    size, terms = max(part.size for part in parts), parts[0].terms
    return Vector(terms, terms.triple_ids(*(part.column(size) for part in parts)))


def _error(vector: Vector, *_: Vector) -> Vector:
    return computed(vector, k.ERROR, integers=np.zeros(1, np.int64))


def _on_text(function: Callable[..., Vector], *others: int) -> list[Overload]:
    """A function whose first argument is a string, with or without a language, or else an error."""
    return [Overload((k.TEXT, *others), function), Overload((k.ANY & ~k.TEXT, k.ANY), _error)]


def _on_literals(function: Callable[..., Vector], kinds: int = k.LITERAL) -> list[Overload]:
    return [Overload((kinds,), function), Overload((k.ANY & ~kinds,), _error)]


_AS_IRI = [Overload((k.IRI,), lambda vector: vector), Overload((k.STRING,), _iri)]

STRING_FUNCTIONS = {
    "STR": _on_literals(_lexical_form, k.LITERAL | k.IRI),
    "LANG": _on_literals(partial(_by_tag, _language)),
    "DATATYPE": _on_literals(partial(_by_tag, _datatype)),
    "STRLEN": _on_text(_length),
    "UCASE": _on_text(partial(_in_case, "UCASE", str.upper)),
    "LCASE": _on_text(partial(_in_case, "LCASE", str.lower)),
    "CONTAINS": _on_text(partial(_has_part, operator.contains, _contain), k.STRING),
    "STRSTARTS": _on_text(partial(_has_part, str.startswith, ByteStrings.start_with), k.STRING),
    "STRENDS": _on_text(partial(_has_part, str.endswith, ByteStrings.end_with), k.STRING),
    "STRBEFORE": _on_text(partial(_around, 0), k.STRING),
    "STRAFTER": _on_text(partial(_around, 2), k.STRING),
    "CONCAT": _on_text(_concatenation),
    "SUBSTR": _on_text(_substring, k.INTEGER),
    "ENCODE_FOR_URI": _on_text(lambda x: _plain(x, _mapped(partial(quote, safe=""), x))),
    "LANGMATCHES": [Overload((k.STRING,), _language_matches)],
    **{
        name: [Overload((k.STRING,), partial(_digest, name.lower()))]
        for name in ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")
    },
    "IRI": _AS_IRI,
    "URI": _AS_IRI,
    "ISIRI": _is_kind(k.IRI),
    "ISURI": _is_kind(k.IRI),
    "ISBLANK": _is_kind(k.BLANK),
    "ISLITERAL": _is_kind(k.LITERAL),
    "ISNUMERIC": _is_kind(k.NUMERIC),
    "ISTRIPLE": _is_kind(k.TRIPLE),
    "HASLANG": _is_kind(k.LANG_STRING),
    "SUBJECT": [Overload((k.ANY,), partial(_triple_part, 0))],
    "PREDICATE": [Overload((k.ANY,), partial(_triple_part, 1))],
    "OBJECT": [Overload((k.ANY,), partial(_triple_part, 2))],
    "TRIPLE": [Overload((k.ANY,), _triple)],
    XSD + "string": [Overload((k.LITERAL | k.IRI,), _lexical_form)],
}
