"""RDF terms as the dictionary holds them: N-Triples text, in the form that Oxigraph stores."""

from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias, cast

import pyoxigraph as ox

from rdfreach.vocabulary import XSD

Term: TypeAlias = ox.NamedNode | ox.BlankNode | ox.Literal | ox.Triple
GraphName: TypeAlias = ox.NamedNode | ox.BlankNode | ox.DefaultGraph

_XSD_STRING = XSD + "string"
_TERM = ox.Variable("term")


def encode(term: Term) -> bytes:
    return (f"<<( {term} )>>" if type(term) is ox.Triple else str(term)).encode()


def decode(text: bytes) -> Term:
    if text[0] == ord("<") and text[1] != ord("<"):
        return ox.NamedNode(text[1:-1].decode())
    return decode_all([text])[0]


def decode_all(texts: Iterable[bytes | memoryview]) -> list[Term]:
    """An empty text gives None."""
    return decode_lines(b"\n".join([*texts, b""]))


def decode_lines(lines: bytes) -> list[Term]:
    table = b"?term\n" + lines
    rows = cast("ox.QuerySolutions", ox.parse_query_results(table, ox.QueryResultsFormat.TSV))
    return [row[0] for row in rows]


def as_stored(term: Term) -> Term:
    """The term that Oxigraph keeps in place of `term`: `"01"^^xsd:int` becomes `1`."""
    if type(term) is ox.Literal:
        datatype = term.datatype.value
        if datatype.startswith(XSD) and datatype != _XSD_STRING:
            return _through_oxigraph(term)
    elif type(term) is ox.Triple:
        return ox.Triple(term.subject, term.predicate, as_stored(term.object))
    return term


@lru_cache(maxsize=4096)
def _through_oxigraph(literal: ox.Literal) -> Term:
    rows = _empty_store().query("SELECT ?term {}", substitutions={_TERM: literal})
    return cast("Term", next(cast("ox.QuerySolutions", rows))[0])


@lru_cache(maxsize=1)
def _empty_store() -> ox.Store:
    return ox.Store()
