"""Spreadsheet workbooks (xlsx, xls, ods), whose sheets are read as the CSV they would export."""

import csv
import datetime
from decimal import Decimal
from pathlib import Path

from rdfreach.io.report import load_error
from rdfreach.io.tables.delimited import HEAD_BYTES, find_layout
from rdfreach.io.tables.options import TableOptions, column_key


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


def _cell_text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        # A spreadsheet shows 15 digits; those after them are the noise of binary fractions.
        number = Decimal(int(cell)) if cell.is_integer() else Decimal(f"{cell:.15g}")
        return f"{number:f}".replace(".", decimal)
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
