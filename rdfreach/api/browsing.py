"""A store's graph, a vertex at a time, for the explorer. None of it is public."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

import numpy as np
import pyoxigraph as ox

from rdfreach.api.arguments import known_term, resolver_for
from rdfreach.api.options import GraphChoice, ViewChoice, keywords_of, request_for
from rdfreach.api.store import Store
from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    Bools,
    Ints,
    distinct,
    row_edges,
)
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import DEFAULT_GRAPH, LabelSet, Role
from rdfreach.graph.rows import degrees_of, label_mask, rows_of
from rdfreach.graph.terms import Term
from rdfreach.names.labels import description_of
from rdfreach.names.languages import language_rank
from rdfreach.names.properties import naming_properties
from rdfreach.names.resolver import Position
from rdfreach.vocabulary import RDF

T = TypeVar("T")

_QUOTE = ord('"')


class Bundle(NamedTuple):
    """The edges at one vertex that share a predicate and a direction, and lead to no literal.

    They are `aside` if a view keeps them out of "any predicate", or gives them only by turning
    others round. `neighbours` are term ids.
    """

    predicate: ox.NamedNode
    backward: bool
    aside: bool
    neighbours: Ints


class Values(NamedTuple):
    """The first of a predicate's `total` literals. A `naming` predicate gives names."""

    predicate: ox.NamedNode
    literals: list[ox.Literal]
    total: int
    naming: bool


class Browser:
    """One version of the data, under a choice of graphs and views."""

    def __init__(self, store: Store, graph: GraphChoice = None, views: ViewChoice = None) -> None:
        self._lock = store._core.lock
        with self._lock:
            self._request = request_for(store._core, None, "auto", ("auto",), graph, views)
            self.snapshot = self._request.snapshot
        self.scope = self._request.graphs.scope(self.snapshot)
        self.namer = self._request.namer()

    def term(self, name: str, position: Position = Position.VERTEX) -> Term:
        """The one term that a string names. Raises `UnknownTermError`."""
        with self._lock:
            return known_term(self._request, name, position)

    def keywords(self, texts: Iterable[str]) -> list[Term | str]:
        """As `Store.connect` reads them: each a term, or text to match to names."""
        with self._lock:
            return keywords_of(self._request, texts)

    def completions(self, text: str, limit: int, position: Position) -> list[tuple[Term, bool]]:
        """Terms for a name that is still being typed, each with whether it is a predicate."""
        with self._lock:
            numbers = resolver_for(self._request).complete(text, limit, position)
        predicates = self.snapshot.labels.by_predicate
        return [(self.snapshot.dictionary.term(n), n in predicates) for n in numbers]

    def remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        """`make()`, kept for these graphs and views until the next write."""
        return self._request.state.facts.get_or_make((key, self.scope), make)

    def description(self, term: Term) -> str | None:
        number = self.snapshot.dictionary.find(term)
        if number == ABSENT:
            return None
        return description_of(self.snapshot, number, self._request.language)

    def classes(self, term: Term) -> list[Term]:
        """Those that are stated, or else those that a view gives. The smallest comes first."""
        snapshot = self.snapshot
        labels, classes = self._row(term, FORWARD)
        is_type = self._is_type[labels]
        is_stated = is_type & (snapshot.labels.graphs[labels] >= DEFAULT_GRAPH)
        found = distinct(classes[is_stated if is_stated.any() else is_type])
        sizes = degrees_of(snapshot.adjacency, found, BACKWARD)
        return snapshot.dictionary.terms(found[np.argsort(sizes, kind="stable")])

    def values(self, term: Term, most: int) -> list[Values]:
        """Up to `most` literals for each predicate, those in the reader's language first."""
        snapshot, dictionary = self.snapshot, self.snapshot.dictionary
        labels, objects = self._row(term, FORWARD)
        is_literal = self.are_literals(objects)
        labels, objects = labels[is_literal], objects[is_literal]
        predicates, kinds = snapshot.labels.predicates[labels], naming_properties(snapshot).kinds
        found = []
        for predicate in distinct(predicates).tolist():
            ids = distinct(objects[is_its := predicates == predicate])
            literals = cast("list[ox.Literal]", dictionary.terms(ids[: 100 * most]))
            literals.sort(key=lambda x: language_rank(x.language, self._request.language))
            is_naming = bool(kinds[labels[is_its][0]] >= 0)
            found.append(Values(self._iri(predicate), literals[:most], len(ids), is_naming))
        return found

    def bundles(self, term: Term) -> list[Bundle]:
        """The edges at a vertex, by predicate and direction. Records are not among them."""
        found = []
        for direction in (FORWARD, BACKWARD):
            labels, others = self._row(term, direction)
            kept = self._is_link[labels] & ~self.are_literals(others)
            labels, others = labels[kept], others[kept]
            keys = 2 * self.snapshot.labels.predicates[labels] + ~self.is_main[labels]
            for key in distinct(keys).tolist():
                neighbours = distinct(others[keys == key])
                predicate = self._iri(key // 2)
                found.append(Bundle(predicate, direction == BACKWARD, key % 2 == 1, neighbours))
        return found

    def triples(self, term: Term, bundle: Bundle, start: int, count: int) -> list[ox.Triple]:
        """A page of a bundle's edges. Those to the best connected neighbours come first."""
        page = self.by_degree(bundle.neighbours)[start : start + count]
        ends = ((term, other) for other in self.snapshot.dictionary.terms(page))
        pairs = (pair[::-1] if bundle.backward else pair for pair in ends)
        return [ox.Triple(s, bundle.predicate, o) for s, o in pairs]  # type: ignore[arg-type]

    def among(self, terms: Sequence[Term], most: int) -> list[ox.Triple]:
        """Up to `most` of the edges between these vertices, except those that are aside."""
        snapshot, term = self.snapshot, self.snapshot.dictionary.term
        ids = distinct(np.array(list(map(snapshot.dictionary.find, terms)), np.int64))
        ids = ids[ids != ABSENT]
        places, labels, objects = rows_of(snapshot.adjacency, ids, FORWARD, self.is_main)
        edges = np.stack([ids[places], snapshot.labels.predicates[labels], objects], axis=1)
        inside = np.unique(edges[np.isin(objects, ids)], axis=0)[:most]
        return [ox.Triple(*map(term, edge)) for edge in inside.tolist()]  # type: ignore[arg-type]

    def records(self, triple: ox.Triple, most: int) -> tuple[list[Term], int]:
        """The first of an edge's records, and their number."""
        snapshot = self.snapshot
        if not self.reifies or (number := snapshot.dictionary.find(triple)) == ABSENT:
            return [], 0
        found = distinct(snapshot.neighbours(number, self.reifies, BACKWARD))
        return snapshot.dictionary.terms(found[:most]), len(found)

    def has_edge(self, triple: ox.Triple) -> bool:
        """In any graph, stored or from a view."""
        snapshot = self.snapshot
        subject, predicate, target = map(snapshot.dictionary.find, triple)
        labels = snapshot.labels.of([predicate], None)
        return ABSENT not in (subject, target) and target in snapshot.neighbours(subject, labels)

    def is_encoding(self, term: Term) -> bool:
        """Whether a view says that this vertex only encodes something, as a restriction does."""
        derivation = self.snapshot.derivation
        number = self.snapshot.dictionary.find(term)
        return derivation is not None and number in derivation.left_out.vertices

    def by_degree(self, ids: Ints) -> Ints:
        adjacency = self.snapshot.adjacency
        degrees = degrees_of(adjacency, ids, FORWARD) + degrees_of(adjacency, ids, BACKWARD)
        return ids[np.argsort(-degrees, kind="stable")]

    def are_literals(self, ids: Ints) -> Bools:
        return self.first_bytes(ids) == _QUOTE

    def first_bytes(self, ids: Ints) -> Ints:
        """Of the terms' N-Triples text, which tells their kinds apart."""
        dictionary, found = self.snapshot.dictionary, np.empty(len(ids), np.int64)
        is_stored = ids < dictionary.stored_count
        found[is_stored] = dictionary.text[dictionary.starts[ids[is_stored]]]
        found[~is_stored] = [dictionary.text_of(n)[0] for n in ids[~is_stored].tolist()]
        return found

    def labels_of(self, iri: str) -> LabelSet:
        return self.snapshot.labels.of([self.snapshot.dictionary.find_iri(iri)], self.scope)

    @cached_property
    def reifies(self) -> LabelSet:
        return self.labels_of(RDF + "reifies")

    @cached_property
    def is_main(self) -> Bools:
        """By label: whether "any predicate" follows it, and it is not another edge turned round."""
        is_followed = self._mask(self.snapshot.any_predicate(self.scope))
        return is_followed & self._is_link & (self.snapshot.labels.roles != Role.INVERSE)

    @cached_property
    def is_visible(self) -> Bools:
        """By label: whether it is in the chosen graphs."""
        return self._mask(self.snapshot.labels.other_than((), self.scope))

    @cached_property
    def _is_link(self) -> Bools:
        return self.is_visible & ~self._mask(self.reifies)

    @cached_property
    def _is_type(self) -> Bools:
        return self._mask(self.labels_of(RDF + "type"))

    def _mask(self, labels: LabelSet) -> Bools:
        return label_mask(labels, len(self.snapshot.labels))

    def _iri(self, predicate: int) -> ox.NamedNode:
        return cast("ox.NamedNode", self.snapshot.dictionary.term(predicate))

    def _row(self, term: Term, direction: int) -> tuple[Ints, Ints]:
        """The label and the far end of each edge at a vertex."""
        if (number := self.snapshot.dictionary.find(term)) == ABSENT:
            return np.empty(0, np.int64), np.empty(0, np.int64)
        edges = row_edges(self.snapshot.adjacency, number, direction)
        edges = edges[self.is_visible[edges >> LABEL_SHIFT]]
        return edges >> LABEL_SHIFT, edges & NEIGHBOUR_MASK
