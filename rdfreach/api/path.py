"""A path, as users get it."""

from functools import cached_property
from typing import TYPE_CHECKING

import pyoxigraph as ox

from rdfreach.draw.subgraph import Subgraph
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.paths.query import Walk
from rdfreach.printable import view_mark

if TYPE_CHECKING:
    from rdfreach.execution.path_search import PathSearch


class Path(Subgraph):
    """A walk through the graph, as `Store.path` and `Store.paths` give it.

    `len()` is its number of edges, and iterating gives its triples. Even the empty path is true.

    Attributes:
        vertices: From source to target.
        triples: As stored, also where they were walked backwards.
        via: For each VIA pattern, the vertex that met it.

    >>> store = Store()
    >>> store.bind("", "http://example.org/")
    >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
    >>> path = store.path(":a", ":c")
    >>> len(path), path.vertices[1]
    (2, <NamedNode value=http://example.org/b>)
    """

    def __init__(
        self, vertices: list[Term], triples: list[ox.Triple], via: list[Term], namer: Namer
    ) -> None:
        self.vertices = vertices
        self.triples = triples
        self.via = via
        self._namer = namer

    @cached_property
    def views(self) -> list[str | None]:
        """For each triple, the name of the view that derives it; None if it is stored.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b }")
        >>> store.path(":a", ":b").views
        [None]
        """
        return self._namer.views(self.triples)

    @cached_property
    def names(self) -> dict[Term, str]:
        """What to call each vertex and predicate: its label, or else its short name.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> list(store.path(":a", ":b").names.values())
        [':a', ':b', ':p']
        """
        predicates = [triple.predicate for triple in self.triples]
        return {term: self._namer.name(term) for term in (*self.vertices, *predicates)}

    def _marked(self) -> dict[Term, str]:
        ends = {self.vertices[0]: "source", self.vertices[-1]: "target"}
        return dict.fromkeys(self.via, "via") | ends

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Path):
            return NotImplemented
        return self.vertices == other.vertices and self.triples == other.triples

    def __hash__(self) -> int:
        return hash((*self.vertices, *self.triples))

    def __str__(self) -> str:
        return self._namer.chain(self.vertices, self.triples)

    def describe(self) -> str:
        """The path as text, a vertex to a line, with labels and short names.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> print(store.path(":a", ":b").describe())
        :a
          ↓ :p
        :b
        """
        full, unmarked = self._namer.full, list(self.via)
        lines = []
        for place, vertex in enumerate(self.vertices):
            if place:
                triple = self.triples[place - 1]
                forward = triple.subject == self.vertices[place - 1]
                predicate = full(triple.predicate) + view_mark(self.views[place - 1])
                lines.append(f"  {'↓' if forward else '↑'} {predicate}")
            is_via = unmarked[:1] == [vertex]
            while unmarked[:1] == [vertex]:
                del unmarked[0]
            lines.append(full(vertex) + ("   ← via" if is_via else ""))
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Path {self}>"


def path_from(search: "PathSearch", walk: Walk) -> Path:
    request, via = search.request, list(map(search.terms.term, search.via_vertices(walk)))
    return Path(*search.terms_of(walk), via, request.namer())
