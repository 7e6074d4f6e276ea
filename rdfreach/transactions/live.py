"""Keeps the snapshot in step with Oxigraph."""

import threading
import warnings
from collections.abc import Mapping
from typing import Any

import pyoxigraph as ox

from rdfreach.bulk.folder import read_marker
from rdfreach.deadline import Deadline, holding
from rdfreach.errors import StoreError
from rdfreach.graph.adjacency import MAX_EDGES
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.changes import fold, is_due_for_folding, with_changes
from rdfreach.graph.files import open_snapshot, save_snapshot
from rdfreach.graph.read_ahead import read_sparingly
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.graph.terms import as_stored
from rdfreach.storage.database import Database
from rdfreach.transactions.loaded import Loaded
from rdfreach.transactions.rebuilding import BYTES_PER_EDGE, rebuilt
from rdfreach.views.journal import Journal

# Patching a quad in costs about as much as reading eight out again.
_REBUILD_FACTOR = 8
MIN_PATCHABLE = 20_000


def stored_quad(quad: ox.Quad) -> ox.Quad:
    """The quad that Oxigraph keeps in place of `quad`."""
    if (stored := as_stored(target := quad.object)) is target:
        return quad
    return ox.Quad(quad.subject, quad.predicate, stored, quad.graph_name)


class LiveGraph:
    """The snapshot of a store, kept current across writes.

    Writers report what they touched; it is applied when a reader next needs the snapshot.

    The caller holds the store's lock: for writing in `note`, `invalidate` and `adopt`.
    """

    def __init__(self, database: Database, memory_limit: int | None = None) -> None:
        self._database = database
        self._memory_limit = memory_limit
        self._mutex = threading.Lock()
        self._snapshot: Snapshot | None = None
        self._pending: dict[ox.Quad, bool] = {}
        self._loaded: Loaded | None = None
        self.journal = Journal()
        self._unopened = _saved_version(database)
        self.is_tracking = self._trusts_files = self._unopened is not None
        if not self.is_tracking and not database.is_index_only and not database.oxigraph:
            self._snapshot, self.is_tracking = build_snapshot(database.oxigraph), True
        self.has_lapsed = False
        self.loaded_bytes = 0  # since the last build

    @property
    def patchable(self) -> int:
        """How many more quads are worth reporting one by one."""
        edges = 0 if self._snapshot is None else self._snapshot.edge_count
        worthwhile = min(edges // _REBUILD_FACTOR, self._edges_in_memory // _REBUILD_FACTOR)
        return max(0, max(MIN_PATCHABLE, worthwhile) - len(self._pending))

    @property
    def _edges_in_memory(self) -> int:
        return MAX_EDGES if self._memory_limit is None else self._memory_limit // BYTES_PER_EDGE

    def latest(self) -> Snapshot | None:
        """The last snapshot made, which may lack recent writes. It never waits for a build."""
        if self._unopened is not None:
            with self._mutex:
                self._open()
        return self._snapshot

    def current(self, deadline: Deadline) -> Snapshot:
        with holding(self._mutex, deadline):
            self._open()
            if self._snapshot is not None and self._pending:
                self._patch(self._snapshot)
            if self._snapshot is None or not self.is_tracking:
                self._snapshot, is_saved = rebuilt(
                    self._database, self._memory_limit, deadline, self._loaded
                )
                self._loaded = None
                self._trusts_files |= is_saved
                self.is_tracking, self.has_lapsed, self.loaded_bytes = True, False, 0
                read_sparingly(self._snapshot.adjacency.edges)
            self._pending = {}
            return self._snapshot

    def contents(self) -> Loaded | None:
        """What the store holds, if that is known without reading Oxigraph."""
        self.latest()
        return Loaded(self.current(Deadline())) if self.is_tracking else self._loaded

    def note(self, changes: Mapping[ox.Quad, bool]) -> None:
        """Record that each of these quads is now present, or not."""
        self._loaded = None
        if len(changes) > self.patchable:
            self.invalidate()
        elif self.is_tracking:
            for quad, present in changes.items():
                self._pending[stored_quad(quad)] = present

    def invalidate(self) -> None:
        """Mark the snapshot as out of step: anything may have changed."""
        self.has_lapsed |= self.is_tracking
        self.is_tracking = False
        self._pending, self._loaded = {}, None

    def release(self) -> None:
        """Drop the snapshot, for the store is closing."""
        self.invalidate()
        self._snapshot = self._unopened = None

    def adopt(self, version: Version | None, loaded: Loaded | None = None) -> None:
        """Invalidate the snapshot. If given, this version in the folder is the current one.

        `loaded` saves the next build its reading, unless another write comes first.
        """
        self.invalidate()
        self._loaded = loaded
        if version is not None:
            self._snapshot, self._unopened, self.loaded_bytes = None, version, 0
            self.is_tracking, self._trusts_files, self.has_lapsed = True, True, False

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
            else:
                read_sparingly(self._snapshot.adjacency.edges)

    def _patch(self, snapshot: Snapshot) -> None:
        before = snapshot.version
        self._snapshot = snapshot = with_changes(snapshot, self._pending)
        self.journal.record(before, snapshot.version, self._pending)
        if is_due_for_folding(snapshot):
            if snapshot.edge_count <= self._edges_in_memory:
                self._snapshot = fold(snapshot)
            else:
                self.invalidate()


def _saved_version(database: Database) -> Version | None:
    if database.is_index_only and database.path is not None:
        return read_marker(database.path)
    saved = (database.sealed or {}).get("snapshot")
    return None if saved is None else Version(*saved)
