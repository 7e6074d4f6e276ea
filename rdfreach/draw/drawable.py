"""What paths and connections can turn themselves into."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from rdfreach.draw.extras import extra

if TYPE_CHECKING:
    from rdfreach.draw.picture import Picture, Term

PAGE_WIDTH = 1000
_MOST_EDGES_IN_A_NOTEBOOK = 200


class Drawable:
    """For a class that has `triples`, `vertices` in reading order, and `names` for their terms."""

    triples: list[ox.Triple]
    vertices: "list[Term]"

    if TYPE_CHECKING:

        @property
        def names(self) -> "Mapping[Term, str]": ...

    def _derived(self) -> Mapping[ox.Triple, str]:
        """The view of each triple that is not stored."""
        return {}

    def _marked(self) -> "Mapping[Term, str]":
        """The role of some vertices and predicates: "source", "target", "via" or "keyword"."""
        return {}

    def to_svg(self, width: float = PAGE_WIDTH) -> str:
        """An SVG picture.

        It runs left to right if that fits `width` pixels, else the narrower way.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> store.path(":a", ":c").to_svg(width=600).startswith("<svg")
        True
        """
        from rdfreach.draw.svg import to_svg

        return to_svg(self._picture(), width)

    def to_dot(self) -> str:
        """The picture as Graphviz source.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> store.path(":a", ":c").to_dot().startswith("digraph")
        True
        """
        from rdfreach.draw.dot import to_dot

        return to_dot(self._picture())

    def to_networkx(self) -> Any:
        """A `MultiDiGraph` of terms, with predicates as edge keys, and `label` and `role` data.

        A derived edge also has its `view`. The key of an edge with a record is that record.

        Raises:
            ImportError: networkx is not installed.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> store.path(":a", ":c").to_networkx().number_of_edges()
        2
        """
        graph = extra("networkx", "to_networkx()").MultiDiGraph()
        picture = self._picture()

        def data(term: "Term") -> dict[str, str]:
            role = {"role": picture.roles[term]} if term in picture.roles else {}
            return {"label": picture.name(term), **role}

        graph.add_nodes_from((vertex, data(vertex)) for vertex in picture.vertices)
        for triple, note in picture.edges():
            subject, predicate, target = triple
            view = {"view": picture.views[triple]} if triple in picture.views else {}
            key = predicate if note.record is None else note.record
            graph.add_edge(subject, target, key, **data(predicate), **view)
        return graph

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if len(self.triples) <= _MOST_EDGES_IN_A_NOTEBOOK else None

    def _picture(self) -> "Picture":
        from rdfreach.draw.picture import Picture

        vertices, triples = dict.fromkeys(self.vertices), dict.fromkeys(self.triples)
        return Picture(list(vertices), list(triples), self.names, self._marked(), self._derived())
