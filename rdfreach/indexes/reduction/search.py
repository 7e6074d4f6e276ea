"""Answers from the reduction index."""

import numpy as np

from rdfreach.bulk.reduction_layout import NEED_BITS, WEIGHT_SHIFT, WEIGHTED_MASK
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.catalog import StoredIndex
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.pool import ScratchPool
from rdfreach.graph.read_ahead import WINDOW, ReadAhead, read_sparingly
from rdfreach.indexes.reduction import kernels
from rdfreach.indexes.reduction.kernels import Allowed, Scratch, Table
from rdfreach.paths.status import DONE, FULL, PAUSED
from rdfreach.paths.workspace import INITIAL_QUEUE, WORK_SLICE

# Only so many of the vertices that wait are sorted at a time.
_MAX_SORTED = 1 << 14

_pool: ScratchPool[Scratch] = ScratchPool(8)


class ReductionSearch:
    """Whether zero or more forward edges with allowed labels lead from a source to a target.

    Exact for the graph that the index was built from; later vertices and labels have no edges.
    Any path has a counterpart that climbs the upper index, crosses the core and descends the
    lower index. So both ends first climb as far as they can, and then search the core towards
    each other, the cheaper side first, until they meet or either runs out. Only the rows of
    vertices reached are read, and from disk the longest first: each costs about one page, so the
    sides then meet after far fewer. Threads may share one search.

    Yuan et al., "I/O Efficient Label-Constrained Reachability Queries in Large Graphs" (2024).
    """

    def __init__(self, index: StoredIndex, deadline: Deadline) -> None:
        self._index = index
        self._deadline = deadline
        vertex_mask = (1 << WEIGHT_SHIFT) - 1 if index.meta.get("has_weights") else WEIGHTED_MASK
        self._table = Table(index.arrays["offsets"], index.arrays["entries"], vertex_mask)
        self._covered: list[list[int]] = index.arrays["covered"].tolist()
        self._latest: tuple[LabelSet, Allowed] | None = None
        read_sparingly(self._table.entries)

    def covers(self, labels: LabelSet) -> bool:
        """Whether the index holds all the edges that had these labels when it was built."""
        known = self._index.meta["label_count"]
        return all(
            any(start <= low and min(high, known) <= end for start, end in self._covered)
            for low, high in labels
            if low < known
        )

    def connected(self, source: int, target: int, labels: LabelSet) -> bool:
        return bool(self._decide(np.array(((source,), (target,)), np.int64), labels)[0])

    def connected_many(self, sources: Ints, targets: Ints, labels: LabelSet) -> Bools:
        """Whether each source reaches its target."""
        return self._decide(np.array((sources, targets), np.int64), labels)

    def _decide(self, pairs: Ints, labels: LabelSet) -> Bools:
        allowed = self._allowed(labels)
        answers = np.zeros(pairs.shape[1], np.bool_)
        # A search that is cut off does not give its scratch back, so what is idle is clean.
        scratch = _borrow(len(self._table.offsets))
        status, pair = PAUSED, 0
        disk, budget = ReadAhead.of(self._table.offsets, self._table.entries), WORK_SLICE
        while status != DONE:
            self._deadline.check()
            if status == FULL:
                scratch = _grown(scratch)
            if disk is not None:
                budget = min(disk.rows_to_run() * 2 * kernels.ROW_COST, WORK_SLICE)
                if disk.is_cold:
                    _put_heaviest_first(scratch)
                    disk.request(_next_rows(self._table, scratch))
            status, pair = kernels.decide(
                self._table, allowed, scratch, pairs, answers, pair, budget
            )
        _pool.give_back(scratch)
        return answers

    def _allowed(self, labels: LabelSet) -> Allowed:
        latest = self._latest
        if latest is not None and latest[0] == labels:
            return latest[1]
        if not self.covers(labels):
            raise ArgumentError("the reduction index was built without some of these predicates")
        bounds = np.array(labels, np.int64).reshape(-1)
        outside = bounds.searchsorted(self._index.arrays["common_labels"], "right") & 1 == 0
        forbidden = int((1 << np.flatnonzero(outside)).sum())
        rare_shift = NEED_BITS - self._index.meta["rare_mask"].bit_count()
        allowed = Allowed(forbidden, rare_shift, bounds)
        self._latest = labels, allowed
        return allowed


def _put_heaviest_first(scratch: Scratch) -> None:
    """Once a side has climbed, it may cross the core in any order."""
    for queue, cursors in zip(scratch.queues, scratch.cursors.T.tolist(), strict=True):
        if cursors[kernels.CLIMBED] == cursors[kernels.COUNT]:
            queue[cursors[kernels.CROSSED] : cursors[kernels.COUNT]][:_MAX_SORTED][::-1].sort()


def _next_rows(table: Table, scratch: Scratch) -> list[Ints]:
    """No further than one window, for heavier rows may turn up meanwhile."""
    rows = []
    for side in range(2):
        for cursor in (kernels.CLIMBED, kernels.CROSSED):
            start, end = scratch.cursors[cursor, side], scratch.cursors[kernels.COUNT, side]
            vertices = scratch.queues[side, start:end][:WINDOW] & np.int64(table.vertex_mask)
            rows.append(2 * vertices + side)
    return rows


def _borrow(row_count: int) -> Scratch:
    size = row_count // 8 + 1
    if scratch := _pool.take(lambda idle: len(idle.seen) >= size):
        return scratch
    queues = np.empty((2, INITIAL_QUEUE), np.int32)
    return Scratch(np.zeros(size, np.uint8), queues, np.zeros((kernels.CURSORS, 2), np.int64))


def _grown(scratch: Scratch) -> Scratch:
    queues = np.empty((2, 2 * scratch.queues.shape[1]), np.int32)
    for side, count in enumerate(scratch.cursors[kernels.COUNT]):
        queues[side, :count] = scratch.queues[side, :count]
    return scratch._replace(queues=queues)
