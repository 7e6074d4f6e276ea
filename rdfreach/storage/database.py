"""An Oxigraph store with its folder: opening, locking, sealing and closing."""

import gc
import os
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import pyoxigraph

from rdfreach.errors import ArgumentError, Error, StoreError, StoreLockedError
from rdfreach.storage import checkpoint, folder, generations
from rdfreach.storage.files import failure, is_full, write_json
from rdfreach.storage.locks import Lock, exclude_writers, lock_folder


class Database:
    """The quads, in memory (`path` is None) or in a folder.

    `sealed` is the dict that the last writer gave to `close`, provided that nothing has written
    to the folder since. It is None otherwise, and indexes must then not be trusted.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, read_only: bool = False) -> None:
        if path is not None and not os.fspath(path):
            raise ArgumentError("The store's path is empty. Name a folder, or None for memory.")
        self.path = None if path is None else Path(os.path.expanduser(path)).absolute()
        self.index_folder = None if self.path is None else self.path / folder.OURS
        self.is_index_only = self.path is not None and folder.is_index_only(self.path)
        self.read_only = read_only or self.is_index_only
        self.awaits_rollback = False
        self.defers_filling = False  # Set to have a large load call `fill_on_demand`.
        # False where the snapshot has quads that Oxigraph lacks, or gets only when it is asked for.
        self.has_quads = not self.is_index_only
        self._deferred: Callable[[], Iterator[pyoxigraph.Quad]] | None = None
        self._has_index_open = False
        self.prefixes: dict[str, str] = {}
        self.sealed: dict[str, Any] | None = None
        self._oxigraph: pyoxigraph.Store | None = None
        self._locks = ExitStack()
        self._mutex = threading.RLock()
        if self.path is None:
            self._oxigraph = pyoxigraph.Store()
            return
        try:
            self._open(self.path)
        except BaseException as error:
            self._oxigraph = None
            self._locks.close()
            if isinstance(error, OSError | RuntimeError) and not isinstance(error, Error):
                raise failure(f"open the store in {self.path}", error) from error
            raise

    @property
    def oxigraph(self) -> pyoxigraph.Store:
        """The store itself. Do not keep it: the folder stays locked while it lives."""
        if self._deferred is not None:
            self._fill()
        store = self._oxigraph
        if store is None:
            self.check_open()
            raise StoreError(
                f"This needs Oxigraph, and {self.path} holds only an index: it answers paths,"
                " connections and patterns with constant predicates."
                " `rdfreach load` makes a whole store."
            )
        return store

    def fill_on_demand(self, quads: Callable[[], Iterator[pyoxigraph.Quad]]) -> None:
        """Have Oxigraph take these quads when it is first needed, which may be never."""
        self._deferred, self.has_quads, self.defers_filling = quads, False, False

    def _fill(self) -> None:
        with self._mutex:
            if self._deferred is not None and self._oxigraph is not None:
                self._oxigraph.bulk_extend(self._deferred())
            self._deferred = None

    def check_open(self) -> None:
        if self.closed:
            raise StoreError("The store is closed.")

    @property
    def closed(self) -> bool:
        return self._oxigraph is None and not self._has_index_open

    def remember_prefixes(self, mapping: Mapping[str, str], replace: bool = False) -> None:
        """Add prefixes; a name keeps its first IRI unless `replace`. A reader does not save."""
        with self._mutex:
            added = {
                name: str(iri)
                for name, iri in mapping.items()
                if replace or name not in self.prefixes
            }
            merged = self.prefixes | added
            if merged == self.prefixes:
                return
            if self.index_folder is not None and not self.read_only:
                with writing(self):
                    write_json(self.index_folder / folder.PREFIXES_FILE, merged)
            self.prefixes = merged

    def backup(
        self,
        directory: str | os.PathLike[str],
        seal: dict[str, Any] | None = None,
        documents: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        """Make `directory`, new or empty, a complete store folder. It appears whole or not at all.

        With `seal`, the index files are copied too and the copy is sealed with it. The caller
        must then keep writers away for the duration. `documents` are more JSON files, by name.
        """
        from rdfreach.storage.backup import write_backup

        self.check_open()
        target = Path(directory).expanduser()
        files = {folder.PREFIXES_FILE: self.prefixes, **(documents or {})}
        write_backup(lambda: self.oxigraph, self.path, self.read_only, files, target, seal)

    @contextmanager
    def all_or_nothing(self, release: Callable[[], None]) -> Iterator[None]:
        """Make the transactions of the block one, in a folder.

        Undoing them means opening Oxigraph anew. `release` is called first, to end its iterators.
        """
        assert self.path is not None
        try:
            checkpoint.take(self.path, lambda target: self.oxigraph.backup(target))
            yield
            checkpoint.commit(self.path)
        except BaseException as error:
            if checkpoint.true_state(self.path) != self.path:
                traceback.clear_frames(error.__traceback__)  # they may hold Oxigraph
                release()
                self._roll_back(self.path)
            raise

    def _roll_back(self, path: Path) -> None:
        self._oxigraph = None
        try:
            gc.collect()
            with suppress(OSError, RuntimeError):
                self._held(exclude_writers(path)).release()
                checkpoint.roll_back(path)
                self._oxigraph = pyoxigraph.Store(path)
        finally:
            if self._oxigraph is None:  # The disk is still full, or another thread has a result.
                self.read_only = self.awaits_rollback = True
                self.sealed = None
                self._oxigraph = _open_for_reading(checkpoint.true_state(path), finished=True)

    def close(self, seal: dict[str, Any] | None = None) -> None:
        """Flush, record `seal`, and release the folder. Closing again does nothing."""
        with self._mutex, self._locks:
            self._has_index_open = False
            if self._oxigraph is None:
                return
            if self.path is None or self.read_only:
                self._oxigraph = None
                return
            try:
                try:
                    self._oxigraph.flush()
                finally:
                    self._oxigraph = None
                generations.sweep(self.path / folder.OURS)
                self._seal(self.path, seal)
            except (OSError, RuntimeError) as error:
                # The write-ahead log has every write, and a missing seal only costs a rebuild.
                problem = failure(f"close the store in {self.path} cleanly", error)
                warnings.warn(f"{problem}. It recovers when next opened.", RuntimeWarning, 2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise StoreError(
                f"{path} is a file, and a store is a folder. To read an RDF file, load it."
            )
        if not path.exists():
            if self.read_only:
                raise StoreError(f"There is no store at {path}: the folder does not exist.")
            path.mkdir(parents=True, exist_ok=True)
        self._locks.callback(self._held(lock_folder(path, exclusive=not self.read_only)).release)
        if self.is_index_only:
            self.prefixes = folder.read_prefixes(path)
            self._has_index_open = True
            return
        finished = folder.check(path)
        no_writers = self._held(exclude_writers(path))
        self._locks.callback(no_writers.release)
        self.sealed = folder.read_seal(path)
        self.prefixes = folder.read_prefixes(path)
        if self.read_only:
            self._oxigraph = _open_for_reading(checkpoint.true_state(path), finished)
            return
        if not os.access(path, os.W_OK):
            raise StoreError(f"Cannot write to {path}. To read the store, pass read_only=True.")
        if not finished:
            folder.declare(path, creating=True)
        checkpoint.roll_back(path)
        folder.remove_leftovers(path)
        no_writers.release()
        try:
            self._oxigraph = pyoxigraph.Store(path)
        except OSError as error:
            if "While lock file" in str(error) or "Failed to create lock" in str(error):
                raise self._locked() from error
            raise
        folder.declare(path)
        folder.break_seal(path)

    def _held(self, lock: Lock | None) -> Lock:
        if lock is None:
            raise self._locked()
        return lock

    def _locked(self) -> StoreLockedError:
        if self.read_only:
            return StoreLockedError(
                f"The store in {self.path} is open for writing, in this program or another. "
                "Close it there, or read a copy made with backup()."
            )
        return StoreLockedError(
            f"The store in {self.path} is in use, in this program or another, and a writer needs "
            "it alone. Close it there first. Several can share it if all pass read_only=True."
        )

    def _seal(self, path: Path, seal: dict[str, Any] | None) -> None:
        no_writers = exclude_writers(path)
        if no_writers is None:
            gc.collect()
            no_writers = exclude_writers(path)
        if no_writers is None:
            warnings.warn(
                f"The store in {path} stays locked until its unfinished results are dropped.",
                RuntimeWarning,
                stacklevel=3,
            )
            return
        self._locks.callback(no_writers.release)
        if seal is not None:
            folder.write_seal(path, seal)


def _open_for_reading(path: Path, finished: bool) -> pyoxigraph.Store:
    try:
        return pyoxigraph.Store.read_only(str(path))
    except (OSError, RuntimeError):
        if folder.is_being_created(path):
            return pyoxigraph.Store()  # Its creation was cut off, so it holds nothing.
        if not finished:
            raise StoreError(f"There is no store at {path}: the folder is empty.") from None
        raise


@contextmanager
def writing(database: Database) -> Iterator[None]:
    """Surrounds a write: refuses a closed or read-only store, and explains a failing disk."""
    database.check_open()
    if database.is_index_only:
        raise StoreError(f"{database.path} holds only an index, which cannot be changed.")
    if database.awaits_rollback:
        raise StoreError(
            "After a load that failed, the store can be read but not changed. Close it, drop any"
            " results that other threads hold, and open it again."
        )
    if database.read_only:
        raise StoreError("The store is read-only. Open it without read_only=True to change it.")
    try:
        yield
    except Error:
        raise
    except OSError as error:
        if database.path is None:
            raise failure("write to the store", error) from error
        if is_full(error):
            folder.remove_unfinished_tables(database.path)
        raise failure(f"write to the store in {database.path}", error) from error
