"""What paths, connections and lists of them can turn themselves into."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from rdfreach.draw.extras import extra
from rdfreach.errors import LimitError

if TYPE_CHECKING:
    from rdfreach.draw.picture import Picture, Term

PAGE_WIDTH = 1000
EDGES_IN_A_NOTEBOOK = 200


class Drawable:
    """For a class that can make a `Picture` of itself."""

    def _picture(self) -> "Picture":
        raise NotImplementedError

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
        return notebook_svg(self._picture())


def notebook_svg(picture: "Picture") -> str | None:
    """None for a picture that is too large to take in."""
    from rdfreach.draw.svg import to_svg

    with suppress(LimitError):
        return to_svg(picture, PAGE_WIDTH) if len(picture.triples) <= EDGES_IN_A_NOTEBOOK else None
    return None
