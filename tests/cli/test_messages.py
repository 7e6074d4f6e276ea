"""What the commands tell someone who is new to them."""

import json

import pytest
from typer.testing import CliRunner

import rdfreach
from rdfreach.cli.app import app
from tests.cli.test_commands import run as run_in_a_process
from tests.conftest import ROOT

EXAMPLES = ROOT / "examples"
CELL = EXAMPLES / "cell.obo"


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def bank(folder, rows):
    with rdfreach.Store(folder) as store:
        table = ("from,to,value,time\n" + "\n".join(rows)).encode()
        store.load_table(table, source="from", target="to", relation=":sent")
    return folder


def test_the_overview_cuts_no_summary_short():
    assert "..." not in run("--help").stdout.partition("Commands:")[2]


def test_a_table_that_comes_first_says_how_to_share_ids(tmp_path):
    table = (EXAMPLES / "transfers.csv", "--source", "from", "--target", "to", "--relation", ":to")
    assert "to share ids" in run("load", tmp_path / "first", *table).stderr
    run("load", tmp_path / "second", EXAMPLES / "fraud.ttl")
    assert "to share ids" not in run("load", tmp_path / "second", *table).stderr


def test_an_unknown_key_lists_the_few_predicates(tmp_path):
    with rdfreach.Store(bank(tmp_path / "db", ["a,b,5,1"])) as store:
        with pytest.raises(rdfreach.UnknownTermError, match="has :sent, :time, :value, rdf:reif"):
            store.path("a", "b", ordered="date")
        store.update("INSERT DATA { " + " ".join(f":a :p{n} :b ." for n in range(20)) + " }")
        with pytest.raises(rdfreach.UnknownTermError, match=r"called 'date'\.$"):
            store.path("a", "b", ordered="date")


@pytest.mark.parametrize("format", ["text", "svg"])
@pytest.mark.parametrize(("last", "are_twins"), [("b,a,5,2", True), ("b,a,6,2", False)])
def test_cycles_that_look_the_same_are_explained(tmp_path, format, last, are_twins):
    folder = bank(tmp_path / "db", ["a,b,5,1", "b,a,5,2", last])
    done = run("cycles", folder, "--ordered", "time", "--format", format)
    assert "2 cycles" in done.stderr
    assert ("Some look the same" in done.stderr) == are_twins


def test_ancestors_are_shown_without_restrictions():
    asked = ("reach", CELL, "nuclear membrane", "-l", "is_a", "-l", "part_of")
    done = run(*asked)
    assert "some" not in done.stdout
    assert "4 things\nRestrictions and other unnamed classes left out: 2." in done.stderr
    assert "4 things\n" in run(*asked, "--limit", 4).stderr
    assert "3 things, and there are more" in run(*asked, "--limit", 3).stderr
    assert len(json.loads(run(*asked, "--format", "json").stdout)) == 6
    assert "[part of some nucleus]" in run(*asked[:5], "--no-views").stdout


def test_a_restriction_is_shown_if_nothing_else_is_reached():
    done = run("reach", CELL, "nucleolus", "-l", "is_a")
    assert done.exit_code == 0
    assert "[part of some nucleus]" in done.stdout
    assert "left out" not in done.stderr


def test_a_picture_does_not_hide_a_partial_match():
    done = run("connect", EXAMPLES / "fraud.ttl", "Voss", ":amy", "--top", 2, "--format", "svg")
    assert done.stderr.count('"Voss" is only part of the name of Carol Voss') == 1


def test_an_error_comes_before_the_hint_on_views():
    done = run_in_a_process("path", EXAMPLES / "building.ttl", "pmup", "fan")
    error, hint = done.stderr.splitlines()[-2:]
    assert error.startswith("error: Nothing in the store is called 'pmup'.")
    assert hint.endswith("add --view owl.")
