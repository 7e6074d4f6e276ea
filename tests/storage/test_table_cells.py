"""The types and values that a table's cells get."""

import csv
import io

import pytest

import rdfreach
from rdfreach import LoadError
from tests.storage.tables import (
    loaded,
    short,
)


def column(cells, delimiter=",", **options):
    """What the cells of one column become."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("id", "x"), *enumerate(cells)])
    values = {
        short(q.subject): short(q.object) for q in loaded(text.getvalue(), id="id", **options)
    }
    return [values.get(str(n)) for n in range(len(cells))]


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


def test_small_numbers_are_not_rounded_away():
    ((value, kind),) = column(["1e-30"])
    assert (float(value), kind) == (1e-30, "double")


@pytest.mark.parametrize(
    ("number", "kind"), [("1289241912", "epoch"), ("45293.75", "excel_date"), ("20240313", "date")]
)
def test_numbers_that_may_be_dates_are_pointed_out(number, kind):
    report = rdfreach.Store().load_table(f"id,time\na,{number}".encode(), id="id")
    assert f"--type time={kind})" in report.notes[0]


def test_an_id_that_a_float_has_rounded_is_refused():
    frame = pytest.importorskip("pandas").DataFrame({"from": [1, 2.0**60], "to": [1, 2]})
    with pytest.raises(LoadError, match="row 2, column 'from'"):
        loaded(frame)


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
