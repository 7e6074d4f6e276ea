"""Finding a document's prefixes."""

import re
from collections.abc import Mapping
from contextlib import suppress

from pyoxigraph import NamedNode, RdfFormat, parse

from rdfreach.storage.report import Tally
from rdfreach.storage.streams import Chunks

_NAME = re.compile(r"([^\W\d_]([\w.-]*[\w-])?)?")
_DIRECTIVE = re.compile(
    rb"(?:^|(?<=>)|(?<=> \.)|(?<=>\.))[ \t]*@?(prefix[ \t]+[^\s:]*:|base)[ \t]*(<[^<>\s]*>)",
    re.IGNORECASE | re.MULTILINE,
)
_OVERLAP_BYTES = 2048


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
    unfinished_line = b""
    for chunk in chunks:
        text = unfinished_line + chunk
        end = text.rfind(b"\n") + 1 or len(text)
        unfinished_line = text[end:][:_OVERLAP_BYTES]
        if b"prefix" in text or b"PREFIX" in text:
            for keyword, iri in _DIRECTIVE.findall(text, 0, end):
                parser = parse(keyword + b" " + iri, RdfFormat.TURTLE, base_iri=base_iri)
                with suppress(SyntaxError):
                    next(parser, None)
                    base_iri = parser.base_iri
                    note_prefixes(parser.prefixes, RdfFormat.TURTLE, tally)
        yield chunk
