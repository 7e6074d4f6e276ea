"""Adjacency arrays: the edges of each vertex, in both directions.

Vertex v has two rows: `2 * v + FORWARD` and `2 * v + BACKWARD`. A row is a sorted run of edges,
each `label << 32 | neighbour`. A row changed since the arrays were built is held whole in the
patch, so a reader sees one sorted run either way.
"""

from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from rdfreach.errors import LimitError

Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
T = TypeVar("T", bound=np.generic)

FORWARD = 0
BACKWARD = 1
LABEL_SHIFT = 32
NEIGHBOUR_MASK = (1 << LABEL_SHIFT) - 1
MAX_EDGES = (1 << 31) - 1
MAX_TERMS = (1 << 31) - 1


class Adjacency(NamedTuple):
    """The graph as compressed sparse rows. Immutable; kernels read it through `graph.edges`."""

    offsets: NDArray[np.uint32]
    edges: Ints
    patches: Ints  # three rows: patched row numbers in order, their starts, their ends
    patch_edges: Ints


def frozen(array: NDArray[T]) -> NDArray[T]:
    """A read-only view: numba then sees one type, be the array in memory or mapped."""
    view = array.view()
    view.flags.writeable = False
    return view


NO_INTS: Ints = frozen(np.empty(0, np.int64))


def unpatched(offsets: NDArray[np.uint32], edges: Ints) -> Adjacency:
    return Adjacency(frozen(offsets), frozen(edges), frozen(np.empty((3, 0), np.int64)), NO_INTS)


def check_size(edge_count: int, term_count: int) -> None:
    if edge_count > MAX_EDGES or term_count > MAX_TERMS:
        raise LimitError(f"a store can index at most {MAX_EDGES:,} triples and as many terms")


def build_adjacency(
    subjects: NDArray[np.integer],
    labels: NDArray[np.integer],
    objects: NDArray[np.integer],
    vertex_count: int,
) -> Adjacency:
    """The adjacency of distinct (subject, label, object) edges."""
    count = len(subjects)
    check_size(count, vertex_count)
    degrees = np.empty(2 * vertex_count, np.int64)
    degrees[FORWARD::2] = np.bincount(subjects, minlength=vertex_count)
    degrees[BACKWARD::2] = np.bincount(objects, minlength=vertex_count)
    offsets = np.zeros(2 * vertex_count + 1, np.uint32)
    offsets[1:] = np.cumsum(degrees)

    rows = np.concatenate([subjects, objects], dtype=np.int64)
    rows <<= 1
    rows[count:] |= BACKWARD
    columns = np.concatenate([labels, labels]), np.concatenate([objects, subjects])
    return unpatched(offsets, sorted_edges(rows, *columns, vertex_count))


def sorted_edges(
    rows: Ints, labels: NDArray[np.integer], neighbours: NDArray[np.integer], vertex_count: int
) -> Ints:
    """The edges, packed, in the order of their rows and sorted in each. It overwrites `rows`."""
    vertex_bits = vertex_count.bit_length()
    label_bits = int(labels.max(initial=0)).bit_length()
    if 2 * vertex_bits + label_bits + 1 > 63:
        edges = labels.astype(np.int64) << LABEL_SHIFT | neighbours
        return edges[np.lexsort((edges, rows))]
    # One packed key sorts ten times faster than two columns.
    keys = rows
    keys <<= label_bits
    keys |= labels
    keys <<= vertex_bits
    keys |= neighbours
    keys.sort()
    edges = keys >> vertex_bits
    edges &= (1 << label_bits) - 1
    edges <<= LABEL_SHIFT
    keys &= (1 << vertex_bits) - 1
    edges |= keys
    return edges


def row_edges(adjacency: Adjacency, vertex: int, direction: int) -> Ints:
    """The edges of one row, for Python callers."""
    row = 2 * vertex + direction
    offsets, edges, patches, patch_edges = adjacency
    if patches.shape[1]:
        place = int(patches[0].searchsorted(row))
        if place < patches.shape[1] and patches[0, place] == row:
            return patch_edges[patches[1, place] : patches[2, place]]
    if row + 1 >= len(offsets):
        return NO_INTS
    return edges[offsets[row] : offsets[row + 1]]


def folded(adjacency: Adjacency, vertex_count: int) -> Adjacency:
    """The same graph with the patch merged into the main arrays."""
    offsets, edges, (rows, starts, ends), patch_edges = adjacency
    if not len(rows) and len(offsets) == 2 * vertex_count + 1:
        return adjacency
    old_degrees = np.zeros(2 * vertex_count, np.int64)
    old_degrees[: len(offsets) - 1] = np.diff(offsets)
    degrees = old_degrees.copy()
    degrees[rows] = ends - starts
    kept = np.ones(2 * vertex_count, np.bool_)
    kept[rows] = False

    merged = np.empty(int(degrees.sum()), np.int64)
    from_base = np.repeat(kept, degrees)
    merged[from_base] = edges[np.repeat(kept, old_degrees)]
    merged[~from_base] = patch_edges[runs(starts, ends - starts)]
    new_offsets = np.zeros(2 * vertex_count + 1, np.uint32)
    new_offsets[1:] = np.cumsum(degrees)
    return unpatched(new_offsets, merged)


class LabelRuns(NamedTuple):
    """For one direction, each (vertex, label) that occurs, in order, and its number of edges."""

    vertices: Ints
    labels: Ints
    lengths: Ints


def label_runs(adjacency: Adjacency) -> tuple[LabelRuns, LabelRuns]:
    """The forward and the backward runs of an unpatched adjacency."""
    offsets = adjacency.offsets.astype(np.int64)
    labels = (adjacency.edges >> LABEL_SHIFT).astype(np.int32)
    begins = np.ones(len(labels) + 1, np.bool_)
    begins[1:-1] = labels[1:] != labels[:-1]
    begins[offsets] = True
    bounds = np.flatnonzero(begins)
    rows = np.repeat(np.arange(len(offsets) - 1), np.diff(bounds.searchsorted(offsets)))
    run_labels, lengths = labels[bounds[:-1]].astype(np.int64), np.diff(bounds)
    forward, backward = (
        LabelRuns(rows[chosen] >> 1, run_labels[chosen], lengths[chosen])
        for chosen in (np.flatnonzero(rows & 1 == side) for side in (FORWARD, BACKWARD))
    )
    return forward, backward


def runs(starts: Ints, lengths: Ints) -> Ints:
    """`range(start, start + length)` for each pair, end to end."""
    shifts = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return shifts + np.arange(len(shifts))


def distinct(values: Ints) -> Ints:
    """Sorted and without repeats. `np.unique` is several times slower on integers."""
    ordered = np.sort(values)
    keep = np.ones(len(ordered), np.bool_)
    keep[1:] = ordered[1:] != ordered[:-1]
    return ordered[keep]
