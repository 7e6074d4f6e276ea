"""Bidirectional path labels, which the `landmark` and `2hop` indexes share.

Vertices become landmarks in order of (in-degree + 1) * (out-degree + 1). Each vertex lists the
landmarks it reaches and those that reach it, with their minimal label sets, leaving out what
earlier landmarks prove. Then s reaches t through a landmark, under the labels L, exactly if the
two lists share a landmark with both sets in L. Cycles need no special care.
"""

from collections.abc import Mapping
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import BACKWARD, FORWARD, Adjacency, Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper
from rdfreach.indexes import minimal_sets
from rdfreach.indexes.job import Job
from rdfreach.indexes.label_sets import (
    CODE_BITS,
    CODE_MASK,
    EMPTY,
    Allowed,
    Cells,
    is_allowed,
    used_part,
)
from rdfreach.indexes.minimal_sets import BUILD_SLICE, COUNT, LENGTH, START, WORK, Tables
from rdfreach.paths.status import DONE, FULL, PAUSED

BYTES_PER_VERTEX = 64
# Cells of a build's `turn`. Each landmark has two turns, forward and backward.
_TURN, _BEGUN, _WORK_BEFORE = range(3)


class HubLabels(NamedTuple):
    """The landmark labels of every vertex.

    Rows as in `minimal_sets.Tables`, end to end. A row's entries are in landmark order.
    """

    offsets: NDArray[np.uint32]
    entries: Ints
    pool: Cells

    @classmethod
    def of(cls, arrays: Mapping[str, NDArray[Any]]) -> "HubLabels":
        return cls(arrays["offsets"], arrays["entries"], arrays["pool"])


class Ending(Enum):
    """Why a labelling stopped."""

    COMPLETE = "complete"
    OUT_OF_MEMORY = "the memory limit"
    TOO_SLOW = "the work limit"


class Labelling:
    """One build of the labels. Wherever it stops, the finished landmarks make an index."""

    def __init__(self, job: Job, budget: int) -> None:
        self._job = job
        degrees = minimal_sets.covered_degrees(job)
        self.edge_count = int(degrees[:, FORWARD].sum(dtype=np.int64))
        weights = -(degrees[:, FORWARD] + np.int64(1)) * (degrees[:, BACKWARD] + np.int64(1))
        # Ties are broken by chance: taken in order, a chain would get a quadratic index.
        order = np.random.default_rng(0).permutation(len(weights))
        order = order[np.argsort(weights[order], kind="stable")]
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order), dtype=np.int32)
        self.order = order[: np.count_nonzero(weights < -1)]
        self._tables = minimal_sets.new_tables(job, ranks, budget, in_region=False)
        self._turn = np.zeros(3, np.int64)

    @property
    def finished(self) -> int:
        return int(self._turn[_TURN]) // 2

    @property
    def work(self) -> int:
        return int(self._tables.cursor[WORK])

    def run(self, landmarks: int, work_in_all: float, work_for_one: float) -> Ending:
        graph, order = self._job.snapshot.adjacency, self.order[:landmarks]
        while True:
            self._job.report("Labelling from landmarks", self.finished, len(order))
            status = _label(graph, self._tables, order, self._turn, self.work + BUILD_SLICE)
            if status != PAUSED:
                return Ending.COMPLETE if status == DONE else Ending.OUT_OF_MEMORY
            if self.work > min(work_in_all, self._turn[_WORK_BEFORE] + work_for_one):
                return Ending.TOO_SLOW

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Ends the build, and forgets a landmark that it left unfinished."""
        tables = self._tables = self._tables._replace(queue=np.empty(0, np.int64))
        _forget_from(tables.rows, tables.entries, self.finished)
        offsets = np.zeros(len(tables.rows) + 1, np.uint32)
        np.cumsum(tables.rows[:, LENGTH], dtype=np.uint32, out=offsets[1:])
        entries = np.empty(offsets[-1], np.int64)
        for first in range(0, len(tables.rows), step := 1 << 16):
            self._job.report("Packing", first, len(tables.rows))
            _pack(tables.rows[first : first + step], tables.entries, entries[offsets[first] :])
        pool = used_part(tables.pool)
        return {"offsets": offsets, "entries": entries, "pool": pool, "places": tables.places}


@kernel
def _label(graph: Adjacency, tables: Tables, order: Ints, turn: Ints, work_limit: int) -> int:
    while turn[_TURN] < 2 * len(order):
        number, direction = turn[_TURN] >> 1, turn[_TURN] & 1
        if not turn[_BEGUN]:
            turn[_BEGUN], turn[_WORK_BEFORE] = 1, tables.cursor[WORK]
            minimal_sets.begin(tables, order[number], number, direction)
        status = minimal_sets.search(graph, tables, work_limit)
        if status != DONE:
            return status
        # A landmark lists itself only if some other vertex lists it.
        row, itself = 2 * order[number] + direction, number << CODE_BITS | EMPTY
        if tables.cursor[COUNT] > 1 and not minimal_sets.append_entry(tables, row, itself):
            return FULL
        turn[_TURN], turn[_BEGUN] = turn[_TURN] + 1, 0
    return DONE


@kernel
def _forget_from(rows: Cells, blocks: Ints, number: int) -> None:
    for row in rows:
        while row[LENGTH] and blocks[row[START] + row[LENGTH] - 1] >> CODE_BITS >= number:
            row[LENGTH] -= 1


@kernel
def _pack(rows: Cells, blocks: Ints, packed: Ints) -> None:
    count = 0
    for row in range(len(rows)):
        for offset in range(rows[row, LENGTH]):
            packed[count] = blocks[rows[row, START] + offset]
            count += 1


@kernel_helper
def share_landmark(labels: HubLabels, allowed: Allowed, source: int, target: int) -> bool:
    """Whether the source reaches the target through a landmark. It merges two rows."""
    offsets, entries, pool = labels
    if source == target or 2 * max(source, target) + 2 >= len(offsets):
        return source == target
    ahead, ahead_end = int64(offsets[2 * source]), int64(offsets[2 * source + 1])
    behind, behind_end = int64(offsets[2 * target + 1]), int64(offsets[2 * target + 2])
    while ahead < ahead_end and behind < behind_end:
        if is_allowed(pool, entries[ahead] & CODE_MASK, allowed):
            landmark = entries[ahead] >> CODE_BITS
            while behind < behind_end and entries[behind] >> CODE_BITS < landmark:
                behind += 1
            while behind < behind_end and entries[behind] >> CODE_BITS == landmark:
                if is_allowed(pool, entries[behind] & CODE_MASK, allowed):
                    return True
                behind += 1
        ahead += 1
    return False
