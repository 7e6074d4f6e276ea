"""What the indexes need to know of a store and of a request. The layers above supply both."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Protocol

from rdfreach.deadline import Deadline
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.snapshot import Snapshot
from rdfreach.storage.database import Database


class IndexOwner(Protocol):
    """An open store."""

    @property
    def catalog(self) -> IndexCatalog: ...

    @property
    def database(self) -> Database: ...

    @property
    def memory_limit(self) -> int | None: ...

    @property
    def lock(self) -> AbstractContextManager[None]:
        """Holds off writes."""

    @property
    def state(self) -> object:
        """A token that every write replaces."""


class IndexRequest(Protocol):
    """One call, on one version of the data."""

    @property
    def core(self) -> IndexOwner: ...

    @property
    def stored_state(self) -> object:
        """`core.state` as it was when the call began."""

    @property
    def snapshot(self) -> Snapshot: ...

    @property
    def deadline(self) -> Deadline: ...

    @property
    def strategy(self) -> str: ...

    @property
    def prefixes(self) -> Mapping[str, str]: ...
