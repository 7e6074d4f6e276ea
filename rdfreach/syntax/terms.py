"""Between ground terms of the tree and pyoxigraph's."""

from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.errors import ArgumentError
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import rewrite
from rdfreach.vocabulary import XSD

OxigraphTerm: TypeAlias = ox.NamedNode | ox.BlankNode | ox.Literal | ox.Triple

_STRING = XSD + "string"
_DIRECTIONS = {"ltr": ox.BaseDirection.LTR, "rtl": ox.BaseDirection.RTL}


def to_oxigraph(term: t.Term) -> OxigraphTerm:
    """Raises `ArgumentError` for what is no RDF term, such as a variable or a literal subject.

    A literal keeps its spelling; a store may hold it in another.
    """
    try:
        converted: OxigraphTerm = _convert(term)
    except (ValueError, TypeError, KeyError) as error:
        raise ArgumentError(f"{term} is not an RDF term: {error}") from None
    return converted


def _convert(term: t.Term) -> Any:
    match term:
        case t.Iri():
            return ox.NamedNode(term.value)
        case t.Blank() | t.GivenBlank():
            return ox.BlankNode(term.label)
        case t.Literal(language=str(tag)):
            language, _, direction = tag.partition("--")
            base_direction = _DIRECTIONS[direction] if direction else None
            return ox.Literal(term.lexical, language=language, direction=base_direction)
        case t.Literal():
            return ox.Literal(term.lexical, datatype=ox.NamedNode(term.datatype or _STRING))
        case t.TripleTerm():
            return ox.Triple(*map(_convert, (term.subject, term.predicate, term.object)))
    raise ValueError("a variable has no value")


def given_term(term: OxigraphTerm) -> t.Term:
    """A value from a caller, in which a blank node is that very node."""
    return rewrite(
        from_oxigraph(term), lambda n: t.GivenBlank(n.label) if type(n) is t.Blank else n
    )


def from_oxigraph(term: OxigraphTerm) -> t.Term:
    if isinstance(term, ox.NamedNode):
        return t.Iri(term.value)
    if isinstance(term, ox.BlankNode):
        return t.Blank(term.value)
    if isinstance(term, ox.Literal):
        if term.language is not None:
            direction = "" if term.direction is None else f"--{term.direction.value}"
            return t.Literal(term.value, None, term.language + direction)
        datatype = term.datatype.value
        return t.Literal(term.value, None if datatype == _STRING else datatype)
    if isinstance(term, ox.Triple):
        predicate = t.Iri(term.predicate.value)
        return t.TripleTerm(from_oxigraph(term.subject), predicate, from_oxigraph(term.object))
    raise ArgumentError(f"{term!r} is not an RDF term.")
