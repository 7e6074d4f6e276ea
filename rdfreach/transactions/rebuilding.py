"""Making a snapshot of everything in Oxigraph, within the store's memory limit."""

import logging
import tempfile
import traceback
import weakref
from pathlib import Path

from rdfreach.deadline import Deadline
from rdfreach.errors import StoreError
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.files import open_snapshot, save_snapshot
from rdfreach.graph.snapshot import Snapshot
from rdfreach.storage.arrays import mapping_of
from rdfreach.storage.database import Database
from rdfreach.storage.files import remove
from rdfreach.transactions.loaded import Loaded

# What building or folding a snapshot in memory takes at most, with terms of ordinary length.
BYTES_PER_EDGE = 600

_log = logging.getLogger("rdfreach")


def rebuilt(
    database: Database, memory_limit: int | None, deadline: Deadline, loaded: Loaded | None
) -> tuple[Snapshot, bool]:
    """The snapshot, and whether the store's folder now holds it. `loaded` saves the reading."""
    if database.is_index_only:
        raise StoreError(
            f"The index in {database.path} is damaged or unfinished."
            " Run `rdfreach index … --from` again."
        )
    folder = None if database.read_only else database.index_folder
    if database.read_only and database.path is not None:
        _log.info(
            "The folder has no current index, so one is built for this run."
            " `rdfreach index %s` would keep it.",
            database.path,
        )
    try:
        if memory_limit is not None and len(database.oxigraph) > memory_limit // BYTES_PER_EDGE:
            return _spilled(database, folder, memory_limit, deadline), folder is not None
        if loaded is None:
            snapshot = build_snapshot(database.oxigraph, deadline.check)
        else:
            snapshot = loaded.snapshot(deadline.check)
    except BaseException as error:
        traceback.clear_frames(error.__traceback__)  # they would keep the folder locked
        raise
    if folder is None:
        return snapshot, False
    try:
        save_snapshot(snapshot, folder, overwrite=True)
    except StoreError:
        return snapshot, False  # a full disk need not stop a query; closing tries again, and warns
    # Mapping the file frees the memory that the snapshot was built in.
    return open_snapshot(folder, snapshot.version) or snapshot, True


def _spilled(
    database: Database, folder: Path | None, memory_limit: int, deadline: Deadline
) -> Snapshot:
    from rdfreach.bulk.building import snapshot_within

    # A mapped file stays readable after its folder is removed. On Windows, the folder stays too.
    with tempfile.TemporaryDirectory(prefix="rdfreach-", ignore_cleanup_errors=True) as spare:
        place = folder or Path(spare)
        version = snapshot_within(database.oxigraph, place, memory_limit, deadline.check)
        if (snapshot := open_snapshot(place, version)) is None:
            raise StoreError(f"The snapshot just written to {place} cannot be read back.")
        if folder is None and (mapping := mapping_of(snapshot.adjacency.edges)) is not None:
            weakref.finalize(mapping, remove, place)
        return snapshot
