"""Numbers as people write them: decimal points or commas, grouped digits, a currency sign."""

import shlex

from rdfreach.io.tables.reading import Column, Table
from rdfreach.io.tables.sql import matches, quoted, replaced

_SIGN = "[-+\u2212]?"
_SPACE = "[ \u00a0\u202f]"
_CURRENCY = "[$€£¥₹]"
_GROUPING = " \u00a0\u202f'\u2019"
_WIDE = "".join(map(chr, range(0xFF10, 0xFF1A))) + "\uff0e"  # Full-width digits and point.

PLAIN = r"-?(0|[1-9]\d{0,17})(\.\d+)?"
# Postcodes, account and telephone numbers, which would not survive as numbers.
CODE = r"0\d+|\+\d{8,}|\d{19,}"


def _pattern(decimal: str) -> str:
    separators = f"[{_GROUPING}{'.' if decimal == ',' else ','}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({separators}\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}})"
    number = rf"({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?"
    sign = f"{_CURRENCY}{_SPACE}?"
    amount = f"({sign})?{number}({_SPACE}?{_CURRENCY})?"
    # Accounts write a negative amount in brackets, or with the minus last.
    pattern = rf"{_SIGN}{amount}|{sign}{_SIGN}{number}|({sign})?\({amount}\)|{amount}-"
    return pattern.replace(r"\d", f"[0-9{_WIDE[:10]}]").replace("[.]", f"[.{_WIDE[10]}]")


_WITH = {mark: _pattern(mark) for mark in ".,"}
ANY = f"{_WITH['.']}|{_WITH[',']}|(?i:[-+]?inf(inity)?)"


def decimal_mark(table: Table, column: Column, others: list[Column]) -> str:
    """The column's decimal mark: as its own cells show it, or else as the `others` do."""
    if mark := table.options.decimal or _shown_by(table, [column]):
        return mark
    cell = column.cell
    # What is left reads both ways, as 1,234 does. A point is doubtful only beside semicolons.
    marks = "[.,]" if table.has_semicolons else ","
    doubtful = f"regexp_matches({cell}, '{marks}') AND {matches(cell, ANY)}"
    if not table.scratch.counts(doubtful)[0]:
        return "."
    if mark := _shown_by(table, others):
        return mark
    raise table.fail(
        column,
        doubtful,
        "may have a decimal mark or a thousands separator. Say which is the decimal mark, with "
        'decimal="." or decimal="," (--decimal).',
    )


def _shown_by(table: Table, columns: list[Column]) -> str | None:
    points = commas = 0
    for column in columns:
        point, comma = (matches(column.cell, _WITH[mark]) for mark in ".,")
        counts = table.scratch.counts(f"{point} AND NOT {comma}", f"{comma} AND NOT {point}")
        points, commas = points + counts[0], commas + counts[1]
    return "," if commas > points else "." if points else None


def number_text(table: Table, column: Column, decimal: str) -> str:
    """The SQL for a cell as XSD writes the number; NULL if it is none."""
    cell = column.cell
    sign = f"regexp_extract({cell}, {quoted(_CURRENCY)})"
    signs = table.scratch.run(
        f"SELECT {sign} AS sign FROM cells WHERE sign <> '' GROUP BY sign ORDER BY min(n)"
    )
    if len(signs) > 1:
        raise table.fail(
            column,
            f"{sign} = {quoted(signs[1][0])}",
            f"is in another currency than the {signs[0][0]} above it. Give the currency a column "
            f"of its own, or keep the cells as text with {type_advice(column, 'text')}.",
        )
    if signs:
        table.notes.append(f"Column {column.name!r} is in {signs[0][0]}; the sign was left off.")
    digits = f"translate({cell}, '{_WIDE}\u2212(', '0123456789.--')"
    digits = replaced(replaced(digits, rf"[^-\deE{decimal}]", ""), "^(.*)-$", r"-\1")
    infinite = f"CASE WHEN starts_with({cell}, '-') THEN '-INF' ELSE 'INF' END"
    return f"""CASE WHEN {matches(cell, _WITH[decimal])} THEN replace({digits}, ',', '.')
        WHEN {matches(cell, "(?i)[-+]?inf(inity)?")} THEN {infinite} END"""


def type_advice(column: Column, kind: str) -> str:
    """How to give a column a type, in Python and in the shell."""
    flag = shlex.quote(f"{column.name}={kind}")
    return f"types={{{column.name!r}: {kind!r}}} (--type {flag})"
