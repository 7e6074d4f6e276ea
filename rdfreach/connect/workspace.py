"""Per-vertex scratch arrays, kept between queries and left clean by each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.spill import SpillAllocator

MAX_EXACT_KEYWORDS = 16
UNREACHED = 1 << 62
MAX_TIE = 255
STATE_BYTES = 24

_BYTES_PER_VERTEX = 176


class Scratch(NamedTuple):
    """The arrays of every search. Only `costs`, `origins` and `queues` may be left dirty."""

    blocked: Bools
    first_rules: NDArray[np.int32]  # one more than the place of the vertex's first rule, or 0
    sides: NDArray[np.uint8]
    costs: Ints
    origins: Ints
    queues: NDArray[np.uint32]


class Balls(NamedTuple):
    """The vertices near each keyword."""

    steps: NDArray[np.uint8]  # [vertex, keyword]: one more than the distance, or 0
    within: NDArray[np.uint16]  # the keywords whose ball holds the vertex
    members: NDArray[np.uint16]  # those at distance 0
    touched: NDArray[np.uint32]


class Tables(NamedTuple):
    """The arrays of the search over keyword subsets."""

    best: Ints  # UNREACHED when clean
    partners: NDArray[np.int32]  # one more than a state's number, or 0
    singles: NDArray[np.int32]  # the same for each keyword's own states
    entries: NDArray[np.int32]
    trail: NDArray[np.uint32]


class Workspace:
    """All the scratch arrays for one network. Their untouched pages cost no memory."""

    def __init__(self, closed: Bools, allocator: SpillAllocator) -> None:
        count = len(closed)
        state_count = max(1 << 20, 2 * count)
        block = allocator.block(_BYTES_PER_VERTEX * count + STATE_BYTES * state_count)
        self.scratch = Scratch(
            block.full(count, closed, np.bool_),
            block.zeros(count, np.int32),
            block.zeros(count, np.uint8),
            block.empty(count, np.int64),
            block.empty(count, np.int64),
            block.empty((2, count), np.uint32),
        )
        self.balls = Balls(
            block.zeros((count, MAX_EXACT_KEYWORDS), np.uint8),
            block.zeros(count, np.uint16),
            block.zeros(count, np.uint16),
            block.empty(count, np.uint32),
        )
        self.tables = Tables(
            block.full(count, UNREACHED, np.int64),
            block.zeros(count, np.int32),
            block.zeros((MAX_EXACT_KEYWORDS, count), np.int32),
            block.empty((2 * count, 2), np.int32),
            block.empty(count, np.uint32),
        )
        self.fence = block.full(count, True, np.bool_)
        self.ties = block.full(count, MAX_TIE, np.uint8)
        self.path = block.empty((count, 3), np.int64)
        self.states = block.empty((state_count, 3), np.int64)
