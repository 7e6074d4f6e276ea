"""The Graph Store Protocol, as a worker carries it out.

A job's `graph` is an IRI, "" for the default graph, or None for the whole dataset.
"""

from collections.abc import Callable
from typing import IO, cast

import pyoxigraph as ox

from rdfreach.api import internals
from rdfreach.api.store import Store
from rdfreach.io.loading import load
from rdfreach.server.negotiation import FOR_DATASETS, FOR_LINES_FIRST, FOR_TRIPLES, negotiate
from rdfreach.server.parts import Parts
from rdfreach.server.wire import DONE, PLAIN_TEXT, HttpError, Part
from rdfreach.storage.database import Database


def read(
    store: Store, send: Callable[[Part], None], graph: str | None, accept: str, has_body: bool
) -> Part:
    name = _existing(store, graph)
    media_type, format = negotiate(accept, FOR_DATASETS if name is None else FOR_LINES_FIRST)
    parts = Parts(media_type, send)
    if has_body:
        store.dump(cast("IO[bytes]", parts), format, from_graph=name)
    else:  # An answer in two parts has no Content-Length, which here would be wrong.
        send(Part(200, media_type, b"", is_last=False))
    return parts.last()


def write(
    store: Store,
    graph: str | None,
    documents: list[tuple[str, bytes]],
    replaces: bool,
    lenient: bool,
) -> Part:
    """The store is not touched until every document has been read."""
    name, staged = _name(graph), Database()
    for media_type, content in documents:
        format = FOR_TRIPLES[media_type]
        load(staged, content, format, graph=name, base_iri=graph or None, lenient=lenient)
    if name is not None and any(other != name for other in staged.oxigraph.named_graphs()):
        raise HttpError(400, "The data names other graphs. Send a dataset to /store itself.")
    is_new = isinstance(name, ox.NamedNode) and not store.contains_named_graph(name)
    internals.write_graph(store, name, list(staged.oxigraph), replaces)
    return Part(201, PLAIN_TEXT, b"") if is_new else DONE


def delete(store: Store, graph: str | None) -> None:
    if (name := _existing(store, graph)) is None:
        store.clear()
    else:
        store.remove_graph(name)


def _existing(store: Store, graph: str | None) -> ox.NamedNode | ox.DefaultGraph | None:
    name = _name(graph)
    if isinstance(name, ox.NamedNode) and not store.contains_named_graph(name):
        raise HttpError(404, f"There is no graph {name}.")
    return name


def _name(graph: str | None) -> ox.NamedNode | ox.DefaultGraph | None:
    if graph is None:
        return None
    return ox.NamedNode(graph) if graph else ox.DefaultGraph()
