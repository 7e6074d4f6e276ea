"""Which graphs a request sees."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pyoxigraph as ox

from rdfreach.errors import ArgumentError
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import DEFAULT_GRAPH, DEFAULT_SCOPE, Scope
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import GraphName
from rdfreach.syntax import tree as t

_DEFAULT_ONLY = (ox.DefaultGraph(),)


class Graphs(NamedTuple):
    """The graphs merged into the default graph, and those that GRAPH can name. None is all.

    The triples of views join the request's default graph, and not that within a GRAPH block.
    """

    default: tuple[GraphName, ...] | None = _DEFAULT_ONLY
    named: tuple[GraphName, ...] | None = None
    has_views: bool = True

    def inside(self, graph: GraphName) -> "Graphs":
        """As seen within `GRAPH graph { … }`."""
        is_visible = self.named is None or graph in self.named
        return Graphs((graph,) if is_visible else (), self.named, has_views=False)

    def scope(self, snapshot: Snapshot) -> Scope:
        stored = self._stored_scope(snapshot)
        return snapshot.with_views(stored) if self.has_views else stored

    def _stored_scope(self, snapshot: Snapshot) -> Scope:
        if self.default is _DEFAULT_ONLY:
            return DEFAULT_SCOPE
        if self.default is None:
            return None
        named = [graph for graph in self.default if not isinstance(graph, ox.DefaultGraph)]
        numbers = {snapshot.dictionary.find(graph) for graph in named} - {ABSENT}
        return frozenset(numbers | {DEFAULT_GRAPH} if len(named) < len(self.default) else numbers)

    def keywords(self) -> dict[str, Any]:
        """The same, as arguments of `pyoxigraph.Store.query`."""
        keywords: dict[str, Any] = {}
        if self.default is None:
            keywords["use_default_graph_as_union"] = True
        elif self.default is not _DEFAULT_ONLY:
            keywords["default_graph"] = list(self.default)
        if self.named is not None:
            keywords["named_graphs"] = list(self.named)
        return keywords


STORE_GRAPHS = Graphs()


class GraphOptions(NamedTuple):
    """pyoxigraph's three keywords. Each overrides its part of FROM and FROM NAMED."""

    union: bool = False
    default: tuple[GraphName, ...] | None = None
    named: tuple[GraphName, ...] | None = None

    @classmethod
    def of(
        cls,
        union: bool,
        default: GraphName | Iterable[GraphName] | None,
        named: Iterable[GraphName] | None,
    ) -> "GraphOptions":
        if union and default is not None:
            raise ArgumentError("use_default_graph_as_union and default_graph exclude each other")
        graphs = (default,) if isinstance(default, GraphName | str) else default
        return cls(bool(union), _names("default_graph", graphs), _names("named_graphs", named))

    def over(self, dataset: t.Dataset | None) -> Graphs:
        default, named = STORE_GRAPHS[:2]
        if dataset is not None:
            default, named = (
                tuple(ox.NamedNode(iri.value) for iri in iris)
                for iris in (dataset.default, dataset.named)
            )
        if self.union or self.default is not None:
            default = self.default
        return Graphs(default, named if self.named is None else self.named)


def _names(keyword: str, given: Iterable[Any] | None) -> tuple[GraphName, ...] | None:
    """The arrays would take anything else for a graph that is empty."""
    if given is None:
        return None
    names = tuple(given)
    for name in names:
        if not isinstance(name, GraphName):
            raise TypeError(f"{keyword} takes pyoxigraph's graph names, not {name!r}")
    return names
