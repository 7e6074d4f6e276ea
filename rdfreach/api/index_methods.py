"""The optional indexes, and a store's description."""

from typing import Any

from rdfreach.api.base import StoreBase
from rdfreach.api.info import store_info
from rdfreach.api.options import Labels, predicates, whole_number
from rdfreach.deadline import Deadline
from rdfreach.execution.queries import QueryOptions, new_request
from rdfreach.indexes import kinds as indexes
from rdfreach.progress import Progress
from rdfreach.sizes import parse_size
from rdfreach.storage.database import writing


class IndexMethods(StoreBase):
    def build_index(
        self,
        kind: str,
        labels: Labels = None,
        memory_limit: str | int | None = None,
        progress: Progress | None = None,
        *,
        landmarks: int | None = None,
        timeout: float | None = None,
    ) -> None:
        """Build an optional index and keep it with the store, in place of any of its kind.

        `labels` are the predicates to cover, by default all. `memory_limit` is in bytes or like
        "512MB". `progress` gets a stage, how much of it is done and how much there is. Queries go
        on during a build, and writes wait. A build that fails or is interrupted changes nothing.
        """
        limit = None if memory_limit is None else parse_size(memory_limit)
        count = whole_number("landmarks", landmarks, 1)
        with self._core.lock, writing(self._core.database):
            request = new_request(self._core, QueryOptions(Deadline(timeout)))
            iris = None
            if labels is not None:
                iris = sorted({iri.value for iri in predicates(request, labels)})
            indexes.build_index(request, kind, indexes.BuildOptions(iris, limit, count), progress)

    def drop_index(self, kind: str) -> None:
        """Remove an index, if the store has it."""
        with self._core.lock, writing(self._core.database):
            indexes.drop_index(self._core, kind)

    def info(self) -> dict[str, Any]:
        """Counts, prefixes, and the size and state of each index."""
        with self._core.lock:
            return store_info(new_request(self._core, QueryOptions()))
