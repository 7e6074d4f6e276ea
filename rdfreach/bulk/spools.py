"""Arrays that are written chunk by chunk and then mapped, so that none is ever held whole."""

import mmap
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rdfreach.bulk.job import Job
from rdfreach.bulk.runner import Columns
from rdfreach.errors import LimitError

MAX_ENTRIES = (1 << 32) - 1


class Spool:
    """An array file that is appended to, and then mapped.

    The system deletes it with its last user. We could not, for Windows keeps a mapped file.
    """

    def __init__(self, job: Job, name: str, dtype: DTypeLike) -> None:
        self.count = 0
        self._dtype = np.dtype(dtype)
        self._file = TemporaryFile(prefix=name, suffix=".work", dir=job.folder.parent)  # noqa: SIM115
        weakref.finalize(self, _close, self._file)

    def append(self, values: ArrayLike) -> None:
        array = np.ascontiguousarray(values, self._dtype)
        self.overwrite(self.count, array)
        self.count += len(array)

    def overwrite(self, first: int, values: NDArray[Any]) -> None:
        self._file.seek(first * self._dtype.itemsize)
        self._file.write(values.data)
        self._file.flush()

    def mapped(self) -> NDArray[Any]:
        if not self.count:
            return np.empty(0, self._dtype)
        return np.frombuffer(
            mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ), self._dtype
        )


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # On a full disk, it tries once more to write.
        file.close()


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
