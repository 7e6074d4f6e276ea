"""The index catalog: a store's optional indexes, and what each still proves after writes."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from rdfreach.cache import Cache
from rdfreach.graph.adjacency import frozen
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.graph.spill import SpillAllocator
from rdfreach.storage import generations
from rdfreach.storage.arrays import open_arrays, save_arrays


@dataclass(frozen=True, eq=False)
class StoredIndex:
    """An index as the catalog keeps it.

    `arrays` are read-only, `meta` is JSON, and `version` is the state it was built from.
    """

    arrays: Mapping[str, NDArray[Any]]
    meta: Mapping[str, Any]
    version: Version
    # What is derived from this index, such as its opened form.
    memo: Cache = field(default_factory=lambda: Cache(4), init=False, repr=False)

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in self.arrays.values())

    @property
    def views(self) -> list[str]:
        """The views whose edges it covers."""
        return list(self.meta.get("views", ()))

    def view_mismatch(self, snapshot: Snapshot) -> str | None:
        """How its views differ from the snapshot's, for a message. The versions then differ too."""
        if self.views == snapshot.view_names:
            return None
        covered, wanted = (
            ", ".join(names) or "none" for names in (self.views, snapshot.view_names)
        )
        return f"covers other views ({covered}) than the request has on ({wanted})"

    def keeps_yes(self, now: Version) -> bool:
        """Whether every edge that the index knows is there at `now`."""
        then = self.version
        return (
            then.lineage == now.lineage
            and then.deletions == now.deletions
            and then.insertions <= now.insertions
        )

    def keeps_no(self, now: Version) -> bool:
        """Whether the index knows every edge that is there at `now`."""
        then = self.version
        return (
            then.lineage == now.lineage
            and then.insertions == now.insertions
            and then.deletions <= now.deletions
        )


class IndexCatalog:
    """Indexes by kind: in memory, and as `<kind>.index` where there is a folder to write to."""

    def __init__(
        self, folder: Path | None = None, read_only: bool = False, memory_limit: int | None = None
    ) -> None:
        self.allocator = SpillAllocator(memory_limit, None if read_only else folder)
        self.folder = folder
        self.read_only = read_only
        self._open: dict[str, StoredIndex | None] = {}
        self._lock = threading.Lock()

    def get(self, kind: str, layout: int) -> StoredIndex | None:
        """The index of this kind.

        None if it is absent, damaged or in another layout. The caller checks `version`.
        """
        if kind not in self._open:
            with self._lock:
                if kind not in self._open:
                    self._open[kind] = self._read(kind, layout)
        return self._open[kind]

    def put(self, kind: str, layout: int, index: StoredIndex) -> StoredIndex:
        """Keep the index, and return it as `get` will."""
        with self._lock:
            kept = None
            if self.folder is not None and not self.read_only:
                meta = {"version": list(index.version), "index": dict(index.meta)}
                save_arrays(self._path(kind), index.arrays, meta, layout)
                kept = self._read(kind, layout)
            if kept is None:
                arrays = {name: frozen(array) for name, array in index.arrays.items()}
                kept = StoredIndex(arrays, index.meta, index.version)
            self._open[kind] = kept
            return kept

    def has_file(self, kind: str) -> bool:
        """Whether the folder has a file of this kind, even one that `get` refuses."""
        return self.folder is not None and generations.exists(self._path(kind))

    def drop(self, kind: str) -> None:
        with self._lock:
            self._open[kind] = None
            if self.folder is not None and not self.read_only:
                generations.discard(self._path(kind))

    def release(self) -> None:
        """Forget the open indexes, and so unmap their files."""
        self._open = {}

    def private_copy(self) -> "IndexCatalog":
        """A catalog with the same indexes, which keeps to itself any that it is given."""
        private = IndexCatalog(self.folder, read_only=True)
        private.allocator, private._open = self.allocator, dict(self._open)
        return private

    def _path(self, kind: str) -> Path:
        assert self.folder is not None
        return self.folder / f"{kind}.index"

    def _read(self, kind: str, layout: int) -> StoredIndex | None:
        if self.folder is None:
            return None
        opened = open_arrays(self._path(kind), layout, record=not self.read_only)
        if opened is None:
            return None
        arrays, meta = opened
        return StoredIndex(arrays, meta["index"], Version(*meta["version"]))
