"""Results written by column read back as the rows that they came from."""

import csv
import io
import sys
from datetime import UTC, date, datetime

import pandas
import polars
import pyarrow
import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.execution import frames
from rdfreach.execution.terms import Terms
from tests.execution import values as v
from tests.graphs import iri
from tests.queries import run

Format = ox.QueryResultsFormat
SELECT = f"SELECT ?a ?none ?b {{ {v.ROWS} }} ORDER BY ?n"


def query(rows, text=SELECT):
    return v.stores_of(rows)[0].query(text, prefixes=v.PREFIXES)


@pytest.fixture
def no_term_objects(monkeypatch):
    monkeypatch.setattr(Terms, "terms", None)


@pytest.mark.parametrize("format", [Format.JSON, Format.XML, Format.TSV])
def test_a_format_reads_back(format, monkeypatch):
    terms = [x for x in v.EVERYTHING if format != Format.XML or "\0" not in getattr(x, "value", "")]
    rows = [[a, b] for a in [*terms, ox.Literal("\r "), None] for b in (iri("a"), None)]
    expected = [tuple(row) for row in query(rows)]
    monkeypatch.setattr(Terms, "terms", None)
    written = query(rows).serialize(format=format)
    assert [tuple(row) for row in ox.parse_query_results(written, format)] == expected


@pytest.mark.parametrize("format", [Format.JSON, Format.XML, Format.TSV, Format.CSV])
def test_ordinary_terms_are_written_as_oxigraph_writes_them(format):
    terms = [*v.INTEGERS, *v.DECIMALS[:9], *v.REALS, *v.TIMES, *v.STRINGS, *v.NODES[:2], None]
    stores = v.stores_of(v.some_rows(terms, 2, 400))
    ours, theirs = (s.query(SELECT, prefixes=v.PREFIXES).serialize(format=format) for s in stores)
    assert ours == theirs


@pytest.mark.parametrize("format", [Format.JSON, Format.XML, Format.TSV, Format.CSV])
def test_a_few_cells_are_written_as_many_are(format, monkeypatch):
    store, _ = v.stores_of(
        [[term, other] for term in [*v.EVERYTHING, None] for other in (term, None)]
    )
    pages = [f"{SELECT} LIMIT 3 OFFSET {start}" for start in range(0, 2 * len(v.EVERYTHING) + 2, 3)]

    def written():
        return [
            run(store, page, "snapshot", prefixes=v.PREFIXES).serialize(format=format)
            for page in pages
        ]

    one_by_one = written()
    monkeypatch.setattr("rdfreach.execution.formats._FEW_CELLS", 0)
    assert one_by_one == written()


def test_every_csv_cell_is_one_cell():
    written = query([[v.NODES[2], v.NODES[-1]]]).serialize(format=Format.CSV).decode()
    a, p = iri("a").value, iri("p").value
    assert list(csv.reader(io.StringIO(written)))[1] == [a + ",b", "", f'_:b {p} {a} {p} x,"y']


def test_constructed_triples_read_back(no_term_objects):
    text = f"CONSTRUCT {{ ?r :has ?a }} {{ {v.ROWS} }}"
    stores = v.stores_of([[term] for term in v.EVERYTHING])
    ours, theirs = (
        set(ox.parse(s.query(text, prefixes=v.PREFIXES).serialize(format=nt), nt))
        for s in stores
        for nt in [ox.RdfFormat.N_TRIPLES]
    )
    assert len(ours) == len(v.EVERYTHING) and ours == theirs


COLUMNS = [
    (v.typed("integer", "9007199254740993", "-1"), [9007199254740993, -1]),
    (v.typed("integer", "1") + v.typed("decimal", "0.5"), [1.0, 0.5]),
    (v.typed("boolean", "true", "false"), [True, False]),
    (v.typed("date", "2020-02-29", "1969-12-31"), [date(2020, 2, 29), date(1969, 12, 31)]),
    (v.typed("dateTime", "2020-01-01T02:00:00+02:00"), [datetime(2020, 1, 1, tzinfo=UTC)]),
    (v.typed("dateTime", "1500-01-01T02:00:00Z"), [datetime(1500, 1, 1, 2, tzinfo=UTC)]),
    (v.typed("dateTime", "2020-01-01T02:00:00.5"), [datetime(2020, 1, 1, 2, 0, 0, 500000)]),
    ([iri("a"), v.NODES[3], ox.Literal('é"\n', language="fr")], [iri("a").value, "_:b", 'é"\n']),
]


@pytest.mark.parametrize(("terms", "values"), COLUMNS)
def test_frames_hold_typed_values(terms, values, no_term_objects, monkeypatch):
    rows, expected = [[term] for term in [*terms, None]] * 20, [*values, None] * 20
    assert query(rows).to_arrow()["a"].to_pylist() == expected
    assert pyarrow.table(query(rows))["a"].to_pylist() == expected
    assert query(rows).to_polars()["a"].to_list() == expected
    assert [None if pandas.isna(x) else x for x in query(rows).to_pandas()["a"]] == expected
    monkeypatch.setattr(frames, "find_spec", lambda name: name != "pyarrow")
    assert query(rows).to_polars()["a"].to_list() == expected
    assert polars.DataFrame(query(rows))["a"].to_list() == expected
    assert [None if pandas.isna(x) else x for x in query(rows).to_pandas()["a"]] == expected


@pytest.mark.parametrize("zone", ["", "Z", "+02:00"])
def test_pandas_keeps_the_zone_of_a_time(zone):
    text = f"2020-01-01T02:00:00{zone}"
    computed = f"SELECT ?a {{ BIND(xsd:dateTime('{text}') AS ?a) }}"
    for rows in (query([v.typed("dateTime", text)]), query([], computed)):
        assert rows.to_pandas()["a"][0].isoformat() == datetime.fromisoformat(text).isoformat()


def test_a_column_of_mixed_kinds_is_text_in_arrow():
    table = query([[ox.Literal(1)], [ox.Literal("x")]]).to_arrow()
    assert table.to_pydict() == {"a": ["1", "x"], "none": [None] * 2, "b": [None] * 2}


@pytest.mark.parametrize("text", [SELECT, "SELECT ?a { ?r :c0 ?a }"])
def test_a_frame_has_the_rows_that_remain(text):
    rows = query([[ox.Literal(n)] for n in range(5)], text)
    first = int(next(rows)["a"].value)
    assert sorted([first, *rows.to_arrow()["a"].to_pylist()]) == list(range(5))
    assert rows.to_polars().shape[0] == 0


@pytest.mark.parametrize(("library", "method"), [("pyarrow", "to_arrow"), ("polars", "to_polars")])
def test_a_missing_library_is_named_and_costs_no_row(monkeypatch, library, method):
    monkeypatch.setitem(sys.modules, library, None)
    rows = rdfreach.Store().query("SELECT * { VALUES ?n { 1 2 } }")
    with pytest.raises(ImportError, match=f"pip install {library}"):
        getattr(rows, method)()
    assert len(list(rows)) == 2


def test_a_row_behaves_as_pyoxigraphs():
    text = "SELECT ?a ?b { VALUES ?a { 1 } }"
    ours, theirs = (next(store.query(text)) for store in (rdfreach.Store(), ox.Store()))
    assert isinstance(ours, ox.QuerySolution) and ours == theirs and not ours != theirs  # noqa: SIM202
    assert (repr(ours), len(ours), list(ours)) == (repr(theirs), len(theirs), list(theirs))
    for key in (0, 1, 7, "a", "b", "other", ox.Variable("a"), ox.Variable("other")):
        assert ours[key] == theirs[key]
    with pytest.raises(TypeError):
        ours[-1]
