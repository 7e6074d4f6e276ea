"""A path, as users get it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pyoxigraph as ox

from rdfreach.draw.subgraph import Subgraph
from rdfreach.graph.adjacency import BACKWARD
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.paths.query import Walk
from rdfreach.printable import printable, view_mark


def edges_of(walk: Walk, snapshot: Snapshot) -> Iterator[tuple[int, int, int]]:
    """Each edge as the triple that is stored, whichever way it was walked."""
    predicate_of = snapshot.labels.predicates.item
    for here, move, there in zip(walk.vertices, walk.moves, walk.vertices[1:], strict=False):
        subject, target = (there, here) if move & 1 == BACKWARD else (here, there)
        yield subject, predicate_of(move >> 1), target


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
        def short(term: Term) -> str:
            return printable(self._namer.blank(term) or "") or self._namer.short(term)

        parts = [short(self.vertices[0])]
        for here, triple, view, there in zip(
            self.vertices, self.triples, self.views, self.vertices[1:], strict=False
        ):
            predicate = short(triple.predicate) + view_mark(view)
            parts += (
                f"-{predicate}->" if triple.subject == here else f"<-{predicate}-",
                short(there),
            )
        return " ".join(parts)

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


def path_from(walk: Walk, snapshot: Snapshot, namer: Namer, via: list[int]) -> Path:
    numbers = [*walk.vertices, *(edge[1] for edge in edges_of(walk, snapshot))]
    terms = snapshot.dictionary.terms(np.array(numbers))
    term = dict(zip(numbers, terms, strict=True))
    triples = [ox.Triple(*map(term.__getitem__, edge)) for edge in edges_of(walk, snapshot)]  # type: ignore[arg-type]
    return Path(terms[: len(walk.vertices)], triples, [term[vertex] for vertex in via], namer)
