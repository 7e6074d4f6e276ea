"""Rows of integers, and the terms that they stand for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.dictionary import ABSENT, Dictionary
from rdfreach.graph.terms import Term, as_stored, decode_lines, encode
from rdfreach.syntax import tree as t
from rdfreach.syntax.terms import to_oxigraph

# A cell is a term's number, or UNBOUND, or below that a count: see `integer_cells`.
UNBOUND = -1
CHUNK_ROWS = 1 << 16
_FEW_ROWS = 40  # not worth a kernel's call, nor compiling it


def integer_cell(value: int) -> int:
    return -2 - value


def integer_cells(values: Ints) -> Ints:
    return -2 - values


class Table(NamedTuple):
    size: int
    columns: Mapping[t.Var, Ints]

    @classmethod
    def of(cls, variables: Sequence[t.Var], rows: Sequence[Sequence[int]]) -> "Table":
        cells = np.array(rows, np.int64).reshape(len(rows), len(variables))
        return cls(len(rows), dict(zip(variables, cells.T.copy(), strict=True)))

    def take(self, rows: Ints, added: Mapping[t.Var, Ints] = {}) -> "Table":
        """These rows, which may repeat, with further columns."""
        kept = {variable: column[rows] for variable, column in self.columns.items()}
        return Table(len(rows), kept | dict(added))

    def where(self, wanted: Bools) -> "Table":
        return self.take(np.flatnonzero(wanted))

    def times(self, variable: t.Var, values: Ints) -> Iterator["Table"]:
        """Each row with each value, in chunks."""
        for start in range(0, self.size * len(values), CHUNK_ROWS):
            places = np.arange(start, min(start + CHUNK_ROWS, self.size * len(values)))
            rows, picked = np.divmod(places, len(values))
            yield self.take(rows, {variable: values[picked]})


ONE_EMPTY_ROW = Table(1, {})


class Solver(Protocol):
    """One element of a join."""

    def extend(self, table: Table) -> Iterator[Table]:
        """The table joined with the element's solutions."""


class Terms:
    """The dictionary, and after it the terms that one request brings along."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._strangers: dict[bytes, int] = {}
        self._stranger_texts: list[bytes] = []
        # For each clause with ID, the number given to each of its paths.
        self.identities: dict[int, dict[object, int]] = {}

    def number(self, term: Term) -> int:
        number = self._dictionary.find(term)
        return self._stranger(encode(as_stored(term))) if number == ABSENT else number

    def constant(self, term: t.Term) -> int:
        if type(term) is t.Iri and (number := self._dictionary.find_iri(term.value)) != ABSENT:
            return number
        return self.number(to_oxigraph(term))

    def column(self, table: Table, term: t.Term) -> Ints | None:
        """None for a variable that the table does not bind."""
        if isinstance(term, t.Var):
            return table.columns.get(term)
        return np.full(table.size, self.constant(term))

    def tsv(self, columns: Sequence[Ints]) -> bytes:
        """A line for each row, of at least one. An unbound cell is empty."""
        if len(columns[0]) > _FEW_ROWS:
            cells = np.stack(columns)
            if 0 <= cells.min() <= cells.max() < self._dictionary.stored_count:
                from rdfreach.execution.tsv import stored_rows_as_tsv

                return stored_rows_as_tsv(self._dictionary, cells)
        texts = (map(self._text, column.tolist()) for column in columns)
        return b"\n".join(map(b"\t".join, zip(*texts, strict=True))) + b"\n"

    def terms(self, cells: Ints) -> list[Term]:
        """None where unbound."""
        return decode_lines(self.tsv([cells])) if len(cells) else []

    def _text(self, cell: int) -> bytes:
        if cell >= self._dictionary.count:
            return self._stranger_texts[cell - self._dictionary.count]
        if cell >= 0:
            return self._dictionary.text_of(cell)
        return b"" if cell == UNBOUND else b"%d" % integer_cell(cell)

    def _stranger(self, text: bytes) -> int:
        if text not in self._strangers:
            self._strangers[text] = self._dictionary.count + len(self._stranger_texts)
            self._stranger_texts.append(text)
        return self._strangers[text]


def in_chunks(
    table: Table, variables: Sequence[t.Var], rows: Iterable[Sequence[int]]
) -> Iterator[Table]:
    """Rows of (place in the table, a cell for each variable) as tables, small ones first."""
    source, size = iter(rows), 1
    while chunk := [row for _, row in zip(range(size), source, strict=False)]:
        places, *columns = np.array(chunk, np.int64).T.copy()
        yield table.take(places, dict(zip(variables, columns, strict=True)))
        size = min(8 * size, 1 << 12)
