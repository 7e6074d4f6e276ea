"""Sets of labels as 32-bit codes, for any number of labels.

An index gives each label it covers a place, commonest first. A set within the first 31 places is
its own bit mask. Any other is `POOLED` plus the position of a record in a pool: the mask of its
common places, the number of its rare ones, and those in order. Equal sets get equal codes.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Bools
from rdfreach.graph.compiled import int64, kernel_helper
from rdfreach.graph.labels import LabelSet, members
from rdfreach.graph.snapshot import Snapshot

Cells: TypeAlias = NDArray[np.int32]

EMPTY = 0
COMMON_PLACES = 31
POOLED = 1 << COMMON_PLACES
UNCOVERED = -1
KEPT_LABEL_SETS = 64
# An entry of an index is `number << CODE_BITS | code`.
CODE_BITS = 32
CODE_MASK = (1 << CODE_BITS) - 1

# A record's cells. NEXT chains the records of one hash bucket.
_NEXT, _MASK, _COUNT, _RARE = range(4)
_USED = 0  # the pool's first cell
_MAX_BUCKETS = 1 << 20


class Allowed(NamedTuple):
    """The labels of a query, by place."""

    common: int
    by_place: Bools


def label_places(snapshot: Snapshot, labels: LabelSet) -> Cells:
    """For each label of the snapshot, its place or UNCOVERED."""
    chosen = np.array(members(labels), np.int64)
    places = np.full(len(snapshot.labels), UNCOVERED, np.int32)
    commonest_first = np.argsort(-snapshot.edges_by_label()[chosen], kind="stable")
    places[chosen[commonest_first]] = np.arange(len(chosen))
    return places


def allowed_places(places: Cells, labels: LabelSet) -> Allowed:
    """The labels must be covered, or else newer than the index, which has no edge with them."""
    by_place = np.zeros(len(places), np.bool_)
    for low, high in labels:
        by_place[places[low:high]] = True
    common = np.flatnonzero(by_place[:COMMON_PLACES])
    return Allowed(int((1 << common).sum()), by_place)


def remembering_allowed(places: Cells) -> Callable[[LabelSet], Allowed]:
    """A cached `allowed_places`: working them out takes longer than most queries."""
    return lru_cache(KEPT_LABEL_SETS)(partial(allowed_places, places))


def new_pool(size: int) -> tuple[Cells, Cells]:
    """An empty pool and its hash buckets, in this many bytes together."""
    cells = min(size // 4, POOLED - 1)
    buckets = np.zeros(min(cells // 8 + 1, _MAX_BUCKETS), np.int32)
    pool = np.empty(cells - len(buckets), np.int32)
    pool[_USED] = 1
    return pool, buckets


def used_part(pool: Cells) -> Cells:
    return pool[: pool[_USED]].copy()


@kernel_helper
def _mask(pool: Cells, code: int) -> int:
    return code if code < POOLED else int64(pool[code - POOLED + _MASK])


@kernel_helper
def _rare_span(pool: Cells, code: int) -> tuple[int, int]:
    if code < POOLED:
        return 0, 0
    start = code - POOLED + _RARE
    return start, start + pool[code - POOLED + _COUNT]


@kernel_helper
def has_place(pool: Cells, code: int, place: int) -> bool:
    if place < COMMON_PLACES:
        return (_mask(pool, code) >> place) & 1 != 0
    position, end = _rare_span(pool, code)
    while position < end and pool[position] < place:
        position += 1
    return position < end and pool[position] == place


@kernel_helper
def is_subset(pool: Cells, part: int, whole: int) -> bool:
    if whole < POOLED:
        return part & ~whole == 0
    if _mask(pool, part) & ~_mask(pool, whole):
        return False
    position, end = _rare_span(pool, part)
    first, last = _rare_span(pool, whole)
    for other in range(first, last):
        if position < end and pool[position] == pool[other]:
            position += 1
    return position == end


@kernel_helper
def is_allowed(pool: Cells, code: int, allowed: Allowed) -> bool:
    if code < POOLED:
        return code & ~allowed.common == 0
    if _mask(pool, code) & ~allowed.common:
        return False
    position, end = _rare_span(pool, code)
    while position < end and allowed.by_place[pool[position]]:
        position += 1
    return position == end


@kernel_helper
def draft(pool: Cells, code: int, place: int) -> int:
    """The set with one more place, or -1 if the pool is full. It lasts until the next draft."""
    bit = 1 << place if place < COMMON_PLACES else 0
    if code < POOLED and bit:
        return code | bit
    start, end = _rare_span(pool, code)
    record = int64(pool[_USED])
    if record + _RARE + end - start >= len(pool):
        return -1
    cell, pending = record + _RARE, bit == 0
    for position in range(start, end):
        if pending and place < pool[position]:
            pool[cell], cell, pending = place, cell + 1, False
        pool[cell] = pool[position]
        cell += 1
    if pending:
        pool[cell] = place
        cell += 1
    pool[record + _MASK] = _mask(pool, code) | bit
    pool[record + _COUNT] = cell - record - _RARE
    return POOLED + record


@kernel_helper
def lasting(pool: Cells, buckets: Cells, code: int) -> int:
    """The one permanent code of a set, which may be a draft."""
    record = code - POOLED
    if record != pool[_USED]:
        return code
    end, digest = _rare_span(pool, code)[1], 0
    for position in range(record + _MASK, end):
        digest = (digest * 1_000_003 + pool[position]) & CODE_MASK
    bucket = digest % len(buckets)
    other = int64(buckets[bucket])
    while other:
        is_as_long = pool[other + _COUNT] == pool[record + _COUNT]
        is_alike = is_as_long and pool[other + _MASK] == pool[record + _MASK]
        if is_alike and is_subset(pool, code, POOLED + other):
            return POOLED + other
        other = int64(pool[other + _NEXT])
    pool[record + _NEXT] = buckets[bucket]
    buckets[bucket] = record
    pool[_USED] = end
    return code
