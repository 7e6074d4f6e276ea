"""Why a file that is not empty held no triples."""

import re

from rdfreach.io.documents import Document
from rdfreach.io.formats import JSON_FORMATS, LINE_FORMATS, TURTLE_FORMATS
from rdfreach.io.report import NoTriples, Tally

_DECLARATIONS = re.compile(
    rb"""(?:\s++|#[^\r\n]*+|@?(?:prefix\s[^<]*+|base\s*+)<[^>]*+>\s*+\.?"""
    rb"""|@?version\s*+["'][^"']*+["']\s*+\.?)*+""",
    re.IGNORECASE,
)


def has_no_statement(start: bytes) -> bool:
    """Whether Turtle or a relative has only comments and declarations."""
    return _DECLARATIONS.fullmatch(start) is not None


def note_no_triples(document: Document, tally: Tally, skipped: int) -> None:
    """`skipped` counts the statements of this document that were left out."""
    if document.head.strip() or document.is_converted:
        message = f"It holds no triples: {_reason(document, skipped)}"
        tally.skip(NoTriples(document.name, None, None, message), 0)


def _reason(document: Document, skipped: int) -> str:
    if skipped:
        return f"it was read as {document.format.name}, and all that it states is invalid."
    if document.is_converted:
        return "it gives nothing a property."
    if document.format in JSON_FORMATS:
        return (
            "it was read as JSON-LD, which drops each key that its @context does not define, "
            "and each thing whose @id is relative when there is no base IRI."
        )
    if document.format in LINE_FORMATS + TURTLE_FORMATS and has_no_statement(document.head):
        return "it has only comments and declarations."
    return f"it was read as {document.format.name}, and gives nothing a property."
