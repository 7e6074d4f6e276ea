"""Reading tables from the files that people have: dialects, headers, workbooks and frames."""

import csv
import datetime
import gzip
import io
import zipfile
from decimal import Decimal

import pytest

import rdfreach
from rdfreach import LoadError
from tests.storage.tables import (
    CLEAN,
    EDGE,
    HEADER,
    ROWS,
    loaded,
    records,
)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (CLEAN.encode("utf-8-sig"), {}),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), {}),
        (CLEAN.encode("cp1252"), {"encoding": "cp1252"}),
        (gzip.compress(CLEAN.encode(), mtime=0), {}),
        (CLEAN.replace("\n", "\r"), {}),
        (CLEAN.replace(",", ";").replace("1200.5", "1.200,50"), {}),
        ("sep=;\n" + CLEAN.replace(",", ";"), {}),
        ('Transfers, by day\n"In two\nlines",,,,\n\n' + CLEAN, {}),
        (CLEAN.replace("\n", "\n\n,,,,\n  \n"), {}),
        (CLEAN.replace("\n", ",,\n"), {}),
        (CLEAN.replace(",\n", "\n"), {}),
        (CLEAN.replace(",", " ,\u00a0").replace("from", " FROM"), {}),
        (CLEAN.replace(",\n", ",\\N\n"), {}),
        (CLEAN.replace(",\n", ",NA\n"), {"missing": "NA"}),
        (CLEAN.replace("1200.5", '"$1,200.50"'), {}),
        (CLEAN + HEADER, {}),
        (CLEAN.replace("007", '="007"'), {}),
        ("# a comment, long\n" + ROWS, {"columns": HEADER.strip().split(",")}),
        (HEADER.upper() + ROWS, {}),
        (HEADER.title() + ROWS, {}),
        (HEADER.upper() + ROWS, {"columns": HEADER.strip().split(",")}),
    ],
)
def test_as_spreadsheets_save_it(table, options):
    assert loaded(table, **EDGE, **options) == loaded(CLEAN)


def test_a_header_that_looks_like_data_is_pointed_out():
    report = rdfreach.Store().load_table(b"6,2\n6,5\n", source="6", target="2", relation=":p")
    assert report.rows == 1 and "taken for the header" in report.notes[0]


@pytest.mark.parametrize("bad", ["a,,1,,", "a,b,x,,", "a,b,1,,c,d", "a,<http://e/a>b>,1,,"])
def test_a_bad_row_is_found_by_its_line_and_lenient_skips_it(bad):
    good = f'Title\n\n{HEADER}a,b,1,,"two\nlines"\n\n,,,,\n{ROWS}'
    table, store = f"{good}{bad}\n".encode(), rdfreach.Store()
    with pytest.raises(LoadError, match=r"<input>, row 11\b"):
        store.load_table(table, **EDGE)
    assert (len(store), "" in store.prefixes) == (0, False)
    report = store.load_table(table, **EDGE, lenient=True)
    assert (report.rows, report.skipped, report.problems[0].line) == (4, 1, 11)
    assert set(store) == loaded(good)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (CLEAN.encode("cp1252"), "line 2, column 25: .*--encoding"),
        (CLEAN + 'a,b,1,,"open\na,b,2,,\n', "line 5: A quoted cell"),
        ("from,to,x,X\n", "Two columns"),
        ("\n", "empty"),
        (b"PAR1 and no more", "damaged"),
        (b"PK\3\4" + bytes(26) + b"xl/", "workbook"),
    ],
)
def test_unreadable_tables(table, message):
    with pytest.raises(LoadError, match=message):
        loaded(table)


def test_without_a_header_the_first_row_is_data():
    with pytest.raises(LoadError, match="row 1, column 'to'"):
        loaded("a,\nb,c\n", columns=["from", "to"], **EDGE)
    assert records(loaded("#1,#2\n", columns=["from", "to"], **EDGE)) == {
        ("%231", "sent", "%232", frozenset()): 1
    }


def test_quotes_in_a_databases_tsv_are_text():
    found = loaded('id\tx\n1\t"Big" one\n2\t6" pipe\n', id="id")
    assert {quad.object.value for quad in found} == {'"Big" one', '6" pipe'}


def test_a_workbooks_error_cell_is_not_lost():
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["id", "x"], ["a", 1], ["b", "#DIV/0!"]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    with pytest.raises(LoadError, match="row 3, column 'x': '#DIV/0!' is not a number"):
        loaded(file.getvalue(), id="id")
    book.copy_worksheet(book.active).title = "Copy"
    book.save(file := io.BytesIO())
    with pytest.raises(LoadError, match=r"'Sheet', 'Copy'\. Choose one"):
        loaded(file.getvalue(), id="id")
    assert len(loaded(file.getvalue(), id="id", sheet="copy", missing="#DIV/0!")) == 1


def test_several_files_are_one_table(tmp_path):
    first, *rest = ROWS.splitlines(True)
    (tmp_path / "a[1].csv").write_text(HEADER + first, encoding="utf-8")
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("b.csv", HEADER + "".join(rest))
        archive.writestr("README.md", "Transfers")
    assert loaded(tmp_path) == loaded(CLEAN)
    with pytest.raises(LoadError, match=r"<input>, row 2, column 'amount'"):
        loaded([tmp_path, (HEADER + "a,b,c,,").encode()])


@pytest.mark.parametrize("kind", ["arrow", "stream", "pandas", "polars", "parquet", "xlsx"])
def test_other_sources_give_the_csv_files_result(kind, tmp_path):
    arrow = pytest.importorskip("pyarrow")
    rows = [
        (a, b, Decimal(amount), datetime.date.fromisoformat(day), note or None)
        for a, b, amount, day, note in csv.reader(ROWS.splitlines())
    ]
    names = HEADER.strip().split(",")
    table = arrow.table(list(map(list, zip(*rows, strict=True))), names=names)
    if kind == "parquet":
        pytest.importorskip("pyarrow.parquet").write_table(table, tmp_path / "t*")
        table = tmp_path / "t*"
    elif kind == "xlsx":
        book = pytest.importorskip("openpyxl").Workbook()
        book.active.append(["About this file"])
        sheet = book.create_sheet("Data")
        for row in (["Transfers"], [], names, *rows):
            sheet.append([None, *(7 if cell == "7" else cell for cell in row)])
        book.save(table := io.BytesIO())
        table.seek(0)
    elif kind == "pandas":
        pytest.importorskip("pandas")
        table = table.to_pandas().set_index("from")
    elif kind == "polars":
        table = pytest.importorskip("polars").from_arrow(table)
    elif kind == "stream":
        table = table.to_reader()
    assert loaded(table) == loaded(CLEAN)


def test_published_airports(outside_data):
    names = [
        "id",
        "name",
        "city",
        "country",
        "iata",
        "icao",
        "lat",
        "lon",
        "feet",
        "offset",
        "dst",
        "zone",
        "type",
        "source",
    ]
    store = rdfreach.Store()
    path = outside_data / "tables" / "airports.dat.gz"
    report = store.load_table(path, columns=names, id="id", name="name")
    assert report.rows == len(gzip.decompress(path.read_bytes()).splitlines())
    assert [report.types[name] for name in ("iata", "lat", "feet")] == [
        "text",
        "decimal",
        "integer",
    ]
    assert not store.query(r'ASK { ?s ?p "\\N" }')
