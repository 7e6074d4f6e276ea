"""Gives each entry of the reduction index the weight of its neighbour: see `reduction_layout`."""

import numpy as np
from numpy.typing import NDArray

from rdfreach.bulk.job import Job
from rdfreach.bulk.reduction_layout import MAX_WEIGHT, WEIGHT_SHIFT, WEIGHTED_MASK
from rdfreach.bulk.spools import Spool
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.compiled import kernel


def add_weights(job: Job, offsets: NDArray[np.uint32], entries: Spool) -> None:
    step = job.chunk_rows
    # Read at random, so kept to a byte a row: the offsets themselves might not stay cached.
    weights = Spool(job, "weights", np.uint8)
    for first in range(0, len(offsets) - 1, step):
        sizes = np.diff(offsets[first : first + step + 1])
        weights.append(np.minimum(np.frexp(sizes)[1], MAX_WEIGHT))
    of_row, unweighted, row = weights.mapped(), entries.mapped(), 0
    for first in range(0, entries.count, step):
        job.report("Weighing the index", first, entries.count)
        chunk = np.array(unweighted[first : first + step])
        row = _weigh(offsets, of_row, row, first, chunk)
        entries.overwrite(first, chunk)
    job.report("Weighing the index", entries.count, entries.count)


@kernel
def _weigh(
    offsets: NDArray[np.uint32], of_row: NDArray[np.uint8], row: int, first: int, chunk: Ints
) -> int:
    """The chunk begins at entry `first`, in `row` or later. Gives the row of its last entry."""
    for place in range(len(chunk)):
        while offsets[row + 1] <= first + place:
            row += 1
        chunk[place] |= of_row[2 * (chunk[place] & WEIGHTED_MASK) + (row & 1)] << WEIGHT_SHIFT
    return row
