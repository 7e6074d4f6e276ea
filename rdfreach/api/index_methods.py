"""The optional indexes, and a store's description."""

from typing import Any

from rdfreach.api.base import StoreBase
from rdfreach.api.info import store_info
from rdfreach.api.options import Labels, predicates, whole_number
from rdfreach.deadline import Deadline
from rdfreach.execution.queries import QueryOptions, new_request
from rdfreach.execution.views import turn_on
from rdfreach.indexes import kinds as indexes
from rdfreach.progress import Progress
from rdfreach.sizes import parse_size
from rdfreach.storage.database import writing


class IndexMethods(StoreBase):
    """The methods of `Store` that manage indexes and describe the store."""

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

        It covers the store's views, and answers no request that has others on. Queries go on during
        a build, and writes wait. A build that fails or is interrupted changes nothing.

        Args:
            kind: "local", "landmark", "2hop" or "reduction" for paths; "sketch" for connections.
            labels: The predicates to cover; by default all.
            memory_limit: In bytes, or like "512MB".
            progress: Called with a stage, how much of it is done and how much there is.
            landmarks: How many, for "local" and "landmark".
            timeout: In seconds.

        Raises:
            ArgumentError: There is no such kind, or it does not take an argument.
            UnknownTermError: A label names no predicate in the store.
            LimitError: The index does not fit the memory limit.
            QueryTimeoutError: The time ran out.
            StoreError: The store is read-only or closed, or the index cannot be written.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> store.build_index("landmark", [":p"])
        >>> store.reachable(":a", ":c", [":p"], strategy="landmark")
        True
        """
        limit = None if memory_limit is None else parse_size(memory_limit)
        count = whole_number("landmarks", landmarks, 1)
        with self._core.lock, writing(self._core.database):
            request = new_request(self._core, QueryOptions(Deadline(timeout)))
            turn_on(request, self._core.views.on)
            iris = None
            if labels is not None:
                iris = sorted({iri.value for iri in predicates(request, labels)})
            indexes.build_index(request, kind, indexes.BuildOptions(iris, limit, count), progress)

    def drop_index(self, kind: str) -> None:
        """Remove the index of this `kind`, if the store has it.

        Raises:
            ArgumentError: There is no such kind.
            StoreError: The store is read-only or closed.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> store.build_index("landmark")
        >>> store.drop_index("landmark")
        >>> store.info()["indexes"]
        {}
        """
        with self._core.lock, writing(self._core.database):
            indexes.drop_index(self._core, kind)

    def info(self) -> dict[str, Any]:
        """A description of the store: counts, prefixes, views, and each index's size and state.

        Raises:
            StoreError: The store is closed.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> info = store.info()
        >>> info["triples"], info["vertices"], info["predicates"]
        (2, 3, 1)
        """
        with self._core.lock:
            return store_info(new_request(self._core, QueryOptions()))
