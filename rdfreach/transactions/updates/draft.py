"""A store as the earlier operations of an update leave it, before any has been committed."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import cast

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.execution.request import State
from rdfreach.graph.changes import with_changes
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import GraphName
from rdfreach.syntax import tree as t
from rdfreach.transactions.live import LiveGraph, stored_quad
from rdfreach.transactions.open_store import OpenStore
from rdfreach.transactions.updates.templates import graph_named
from rdfreach.views.catalog import ViewCatalog
from rdfreach.views.journal import Journal

_DEFAULT = ox.DefaultGraph()


class TooManyChangesError(Exception):
    """The draft has passed its `limit`, and no longer knows the state."""


class Draft:
    """Records changes without making them. `changes` says whether each quad ends up present."""

    def __init__(self, core: OpenStore, deadline: Deadline) -> None:
        self.changes: dict[ox.Quad, bool] = {}
        self.limit: int | None = None
        self._core, self._deadline = core, deadline
        self._graphs: dict[GraphName, bool] = {}  # those created or dropped
        self._snapshot: Snapshot | None = None
        self._unapplied: dict[ox.Quad, bool] = {}

    def store(self) -> OpenStore:
        """What a WHERE reads. Unless it is the store itself, only its snapshot is current.

        It has catalogs of its own, for what is derived from it must not outlive a failed update.
        """
        core = self._core
        if not self.changes and not self._graphs:
            return core
        before = self._snapshot or core.live.current(self._deadline)
        self._snapshot, self._unapplied = with_changes(before, self._unapplied), {}
        drafted = copy.copy(core)
        drafted.live = cast(LiveGraph, _Unchanging(self._snapshot))
        drafted.state = State(self._snapshot)
        drafted.state.named_graphs = self._named_graphs()
        drafted.catalog = core.catalog.private_copy()
        drafted.views = ViewCatalog(None, True, Journal(), core.catalog.allocator)
        drafted.views.stored = core.views.stored
        return drafted

    def write(self, quads: Iterable[ox.Quad], present: bool) -> None:
        for quad in map(stored_quad, self._within_limit(quads)):
            self.changes[quad] = self._unapplied[quad] = present
            if present and (graph := quad.graph_name) != _DEFAULT:
                self._graphs[graph] = True

    def manage(self, operation: t.Manage | t.Transfer) -> None:
        """Whether it is allowed is for Oxigraph to say, at the commit."""
        if isinstance(operation, t.Transfer):
            source, target = graph_named(operation.source), graph_named(operation.target)
            if source != target:
                quads = self._within_limit(self._quads_in(source))
                if operation.action != "ADD":
                    self._clear(target, is_dropped=True)
                self.write((ox.Quad(q.subject, q.predicate, q.object, target) for q in quads), True)
                if operation.action == "MOVE":
                    self._clear(source, is_dropped=True)
            return
        if isinstance(operation.target, t.Iri):
            graphs = [graph_named(operation.target)]
        else:
            graphs = [] if operation.target == "DEFAULT" else self._named_graphs()
            graphs += [] if operation.target == "NAMED" else [_DEFAULT]
        for graph in graphs:
            if operation.action == "CREATE":
                self._graphs[graph] = True
            else:
                self._clear(graph, is_dropped=operation.action == "DROP")

    def _clear(self, graph: GraphName, is_dropped: bool) -> None:
        self.write(self._quads_in(graph), False)
        if is_dropped and graph != _DEFAULT:
            self._graphs[graph] = False

    def _quads_in(self, graph: GraphName) -> Iterator[ox.Quad]:
        yield from (q for q, present in self.changes.items() if present and q.graph_name == graph)
        for quad in self._core.database.oxigraph.quads_for_pattern(None, None, None, graph):
            self._deadline.check()
            if quad not in self.changes:
                yield quad

    def _named_graphs(self) -> list[GraphName]:
        stored: dict[GraphName, bool]
        stored = dict.fromkeys(self._core.database.oxigraph.named_graphs(), True)
        return [graph for graph, exists in (stored | self._graphs).items() if exists]

    def _within_limit(self, quads: Iterable[ox.Quad]) -> list[ox.Quad]:
        room = None if self.limit is None else max(0, self.limit - len(self.changes))
        listed = list(islice(quads, None if room is None else room + 1))
        if room is not None and len(listed) > room:
            raise TooManyChangesError
        return listed


@dataclass
class _Unchanging:
    """A `SnapshotSource` with one snapshot."""

    snapshot: Snapshot
    is_tracking: bool = True
    has_lapsed: bool = False

    def latest(self) -> Snapshot:
        return self.snapshot

    def current(self, deadline: Deadline) -> Snapshot:
        return self.snapshot
