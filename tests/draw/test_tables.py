import sys
from xml.etree import ElementTree

import pandas
import pyoxigraph as ox
import pytest

import rdfreach

MIXED = """SELECT * { VALUES (?count ?date ?flag ?mixed ?name ?thing) {
  (9007199254740993 "2020-01-02T03:04:05Z"^^xsd:dateTime true 1 "<b>é</b>"@fr <urn:a>)
  (UNDEF UNDEF UNDEF "x"^^xsd:integer UNDEF UNDEF)
} }"""


def test_pandas_gets_values_that_it_can_compute_with():
    frame = rdfreach.Store().query(MIXED).to_pandas()
    assert frame.iloc[0].to_dict() == {
        "count": 9007199254740993,
        "date": pandas.Timestamp("2020-01-02T03:04:05Z"),
        "flag": True,
        "mixed": 1,
        "name": "<b>é</b>",
        "thing": "urn:a",
    }
    assert (frame["count"].dtype, frame["flag"].dtype) == ("Int64", "boolean")
    assert frame.iloc[1].dropna().to_dict() == {"mixed": "x"}


def test_pandas_can_keep_the_terms():
    frame = rdfreach.Store().query(MIXED).to_pandas(terms=True)
    assert frame["name"].tolist() == [ox.Literal("<b>é</b>", language="fr"), None]


def test_no_rows_still_have_columns():
    frame = rdfreach.Store().query("SELECT ?s ?o { ?s ?p ?o }").to_pandas()
    assert (list(frame.columns), len(frame)) == (["s", "o"], 0)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        rdfreach.Store().query(MIXED).to_pandas()


def test_a_notebook_shows_text_as_text_and_uses_up_no_row():
    rows = rdfreach.Store().query(MIXED)
    assert "<b>é</b>" in [c.text for c in ElementTree.fromstring(rows._repr_html_()).iter("td")]
    assert len(list(rows)) == 2


def test_a_notebook_shows_only_the_first_rows():
    rows = rdfreach.Store().query(f"SELECT * {{ VALUES ?n {{ {' '.join(map(str, range(70)))} }} }}")
    html = rows._repr_html_()
    assert (html.count("<td"), "The first 50 rows" in html, len(list(rows))) == (50, True, 70)
