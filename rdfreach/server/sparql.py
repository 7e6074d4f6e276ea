"""Queries and updates, as a worker runs them for the endpoint."""

from collections.abc import Callable, Sequence
from typing import IO, Any, cast

import pyoxigraph as ox

from rdfreach.api.internals import prefixes_for
from rdfreach.api.store import Store
from rdfreach.errors import ArgumentError
from rdfreach.io.serializing import output_for
from rdfreach.server.negotiation import FOR_LINES_FIRST, FOR_ROWS, FOR_TRIPLES, negotiate
from rdfreach.server.parts import Parts
from rdfreach.server.wire import Part
from rdfreach.syntax import tree as t
from rdfreach.syntax.parser import parse_update

# rdflib's SPARQLStore sends this as `default-graph-uri` when it means the default graph.
_RDFLIB_DEFAULT = "urn:x-rdflib:default"


def query(
    store: Store,
    send: Callable[[Part], None],
    text: str,
    accept: str,
    default: Sequence[str],
    named: Sequence[str],
    union: bool,
    views: Sequence[str] | None,
    base: str,
    prefers_lines: bool,
) -> Part:
    options = _dataset(default, named)
    options["base_iri"], options["views"] = base, views
    if union:
        options["use_default_graph_as_union"] = True
    result = store.query(text, **options)
    is_graph = isinstance(result, ox.QueryTriples)
    for_triples = FOR_LINES_FIRST if prefers_lines else FOR_TRIPLES
    media_type, format = negotiate(accept, for_triples if is_graph else FOR_ROWS)
    parts = Parts(media_type, send)
    result.serialize(output_for(cast("IO[bytes]", parts), format), format)
    return parts.last()


def update(
    store: Store,
    text: str,
    default: Sequence[str],
    named: Sequence[str],
    union: bool,
    base: str,
    timeout: float,
) -> None:
    options: dict[str, Any] = {"use_default_graph_as_union": True} if union else {}
    if options := options or _dataset(default, named):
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
