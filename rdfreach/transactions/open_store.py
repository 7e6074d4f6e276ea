"""An open store: the data, its snapshot and indexes, and who is using them."""

import os
import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Protocol

from rdfreach.deadline import Deadline
from rdfreach.errors import Error, StoreError
from rdfreach.execution.request import State
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.io.remote.access import Access
from rdfreach.names.languages import DEFAULT_LANGUAGE
from rdfreach.names.prefixes import Prefixes
from rdfreach.storage.database import Database, writing
from rdfreach.transactions.live import LiveGraph
from rdfreach.transactions.locks import ReadWriteLock
from rdfreach.views.catalog import ViewCatalog
from rdfreach.vocabulary import PREDECLARED_PREFIXES


class Reader(Protocol):
    """A result that is still being read."""

    def abandon(self) -> None:
        """Let go of Oxigraph, for the store is closing."""


class Readers:
    def __init__(self) -> None:
        self._open: weakref.WeakSet[Reader] = weakref.WeakSet()
        self._mutex = threading.Lock()

    def add(self, reader: Reader) -> None:
        with self._mutex:
            self._open.add(reader)

    def abandon(self) -> None:
        with self._mutex:
            readers = list(self._open)
        for reader in readers:
            reader.abandon()


class OpenStore:
    """A query holds `lock` only while it starts: Oxigraph's results and our snapshots are both
    frozen views, so reading them later needs no lock.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None, read_only: bool, memory_limit: int | None = None
    ) -> None:
        self.memory_limit = memory_limit
        self.database = Database(path, read_only)
        folder = self.database.index_folder
        self.catalog = IndexCatalog(folder, self.database.read_only, memory_limit)
        try:
            self.live = LiveGraph(self.database, memory_limit)
            # A folder with only an index cannot take data, but it can take views.
            self.views = ViewCatalog(folder, read_only, self.live.journal, self.catalog.allocator)
        except BaseException:
            self.database.close(self.database.sealed)
            raise
        self.lock = ReadWriteLock()
        # The server turns this off: SERVICE and LOAD would let a client make us fetch things.
        self.allows_network = True
        self.access = Access()
        self.state = State()
        self.readers = Readers()
        self.prefixes: dict[str, str] = {}
        self.refresh_prefixes()
        self.language = DEFAULT_LANGUAGE
        parts = self.database, self.live, self.views, self.catalog, self.readers, os.getpid()
        # A folder is also closed when the store is dropped, and when the interpreter exits.
        self._shut = (
            partial(_shut, *parts) if path is None else weakref.finalize(self, _shut, *parts)
        )

    def refresh_prefixes(self) -> None:
        # A file cannot take `reach:` or `rdf:` away from the queries that rely on them.
        self.prefixes = self.database.prefixes | PREDECLARED_PREFIXES

    def prefixes_for(self, text: str, given: Mapping[str, str] | None = None) -> Mapping[str, str]:
        """The store's prefixes, those given, and the well-known ones that a text uses.

        The caller holds the lock.
        """
        declared = {**self.prefixes, **given} if given else self.prefixes
        return Prefixes(declared, self.uses_namespace).for_text(text)

    def uses_namespace(self, namespace: str) -> bool:
        """Whether the data has an IRI in the namespace. The caller holds the lock."""
        # Small writes keep the terms, so a run of them need not bring the snapshot up to date.
        known = self.live.latest() if self.live.is_tracking else None
        if known is not None and known.dictionary.has_namespace(namespace):
            return True
        return self.live.current(Deadline()).dictionary.has_namespace(namespace)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """The body changes Oxigraph in one transaction and then tells `live` what it touched."""
        with self.lock.writing(), writing(self.database):
            try:
                yield
            except BaseException as error:
                # A refusal changes nothing. An interrupt or a failing disk may strike after the
                # commit and before `live` has heard of it.
                is_refusal = isinstance(error, Error | SyntaxError | TypeError | ValueError)
                if not is_refusal or isinstance(error, StoreError):
                    self.live.invalidate()
                raise
            finally:
                self.invalidate_caches()

    def invalidate_caches(self) -> None:
        """Forget what was known about the data before a write."""
        self.state = State()
        self.refresh_prefixes()

    def bring_up_to_date(self) -> None:
        """Build now what queries would build on demand: the snapshot and the table of names."""
        from rdfreach.names.index import name_index

        with self.lock:
            name_index(self.live.current(Deadline()), self.catalog)

    def close(self) -> None:
        if self.database.closed:
            return
        with self.lock.writing():
            try:
                keeps_index = self.database.path is not None and not self.database.read_only
                if keeps_index and self.live.has_lapsed and not self.database.closed:
                    self.live.current(Deadline())
            finally:
                self.state = State()
                self._shut()


def _shut(
    database: Database,
    live: LiveGraph,
    views: ViewCatalog,
    catalog: IndexCatalog,
    readers: Readers,
    owner: int,
) -> None:
    if os.getpid() != owner:  # a forked child must not seal its parent's folder
        return
    seal = None
    try:
        readers.abandon()
        seal = live.seal()
        views.close()
    finally:
        # Let go of the mapped files, which Windows would not let anyone delete.
        live.release()
        catalog.release()
        database.close(seal)
