"""A path, as users get it."""

from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

import pyoxigraph as ox

from rdfreach.api.edge_values import EdgeValues, Number, Shown
from rdfreach.draw.portable import carried
from rdfreach.draw.subgraph import Subgraph
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.paths.query import Walk
from rdfreach.printable import printable, view_mark

if TYPE_CHECKING:
    from rdfreach.draw.picture import Picture
    from rdfreach.execution.path_search import PathSearch

_VALUES_IN_TEXT, _VALUES_IN_A_PICTURE = 8, 4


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

    _links = ("_namer", "_data")

    def __init__(
        self,
        vertices: list[Term],
        triples: list[ox.Triple],
        via: list[Term],
        namer: Namer,
        data: "EdgeValues | None" = None,
    ) -> None:
        self.vertices = vertices
        self.triples = triples
        self.via = via
        self._namer = namer
        self._data = data

    @cached_property
    def records(self) -> list[Term | None]:
        """For each edge its record. None if it has none, or if no option asked for records.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b ~ :r {| :km 1.5 |} . :b :p :c ~ :s {| :km 2 |} }")
        >>> [record.value for record in store.path(":a", ":c", records=True).records]
        ['http://example.org/r', 'http://example.org/s']
        """
        return [None] * len(self.triples) if self._data is None else self._data.records()

    @cached_property
    def cost(self) -> Number | None:
        """The sum of the `cheapest` key, as an int, a Decimal or a float; None without that key.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b ~ :r {| :km 1.5 |} . :b :p :c ~ :s {| :km 2 |} }")
        >>> store.path(":a", ":c", cheapest=":km").cost
        Decimal('3.5')
        """
        return None if self._data is None else self._data.cost

    @property
    def values(self) -> list[dict[str, Term]]:
        """For each edge, a value of each property of its record, by name. The keys come first.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b ~ :r {| :km 1.5 |} . :b :p :c ~ :s {| :km 2 |} }")
        >>> [edge["km"].value for edge in store.path(":a", ":c", records=True).values]
        ['1.5', '2']
        """
        return self._shown.values

    @cached_property
    def _shown(self) -> Shown:
        return Shown([{} for _ in self.triples]) if self._data is None else self._data.shown()

    def _notes(self, most: int) -> list[tuple[str, ...]]:
        """For each edge, its first values as text."""

        def text(value: Term) -> str:
            return value.value if isinstance(value, ox.Literal) else self._namer.name(value)

        return [
            tuple(f"{name} {text(value)}" for name, value in islice(values.items(), most))
            + ("…",) * (len(values) > most)
            for values in self.values
        ]

    @carried
    def _total(self) -> str:
        return "" if self._data is None else printable(self._data.total_text())

    @carried
    def _edge_texts(self) -> list[tuple[str, str]]:
        """For each edge its predicate and its values, fit for a terminal."""
        edges = zip(self.triples, self.views, self._notes(_VALUES_IN_TEXT), strict=True)
        return [
            (self._namer.full(triple.predicate) + view_mark(view), printable(", ".join(notes)))
            for triple, view, notes in edges
        ]

    @carried
    def _picture(self) -> "Picture":
        from rdfreach.draw.picture import Note

        picture = super()._picture()
        if not any(self.records):
            return picture
        notes = map(Note, self._notes(_VALUES_IN_A_PICTURE), self.records)
        triples, distinct = zip(*dict.fromkeys(zip(self.triples, notes, strict=True)), strict=True)
        return picture._replace(triples=triples, notes=distinct, caption=self._shown.summary)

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
        ends = {self.vertices[-1]: "target"} | {self.vertices[0]: "source"}
        return dict.fromkeys(self.via, "via") | ends

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Path):
            return NotImplemented
        return (self.vertices, self.triples, self.records) == (
            other.vertices,
            other.triples,
            other.records,
        )

    def __hash__(self) -> int:
        return hash((*self.vertices, *self.triples))

    @carried
    def __str__(self) -> str:
        return self._namer.chain(self.vertices, self.triples)

    @carried
    def describe(self) -> str:
        """The path as text, a vertex to a line, with labels, short names, values and the total.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> print(store.path(":a", ":b").describe())
        :a
          ↓ :p
        :b
        """
        full, unmarked = self._namer.full, list(self.via)
        lines, edges = [], self._edge_texts()
        for place, vertex in enumerate(self.vertices):
            if place:
                forward = self.triples[place - 1].subject == self.vertices[place - 1]
                predicate, values = edges[place - 1]
                lines.append(f"  {'↓' if forward else '↑'} {predicate}   {values}".rstrip())
            is_via = unmarked[:1] == [vertex]
            while unmarked[:1] == [vertex]:
                del unmarked[0]
            lines.append(full(vertex) + ("   ← via" if is_via else ""))
        return "\n".join([*lines, printable(self._shown.summary)]).removesuffix("\n")

    def __repr__(self) -> str:
        return f"<Path {self}>"


def path_from(search: "PathSearch", walk: Walk, with_via: bool = True) -> Path:
    """A part of a walk need not meet the VIAs, so it goes without `with_via`."""
    request = search.request
    via = list(map(search.terms.term, search.via_vertices(walk))) if with_via else []
    namer, records = request.namer(), search.records
    data = None if records is None else EdgeValues(records, walk.edges, request, namer)
    return Path(*search.terms_of(walk), via, namer, data)
