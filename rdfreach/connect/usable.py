"""Which triples a connection may use, and which vertices it may pass through."""

from typing import NamedTuple

import numpy as np

from rdfreach.connect.schema import (
    SUBCLASS,
    TYPE,
    labels_of,
    mark_classes,
    mark_schema,
    numbers_of,
    pairs_of,
    schema_predicates,
)
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import BACKWARD, Bools, Ints
from rdfreach.graph.derivation import view_graph
from rdfreach.graph.labels import LabelSet, Role, Scope, union_of
from rdfreach.graph.rows import label_mask
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.spill import SpillAllocator
from rdfreach.vocabulary import OWL, RDFS

# The view under which edges between classes count.
_OWL = "owl"
_CLASSES_OF_EVERYTHING = (OWL + "Thing", RDFS + "Resource")


class Asked(NamedTuple):
    """What a search's keywords make usable that views otherwise keep out."""

    classes: frozenset[int] = frozenset()
    predicates: frozenset[int] = frozenset()


NOTHING_ASKED = Asked()


def asked_for(snapshot: Snapshot, scope: Scope, vertices: set[int], predicates: set[int]) -> Asked:
    """Of the keywords' candidates, those that matter. Without views none does."""
    if snapshot.derivation is None:
        return NOTHING_ASKED
    types = labels_of(snapshot, [TYPE], scope) if _OWL in snapshot.view_names else ()
    classes = (vertex for vertex in vertices if types and snapshot.degree(vertex, types, BACKWARD))
    return Asked(frozenset(classes), frozenset(predicates))


class Usable:
    """`labels` is a mask. No triple at a `left_out` vertex is used, and a `closed` one joins
    triples only if it is a keyword.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        scope: Scope,
        predicates: frozenset[int] | None,
        through_values: bool,
        asked: Asked,
        deadline: Deadline,
        allocator: SpillAllocator,
    ) -> None:
        def vertex_mask() -> Bools:
            return allocator.block(snapshot.vertex_count).zeros(snapshot.vertex_count, np.bool_)

        derivation = snapshot.derivation
        joins_classes = _OWL in snapshot.view_names
        usable = _usable_labels(snapshot, scope, predicates, asked, joins_classes)
        self.labels = label_mask(usable, len(snapshot.labels))
        self.closed, self.left_out = vertex_mask(), vertex_mask()
        self._rule: _ClassRule | None = None
        if not through_values:
            snapshot.dictionary.literal_mask(self.closed)
            if joins_classes and asked.predicates.isdisjoint(numbers_of(snapshot, [TYPE])):
                self._rule = _ClassRule(
                    snapshot, scope, asked, vertex_mask(), vertex_mask(), deadline
                )
                self.closed[numbers_of(snapshot, _CLASSES_OF_EVERYTHING)] = True
            else:
                mark_classes(snapshot, scope, self.closed, deadline)
        mark_schema(snapshot, scope, self.left_out)
        if derivation is not None and predicates is None:
            self.left_out[derivation.left_out.vertices] = True
            self.closed[derivation.left_out.terminal] = True

    def triples(self, rows: Ints, labels: Ints, far: Ints) -> Bools:
        """For each edge in these rows of the adjacency, whether it may be used."""
        near = rows >> 1
        kept = self.labels[labels] & ~self.left_out[near] & ~self.left_out[far]
        if self._rule is not None:
            is_backward = rows & 1 == BACKWARD
            subjects, objects = np.where(is_backward, far, near), np.where(is_backward, near, far)
            kept &= self._rule.allows(subjects, labels, objects)
        return kept


def _usable_labels(
    snapshot: Snapshot,
    scope: Scope,
    predicates: frozenset[int] | None,
    asked: Asked,
    joins_classes: bool,
) -> LabelSet:
    schema, labels = schema_predicates(snapshot), snapshot.labels
    if joins_classes:
        schema = schema.difference(numbers_of(snapshot, [SUBCLASS]))
    if predicates is not None:
        return labels.of(predicates - schema, scope)
    if snapshot.derivation is None:
        return labels.other_than(schema, scope)
    others = labels.other_than(
        schema.union(numbers_of(snapshot, snapshot.derivation.left_out.predicates)), scope
    )
    # Direction is ignored, so an inverse says no more than a parallel does.
    plain = labels.in_roles(others, Role.PLAIN, Role.LEFT_OUT)
    return union_of([*plain, *labels.of(asked.predicates - schema, scope)])


class _ClassRule:
    """Under `owl`, a class with instances is open to other classes. A thing's edge to it, and any
    `rdf:type` edge, counts only if it is a keyword.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        scope: Scope,
        asked: Asked,
        is_shut: Bools,
        is_class: Bools,
        deadline: Deadline,
    ) -> None:
        mark_classes(snapshot, scope, is_shut, deadline)
        is_class[:] = is_shut
        is_shut[list(asked.classes)] = False
        for lower, upper in pairs_of(snapshot, labels_of(snapshot, [SUBCLASS], scope)):
            is_class[lower] = is_class[upper] = True
        types = labels_of(snapshot, [TYPE], scope)
        for declared in numbers_of(snapshot, [OWL + "Class", RDFS + "Class"]):
            is_class[snapshot.neighbours(declared, types, BACKWARD)] = True
        labels = snapshot.labels
        self._is_shut, self._is_class = is_shut, is_class
        self._is_type = label_mask(types, len(labels))
        own_graph = view_graph(snapshot.view_names.index(_OWL))
        self._is_axiom = (labels.graphs == own_graph) & (
            labels.roles & ~Role.LEFT_OUT == Role.PLAIN
        )

    def allows(self, subjects: Ints, labels: Ints, objects: Ints) -> Bools:
        is_shut, is_class = self._is_shut, self._is_class
        joins_classes = self._is_axiom[labels] | (is_class[subjects] & is_class[objects])
        is_free = ~is_shut[subjects] & ~is_shut[objects]
        return np.where(self._is_type[labels], ~is_shut[objects], joins_classes | is_free)
