"""Per-vertex scratch arrays, kept between queries and left clean by each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Bools, Ints

MAX_EXACT_KEYWORDS = 16
UNREACHED = 1 << 62
MAX_TIE = 255


class Scratch(NamedTuple):
    """For every search. Only `costs`, `origins` and `queues` may be left dirty."""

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
    """For the search over keyword subsets."""

    best: Ints  # UNREACHED when clean
    partners: NDArray[np.int32]  # one more than a state's number, or 0
    singles: NDArray[np.int32]  # the same for each keyword's own states
    entries: NDArray[np.int32]
    trail: NDArray[np.uint32]


class Workspace:
    """Untouched pages of these arrays cost no memory."""

    def __init__(self, closed: Bools) -> None:
        count = len(closed)
        self.scratch = Scratch(
            closed.copy(),
            np.zeros(count, np.int32),
            np.zeros(count, np.uint8),
            np.empty(count, np.int64),
            np.empty(count, np.int64),
            np.empty((2, count), np.uint32),
        )
        self.balls = Balls(
            np.zeros((count, MAX_EXACT_KEYWORDS), np.uint8),
            np.zeros(count, np.uint16),
            np.zeros(count, np.uint16),
            np.empty(count, np.uint32),
        )
        self.tables = Tables(
            np.full(count, UNREACHED),
            np.zeros(count, np.int32),
            np.zeros((MAX_EXACT_KEYWORDS, count), np.int32),
            np.empty((2 * count, 2), np.int32),
            np.empty(count, np.uint32),
        )
        self.fence = np.ones(count, np.bool_)
        self.ties = np.full(count, MAX_TIE, np.uint8)
        self.path = np.empty((count, 3), np.int64)
        self.states = np.empty((max(1 << 20, 2 * count), 3), np.int64)
