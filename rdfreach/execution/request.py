"""One call's view of the store."""

import copy
import weakref
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeAlias

import pyoxigraph as ox

from rdfreach.cache import Cache
from rdfreach.deadline import Deadline
from rdfreach.execution.batch import Batch
from rdfreach.execution.dataset import STORE_GRAPHS, Graphs
from rdfreach.execution.memory import MemoryBudget
from rdfreach.execution.terms import Terms
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.labels import DEFAULT_GRAPH, Scope
from rdfreach.graph.relations import Relations
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import GraphName
from rdfreach.io.remote.access import Access
from rdfreach.names.display import Namer
from rdfreach.names.prefixes import Prefixes
from rdfreach.planner.plan import ActiveGraph
from rdfreach.storage.database import Database
from rdfreach.syntax import tree as t
from rdfreach.views.catalog import ViewCatalog
from rdfreach.views.snapshots import Views

# How the algorithms that care find the vertices of a VIA pattern: one by one, or all at first.
_MATCHING = {"uis": "test"} | dict.fromkeys(
    ("uis-star", "ins", "landmark", "2hop", "reduction"), "list"
)
_STATES_WITH_VIEWS = 4


class State:
    """What is known about one version of the data. A write starts a new one."""

    def __init__(self, snapshot: Snapshot | None = None) -> None:
        self.snapshot = snapshot
        self.plans = Cache(512)
        self.shapes = Cache(256)
        self.path_queries = Cache(128)
        self.vertex_sets = Cache(64)
        self.facts = Cache(1024)
        self.named_graphs: list[GraphName] | None = None
        # The same data with some views on has a State of its own.
        self.with_views = Cache(_STATES_WITH_VIEWS)


class SnapshotSource(Protocol):
    """What keeps a snapshot in step with the data."""

    is_tracking: bool
    has_lapsed: bool

    def latest(self) -> Snapshot | None: ...

    def current(self, deadline: Deadline) -> Snapshot: ...


class OpenCursors(Protocol):
    def add(self, cursor: Any) -> None: ...


class Source(Protocol):
    """An open store, as queries read it."""

    database: Database
    catalog: IndexCatalog
    views: ViewCatalog
    state: State
    prefixes: dict[str, str]
    language: str
    memory_limit: int | None
    allows_network: bool
    access: Access

    @property
    def lock(self) -> AbstractContextManager[None]: ...

    @property
    def live(self) -> SnapshotSource: ...

    @property
    def readers(self) -> OpenCursors: ...

    def prefixes_for(self, text: str, given: Mapping[str, str] | None) -> Mapping[str, str]: ...


# Runs a SELECT on the snapshot for the given rows. It is passed in, since a pattern inside an
# operator is a query itself.
Evaluator: TypeAlias = Callable[["Request", t.Select, Terms, Batch], Iterator[Batch]]


class Request:
    """Made with the store's lock held, and good for that version of the data ever after."""

    base: str | None = None
    # For tests: True makes Oxigraph match every triple pattern, and False none.
    leaf: bool | None = None

    def __init__(
        self,
        core: Source,
        deadline: Deadline,
        evaluator: Evaluator,
        strategy: str = "auto",
        graphs: Graphs = STORE_GRAPHS,
    ) -> None:
        core.database.check_open()
        self.core = core
        self.state = self.stored_state = core.state
        self.views: Views = ()  # those that `state` has on
        self.access = core.access
        self.deadline = deadline
        self.evaluator = evaluator
        self.strategy = strategy
        self.matching = _MATCHING.get(strategy, "auto")
        self.graphs = graphs
        self.prefixes: Mapping[str, str] = core.prefixes
        self.language = core.language
        self.memory = MemoryBudget(core.memory_limit)
        # pyoxigraph's `custom_functions` and `custom_aggregate_functions`, where given.
        self.functions: dict[str, Any] = {}
        # What must not outlive the request, such as the matches of a pattern that uses NOW().
        self.private: dict[Hashable, Any] = {}

    @property
    def snapshot(self) -> Snapshot:
        if (snapshot := self.state.snapshot) is None:
            snapshot = self.state.snapshot = self.core.live.current(self.deadline)
        return snapshot

    @property
    def relations(self) -> Relations:
        return self.snapshot.memo.get_or_make(Relations, lambda: Relations(self.core.memory_limit))

    def new_terms(self) -> Terms:
        """A table of term ids, for one query."""
        return Terms(self.snapshot.dictionary, self.core.catalog.allocator, self.memory)

    @property
    def aggregate_names(self) -> tuple[ox.NamedNode, ...]:
        return tuple(self.functions.get("custom_aggregate_functions", ()))

    def prefixes_for(self, text: str) -> Mapping[str, str]:
        """The request's prefixes, and the well-known ones that a text uses."""
        return Prefixes(self.prefixes, self._uses_namespace).for_text(text)

    def _uses_namespace(self, namespace: str) -> bool:
        return self.snapshot.dictionary.has_namespace(namespace)

    def namer(self) -> Namer:
        return Namer(self.snapshot, self.prefixes, self.language)

    def graphs_in(self, graph: t.Iri | GraphName | None) -> Graphs:
        """The dataset as a GRAPH block with this name sees it."""
        if graph is None:
            return self.graphs
        return self.graphs.inside(ox.NamedNode(graph.value) if isinstance(graph, t.Iri) else graph)

    def scope_of(self, graph: ActiveGraph) -> Scope:
        """The graphs that a pattern is matched in; for a variable, all that it can name."""
        snapshot = self.snapshot
        if not isinstance(graph, t.Var):
            return self.graphs_in(graph).scope(snapshot)
        if self.graphs.named is None:
            return snapshot.labels.named_graphs
        return (Graphs(self.graphs.named, has_views=False).scope(snapshot) or frozenset()) - {
            DEFAULT_GRAPH
        }

    def named_graphs(self) -> list[GraphName]:
        """The graphs that GRAPH can name. The first call for a state needs the store's lock."""
        if self.graphs.named is not None:
            return [g for g in dict.fromkeys(self.graphs.named) if type(g) is not ox.DefaultGraph]
        if self.state.named_graphs is None:
            if not self.core.database.has_quads:
                found: Any = map(
                    self.snapshot.dictionary.term, sorted(self.snapshot.labels.named_graphs)
                )
                self.state.named_graphs = list(found)
            else:
                self.state.named_graphs = list(self.core.database.oxigraph.named_graphs())
        return self.state.named_graphs

    def nested(self, graphs: Graphs) -> "Request":
        """For a pattern that is evaluated on its own."""
        request = copy.copy(self)
        request.graphs, request.strategy, request.matching = graphs, "auto", "auto"
        return request

    def detached(self) -> "Request":
        """The same view of the snapshot, fit to be kept in the store's caches: no cycle results."""
        request = copy.copy(self)
        request.core = weakref.proxy(self.core)
        request.state = request.stored_state = State(self.snapshot)
        return request
