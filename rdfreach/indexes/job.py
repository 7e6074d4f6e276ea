"""The inputs of an index build."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.catalog import IndexCatalog, StoredIndex
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.snapshot import Snapshot
from rdfreach.progress import Progress

_LEAST_SPARE_BYTES = 4096


@dataclass(frozen=True)
class Job:
    """One build: index the edges with these `labels`, in `budget` bytes beside the snapshot."""

    snapshot: Snapshot
    labels: LabelSet
    catalog: IndexCatalog
    kind: str
    layout: int
    meta: Mapping[str, Any]  # to be stored with the index
    budget: int
    deadline: Deadline
    progress: Progress | None = None
    landmarks: int | None = None
    is_patient: bool = False  # goes on until the deadline, however little that promises

    def report(self, stage: str, done: int, total: int) -> None:
        self.deadline.check()
        if self.progress is not None:
            self.progress(stage, done, total)

    def save(self, arrays: Mapping[str, NDArray[Any]], meta: Mapping[str, Any]) -> StoredIndex:
        """Put the finished index in the catalog.

        `meta` is JSON. In it `work` counts the steps taken, and `detail` is for users.
        """
        index = StoredIndex(arrays, {**self.meta, **meta}, self.snapshot.version)
        return self.catalog.put(self.kind, self.layout, index)

    def spare_bytes(self, bytes_per_vertex: int) -> int:
        """What is left of the budget after the arrays that have a cell for each vertex."""
        needed = bytes_per_vertex * self.snapshot.vertex_count + _LEAST_SPARE_BYTES
        if self.budget < needed:
            raise LimitError(
                f"this index needs {needed:,} bytes to begin on {self.snapshot.vertex_count:,}"
                f" terms, and the memory limit is {self.budget:,}. Raise the limit, or do without:"
                " strategy 'auto' needs no index."
            )
        return self.budget - needed + _LEAST_SPARE_BYTES
