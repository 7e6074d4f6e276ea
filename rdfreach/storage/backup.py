"""Copying an open store to a new folder."""

import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pyoxigraph

from rdfreach.errors import StoreError
from rdfreach.storage import checkpoint, files, folder


def write_backup(
    store: Callable[[], pyoxigraph.Store],
    origin: Path | None,
    read_only: bool,
    documents: Mapping[str, Mapping[str, Any]],
    target: Path,
    seal: dict[str, Any] | None,
) -> None:
    """Build the copy beside `target` and rename it, so that no half backup passes for a store.

    `store` is a function because a traceback that held the store would keep its folder locked.
    """
    target = target.resolve()
    if target.exists() and not (target.is_dir() and not any(target.iterdir())):
        raise StoreError(f"Cannot back up to {target}: it exists. Name a new or empty folder.")
    if origin is not None and target.is_relative_to(origin.resolve()):
        raise StoreError(f"Cannot back up to {target}: it is inside the store.")
    draft = files.temporary_beside(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if origin is None:
            _copy_quads(store, draft)
        elif read_only:
            _copy_files(checkpoint.true_state(origin), draft)
        else:
            store().backup(draft)
        (draft / "LOCK").touch()
        if seal is not None and origin is not None and (origin / folder.OURS).is_dir():
            _copy_indexes(origin / folder.OURS, draft / folder.OURS)
        folder.declare(draft)
        for name, content in documents.items():
            files.write_json(draft / folder.OURS / name, content)
        if seal is not None and origin is not None:
            folder.write_seal(draft, seal)
        for path in [*draft.rglob("*"), draft]:
            files.sync(path)
        if target.exists():
            target.rmdir()
        os.rename(draft, target)
    except (OSError, RuntimeError) as error:
        raise files.failure(f"back up to {target}", error) from error
    finally:
        files.remove(draft)
    files.sync(target.parent)


def _copy_indexes(origin: Path, target: Path) -> None:
    # Not copytree: the copy must be writable even if the original is not.
    target.mkdir()
    for path in origin.iterdir():
        if files.is_temporary(path) or path.name == folder.SEAL_FILE or path.suffix == ".work":
            continue
        copy = _copy_indexes if path.is_dir() else shutil.copyfile
        copy(path, target / path.name)


def _copy_files(origin: Path, target: Path) -> None:
    """A reader's folder stands still. Oxigraph's backup of it would miss the write-ahead log."""
    target.mkdir()
    for pattern in ("CURRENT", "IDENTITY", "MANIFEST-*", "OPTIONS-*", "*.log", "*.sst"):
        for path in origin.glob(pattern):
            shutil.copyfile(path, target / path.name)


def _copy_quads(store: Callable[[], pyoxigraph.Store], target: Path) -> None:
    copy = pyoxigraph.Store(target)
    try:
        copy.bulk_extend(store())
        for graph in store().named_graphs():
            copy.add_graph(graph)
        copy.flush()
    finally:
        del copy  # A traceback would keep it open.
