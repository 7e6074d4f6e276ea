"""One call's view of the store."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.execution.dataset import STORE_GRAPHS, Graphs
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import GraphName
from rdfreach.paths.query import VertexSet
from rdfreach.planner.plan import Way
from rdfreach.syntax import tree as t
from rdfreach.transactions.open_store import OpenStore

# How the algorithms that care find the vertices of a VIA pattern: one by one, or all at first.
_MATCHING = {"uis": "test"} | dict.fromkeys(
    ("uis-star", "ins", "landmark", "2hop", "reduction"), "list"
)


class Evaluator(NamedTuple):
    """For the patterns inside a query. It is passed in because they are queries themselves."""

    run: Callable[["Request", t.Query, Mapping[t.Var, t.Term]], Any]
    order_test: Callable[["Request", t.VertexPattern], t.Group]


class Request:
    """Made with the store's lock held, and good for that version of the data ever after."""

    base: str | None = None
    forced: Way | None = None

    def __init__(
        self,
        core: OpenStore,
        deadline: Deadline,
        evaluator: Evaluator,
        strategy: str = "auto",
        graphs: Graphs = STORE_GRAPHS,
    ) -> None:
        core.database.check_open()
        self.core = core
        self.state = core.state
        self.deadline = deadline
        self.evaluator = evaluator
        self.strategy = strategy
        self.matching = _MATCHING.get(strategy, "auto")
        self.graphs = graphs
        self.prefixes: Mapping[str, str] = core.prefixes
        # pyoxigraph's `custom_functions` and `custom_aggregate_functions`, where given.
        self.functions: dict[str, Any] = {}
        # What must not outlive the request, such as the matches of a pattern that uses NOW().
        self.private: dict[Hashable, Any] = {}
        self.vertex_sets: list[VertexSet] = []

    @property
    def snapshot(self) -> Snapshot:
        if (snapshot := self.state.snapshot) is None:
            snapshot = self.state.snapshot = self.core.live.current(self.deadline)
        return snapshot

    @property
    def aggregate_names(self) -> tuple[ox.NamedNode, ...]:
        return tuple(self.functions.get("custom_aggregate_functions", ()))

    def graphs_in(self, graph: t.Iri | GraphName | None) -> Graphs:
        if graph is None:
            return self.graphs
        return self.graphs.inside(ox.NamedNode(graph.value) if isinstance(graph, t.Iri) else graph)

    def nested(self, graphs: Graphs) -> "Request":
        """For a pattern that is evaluated on its own."""
        request = Request(self.core, self.deadline, self.evaluator, graphs=graphs)
        request.base, request.prefixes, request.functions = self.base, self.prefixes, self.functions
        return request

    def materialise(self) -> None:
        """List the sets that were being tested vertex by vertex, before the data changes."""
        for vertex_set in self.vertex_sets:
            vertex_set.listed(Deadline())
