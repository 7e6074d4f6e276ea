"""The edges of many vertices at once, for NumPy callers. Pending changes are included."""

from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import (
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    Adjacency,
    Bools,
    Ints,
    runs,
)
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.snapshot import Snapshot


class Rows(NamedTuple):
    """Edge by edge: the place of its vertex among those asked for, its label, its far end."""

    places: Ints
    labels: Ints
    neighbours: Ints


def label_mask(labels: LabelSet, label_count: int) -> Bools:
    mask = np.zeros(label_count, np.bool_)
    for low, high in labels:
        mask[low:high] = True
    return mask


def degrees_of(adjacency: Adjacency, vertices: Ints, direction: int) -> Ints:
    return _spans(adjacency, vertices, direction)[1]


def rows_of(adjacency: Adjacency, vertices: Ints, direction: int, wanted: Bools) -> Rows:
    """The edges at these vertices whose label is wanted."""
    starts, lengths, patched = _spans(adjacency, vertices, direction)
    positions = runs(starts, lengths)
    if patched.any():
        in_patch = np.repeat(patched, lengths)
        edges = np.empty(len(positions), np.int64)
        edges[in_patch] = adjacency.patch_edges[positions[in_patch]]
        edges[~in_patch] = adjacency.edges[positions[~in_patch]]
    else:
        edges = adjacency.edges[positions]
    kept = wanted[edges >> LABEL_SHIFT]
    edges = edges[kept]
    places = np.repeat(np.arange(len(vertices)), lengths)[kept]
    return Rows(places, edges >> LABEL_SHIFT, edges & NEIGHBOUR_MASK)


def has_edge(snapshot: Snapshot, labels: LabelSet) -> bool:
    """Whether any edge has one of these labels. A label outlives its last edge."""
    if not labels or not snapshot.version.deletions:
        return bool(labels)
    subjects, wanted = snapshot.possible_subjects(labels), label_mask(labels, len(snapshot.labels))
    return any(
        len(rows_of(snapshot.adjacency, part, FORWARD, wanted).places)
        for part in np.split(subjects, [16, 4096])
    )


def _spans(adjacency: Adjacency, vertices: Ints, direction: int) -> tuple[Ints, Ints, Bools]:
    offsets, _, patches, _ = adjacency
    rows = 2 * vertices + direction
    starts = offsets.take(rows, mode="clip").astype(np.int64)
    ends = offsets.take(rows + 1, mode="clip").astype(np.int64)
    patched = np.zeros(len(rows), np.bool_)
    if patches.shape[1]:
        entries = patches.take(patches[0].searchsorted(rows), axis=1, mode="clip")
        patched = entries[0] == rows
        starts, ends = np.where(patched, entries[1:], [starts, ends])
    return starts, ends - starts, patched
