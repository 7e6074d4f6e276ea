"""What the searching algorithms share: marks that need no clearing, and a loop for kernels."""

from abc import ABC, abstractmethod
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.compiled import int64, kernel_helper
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.pool import ScratchPool
from rdfreach.indexes.label_sets import Cells
from rdfreach.paths.query import MATCH, PathQuery
from rdfreach.paths.status import NO, YES
from rdfreach.paths.steps import label_ranges

Marks: TypeAlias = NDArray[np.uint8]

# What is proved of a vertex: nothing, that the source reaches it, and that it does so by way of a
# match. Wan and Wang write N, F and T.
UNSEEN, REACHED, PASSED = range(3)
# Cells of `Scratch.cursor`. Those from OWN on are each algorithm's to name.
EPOCH, VISITED, STARTED, OWN = range(4)
LANES = 4

_CURSOR_CELLS = 16
_LAST_EPOCH = (1 << 31) - 8


class Scratch(NamedTuple):
    """The arrays of one search.

    A stamp counts from the cursor's EPOCH, so older ones read as UNSEEN.
    """

    stamps: Cells
    lanes: Ints  # stacks, queues and heaps, each with room for every vertex
    cursor: Ints


_pool: ScratchPool[Scratch] = ScratchPool(4)


def _borrow(count: int) -> Scratch:
    if scratch := _pool.take(lambda idle: len(idle.stamps) >= count):
        return scratch
    count += count // 8
    lanes = np.empty((LANES, count), np.int64)
    return Scratch(np.zeros(count, np.int32), lanes, np.zeros(_CURSOR_CELLS, np.int64))


@kernel_helper
def start_afresh(scratch: Scratch) -> None:
    stamps, _, cursor = scratch
    cursor[EPOCH] += PASSED
    if cursor[EPOCH] > _LAST_EPOCH:
        for vertex in range(len(stamps)):
            stamps[vertex] = 0
        cursor[EPOCH] = 0
    cursor[STARTED] = 1
    for cell in range(OWN, len(cursor)):
        cursor[cell] = 0


@kernel_helper
def state_of(scratch: Scratch, vertex: int) -> int:
    return max(scratch.stamps[vertex] - scratch.cursor[EPOCH], int64(UNSEEN))


@kernel_helper
def raise_to(scratch: Scratch, vertex: int, state: int) -> bool:
    """Raise a vertex's state, and say whether that is more than was known of it."""
    known = state_of(scratch, vertex)
    if known >= state:
        return False
    scratch.cursor[VISITED] += known == UNSEEN
    scratch.stamps[vertex] = scratch.cursor[EPOCH] + state
    return True


class Searcher:
    """Base of the searches that need scratch memory. For one thread at a time."""

    def __init__(self, path_query: PathQuery, labels: LabelSet, deadline: Deadline) -> None:
        self.path_query = path_query
        self.deadline = deadline
        self.graph = path_query.snapshot.adjacency
        self.ranges = label_ranges(labels)
        self.scratch = _borrow(path_query.local_vertex + 1)
        self.scratch.cursor[VISITED] = 0

    def __del__(self) -> None:
        if hasattr(self, "scratch"):
            _pool.give_back(self.scratch)

    @property
    def visited(self) -> int:
        """The vertices marked so far, summed over all pairs."""
        return int(self.scratch.cursor[VISITED])


class ViaSearcher(Searcher, ABC):
    """A search that decides the VIA too. Without one, the source counts as the only match."""

    @abstractmethod
    def advance(self, source: int, target: int) -> int:
        """Run the kernel for a few milliseconds. Gives NO, YES, or anything else to go on."""

    def connected(self, source: int, target: int) -> bool:
        self.scratch.cursor[STARTED] = 0
        while True:
            self.deadline.check()
            if (status := self.advance(source, target)) in (NO, YES):
                return status == YES

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        answers = map(self.connected, sources.tolist(), targets.tolist())
        return np.fromiter(answers, np.bool_, len(sources))

    def matches(self, source: int) -> Ints:
        """The vertices that match the VIA, in no useful order: the paper's V(S, G)."""
        if not self.path_query.via:
            return np.array([source])
        self.path_query.make_eager(self.deadline)
        return np.require(self.path_query.via[0].listed(self.deadline), np.int64, ["C", "W"])


@kernel_helper
def is_match(marks: Marks, vertex: int) -> bool:
    """Whether a vertex meets the VIA, by the `marks` of a query with at most one and no AVOID."""
    return len(marks) == 0 or marks[0, vertex] == MATCH
