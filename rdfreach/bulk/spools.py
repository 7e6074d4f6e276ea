"""Arrays that are written chunk by chunk and then mapped, so that none is ever held whole."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rdfreach.bulk.job import Job
from rdfreach.bulk.runner import Columns
from rdfreach.errors import LimitError

MAX_ENTRIES = (1 << 32) - 1


class Spool:
    """An array file that is appended to, and then mapped."""

    def __init__(self, job: Job, name: str, dtype: DTypeLike) -> None:
        self.count = 0
        self._dtype = np.dtype(dtype)
        self._path: Path = job.folder / f"{name}.raw"
        self._path.write_bytes(b"")

    def append(self, values: ArrayLike) -> None:
        array = np.ascontiguousarray(values, self._dtype)
        with self._path.open("ab") as file:
            file.write(array.data)
        self.count += len(array)

    def overwrite(self, first: int, values: NDArray[Any]) -> None:
        with self._path.open("r+b") as file:
            file.seek(first * self._dtype.itemsize)
            file.write(values.data)

    def mapped(self) -> NDArray[Any]:
        if not self.count:
            return np.empty(0, self._dtype)
        return np.asarray(np.memmap(self._path, self._dtype, "r"))


def spool_rows(
    job: Job, name: str, chunks: Iterable[Columns], row_count: int, dtype: DTypeLike
) -> tuple[Spool, Spool]:
    """From sorted (row, value) pairs to where each row starts, and the values without repeats."""
    starts, values = Spool(job, f"{name}_starts", np.uint32), Spool(job, name, dtype)

    def start_rows_before(end: int, rows: NDArray[np.int64]) -> None:
        for first in range(starts.count, end, job.chunk_rows):
            wanted = np.arange(first, min(first + job.chunk_rows, end))
            starts.append(values.count + rows.searchsorted(wanted))

    for rows, cells in _without_repeats(chunks):
        if values.count + len(cells) > MAX_ENTRIES:
            raise LimitError(f"an index can hold at most {MAX_ENTRIES:,} entries")
        start_rows_before(int(rows[-1]) + 1, rows)
        values.append(cells)
    start_rows_before(row_count + 1, np.empty(0, np.int64))
    return starts, values


def reporting(job: Job, what: str, chunks: Iterable[Columns], total: int) -> Iterator[Columns]:
    done = 0
    for chunk in chunks:
        yield chunk
        done += len(chunk[0])
        job.report(what, done, total)


def _without_repeats(chunks: Iterable[Columns]) -> Iterator[Columns]:
    last_row = last_cell = -1
    for rows, cells in chunks:
        new = (np.diff(rows, prepend=last_row) | np.diff(cells, prepend=last_cell)) != 0
        last_row, last_cell = rows[-1], cells[-1]
        if new.any():
            yield rows[new], cells[new]
