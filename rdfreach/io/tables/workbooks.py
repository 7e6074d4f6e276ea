"""Spreadsheet workbooks (xlsx, xls, ods), whose sheets are read as the CSV they would export."""

import csv
import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import reduce
from pathlib import Path
from xml.etree import ElementTree

from rdfreach.io.report import load_error
from rdfreach.io.tables.delimited import HEAD_BYTES, find_layout
from rdfreach.io.tables.options import TableOptions, column_key

_LINK_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)'
)


def export_sheet(path: Path, name: str, options: TableOptions) -> Path:
    """Write the sheet that is meant as CSV, row for row, and return the file.

    That is `options.sheet`, or else the only one with the named columns, or with anything.
    """
    from python_calamine import CalamineError, CalamineWorkbook

    exports = {}
    try:
        with open(path, "rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            sheets = workbook.sheet_names
            for number, sheet in enumerate(sheets):
                if options.sheet is not None and column_key(options.sheet) != column_key(sheet):
                    continue
                exports[sheet] = path.with_suffix(f".{number}.csv")
                rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
                for row, column, error in _error_cells(path, sheet):
                    if row < len(rows) and column < len(rows[row]):
                        rows[row][column] = error
                with open(exports[sheet], "w", encoding="utf-8", newline="") as out:
                    csv.writer(out, lineterminator="\n").writerows(
                        [_cell_text(cell, options.decimal or ".") for cell in row] for row in rows
                    )
    except CalamineError as error:
        raise load_error(name, f"Cannot read it as a workbook: {error}.") from None
    layouts = {}
    for sheet, export in exports.items():
        with open(export, encoding="utf-8") as text:
            if layout := find_layout(text.read(HEAD_BYTES), options, ","):
                layouts[sheet] = layout
    fitting = [sheet for sheet in layouts if layouts[sheet].has_named_columns] or list(layouts)
    if not exports or len(fitting) > 1:
        names = ", ".join(map(repr, sheets))
        raise load_error(name, f"Its sheets are {names}. Choose one with sheet= (--sheet).")
    return exports[(fitting or list(exports))[0]]


def _error_cells(path: Path, sheet: str) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each error such as #N/A in an xlsx sheet.

    calamine gives them as empty cells, which would lose a value in silence.
    """
    # A workbook of another kind lacks these parts.
    with (
        suppress(zipfile.BadZipFile, KeyError, ElementTree.ParseError),
        zipfile.ZipFile(path) as parts,
    ):
        links = ElementTree.fromstring(parts.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        sheets = ElementTree.fromstring(parts.read("xl/workbook.xml")).iterfind("{*}sheets/*")
        link = {each.get("name"): each.get(_LINK_ID) for each in sheets}[sheet]
        content = parts.read(posixpath.join("xl", targets[link]).lstrip("/"))
        for letters, number, text in _ERROR_CELL.findall(content):
            column = reduce(lambda total, letter: total * 26 + letter - ord("A") + 1, letters, 0)
            yield int(number) - 1, column - 1, text.decode()


def _cell_text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        # A spreadsheet shows 15 digits; those after them are the noise of binary fractions.
        number = Decimal(int(cell)) if cell.is_integer() else Decimal(f"{cell:.15g}")
        return f"{number:f}".replace(".", decimal)
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
