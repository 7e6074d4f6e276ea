"""Copying an open store to a new folder."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyoxigraph

from rdfreach.errors import StoreError
from rdfreach.storage import files, folder

_NOT_INDEXES = shutil.ignore_patterns(".*.tmp", "*.verified", folder.SEAL_FILE)


def write_backup(
    store: pyoxigraph.Store,
    origin: Path | None,
    prefixes: Mapping[str, str],
    target: Path,
    seal: dict[str, Any] | None,
) -> None:
    """Build the copy beside `target` and rename it, so that no half backup passes for a store."""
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
        else:
            store.backup(draft)
        (draft / "LOCK").touch()
        if seal is not None and origin is not None and (origin / folder.OURS).is_dir():
            shutil.copytree(origin / folder.OURS, draft / folder.OURS, ignore=_NOT_INDEXES)
        folder.declare(draft)
        files.write_json(draft / folder.OURS / folder.PREFIXES_FILE, prefixes)
        if seal is not None and origin is not None:
            folder.write_seal(draft, seal)
        if target.exists():
            target.rmdir()
        os.rename(draft, target)
    except (OSError, RuntimeError) as error:
        raise files.failure(f"back up to {target}", error) from error
    finally:
        files.remove(draft)
    files.sync_folder(target.parent)


def _copy_quads(store: pyoxigraph.Store, target: Path) -> None:
    copy = pyoxigraph.Store(target)
    try:
        copy.bulk_extend(store)
        for graph in store.named_graphs():
            copy.add_graph(graph)
        copy.flush()
    finally:
        del copy  # A traceback would keep it open.
