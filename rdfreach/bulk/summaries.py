"""A snapshot's statistics and rare-label lists, from two passes over its mapped adjacency.

They mean what they do in `graph.statistics` and `graph.snapshot`.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.bulk.runner import Columns, Runner
from rdfreach.bulk.spools import Spool
from rdfreach.graph.adjacency import FORWARD, LABEL_SHIFT, Bools, Ints
from rdfreach.graph.compiled import int64, kernel
from rdfreach.graph.snapshot import ALWAYS_RARE, RARE_SHARE
from rdfreach.graph.statistics import MAX_CHARACTERISTIC_SETS

Offsets = NDArray[np.uint32]

_SIGNATURE_MASK = (1 << 62) - 1
_SETS = "SELECT count(*) AS subjects, min(vertex) AS example FROM signatures GROUP BY signature"
_COMMONEST = (
    f"SELECT * FROM label_sets ORDER BY subjects DESC, example LIMIT {MAX_CHARACTERISTIC_SETS}"
)


def summary_arrays(
    runner: Runner, offsets: Offsets, edges: Ints, label_count: int
) -> dict[str, NDArray[Any]]:
    job, vertex_count = runner.job, len(offsets) // 2
    counts = np.zeros((5, label_count), np.float64)
    codes = np.random.default_rng(0).integers(1, _SIGNATURE_MASK, label_count)

    def signatures() -> Iterator[Columns]:
        for first in range(0, vertex_count, job.chunk_rows):
            job.report("Counting", first, vertex_count)
            sums = np.zeros(min(job.chunk_rows, vertex_count - first), np.int64)
            _count(offsets, edges, first, codes, counts, sums)
            subjects = np.flatnonzero(sums)
            yield sums[subjects], subjects + first

    runner.put("signatures", ("signature", "vertex"), signatures())
    runner.save("label_sets", _SETS, signatures="signature")
    runner.save("commonest", _COMMONEST)
    sets = [
        (subjects, _labels_at(offsets, edges, example))
        for chunk in runner.read("commonest", "subjects", "example")
        for subjects, example in zip(*chunk, strict=True)
    ]
    members = [labels << LABEL_SHIFT | number for number, (_, labels) in enumerate(sets)]
    runner.drop("signatures", "label_sets", "commonest")

    subject_counts = counts[1 + FORWARD].astype(np.int64)
    is_common = subject_counts > max(ALWAYS_RARE, vertex_count * RARE_SHARE)
    rare_subjects = _rare_subjects(runner, offsets, edges, is_common)
    job.report("Counting", vertex_count, vertex_count)
    return {
        "label_counts": counts,
        "set_subjects": np.array([subjects for subjects, _ in sets], np.int64),
        "set_members": np.sort(np.concatenate([np.empty(0, np.int64), *members])),
        "label_is_common": is_common,
        "rare_starts": np.append(0, np.cumsum(np.where(is_common, 0, subject_counts))),
        "rare_subjects": rare_subjects,
    }


def _labels_at(offsets: Offsets, edges: Ints, vertex: int) -> Ints:
    """Leaps from label to label, for a hub's row may be larger than the budget."""
    row = edges[offsets[2 * vertex] : offsets[2 * vertex + 1]]
    labels = []
    while len(row):
        labels.append(int(row[0]) >> LABEL_SHIFT)
        row = row[row.searchsorted((labels[-1] + 1) << LABEL_SHIFT) :]
    return np.array(labels, np.int64)


def _rare_subjects(runner: Runner, offsets: Offsets, edges: Ints, is_common: Bools) -> NDArray[Any]:
    def keys() -> Iterator[Columns]:
        vertex = 0
        while vertex < len(offsets) // 2:
            found = np.empty(runner.job.chunk_rows + len(is_common), np.int64)
            vertex, count = _list_rare(offsets, edges, vertex, is_common, found)
            yield (found[:count],)

    runner.put("rare", ("packed",), keys())
    runner.save_sorted("rare_in_order", "SELECT packed FROM rare", "packed")
    subjects = Spool(runner.job, "rare_subjects", np.int32)
    for (packed,) in runner.read("rare_in_order", "packed"):
        subjects.append(packed & ((1 << LABEL_SHIFT) - 1))
    runner.drop("rare", "rare_in_order")
    return subjects.mapped()


@kernel
def _count(
    offsets: Offsets, edges: Ints, first: int, codes: Ints, counts: NDArray[np.float64], sums: Ints
) -> None:
    """Add to `counts` for the vertices from `first`, and give each subject a positive signature."""
    for row in range(2 * first, 2 * (first + len(sums))):
        direction, place = row & 1, (row >> 1) - first
        at, end = int64(offsets[row]), int64(offsets[row + 1])
        while at < end:
            start, label = at, edges[at] >> LABEL_SHIFT
            while at < end and edges[at] >> LABEL_SHIFT == label:
                at += 1
            counts[1 + direction, label] += 1
            counts[3 + direction, label] += (at - start) ** 2
            if direction == FORWARD:
                counts[0, label] += at - start
                sums[place] = (sums[place] + codes[label]) & _SIGNATURE_MASK | _SIGNATURE_MASK + 1


@kernel
def _list_rare(
    offsets: Offsets, edges: Ints, vertex: int, is_common: Bools, found: Ints
) -> tuple[int, int]:
    """Fill `found` with `label << 32 | subject`. Gives the next vertex and how many there are."""
    count = 0
    while vertex < len(offsets) // 2 and count + len(is_common) <= len(found):
        last = -1
        for at in range(int64(offsets[2 * vertex]), int64(offsets[2 * vertex + 1])):
            label = edges[at] >> LABEL_SHIFT
            if label != last and not is_common[label]:
                found[count] = label << LABEL_SHIFT | vertex
                count += 1
            last = label
        vertex += 1
    return vertex, count
