"""Prefixes: which are valid, and which a document declares."""

import re
from collections.abc import Mapping
from contextlib import suppress

from pyoxigraph import NamedNode, RdfFormat

from rdfreach.errors import ArgumentError
from rdfreach.io.report import Tally

_NAME = re.compile(r"([^\W\d_]([\w.-]*[\w-])?)?")


def check_prefix(prefix: str, namespace: str) -> None:
    if not _NAME.fullmatch(prefix):
        raise ArgumentError(f"{prefix!r} cannot be the name of a prefix")
    try:
        NamedNode(namespace)
    except ValueError as error:
        raise ArgumentError(f"{namespace!r} is not an absolute IRI: {error}") from None


def note_prefixes(found: Mapping[str, str], format: RdfFormat, tally: Tally) -> None:
    """Keep those of a parser's prefixes that a SPARQL query could declare."""
    for name, iri in found.items():
        # XML makes RDF or OWL the default namespace to shorten tags; `:` should mean the data.
        borrowed = format == RdfFormat.RDF_XML and not name and "//www.w3.org/" in iri
        if _NAME.fullmatch(name) and not borrowed:
            with suppress(ValueError):
                tally.prefixes.setdefault(name, NamedNode(iri).value)
