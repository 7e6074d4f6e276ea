"""The spill allocator: large arrays in memory or, under a memory limit, in unlinked files."""

import errno
import math
import mmap
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rdfreach.errors import Error, StoreError
from rdfreach.storage.files import failure

Arrays = Mapping[str, NDArray[Any]]

# Several blocks live at once: a store keeps some networks, each with a workspace for each thread.
_SHARE_OF_LIMIT = 1 / 16
_ALIGNMENT = 64
_MOST_ARRAYS_IN_BLOCK = 64
_ZEROS_BYTES = 1 << 20


class Block:
    """Hands out writable arrays: from the heap, or one after another from a mapped file."""

    def __init__(self, mapped: mmap.mmap | None = None) -> None:
        self._mapped = mapped
        self._used = 0

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        return np.empty(shape, dtype) if self._mapped is None else self.zeros(shape, dtype)

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        if self._mapped is None:
            return np.zeros(shape, dtype)
        count = math.prod(shape) if isinstance(shape, tuple) else shape
        array = np.frombuffer(self._mapped, dtype, count, self._used)
        self._used += array.nbytes + -array.nbytes % _ALIGNMENT
        return array.reshape(shape)

    def full(self, shape: int | tuple[int, ...], value: Any, dtype: DTypeLike) -> NDArray[Any]:
        array = self.empty(shape, dtype)
        array[...] = value
        return array


class SpillAllocator(NamedTuple):
    """Allocates arrays on the heap, or in files where the memory limit requires it.

    Files go into `folder` if it can be written to, and else into TMPDIR.

    They have no name, so their space comes back when their arrays are dropped or the process dies.
    """

    memory_limit: int | None = None
    folder: Path | None = None

    def block(self, size: int) -> Block:
        """For arrays of `size` bytes in all. A forked child shares those that lie in a file."""
        if self.memory_limit is None or size <= self.memory_limit * _SHARE_OF_LIMIT:
            return Block()
        size += _ALIGNMENT * _MOST_ARRAYS_IN_BLOCK
        with self._file(size) as file:
            _reserve(file, size)
            return Block(mmap.mmap(file.fileno(), size))

    def spooled(self, groups: Iterable[Arrays]) -> list[Arrays]:
        """The same flat arrays, mapped. Each group is written out before the next is asked for."""
        layouts = []
        with self._file(0) as file:
            for arrays in groups:
                layouts.append({name: _append(file, array) for name, array in arrays.items()})
            file.write(bytes(_ALIGNMENT))  # an empty file cannot be mapped
            file.flush()
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        return [
            {name: np.frombuffer(mapped, *place) for name, place in layout.items()}
            for layout in layouts
        ]

    @contextmanager
    def _file(self, size: int) -> Iterator[IO[bytes]]:
        folder = self.folder
        try:
            if folder is None or not os.access(folder, os.W_OK):
                folder = Path(tempfile.gettempdir())
            if (free := shutil.disk_usage(folder).free) < size:
                full = StoreError(
                    f"Keeping within the memory limit needs {size / 1e6:,.1f} MB of disk in "
                    f"{folder}, and {free / 1e6:,.1f} MB are free. Make room, or raise the limit."
                )
                full.errno = errno.ENOSPC
                raise full
            with tempfile.TemporaryFile(suffix=".work", dir=folder) as file:
                yield file
        except Error:
            raise
        except OSError as error:
            raise failure(f"write a work file in {folder or 'TMPDIR'}", error) from error


UNLIMITED = SpillAllocator()


def _reserve(file: IO[bytes], size: int) -> None:
    """Take the disk space now: a write to a mapped hole on a full disk is a SIGBUS."""
    if hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(file.fileno(), 0, size)
            return
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
                raise
    for start in range(0, size, _ZEROS_BYTES):
        file.write(bytes(min(_ZEROS_BYTES, size - start)))
    file.flush()


def _append(file: IO[bytes], array: NDArray[Any]) -> tuple[np.dtype[Any], int, int]:
    offset = file.tell()
    file.write(np.ascontiguousarray(array).data)
    file.write(bytes(-array.nbytes % _ALIGNMENT))
    return array.dtype, len(array), offset
