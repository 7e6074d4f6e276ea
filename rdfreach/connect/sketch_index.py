"""Builds the index of the `sketch` strategy: landmark sketches and pruned landmark labels."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.network import Network
from rdfreach.connect.sketch_kernels import (
    DISTANCE,
    HUB,
    NO_PARENT,
    PARENT,
    UNKNOWN_DISTANCE,
    cover_with_landmarks,
    label_from_hubs,
)
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Bools, distinct

RADIUS = 3

_FAMILIES = 3
_MIN_LABELS, _MAX_LABELS = 8, 48
_MAX_LABEL_CELLS = 1 << 25
_WORK_PER_CALL = 1 << 21


def sketch_arrays(
    network: Network, literals: Bools, deadline: Deadline, progress: Callable[[str, int, int], None]
) -> dict[str, NDArray[Any]]:
    """The same network always gives the same arrays.

    About log n times, the graph is covered by balls of RADIUS around landmarks, drawn in proportion
    to log(predicates) * log(degree). The rounds are shared equally among edges between things,
    edges to classes and edges to literals. The labels are those of Akiba, Iwata and Yoshida (2013),
    cut off at RADIUS and at a fixed number per vertex. Time and space are O((n + m) log n) for the
    sketches.
    """
    return {
        "sketch_parents": _sketches(network, literals, deadline, progress),
        **_labels(network, deadline, progress),
    }


def _sketches(
    network: Network, literals: Bools, deadline: Deadline, progress: Callable[[str, int, int], None]
) -> NDArray[np.int32]:
    arcs, count = network.all_arcs, len(network.closed)
    owners = np.repeat(np.arange(count), np.diff(arcs.starts))
    kinds = network.closed.astype(np.uint8) + literals
    families = np.maximum(kinds[owners], kinds[arcs.neighbours])
    rounds = max(1, -(-count.bit_length() // _FAMILIES))
    parents = np.full((_FAMILIES * rounds, count), NO_PARENT, np.int32)
    chance, queue = np.random.default_rng(0), np.empty(count, np.int32)
    for family in range(_FAMILIES):
        usable = families == family
        degrees = np.bincount(owners[usable], minlength=count)
        pairs = distinct(owners[usable] << 32 | arcs.tags[usable] >> 1)
        variety = np.bincount(pairs >> 32, minlength=count)
        present = np.flatnonzero(degrees)
        # The added ones keep a vertex with a single predicate from weighing nothing.
        informativeness = np.log1p(variety[present]) * np.log1p(degrees[present])
        used = np.zeros(len(present), np.bool_)
        for row in range(family * rounds, (family + 1) * rounds):
            deadline.check()
            progress("Sketching", row, len(parents))
            # Sorting by these keys is weighted sampling without replacement.
            keys = chance.random(len(present)) ** (1 / informativeness)
            order = present[np.argsort(used - keys)]
            cover_with_landmarks(arcs, usable, order, RADIUS, parents[row], queue)
            used |= parents[row, present] == present
    return parents


def _labels(
    network: Network, deadline: Deadline, progress: Callable[[str, int, int], None]
) -> dict[str, NDArray[Any]]:
    arcs, count = network.open_arcs, len(network.closed)
    degrees = arcs.ends.astype(np.int64) - arcs.starts[:-1]
    order = np.flatnonzero(~network.closed & (degrees > 0))
    order = order[np.argsort(-degrees[order], kind="stable")]
    width = min(_MAX_LABELS, max(_MIN_LABELS, _MAX_LABEL_CELLS // max(1, len(order))))
    labels, lengths = np.empty((count, width, 3), np.int32), np.zeros(count, np.int32)
    scratch = np.full((3, count), NO_PARENT, np.int32)
    scratch[0] = UNKNOWN_DISTANCE
    rank = 0
    while rank < len(order):
        deadline.check()
        progress("Labelling", rank, len(order))
        rank = label_from_hubs(arcs, order, rank, RADIUS, labels, lengths, scratch, _WORK_PER_CALL)
    filled = np.arange(width) < lengths[:, None]
    return {
        "label_starts": np.append(0, np.cumsum(lengths, dtype=np.int64)),
        "label_hubs": labels[:, :, HUB][filled],
        "label_parents": labels[:, :, PARENT][filled],
        "label_distances": labels[:, :, DISTANCE][filled].astype(np.uint8),
    }
