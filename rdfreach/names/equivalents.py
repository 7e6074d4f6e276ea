"""Namesakes that are one and the same, so that to choose between them is no guess."""

import numpy as np

from rdfreach.graph.adjacency import LABEL_SHIFT, Ints
from rdfreach.graph.labels import DEFAULT_GRAPH, Scope
from rdfreach.graph.rows import edges_with
from rdfreach.graph.snapshot import Snapshot
from rdfreach.names.properties import naming_properties
from rdfreach.names.usage import links

# Of SplitMix64's finaliser.
_MULTIPLIERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)


def without_aliases(snapshot: Snapshot, terms: Ints) -> Ints:
    """Less each term that has no label and is declared equivalent to one that has.

    An ontology lists `foaf:Person` beside its own Person only to say that they are the same.
    """
    properties = naming_properties(snapshot)
    subjects, objects = links(snapshot, terms, properties.equivalences)
    labelled = [links(snapshot, terms, labels)[0] for labels in properties.shown]
    has_label = np.isin(np.append(subjects, objects), np.concatenate([terms[:0], *labelled]))
    others = np.append(objects, subjects)
    others_have_label = np.roll(has_label, len(subjects))
    return terms[~np.isin(terms, others[has_label & ~others_have_label])]


def without_copies(snapshot: Snapshot, predicates: Ints, scope: Scope) -> Ints:
    """Less each predicate that only views give, with just the edges of one before it.

    Stored predicates go first. Under `owl`, equivalent properties have the same edges.
    """
    by_graph = snapshot.labels.by_predicate
    stored = [p for p in predicates.tolist() if max(by_graph[p]) >= DEFAULT_GRAPH]
    if len(stored) > 1:
        return predicates
    kept = {_fingerprint(snapshot, predicate, scope): predicate for predicate in stored}
    for predicate in predicates.tolist():
        kept.setdefault(_fingerprint(snapshot, predicate, scope), predicate)
    return np.array(list(kept.values()), np.int64)


def _fingerprint(snapshot: Snapshot, predicate: int, scope: Scope) -> int:
    """A hash of the pairs that a predicate joins, in whatever order."""

    def summed() -> int:
        total = 0
        for subjects, _, objects in edges_with(snapshot, snapshot.labels.of([predicate], scope)):
            mixed = ((subjects << LABEL_SHIFT | objects) + 1).astype(np.uint64)
            for multiplier in _MULTIPLIERS:
                mixed = (mixed ^ mixed >> 30) * np.uint64(multiplier)
            total += int((mixed ^ mixed >> 31).sum())
        return total % (1 << 64)

    return snapshot.memo.get_or_make((_fingerprint, predicate, scope), summed)
