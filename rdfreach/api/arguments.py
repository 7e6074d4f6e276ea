"""Terms as callers give them: pyoxigraph's, rdflib's, or strings for `names.resolver` to read."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.errors import ArgumentError, UnknownTermError
from rdfreach.execution.request import Request
from rdfreach.graph.terms import GraphName, Term
from rdfreach.names.prefixes import Prefixes
from rdfreach.names.resolver import Position, Resolver
from rdfreach.names.spelling import spelt_term
from rdfreach.syntax import tree as t

# rdflib's terms are strings too.
TermLike: TypeAlias = Term | str


def term_object(given: Any) -> Term | None:
    """A pyoxigraph or rdflib term as pyoxigraph's; None for a plain string."""
    if isinstance(given, Term):
        return given
    rdflib = sys.modules.get("rdflib")  # not imported means not one of its terms
    try:
        if rdflib is not None and isinstance(given, rdflib.term.Identifier):
            from rdfreach.api.rdflib_terms import from_rdflib

            return from_rdflib(given)
    except ValueError as error:
        raise ArgumentError(f"{given!r} is not a valid RDF term: {error}") from None
    if isinstance(given, str):
        return None
    raise ArgumentError(
        f"a term is a pyoxigraph or rdflib term or a string, not {type(given).__name__}: {given!r}"
    )


def several(given: Any) -> tuple[Any, ...]:
    """One thing stands for a list of one. A string is never taken letter by letter."""
    if isinstance(given, str | Term) or not isinstance(given, Iterable):
        return (given,)
    return tuple(given)


def resolver_for(request: Request) -> Resolver:
    snapshot = request.snapshot
    return Resolver(
        snapshot,
        request.core.catalog,
        request.prefixes,
        request.graphs.scope(snapshot),
        request.language,
        request.deadline,
    )


def known_term(request: Request, given: Any, position: Position = Position.VERTEX) -> Term:
    """A term object as it is. A string must name just one thing in the store."""
    term = term_object(given)
    return resolver_for(request).term(given, position) if term is None else term


def known_terms(request: Request, given: Iterable[Any]) -> list[Term]:
    """`known_term` for many. A name that is repeated is looked up once."""
    named = resolver_for(request).term
    return [named(each) if (term := term_object(each)) is None else term for each in given]


def known_predicate(request: Request, given: Any) -> ox.NamedNode:
    if not isinstance(term := known_term(request, given, Position.PREDICATE), ox.NamedNode):
        raise ArgumentError(f"a label must be a predicate's IRI, not {term}")
    return term


def known_path(request: Request, text: str) -> t.Path:
    """A property path, each of whose predicates must be one of the store's."""
    from rdfreach.syntax.parser import parse_path

    parsed = parse_path(text, request.prefixes_for(text))
    for iri in _followed(parsed):
        known_predicate(request, f"<{iri.value}>")
    return parsed


def _followed(path: t.Path) -> Iterable[t.Iri]:
    match path:
        case t.Iri():
            yield path
        case t.Sequence(parts) | t.Alternative(parts):
            for part in parts:
                yield from _followed(part)
        case t.Inverse(inner) | t.Repeat(inner):
            yield from _followed(inner)


def graph_name(given: Any, prefixes: Mapping[str, str]) -> GraphName:
    """The graph need not exist."""
    if isinstance(given, ox.DefaultGraph):
        return given
    term = term_object(given) or spelt_term(given, Prefixes(prefixes))
    if not isinstance(term, ox.NamedNode | ox.BlankNode):
        raise ArgumentError(f"a graph is named by an absolute IRI, not by {given!r}")
    return term


def known_graph(request: Request, given: Any) -> GraphName:
    """A term object as it is. A string must name a graph of the store, which may be empty."""
    if not isinstance(given, ox.DefaultGraph) and term_object(given) is None:
        spelt, database = spelt_term(given, Prefixes(request.prefixes)), request.core.database
        # Only Oxigraph knows of a graph that has no triples.
        if (
            isinstance(spelt, ox.NamedNode | ox.BlankNode)
            and database.has_quads
            and database.oxigraph.contains_named_graph(spelt)
        ):
            return spelt
        try:
            given = known_term(request, given, Position.GRAPH)
        except UnknownTermError as error:
            if spelt is not None:
                raise
            raise ArgumentError(f"{error} A graph is given by its IRI or its name.") from None
    return graph_name(given, request.prefixes)


def absolute_iri(text: str, prefixes: Mapping[str, str]) -> str:
    if not isinstance(term := spelt_term(text, Prefixes(prefixes)), ox.NamedNode):
        raise ArgumentError(f"{text!r} is neither an IRI nor a name with a known prefix")
    return term.value
