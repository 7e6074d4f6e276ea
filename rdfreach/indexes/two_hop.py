"""`2hop`: every vertex is a landmark, so two rows decide any pair and nothing is searched.

Exact. A query costs O(the entries of two rows). The build is exponential in the number of
predicates at worst. It is the bidirectional path label index (BPLI) over all vertices.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.catalog import StoredIndex
from rdfreach.graph.compiled import kernel
from rdfreach.graph.labels import LabelSet
from rdfreach.indexes.hub_labels import (
    BYTES_PER_VERTEX,
    Ending,
    HubLabels,
    Labelling,
    share_landmark,
)
from rdfreach.indexes.job import Job
from rdfreach.indexes.label_sets import (
    KEPT_LABEL_SETS,
    Allowed,
    Cells,
    allowed_places,
)
from rdfreach.indexes.narrowing import Narrowed, merge, narrowed, screen
from rdfreach.paths.query import PathQuery

# A build gives up when one landmark takes this many steps for each edge, unless it is patient.
MAX_WORK_PER_EDGE = 2_000
LEAST_WORK_LIMIT = 10**9
_SLICE = 1 << 15
_EVERY_PAIR = np.arange(_SLICE)
_KEPT_NARROWED = 2


def build(job: Job) -> StoredIndex:
    labelling = Labelling(job, job.spare_bytes(BYTES_PER_VERTEX))
    count = len(labelling.order)
    patience = max(LEAST_WORK_LIMIT, MAX_WORK_PER_EDGE * labelling.edge_count)
    ending = labelling.run(count, math.inf, math.inf if job.is_patient else patience)
    if ending is not Ending.COMPLETE:
        cause, remedy = (
            (f"it outgrew the memory limit of {job.budget:,} bytes", "raise the limit")
            if ending is Ending.OUT_OF_MEMORY
            else ("its label sets are multiplying", "give a timeout to try for that long")
        )
        raise LimitError(
            f"the 2hop index was not built: {cause} at landmark {labelling.finished + 1:,} of"
            f" {count:,}. Cover fewer predicates (labels=, --label), {remedy}, or build"
            " 'landmark', which keeps what fits and searches for the rest."
        )
    arrays = labelling.arrays()
    detail = f"{len(arrays['entries']):,} entries"
    return job.save(arrays, {"work": labelling.work, "detail": detail})


class Index:
    """An open index. Threads may share it."""

    def __init__(self, stored: StoredIndex) -> None:
        self.labels = HubLabels.of(stored.arrays)
        self._places = stored.arrays["places"]
        self._views: dict[LabelSet, _View] = {}

    def decider(self, path_query: PathQuery, labels: LabelSet, deadline: Deadline) -> "TwoHop":
        if (view := self._views.get(labels)) is None:
            if len(self._views) >= KEPT_LABEL_SETS:
                self._views = {}
            view = self._views[labels] = _View(allowed_places(self._places, labels))
        return TwoHop(self, view, deadline)

    def narrow(self, view: "_View", pairs: int, deadline: Deadline) -> Narrowed | None:
        """Done once the batches under one label set would read about as much without it."""
        view.pairs += pairs
        found = view.narrowed
        if found is None and view.pairs >= len(self.labels.offsets) // 2:
            others = [other for other in list(self._views.values()) if other.narrowed]
            for other in others[: max(0, len(others) + 1 - _KEPT_NARROWED)]:
                other.narrowed, other.pairs = None, 0
            found = view.narrowed = narrowed(self.labels, view.allowed, deadline)
        return found


class _View:
    """The index under one label set."""

    def __init__(self, allowed: Allowed) -> None:
        self.allowed = allowed
        self.pairs = 0
        self.narrowed: Narrowed | None = None


class TwoHop:
    """The `2hop` decider for one path query."""

    def __init__(self, index: Index, view: _View, deadline: Deadline) -> None:
        self._index = index
        self._view = view
        self._deadline = deadline
        self._arguments = *index.labels, *view.allowed

    def connected(self, source: int, target: int) -> bool:
        return _decide_one(*self._arguments, source, target)

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        narrow = self._index.narrow(self._view, len(sources), self._deadline)
        answers = np.empty(len(sources), np.bool_)
        if len(sources) <= _SLICE:
            self._answer(narrow, sources, targets, answers)
            return answers
        for first in range(0, len(sources), _SLICE):
            part = slice(first, first + _SLICE)
            self._answer(narrow, sources[part], targets[part], answers[part])
        return answers

    def _answer(
        self, narrow: Narrowed | None, sources: Ints, targets: Ints, answers: Bools
    ) -> None:
        self._deadline.check()
        if narrow is None:
            unsure = _EVERY_PAIR[: len(sources)]
        else:
            unsure = np.empty(len(sources), np.int64)
            unsure = unsure[: screen(narrow.signatures, sources, targets, answers, unsure)]
        if narrow is None or narrow.rows is None:
            _decide(*self._arguments, sources, targets, answers, unsure)
        else:
            merge(narrow.rows, sources, targets, answers, unsure)


@kernel
def _decide_one(
    offsets: NDArray[np.uint32],
    entries: Ints,
    pool: Cells,
    common: int,
    by_place: Bools,
    source: int,
    target: int,
) -> bool:
    """Takes bare arrays, since passing named tuples would cost more than the merge."""
    labels = HubLabels(offsets, entries, pool)
    return share_landmark(labels, Allowed(common, by_place), source, target)


@kernel
def _decide(
    offsets: NDArray[np.uint32],
    entries: Ints,
    pool: Cells,
    common: int,
    by_place: Bools,
    sources: Ints,
    targets: Ints,
    answers: Bools,
    pairs: Ints,
) -> None:
    labels, allowed = HubLabels(offsets, entries, pool), Allowed(common, by_place)
    for pair in pairs:
        answers[pair] = share_landmark(labels, allowed, sources[pair], targets[pair])
