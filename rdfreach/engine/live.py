"""Keeps the snapshot in step with Oxigraph."""

import threading
import traceback
import warnings
from collections.abc import Mapping
from typing import Any

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.errors import StoreError
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.changes import with_changes
from rdfreach.graph.files import open_snapshot, save_snapshot
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.graph.terms import as_stored
from rdfreach.storage.database import Database

# Patching a quad in costs about as much as reading eight out again.
_REBUILD_FACTOR = 8
MIN_PATCHABLE = 20_000


def stored_quad(quad: ox.Quad) -> ox.Quad:
    """The quad that Oxigraph keeps in place of `quad`."""
    if (stored := as_stored(target := quad.object)) is target:
        return quad
    return ox.Quad(quad.subject, quad.predicate, stored, quad.graph_name)


class LiveGraph:
    """Writers report what they touched; it is applied when a reader next needs the snapshot.

    The caller holds the store's lock: for writing in `note` and `invalidate`, else for reading.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self._mutex = threading.Lock()
        self._snapshot: Snapshot | None = None
        self._pending: dict[ox.Quad, bool] = {}
        saved = (database.sealed or {}).get("snapshot")
        self._unopened = None if saved is None else Version(*saved)
        self.is_tracking = saved is not None or next(iter(database.oxigraph), None) is None
        if saved is None and self.is_tracking:
            self._snapshot = build_snapshot(database.oxigraph)
        self._trusts_files = saved is not None
        self.has_lapsed = False
        self.loaded_bytes = 0  # since the last build

    @property
    def patchable(self) -> int:
        """How many more quads are worth reporting one by one."""
        edges = 0 if self._snapshot is None else self._snapshot.edge_count
        return max(0, max(MIN_PATCHABLE, edges // _REBUILD_FACTOR) - len(self._pending))

    def latest(self) -> Snapshot | None:
        """The last snapshot made, which may lack recent writes. It never waits for a build."""
        if self._unopened is not None:
            with self._mutex:
                self._open()
        return self._snapshot

    def current(self, deadline: Deadline) -> Snapshot:
        while not self._mutex.acquire(timeout=0.05):
            deadline.check()
        try:
            self._open()
            if self._snapshot is None or not self.is_tracking:
                self._snapshot = self._saved(self._built(deadline))
                self.is_tracking, self.has_lapsed, self.loaded_bytes = True, False, 0
            elif self._pending:
                self._snapshot = with_changes(self._snapshot, self._pending)
            self._pending = {}
            return self._snapshot
        finally:
            self._mutex.release()

    def note(self, changes: Mapping[ox.Quad, bool]) -> None:
        """Each of these quads is now present, or not."""
        if len(changes) > self.patchable:
            self.invalidate()
        elif self.is_tracking:
            for quad, present in changes.items():
                self._pending[stored_quad(quad)] = present

    def invalidate(self) -> None:
        """Anything may have changed."""
        self.has_lapsed |= self.is_tracking
        self.is_tracking = False
        self._pending = {}

    def seal(self) -> dict[str, Any] | None:
        """Save the snapshot if it is in step, and say how to know it again."""
        folder = self._database.index_folder
        if folder is None:
            return None
        if self._database.read_only:
            return self._database.sealed
        if self._pending:
            self.latest()
        if not self.is_tracking:
            return None
        if self._unopened is not None:
            return {"snapshot": list(self._unopened)}
        snapshot = self.current(Deadline())
        try:
            save_snapshot(snapshot, folder, overwrite=not self._trusts_files)
        except StoreError as error:
            warnings.warn(f"{error}. The index will be rebuilt.", RuntimeWarning, stacklevel=2)
            return None
        return {"snapshot": list(snapshot.version)}

    def _open(self) -> None:
        folder = self._database.index_folder
        if self._unopened is not None and folder is not None:
            self._snapshot = open_snapshot(folder, self._unopened, self._database.read_only)
            self._unopened = None
            if self._snapshot is None:
                self._trusts_files = False
                self.invalidate()

    def _built(self, deadline: Deadline) -> Snapshot:
        try:
            return build_snapshot(self._database.oxigraph, deadline.check)
        except BaseException as error:
            traceback.clear_frames(error.__traceback__)  # they would keep the folder locked
            raise

    def _saved(self, snapshot: Snapshot) -> Snapshot:
        """The same snapshot mapped from its file, which frees the memory it was built in."""
        folder = self._database.index_folder
        if folder is None or self._database.read_only:
            return snapshot
        try:
            save_snapshot(snapshot, folder, overwrite=True)
        except StoreError:
            return snapshot  # a full disk need not stop a query; `seal` tries again, and warns
        self._trusts_files = True
        return open_snapshot(folder, snapshot.version) or snapshot
