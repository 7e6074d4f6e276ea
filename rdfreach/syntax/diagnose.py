"""Explains a syntax error of Oxigraph's in terms of the text that the user wrote."""

import re
from collections.abc import Iterator, Mapping

import pyoxigraph

from rdfreach.errors import QuerySyntaxError
from rdfreach.syntax import tree as t
from rdfreach.syntax.lexer import TOKEN
from rdfreach.syntax.limits import with_stack_for
from rdfreach.syntax.parser import parse_located
from rdfreach.syntax.scoping import breaches
from rdfreach.syntax.walk import walk

_OXIGRAPH_PLACE = re.compile(r"error at (\d+):(\d+): ")


def locate_error(
    text: str, prefixes: Mapping[str, str], base: str | None, update: bool, error: SyntaxError
) -> QuerySyntaxError:
    """The error to show when Oxigraph refused `text`, or a rewriting of it, with `error`.

    The place in `error` may lie in rewritten text, so it is not trusted. Nothing is evaluated.
    If the user's text is not at fault, the result has no place.
    """
    try:
        request, places = parse_located(text, prefixes, base, update)
    except QuerySyntaxError as ours:
        return ours
    for message, culprit in breaches(request):
        if (position := places.position(culprit)) is not None:
            return QuerySyntaxError.at(message, text, position)
    stop = _where_oxigraph_stops(text, prefixes, base, update)
    if not request.views and not any(map(_is_extension, walk(request))):
        for message, position in _quirks(text):
            return QuerySyntaxError.at(message, text, position)
        if stop is not None:
            return QuerySyntaxError.at("Oxigraph cannot read the text up to here", text, stop)
    elif stop is not None and stop == _position(error, text):  # It was sent unchanged.
        message = "Oxigraph on its own does not read PATH, CONNECT, VIEW or p{n,m}"
        return QuerySyntaxError.at(message, text, stop)
    cause = " ".join(_OXIGRAPH_PLACE.sub("", str(error.msg or error)).split())
    return QuerySyntaxError(f"Oxigraph refused the request: {cause[:300]}")


def _is_extension(node: object) -> bool:
    if isinstance(node, t.Repeat):
        return node.is_counted
    return isinstance(node, t.PathClause | t.ConnectClause)


def _quirks(text: str) -> Iterator[tuple[str, int]]:
    """Good SPARQL that Oxigraph refuses."""
    previous = ""
    for found in TOKEN.finditer(text):
        kind = found.lastgroup or ""
        token, start = found[kind], found.start(kind)
        word = token.upper()
        if kind == "PNAME" and len(re.findall(r"(?<![\\.])\.", token.partition(":")[2])) > 1:
            yield r"Oxigraph reads only one dot in a prefixed name; write the others as \.", start
        elif word in ("TRUE", "FALSE") and not token.islower():
            yield f"Oxigraph reads {token.lower()} only in lower case", start
        elif token == "(" and previous in ("CONCAT", "COALESCE") and start > found.start():
            yield f"Oxigraph allows no space after {previous}", found.start()
        elif word == "PREFIX" and previous == ";":
            yield "Oxigraph reads PREFIX only before the first operation", start
        previous = word


def _where_oxigraph_stops(
    text: str, prefixes: Mapping[str, str], base: str | None, update: bool
) -> int | None:
    store = pyoxigraph.Store()
    run = store.update if update else store.query
    try:
        # No request ends like this, so Oxigraph always refuses, and runs no SERVICE or LOAD.
        with_stack_for(text, lambda: run(text + "\n\0", prefixes=dict(prefixes), base_iri=base))
    except (SyntaxError, ValueError) as error:
        return _position(error, text)
    return None


def _position(error: Exception, text: str) -> int | None:
    lines = text.split("\n")
    place = _OXIGRAPH_PLACE.search(str(error))
    if place is None or int(place[1]) > len(lines):
        return None
    return sum(len(line) + 1 for line in lines[: int(place[1]) - 1]) + int(place[2]) - 1
