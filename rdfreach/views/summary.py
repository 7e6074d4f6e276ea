"""A snapshot's statistics and rare-label lists, taken a range of vertices at a time.

They mean what they do in `graph.statistics` and `graph.snapshot`.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import (
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    NO_INTS,
    Adjacency,
    LabelRuns,
    label_runs,
    unpatched,
)
from rdfreach.graph.snapshot import ALWAYS_RARE, RARE_SHARE
from rdfreach.graph.spill import SpillAllocator
from rdfreach.graph.statistics import MAX_CHARACTERISTIC_SETS, statistics_arrays


def summary_arrays(
    adjacency: Adjacency,
    bounds: list[int],
    label_count: int,
    allocator: SpillAllocator,
    deadline: Deadline,
) -> dict[str, NDArray[Any]]:
    """`bounds` cut the vertices into ranges whose edges fit in memory."""
    counts = np.zeros((5, label_count), np.float64)
    sets: Counter[tuple[int, ...]] = Counter()
    for _, outgoing, incoming in _runs(adjacency, bounds, deadline):
        part = statistics_arrays(outgoing, incoming, label_count)
        counts += part["label_counts"]
        members: list[list[int]] = [[] for _ in part["set_subjects"]]
        for member in part["set_members"].tolist():
            members[member & NEIGHBOUR_MASK].append(member >> LABEL_SHIFT)
        sets.update(dict(zip(map(tuple, members), part["set_subjects"].tolist(), strict=True)))
        if len(sets) > 4 * MAX_CHARACTERISTIC_SETS:
            sets = Counter(dict(sets.most_common(2 * MAX_CHARACTERISTIC_SETS)))
    commonest = sets.most_common(MAX_CHARACTERISTIC_SETS)
    set_members = [
        label << LABEL_SHIFT | number for number, (own, _) in enumerate(commonest) for label in own
    ]

    subject_counts = counts[1 + FORWARD].astype(np.int64)
    is_common = subject_counts > max(ALWAYS_RARE, bounds[-1] * RARE_SHARE)
    starts = np.append(0, np.cumsum(np.where(is_common, 0, subject_counts)))
    subjects = allocator.block(4 * int(starts[-1])).empty(int(starts[-1]), np.int32)
    filled = starts[:-1].copy()
    for low, outgoing, _ in _runs(adjacency, bounds, deadline):
        rare = ~is_common[outgoing.labels]
        keys = np.sort(outgoing.labels[rare] << LABEL_SHIFT | outgoing.vertices[rare] + low)
        labels = keys >> LABEL_SHIFT
        ranks = np.arange(len(keys)) - labels.searchsorted(labels)
        subjects[filled[labels] + ranks] = keys & NEIGHBOUR_MASK
        filled += np.bincount(labels, minlength=label_count)
    return {
        "label_counts": counts,
        "set_subjects": np.array([count for _, count in commonest], np.int64),
        "set_members": np.sort(np.array(set_members, np.int64)) if set_members else NO_INTS,
        "label_is_common": is_common,
        "rare_starts": starts,
        "rare_subjects": subjects,
    }


def _runs(
    adjacency: Adjacency, bounds: list[int], deadline: Deadline
) -> Iterator[tuple[int, LabelRuns, LabelRuns]]:
    """For each range its first vertex, and its runs with the vertices counted from that one."""
    for low, high in pairwise(bounds):
        deadline.check()
        offsets = adjacency.offsets[2 * low : 2 * high + 1]
        part = unpatched(offsets - offsets[0], adjacency.edges[offsets[0] : offsets[-1]])
        yield low, *label_runs(part)
