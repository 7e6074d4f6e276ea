"""Opening, closing and prefixes."""

import os
import warnings
from collections.abc import Mapping
from typing import Self

from rdfreach.errors import LimitError
from rdfreach.execution.queries import QueryOptions, new_request
from rdfreach.execution.views import turn_on
from rdfreach.io.prefixes import check_prefix
from rdfreach.io.remote.access import Auth, credentials
from rdfreach.names.languages import DEFAULT_LANGUAGE, checked_language
from rdfreach.sizes import parse_size
from rdfreach.storage.folder import VIEWS_FILE
from rdfreach.transactions.open_store import OpenStore
from rdfreach.views.catalog import definitions_json


class StoreBase:
    """The life cycle of a `Store`, and its prefixes."""

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        read_only: bool = False,
        memory_limit: str | int | None = None,
        language: str = DEFAULT_LANGUAGE,
    ) -> None:
        language = checked_language(language)
        self._core = OpenStore(
            path, read_only, None if memory_limit is None else parse_size(memory_limit)
        )
        self._core.language = language

    def close(self) -> None:
        """Save the indexes and release the folder. Closing again does nothing.

        Raises:
            StoreError: It is called from inside another call to the store.

        >>> store = Store()
        >>> store.close()
        >>> store
        <rdfreach.Store in memory, closed>
        """
        try:
            _renew_views(self._core)
        finally:
            self._core.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        database = self._core.database
        place = "in memory" if database.path is None else str(database.path)
        return f"<rdfreach.Store {place}{', closed' if database.closed else ''}>"

    @property
    def prefixes(self) -> dict[str, str]:
        """A copy of the prefixes that queries and term strings can use without declaring them.

        Well-known ones such as `wd:` work too where the data uses them, and are not listed.

        >>> Store().prefixes["rdfs"]
        'http://www.w3.org/2000/01/rdf-schema#'
        """
        return dict(self._core.prefixes)

    def bind(self, prefix: str, namespace: str) -> None:
        """Declare a prefix, replacing one of that name. A writable folder remembers it.

        Args:
            prefix: The name, without its colon. It may be empty.
            namespace: The IRI that it stands for.

        Raises:
            ArgumentError: SPARQL cannot write the name, or the IRI is not valid.
            StoreError: The store is closed.

        >>> store = Store()
        >>> store.bind("ex", "http://example.org/")
        >>> store.prefixes["ex"]
        'http://example.org/'
        """
        check_prefix(prefix, namespace)
        with self._core.lock.writing():
            self._core.database.check_open()
            self._core.database.remember_prefixes({prefix: namespace}, replace=True)
            self._core.invalidate_caches()

    def set_credentials(
        self, url: str, *, auth: Auth | None = None, headers: Mapping[str, str] | None = None
    ) -> None:
        """Say what loads, `SERVICE` and `LOAD` send to one place. It is never written to disk.

        Args:
            url: They go to this URL and those below it, and to no others.
            auth: A user name and a password, or one of requests' authentication objects.
            headers: More HTTP headers. With neither, what was set for `url` is forgotten.

        Raises:
            ArgumentError: The URL is not http or https, or a header cannot be sent.

        >>> store = Store()
        >>> store.set_credentials("https://example.org/sparql", auth=("reader", "secret"))
        """
        added = credentials(url, auth, headers)
        with self._core.lock.writing():
            self._core.access = self._core.access.registering(added)

    def backup(self, target_directory: str | os.PathLike[str]) -> None:
        """Make `target_directory`, a new or empty folder, a full copy of the store and its indexes.

        Raises:
            StoreError: The folder is not empty, or cannot be written.

        >>> with Store("original.db") as store:
        ...     store.update("INSERT DATA { <urn:a> <urn:p> <urn:b> }")
        ...     store.backup("copy.db")
        >>> with Store("copy.db") as copy:
        ...     len(copy)
        1
        """
        with self._core.lock.writing():
            core = self._core
            _renew_views(core)
            core.views.save()
            documents = (
                {VIEWS_FILE: definitions_json(core.views.stored)} if core.views.stored else {}
            )
            core.database.backup(target_directory, core.live.seal(), documents)

    def flush(self) -> None:
        """Make every write so far safe from a power cut.

        Raises:
            StoreError: The store is closed.

        >>> with Store("safe.db") as store:
        ...     store.update("INSERT DATA { <urn:a> <urn:p> <urn:b> }")
        ...     store.flush()
        """
        with self._core.lock:
            if not self._core.database.read_only:
                self._core.database.oxigraph.flush()

    def optimize(self) -> None:
        """Have Oxigraph compact its files, which speeds up queries after a large load.

        Raises:
            StoreError: The store is read-only or closed.

        >>> with Store("compact.db") as store:
        ...     store.optimize()
        """
        with self._core.writing():
            self._core.database.oxigraph.optimize()


def _renew_views(core: OpenStore) -> None:
    """Bring a folder's views up to date, since those who only read it cannot save them."""
    with core.lock:
        if core.database.closed or core.database.path is None or core.views.read_only:
            return
        try:
            turn_on(new_request(core, QueryOptions()), core.views.stored)
        except LimitError as error:
            warnings.warn(str(error), RuntimeWarning, stacklevel=3)
