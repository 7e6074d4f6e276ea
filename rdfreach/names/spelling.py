"""Strings that spell a term: an IRI, a prefixed name, an OBO id, a blank node or a literal."""

import re
import unicodedata
from collections.abc import Iterator
from urllib.parse import quote, unquote

import pyoxigraph as ox

from rdfreach.errors import QuerySyntaxError
from rdfreach.graph.terms import Term
from rdfreach.names.prefixes import Prefixes
from rdfreach.vocabulary import OBO

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.\-]*:\S*")
_OBO_ID = re.compile(r"([A-Za-z][A-Za-z0-9_]*):(\w+)")
_WIDE_ESCAPES = re.compile(r"(%[89A-Fa-f][0-9A-Fa-f])+")
_WIDE_CHARACTERS = re.compile(r"[^\x00-\x7f]+")


def spelt_term(text: str, prefixes: Prefixes) -> Term | None:
    """What `<iri>`, `http://…`, `:name`, `_:b` or a quoted literal spells; None for other text."""
    text = text.strip()
    prefix, colon, local = text.partition(":")
    try:
        if text[:1] in ('"', "'") or text.startswith("<<") or (colon and "\\" in local):
            from rdfreach.syntax.parser import parse_term
            from rdfreach.syntax.terms import to_oxigraph

            return to_oxigraph(parse_term(text, prefixes.for_text(text)))
        if text[:1] == "<" and text[-1] == ">":
            return ox.NamedNode(text[1:-1])
        if colon and not local.startswith("//") and (namespace := prefixes.namespace(prefix)):
            return ox.NamedNode(namespace + local)
        if colon and prefix == "_":
            return ox.BlankNode(local)
        return ox.NamedNode(text) if _SCHEME.fullmatch(text) else None
    except (ValueError, QuerySyntaxError):
        return None


def readings(text: str, prefixes: Prefixes) -> Iterator[Term]:
    """The term as spelt; then in the other Unicode forms, and with or without percent-encoding."""
    if (term := spelt_term(text, prefixes)) is not None:
        yield term
    plain = text if isinstance(term, ox.Literal) else _WIDE_ESCAPES.sub(_unquoted, text)
    if not plain.isascii():
        forms = [unicodedata.normalize(form, plain) for form in ("NFC", "NFD", "NFKC")]
        if not isinstance(term, ox.Literal):
            forms += [_WIDE_CHARACTERS.sub(lambda run: quote(run[0]), form) for form in forms]
        for form in dict.fromkeys(forms):
            if (other := spelt_term(form, prefixes)) is not None:
                yield other


def obo_term(text: str) -> ox.NamedNode | None:
    """The IRI of an OBO id such as `GO:0005634`."""
    found = _OBO_ID.fullmatch(text.strip())
    return ox.NamedNode(f"{OBO}{found[1]}_{found[2]}") if found and found[0].isascii() else None


def looks_spelt(text: str, prefixes: Prefixes) -> bool:
    """Whether the text is meant to spell a term, so that a similar name is not what it means."""
    text = text.strip()
    prefix, colon, rest = text.partition(":")
    has_prefix = bool(colon) and (rest[:2] == "//" or prefixes.namespace(prefix) is not None)
    if text.startswith(("<", '"', ":", "_:")) or has_prefix:
        return " " not in text or spelt_term(text, prefixes) is not None
    return False


def _unquoted(escapes: re.Match[str]) -> str:
    return unquote(escapes[0])
