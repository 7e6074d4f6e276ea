"""Between rdflib's terms and pyoxigraph's.

rdflib allows more than RDF does: any text as an IRI or a blank node's label, and any term in any
place. Such a term is stored as a stand-in, which turns back into it on the way out.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any
from urllib.parse import quote, unquote

import pyoxigraph as ox
from rdflib import BNode, ConjunctiveGraph, Dataset, Graph, Literal, URIRef
from rdflib.term import Identifier, Node

from rdfreach.errors import ArgumentError
from rdfreach.graph.terms import GraphName, Term, as_stored, decode, encode
from rdfreach.vocabulary import REACH, XSD

_STAND_IN = REACH + "rdflib:"
_IRI = _STAND_IN + "iri:"
_MISPLACED = _STAND_IN + "term:"
_ODD_LITERAL = _STAND_IN + "literal"
_ODD_LABEL = "rdflib-label-"
# The other way round: what rdflib lacks, such as a triple term, it sees as a literal of this type.
_OPAQUE = REACH + "term"
_STRING = XSD + "string"
_REMEMBERED = 1 << 14


def from_rdflib(term: Node) -> Term:
    if isinstance(term, URIRef):
        return _iri(term)
    if isinstance(term, Literal):
        return _literal(term)
    if isinstance(term, BNode):
        try:
            return ox.BlankNode(term)
        except ValueError:
            return ox.BlankNode(_ODD_LABEL + term.encode(errors="surrogatepass").hex())
    raise ArgumentError(f"only IRIs, blank nodes and literals can be stored, not {term!r}")


def as_subject(term: Node) -> ox.NamedNode | ox.BlankNode:
    converted = from_rdflib(term)
    return converted if isinstance(converted, (ox.NamedNode, ox.BlankNode)) else _moved(converted)


def as_predicate(term: Node) -> ox.NamedNode:
    converted = from_rdflib(term)
    return converted if isinstance(converted, ox.NamedNode) else _moved(converted)


def as_quad(triple: tuple[Node, Node, Node], graph: GraphName) -> ox.Quad:
    subject, predicate, target = triple
    return ox.Quad(as_subject(subject), as_predicate(predicate), from_rdflib(target), graph)


@lru_cache(maxsize=_REMEMBERED)
def to_rdflib(term: Term) -> Identifier:
    if isinstance(term, ox.NamedNode):
        return _rdflib_iri(term.value)
    if isinstance(term, ox.BlankNode):
        if term.value.startswith(_ODD_LABEL):
            with suppress(ValueError):
                label = bytes.fromhex(term.value.removeprefix(_ODD_LABEL))
                return BNode(label.decode(errors="surrogatepass"))
        return BNode(term.value)
    if isinstance(term, ox.Triple) or term.direction is not None:
        return Literal(encode(term).decode(), datatype=_OPAQUE)
    return _rdflib_literal(term)


def quads_of(graph: Graph) -> Iterator[ox.Quad]:
    """A Graph's triples, in the default graph; or all the graphs of a Dataset."""
    if not isinstance(graph, Graph):
        raise ArgumentError(f"expected an rdflib Graph or Dataset, not {type(graph).__name__}")
    default = ox.DefaultGraph()
    if not isinstance(graph, ConjunctiveGraph):
        return (as_quad(triple, default) for triple in graph)
    own = default_context(graph)
    named = [part for part in graphs_in(graph) if part.identifier != own.identifier]
    parts: list[tuple[Graph, GraphName]] = [(own, default)]
    parts += [(part, as_subject(part.identifier)) for part in named]
    return (as_quad(triple, name) for part, name in parts for triple in part)


def default_context(dataset: ConjunctiveGraph) -> Graph:
    graph: Graph = (
        dataset.default_graph if isinstance(dataset, Dataset) else dataset.default_context
    )
    return graph


def graphs_in(dataset: ConjunctiveGraph) -> Iterator[Graph]:
    """Unlike `Dataset.graphs`, it writes nothing."""
    return ConjunctiveGraph.contexts(dataset)


@lru_cache(maxsize=_REMEMBERED)
def _iri(text: str) -> ox.NamedNode:
    try:
        return ox.NamedNode(text)
    except ValueError:
        return ox.NamedNode(_IRI + quote(text, safe="", errors="surrogatepass"))


def _literal(term: Literal) -> Term:
    datatype = term.datatype and _iri(term.datatype)
    if datatype and datatype.value == _OPAQUE and (hidden := _spelt(term)) is not None:
        return hidden
    try:
        return ox.Literal(str(term), language=term.language, datatype=datatype or None)
    except ValueError:  # a language tag that is not well formed, or half a surrogate pair
        parts = json.dumps([str(term), term.language and term.language.lower(), term.datatype])
        return ox.Literal(parts, datatype=ox.NamedNode(_ODD_LITERAL))


def _moved(term: Term) -> ox.NamedNode:
    return ox.NamedNode(_MISPLACED + quote(encode(as_stored(term)), safe=""))


def _spelt(text: str) -> Term | None:
    try:
        return decode(text.encode())
    except (ValueError, SyntaxError, IndexError):
        return None


def _rdflib_iri(iri: str) -> Identifier:
    if iri.startswith(_IRI):
        return URIRef(unquote(iri.removeprefix(_IRI), errors="surrogatepass"))
    if iri.startswith(_MISPLACED):
        term = _spelt(unquote(iri.removeprefix(_MISPLACED)))
        if term is not None:
            return to_rdflib(term)
    return URIRef(iri)


def _rdflib_literal(term: ox.Literal) -> Literal:
    text, datatype = term.value, term.datatype.value
    if term.language is not None or datatype == _STRING:
        return Literal(text, lang=term.language)
    if datatype == _ODD_LITERAL:
        with suppress(ValueError, TypeError):
            parts: list[Any] = json.loads(text)
            return Literal(*parts, normalize=False)  # type: ignore[misc]
    # rdflib's own spelling equals what its users wrote, but it must still name this very term.
    literal = Literal(text, datatype=_rdflib_iri(datatype))
    if str(literal) == text or as_stored(_literal(literal)) == term:
        return literal
    return Literal(text, datatype=literal.datatype, normalize=False)
