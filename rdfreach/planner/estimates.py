"""How many rows a pattern has, from the snapshot's counts. A wrong guess only costs time."""

import weakref
from collections.abc import Iterable
from typing import NamedTuple

from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import LabelSet, Scope
from rdfreach.graph.snapshot import Snapshot
from rdfreach.planner.searches import is_constant
from rdfreach.syntax import tree as t
from rdfreach.syntax.terms import to_oxigraph
from rdfreach.syntax.walk import walk

_MAX_REMEMBERED = 4096


class Counts(NamedTuple):
    """Of the edges with some labels. Each pair is (subjects, objects)."""

    labels: LabelSet
    edges: float
    ends: tuple[float, float]
    # The mean degree of the vertex at the end of a random edge: high where there are hubs.
    biased_degree: tuple[float, float]


_known: "weakref.WeakKeyDictionary[Snapshot, Estimates]" = weakref.WeakKeyDictionary()


def estimates_of(snapshot: Snapshot) -> "Estimates":
    """Good for as long as the caller keeps the snapshot."""
    if (estimates := _known.get(snapshot)) is None:
        estimates = _known[snapshot] = Estimates(snapshot)
    return estimates


class Estimates:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot: Snapshot = weakref.proxy(snapshot)
        self._counts: dict[tuple[t.Path | None, Scope], Counts] = {}
        self._subjects: dict[frozenset[LabelSet], int] = {}

    def counts(self, path: t.Var | t.Path, scope: Scope) -> Counts:
        """Over every predicate that the path can use."""
        key = None if isinstance(path, t.Var) else path, scope
        if (known := self._counts.get(key)) is None:
            if len(self._counts) > _MAX_REMEMBERED:
                self._counts.clear()
            known = self._counts[key] = self._count(self._labels(*key))
        return known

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
        before = self._subjects_with(known)
        return self._subjects_with(known | {labels}) / before if before else None

    def _subjects_with(self, label_sets: frozenset[LabelSet]) -> int:
        if (known := self._subjects.get(label_sets)) is None:
            if len(self._subjects) > _MAX_REMEMBERED:
                self._subjects.clear()
            known = self._subjects[label_sets] = self.snapshot.statistics.subjects_with(label_sets)
        return known

    def _labels(self, path: t.Path | None, scope: Scope) -> LabelSet:
        parts = [] if path is None else list(walk(path))
        if path is None or any(isinstance(part, t.Negated) for part in parts):
            return self.snapshot.labels.other_than((), scope)
        return self.snapshot.labels.of(self._numbers(parts), scope)

    def _numbers(self, parts: Iterable[object]) -> set[int]:
        find = self.snapshot.dictionary.find_iri
        return {find(part.value) for part in parts if isinstance(part, t.Iri)}

    def _count(self, labels: LabelSet) -> Counts:
        statistics = self.snapshot.statistics
        edges = statistics.edges(labels)
        subjects, objects = (
            max(1.0, min(statistics.ends(labels, side), self.snapshot.vertex_count))
            for side in (FORWARD, BACKWARD)
        )
        out_degree, in_degree = (
            statistics.squared_degrees(labels, side) / max(edges, 1) for side in (FORWARD, BACKWARD)
        )
        return Counts(labels, edges, (subjects, objects), (out_degree, in_degree))
