"""A checkpoint of Oxigraph's files, which makes several of its transactions one.

RocksDB never changes a table file, so the checkpoint links to them and costs little room. While
it exists, it is the store's true state: renaming it away is the commit. Each step here can be cut
off and taken up again, and going back needs no more disk than it frees.
"""

import os
import shutil
import warnings
from collections.abc import Callable
from pathlib import Path

from rdfreach.storage import folder
from rdfreach.storage.files import remove, sync, temporary_beside

# Any opening for writing starts a new manifest, so its name shows whether there was one.
_MANIFEST_AT_START = "manifest-at-start"


def take(store: Path, backup: Callable[[Path], None]) -> None:
    """`backup` is Oxigraph's."""
    target = store / folder.OURS / folder.CHECKPOINT
    draft = temporary_beside(target)
    try:
        backup(draft)
        shutil.copyfile(store / "CURRENT", draft / _MANIFEST_AT_START)
        sync(draft / _MANIFEST_AT_START)
        sync(draft)
        os.rename(draft, target)
    finally:
        remove(draft)
    sync(target.parent)


def commit(store: Path) -> None:
    _drop(store / folder.OURS / folder.CHECKPOINT)


def true_state(store: Path) -> Path:
    """The folder that a reader must open: the store's own, unless a load was cut off."""
    restoring, taken = (store / folder.OURS / n for n in (folder.RESTORING, folder.CHECKPOINT))
    if restoring.is_dir():
        return restoring
    return taken if taken.is_dir() and not _was_written_since(store, taken) else store


def roll_back(store: Path) -> None:
    """Go back to the checkpoint, if there is one. Nobody may have the database open."""
    restoring, taken = (store / folder.OURS / n for n in (folder.RESTORING, folder.CHECKPOINT))
    if taken.is_dir() and _was_written_since(store, taken):
        warnings.warn(
            f"A load into {store} was cut off, and another program has opened the store for"
            " writing since. So as not to lose its changes, the part that was loaded stays.",
            RuntimeWarning,
            stacklevel=2,
        )
        _drop(taken)
    elif taken.is_dir():
        os.rename(taken, restoring)
        sync(restoring.parent)
    if not restoring.is_dir():
        return
    for file in folder.rocksdb_files(store):
        if file.name != "LOCK":
            file.unlink()
    folder.remove_unfinished_tables(store)
    for file in folder.rocksdb_files(restoring):
        _restore(file, store / file.name)
    sync(store)
    _drop(restoring)


def _restore(file: Path, target: Path) -> None:
    if file.suffix == ".sst":
        try:
            os.link(file, target)
            return
        except OSError:
            pass  # Not every file system has links.
    shutil.copyfile(file, target)
    sync(target)


def _was_written_since(store: Path, taken: Path) -> bool:
    return (store / "CURRENT").read_bytes() != (taken / _MANIFEST_AT_START).read_bytes()


def _drop(checkpoint: Path) -> None:
    os.rename(checkpoint, leftover := temporary_beside(checkpoint))
    sync(checkpoint.parent)
    remove(leftover)
