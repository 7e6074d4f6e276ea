"""Solutions by column."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.scans import CHUNK, slices
from rdfreach.graph.sorting import Check

UNBOUND = -1


class Batch:
    """Some solutions, as a column of term ids for each variable. A missing column is UNBOUND.

    Columns are shared between batches, and never changed.
    """

    __slots__ = ("columns", "size")

    def __init__(self, size: int, columns: dict[str, Ints]) -> None:
        self.size = size
        self.columns = columns

    @property
    def nbytes(self) -> int:
        return 8 * self.size * len(self.columns)

    def column(self, name: str) -> Ints:
        found = self.columns.get(name)
        return np.full(self.size, UNBOUND) if found is None else found

    def take(self, rows: Ints) -> "Batch":
        """These rows, which may repeat."""
        return Batch(len(rows), {name: column[rows] for name, column in self.columns.items()})

    def where(self, wanted: Bools) -> "Batch":
        rows = np.flatnonzero(wanted)
        return self if len(rows) == self.size else self.take(rows)

    def cut(self, part: slice) -> "Batch":
        size = len(range(self.size)[part])
        return Batch(size, {name: column[part] for name, column in self.columns.items()})

    def pieces(self, first: int = CHUNK, most: int = CHUNK) -> Iterator["Batch"]:
        """The batch in pieces of bounded size."""
        return map(self.cut, slices(self.size, first, most))

    def only(self, names: Collection[str]) -> "Batch":
        return Batch(self.size, {n: column for n, column in self.columns.items() if n in names})

    def numbered(self, marker: str) -> "Batch":
        """With the number of each row in one more column."""
        return Batch(self.size, {**self.columns, marker: np.arange(self.size)})

    def unified(self, added: Iterable[tuple[str, Ints]]) -> "Batch":
        """With these columns. Where one is there already, the rows that disagree are dropped."""
        columns, agrees = dict(self.columns), None
        for name, new in added:
            if (old := columns.get(name)) is not None:
                fits = (old == new) | (old == UNBOUND) | (new == UNBOUND)
                agrees, new = fits if agrees is None else agrees & fits, np.maximum(old, new)
            columns[name] = new
        batch = Batch(self.size, columns)
        return batch if agrees is None else batch.where(agrees)

    def by_boundness(self, names: Iterable[str]) -> Iterator["Batch"]:
        """The rows in batches where each of these columns is either all bound or missing."""
        pending = [(self, [name for name in names if name in self.columns])]
        while pending:
            batch, left = pending.pop()
            while left and batch.size:
                column = batch.columns[name := left.pop()]
                if column.min() == UNBOUND:
                    rest = batch.only(batch.columns.keys() - {name}).where(column == UNBOUND)
                    pending.append((rest, list(left)))
                    batch = batch.where(column != UNBOUND)
            if batch.size:
                yield batch

    def times(self, count: int, first: int = CHUNK) -> Iterator[tuple["Batch", Ints | slice]]:
        """Each row with each of `count` others: chunks of the rows and the others' places."""
        for part in slices(self.size * count, first):
            if self.size == 1:
                size = part.stop - part.start
                columns = {name: column.repeat(size) for name, column in self.columns.items()}
                yield Batch(size, columns), part
            else:
                rows, places = np.divmod(np.arange(part.start, part.stop), count)
                yield self.take(rows), places


UNIT = Batch(1, {})


def concatenate(batches: Sequence[Batch], check: Check = lambda: None) -> Batch:
    """The rows of all, in order."""
    if len(batches) == 1:
        return batches[0]
    names = {name: None for batch in batches for name in batch.columns}
    size, done = sum(batch.size for batch in batches), 0
    columns = {name: np.empty(size, np.int64) for name in names}
    for batch in batches:
        check()
        for name, column in columns.items():
            column[done : done + batch.size] = batch.columns.get(name, UNBOUND)
        done += batch.size
    return Batch(size, columns)
