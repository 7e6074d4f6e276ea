"""What every index build is given."""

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

_LEAST_ROOM = 4096


@dataclass(frozen=True)
class Job:
    """Index the edges with these `labels`, in at most `budget` bytes beside the snapshot."""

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

    def shelve(self, arrays: Mapping[str, NDArray[Any]], facts: Mapping[str, Any]) -> StoredIndex:
        """`facts` are JSON. Among them `work` counts the steps taken, and `detail` is for users."""
        index = StoredIndex(arrays, {**self.meta, **facts}, self.snapshot.version)
        return self.catalog.put(self.kind, self.layout, index)

    def room(self, bytes_per_vertex: int) -> int:
        """What is left of the budget after the arrays that have a cell for each vertex."""
        needed = bytes_per_vertex * self.snapshot.vertex_count + _LEAST_ROOM
        if self.budget < needed:
            raise LimitError(
                f"this index needs {needed:,} bytes to begin on {self.snapshot.vertex_count:,}"
                f" terms, and the memory limit is {self.budget:,}. Raise the limit, or do without:"
                " strategy 'auto' needs no index."
            )
        return self.budget - needed + _LEAST_ROOM
