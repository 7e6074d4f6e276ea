"""The edges of a multigraph as columns: one row for each record of each triple."""

from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import FORWARD, NO_INTS, Bools, Ints, runs
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.snapshot import Snapshot
from rdfreach.paths.steps import label_ranges, one_step

NO_RECORD = -1


class Edges(NamedTuple):
    """Term ids, and a label for each edge. Parallel edges differ in their record."""

    subjects: Ints
    labels: Ints
    objects: Ints
    records: Ints

    def take(self, rows: Ints | Bools) -> "Edges":
        return Edges(*(column[rows] for column in self))


class Reifiers(NamedTuple):
    """Records, each beside the term ids of a triple that it reifies. No row comes twice."""

    records: Ints
    subjects: Ints
    predicates: Ints
    objects: Ints


def edges_with(snapshot: Snapshot, labels: LabelSet) -> Edges:
    """The triples with these labels, without records. One that is in several graphs comes once."""
    vertices = snapshot.possible_subjects(labels)
    chunks = list(one_step(snapshot.adjacency, vertices, FORWARD, label_ranges(labels)))
    subjects = np.concatenate([NO_INTS, *(vertices[chunk.origins] for chunk in chunks)])
    edges = Edges(
        subjects,
        np.concatenate([NO_INTS, *(chunk.labels for chunk in chunks)]),
        np.concatenate([NO_INTS, *(chunk.neighbours for chunk in chunks)]),
        np.full(len(subjects), NO_RECORD),
    )
    predicates = [p for low, high in labels for p in snapshot.labels.predicates[low:high].tolist()]
    if len(set(predicates)) == len(predicates):
        return edges
    keys = _keys(edges.subjects, snapshot.labels.predicates[edges.labels], edges.objects)
    return edges.take(np.unique(keys, return_index=True)[1])


def with_records(snapshot: Snapshot, edges: Edges, reifiers: Reifiers) -> Edges:
    """Each triple once for each of its records, or once with NO_RECORD if it has none."""
    count = len(edges.subjects)
    is_known = (reifiers.subjects >= 0) & (reifiers.predicates >= 0) & (reifiers.objects >= 0)
    ours = edges.subjects, snapshot.labels.predicates[edges.labels], edges.objects
    keys = _keys(*(np.append(a, b[is_known]) for a, b in zip(ours, reifiers[1:], strict=True)))
    order = np.argsort(keys[count:])
    reified, records = keys[count:][order], reifiers.records[is_known][order]
    starts = reified.searchsorted(keys[:count])
    counts = reified.searchsorted(keys[:count], "right") - starts
    starts[counts == 0] = len(records)
    counts = np.maximum(counts, 1)
    expanded = edges.take(np.repeat(np.arange(count), counts))
    return expanded._replace(records=np.append(records, NO_RECORD)[runs(starts, counts)])


def _keys(subjects: Ints, predicates: Ints, objects: Ints) -> Ints:
    """One integer for each triple, equal where the triples are."""
    if not len(subjects):
        return subjects
    predicates = predicates - predicates.min()
    pairs = subjects * (int(predicates.max()) + 1) + predicates
    width = int(objects.max()) + 1
    if (int(pairs.max()) + 1) * width >= 1 << 63:
        pairs = np.unique(pairs, return_inverse=True)[1]
    return pairs * width + objects
