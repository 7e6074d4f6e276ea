"""Giving each column one type, and its cells their values.

A column has a type when at least half of its cells do. The others are then faults: they never
turn the column into text, or get dropped, in silence.
"""

import re
from dataclasses import dataclass

from rdfreach.io.tables import dates, numbers
from rdfreach.io.tables.numbers import type_advice
from rdfreach.io.tables.reading import Column, Table
from rdfreach.io.tables.sql import matches, replaced

_NUMBER_TYPES = ("integer", "decimal", "double")
_XSD_NAMES = {"datetime": "dateTime", "duration": "dayTimeDuration"}
_WANTED = {
    "integer": "a whole number",
    "boolean": "true or false",
    "date": "a date",
    "datetime": "a date",
    "time": "a time of day",
    "epoch": "seconds since 1970",
    "epoch_ms": "milliseconds since 1970",
    "excel_date": "a spreadsheet's days since 1900",
}
# These do not count against a type, but only the user can say that they mean "no value".
_PLACEHOLDER = r"(?i)n/?a|n\.a\.|nan|nat|null|none|nil|unknown|[-?.\x{2013}\x{2014}]+|#.*"
_ADDRESS = r"\d{1,3}(\.\d{1,3}){3}"  # Some IP addresses would pass for numbers.
_LIKELY_RANGES = {
    "epoch": (3e8, 4e9),
    "epoch_ms": (3e11, 4e12),
    "excel_date": (29e3, 55e3),
    "date": (1900_01_01, 2100_01_01),
}
_TIME_NAME = re.compile(r"time|date|(^|[_ ])(ts|at|when|day)$|epoch", re.IGNORECASE)


@dataclass(frozen=True)
class Values:
    """A typed column: the SQL for its lexical forms, which is NULL for an empty cell."""

    type: str
    text: str

    @property
    def xsd_name(self) -> str:
        return _XSD_NAMES.get(self.type, self.type)


def typed(table: Table, column: Column, asked: str | None, others: list[Column]) -> Values:
    """The values of `column`, of the type `asked` if given. Rows that do not fit are rejected."""
    cell = column.cell
    kind = asked or _detected(table, column)
    if kind == "text":
        return Values(kind, cell)
    if kind == "duration":
        return Values(kind, replaced(cell, r"^(-?)(.*)$", r"\1PT\2S"))
    is_plain = kind in ("number", *_NUMBER_TYPES, *dates.EPOCH_SECONDS) and _is_plain(table, column)
    wanted = _WANTED.get(kind, "a number")
    if kind == "boolean":
        text = f"try_cast({cell} AS BOOLEAN)::VARCHAR"
    elif kind == "time":
        text = dates.time_text(cell)
    elif kind in ("date", "datetime"):
        if asked is None and table.scratch.counts(dates.has_clock(cell))[0]:
            kind = "datetime"
        text = dates.date_text(table, column, with_time=kind == "datetime")
    else:
        text = cell if is_plain else _number_text(table, column, others)
        if kind in dates.EPOCH_SECONDS:
            kind, text = "datetime", dates.epoch_text(text, kind)
        elif kind in ("integer", "decimal"):
            pattern = r"-?\d+(\.0*)?" if kind == "integer" else r"-?[\d.]+"
            text = f"CASE WHEN {matches(text, pattern)} THEN {text} END"
    if text != cell:
        # Worked out once, not for each of the checks and the output.
        table.scratch.run(f"ALTER TABLE cells ADD COLUMN {cell}_value VARCHAR")
        table.scratch.run(f"UPDATE cells SET {cell}_value = {text}")
        text = f"{cell}_value"
        table.reject(
            column,
            f"{cell} IS NOT NULL AND {text} IS NULL",
            f"is not {wanted}{'' if asked else ', as others in the column are'}. If it means no "
            f"value, name it in missing= (--missing). {type_advice(column, 'text')} keeps the "
            "column as text.",
        )
    if kind not in ("number", *_NUMBER_TYPES):
        return Values(kind, text)
    if kind == "number":
        kind = _number_type(table, text)
    if asked is None:
        _note_epoch(table, column, text)
    # 1.50 and 1.5 must give one record.
    shortest = f"rtrim(rtrim({text}, '0'), '.')"
    is_padded = f"contains({text}, '.') AND {matches(text, '-?[0-9]+[.]([0-9]*0)?')}"
    return Values(kind, f"CASE WHEN {is_padded} THEN {shortest} ELSE {text} END")


def _detected(table: Table, column: Column) -> str:
    cell = column.cell
    if column.declared not in (None, "string"):
        return str(column.declared)
    (filled,) = table.scratch.counts(f"{cell} IS NOT NULL")

    def all_are(pattern: str, also: str = "true") -> bool:
        other = f"{cell} IS NOT NULL AND NOT ({matches(cell, pattern)} AND {also})"
        return not table.scratch.run(f"SELECT 1 FROM cells WHERE {other} LIMIT 1")

    if not filled:
        return "text"
    if column.declared == "string":
        # A frame's text is text, but pandas and Polars leave the dates of a CSV file as text too.
        return "date" if all_are(dates.ISO) else "text"
    if all_are(numbers.PLAIN):
        return "number"
    if all_are(dates.ISO):
        return "date"
    if all_are(dates.TIME, f"{dates.time_text(cell)} IS NOT NULL"):
        return "time"
    if table.scratch.counts(f"{matches(cell, _ADDRESS)} AND NOT {matches(cell, numbers.ANY)}")[0]:
        return "text"
    patterns = (numbers.ANY, dates.DATE, "(?i)true|false", numbers.CODE, _PLACEHOLDER)
    *fitting, codes, placeholders = table.scratch.counts(*(matches(cell, p) for p in patterns))
    for kind, count in zip(("number", "date", "boolean"), fitting, strict=True):
        if count and 2 * count >= filled - placeholders:
            return "text" if kind == "number" and codes else kind
    return "text"


def _is_plain(table: Table, column: Column) -> bool:
    """Whether every cell is a number as XSD writes it, and can be meant no other way."""
    if column.declared not in _NUMBER_TYPES and (
        table.has_semicolons or table.options.decimal == ","
    ):
        return False
    return not table.scratch.counts(f"NOT {matches(column.cell, numbers.PLAIN)}")[0]


def _number_text(table: Table, column: Column, others: list[Column]) -> str:
    is_typed = column.declared in _NUMBER_TYPES
    mark = "." if is_typed else numbers.decimal_mark(table, column, others)
    return numbers.number_text(table, column, mark)


def _number_type(table: Table, text: str) -> str:
    """The narrowest type that holds the numbers in the column `text` exactly."""
    # Oxigraph's decimals have 18 digits after the point.
    is_long = f"regexp_matches({text}, '[eEI]|[0-9]{{19}}')"
    # pandas writes whole numbers as 3.0 once one is missing.
    has_fraction = f"contains({text}, '.') AND NOT ends_with({text}, '.0')"
    doubles, decimals = table.scratch.counts(is_long, has_fraction)
    if doubles:
        exact = f"try_cast({text} AS DECIMAL(36, 18))::VARCHAR"
        if not table.scratch.counts(f"{exact}::DOUBLE IS DISTINCT FROM {text}::DOUBLE")[0]:
            written_out = f"rtrim(rtrim({exact}, '0'), '.')"
            table.scratch.run(f"UPDATE cells SET {text} = {written_out} WHERE {is_long}")
            doubles, (decimals,) = 0, table.scratch.counts(has_fraction)
    return "double" if doubles else "decimal" if decimals else "integer"


def _note_epoch(table: Table, column: Column, text: str) -> None:
    if not _TIME_NAME.search(column.name):
        return
    number = f"try_cast({text} AS DOUBLE)"
    ((least, most),) = table.scratch.run(f"SELECT min({number}), max({number}) FROM cells")
    for kind, (low, high) in _LIKELY_RANGES.items():
        if least is not None and low <= least and most <= high:
            meaning = "dates such as 20240313" if kind == "date" else _WANTED[kind]
            table.notes.append(
                f"Column {column.name!r} was loaded as numbers. If they are {meaning}, "
                f"{type_advice(column, kind)} makes them dates."
            )
