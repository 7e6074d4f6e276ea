"""Dates and times in their usual spellings."""

from rdfreach.io.tables.reading import Column, Table
from rdfreach.io.tables.sql import listed, matches, quoted, replaced

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_YEAR = r"(?:\d{4}|\d\d)"
_YEAR_FIRST = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}年\d\d?月\d\d?日"
_DOTTED = r"\d\d?\. ?\d\d?\. ?\d{4}|\d\d\.\d\d\.\d\d"
_SLASHED = rf"\d\d?/\d\d?/{_YEAR}|\d\d?-\d\d?-\d{{4}}|\d\d-\d\d-\d\d"
_WORDED = rf"{_DAY}[ /-]?{_MONTH},?[ /-]?{_YEAR}|{_MONTH}[ /-]{_DAY},?[ /-]{_YEAR}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_CLOCK = "\\d\\d?:\\d\\d(?::\\d\\d(?:[.,]\\d+)?)?(?:[ \u202f]?[ap]m)?"
_ZONE = r"z|utc|gmt|[-+](?:0\d|1[0-4])(?::?[0-5]\d)?"

ISO = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+](0\d|1[0-4]):[0-5]\d)?)?"
TIME = f"(?i){_CLOCK}"
# The groups are the day, the time of day and the zone.
DATE = (
    f"(?i)^{_WEEKDAY}({_YEAR_FIRST}|{_DOTTED}|{_SLASHED}|{_WORDED})"
    f"(?:(?:t|,? +)({_CLOCK}) ?({_ZONE})?)?$"
)
EPOCH_SECONDS = {
    "epoch": "{}",
    "epoch_ms": "{} / 1000",
    "excel_date": "round(({} - 25569) * 86400)",
}


def has_clock(cell: str) -> str:
    return f"contains({cell}, ':')"


def date_text(table: Table, column: Column, with_time: bool) -> str:
    """The SQL for a cell as an xsd:date or xsd:dateTime is written; NULL if it is none."""
    cell = column.cell
    if table.scratch.counts(f"NOT {matches(cell, ISO)}")[0]:
        day, clock, zone = (f"regexp_extract({cell}, {quoted(DATE)}, {n})" for n in (1, 2, 3))
        compact = f"CASE WHEN {matches(cell, '[0-9]{8}')} THEN try_strptime({cell}, '%Y%m%d') END"
        date = f"coalesce({_day(table, column, day)}, {compact})::DATE"
    else:
        date = f"try_cast({cell}[:10] AS DATE)"
        zone = f"regexp_extract({cell}[17:], '[-+Z].*')"
        clock = f"regexp_extract({cell}[12:], '^[0-9:.]*')"
    if not with_time:
        return f"CASE WHEN NOT {has_clock(cell)} THEN {date}::VARCHAR END"
    offset = replaced(replaced(zone, r"^(.\d\d)$", r"\1:00"), r"^(.\d\d)(\d\d)$", r"\1:\2")
    offset = replaced(offset, r"(?i)^(z|utc|gmt|.00:00)$", "Z")
    time = f"CASE WHEN {has_clock(cell)} THEN {time_text(clock)} ELSE '00:00:00' END"
    return f"{date}::VARCHAR || 'T' || {time} || {offset}"


def time_text(clock: str) -> str:
    """The SQL for a time of day as an xsd:time is written; NULL if it is none."""
    bare = replaced(f"replace({clock}, ',', '.')", "[ \u202f]", "")
    twelve = listed(["%I:%M%p", "%I:%M:%S%p", "%I:%M:%S.%f%p"])
    return f"""CASE WHEN NOT {matches(clock, TIME)} THEN NULL
        WHEN {clock} ILIKE '%m' THEN try_strptime({bare}, {twelve})::TIME::VARCHAR
        ELSE try_cast({bare} AS TIME_NS)::VARCHAR END"""


def epoch_text(number: str, kind: str) -> str:
    """The SQL for a count of seconds, milliseconds or spreadsheet days as an xsd:dateTime."""
    seconds = EPOCH_SECONDS[kind].format(f"try_cast({number} AS DOUBLE)")
    moment = f"make_timestamp(round({seconds} * 1e6)::BIGINT)::VARCHAR"
    zone = "" if kind == "excel_date" else "Z"
    # Outside the years 1 to 9999, the unit must be another.
    in_range = f"{seconds} BETWEEN -62135596800 AND 253402300799"
    return f"CASE WHEN {in_range} THEN replace({moment}, ' ', 'T') || '{zone}' END"


def _day(table: Table, column: Column, day: str) -> str:
    parts = replaced(f"lower({day})", r"(\d)(st|nd|rd|th)", r"\1")
    parts = replaced(replaced(parts, r"([a-z]{3})[a-z]*", r" \1 "), r"[^\da-z]+", " ")
    parts = f"trim({parts})"

    def parsed(*orders: str) -> str:
        # %Y would take 24 for the year 24, so %y comes first.
        return f"try_strptime({parts}, {listed(f'{o} {y}' for o in orders for y in ('%y', '%Y'))})"

    day_first = table.options.day_first
    is_numeric = matches(day, f"{_DOTTED}|{_SLASHED}")
    if day_first is None:
        day_first = _is_day_first(table, column, is_numeric, parsed("%d %m"), parsed("%m %d"))
    if table.scratch.counts(f"{day} <> '' AND NOT regexp_matches({day}, '[0-9]{{4}}')")[0]:
        table.notes.append(f"Column {column.name!r} has two-digit years, read as 1969 to 2068.")
    return f"""CASE WHEN {matches(day, _YEAR_FIRST)} THEN try_strptime({parts}, '%Y %m %d')
        WHEN {is_numeric} THEN {parsed("%d %m" if day_first else "%m %d")}
        ELSE {parsed("%d %b", "%b %d")} END"""


def _is_day_first(table: Table, column: Column, is_numeric: str, dmy: str, mdy: str) -> bool:
    # No country that writes dates with dots puts the month first.
    differ = f"{is_numeric} AND {dmy} <> {mdy} AND NOT regexp_matches({column.cell}, '^[0-9]+[.]')"
    only_dmy, only_mdy, doubtful = table.scratch.counts(
        f"{is_numeric} AND {dmy} IS NOT NULL AND {mdy} IS NULL",
        f"{is_numeric} AND {mdy} IS NOT NULL AND {dmy} IS NULL",
        differ,
    )
    if doubtful and bool(only_dmy) == bool(only_mdy):
        raise table.fail(
            column,
            differ,
            "may have the day or the month first. Say which, with day_first=True or False "
            "(--day-first, --month-first).",
        )
    return only_dmy >= only_mdy
