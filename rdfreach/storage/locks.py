"""One writer or many readers in a folder. No lock writes anything or outlives its process.

rdfreach's own users meet at a `flock` on the folder itself. Plain Oxigraph writers know only
RocksDB's `LOCK` file: a shared lock on that both detects them and keeps them out.
"""

import os
import struct
import sys
import weakref
from pathlib import Path

if sys.platform != "win32":
    import fcntl

# Closing any descriptor of a file drops the process's POSIX locks on it. A writer that we ran
# into may live in this very process, so the descriptor stays open until the next attempt.
_parked: dict[tuple[int, int], int] = {}


class Lock:
    """A held lock. It ends with `release`, or when the object is collected."""

    def __init__(self, descriptor: int | None = None) -> None:
        self._finalizer = weakref.finalize(self, _unlock, descriptor, os.getpid())
        self._finalizer.atexit = False

    def release(self) -> None:
        self._finalizer()


def lock_folder(folder: Path, exclusive: bool) -> Lock | None:
    """Lock out other rdfreach users, or return None if they were there first."""
    if sys.platform == "win32":
        return Lock()  # RocksDB opens LOCK unshared there, which is all we need.
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        # Some network file systems cannot lock a folder. RocksDB's lock still protects it.
        return None if isinstance(error, BlockingIOError) else Lock()
    return Lock(descriptor)


def exclude_writers(folder: Path) -> Lock | None:
    """Lock out every Oxigraph writer, or return None if one is at work."""
    path = folder / "LOCK"
    try:
        status = path.stat()
    except FileNotFoundError:
        return Lock()
    if sys.platform == "win32":
        try:
            return Lock(os.open(path, os.O_RDONLY))
        except PermissionError:
            return None
    key = (status.st_dev, status.st_ino)
    descriptor = _parked.pop(key, None)
    if descriptor is None:
        descriptor = os.open(path, os.O_RDONLY)
    try:
        if sys.platform == "linux":
            _set_record_lock(descriptor, fcntl.F_RDLCK)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)  # BSD has one kind of lock.
    except (BlockingIOError, PermissionError):
        _parked[key] = descriptor
        return None
    except OSError:
        os.close(descriptor)  # No locks on this file system, and so no Oxigraph writer either.
        return Lock()
    return Lock(descriptor)


if sys.platform == "linux":

    def _set_record_lock(descriptor: int, kind: int) -> None:
        # Unlike a plain POSIX lock, this kind also conflicts with locks of the same process.
        fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", kind, 0, 0, 0, 0))


def _unlock(descriptor: int | None, owner: int) -> None:
    if descriptor is None:
        return
    try:
        # A forked child shares the lock: it must neither prolong nor end its parent's.
        if sys.platform != "win32" and os.getpid() == owner:
            fcntl.flock(descriptor, fcntl.LOCK_UN)
            if sys.platform == "linux":
                _set_record_lock(descriptor, fcntl.F_UNLCK)
    finally:
        os.close(descriptor)
