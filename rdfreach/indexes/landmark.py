"""`landmark`: path labels for the first few vertices, and a cut search for what they leave open.

If the labels prove no path, then none passes a landmark. The search therefore keeps out of the
landmarks, which are the hubs, and out of every vertex whose topological numbers do not lie between
those of the ends. Exact with any number of landmarks, none included; O(vertices + edges) at worst.
It is the bidirectional path label index (BPLI) over k vertices, searching from both ends.
"""

import math

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import BACKWARD, FORWARD, NEIGHBOUR_MASK, Adjacency, Bools, Ints
from rdfreach.graph.catalog import StoredIndex
from rdfreach.graph.compiled import int64, kernel, kernel_helper
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.graph.labels import LabelSet
from rdfreach.indexes.hub_labels import (
    BYTES_PER_VERTEX,
    Ending,
    HubLabels,
    Labelling,
    share_landmark,
)
from rdfreach.indexes.job import Job
from rdfreach.indexes.label_sets import Allowed, Cells, remembering_allowed
from rdfreach.indexes.scratch import (
    OWN,
    STARTED,
    UNSEEN,
    Scratch,
    Searcher,
    raise_to,
    start_afresh,
    state_of,
)
from rdfreach.indexes.topology import topological_numbers
from rdfreach.paths.query import PathQuery
from rdfreach.paths.status import NO, PAUSED, YES
from rdfreach.paths.workspace import WORK_SLICE

DEFAULT_LANDMARKS = 16
# Labelling stops after this many steps for each edge; more, if more landmarks were asked for.
MAX_WORK_PER_EDGE = 1_000
LEAST_WORK_LIMIT = 10**7

_WORK_PER_VERTEX = 8
# In place of a landmark's first number. No vertex lies between it and another.
_LANDMARK = -1
# Each of these cells is followed by its twin for the backward side.
_HEAD, _COUNT, _SPENT = OWN, OWN + 2, OWN + 4


def build(job: Job) -> StoredIndex:
    budget = job.spare_bytes(BYTES_PER_VERTEX + 8)
    numbers = topological_numbers(job)
    largest_component = int(np.bincount(numbers[:, 1]).max(initial=0))
    labelling = Labelling(job, budget)
    wanted = min(job.landmarks or DEFAULT_LANDMARKS, len(labelling.order))
    patience = max(LEAST_WORK_LIMIT, MAX_WORK_PER_EDGE * labelling.edge_count)
    ending = labelling.run(wanted, patience * max(1, wanted / DEFAULT_LANDMARKS), math.inf)
    numbers[labelling.order[: labelling.finished], 0] = _LANDMARK
    detail = f"{labelling.finished:,} landmarks"
    if ending is not Ending.COMPLETE:
        detail = f"{labelling.finished:,} of {wanted:,} landmarks, stopped by {ending.value}"
    meta = {
        "work": labelling.work,
        "detail": detail,
        "landmarks": labelling.finished,
        "largest_component": largest_component,
    }
    return job.save({**labelling.arrays(), "numbers": numbers}, meta)


class Index:
    """An open `landmark` index."""

    def __init__(self, stored: StoredIndex) -> None:
        self.labels = HubLabels.of(stored.arrays)
        self.numbers = stored.arrays["numbers"]
        self.allowed = remembering_allowed(stored.arrays["places"])

    def decider(self, path_query: PathQuery, labels: LabelSet, deadline: Deadline) -> "Landmark":
        return Landmark(self, path_query, labels, deadline)


class Landmark(Searcher):
    """The `landmark` search for one path query."""

    def __init__(
        self, index: Index, path_query: PathQuery, labels: LabelSet, deadline: Deadline
    ) -> None:
        super().__init__(path_query, labels, deadline)
        self._tables = index.labels, index.allowed(labels), index.numbers

    @property
    def work(self) -> int:
        return _WORK_PER_VERTEX * self.visited

    def connected(self, source: int, target: int) -> bool:
        return self.connected_many(np.array((source,)), np.array((target,))).item()

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        answers = np.empty(len(sources), np.bool_)
        self.scratch.cursor[STARTED] = done = 0
        while done < len(sources):
            self.deadline.check()
            rest = sources[done:], targets[done:], answers[done:]
            done += _decide(self.graph, self.ranges, *self._tables, self.scratch, rest, WORK_SLICE)
        return answers


@kernel_helper
def _precedes(numbers: Cells, first: int, second: int) -> bool:
    if max(first, second) >= len(numbers):
        return False
    return 0 <= numbers[first, 0] <= numbers[second, 0] and numbers[first, 1] <= numbers[second, 1]


@kernel_helper
def _enqueue(scratch: Scratch, vertex: int, side: int) -> None:
    raise_to(scratch, vertex, side + 1)
    scratch.lanes[side, scratch.cursor[_COUNT + side]] = vertex
    scratch.cursor[_COUNT + side] += 1


@kernel_helper
def _search(
    graph: Adjacency, ranges: Cells, numbers: Cells, scratch: Scratch, ends: tuple[int, int]
) -> tuple[int, int]:
    """Expand one vertex, on the side that will then have read less. Gives a status and the work."""
    cursor = scratch.cursor
    side, position, end, least = int64(0), int64(0), int64(0), int64(0)
    for turn in range(2):
        if cursor[_HEAD + turn] == cursor[_COUNT + turn]:
            return NO, 0
        start, stop = edge_range(graph, scratch.lanes[turn, cursor[_HEAD + turn]], turn)
        if turn == 0 or cursor[_SPENT + turn] + stop - start < least:
            side, position, end, least = turn, start, stop, cursor[_SPENT + turn] + stop - start
    cursor[_HEAD + side] += 1
    span, work = int64(0), 4
    while True:
        position, span = next_allowed(graph, position, end, ranges, span, len(ranges))
        if position == end:
            cursor[_SPENT + side] += work
            return PAUSED, work
        neighbour = edge_at(graph, position) & NEIGHBOUR_MASK
        position, work = position + 1, work + 1
        state = state_of(scratch, neighbour)
        if state == UNSEEN:
            if _precedes(numbers, ends[0], neighbour) and _precedes(numbers, neighbour, ends[1]):
                _enqueue(scratch, neighbour, side)
        elif state != side + 1:
            return YES, work


@kernel
def _decide(
    graph: Adjacency,
    ranges: Cells,
    labels: HubLabels,
    allowed: Allowed,
    numbers: Cells,
    scratch: Scratch,
    batch: tuple[Ints, Ints, Bools],
    work: int,
) -> int:
    """Gives the number of pairs answered. The search for the next may be under way."""
    sources, targets, answers = batch
    for pair in range(len(sources)):
        source, target = sources[pair], targets[pair]
        status = PAUSED
        if work < 0:
            return pair
        if not scratch.cursor[STARTED]:
            work -= 32
            if share_landmark(labels, allowed, source, target):
                status = YES
            elif not _precedes(numbers, source, target):
                status = NO
            else:
                start_afresh(scratch)
                _enqueue(scratch, source, int64(FORWARD))
                _enqueue(scratch, target, int64(BACKWARD))
        while status == PAUSED:
            if work < 0:
                return pair
            status, spent = _search(graph, ranges, numbers, scratch, (source, target))
            work -= spent
        answers[pair] = status == YES
        scratch.cursor[STARTED] = 0
    return len(sources)
