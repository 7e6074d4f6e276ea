"""Getting a table's cells into DuckDB as trimmed text, from files or from a data frame.

The result is the table `cells`: the row's ordinal `n`, and a column c0, c1, … for each of the
user's. An empty cell is NULL.
"""

import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, groupby
from pathlib import Path
from typing import Any

import duckdb

from rdfreach.errors import ArgumentError, DataSyntaxError, LoadError
from rdfreach.io import formats, text
from rdfreach.io.archives import unpack
from rdfreach.io.remote.access import Access, without_secrets
from rdfreach.io.report import MAX_PROBLEMS, Problem, Tally, load_error
from rdfreach.io.sources import Input, open_inputs
from rdfreach.io.streams import Chunks, chunks_of, peek
from rdfreach.io.tables import delimited, workbooks
from rdfreach.io.tables.options import PADDING, TableOptions, column_key, column_name
from rdfreach.io.tables.sql import Scratch, listed, quoted, replaced

# For DuckDB's types: ours, and the SQL that writes a value as text.
_TYPED = (
    (r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER", "integer", "{}::VARCHAR"),
    (r"DECIMAL\([\d, ]*\)", "decimal", "{}::VARCHAR"),
    ("FLOAT|DOUBLE", "double", replaced("if(isnan({}), NULL, {}::VARCHAR)", r"\.0$", "")),
    ("BOOLEAN", "boolean", "{}::VARCHAR"),
    ("DATE", "date", "{}::VARCHAR"),
    ("TIMESTAMP WITH TIME ZONE", "datetime", "make_timestamp(epoch_us({}))::VARCHAR || 'Z'"),
    (r"TIMESTAMP\w*", "datetime", "{}::VARCHAR"),
    (r"TIME(_NS)?", "time", "{}::VARCHAR"),
    ("INTERVAL", "duration", "(epoch({})::DECIMAL(24, 6))::VARCHAR"),
    (r".*\]|(STRUCT|MAP)\(.*", "text", "to_json({})::VARCHAR"),
    (".*", "string", "{}::VARCHAR"),
)


@dataclass
class Column:
    """One of the user's columns. `declared` is its type in a source that has types."""

    name: str
    cell: str  # Its name in `cells`.
    declared: str | None = None


@dataclass
class _Part:
    name: str
    before: int  # The rows in earlier files.
    lines_of: Callable[[list[int]], list[int]]


@dataclass
class Table:
    """The cells of one load, and where each row came from."""

    scratch: Scratch
    options: TableOptions
    tally: Tally
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    has_semicolons: bool = False
    parts: list[_Part] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.parts[0].name

    def fail(self, column: Column, condition: str, complaint: str) -> LoadError:
        """The error for the first cell of `column` that meets `condition`."""
        return DataSyntaxError(str(self._problems(column, condition, complaint, 1)[0]))

    def reject(self, column: Column, condition: str, complaint: str) -> None:
        """Fail if any row meets `condition`, or if the load is lenient, leave those rows out."""
        (count,) = self.scratch.counts(condition)
        if not count:
            return
        if not self.options.lenient:
            others = f"these {count:,} rows" if count > 1 else "the row"
            raise self.fail(
                column, condition, f"{complaint} lenient=True (--lenient) skips {others}."
            )
        for problem in self._problems(column, condition, complaint, MAX_PROBLEMS):
            self.tally.skip(problem, 0)
        self.tally.skipped += count
        self.scratch.run(f"DELETE FROM cells WHERE {condition}")

    def _problems(self, column: Column, condition: str, complaint: str, most: int) -> list[Problem]:
        found = dict(
            self.scratch.run(
                f"SELECT n, {column.cell} FROM cells WHERE {condition} ORDER BY n LIMIT {most}"
            )
        )
        problems: list[Problem] = []
        for part, group in groupby(found, lambda n: [p for p in self.parts if p.before < n][-1]):
            rows = list(group)
            for n, line in zip(rows, part.lines_of([n - part.before for n in rows]), strict=True):
                cell = "The cell" if found[n] is None else repr(found[n][:80])
                problems.append(
                    RowProblem(part.name, line, None, f"{cell} {complaint}", column.name)
                )
        return problems

    def append(
        self,
        name: str,
        columns: list[Column],
        rows: str,
        lines_of: Callable[[list[int]], list[int]] | None = None,
    ) -> None:
        """Add the `rows` of one file. `lines_of` goes by the rows that hold anything."""
        keys = [column_key(column.name) for column in columns]
        if twice := next(
            (c for c, k in zip(columns, keys, strict=True) if keys.count(k) > 1), None
        ):
            raise load_error(
                name,
                f"Two columns are called {twice.name!r}. Rename one; or if the table has no "
                "header, name its columns with columns= (--columns).",
            )
        if not self.columns:
            self.columns = columns
            cells = ", ".join(f"{column.cell} VARCHAR" for column in columns)
            self.scratch.run(f"CREATE TABLE cells (n BIGINT, {cells})")
        order = [column_key(column.name) for column in self.columns]
        if set(order) != set(keys):
            raise load_error(name, f"Its columns differ from those of {self.name}. Load it apart.")
        for mine, key in zip(self.columns, order, strict=True):
            if mine.declared != columns[keys.index(key)].declared:
                mine.declared = None
        cells = ", ".join(columns[keys.index(key)].cell for key in order)
        trimmed = ", ".join(f"{_trimmed(column.cell)} AS {column.cell}" for column in columns)
        ((before,),) = self.scratch.run("SELECT coalesce(max(n), 0) FROM cells")
        self.scratch.run(
            f"INSERT INTO cells SELECT {before} + row_number() OVER (), {cells} "
            f"FROM (SELECT {trimmed} FROM {rows}) "
            + ("" if lines_of is None else f"WHERE coalesce({cells}) IS NOT NULL")
        )
        self.parts.append(_Part(name, before, lines_of or list))
        self.tally.files += 1


@dataclass(frozen=True)
class RowProblem(Problem):
    """A fault in a table, whose `line` is the row as a spreadsheet or an editor numbers it."""

    column_name: str | None = None

    def place(self) -> str:
        column = "" if self.column_name is None else f", column {self.column_name!r}"
        return f"{self.file}, row {self.line}{column}"


def read_table(
    given: Any, options: TableOptions, scratch: Scratch, tally: Tally, access: Access | None = None
) -> Table:
    """The cells of a data frame, or of a file, folder, archive or URL, or a list of those."""
    table = Table(scratch, options, tally)
    sources = given if isinstance(given, list | tuple) else [given]
    if sources and all(map(_is_file, sources)):
        for plain in _plain_files(sources, tally, access):
            _read_file(plain, table)
        if not table.parts:
            names = ", ".join(str(s) for s in sources if isinstance(s, str | os.PathLike))
            raise load_error(without_secrets(names) or "<input>", "It holds no table.")
    else:
        _read_frame(given, table)
    _clean_cells(table)
    return table


def _trimmed(cell: str) -> str:
    # DuckDB's trim is slow, and few cells need it.
    is_bare = f"{cell} >= '!' AND {cell} < '~' AND unicode({cell}[-1]) BETWEEN 33 AND 126"
    return f"CASE WHEN {is_bare} THEN {cell} ELSE nullif(trim({cell}, {quoted(PADDING)}), '') END"


def _is_file(source: object) -> bool:
    named = isinstance(source, str | os.PathLike | bytes | bytearray | memoryview)
    return named or callable(getattr(source, "read", None))


def _plain_files(sources: Sequence[Any], tally: Tally, access: Access | None) -> Iterator[Input]:
    for packed in open_inputs(sources, False, tally, access):
        for plain in unpack(packed, tally):
            if (
                plain.is_member
                and formats.extension(plain.file_name) not in formats.TABLE_EXTENSIONS
            ):
                tally.ignored.append(plain.name)
            else:
                yield plain


def _read_file(plain: Input, table: Table) -> None:
    # DuckDB reads a copy, as it would take the * and [ of a user's path for a pattern.
    name, path = plain.name, table.scratch.folder / f"{len(table.parts)}.table"
    head, chunks = peek(plain.chunks, formats.HEAD_BYTES)
    if head.startswith(b"PAR1"):
        table.tally.size += _save(chunks, path)
        _read_typed(name, f"read_parquet({quoted(str(path))}, hive_partitioning=false)", table)
    elif formats.is_workbook(head):
        _save(chunks, path)
        with open(workbooks.export_sheet(path, name, table.options), "rb") as export:
            _read_delimited(name, chunks_of(export), ",", path, table)
    elif head.startswith(b"ARROW1"):
        raise load_error(name, "It is an Arrow file. Open it with pyarrow, and load that table.")
    else:
        given = "utf-8" if plain.is_text else table.options.encoding
        encoding = text.detect_encoding(head, name, given, plain.charset)
        if kind := formats.foreign_kind(head):
            raise load_error(name, f"This is not a table but {kind}.")
        chunks = text.transcoded(chunks, encoding, name)
        _read_delimited(name, chunks, table.options.delimiter, path, table)


def _save(chunks: Chunks, path: Path) -> int:
    with open(path, "wb") as file:
        return sum(map(file.write, chunks))


def _read_delimited(
    name: str, chunks: Chunks, delimiter: str | None, path: Path, table: Table
) -> None:
    chunks = (chunk.replace(b"\r", b"\n") for chunk in text.with_lf_lines(chunks))
    head, chunks = peek(chunks, delimited.HEAD_BYTES)
    layout = delimited.find_layout(head.decode(errors="ignore"), table.options, delimiter)
    if layout is None:
        raise load_error(name, "It is empty.")
    table.tally.size += _save(_after_lines(chunks, layout.skipped), path)
    table.has_semicolons |= layout.delimiter == ";"
    if layout.titles:
        table.notes.append(f"{name}: the table starts below a title, whose rows were passed over.")
    names = [each or f"column{n + 1}" for n, each in enumerate(layout.names)]
    # If the named columns are missing, that is the fault to tell of, and no other.
    is_usable = layout.has_named_columns or table.options.columns is not None
    if not is_usable:
        names = [
            each if each not in names[:n] else f"{each} ({n + 1})" for n, each in enumerate(names)
        ]
    columns = [Column(each, f"c{n}") for n, each in enumerate(names)]
    body = delimited.Body(path, layout, name)
    try:
        table.append(name, columns, body.scan(), body.lines_of)
    except duckdb.InvalidInputException:
        reject = partial(_reject_row, table, name) if is_usable else lambda *_: None
        try:
            table.append(name, columns, body.mended(reject, table.notes), body.lines_of)
        except duckdb.InvalidInputException as error:
            raise load_error(name, "It has a row that is longer than 2 MB.") from error
    if layout.has_named_columns and len(columns) > 1:
        # Files that were joined end to end repeat their header.
        same = " AND ".join(f"lower({c.cell}) = lower({quoted(c.name)})" for c in table.columns)
        if table.scratch.run(f"DELETE FROM cells WHERE {same}")[0][0]:
            table.notes.append(f"{name}: rows that repeat the header were passed over.")


def _reject_row(table: Table, name: str, line: int, message: str) -> None:
    problem = RowProblem(name, line, None, message)
    if not table.options.lenient:
        raise DataSyntaxError(str(problem))
    table.tally.skip(problem)


def _after_lines(chunks: Chunks, count: int) -> Chunks:
    for chunk in chunks:
        pieces = chunk.split(b"\n", count)
        count -= len(pieces) - 1
        if not count:
            yield pieces[-1]


def _read_frame(frame: Any, table: Table) -> None:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(frame, pandas.DataFrame):
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        if frame.columns.has_duplicates:
            raise load_error("<table>", "Two of its columns have the same name.")
    try:
        table.scratch.connection.register("frame", frame)
    except (duckdb.InvalidInputException, TypeError):
        raise ArgumentError(
            f"Cannot load this {type(frame).__name__} as a table: give a path, URL, file object "
            "or bytes, or a pandas, Polars or Arrow table with at least one column."
        ) from None
    except duckdb.Error as error:
        raise load_error("<table>", f"Cannot read it: {error}") from None
    _read_typed("<table>", "frame", table)


def _read_typed(name: str, rows: str, table: Table) -> None:
    try:
        described = table.scratch.run(f"DESCRIBE SELECT * FROM {rows}")
        names = table.options.columns or [row[0] for row in described]
        if len(names) != len(described):
            raise load_error(
                name, f"It has {len(described)} columns, and columns= names {len(names)}."
            )
        columns, texts = [], []
        for n, (title, row) in enumerate(zip(names, described, strict=True)):
            _, kind, as_text = next(t for t in _TYPED if re.fullmatch(t[0], row[1], re.DOTALL))
            columns.append(Column(column_name(title), f"c{n}", kind))
            texts.append(f"{as_text.replace('{}', f'#{n + 1}')} AS c{n}")
        table.append(name, columns, f"(SELECT {', '.join(texts)} FROM {rows})")
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error as error:
        reason = re.sub(r"'[^']*\.table'", "it", str(error).partition("\n")[0])
        raise load_error(name, f"Cannot read it; it may be cut off or damaged. {reason}") from None


def _clean_cells(table: Table) -> None:
    marks = listed(["\\N", *(mark.strip(PADDING) for mark in table.options.missing)])
    cells = [column.cell for column in table.columns]
    for cell in compress(cells, table.scratch.counts(*(f"{cell} IN {marks}" for cell in cells))):
        table.scratch.run(f"UPDATE cells SET {cell} = NULL WHERE {cell} IN {marks}")
    # Exports write ="007" so that a spreadsheet keeps the zeros.
    guards = table.scratch.counts(*(f"starts_with({cell}, '=\"')" for cell in cells))
    for cell in compress(cells, guards):
        bare = replaced(cell, '^="([^"]*)"$', r"\1")
        table.scratch.run(f"UPDATE cells SET {cell} = nullif({bare}, '')")
    table.scratch.run(f"DELETE FROM cells WHERE coalesce({', '.join(cells)}) IS NULL")
