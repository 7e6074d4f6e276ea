"""Counts for the planner, taken when the snapshot is built. No answer depends on the counts."""

import copy
from bisect import bisect
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import BACKWARD, FORWARD, LABEL_SHIFT, Ints, LabelRuns, runs
from rdfreach.graph.labels import LabelSet

MAX_CHARACTERISTIC_SETS = 2000


def statistics_arrays(
    outgoing: LabelRuns, incoming: LabelRuns, label_count: int
) -> dict[str, NDArray[Any]]:
    """Per label: edges, distinct subjects and objects. And the commonest characteristic sets.

    A subject's characteristic set is the set of its outgoing labels (Neumann and Moerkotte, 2011).
    """
    counts = np.zeros((5, label_count), np.float64)
    counts[0] = np.bincount(outgoing.labels, outgoing.lengths, label_count)
    for direction, side in ((FORWARD, outgoing), (BACKWARD, incoming)):
        counts[1 + direction] = np.bincount(side.labels, minlength=label_count)
        counts[3 + direction] = np.bincount(side.labels, side.lengths**2.0, label_count)
    return {"label_counts": counts, **_characteristic_sets(outgoing, label_count)}


def _characteristic_sets(outgoing: LabelRuns, label_count: int) -> dict[str, NDArray[Any]]:
    firsts = np.flatnonzero(np.diff(outgoing.vertices, prepend=-1))
    sizes = np.diff(firsts, append=len(outgoing.vertices))
    codes = np.random.default_rng(0).integers(0, 1 << 62, label_count)
    signatures = np.add.reduceat(codes[outgoing.labels], firsts) if len(firsts) else firsts
    _, examples, subjects = np.unique(signatures, return_index=True, return_counts=True)
    commonest = np.argsort(-subjects, kind="stable")[:MAX_CHARACTERISTIC_SETS]
    examples = examples[commonest]
    labels = outgoing.labels[runs(firsts[examples], sizes[examples])]
    sets = np.repeat(np.arange(len(examples)), sizes[examples])
    return {
        "set_subjects": subjects[commonest].astype(np.int64),
        "set_members": np.sort(labels << LABEL_SHIFT | sets),
    }


class Statistics:
    """Per-label counts and characteristic sets, for estimating cardinalities.

    The counts are as built. `growth` has, by label, the edges that writes have added on balance.
    """

    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        self.growth: Mapping[int, int] = {}
        self._label_counts = arrays["label_counts"]
        self._set_subjects: Ints = arrays["set_subjects"]
        self._set_members: Ints = arrays["set_members"]

    def grown(self, growth: Mapping[int, int]) -> "Statistics":
        """The statistics after more writes."""
        grown = copy.copy(self)
        grown.growth = {**self.growth, **{k: self.growth.get(k, 0) + n for k, n in growth.items()}}
        return grown

    def edges(self, labels: LabelSet) -> float:
        return self._total(0, labels) + self.new_edges(labels)

    def new_edges(self, labels: LabelSet) -> int:
        lows = [low for low, _ in labels]
        return sum(
            count
            for label, count in self.growth.items()
            if (at := bisect(lows, label)) and label < labels[at - 1][1]
        )

    def ends(self, labels: LabelSet, direction: int) -> float:
        """Distinct subjects (FORWARD) or objects (BACKWARD), summed over the labels."""
        return self._total(1 + direction, labels)

    def squared_degrees(self, labels: LabelSet, direction: int) -> float:
        """The size of the labels' self-join on subjects or objects: a measure of skew."""
        return self._total(3 + direction, labels)

    def subjects_with(self, label_sets: Iterable[LabelSet]) -> int:
        """How many subjects have a label out of each of these sets."""
        holding = np.ones(len(self._set_subjects), np.bool_)
        for labels in label_sets:
            holding &= self._sets_with(labels)
        return int(self._set_subjects @ holding)

    def _sets_with(self, labels: LabelSet) -> NDArray[np.bool_]:
        holds = np.zeros(len(self._set_subjects), np.bool_)
        for low, high in labels:
            start, end = self._set_members.searchsorted((low << LABEL_SHIFT, high << LABEL_SHIFT))
            holds[self._set_members[start:end] & 0xFFFFFFFF] = True
        return holds

    def _total(self, row: int, labels: LabelSet) -> float:
        sums = self._running_sums[row]
        last = len(sums) - 1  # labels added since the count have no entry
        return float(sum(sums[min(high, last)] - sums[min(low, last)] for low, high in labels))

    @cached_property
    def _running_sums(self) -> list[memoryview]:
        return [np.append(0.0, np.cumsum(row)).data for row in self._label_counts]
