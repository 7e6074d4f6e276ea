"""How many rows a pattern has, from the snapshot's counts. A wrong guess only costs time."""

import weakref
from typing import NamedTuple

import numpy as np

from rdfreach.cache import Cache
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Ints
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import LabelSet, Scope
from rdfreach.graph.rows import label_mask, rows_of
from rdfreach.graph.snapshot import Snapshot
from rdfreach.planner.searches import is_constant
from rdfreach.syntax import tree as t
from rdfreach.syntax.terms import to_oxigraph
from rdfreach.syntax.walk import walk

_MAX_REMEMBERED = 4096
# If writes have added more than this share of some labels' edges, those are looked at.
_NEW_SHARE = 0.2


class Counts(NamedTuple):
    """Of the edges with some labels. Each pair is (subjects, objects)."""

    labels: LabelSet
    edges: float
    ends: tuple[float, float]
    # The mean degree of the vertex at the end of a random edge: high where there are hubs.
    biased_degree: tuple[float, float]


def estimates_of(snapshot: Snapshot) -> "Estimates":
    """Good for as long as the caller keeps the snapshot."""
    return snapshot.memo.get_or_make(Estimates, lambda: Estimates(snapshot))


class Estimates:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot: Snapshot = weakref.proxy(snapshot)
        self._known = Cache(_MAX_REMEMBERED)

    def counts(self, path: t.Var | t.Path, scope: Scope) -> Counts:
        """Over every predicate that the path can use."""
        key = None if isinstance(path, t.Var) else path, scope
        return self._known.get(key) or self._known.get_or_make(
            key, lambda: self._count(self._labels(*key))
        )

    def degree(self, term: t.Term, counts: Counts, direction: int) -> float:
        """How many of those edges a constant has."""
        if isinstance(term, t.Iri):
            vertex = self.snapshot.dictionary.find_iri(term.value)
        elif is_constant(term):
            vertex = self.snapshot.dictionary.find(to_oxigraph(term))
        else:
            return counts.edges / counts.ends[direction]
        return 0 if vertex == ABSENT else self.snapshot.degree(vertex, counts.labels, direction)

    def share_with(self, known: frozenset[LabelSet], labels: LabelSet) -> float | None:
        """Of the subjects with all `known` labels, the share that has `labels` too."""
        if any(map(self._is_mostly_new, (*known, labels))):
            return None
        before = self._subjects_with(known)
        return self._subjects_with(known | {labels}) / before if before else None

    def _subjects_with(self, label_sets: frozenset[LabelSet]) -> int:
        count = self.snapshot.statistics.subjects_with
        return self._known.get_or_make(label_sets, lambda: count(label_sets))

    def _labels(self, path: t.Path | None, scope: Scope) -> LabelSet:
        parts = [] if path is None else [path] if type(path) is t.Iri else list(walk(path))
        if path is None or any(isinstance(part, t.Negated) for part in parts):
            return self.snapshot.labels.other_than((), scope)
        find = self.snapshot.dictionary.find_iri
        numbers = {find(part.value) for part in parts if isinstance(part, t.Iri)}
        return self.snapshot.labels.of(numbers, scope)

    def _is_mostly_new(self, labels: LabelSet) -> bool:
        statistics = self.snapshot.statistics
        return bool(statistics.growth) and (
            statistics.new_edges(labels) > _NEW_SHARE * statistics.edges(labels)
        )

    def _count(self, labels: LabelSet) -> Counts:
        statistics, sides = self.snapshot.statistics, (FORWARD, BACKWARD)
        edges = statistics.edges(labels)
        ends = [statistics.ends(labels, side) for side in sides]
        squares = [statistics.squared_degrees(labels, side) for side in sides]
        if self._is_mostly_new(labels):
            for side, degrees in zip(sides, self._written_degrees(labels), strict=True):
                ends[side] += len(degrees)
                squares[side] += float(degrees @ degrees)
        subjects, objects = (max(1.0, min(n, edges, self.snapshot.vertex_count)) for n in ends)
        out_degree, in_degree = (square / max(edges, 1) for square in squares)
        return Counts(labels, edges, (subjects, objects), (out_degree, in_degree))

    def _written_degrees(self, labels: LabelSet) -> tuple[Ints, Ints]:
        """Of the edges in the rows that writes have touched: the degrees of both ends."""
        graph, wanted = self.snapshot.adjacency, label_mask(labels, len(self.snapshot.labels))
        rows = graph.patches[0]
        found = rows_of(graph, rows[rows & 1 == FORWARD] >> 1, FORWARD, wanted)
        subjects, objects = (
            np.unique(ends, return_counts=True)[1] for ends in (found.places, found.neighbours)
        )
        return subjects, objects
