"""Sorting integers in steps short enough for a timeout or Ctrl-C to be seen between them."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Bools, Ints

Check: TypeAlias = Callable[[], None]

STEP = 1 << 20
_OVERSAMPLING = 32


def sort_order(keys: NDArray[Any], check: Check) -> Ints:
    """The places of the keys in ascending order; equal keys come in any order. No key is NaN.

    Long input is split by sampled keys first (Frazer and McKellar's samplesort, 1970).
    """
    if len(keys) <= 2 * STEP:
        return keys.argsort()
    sample = keys[np.random.default_rng(0).integers(len(keys), size=len(keys) // STEP * 64)]
    splitters = np.unique(np.sort(sample)[::_OVERSAMPLING])
    # An odd bucket holds the keys that equal one splitter, so it needs no sorting however large.
    buckets: list[list[Ints]] = [[] for _ in range(2 * len(splitters) + 1)]
    for start in range(0, len(keys), STEP):
        check()
        part = keys[start : start + STEP]
        bucket = splitters.searchsorted(part)
        bucket = 2 * bucket + (splitters.take(bucket, mode="clip") == part)
        places = bucket.astype(np.uint16).argsort(kind="stable") + start
        ends = np.bincount(bucket, minlength=len(buckets)).cumsum()
        for pieces, piece in zip(buckets, np.split(places, ends[:-1]), strict=True):
            pieces.append(piece)
    order, done = np.empty(len(keys), np.int64), 0
    for number, pieces in enumerate(buckets):
        check()
        places = np.concatenate(pieces)
        order[done : done + len(places)] = places if number % 2 else places[keys[places].argsort()]
        done += len(places)
    return order


def gathered(values: NDArray[Any], places: Ints, check: Check) -> NDArray[Any]:
    """`values[places]`."""
    if len(places) <= STEP:
        return values[places]
    result = np.empty(len(places), values.dtype)
    for start in range(0, len(places), STEP):
        check()
        result[start : start + STEP] = values[places[start : start + STEP]]
    return result


def run_starts(ordered: NDArray[Any]) -> Bools:
    """Where a value differs from the one before it."""
    starts = np.ones(len(ordered), np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=starts[1:])
    return starts


def dense_ranks(keys: NDArray[Any], check: Check) -> Ints:
    """For each key, how many different keys are smaller."""
    order = sort_order(keys, check)
    ranks, steps = np.empty(len(keys), np.int64), run_starts(gathered(keys, order, check))
    before = -1
    for start in range(0, len(keys), STEP):
        check()
        part = steps[start : start + STEP].cumsum() + before
        ranks[order[start : start + STEP]], before = part, part[-1]
    return ranks


def combined_key(columns: Iterable[Ints], check: Check) -> Ints:
    """One key that orders rows as these columns of small non-negative keys do, first to last."""
    key = None
    for column in columns:
        if key is None:
            key = column
            continue
        span = int(column.max(initial=0)) + 1
        if int(key.max(initial=0)) * span >= 1 << 62:
            key = dense_ranks(key, check)
        key = key * span + column
        check()
    assert key is not None
    return key


def stable_order(keys: Ints, check: Check) -> Ints:
    """`sort_order` for non-negative keys, in which equal keys keep their order."""
    bits = len(keys).bit_length()
    if len(keys) < 512:
        return keys.argsort(kind="stable")
    if len(keys) > 8 * STEP or int(keys.max()) >> (62 - bits):
        return sort_order(combined_key((keys, np.arange(len(keys))), check), check)
    packed = keys << bits | np.arange(len(keys))
    packed.sort()
    return packed & ((1 << bits) - 1)
