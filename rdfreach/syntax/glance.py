"""A quick look at a long query, to see whether parsing it can be skipped.

A long query is nearly always a short one with a large VALUES block. Our parser would take longer
over that than Oxigraph takes to answer.
"""

import re

LONG_QUERY = 4_000

_INERT = re.compile(
    r"""(?:<[^\s<>"{}|^`\\]*+>\s*+|#[^\r\n]*+"""
    r'|"""(?:[^"\\]++|\\.|"(?!""))*+"""|"(?:[^"\\\r\n]++|\\.)*+"'
    r"|\'\'\'(?:[^'\\]++|\\.|'(?!''))*+\'\'\'|'(?:[^'\\\r\n]++|\\.)*+')++"
)
_NOT_PATHS = re.compile(
    r"(?<![\w:.?$-])(?:select|distinct|reduced|count\s*\()\s*\*|\|\||!=|!\s*bound\s*\(", re.I
)
_SIGNS = re.compile(r"[*+|!\\/]|\?(?!\w)|\{\s*(?:,|\d+\s*[,}])|path|connect|reach|\bview\b", re.I)
_FETCHES = re.compile(r"(?<![a-z_:?$])(?:service|load)(?:silent)?(?![\w-])", re.I)


def is_long_and_plain(text: str, unless: re.Pattern[str] | None = None) -> bool:
    """True only if it has no property path, no SERVICE, and no clause or function of ours.

    It is false too if `unless` is found outside strings, IRIs and comments.
    """
    if len(text) < LONG_QUERY or "urn:rdfreach" in text:
        return False
    bare = _NOT_PATHS.sub(" ", _INERT.sub(" ", text))
    return (
        not _SIGNS.search(bare)
        and not _FETCHES.search(bare)
        and not (unless and unless.search(bare))
    )


def may_fetch(text: str) -> bool:
    """Whether a text, which need not parse, has the keyword SERVICE or LOAD."""
    return _FETCHES.search(_INERT.sub(" ", text)) is not None
