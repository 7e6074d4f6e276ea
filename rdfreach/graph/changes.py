"""Small writes: a new snapshot that shares nearly everything with the last one."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyoxigraph as ox

from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    LABEL_SHIFT,
    Adjacency,
    Ints,
    folded,
    frozen,
    row_edges,
    runs,
)
from rdfreach.graph.dictionary import ABSENT, dictionary_arrays
from rdfreach.graph.labels import DEFAULT_GRAPH
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.graph.terms import Term, as_stored, encode

# The patch is folded in once it has this many rows, or a 64th of the edges if that is more.
MIN_FOLD_ROWS = 2048
_MIN_PATCH_BUFFER = 1 << 16


def with_changes(snapshot: Snapshot, changes: Mapping[ox.Quad, bool]) -> Snapshot:
    """The snapshot in which each quad is present or not, as `changes` says, in order."""
    numbering = _Numbering(snapshot)
    wanted: dict[tuple[int, int], dict[int, bool]] = defaultdict(dict)
    for quad, present in changes.items():
        if (edge := numbering.edge(quad, present)) is not None:
            subject, label, target = edge
            wanted[subject, FORWARD][label << LABEL_SHIFT | target] = present
            wanted[target, BACKWARD][label << LABEL_SHIFT | subject] = present

    rows: dict[int, Ints] = {}
    insertions = deletions = 0
    growth: dict[int, int] = defaultdict(int)
    for (vertex, direction), edges in wanted.items():
        row, added, removed = _edited(row_edges(snapshot.adjacency, vertex, direction), edges)
        if added or removed:
            rows[2 * vertex + direction] = row
            if direction == FORWARD:
                insertions += len(added)
                deletions += len(removed)
                for edge_list, sign in ((added, 1), (removed, -1)):
                    for changed in edge_list:
                        growth[changed >> LABEL_SHIFT] += sign
    if not rows:
        return snapshot

    old = snapshot.version
    return replace(
        snapshot,
        version=Version(old.lineage, old.insertions + insertions, old.deletions + deletions),
        dictionary=snapshot.dictionary.extended(list(numbering.new_terms)),
        labels=snapshot.labels.extended(list(numbering.new_labels)),
        adjacency=_patched(snapshot.adjacency, rows),
        statistics=snapshot.statistics.grown(growth),
    )


def is_due_for_folding(snapshot: Snapshot) -> bool:
    return snapshot.adjacency.patches.shape[1] > max(MIN_FOLD_ROWS, snapshot.edge_count // 64)


def fold(snapshot: Snapshot) -> Snapshot:
    """The same state with no patch. Terms and labels keep their numbers."""
    texts = snapshot.dictionary.texts_of(np.arange(snapshot.dictionary.stored_count))
    return Snapshot.assemble(
        dictionary_arrays(texts + snapshot.dictionary.added()),
        snapshot.labels,
        folded(snapshot.adjacency, snapshot.vertex_count),
        snapshot.version,
    )


class _Numbering:
    """Numbers the terms and labels of changed quads, new ones after the snapshot's."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.new_terms: dict[bytes, int] = {}
        self.new_labels: dict[tuple[int, int], int] = {}

    def edge(self, quad: ox.Quad, create: bool) -> tuple[int, int, int] | None:
        terms: list[Term] = [quad.subject, quad.predicate, as_stored(quad.object)]
        if not isinstance(quad.graph_name, ox.DefaultGraph):
            terms.append(quad.graph_name)
        numbers = [self._term(encode(term), create) for term in terms]
        if ABSENT in numbers:
            return None
        pair = numbers[1], numbers[3] if len(numbers) > 3 else DEFAULT_GRAPH
        label = self._snapshot.labels.find(*pair)
        if label is None:
            if not create and pair not in self.new_labels:
                return None
            following = len(self._snapshot.labels) + len(self.new_labels)
            label = self.new_labels.setdefault(pair, following)
        return numbers[0], label, numbers[2]

    def _term(self, text: bytes, create: bool) -> int:
        number = self._snapshot.dictionary.find_text(text)
        if number != ABSENT:
            return number
        if not create:
            return self.new_terms.get(text, ABSENT)
        return self.new_terms.setdefault(text, self._snapshot.vertex_count + len(self.new_terms))


def _edited(row: Ints, wanted: dict[int, bool]) -> tuple[Ints, list[int], list[int]]:
    """The row with these edges present or not, and which were added and removed."""
    pieces = []
    added, removed, copied = [], [], 0
    edges = sorted(wanted)
    for edge, place in zip(edges, row.searchsorted(edges).tolist(), strict=True):
        present = place < len(row) and row[place] == edge
        if present == wanted[edge]:
            continue
        pieces.append(row[copied:place])
        if present:
            copied = place + 1
            removed.append(edge)
        else:
            pieces.append(np.array([edge]))
            copied = place
            added.append(edge)
    return (np.concatenate([*pieces, row[copied:]]) if pieces else row), added, removed


def _patched(adjacency: Adjacency, rows: dict[int, Ints]) -> Adjacency:
    numbers = np.array(sorted(rows), np.int64)
    contents = [rows[number] for number in numbers.tolist()]
    lengths = np.array([len(content) for content in contents], np.int64)

    patches = adjacency.patches
    places = patches[0].searchsorted(numbers)
    replaced = places[places != patches[0].searchsorted(numbers, "right")]
    if len(replaced):
        patches = np.delete(patches, replaced, axis=1)

    buffer, used, patches = _reserve(adjacency.patch_edges, patches, int(lengths.sum()))
    ends = used + np.cumsum(lengths)
    np.concatenate(contents, out=buffer[used : ends[-1]])
    buffer[-1] = ends[-1]
    entries = np.stack([numbers, ends - lengths, ends])
    patches = np.insert(patches, patches[0].searchsorted(numbers), entries, axis=1)
    return adjacency._replace(
        patches=frozen(np.ascontiguousarray(patches)), patch_edges=frozen(buffer[: ends[-1]])
    )


def _reserve(edges: Ints, patches: Ints, extra: int) -> tuple[Ints, int, Ints]:
    """A buffer to append to, how much of it is used, and the patches as they lie in it.

    Earlier snapshots read only the front of a buffer, so appending does not disturb them. The last
    cell records how far anyone has appended.
    """
    buffer = edges.base
    if (
        isinstance(buffer, np.ndarray)
        and buffer.flags.writeable
        and len(edges) + extra < len(buffer)
        and buffer[-1] == len(edges)
    ):
        return buffer, len(edges), patches
    live, patches = compacted(edges, patches)
    buffer = np.empty(max(_MIN_PATCH_BUFFER, 4 * (len(live) + extra)), np.int64)
    buffer[: len(live)] = live
    return buffer, len(live), patches


def compacted(edges: Ints, patches: Ints) -> tuple[Ints, Ints]:
    """A patch without the rows that later ones replaced."""
    lengths = patches[2] - patches[1]
    ends = np.cumsum(lengths)
    return edges[runs(patches[1], lengths)], np.stack([patches[0], ends - lengths, ends])
