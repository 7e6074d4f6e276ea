"""`Graph(store="rdfreach")`."""

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pyoxigraph as ox
import rdflib.plugin
import rdflib.store
from rdflib import BNode, ConjunctiveGraph, Graph, URIRef
from rdflib.parser import Parser
from rdflib.plugins.stores.memory import SimpleMemory
from rdflib.query import Result
from rdflib.store import NO_STORE, VALID_STORE
from rdflib.term import Identifier

from rdfreach.api import internals
from rdfreach.api.rdflib_terms import as_predicate, as_quad, as_subject, from_rdflib, to_rdflib
from rdfreach.api.store import Store
from rdfreach.errors import ArgumentError, StoreError
from rdfreach.graph.terms import GraphName
from rdfreach.rdflib_plugin.callers import is_called_by_parser, locals_of_caller
from rdfreach.rdflib_plugin.names import DEFAULT, GraphNames
from rdfreach.rdflib_plugin.paths import equip
from rdfreach.rdflib_plugin.prefixes import is_worth_keeping
from rdfreach.rdflib_plugin.sizes import Sizes, has_named_graphs
from rdfreach.storage import destroying
from rdfreach.vocabulary import REACH

rdflib.plugin.register("rdfreach", Parser, "rdfreach.rdflib_plugin.parser", "RdfreachParser")


class RdfreachStore(rdflib.store.Store):
    """In memory until `open` gives it a folder. Every write takes effect at once."""

    graph_aware = True
    # rdflib's N3 parser insists on this even for a file without formulas. `add` refuses them.
    formula_aware = True

    def __init__(self, configuration: Any = None, identifier: Identifier | None = None) -> None:
        super().__init__()
        # rdflib does not tell a store which graph it is made for.
        made_for = locals_of_caller(Graph.__init__)
        self.names = GraphNames(equip(made_for.get("self")), bool(made_for.get("identifier")))
        self._namespaces = SimpleMemory()
        self._namespaces.bind("reach", URIRef(REACH))
        self._store: Store | None = None
        self._is_borrowed = False
        self._use(Store())
        if configuration is not None:
            self.open(configuration, create=True)

    @property
    def context_aware(self) -> bool:  # type: ignore[override]
        self.names.is_vacant = False  # Datasets ask, and their blank nodes name real graphs.
        equip(locals_of_caller(ConjunctiveGraph.__init__).get("self"))
        return True

    @property
    def reach(self) -> Store:
        """The `rdfreach.Store` that holds the data."""
        if self._store is None:
            raise StoreError("The graph is not open. Call open(folder, create=True).")
        return self._store

    def open(self, configuration: Any, create: bool = False) -> int:
        """`configuration` is a folder, or an open `rdfreach.Store`, which `close` leaves open."""
        if self._store is not None and not internals.is_closed(self._store):
            if internals.folder_of(self.reach) is not None:
                raise StoreError("The graph is open already. Close it first.")
            if self._store:
                raise StoreError("The graph holds triples in memory. Open it before adding any.")
        self.close()  # If opening fails, later writes must not vanish into memory.
        self._is_borrowed = isinstance(configuration, Store)
        if self._is_borrowed:
            self._use(configuration)
        elif create or destroying.has_store(configuration):
            self._use(Store(configuration))
        else:
            return NO_STORE
        return VALID_STORE

    def create(self, configuration: str | os.PathLike[str]) -> None:
        Store(configuration).close()

    def close(self, commit_pending_transaction: bool = False) -> None:
        store, self._store = self._store, None
        if store is not None and not self._is_borrowed:
            store.close()

    def destroy(self, configuration: str | os.PathLike[str]) -> None:
        path = None if self._store is None else internals.folder_of(self.reach)
        if path is not None and path.resolve() == Path(configuration).expanduser().resolve():
            self.close()
        destroying.destroy(configuration)

    def commit(self) -> None:
        self.reach.flush()

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        if quoted:
            raise ArgumentError("N3 formulas cannot be stored")
        quad = as_quad(triple, self.graph_name(context))
        with self.sizes.following([quad]):
            self.reach.add(quad)
        super().add(triple, context, quoted)

    def addN(self, quads: Iterable[Any]) -> None:
        """All of them, or none."""
        given = list(quads)
        converted, last, name = [], None, self.graph_name(None)
        for quad in given:
            if quad[3] is not last:
                last, name = quad[3], self.graph_name(quad[3])
            converted.append(as_quad(quad[:3], name))
        with self.sizes.following(converted):
            self.reach.extend(converted)
        if self.dispatcher.get_map():  # type: ignore[no-untyped-call]
            for quad in given:
                super().add(quad[:3], quad[3])

    def remove(self, triple: Any, context: Any = None) -> None:
        if quads := list(self._matches(triple, self.scope_of(context))):
            with self.sizes.following(quads):
                internals.remove_all(self.reach, quads)
        super().remove(triple, context)

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        scope = self.scope_of(context)
        is_merged = scope is None and has_named_graphs(self.reach)
        graph = None if is_merged else self._graph(scope or DEFAULT, context)
        seen = set()
        for quad in self._matches(triple_pattern, scope):
            triple = to_rdflib(quad.subject), to_rdflib(quad.predicate), to_rdflib(quad.object)
            if graph is not None:
                yield triple, iter((graph,))
            elif triple not in seen:
                seen.add(triple)
                yield triple, self.contexts(triple)

    def __len__(self, context: Any = None) -> int:
        scope = self.scope_of(context)
        return self.sizes.of(scope) if self.reach else 0

    def contexts(self, triple: Any = None) -> Generator[Graph, None, None]:
        names: list[GraphName]
        if triple is None or tuple(triple) == (None, None, None):
            is_empty = next(self._matches((None, None, None), DEFAULT), None) is None
            names = [] if is_empty else [DEFAULT]
            names += self.reach.named_graphs()
        else:
            names = list(dict.fromkeys(quad.graph_name for quad in self._matches(triple, None)))
        yield from map(self._graph, names)

    def add_graph(self, graph: Graph) -> None:
        name = self.graph_name(graph)
        if not self.reach.contains_named_graph(name):
            self.reach.add_graph(name)

    def remove_graph(self, graph: Graph) -> None:
        name = self.graph_name(graph)
        # rdflib's N-Quads and HexTuples parsers drop the default graph, taking it to be unused.
        if name != DEFAULT or not is_called_by_parser():
            self.reach.remove_graph(name)

    def query(
        self,
        query: Any,
        initNs: Mapping[str, Any],
        initBindings: Mapping[str, Identifier],
        queryGraph: Any,
        **kwargs: Any,
    ) -> Result:
        from rdfreach.rdflib_plugin.sparql import Call

        return Call(self, query, initNs, initBindings, queryGraph, kwargs).query()

    def update(
        self,
        update: Any,
        initNs: Mapping[str, Any],
        initBindings: Mapping[str, Identifier],
        queryGraph: Any,
        **kwargs: Any,
    ) -> None:
        from rdfreach.rdflib_plugin.sparql import Call

        Call(self, update, initNs, initBindings, queryGraph, kwargs).update()

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        self._namespaces.bind(prefix, namespace, override)
        if self._store is not None and self._namespaces.namespace(prefix) == namespace:
            self._keep(prefix, str(namespace))

    def prefix(self, namespace: URIRef) -> str | None:
        return self._namespaces.prefix(namespace)

    def namespace(self, prefix: str) -> URIRef | None:
        return self._namespaces.namespace(prefix)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return iter(list(self._namespaces.namespaces()))

    def __reduce__(self) -> tuple[Any, ...]:
        if internals.folder_of(self.reach) is not None:
            raise StoreError("A graph in a folder cannot be pickled or copied. Use backup().")
        state = self.names, list(self.namespaces()), list(self.reach), [*self.reach.named_graphs()]
        return type(self), (), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.names, namespaces, quads, graphs = state
        self.reach.extend(quads)
        for graph in graphs:
            self.reach.add_graph(graph)
        for prefix, namespace in namespaces:
            self.bind(prefix, namespace)

    def graph_name(self, graph: Any) -> GraphName:
        """The graph of `reach` that an rdflib graph, or its identifier, writes to."""
        self._equip(graph)
        if self.names.is_vacant:
            identifier = graph.identifier if isinstance(graph, Graph) else graph
            is_blank = isinstance(identifier, BNode)
            if is_blank and not self.reach.contains_named_graph(as_subject(identifier)):
                self.names.adopt(identifier)
        return self.names.written_by(graph)

    def scope_of(self, graph: Any) -> GraphName | None:
        """The graph of `reach` that an rdflib graph reads; None for all of them."""
        self._equip(graph)
        return None if self.names.read_by(graph) is None else self.graph_name(graph)

    def _equip(self, graph: Any) -> None:
        """rdflib shows a store most of its graphs only when it passes them to a call."""
        if isinstance(graph, Graph) and graph.store is self:
            equip(graph)

    def _use(self, store: Store) -> None:
        self._store, self.sizes = store, Sizes(store)
        for prefix, namespace in internals.bound_prefixes(self.reach).items():
            self._namespaces.bind(prefix, URIRef(namespace))
        for prefix, namespace in self.namespaces():
            self._keep(prefix, str(namespace))

    def _keep(self, prefix: str, namespace: str) -> None:
        is_new = internals.bound_prefixes(self.reach).get(prefix) != namespace
        if is_new and is_worth_keeping(prefix, namespace):
            self.reach.bind(prefix, namespace)

    def _graph(self, name: GraphName, given: Any = None) -> Graph:
        if type(given) is Graph:
            return given
        return equip(Graph(self, self.names.identifier(name)))

    def _matches(self, pattern: Any, scope: GraphName | None) -> Iterator[ox.Quad]:
        subject, predicate, target = pattern
        return self.reach.quads_for_pattern(
            None if subject is None else as_subject(subject),
            None if predicate is None else as_predicate(predicate),
            None if target is None else from_rdflib(target),
            scope,
        )
