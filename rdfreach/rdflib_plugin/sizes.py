"""How many triples each graph has. rdflib asks whenever it tests a graph for truth."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

import pyoxigraph as ox

from rdfreach.api.internals import data_version, has_match, reading, write_count
from rdfreach.api.store import Store
from rdfreach.graph.terms import GraphName, as_stored

_MOST_FOLLOWED = 1_000


class Sizes:
    """Counted when first asked for, and then kept up through small writes. None is the union."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._version = data_version(store)
        self._known: dict[GraphName | None, int] = {}
        self._mutex = threading.RLock()

    def of(self, graph: GraphName | None) -> int:
        with reading(self._store):
            version = data_version(self._store)
            size = self._known.get(graph) if self._version is version else None
            if size is None:
                size = self._count(graph)
                self._known = (self._known if self._version is version else {}) | {graph: size}
                self._version = version
            return size

    @contextmanager
    def following(self, quads: list[ox.Quad]) -> Iterator[None]:
        """Surrounds the one write that adds or removes these quads."""
        store = self._store
        with self._mutex:
            with reading(store):
                known, writes = self._known, write_count(store)
                is_current = self._version is data_version(store)
                is_followed = known and is_current and len(quads) <= _MOST_FOLLOWED
                before = self._present(quads, known) if is_followed else {}
            yield
            if is_followed:
                with reading(store):
                    if write_count(store) == writes + 1:
                        after = self._present(quads, known)
                        self._known = {g: n + after[g] - before[g] for g, n in known.items()}
                        self._version = data_version(store)

    def _present(
        self, quads: list[ox.Quad], graphs: Iterable[GraphName | None]
    ) -> dict[GraphName | None, int]:
        counts = dict.fromkeys(graphs, 0)
        stored = {(q.subject, q.predicate, as_stored(q.object), q.graph_name) for q in quads}
        for parts in stored:
            if parts[3] in counts:
                counts[parts[3]] += ox.Quad(*parts) in self._store
        if None in counts:
            for triple in {parts[:3] for parts in stored}:
                counts[None] += has_match(self._store, *triple)
        return counts

    def _count(self, graph: GraphName | None) -> int:
        if not has_named_graphs(self._store):
            return len(self._store) if graph in (None, ox.DefaultGraph()) else 0
        if graph is None:
            text = "SELECT (COUNT(DISTINCT *) AS ?n) { ?s ?p ?o }"
            rows = self._store.query(text, strategy="native", use_default_graph_as_union=True)
        else:
            text = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
            rows = self._store.query(text, strategy="native", default_graph=graph)
        return int(next(rows)[0].value)


def has_named_graphs(store: Store) -> bool:
    return bool(list(islice(store.named_graphs(), 1)))
