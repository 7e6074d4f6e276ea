"""The edges with some labels as sorted columns: what a large scan or join reads.

The adjacency keeps a predicate's edges scattered over the rows of their vertices. Gathering them
once makes a scan free and a look-up one read.
"""

import threading
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property

import numpy as np

from rdfreach.graph.adjacency import BACKWARD, LABEL_SHIFT, NEIGHBOUR_MASK, NO_INTS, Ints, frozen
from rdfreach.graph.scans import ROW_COST, Edges, LabelScan, expand, labels_of, lower_bounds
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.sorting import Check, combined_key, gathered, stable_order

_DEFAULT_BYTES = 1 << 30
_SHARE_OF_LIMIT = 1 / 8
# It is built in one step, during which no timeout is seen.
_LARGEST_DIRECTORY = 1 << 27
_BYTES_PER_EDGE, _BYTES_PER_VERTEX = 24, 8
# Gathering an edge, and counting for a vertex, cost as much as passing over this many edges.
_EDGE_COST, _VERTEX_COST = 20, 4


class Relation:
    """Edges in the order of (near end, label, far end). `labels` is empty if there is only one."""

    def __init__(self, near: Ints, labels: Ints, far: Ints, vertex_count: int) -> None:
        self.near, self.labels, self.far = frozen(near), frozen(labels), frozen(far)
        self._vertex_count = vertex_count

    @cached_property
    def _offsets(self) -> Ints:
        offsets = np.zeros(self._vertex_count + 2, np.int64)
        np.bincount(self.near, minlength=self._vertex_count + 1).cumsum(out=offsets[1:])
        return offsets

    def spans(self, vertices: Ints) -> tuple[Ints, Ints]:
        """Where each vertex's edges start, and how many they are."""
        starts = self._offsets[:-1].take(vertices, mode="clip")
        return starts, self._offsets[1:].take(vertices, mode="clip") - starts

    def at(self, vertices: Ints, others: Ints | None, first: int) -> Iterator[tuple[Ints, Ints]]:
        """As `LabelScan.at`, with positions in the columns in place of edges."""
        starts, lengths = self.spans(vertices)
        if others is not None and not len(self.labels):
            ends = starts + lengths
            long = np.flatnonzero(lengths > 1)
            starts[long] = lower_bounds(self.far, starts[long], ends[long], others[long])
            lengths = (starts < ends).astype(np.int64)
        for places, positions in expand(starts, lengths, first):
            if others is not None:
                kept = np.flatnonzero(self.far[positions] == others[places])
                places, positions = places[kept], positions[kept]
            yield places, positions


class _Directory:
    """For each place in the adjacency its vertex, and its label in few bytes.

    Finding one label's edges then reads an eighth of the memory, and searches for no row.
    """

    BYTES_PER_PLACE = 6

    def __init__(self, snapshot: Snapshot) -> None:
        offsets, edges, _, _ = snapshot.adjacency
        none = len(snapshot.labels)
        self._rows = np.arange(len(offsets) - 1, dtype=np.uint32).repeat(np.diff(offsets))
        self._labels = labels_of(edges).astype(np.min_scalar_type(none))
        np.putmask(self._labels, self._rows.astype(np.uint8) & 1 == BACKWARD, none)
        self._edges = edges

    def edges_with(self, label: int) -> Edges:
        places = np.flatnonzero(self._labels == label)
        return Edges((self._rows[places] >> 1).astype(np.int64), self._edges[places])


class Relations:
    """The relations of one snapshot, built on demand. The least recently used make room."""

    def __init__(self, memory_limit: int | None) -> None:
        self._room = _DEFAULT_BYTES if memory_limit is None else memory_limit * _SHARE_OF_LIMIT
        self._kept: dict[Hashable, tuple[Relation, float]] = {}
        self._directory: _Directory | None = None
        self._mutex = threading.Lock()

    def fits(self, scan: LabelScan) -> bool:
        """Whether the relation may be built. Building takes about three times what it keeps."""
        return 3 * self._bytes(scan) <= self._room

    def is_worth(self, scan: LabelScan, direction: int, look_ups: int) -> bool:
        """Whether this many look-ups are quicker through the relation than in the adjacency."""
        if (scan.labels, scan.merges, direction) in self._kept:
            return True
        snapshot = scan.snapshot
        cost = _EDGE_COST * snapshot.statistics.edges(scan.labels)
        cost += _VERTEX_COST * snapshot.vertex_count
        cost += 0 if scan.is_rare else len(snapshot.adjacency.edges)
        return look_ups * ROW_COST > cost and self.fits(scan)

    def get(self, scan: LabelScan, direction: int, check: Check) -> Relation:
        key = scan.labels, scan.merges, direction
        with self._mutex:
            if (entry := self._kept.pop(key, None)) is not None:
                self._kept[key] = entry
                return entry[0]
        if direction == BACKWARD:
            relation = _turned(self.get(scan, 1 - BACKWARD, check), scan, check)
        else:
            relation = _gathered(scan, self._chunks(scan), check)
        with self._mutex:
            self._kept[key] = relation, self._bytes(scan)
            while sum(size for _, size in self._kept.values()) > self._room:
                del self._kept[next(iter(self._kept))]
        return relation

    def _chunks(self, scan: LabelScan) -> Iterable[Edges]:
        adjacency = scan.snapshot.adjacency
        size = _Directory.BYTES_PER_PLACE * len(adjacency.edges)
        is_small = size <= min(self._room / 4, _LARGEST_DIRECTORY)
        if not (is_small and scan.is_single) or scan.is_rare or adjacency.patches.size:
            return scan.everywhere()
        self._directory = self._directory or _Directory(scan.snapshot)
        return [self._directory.edges_with(scan.labels[0][0])]

    @staticmethod
    def _bytes(scan: LabelScan) -> float:
        snapshot = scan.snapshot
        edges = snapshot.statistics.edges(scan.labels) + len(snapshot.adjacency.patch_edges)
        return _BYTES_PER_EDGE * edges + _BYTES_PER_VERTEX * snapshot.vertex_count


def _gathered(scan: LabelScan, chunks: Iterable[Edges], check: Check) -> Relation:
    subjects, found = [NO_INTS], [NO_INTS]
    for chunk in chunks:
        check()
        subjects.append(chunk.origins)
        found.append(chunk.edges)
    near, edges = np.concatenate(subjects), np.concatenate(found)
    if scan.snapshot.adjacency.patches.shape[1]:
        order = stable_order(near, check)
        near, edges = gathered(near, order, check), gathered(edges, order, check)
    labels = NO_INTS if scan.is_single else edges >> LABEL_SHIFT
    return Relation(near, labels, edges & NEIGHBOUR_MASK, scan.snapshot.vertex_count)


def _turned(forward: Relation, scan: LabelScan, check: Check) -> Relation:
    keys = (forward.far,) if scan.is_single else (forward.far, forward.labels)
    order = stable_order(combined_key(keys, check), check)
    labels = NO_INTS if scan.is_single else gathered(forward.labels, order, check)
    near, far = (gathered(column, order, check) for column in (forward.far, forward.near))
    return Relation(near, labels, far, scan.snapshot.vertex_count)
