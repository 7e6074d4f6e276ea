"""Getting whole values out of Virtuoso.

It writes a double with 6 digits, and a duration as a bare count of months or seconds. `STR` gives
16 digits, which is one too few, so we also ask for what is left when those are subtracted.
"""

import math
import re
from collections.abc import Collection, Iterable
from decimal import Decimal

from rdfreach.io.remote.results import Cell, Row
from rdfreach.vocabulary import XSD

# Its labels of blank nodes hold across answers.
STABLE_LABEL = "nodeID://"
# The type that it gives to every WKT literal.
GEOMETRY = "http://www.openlinksw.com/schemas/virtrdf#Geometry"

_FLOATS = {XSD + "double", XSD + "float"}
_DURATIONS = {XSD + name for name in ("duration", "dayTimeDuration", "yearMonthDuration")}
ROUNDED_TYPES = frozenset(_FLOATS | _DURATIONS)
_DATES = {XSD + name for name in ("date", "dateTime", "gYear", "gYearMonth")}
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]*)?(e[+-]?[0-9]+)?", re.IGNORECASE)
_SHORT_YEAR = re.compile(r"^-([0-9]{1,3})(?![0-9])")


def rounded_columns(rows: Iterable[Row]) -> set[str]:
    return {name for row in rows for name, cell in row.items() if _is_rounded(cell)}


def _is_rounded(cell: Cell) -> bool:
    is_number = str(cell.get("datatype")) in ROUNDED_TYPES
    return is_number and _NUMBER.fullmatch(str(cell.get("value"))) is not None


def more_digits(names: Iterable[str]) -> str:
    """The columns to select as well, in standard SPARQL."""
    return "".join(
        f" (STR(?{n}) AS ?{n}__text)"
        f" (IF(isNumeric(?{n}), ?{n} - <{XSD}double>(STR(?{n})), 0) AS ?{n}__rest)"
        for n in sorted(names)
    )


def restore(rows: Iterable[Row], names: Collection[str]) -> list[Cell]:
    """Mend the rows, which have `more_digits` for `names`. Returns the cells that stay rounded."""
    rounded = []
    for row in rows:
        for name in names:
            text, rest = (row.pop(f"{name}__{part}", {}).get("value") for part in ("text", "rest"))
            if name in row and _is_rounded(cell := row[name]) and not _mend(cell, text, rest):
                rounded.append(cell)
        for cell in row.values():
            if str(cell.get("datatype")) in _DATES and type(cell.get("value")) is str:
                cell["value"] = _SHORT_YEAR.sub(lambda year: f"-{year[1]:0>4}", cell["value"])
    return rounded


def _mend(cell: Cell, text: str | None, rest: str | None) -> bool:
    try:
        number = float(text or "") + float(rest or "")
    except ValueError:
        number = math.nan
    is_whole = math.isfinite(number)
    if not is_whole:
        number = float(cell["value"])
    if cell["datatype"] in _FLOATS:
        cell["value"] = repr(number)
        return is_whole
    sign, is_months = "-" * (number < 0), cell["value"].lstrip("-").isdecimal()
    amount = f"{Decimal(repr(abs(number))).normalize():f}"
    cell["value"] = f"{sign}P{amount}M" if is_months else f"{sign}PT{amount}S"
    return is_whole
