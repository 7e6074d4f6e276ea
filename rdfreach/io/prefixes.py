"""Prefixes: which are valid, and which a document declares."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from pyoxigraph import NamedNode, RdfFormat, parse

from rdfreach.errors import ArgumentError
from rdfreach.io.report import Tally
from rdfreach.io.streams import Chunks, whole_lines

_NAME = re.compile(r"([^\W\d_]([\w.-]*[\w-])?)?")
_DIRECTIVE = re.compile(
    rb"(?:^|(?<=>)|(?<=> \.)|(?<=>\.))[ \t]*@?(prefix[ \t]+[^\s:]*:|base)[ \t]*(<[^<>\s]*>)",
    re.IGNORECASE | re.MULTILINE,
)
_HEADER_BYTES = 1 << 16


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


def noting_prefixes(chunks: Chunks, base_iri: str | None, tally: Tally) -> Chunks:
    """Passes Turtle on, noting the directives that start a line: the bulk loader tells of none."""
    for number, block in enumerate(whole_lines(chunks)):
        first_lines = block[:_HEADER_BYTES] if number == 0 else b""
        lines = [first_lines, *_lines_with(b"prefix", block)]
        if b"X" in block:  # A far quicker search than that for the word.
            lines += _lines_with(b"PREFIX", block)
        for keyword, iri in _DIRECTIVE.findall(b"\n".join(lines)):
            parser = parse(keyword + b" " + iri, RdfFormat.TURTLE, base_iri=base_iri)
            with suppress(SyntaxError):
                next(parser, None)
                base_iri = parser.base_iri
                note_prefixes(parser.prefixes, RdfFormat.TURTLE, tally)
        yield block


def _lines_with(word: bytes, block: bytes) -> Iterator[bytes]:
    end = 0
    while (at := block.find(word, end)) >= 0:
        start = block.rfind(b"\n", end, at) + 1 or end
        end = block.find(b"\n", at) + 1 or len(block)
        yield block[start:end]
