"""CSV and its relatives: finding the delimiter and the header, and mending ragged rows."""

import csv
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Final

from rdfreach.io.report import load_error
from rdfreach.io.tables.options import PADDING, TableOptions, column_key, column_name
from rdfreach.io.tables.sql import quoted

HEAD_BYTES = 1 << 20
MAX_ROW_BYTES = 2_000_000  # DuckDB's own.

_DELIMITERS = ",\t;| "
_HEAD_ROWS = 200


@dataclass(frozen=True)
class Layout:
    """How a text file is a table. The data follows the first `skipped` lines."""

    delimiter: str
    names: list[str]
    skipped: int
    titles: int  # The rows with text above the table.
    has_named_columns: bool = False


@dataclass(frozen=True)
class _Row:
    first_line: int
    last_line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip(PADDING)) for cell in self.cells)

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(("# ", "% ", "##", "%%", "sep=")) or self.cells[0] in (
            "#",
            "%",
        )


def find_layout(head: str, options: TableOptions, delimiter: str | None) -> Layout | None:
    """The layout of a file that starts with `head`; None if it has no text.

    A row that holds all the columns that the user named is the header, whatever is above it.
    """
    lines = [line + "\n" for line in head.split("\n", 20 * _HEAD_ROWS)[: 20 * _HEAD_ROWS]]
    readings = {each: _first_rows(lines, each) for each in delimiter or _DELIMITERS}
    ranked = sorted(readings, key=lambda each: _fit(readings[each], each, options), reverse=True)
    wanted = set(map(column_key, options.columns or options.named))
    for each in ranked if wanted else ():
        for number, row in enumerate(readings[each]):
            keys = list(map(column_key, row.cells))
            if options.columns is None:
                # A title may consist of the one word that was asked for.
                is_header = wanted <= set(keys) and row.filled >= min(2, _width(readings[each]))
                is_header &= each == ranked[0] or len(keys) > 1
            else:
                is_header = keys[: len(options.columns)] == list(map(column_key, options.columns))
            if is_header:
                names = list(map(column_name, options.columns or row.cells))
                return Layout(each, names, row.last_line, number, True)
    rows = readings[ranked[0]]
    if not rows:
        return None
    width, table = _width(rows), [pair for pair in enumerate(rows) if not pair[1].is_comment]
    if options.columns is None:
        number = next((n for n, row in table if row.filled > width // 2), 0)
        names = list(map(column_name, rows[number].cells))
        return Layout(ranked[0], names, rows[number].last_line, number)
    # Without a header, only a row with no delimiter at all is surely not data.
    number = next((n for n, row in table if len(row.cells) >= min(2, width)), 0)
    names = list(map(column_name, options.columns))
    return Layout(ranked[0], names, rows[number].first_line - 1, number)


def _first_rows(lines: list[str], delimiter: str) -> list[_Row]:
    rows: list[_Row] = []
    with suppress(csv.Error):  # The whole file is read again, and then it is reported.
        rows.extend(islice(_rows(lines, delimiter, strict=False), _HEAD_ROWS))
    return rows


def _width(rows: list[_Row]) -> int:
    """The usual number of cells, without empty columns at the right."""
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    return min(usual, max((row.filled for row in rows), default=0))


def _fit(rows: list[_Row], delimiter: str, options: TableOptions) -> tuple[bool, float, bool, int]:
    """How well a delimiter explains the rows; the greatest wins."""
    widths = Counter(len(row.cells) for row in rows if not row.is_comment)
    width, count = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
    if options.columns is not None and width == len(options.columns):
        return True, 2, delimiter not in ", ", width
    # Spaces and commas also stand inside cells, so they lose a tie.
    share = count / max(1, widths.total()) / (2 if delimiter == " " else 1)
    return width > 1, share, delimiter not in ", ", width


def _rows(
    lines: Iterable[str], delimiter: str, strict: bool, has_quotes: bool = True
) -> Iterator[_Row]:
    """The rows that hold anything."""
    # The csv module has one limit for the whole process, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW_BYTES))
    quoting: Final = csv.QUOTE_MINIMAL if has_quotes else csv.QUOTE_NONE
    reader = csv.reader(
        lines, delimiter=delimiter, skipinitialspace=True, strict=strict, quoting=quoting
    )
    last = 0
    try:
        for cells in reader:
            row, last = _Row(last + 1, reader.line_num, cells), reader.line_num
            if row.filled:
                yield row
    except csv.Error as error:
        raise csv.Error(str(error), last + 1) from None


class Body:
    """The data rows of a table, as a UTF-8 file with LF line ends."""

    def __init__(self, path: Path, layout: Layout, name: str) -> None:
        self._path, self._layout, self._name = path, layout, name
        self._has_quotes = True

    def scan(self, path: Path | None = None) -> str:
        """The SQL that reads the rows, as text in the columns c0, c1 and so on.

        It fails on any irregular row: DuckDB's tolerant mode drops cells in silence.
        """
        columns = ", ".join(f"c{n}: 'VARCHAR'" for n in range(len(self._layout.names)))
        return (
            f"read_csv({quoted(str(path or self._path))}, auto_detect=false, header=false, "
            f"delim={quoted(self._layout.delimiter)}, quote='\"', escape='\"', new_line='\\n', "
            f"strict_mode=true, hive_partitioning=false, columns={{{columns}}})"
        )

    def mended(self, reject: Callable[[int, str], None], notes: list[str]) -> str:
        """Like `scan`, over a copy whose rows all have the header's width."""
        width, short = len(self._layout.names), []
        if self._layout.delimiter == "\t" and not self._is_well_quoted():
            self._has_quotes = False  # As in the TSV of most databases.
            notes.append(f"{self._name}: its quotes do not pair up, so they were kept as text.")
        path = self._path.with_suffix(".mended")
        with open(path, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(
                file, delimiter=self._layout.delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL
            )
            for line, cells in self._records(reject, strict=True):
                if len(cells) < width:
                    short.append(line)
                writer.writerow(cells[:width] + [""] * (width - len(cells)))
        if short:
            notes.append(
                f"{self._name}: rows with fewer than {width} cells were taken to end in empty "
                f"ones: {len(short):,}, from row {short[0]}."
            )
        return self.scan(path)

    def lines_of(self, ordinals: list[int]) -> list[int]:
        """The line in the user's file of each of these rows, which count from 1 and ascend."""
        wanted = set(ordinals)
        rows = enumerate(islice(self._records(lambda *_: None, strict=False), ordinals[-1]), 1)
        return [line for ordinal, (line, _) in rows if ordinal in wanted]

    def _is_well_quoted(self) -> bool:
        with open(self._path, encoding="utf-8", newline="") as file:
            try:
                deque(_rows(file, self._layout.delimiter, strict=True), maxlen=0)
            except csv.Error:
                return False
        return True

    def _records(
        self, reject: Callable[[int, str], None], strict: bool
    ) -> Iterator[tuple[int, list[str]]]:
        layout, width = self._layout, len(self._layout.names)
        with open(self._path, encoding="utf-8", newline="") as file:
            try:
                for row in _rows(file, layout.delimiter, strict, self._has_quotes):
                    line = layout.skipped + row.first_line
                    if not any(cell.strip(PADDING) for cell in row.cells[width:]):
                        yield line, row.cells
                        continue
                    reject(
                        line,
                        f"It has {len(row.cells)} cells, and the table has {width} columns. "
                        f"A cell that holds {layout.delimiter!r} needs quotes around it.",
                    )
            except csv.Error as error:
                reason, line = error.args
                message = f"A quoted cell is not closed properly ({reason})."
                if "field limit" in reason:
                    message = "A cell is longer than 2 MB, or its closing quote is missing."
                raise load_error(self._name, message, layout.skipped + line) from None
