"""The edges of many vertices at once, for NumPy callers. Pending changes are included."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    Adjacency,
    Bools,
    Ints,
    row_edges,
    runs,
)
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.snapshot import Snapshot

_BATCH_EDGES = 1 << 17
_BATCH_VERTICES = 1 << 15
_CHUNK_SUBJECTS = 1 << 13


class Rows(NamedTuple):
    """Edge by edge: the place of its vertex among those asked for, its label, its far end."""

    places: Ints
    labels: Ints
    neighbours: Ints


class Batch(NamedTuple):
    """Edges of the vertices from `low` up to `high`, each with its row, counted from `2 * low`.

    These vertices have `total` edges. If that is more, the rest are in batches of the same `low`.
    """

    low: int
    high: int
    total: int
    rows: Ints
    edges: Ints


def label_mask(labels: LabelSet, label_count: int) -> Bools:
    mask = np.zeros(label_count, np.bool_)
    for low, high in labels:
        mask[low:high] = True
    return mask


def degrees_of(adjacency: Adjacency, vertices: Ints, direction: int) -> Ints:
    return row_spans(adjacency, 2 * vertices + direction)[1]


def labels_at(adjacency: Adjacency, vertices: Ints, direction: int) -> Ints:
    """The label of each edge at these vertices."""
    return _edges_in(adjacency, *row_spans(adjacency, 2 * vertices + direction)) >> LABEL_SHIFT


def rows_of(adjacency: Adjacency, vertices: Ints, direction: int, wanted: Bools) -> Rows:
    """The edges at these vertices whose label is wanted."""
    starts, lengths, patched = row_spans(adjacency, 2 * vertices + direction)
    edges = _edges_in(adjacency, starts, lengths, patched)
    kept = wanted[edges >> LABEL_SHIFT]
    edges = edges[kept]
    places = np.repeat(np.arange(len(vertices)), lengths)[kept]
    return Rows(places, edges >> LABEL_SHIFT, edges & NEIGHBOUR_MASK)


def batches(snapshot: Snapshot, most_vertices: int = _BATCH_VERTICES) -> Iterator[Batch]:
    """Every edge in both directions, in the order of the rows, a bounded number at a time."""
    adjacency, step = snapshot.adjacency, min(most_vertices, _BATCH_VERTICES)
    for first in range(0, snapshot.vertex_count, step):
        count = min(step, snapshot.vertex_count - first)
        starts, lengths, patched = row_spans(adjacency, np.arange(2 * first, 2 * (first + count)))
        before = np.append(0, lengths.cumsum()[1::2])
        low = 0
        while low < count:
            high = max(low + 1, int(before.searchsorted(before[low] + _BATCH_EDGES, "right")) - 1)
            part, total = slice(2 * low, 2 * high), int(before[high] - before[low])
            head = first + low, first + high, total
            if total > _BATCH_EDGES:
                for side in (FORWARD, BACKWARD):
                    row = row_edges(adjacency, first + low, side)
                    for start in range(0, len(row), _BATCH_EDGES):
                        edges = row[start : start + _BATCH_EDGES]
                        yield Batch(*head, np.full(len(edges), side), edges)
            else:
                if patched[part].any():
                    edges = _edges_in(adjacency, starts[part], lengths[part], patched[part])
                else:
                    edges = adjacency.edges[starts[2 * low] : starts[2 * low] + total]
                yield Batch(*head, np.repeat(np.arange(2 * (high - low)), lengths[part]), edges)
            low = high


def edges_with(snapshot: Snapshot, labels: LabelSet) -> Iterator[tuple[Ints, Ints, Ints]]:
    """The subjects, labels and objects of the edges with these labels, some at a time."""
    wanted = label_mask(labels, len(snapshot.labels))
    if snapshot.is_common(labels):
        for low, _, _, rows, edges in batches(snapshot):
            kept = np.flatnonzero(wanted[edges >> LABEL_SHIFT] & (rows & 1 == FORWARD))
            edges = edges[kept]
            yield (rows[kept] >> 1) + low, edges >> LABEL_SHIFT, edges & NEIGHBOUR_MASK
    elif labels:
        subjects = snapshot.possible_subjects(labels)
        for part in np.split(subjects, range(_CHUNK_SUBJECTS, len(subjects), _CHUNK_SUBJECTS)):
            places, found, objects = rows_of(snapshot.adjacency, part, FORWARD, wanted)
            yield part[places], found, objects


def has_edge(snapshot: Snapshot, labels: LabelSet) -> bool:
    """Whether any edge has one of these labels. A label outlives its last edge."""
    if not labels or not snapshot.version.deletions:
        return bool(labels)
    subjects, wanted = snapshot.possible_subjects(labels), label_mask(labels, len(snapshot.labels))
    return any(
        len(rows_of(snapshot.adjacency, part, FORWARD, wanted).places)
        for part in np.split(subjects, [16, 4096])
    )


def _edges_in(adjacency: Adjacency, starts: Ints, lengths: Ints, patched: Bools) -> Ints:
    positions = runs(starts, lengths)
    if not patched.any():
        return adjacency.edges[positions]
    in_patch = np.repeat(patched, lengths)
    edges = np.empty(len(positions), np.int64)
    edges[in_patch] = adjacency.patch_edges[positions[in_patch]]
    edges[~in_patch] = adjacency.edges[positions[~in_patch]]
    return edges


def row_spans(adjacency: Adjacency, rows: Ints) -> tuple[Ints, Ints, Bools]:
    """Each row's start and length, and whether those are in the patch."""
    offsets, _, patches, _ = adjacency
    starts = offsets.take(rows, mode="clip").astype(np.int64)
    ends = offsets.take(rows + 1, mode="clip").astype(np.int64)
    patched = np.zeros(len(rows), np.bool_)
    if patches.shape[1]:
        entries = patches.take(patches[0].searchsorted(rows), axis=1, mode="clip")
        patched = entries[0] == rows
        starts, ends = np.where(patched, entries[1:], [starts, ends])
    return starts, ends - starts, patched
