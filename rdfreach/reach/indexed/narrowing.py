"""Complete path labels, narrowed to one label set for the sake of large batches.

One pass keeps, for each row, the landmarks that it has under those labels, and sums them up in one
word. Two such words prove a yes if they share one of the first landmarks, and a no if they can
share none. So most pairs cost two memory reads, and the rest a short merge.
"""

from typing import NamedTuple

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import NO_INTS, Bools, Ints, frozen
from rdfreach.graph.compiled import int64, kernel
from rdfreach.reach.indexed.hub_labels import HubLabels
from rdfreach.reach.indexed.label_sets import CODE_BITS, CODE_MASK, EMPTY, Allowed, is_allowed

# Past this many narrowed entries only the signatures are kept.
MAX_ENTRIES = 1 << 24
_ROWS_AT_ONCE = 1 << 13

# A signature has a bit for each of the first landmarks, and two hashed fields for all others.
_EXACT_BITS, _FIELD_BITS = 7, 28
_EXACT = (1 << _EXACT_BITS) - 1
_FIRST_FIELD = ((1 << _FIELD_BITS) - 1) << _EXACT_BITS
_SECOND_FIELD = _FIRST_FIELD << _FIELD_BITS


class Narrowed(NamedTuple):
    labels: HubLabels
    signatures: Ints


def narrowed(labels: HubLabels, allowed: Allowed, deadline: Deadline) -> Narrowed:
    rows = len(labels.offsets) - 1
    signatures, lengths = np.empty(rows, np.int64), np.zeros(rows + 1, np.int64)
    parts, total = [NO_INTS], 0
    for first in range(0, rows, _ROWS_AT_ONCE):
        deadline.check()
        last = min(first + _ROWS_AT_ONCE, rows)
        kept = np.empty(labels.offsets[last] - labels.offsets[first], np.int64)
        count = _narrow(labels, allowed, first, last, signatures, lengths[1:], kept)
        if (total := total + count) <= MAX_ENTRIES:
            parts.append(kept[:count].copy())
    if total <= MAX_ENTRIES:
        offsets = lengths.cumsum().astype(np.uint32)
        labels = HubLabels(frozen(offsets), frozen(np.concatenate(parts)), labels.pool)
    return Narrowed(labels, signatures)


@kernel
def _narrow(
    labels: HubLabels,
    allowed: Allowed,
    first: int,
    last: int,
    signatures: Ints,
    lengths: Ints,
    kept: Ints,
) -> int:
    offsets, entries, pool = labels
    count = 0
    for row in range(first, last):
        start, latest, signature = count, -1, 0
        for position in range(int64(offsets[row]), int64(offsets[row + 1])):
            landmark = entries[position] >> CODE_BITS
            is_kept = is_allowed(pool, entries[position] & CODE_MASK, allowed) & (
                landmark != latest
            )
            kept[count] = landmark << CODE_BITS | EMPTY
            count += is_kept
            latest = landmark if is_kept else latest
        for position in range(start, count):
            landmark = kept[position] >> CODE_BITS
            mixed = landmark * 0x9E3779B1
            bits = 1 << (_EXACT_BITS + ((mixed & 0xFFFF) * _FIELD_BITS >> 16))
            bits |= 1 << (_EXACT_BITS + _FIELD_BITS + ((mixed >> 16 & 0xFFFF) * _FIELD_BITS >> 16))
            signature |= 1 << landmark if landmark < _EXACT_BITS else bits
        signatures[row], lengths[row] = signature, count - start
    return count


@kernel
def screen(signatures: Ints, sources: Ints, targets: Ints, answers: Bools, unsure: Ints) -> int:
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
