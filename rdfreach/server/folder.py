"""The store folder that the workers share, and the indexes that are built once for them all."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from rdfreach.api.store import Store
from rdfreach.deadline import Deadline
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.files import save_snapshot
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.names.index import NAMES_KIND, NAMES_LAYOUT
from rdfreach.transactions.live import LiveGraph


class Folder(NamedTuple):
    """A read-only server writes nothing to `path`. What that lacks is built in `scratch`.

    `snapshot` is the version of the snapshot in `scratch`, if there is one.
    """

    title: str
    path: Path
    prefixes: Mapping[str, str]
    memory_limit: int | None = None
    scratch: Path | None = None
    snapshot: Version | None = None

    def open(self, writable: bool) -> Store:
        store = Store(self.path, read_only=not writable, memory_limit=self.memory_limit)
        core = store._core
        if self.snapshot is not None:
            core.database.index_folder = self.scratch
            core.database.sealed = {"snapshot": list(self.snapshot)}
            core.live = LiveGraph(core.database, self.memory_limit)
        if self.scratch is not None and (
            names := IndexCatalog(self.scratch, read_only=True).get(NAMES_KIND, NAMES_LAYOUT)
        ):
            core.catalog.put(NAMES_KIND, NAMES_LAYOUT, names)
        for prefix, namespace in self.prefixes.items():
            store.bind(prefix, namespace)
        return store


def snapshot_of(store: Store) -> Snapshot:
    return store._core.live.current(Deadline())


def prepared_for_reading(folder: Folder, scratch: Path, say: Callable[[str], None]) -> Folder:
    with folder.open(writable=False) as store:
        core = store._core
        version = None
        if core.live.latest() is None:
            say("The folder has no current index. Building one for this run…")
            save_snapshot(snapshot_of(store), scratch, overwrite=True)
            version = snapshot_of(store).version
        saved = core.catalog.get(NAMES_KIND, NAMES_LAYOUT)
        core.bring_up_to_date()
        if (names := core.catalog.get(NAMES_KIND, NAMES_LAYOUT)) and names is not saved:
            IndexCatalog(scratch).put(NAMES_KIND, NAMES_LAYOUT, names)
    return folder._replace(scratch=scratch, snapshot=version)
