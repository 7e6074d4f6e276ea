"""Which graph of the store an rdflib graph stands for."""

import pyoxigraph as ox
from rdflib import BNode, ConjunctiveGraph, Dataset, Graph
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.term import Identifier, Node

from rdfreach.api.rdflib_terms import as_subject, default_context, to_rdflib
from rdfreach.graph.terms import GraphName

DEFAULT = ox.DefaultGraph()


class GraphNames:
    """rdflib names a graph that has no identifier with a new blank node, so its triples would be
    lost to the next program. The graph that a store was made for is therefore its default graph.

    `maker` is that graph, if it is known, and `is_named` says whether it was given an identifier.
    Without a maker, the first graph named by a new blank node takes that place, unless a dataset
    has come first.
    """

    def __init__(self, maker: Graph | None, is_named: bool) -> None:
        self._maker = maker
        self._is_named = is_named or isinstance(maker, Dataset)
        self._alias: Node | None = None
        self.is_vacant = maker is None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_alias": self.alias, "_maker": None}

    @property
    def alias(self) -> Node | None:
        """The blank node that stands for the default graph."""
        if self._alias is None and not self._is_named:
            self._alias = self.home
        return self._alias

    @property
    def home(self) -> Node | None:
        """Where the maker puts a triple."""
        maker = self._maker
        if maker is None:
            return None
        return (default_context(maker) if isinstance(maker, ConjunctiveGraph) else maker).identifier

    def adopt(self, identifier: Node) -> None:
        self._alias, self.is_vacant = identifier, False

    def of(self, identifier: Node) -> GraphName:
        if isinstance(identifier, BNode):
            return DEFAULT if identifier == self.alias else as_subject(identifier)
        return DEFAULT if identifier == DATASET_DEFAULT_GRAPH_ID else as_subject(identifier)

    def written_by(self, graph: Graph | Node | None) -> GraphName:
        if isinstance(graph, ConjunctiveGraph):
            graph = default_context(graph)
        if graph is None:
            return DEFAULT
        return self.of(graph.identifier if isinstance(graph, Graph) else graph)

    def read_by(self, graph: Graph | Node | None) -> GraphName | None:
        """None is all the graphs."""
        if graph is None or (isinstance(graph, ConjunctiveGraph) and graph.default_union):
            return None
        return self.written_by(graph)

    def identifier(self, name: GraphName) -> Identifier:
        if isinstance(name, ox.DefaultGraph):
            return self.alias or DATASET_DEFAULT_GRAPH_ID  # type: ignore[return-value]
        return to_rdflib(name)
