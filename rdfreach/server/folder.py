"""The store folder that the workers share, and the indexes that are built once for them all."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from rdfreach.api import internals
from rdfreach.api.store import Store
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.snapshot import Version
from rdfreach.names.index import NAMES_KIND, NAMES_LAYOUT
from rdfreach.names.languages import DEFAULT_LANGUAGE


class Folder(NamedTuple):
    """A read-only server writes nothing to `path`. What that lacks is built in `scratch`.

    `snapshot` is the version of the snapshot in `scratch`, if there is one. `views` are on in
    place of the folder's own, and `has_shared_views` says that `scratch` has them computed.
    """

    title: str
    path: Path
    prefixes: Mapping[str, str]
    memory_limit: int | None = None
    scratch: Path | None = None
    snapshot: Version | None = None
    language: str = DEFAULT_LANGUAGE
    views: Sequence[str] | None = None
    has_shared_views: bool = False

    def open(self, writable: bool) -> Store:
        store = Store(
            self.path,
            read_only=not writable,
            memory_limit=self.memory_limit,
            language=self.language,
        )
        if self.snapshot is not None:
            internals.use_saved_snapshot(store, self.scratch, self.snapshot)
        if self.scratch is not None and (
            names := IndexCatalog(self.scratch, read_only=True).get(NAMES_KIND, NAMES_LAYOUT)
        ):
            internals.catalog_of(store).put(NAMES_KIND, NAMES_LAYOUT, names)
        if self.views is not None:
            internals.use_views(store, self.views)
        if self.scratch is not None and self.has_shared_views:
            internals.use_shared_views(store, self.scratch)
        for prefix, namespace in self.prefixes.items():
            store.bind(prefix, namespace)
        return store


def prepared_for_reading(folder: Folder, scratch: Path, say: Callable[[str], None]) -> Folder:
    with folder.open(writable=False) as store:
        notice = "The folder has no current index. Building one for this run…"
        version = internals.save_snapshot_if_stale(store, scratch, lambda: say(notice))
        catalog = internals.catalog_of(store)
        saved = catalog.get(NAMES_KIND, NAMES_LAYOUT)
        internals.bring_up_to_date(store)
        if (names := catalog.get(NAMES_KIND, NAMES_LAYOUT)) and names is not saved:
            IndexCatalog(scratch).put(NAMES_KIND, NAMES_LAYOUT, names)
        is_shared = internals.share_views(store, scratch)
    return folder._replace(scratch=scratch, snapshot=version, has_shared_views=is_shared)
