"""Complete path labels, narrowed to one label set for the sake of large batches.

Each vertex gets a signature of four words. Two say exactly which of the first 64 landmarks, the
leaders, it reaches and is reached by. The other two are hashes of the further landmarks of its
rows, without those that lie beyond a leader. For s and t:

- a leader that s reaches and that reaches t proves a yes;
- a leader that t reaches and s does not, or that reaches s and not t, proves a no;
- so do hashes that can share no landmark.

So most pairs cost two memory reads, and the rest a short merge. Narrowing takes O(entries).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Bools, Ints
from rdfreach.graph.compiled import int64, kernel, prefetch
from rdfreach.indexes.hub_labels import HubLabels
from rdfreach.indexes.label_sets import (
    CODE_BITS,
    CODE_MASK,
    EMPTY,
    Allowed,
    Cells,
    is_allowed,
)

# Past this many narrowed entries only the signatures are kept.
MAX_ENTRIES = 1 << 25
LEADERS = 64
_ROWS_AT_ONCE = 1 << 13

# A signature's words: the leaders for each direction, then a hash of two halves for each.
_WORDS, _HASHES = 4, 2
_HALF_BITS = 32
_LOW_HALF = (1 << _HALF_BITS) - 1
_CACHE_LINE = 64
_PAIRS_AHEAD = 64
_MERGES_AHEAD = 8
_NO_VERTEX = -1


class Rows(NamedTuple):
    """The landmarks of each row that are no leaders and lie beyond none, in order."""

    offsets: NDArray[np.uint32]
    landmarks: Cells


class Narrowed(NamedTuple):
    """The labels under one label set, ready to answer batches of pairs."""

    signatures: Ints
    rows: Rows | None


def narrowed(labels: HubLabels, allowed: Allowed, deadline: Deadline) -> Narrowed:
    rows = len(labels.offsets) - 1
    vertex_of = np.full(max(rows // 2, LEADERS), _NO_VERTEX, np.int64)
    for first, last in _spans(rows, deadline):
        _locate(labels, first, last, vertex_of)
    signatures = _leader_words(labels, allowed, vertex_of[:LEADERS], deadline)
    lengths, parts, total = np.zeros(rows + 1, np.int64), [np.empty(0, np.int32)], 0
    for first, last in _spans(rows, deadline):
        kept = np.empty(labels.offsets[last] - labels.offsets[first], np.int32)
        count = _narrow(labels, allowed, first, last, vertex_of, LEADERS, signatures, lengths, kept)
        if (total := total + count) <= MAX_ENTRIES:
            parts.append(kept[:count].copy())
    if total > MAX_ENTRIES:
        return Narrowed(signatures, None)
    return Narrowed(signatures, Rows(lengths.cumsum().astype(np.uint32), np.concatenate(parts)))


def _spans(rows: int, deadline: Deadline) -> Iterator[tuple[int, int]]:
    for first in range(0, rows, _ROWS_AT_ONCE):
        deadline.check()
        yield first, min(first + _ROWS_AT_ONCE, rows)


def _leader_words(labels: HubLabels, allowed: Allowed, leaders: Ints, deadline: Deadline) -> Ints:
    """Signatures that still lack their hashes.

    Of the leaders on the paths from v to a leader f, the earliest is listed by both v and f. So v
    reaches exactly the leaders that list one of its own, and likewise backward.
    """
    rows = len(labels.offsets) - 1
    signatures = _aligned_zeros(rows // 2 * _WORDS)
    numbers = np.flatnonzero(leaders != _NO_VERTEX)
    bits = 1 << np.arange(len(leaders))
    implied = np.stack([bits, bits])
    for number in numbers.tolist():
        row = 2 * int(leaders[number])
        signatures[2 * row + np.array([FORWARD, BACKWARD])] = bits[number]
        _add_leaders(labels, allowed, row, row + 2, implied, signatures)
    for direction in (FORWARD, BACKWARD):
        listed = signatures[_WORDS * leaders[numbers] + 1 - direction]
        lists_it = listed & bits[:, None] != 0
        implied[direction] |= np.bitwise_or.reduce(lists_it * bits[numbers], axis=1)
    for first, last in _spans(rows, deadline):
        _add_leaders(labels, allowed, first, last, implied, signatures)
    return signatures


def _aligned_zeros(count: int) -> Ints:
    """So that no signature straddles two cache lines."""
    spare = np.zeros(count + _CACHE_LINE // 8, np.int64)
    start = -spare.ctypes.data % _CACHE_LINE // 8
    return spare[start : start + count]


@kernel
def _locate(labels: HubLabels, first: int, last: int, vertex_of: Ints) -> None:
    """A landmark that any row lists ends a row of its own, with the only entry that is EMPTY."""
    offsets, entries, _ = labels
    for row in range(first, last):
        end = int64(offsets[row + 1])
        if offsets[row] < end and entries[end - 1] & CODE_MASK == EMPTY:
            vertex_of[entries[end - 1] >> CODE_BITS] = row >> 1


@kernel
def _add_leaders(
    labels: HubLabels, allowed: Allowed, first: int, last: int, implied: Ints, signatures: Ints
) -> None:
    offsets, entries, pool = labels
    for row in range(first, last):
        direction, word = row & 1, 0
        for position in range(int64(offsets[row]), int64(offsets[row + 1])):
            landmark = entries[position] >> CODE_BITS
            if landmark >= implied.shape[1]:
                break
            has_it = is_allowed(pool, entries[position] & CODE_MASK, allowed)
            word |= implied[direction, landmark] * has_it
        signatures[_WORDS * (row >> 1) + direction] |= word


@kernel
def _narrow(
    labels: HubLabels,
    allowed: Allowed,
    first: int,
    last: int,
    vertex_of: Ints,
    leader_count: int,
    signatures: Ints,
    lengths: Ints,
    kept: Cells,
) -> int:
    offsets, entries, pool = labels
    count = 0
    for row in range(first, last):
        direction, start, latest, hashed = row & 1, count, leader_count - 1, 0
        word = _WORDS * (row >> 1) + direction
        for position in range(int64(offsets[row]), int64(offsets[row + 1])):
            landmark = entries[position] >> CODE_BITS
            if landmark > latest and is_allowed(pool, entries[position] & CODE_MASK, allowed):
                latest = landmark
                if not signatures[word] & signatures[_WORDS * vertex_of[landmark] + 1 - direction]:
                    kept[count] = landmark
                    count += 1
                    mixed = landmark * 0x9E3779B1
                    hashed |= 1 << (mixed >> 27 & 31) | 1 << _HALF_BITS + (mixed >> 22 & 31)
        signatures[word + _HASHES], lengths[row + 1] = hashed, count - start
    return count


@kernel
def screen(signatures: Ints, sources: Ints, targets: Ints, answers: Bools, unsure: Ints) -> int:
    """Answer what the signatures prove, and list the other pairs."""
    count, last = 0, len(sources) - 1
    for pair in range(len(sources)):
        coming = min(pair + _PAIRS_AHEAD, last)
        prefetch(signatures, _WORDS * sources[coming])
        prefetch(signatures, _WORDS * targets[coming])
        source, target = _WORDS * sources[pair], _WORDS * targets[pair]
        if max(source, target) >= len(signatures):
            answers[pair] = source == target
            continue
        ahead, behind = signatures[source + FORWARD], signatures[target + BACKWARD]
        proved = (ahead & behind != 0) | (source == target)
        refuted = signatures[target + FORWARD] & ~ahead | signatures[source + BACKWARD] & ~behind
        shared = signatures[source + _HASHES + FORWARD] & signatures[target + _HASHES + BACKWARD]
        may_share = (shared & _LOW_HALF != 0) & (shared >> _HALF_BITS != 0)
        answers[pair] = proved
        unsure[count] = pair
        count += may_share & (refuted == 0) & (not proved)
    return count


@kernel
def merge(rows: Rows, sources: Ints, targets: Ints, answers: Bools, unsure: Ints) -> None:
    """Answer the pairs that `screen` left open. It hardly branches: a wrong guess costs more."""
    offsets, landmarks = rows
    last = len(unsure) - 1
    for place in range(len(unsure)):
        far = unsure[min(place + 2 * _MERGES_AHEAD, last)]
        prefetch(offsets, 2 * sources[far] + FORWARD)
        prefetch(offsets, 2 * targets[far] + BACKWARD)
        near = unsure[min(place + _MERGES_AHEAD, last)]
        prefetch(landmarks, int64(offsets[2 * sources[near] + FORWARD]))
        prefetch(landmarks, int64(offsets[2 * targets[near] + BACKWARD]))
        pair = unsure[place]
        out_row, in_row = 2 * sources[pair] + FORWARD, 2 * targets[pair] + BACKWARD
        ahead, ahead_end = int64(offsets[out_row]), int64(offsets[out_row + 1])
        behind, behind_end = int64(offsets[in_row]), int64(offsets[in_row + 1])
        difference = 1
        while (ahead < ahead_end) & (behind < behind_end) & (difference != 0):
            difference = int64(landmarks[ahead]) - landmarks[behind]
            ahead += difference < 0
            behind += difference > 0
        answers[pair] = difference == 0
