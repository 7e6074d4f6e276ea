"""Searching rows that are on disk.

A search that takes one page fault after another waits for each in turn. Asking for the next rows'
pages together lets the disk fetch them at once, several times faster.
"""

import mmap
import sys

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import NO_INTS, Ints
from rdfreach.storage.arrays import mapping_of

# A smaller file is soon cached whole, and the system's own read-ahead suits it better.
LARGE_BYTES = 256 << 20
WINDOW = 32  # rows asked for at once
LOOK_AHEAD = WINDOW * 3 // 2
_FIRST_ROWS = 1
_MOST_ENTRIES = 1 << 15  # of one row


def read_sparingly(entries: Ints) -> None:
    """Switch off the system's read-ahead for a large mapped file: it multiplies cold reads."""
    if (mapping := _large_mapping(entries)) is not None:
        mapping.madvise(mmap.MADV_RANDOM)


def _large_mapping(entries: Ints) -> mmap.mmap | None:
    return mapping_of(entries) if entries.nbytes > LARGE_BYTES and sys.platform == "linux" else None


class ReadAhead:
    """Prefetches pages of a table whose row r is `entries[offsets[r]:offsets[r + 1]]`.

    The search runs `rows_to_run()` rows at a time. Once it has had to wait for the disk,
    `is_cold` is true, and it should first `request` the rows that are next.
    """

    def __init__(self, offsets: NDArray[np.uint32], entries: Ints, mapping: mmap.mmap) -> None:
        self._offsets = offsets
        self._entries = entries
        self._mapping = mapping
        self._start = np.frombuffer(mapping, np.uint8).ctypes.data
        self._requested: set[tuple[int, int]] = set()
        self._faults = _major_faults()
        self._rows = _FIRST_ROWS
        self.is_cold = False

    @classmethod
    def of(cls, offsets: NDArray[np.uint32], entries: Ints) -> "ReadAhead | None":
        """A read-ahead for one search; None unless the table is a large mapped file."""
        mapping = _large_mapping(entries)
        return None if mapping is None else cls(offsets, entries, mapping)

    def rows_to_run(self) -> int:
        self.is_cold = self.is_cold or _major_faults() > self._faults
        self._rows = WINDOW * 2 // 3 if self.is_cold else min(4 * self._rows, 1 << 20)
        return self._rows

    def request(self, queues: list[Ints]) -> None:
        """Each queue has up to `LOOK_AHEAD` rows of one kind. Offsets are asked for earlier than
        entries, so that they have arrived when they are needed to find those.
        """
        queues = [rows[rows + 1 < len(self._offsets)] for rows in queues]
        rows = np.concatenate([NO_INTS, *queues])
        self._request(self._offsets, rows, rows + 2)
        rows = np.concatenate([NO_INTS, *(rows[:WINDOW] for rows in queues)])
        starts, ends = (self._offsets[rows + side].astype(np.int64) for side in (0, 1))
        self._request(self._entries, starts, np.minimum(ends, starts + _MOST_ENTRIES))

    def _request(self, array: NDArray[np.integer], starts: Ints, ends: Ints) -> None:
        base = array.ctypes.data - self._start
        first, last = (
            (base + place * array.itemsize) // mmap.PAGESIZE for place in (starts, ends - 1)
        )
        for start, end in sorted(set(zip(first.tolist(), (last + 1).tolist(), strict=True))):
            if start < end and (start, end) not in self._requested:
                self._requested.add((start, end))
                size = (end - start) * mmap.PAGESIZE
                self._mapping.madvise(mmap.MADV_WILLNEED, start * mmap.PAGESIZE, size)


def _major_faults() -> int:
    import resource

    return resource.getrusage(resource.RUSAGE_THREAD).ru_majflt
