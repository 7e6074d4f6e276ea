"""Queries and updates, as a worker runs them for the endpoint."""

import re
from collections.abc import Callable, Sequence
from typing import IO, Any, cast

import pyoxigraph as ox

from rdfreach.api.internals import prefixes_for
from rdfreach.api.store import Store
from rdfreach.errors import ArgumentError
from rdfreach.io.serializing import output_for
from rdfreach.server.negotiation import FOR_ROWS, FOR_TRIPLES, negotiate
from rdfreach.server.wire import HttpError, Part
from rdfreach.syntax import tree as t
from rdfreach.syntax.parser import parse_update

# An error within the first part still gets its own status.
_PART_BYTES = 1 << 16
# rdflib's SPARQLStore sends this as `default-graph-uri` when it means the default graph.
_RDFLIB_DEFAULT = "urn:x-rdflib:default"
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_LONGEST_CHARACTER = 3


class _Parts:
    """A file that sends what is written to it, a part at a time."""

    def __init__(self, media_type: str, send: Callable[[Part], None]) -> None:
        self._media_type = media_type
        self._send = send
        self._unsent = bytearray()

    def write(self, data: bytes) -> int:
        start = max(0, len(self._unsent) - _LONGEST_CHARACTER)
        self._unsent += data
        if "xml" in self._media_type and _NOT_IN_XML.search(self._unsent, start):
            raise HttpError(
                406,
                "The answer has a control character, which XML cannot hold."
                " Ask for another format, such as JSON or Turtle.",
            )
        if len(self._unsent) >= _PART_BYTES:
            self._send(Part(200, self._media_type, bytes(self._unsent), is_last=False))
            self._unsent.clear()
        return len(data)

    def flush(self) -> None:
        """The rest waits for `last`, so that a short answer is one message."""

    def last(self) -> Part:
        return Part(200, self._media_type, bytes(self._unsent))


def query(
    store: Store,
    send: Callable[[Part], None],
    text: str,
    accept: str,
    default: Sequence[str],
    named: Sequence[str],
    union: bool,
    base: str,
) -> Part:
    options = _dataset(default, named)
    options["base_iri"] = base
    if union:
        options["use_default_graph_as_union"] = True
    result = store.query(text, **options)
    is_graph = isinstance(result, ox.QueryTriples)
    media_type, format = negotiate(accept, FOR_TRIPLES if is_graph else FOR_ROWS)
    parts = _Parts(media_type, send)
    result.serialize(output_for(cast("IO[bytes]", parts), format), format)
    return parts.last()


def update(
    store: Store, text: str, default: Sequence[str], named: Sequence[str], base: str, timeout: float
) -> None:
    if options := _dataset(default, named):
        for operation in parse_update(text, prefixes_for(store, text), base).operations:
            if isinstance(operation, t.Modify) and (operation.using or operation.with_graph):
                raise ArgumentError(
                    "an update with USING or WITH cannot also have using-graph-uri"
                    " or using-named-graph-uri"
                )
    options["base_iri"], options["timeout"] = base, timeout
    store.update(text, **options)


def _dataset(default: Sequence[str], named: Sequence[str]) -> dict[str, Any]:
    """Either parameter replaces the whole of the text's own dataset."""
    if not default and not named:
        return {}
    merged = [ox.DefaultGraph() if iri == _RDFLIB_DEFAULT else _graph(iri) for iri in default]
    return {"default_graph": merged, "named_graphs": list(map(_graph, named))}


def _graph(iri: str) -> ox.NamedNode:
    try:
        return ox.NamedNode(iri)
    except ValueError as error:
        raise ArgumentError(f"the graph {iri[:200]!r} is not an absolute IRI: {error}") from None
