"""Reading the edges with given labels, in chunks, with NumPy alone. Pending changes count."""

import sys
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import (
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    Adjacency,
    Bools,
    Ints,
    row_edges,
)
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.rows import label_mask, row_spans
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.sorting import run_starts

CHUNK = 1 << 16
_FEW_ROWS = 24
# Reading a row of up to this many edges whole costs less than searching it.
_SHORT_ROW = 32
# Looking at one vertex's row costs about as much as passing over this many edges.
ROW_COST = 100
_LABEL_HALF = int(sys.byteorder == "little")


class Edges(NamedTuple):
    """Edge by edge: where it was found from, and `label << 32 | far end`."""

    origins: Ints
    edges: Ints


class LabelScan:
    """Reads the edges with some labels.

    With `merges`, a triple that stands under several of the labels is read once.
    """

    def __init__(self, snapshot: Snapshot, labels: LabelSet, merges: bool) -> None:
        self.snapshot = snapshot
        self.labels = labels
        self.is_single = len(labels) == 1 and labels[0][1] - labels[0][0] == 1
        self.merges = merges and not self.is_single and _shares_a_predicate(snapshot, labels)
        self._mask = label_mask(labels, len(snapshot.labels)) if len(labels) > 1 else None

    def at(
        self, vertices: Ints, direction: int, others: Ints | None = None, first: int = CHUNK
    ) -> Iterator[Edges]:
        """The edges at these vertices, each with the place of its vertex among them.

        With `others`, only those that lead to the vertex at the same place in it.
        """
        if not self.labels or not len(vertices):
            return
        graph = self.snapshot.adjacency
        low: Any = self.labels[0][0] << LABEL_SHIFT
        high: Any = self.labels[-1][1] << LABEL_SHIFT
        if len(vertices) == 1 and others is None and self._mask is None and not self.merges:
            row = row_edges(graph, vertices.item(), direction)
            start, end = row.searchsorted((low, high)).tolist()
            for part in slices(end - start, first):
                edges = row[start:end][part]
                yield Edges(np.zeros(len(edges), np.int64), edges)
            return
        if others is not None and self.is_single:
            low = low | others
            high = low + 1
        starts, lengths = _narrowed(graph, 2 * vertices + direction, low, high)
        for places, positions in expand(starts, lengths, first, whole_runs=self.merges):
            edges = _edges_at(graph, positions)
            wanted = self._is_wanted(edges)
            if others is not None:
                wanted &= edges & NEIGHBOUR_MASK == others[places]
            kept = np.flatnonzero(wanted)
            yield self._merged(Edges(places[kept], edges[kept]))

    def everywhere(self, first: int = CHUNK) -> Iterator[Edges]:
        """Every edge, with its subject. A chunk may be empty."""
        snapshot = self.snapshot
        if self.is_rare:
            subjects = snapshot.possible_subjects(self.labels)
        else:
            yield from self._pass(first)
            rows = snapshot.adjacency.patches[0]
            subjects = rows[rows & 1 == FORWARD] >> 1
        for part in slices(len(subjects), first):
            for places, edges in self.at(subjects[part], FORWARD):
                yield Edges(subjects[part][places], edges)

    @cached_property
    def is_rare(self) -> bool:
        """Whether going by the subjects is cheaper than a pass over all edges."""
        subjects = self.snapshot.statistics.ends(self.labels, FORWARD)
        is_few = subjects * ROW_COST < len(self.snapshot.adjacency.edges)
        return is_few and not self.snapshot.is_common(self.labels)

    def _pass(self, first: int) -> Iterator[Edges]:
        """The edges in the rows that no write has touched."""
        offsets, all_edges, patches, _ = self.snapshot.adjacency
        row, size = 0, 8 * first
        while row < len(offsets) - 1:
            start = int(offsets[row])
            goal = np.uint32(min(start + size, len(all_edges)))
            end_row = max(row + 1, int(offsets.searchsorted(goal, "right")) - 1)
            bounds = offsets[row : end_row + 1]
            edges = all_edges[start : bounds[-1]]
            positions = np.flatnonzero(self._is_wanted(edges))
            if 8 * len(positions) > len(edges):
                rows = np.repeat(np.arange(row, end_row), np.diff(bounds))[positions]
            else:
                places = (positions + start).astype(np.uint32)
                rows = bounds.searchsorted(places, "right") + (row - 1)
            wanted = rows & 1 == FORWARD
            if patches.shape[1]:
                wanted &= patches[0].take(patches[0].searchsorted(rows), mode="clip") != rows
            kept = np.flatnonzero(wanted)
            yield self._merged(Edges(rows[kept] >> 1, edges[positions[kept]]))
            row, size = end_row, min(8 * size, 4 * CHUNK)

    def _is_wanted(self, edges: Ints) -> Bools:
        labels = labels_of(edges)
        if self._mask is not None:
            return self._mask[labels]
        ((low, high),) = self.labels
        return labels == low if self.is_single else labels - np.uint32(low) < high - low

    def _merged(self, found: Edges) -> Edges:
        if not self.merges or len(found.edges) < 2:
            return found
        predicates = self.snapshot.labels.predicates[found.edges >> LABEL_SHIFT]
        triples = predicates << LABEL_SHIFT | found.edges & NEIGHBOUR_MASK
        order = np.lexsort((triples, found.origins))
        kept = np.sort(order[run_starts(found.origins[order]) | run_starts(triples[order])])
        return Edges(found.origins[kept], found.edges[kept])


def labels_of(edges: Ints) -> NDArray[np.uint32]:
    """The edges' labels, without a copy."""
    return edges.view(np.uint32)[_LABEL_HALF::2]


def _shares_a_predicate(snapshot: Snapshot, labels: LabelSet) -> bool:
    predicates = [snapshot.labels.predicates[low:high] for low, high in labels]
    return bool(predicates) and not run_starts(np.sort(np.concatenate(predicates))).all()


def slices(count: int, first: int = CHUNK, most: int = CHUNK) -> Iterator[slice]:
    """Slices that cover `range(count)`, growing from `first` to `most`."""
    start, size = 0, min(first, most)
    while start < count:
        yield slice(start, min(start + size, count))
        start, size = start + size, min(8 * size, most)


def expand(
    starts: Ints, lengths: Ints, first: int = CHUNK, whole_runs: bool = False
) -> Iterator[tuple[Ints, Ints]]:
    """Chunks of (place of a run, position in it) for the runs `start:start + length`.

    With `whole_runs` a chunk ends only where a run does.
    """
    if lengths.max(initial=0) <= 1:
        places = np.flatnonzero(lengths != 0)
        for part in slices(len(places), first):
            yield places[part], starts[places[part]]
        return
    ends = lengths.cumsum()
    shifts = starts - ends + lengths
    done, size, total = 0, min(first, CHUNK), int(ends[-1])
    while done < total:
        if size >= total and not done:
            places, stop = np.repeat(np.arange(len(lengths)), lengths), total
        else:
            stop = min(done + size, total)
            low, high = ends.searchsorted((done, stop - 1), "right").tolist()
            stop = int(ends[high]) if whole_runs else stop
            counts = np.diff(np.minimum(ends[low : high + 1], stop), prepend=done)
            places = np.repeat(np.arange(low, high + 1), counts)
        yield places, shifts[places] + np.arange(done, stop)
        done, size = stop, min(8 * size, CHUNK)


def lower_bounds(values: NDArray[Any], lows: Ints, highs: Ints, keys: Any) -> Ints:
    """For each sorted run `values[low:high]`, the first position with at least its key."""
    keys = np.broadcast_to(keys, len(lows))
    if len(lows) <= _FEW_ROWS:
        runs = zip(lows.tolist(), highs.tolist(), keys.tolist(), strict=True)
        return np.array([low + values[low:high].searchsorted(k) for low, high, k in runs], np.int64)
    found = lows.copy()
    open_runs = np.flatnonzero(lows < highs)
    low, size, keys = lows[open_runs], (highs - lows)[open_runs], keys[open_runs]
    while len(open_runs):
        half = size >> 1
        is_below = values[low + half] < keys
        low = np.where(is_below, low + half + 1, low)
        size = np.where(is_below, size - half - 1, half)
        if not size.all():
            found[open_runs] = low
            left = np.flatnonzero(size != 0)
            open_runs, low, size, keys = open_runs[left], low[left], size[left], keys[left]
    return found


def _narrowed(graph: Adjacency, rows: Ints, low: Any, high: Any) -> tuple[Ints, Ints]:
    """The rows' spans, the long ones cut to the edges from `low` up to `high`.

    Positions in the patch come after those of the main array.
    """
    starts, lengths, is_patched = row_spans(graph, rows)
    is_long = lengths > _SHORT_ROW
    for edges, chosen in ((graph.edges, ~is_patched), (graph.patch_edges, is_patched)):
        if len(edges) and len(places := np.flatnonzero(is_long & chosen)):
            least, most = (key if type(key) is int else key[places] for key in (low, high))
            ends = starts[places] + lengths[places]
            starts[places] = begins = lower_bounds(edges, starts[places], ends, least)
            lengths[places] = lower_bounds(edges, begins, ends, most) - begins
    if len(graph.patch_edges):
        starts[is_patched] += len(graph.edges)
    return starts, lengths


def _edges_at(graph: Adjacency, positions: Ints) -> Ints:
    if not len(graph.patch_edges):
        return graph.edges[positions]
    in_patch = positions >= len(graph.edges)
    edges = np.empty(len(positions), np.int64)
    edges[in_patch] = graph.patch_edges[positions[in_patch] - len(graph.edges)]
    edges[~in_patch] = graph.edges[positions[~in_patch]]
    return edges
