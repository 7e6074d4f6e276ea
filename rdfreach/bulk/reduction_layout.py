"""What the reduction index holds.

Vertex v has the rows `2 * v + FORWARD` and `2 * v + BACKWARD` of `entries`, found through
`offsets`. A removed vertex keeps the arcs that it had when it was removed, all of which lead to
vertices removed later or never: the upper and the lower index. A vertex of the core has its
arcs in the core.

An entry is `need << 32 | IN_CORE | neighbour`, the flag being set in the core's rows. A need is
a set of labels in 31 bits: one low bit for each of `common_labels`, and under `rare_mask` room
for one more label, as its number plus one. A vertex whose shortcuts would need two rare labels
is not removed, so needs are exact with any number of labels.

If the index `has_weights`, the top three bits of `neighbour` are no part of the vertex. They hold
the bit length, at most 7, of the size of its row on the same side. Only speed depends on them.
"""

from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import Ints
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.rows import label_mask

KIND = "reduction"
LAYOUT = 1

NEED_SHIFT = 32
NEED_BITS = 31
IN_CORE = 1 << 31
WEIGHTED_MASK = IN_CORE - 1  # the neighbour with its weight
WEIGHT_SHIFT = 28
MAX_WEIGHT = WEIGHTED_MASK >> WEIGHT_SHIFT


class Needs(NamedTuple):
    """The encoding of label sets in an entry's 31 bits."""

    common: Ints  # the label of each low bit
    rare_mask: int
    of_label: Ints  # 0 for a label that is left out


def choose_needs(edge_counts: Ints, covered: LabelSet) -> Needs:
    """Choose the encoding: the labels with the most edges get the bits."""
    labels = np.flatnonzero(label_mask(covered, len(edge_counts)))
    rare_bits = 0 if len(labels) <= NEED_BITS else len(edge_counts).bit_length()
    common_bits = NEED_BITS - rare_bits
    common = labels[np.argsort(-edge_counts[labels], kind="stable")[:common_bits]]
    of_label = np.zeros(len(edge_counts), np.int64)
    of_label[labels] = (labels + 1) << common_bits
    of_label[common] = 1 << np.arange(len(common))
    return Needs(common, ((1 << rare_bits) - 1) << common_bits, of_label)
