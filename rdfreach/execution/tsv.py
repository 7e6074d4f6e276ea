"""Rows of term numbers as TSV, copied straight out of the dictionary."""

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Ints, frozen
from rdfreach.graph.compiled import kernel
from rdfreach.graph.dictionary import Dictionary

_TAB, _NEWLINE = b"\t\n"


def stored_rows_as_tsv(dictionary: Dictionary, cells: Ints) -> bytes:
    """`cells` has a row for each column, and only numbers below `dictionary.stored_count`."""
    starts = frozen(dictionary.starts)
    size = int((starts[cells + 1] - starts[cells]).sum()) + cells.size
    out = np.empty(size, np.uint8)
    _copy_rows(frozen(dictionary.text), starts, cells, out)
    return out.tobytes()


@kernel
def _copy_rows(text: NDArray[np.uint8], starts: Ints, cells: Ints, out: NDArray[np.uint8]) -> None:
    end = 0
    for row in range(cells.shape[1]):
        for column in range(cells.shape[0]):
            term = text[starts[cells[column, row]] : starts[cells[column, row] + 1]]
            room = out[end:]
            for place in range(len(term)):
                room[place] = term[place]
            room[len(term)] = _TAB
            end += len(term) + 1
        out[end - 1] = _NEWLINE
