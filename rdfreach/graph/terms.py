"""RDF terms as the dictionary holds them: N-Triples text, in the form that Oxigraph stores.

Oxigraph can hold terms that its own parsers refuse, so terms are put together from their parts.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from json.decoder import JSONDecoder
from typing import Any, TypeAlias, cast

import pyoxigraph as ox

from rdfreach.vocabulary import XSD

Term: TypeAlias = ox.NamedNode | ox.BlankNode | ox.Literal | ox.Triple
GraphName: TypeAlias = ox.NamedNode | ox.BlankNode | ox.DefaultGraph

TRIPLE_TERM = re.compile(rb"<<\( (<[^>]*>|\S+) (<[^>]*>) (.*) \)>>")

_XSD_STRING = XSD + "string"
_TERM = ox.Variable("term")
_DIRECTIONS = {"ltr": ox.BaseDirection.LTR, "rtl": ox.BaseDirection.RTL}
# How TSV results abbreviate literals. The name of the group is the datatype.
_BARE = re.compile(
    r"(?P<boolean>true|false)|(?P<integer>[+-]?\d+)|(?P<decimal>[+-]?\d*\.\d+)"
    r"|(?P<double>[+-]?[\d.]+[eE][+-]?\d+)"
)
_NEEDS_ESCAPE = re.compile(r'[\x00-\x1f"\\\x7f\ufffe\uffff]')
_read_json = JSONDecoder(strict=False).decode


def encode(term: Term) -> bytes:
    """The term's text."""
    return (f"<<( {term} )>>" if type(term) is ox.Triple else str(term)).encode()


def decode(text: bytes) -> Term:
    """The term with this text, in N-Triples or as a TSV result spells it."""
    spelt = text.decode()
    if spelt[0] == "<" and spelt[-1] == ">":
        if spelt[1] == "<" and (parts := TRIPLE_TERM.fullmatch(text)):
            return ox.Triple(*cast("Any", map(decode, parts.groups())))
        return named_node(spelt[1:-1])
    if spelt[0] == '"' and spelt.count('"') > 1:
        lexical, _, suffix = spelt[1:].rpartition('"')
        return literal_maker(suffix)(unescaped(lexical))
    if spelt.startswith("_:"):
        return blank_node(spelt[2:])
    if (bare := _BARE.fullmatch(spelt)) is None:
        raise ValueError(f"{spelt[:80]!r} is not an RDF term")
    return ox.Literal(spelt, datatype=ox.NamedNode(f"{XSD}{bare.lastgroup}"))


def named_node(iri: str) -> ox.NamedNode:
    """The IRI as a term, be it valid or not."""
    try:
        return ox.NamedNode(iri)
    except ValueError:
        return _unchecked("<" + "".join(f"\\U{ord(letter):08X}" for letter in iri) + ">")


def blank_node(label: str) -> ox.BlankNode:
    """The blank node with this label, be it valid or not."""
    try:
        return ox.BlankNode(label)
    except ValueError:
        return _unchecked("_:" + label)


@lru_cache(maxsize=1024)
def literal_maker(suffix: str) -> Callable[[str], ox.Literal]:
    """The function from a lexical form to the literal whose text has this after its last quote."""
    if not suffix:
        return ox.Literal
    if suffix.startswith("^^<") and suffix[-1] == ">":
        datatype = named_node(suffix[3:-1])
        return lambda lexical: ox.Literal(lexical, datatype=datatype)
    if suffix[0] != "@":
        raise ValueError(f"{suffix[:80]!r} is neither a language tag nor a datatype")
    language, _, direction = suffix[1:].partition("--")
    try:
        ox.Literal("", language=language)
    except ValueError:
        return lambda lexical: _unchecked(f"{ox.Literal(lexical)}{suffix}")
    base = _DIRECTIONS.get(direction)
    return lambda lexical: ox.Literal(lexical, language=language, direction=base)


def _unchecked(text: str) -> Any:
    line = f"<a:a> <a:a> {text} ."
    return next(ox.parse(line, ox.RdfFormat.N_TRIPLES, lenient=True)).object


def unescaped(lexical: str) -> str:
    """The lexical form that stands between a literal's quotes. Its escapes are all JSON's too."""
    return _read_json(f'"{lexical}"') if "\\" in lexical else lexical


def escaped(lexicals: list[str]) -> list[str]:
    """Each lexical form as it stands between a literal's quotes."""
    if not _NEEDS_ESCAPE.search("".join(lexicals)):
        return lexicals
    return [str(ox.Literal(x))[1:-1] if _NEEDS_ESCAPE.search(x) else x for x in lexicals]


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
    rows = empty_store().query("SELECT ?term {}", substitutions={_TERM: literal})
    return cast("Term", next(cast("ox.QuerySolutions", rows))[0])


@lru_cache(maxsize=1)
def empty_store() -> ox.Store:
    """An Oxigraph store without data, for asking what Oxigraph makes of a value."""
    return ox.Store()
