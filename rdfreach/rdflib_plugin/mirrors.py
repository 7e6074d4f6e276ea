"""Indexed copies of graphs that live in other rdflib stores.

No rdflib store reports every change, so a copy is compared with its graph before each query.
"""

import threading
import weakref
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import pyoxigraph as ox
from rdflib import ConjunctiveGraph, Graph
from rdflib.term import Identifier

from rdfreach.api.rdflib_terms import as_quad, as_subject, default_context, graphs_in
from rdfreach.api.store import Store
from rdfreach.cache import Cache

_COPIES_PER_STORE = 8
_copies: weakref.WeakKeyDictionary[Any, Cache] = weakref.WeakKeyDictionary()
_mutex = threading.Lock()


class Extent(NamedTuple):
    """What a function can look at: these predicates (None is all), and perhaps other graphs."""

    labels: frozenset[Identifier] | None
    has_named_graphs: bool = False


def mirror_of(graph: Graph, dataset: ConjunctiveGraph | None, extent: Extent) -> Store:
    """A store whose default graph is `graph` as it is now."""
    content: dict[Any, set[Any]] = {None: _triples(graph, extent)}
    if extent.has_named_graphs and dataset is not None:
        content |= {part.identifier: _triples(part, extent) for part in graphs_in(dataset)}
        content.pop(default_context(dataset).identifier, None)
    copies = _copies_for(graph)
    key: Hashable = None if isinstance(graph, ConjunctiveGraph) else graph.identifier, extent
    kept: tuple[Any, Store] | None = copies.get(key)
    if kept is not None and kept[0] == content:
        return kept[1]
    store = Store()
    for name, triples in content.items():
        target = ox.DefaultGraph() if name is None else as_subject(name)
        store.extend(as_quad(triple, target) for triple in triples)
    copies.keep(key, (content, store))
    return store


def _triples(graph: Graph, extent: Extent) -> set[Any]:
    labels: Any = extent.labels or [None]
    return {triple for label in labels for triple in graph.triples((None, label, None))}


def _copies_for(graph: Graph) -> Cache:
    copies = Cache(_COPIES_PER_STORE)
    with _mutex, suppress(TypeError):  # a store that cannot be a key is copied for each query
        return _copies.setdefault(graph.store, copies)
    return copies
