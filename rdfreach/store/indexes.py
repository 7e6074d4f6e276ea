"""The optional indexes, and a store's description."""

from typing import Any

from rdfreach.engine import indexes
from rdfreach.engine.info import store_info
from rdfreach.engine.queries import QueryOptions, new_request
from rdfreach.storage.database import writing
from rdfreach.store.base import StoreBase


class IndexMethods(StoreBase):
    def build_index(self, kind: str, *, progress: indexes.IndexProgress | None = None) -> None:
        """Build an optional index and keep it with the store."""
        with self._core.lock, writing(self._core.database):
            indexes.build_index(new_request(self._core, QueryOptions()), kind, progress)

    def drop_index(self, kind: str) -> None:
        with self._core.lock, writing(self._core.database):
            indexes.drop_index(self._core, kind)

    def info(self) -> dict[str, Any]:
        """Counts, prefixes, and the size and state of each index."""
        with self._core.lock:
            return store_info(new_request(self._core, QueryOptions()))
