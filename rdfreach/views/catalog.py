"""The views of one store."""

import threading
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rdfreach.errors import ArgumentError, LimitError, StoreError
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.spill import SpillAllocator
from rdfreach.storage.files import read_json, remove, write_json
from rdfreach.storage.folder import VIEWS_FILE
from rdfreach.views.definitions import BUILT_IN, MAX_VIEWS, View
from rdfreach.views.files import COMPUTED_FOLDER, open_computed, save_computed
from rdfreach.views.journal import Journal
from rdfreach.views.snapshots import Reading, Views, ViewSnapshots


class ViewCatalog:
    """`stored` are the views that the store remembers, and that are on unless a request says not.

    With a `folder` they are read from it, and unless `read_only` written to it.
    """

    def __init__(
        self, folder: Path | None, read_only: bool, journal: Journal, allocator: SpillAllocator
    ) -> None:
        self.read_only = read_only
        self.stored: Views = () if folder is None else _read_definitions(folder / VIEWS_FILE)
        self._default: Views | None = None
        self._folder = folder
        self._unopened = folder if self.stored else None
        self._snapshots = ViewSnapshots(journal, allocator)
        self._snapshots.pinned = self.stored
        journal.is_on = bool(self.stored)
        self._mutex = threading.Lock()

    @property
    def on(self) -> Views:
        """The views of a request that does not say which it wants."""
        return self.stored if self._default is None else self._default

    @property
    def is_overridden(self) -> bool:
        """Whether `use_by_default` has been called."""
        return self._default is not None

    def chosen(self, names: Iterable[str] | None) -> Views:
        """The views of a request that gives these names, or None."""
        return self.on if names is None else tuple(map(self.named, dict.fromkeys(names)))

    def use_by_default(self, names: Iterable[str]) -> None:
        """Have these on in place of the stored ones, until the store is closed."""
        self._default = self._snapshots.pinned = self.chosen(names)

    def named(self, name: str) -> View:
        """A stored or built-in view. Raises `ArgumentError` for any other name."""
        for view in self.stored:
            if view.name == name:
                return view
        if name in BUILT_IN:
            return View(name)
        from difflib import get_close_matches

        known = list(dict.fromkeys([*(view.name for view in self.stored), *BUILT_IN]))
        near = get_close_matches(name.lower(), known, 1) if isinstance(name, str) else []
        choice = f"Did you mean {near[0]}?" if near else f"The views are {', '.join(known)}."
        raise ArgumentError(f"There is no view {name!r:.120}. {choice}")

    def snapshot(self, views: Views, reading: Reading) -> Snapshot:
        """The stored data with these views on."""
        if len(views) > MAX_VIEWS:
            raise LimitError(f"At most {MAX_VIEWS} views can be on at once, not {len(views):,}.")
        self._open()
        return self._snapshots.current(views, reading).snapshot

    def store(self, views: Iterable[View]) -> None:
        """Make these the stored views. The caller holds the store's lock for writing."""
        views = tuple(views)
        self._open()
        if self._folder is not None and not self.read_only:
            write_json(self._folder / VIEWS_FILE, definitions_json(views))
            if not views:
                remove(self._folder / COMPUTED_FOLDER)
        self.stored = views
        self._snapshots.pinned = self.on
        if not views:
            self._snapshots.clear()

    def save(self) -> None:
        """Write the stored views' snapshot to the folder, if one was computed."""
        found = self._snapshots.latest(self.stored)
        if found is not None and self._folder is not None and not self.read_only:
            try:
                save_computed(found, self._folder)
            except StoreError as error:
                warnings.warn(f"{error}. The views will be computed again.", RuntimeWarning, 2)

    def share(self, scratch: Path) -> bool:
        """Write the views that are on to `scratch` for `adopt`, unless the folder has them."""
        found = self._snapshots.latest(self.on)
        saved = None if self._folder is None else open_computed(self._folder, read_only=True)
        if found is None or (
            saved is not None and saved.snapshot.version == found.snapshot.version
        ):
            return False
        save_computed(found, scratch)
        return True

    def adopt(self, scratch: Path) -> None:
        """Read what another process has shared there, in place of what the folder has."""
        self._unopened = scratch

    def close(self) -> None:
        self.save()
        self._snapshots.clear()

    def _open(self) -> None:
        with self._mutex:
            if self._unopened is not None:
                if found := open_computed(self._unopened, self.read_only):
                    self._snapshots.keep(found)
                self._unopened = None


def definitions_json(views: Views) -> dict[str, Any]:
    return {"views": [view.as_json() for view in views]}


def _read_definitions(path: Path) -> Views:
    if not path.exists():
        return ()
    try:
        return tuple(map(View.from_json, (read_json(path) or {})["views"]))
    except (KeyError, TypeError, AttributeError):
        # Answering without them would be answering another question.
        raise StoreError(
            f"{path} is damaged, so the store's views are not known. Restore it from a backup, or"
            " delete it and create the views again."
        ) from None
