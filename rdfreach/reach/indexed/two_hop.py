"""`2hop`: every vertex is a landmark, so two rows decide any pair and nothing is searched.

Exact. A query costs O(the entries of two rows). The build is exponential in the number of
predicates at worst. It is the bidirectional path label index (BPLI) over all vertices.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.compiled import int64, kernel
from rdfreach.graph.labels import LabelSet
from rdfreach.reach.indexed.hub_labels import (
    BYTES_PER_VERTEX,
    Ending,
    HubLabels,
    Labelling,
    share_landmark,
)
from rdfreach.reach.indexed.job import Built, Job
from rdfreach.reach.indexed.label_sets import (
    CODE_BITS,
    CODE_MASK,
    Allowed,
    Cells,
    allowed_places,
    is_allowed,
)
from rdfreach.reach.route import Route

# A build gives up when one landmark takes this many steps for each edge, unless it has a timeout.
MAX_WORK_PER_EDGE = 2_000
LEAST_WORK_LIMIT = 10**9
_SLICE = 1 << 15
_KEPT_LABEL_SETS = 64
_KEPT_SIGNATURES = 2

# A signature has a bit for each of the first landmarks, and two hashed fields for all others.
_EXACT_BITS, _FIELD_BITS = 7, 28
_EXACT = (1 << _EXACT_BITS) - 1
_FIRST_FIELD = ((1 << _FIELD_BITS) - 1) << _EXACT_BITS
_SECOND_FIELD = _FIRST_FIELD << _FIELD_BITS


def build(job: Job) -> Built:
    labelling = Labelling(job, job.room(BYTES_PER_VERTEX))
    count = len(labelling.order)
    patience = max(LEAST_WORK_LIMIT, MAX_WORK_PER_EDGE * labelling.edge_count)
    ending = labelling.run(count, math.inf, math.inf if job.deadline.seconds else patience)
    if ending is not Ending.COMPLETE:
        cause, remedy = (
            (f"it outgrew the memory limit of {job.budget:,} bytes", "raise the limit")
            if ending is Ending.NO_ROOM
            else ("its label sets are multiplying", "give a timeout to try for that long")
        )
        raise LimitError(
            f"the 2hop index was not built: {cause} at landmark {labelling.finished + 1:,} of"
            f" {count:,}. Cover fewer predicates (labels=, --label), {remedy}, or build"
            " 'landmark', which keeps what fits and searches for the rest."
        )
    arrays = labelling.arrays()
    return Built(arrays, {"work": labelling.work, "detail": f"{len(arrays['entries']):,} entries"})


class Index:
    """An open index. Threads may share it."""

    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        self.labels = HubLabels.of(arrays)
        self._places = arrays["places"]
        self._views: dict[LabelSet, _View] = {}

    def decider(self, route: Route, labels: LabelSet, deadline: Deadline) -> "TwoHop":
        if (view := self._views.get(labels)) is None:
            if len(self._views) >= _KEPT_LABEL_SETS:
                self._views = {}
            view = self._views[labels] = _View(allowed_places(self._places, labels))
        return TwoHop(self, view, deadline)

    def signatures(self, view: "_View", pairs: int, deadline: Deadline) -> Ints | None:
        """Made once the batches under one label set have read about as much as that takes."""
        rows = len(self.labels.offsets) - 1
        view.pairs += pairs
        signatures = view.signatures
        if signatures is None and view.pairs >= rows // 8:
            signatures = np.empty(rows, np.int64)
            for first in range(0, rows, _SLICE):
                deadline.check()
                _sign(self.labels, view.allowed, first, signatures[first : first + _SLICE])
            signed = [other for other in list(self._views.values()) if other.signatures is not None]
            for other in signed[: max(0, len(signed) + 1 - _KEPT_SIGNATURES)]:
                other.signatures, other.pairs = None, 0
            view.signatures = signatures
        return signatures


class _View:
    """The index under one label set."""

    def __init__(self, allowed: Allowed) -> None:
        self.allowed = allowed
        self.pairs = 0
        self.signatures: Ints | None = None


class TwoHop:
    """Large batches first compare one word for each end, which settles most pairs."""

    def __init__(self, index: Index, view: _View, deadline: Deadline) -> None:
        self._index = index
        self._view = view
        self._deadline = deadline
        self._arguments = *index.labels, *view.allowed
        self.merged = 0

    def connected(self, source: int, target: int) -> bool:
        return _decide_one(*self._arguments, source, target)

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        labels, allowed = self._index.labels, self._view.allowed
        signatures = self._index.signatures(self._view, len(sources), self._deadline)
        answers = np.empty(len(sources), np.bool_)
        unsure = np.arange(min(len(sources), _SLICE))
        for first in range(0, len(sources), _SLICE):
            self._deadline.check()
            part = slice(first, first + _SLICE)
            batch = sources[part], targets[part], answers[part], unsure
            count = len(batch[0]) if signatures is None else _screen(signatures, *batch)
            _decide(labels, allowed, *batch[:3], unsure[:count])
            self.merged += count
        return answers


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
    labels: HubLabels, allowed: Allowed, sources: Ints, targets: Ints, answers: Bools, pairs: Ints
) -> None:
    for pair in pairs:
        answers[pair] = share_landmark(labels, allowed, sources[pair], targets[pair])


@kernel
def _sign(labels: HubLabels, allowed: Allowed, first: int, signatures: Ints) -> None:
    offsets, entries, pool = labels
    for place in range(len(signatures)):
        signature = 0
        for position in range(int64(offsets[first + place]), int64(offsets[first + place + 1])):
            landmark = entries[position] >> CODE_BITS
            mixed = landmark * 0x9E3779B1
            bits = 1 << (_EXACT_BITS + ((mixed & 0xFFFF) * _FIELD_BITS >> 16))
            bits |= 1 << (_EXACT_BITS + _FIELD_BITS + ((mixed >> 16 & 0xFFFF) * _FIELD_BITS >> 16))
            if landmark < _EXACT_BITS:
                bits = 1 << landmark
            signature |= bits * is_allowed(pool, entries[position] & CODE_MASK, allowed)
        signatures[place] = signature


@kernel
def _screen(signatures: Ints, sources: Ints, targets: Ints, answers: Bools, unsure: Ints) -> int:
    """Answer what the signatures prove, and list the other pairs."""
    count = 0
    for pair in range(len(sources)):
        source, target = sources[pair], targets[pair]
        shared = 0
        if 2 * max(source, target) < len(signatures):
            shared = signatures[2 * source] & signatures[2 * target + 1]
        proved = (shared & _EXACT != 0) | (source == target)
        answers[pair] = proved
        unsure[count] = pair
        count += (shared & _FIRST_FIELD != 0) & (shared & _SECOND_FIELD != 0) & (not proved)
    return count
