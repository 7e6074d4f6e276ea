"""From the texts of many terms to pyoxigraph's terms."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfreach.collector import uncollected
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.graph.terms import Term, decode, literal_maker, named_node, unescaped

# So many strings stay in the processor's cache until they have become terms.
_AT_ONCE = 4096
_COMMON_SUFFIXES, _FEW_LITERALS = 8, 64


def decode_all(texts: ByteStrings) -> list[Term]:
    """`decode` for each text of a dictionary."""
    return uncollected(_decode_in_parts, texts)


def _decode_in_parts(texts: ByteStrings) -> list[Term]:
    terms: list[Term] = []
    for start in range(0, len(texts.starts), _AT_ONCE):
        terms += _decoded(texts.take(slice(start, start + _AT_ONCE)))
    return terms


def _decoded(texts: ByteStrings) -> list[Any]:
    first, second = texts.columns(2)
    is_iri, is_literal = (first == ord("<")) & (second != ord("<")), first == ord('"')
    if is_iri.all():
        return _iris(texts)
    literals = np.flatnonzero(is_literal)
    groups = [
        (literals[some], _literals(texts.take(literals[some]), suffix))
        for suffix, some in by_suffix(texts.take(literals))
    ]
    if len(literals) < len(first):
        iris, others = np.flatnonzero(is_iri), np.flatnonzero(~is_iri & ~is_literal)
        groups.append((iris, _iris(texts.take(iris))))
        groups.append((others, list(map(decode, texts.take(others).tolist()))))
    if len(groups) == 1:
        return groups[0][1]
    made = np.empty(len(first), object)
    for places, terms in groups:
        made[places] = np.fromiter(terms, object, len(terms))
    return made.tolist()


def _iris(texts: ByteStrings) -> list[Any]:
    values = ByteStrings(texts.buffer, texts.starts + 1, texts.ends - 1).decoded()
    try:
        return list(map(ox.NamedNode, values))
    except ValueError:
        return list(map(named_node, values))


def _literals(texts: ByteStrings, suffix: bytes) -> list[Any]:
    values = ByteStrings(texts.buffer, texts.starts + 1, texts.ends - 1 - len(suffix)).decoded()
    lexicals = map(unescaped, values) if "\\" in "".join(values) else values
    return list(map(literal_maker(suffix.decode()), lexicals))


def by_suffix(literals: ByteStrings) -> Iterator[tuple[bytes, Ints]]:
    """What follows the last quote, with the places of the literals that have it."""
    left = np.arange(len(literals.starts))
    for _ in range(_COMMON_SUFFIXES):
        if len(left) < _FEW_LITERALS:
            break
        suffix = literals.take(left[:1]).tolist()[0].rpartition(b'"')[2]
        has_it = literals.take(left).end_with(b'"' + suffix)
        yield suffix, left[has_it]
        left = left[~has_it]
    groups = defaultdict(list)
    for place, text in zip(left.tolist(), literals.take(left).tolist(), strict=True):
        groups[text.rpartition(b'"')[2]].append(place)
    yield from ((suffix, np.array(places)) for suffix, places in groups.items())
