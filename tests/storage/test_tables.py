"""Tables as edges with records and as things, from clean files and from those that people have."""

import csv
import datetime
import gzip
import io
import zipfile
from collections import Counter
from decimal import Decimal
from urllib.parse import quote

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach import ArgumentError, LoadError

BASE = "http://example.org/"
XSD = "http://www.w3.org/2001/XMLSchema#"
REIFIES = ox.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies")
EDGE = {"source": "from", "target": "to", "relation": ":sent"}
HEADER = "from,to,amount,day,note\n"
ROWS = "007,7,1200.5,2024-03-13,é\n007,7,1200.5,2024-03-13,é\n7,a b,3,2024-01-02,\n"
CLEAN = HEADER + ROWS


def loaded(table, **options):
    store = rdfreach.Store()
    store.load_table(table.encode() if isinstance(table, str) else table, **(options or EDGE))
    return set(store)


def short(term):
    if isinstance(term, ox.NamedNode):
        return term.value.removeprefix(BASE)
    return term.value, term.datatype.value.removeprefix(XSD)


def records(quads):
    """How many records there are with each triple and properties."""
    found = Counter()
    for each in (quad for quad in quads if quad.predicate == REIFIES):
        assert ox.Quad(*each.object) in quads
        own = (q for q in quads if q.subject == each.subject and q.predicate != REIFIES)
        found[
            *map(short, each.object), frozenset((short(q.predicate), short(q.object)) for q in own)
        ] += 1
    return found


def column(cells, delimiter=",", **options):
    """What the cells of one column become."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("id", "x"), *enumerate(cells)])
    values = {
        short(q.subject): short(q.object) for q in loaded(text.getvalue(), id="id", **options)
    }
    return [values.get(str(n)) for n in range(len(cells))]


def test_a_row_is_a_triple_and_a_record():
    first = {
        ("amount", ("1200.5", "decimal")),
        ("day", ("2024-03-13", "date")),
        ("note", ("é", "string")),
    }
    last = {("amount", ("3", "decimal")), ("day", ("2024-01-02", "date"))}
    assert records(loaded(CLEAN)) == {
        ("007", "sent", "7", frozenset(first)): 2,
        ("7", "sent", "a%20b", frozenset(last)): 1,
    }


@pytest.mark.parametrize("memory_limit", [None, "256MB"])
def test_loading_again_adds_only_new_rows(tmp_path, memory_limit):
    with rdfreach.Store(tmp_path / "s", memory_limit=memory_limit) as store:
        store.load_table(CLEAN.encode(), **EDGE)
        store.load_table((HEADER + "".join(reversed(ROWS.splitlines(True)))).encode(), **EDGE)
        assert set(store) == loaded(CLEAN)
        store.load_table((CLEAN + ROWS).encode(), **EDGE)
        assert sorted(records(set(store)).values()) == [2, 4]
        assert len(store.path("007", "a b")) == 2


WORDS = st.text("ab7 é,;\"'\\\n<>%#|{}/\x01", max_size=4).map(lambda text: f"x{text}y")


@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(WORDS, WORDS, WORDS, st.none() | WORDS, st.integers(-2, 2)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(",;\t|"),
    st.integers(1, 2),
)
def test_against_a_plain_reading(rows, delimiter, copies):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [("s", "p", "o", "it's {}", "n"), *rows * copies]
    )
    expected = Counter()
    for *ends, word, number in rows * copies:
        properties = {("n", (str(number), "integer"))}
        properties |= {("it%27s%20%7B%7D", (word, "string"))} if word else set()
        expected[*(quote(end, safe="") for end in ends), frozenset(properties)] += 1
    assert records(loaded(text.getvalue(), source="s", target="o", relation_column="p")) == expected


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


def test_exports_that_differ_in_case_share_their_properties():
    store, edge = rdfreach.Store(), {"source": "From", "target": "To", "relation": ":note"}
    assert "Amount" in store.load_table((HEADER.title() + ROWS).encode(), **edge).types
    before = set(store)
    report = store.load_table((HEADER.upper() + ROWS).encode(), **edge)
    assert set(store) == before and "Column 'DAY' gives the property 'Day'." in report.notes
    assert list(report.types) == ["Amount", "Day", "Note"]


@pytest.mark.parametrize(
    ("cells", "options", "kind", "values"),
    [
        (["1", "-2", "+3"], {}, "integer", ["1", "-2", "3"]),
        (["1.50", "\u22122", ".5"], {}, "decimal", ["1.5", "-2", "0.5"]),
        (["1.2005E+03", "2e-2"], {}, "decimal", ["1200.5", "0.02"]),
        (["1e3", "-inf"], {}, "double", ["1000", "-INF"]),
        (["3.0", "40.0"], {}, "integer", ["3", "40"]),
        (["(4.75)", "4.75-", "\uff14\uff0e\uff15"], {}, "decimal", ["-4.75", "-4.75", "4.5"]),
        (["1,234", "1,234,567"], {}, "integer", ["1234", "1234567"]),
        (["1,234", "0,5"], {}, "decimal", ["1.234", "0.5"]),
        (["1,234"], {"decimal": ","}, "decimal", ["1.234"]),
        (["1.234"], {"decimal": ","}, "integer", ["1234"]),
        (["1.234"], {}, "decimal", ["1.234"]),
        (["00100", "33100"], {}, "string", ["00100", "33100"]),
        (["007"], {"types": {"X": "integer"}}, "integer", ["7"]),
        (["1", "x"], {"types": {"x": "text"}}, "string", ["1", "x"]),
        (["10.0.0.1", "192.168.100.200"], {}, "string", ["10.0.0.1", "192.168.100.200"]),
        (["AH", "2B", "88"], {}, "string", ["AH", "2B", "88"]),
        (["TRUE", "false"], {}, "boolean", ["true", "false"]),
        (["8:05", "1:30 PM"], {}, "time", ["08:05:00", "13:30:00"]),
        (["1/2/2024", "13/2/24"], {}, "date", ["2024-02-01", "2024-02-13"]),
        (["1/2/2024", "2/13/2024"], {}, "date", ["2024-01-02", "2024-02-13"]),
        (["1/2/2024"], {"day_first": False}, "date", ["2024-01-02"]),
        (
            ["1.2.2024", "2024/2/1", "1-Feb-24", "February 1st, 2024"],
            {},
            "date",
            ["2024-02-01"] * 4,
        ),
        (["1 August 2024"], {}, "date", ["2024-08-01"]),
        (["20240201"], {"types": {"x": "date"}}, "date", ["2024-02-01"]),
        (
            ["2024-02-01 08:05", "2024-02-01"],
            {},
            "dateTime",
            ["2024-02-01T08:05:00", "2024-02-01T00:00:00"],
        ),
        (["2024-02-01T08:05:01.5+02:00"], {}, "dateTime", ["2024-02-01T08:05:01.5+02:00"]),
        (
            ["Thu, 01 Feb 2024 08:05:00 GMT", "2/13/2024 8:05 pm -0500"],
            {},
            "dateTime",
            ["2024-02-01T08:05:00Z", "2024-02-13T20:05:00-05:00"],
        ),
        (["86400.5"], {"types": {"x": "epoch"}}, "dateTime", ["1970-01-02T00:00:00.5Z"]),
        (["1706774700123"], {"types": {"x": "epoch_ms"}}, "dateTime", ["2024-02-01T08:05:00.123Z"]),
        (["45323.5"], {"types": {"x": "excel_date"}}, "dateTime", ["2024-02-01T12:00:00"]),
    ],
)
def test_types(cells, options, kind, values):
    assert column(cells, **options) == [(value, kind) for value in values]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["1", "2", "l2"], {}, r"row 4, column 'x': 'l2' is not a number.*--type x=text"),
        (["NA", "NA", "1"], {}, r"row 2, column 'x': 'NA' .*--missing"),
        (["1/1/2024", "1/2/2024"], {}, r"row 3, column 'x': '1/2/2024' .*--day-first"),
        (["13/1/2024", "1/13/2024"], {}, r"row 3, column 'x': '1/13/2024' is not a date"),
        (["2024-01-01", "2024-02-30"], {}, r"row 3, .* is not a date"),
        (["1", "1,234"], {}, r"row 3, column 'x': '1,234' .*--decimal"),
        (["1.234"], {"delimiter": ";"}, r"row 2, .*--decimal"),
        (["1.5", "2.5", "3,5"], {}, r"row 4, .* is not a number"),
        (["2024-01-01T10:00Z", "2024-01-01T10:00+25:00"], {}, "row 3, .* is not a date"),
        (["$1", "€2"], {}, r"row 3, .* another currency"),
        (["1.5"], {"types": {"x": "integer"}}, "not a whole number"),
        (["1706774700123"], {"types": {"x": "epoch"}}, "not seconds since 1970"),
        (["http://e/%zz"], {"types": {"x": "id"}}, "row 2, .* not a valid IRI"),
    ],
)
def test_nothing_is_retyped_in_silence(cells, options, message):
    with pytest.raises(LoadError, match=message):
        column(cells, **options)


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


def test_small_numbers_are_not_rounded_away():
    ((value, kind),) = column(["1e-30"])
    assert (float(value), kind) == (1e-30, "double")


@pytest.mark.parametrize(
    ("number", "kind"), [("1289241912", "epoch"), ("45293.75", "excel_date"), ("20240313", "date")]
)
def test_numbers_that_may_be_dates_are_pointed_out(number, kind):
    report = rdfreach.Store().load_table(f"id,time\na,{number}".encode(), id="id")
    assert f"--type time={kind})" in report.notes[0]


@pytest.mark.parametrize("relation", ["knows", "n", "rdf:reifies"])
@pytest.mark.parametrize("before", ["", "<urn:a> <http://example.org/knows> <urn:b> ."])
def test_the_snapshot_holds_just_what_was_stored(relation, before):
    rows = "s,p,o,n\n" + "a,knows,é,1\n" * 2 + f"a,knows,é,2\nhttp://e/é,{relation},a,\n"
    store = rdfreach.Store()
    store.load(before.encode(), "nt")
    store.load_table(rows.encode(), source="s", target="o", relation_column="p")
    quads = set(store)
    assert len(store) == len(quads)
    for quad in quads:
        assert store.path(quad.subject, quad.object, [quad.predicate]) is not None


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


def test_an_id_that_a_float_has_rounded_is_refused():
    frame = pytest.importorskip("pandas").DataFrame({"from": [1, 2.0**60], "to": [1, 2]})
    with pytest.raises(LoadError, match="row 2, column 'from'"):
        loaded(frame)


def test_things_and_their_ids():
    store = rdfreach.Store()
    store.bind("", "urn:x:")
    table = "key,who,rdf:type\n007,Ann,:Person\nwd:Q1,1,\nhttp://e/a b,B,\nGO:1,C,\n"
    options = {"types": {"rdf:type": "id"}, "prefixes": {"wd": "http://w/"}, "graph": ":g"}
    store.load_table(table.encode(), id="key", name="who", **options)
    expected = """PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
        <urn:x:g> { <urn:x:007> rdfs:label "Ann" ; a <urn:x:Person> . <http://w/Q1> rdfs:label "1" .
        <http://e/a%20b> rdfs:label "B" . <urn:x:GO%3A1> rdfs:label "C" }"""
    assert set(store) == set(ox.parse(expected, ox.RdfFormat.TRIG))


def test_a_thing_is_named_by_its_id():
    ids = ["007", "7", "a b", "Zürich", "x/y", "GO:1", "50%", "a@b.org", "#1", "1.5"]
    store = rdfreach.Store()
    store.load_table(("from,to\n" + "".join(f"hub,{each}\n" for each in ids)).encode(), **EDGE)
    assert [store.term(each).value for each in ids] == [BASE + quote(each, safe="") for each in ids]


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


def test_a_frames_own_types_hold():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(
        {
            "id": [1.0, 2.0],
            "zip": ["12", None],
            "x": [0.1, float("nan")],
            "at": [pandas.Timestamp("2024-02-01 10:00", tz="Europe/Helsinki"), None],
            "took": [pandas.Timedelta(seconds=90), None],
            "day": ["2024-02-01", None],
            5: pandas.Categorical(["a", None]),
        }
    )
    assert {
        (short(q.subject), short(q.predicate), *short(q.object)) for q in loaded(frame, id="id")
    } == {
        ("1", "zip", "12", "string"),
        ("1", "x", "0.1", "double"),
        ("1", "at", "2024-02-01T08:00:00Z", "dateTime"),
        ("1", "took", "PT1M30S", "dayTimeDuration"),
        ("1", "day", "2024-02-01", "date"),
        ("1", "5", "a", "string"),
    }


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (
            CLEAN,
            {"lenient": False},
            r"amount +1200.5\n(.|\n)*source='from', target='to', relation=",
        ),
        (CLEAN, EDGE | {"source": "form"}, "no column 'form'. Did you mean 'from'"),
        (CLEAN, EDGE | {"types": {"cost": "text"}}, "no column 'cost'"),
        ("1,1,5\n1,3,4\n1,2,3\n", EDGE, r"columns=\['source', 'target', 'column3'\]"),
        (CLEAN, EDGE | {"id": "from"}, "not both"),
        (CLEAN, EDGE | {"types": {"day": "when"}}, "The types: text"),
        (CLEAN, EDGE | {"base_iri": "nowhere"}, "not an absolute IRI"),
        (CLEAN, EDGE | {"relation": "ex:sent"}, "prefix 'ex' is not known"),
        ([{"from": 1}], EDGE, "Cannot load this list"),
    ],
)
def test_wrong_arguments(table, options, message):
    with pytest.raises(ArgumentError, match=message):
        loaded(table, **options)


def test_load_points_to_load_table():
    with pytest.raises(LoadError, match=r"a table\. load_table"):
        rdfreach.Store().load(CLEAN.encode())


def test_a_large_table_reports_progress_and_can_be_abandoned(tmp_path):
    table = ("from,to,n\n" + "".join(f"{n},{n + 1},{n}\n" for n in range(20_000))).encode()

    def give_up(done, total):
        if done > 15_000:
            raise KeyboardInterrupt

    with rdfreach.Store(tmp_path / "s") as store:
        with pytest.raises(KeyboardInterrupt):
            store.load_table(table, **EDGE, progress=give_up)
        assert len(store) == 0
        calls = []
        store.load_table(table, **EDGE, progress=lambda *call: calls.append(call))
        assert (len(store), calls[0], calls[-1]) == (60_000, (0, None), (20_000, 20_000))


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
