"""`rdfreach path`, `reach` and `cycles` on edges with data."""

import json

import pytest
from typer.testing import CliRunner

import rdfreach
from rdfreach.cli.app import app
from tests.conftest import ROOT

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edges") / "case.db"
    with rdfreach.Store(folder) as store:
        store.load(EXAMPLES / "fraud.ttl")
        store.load_table(EXAMPLES / "transfers.csv", source="from", target="to", relation=":sent")

    def run(command, words, *more):
        arguments = [command, str(folder), *words.split(), *more]
        return CliRunner().invoke(app, arguments, catch_exceptions=False)

    return run


@pytest.mark.parametrize(
    ("command", "words", "pattern", "reason"),
    [
        ("path", "carol rosa --ordered date", None, "There is a path, but none in time order."),
        ("path", "carol pete --ordered date --within 3", None, "without --within"),
        ("path", "carol rosa --ordered date --within 3", None, "all of --within, --ordered"),
        ("path", "carol pete --each-edge", "?e :amount ?x FILTER(?x > 23000)", "each edge matches"),
        ("path", "carol pete --each-edge", "?e :amount 1", "Nothing matches"),
        ("path", "dan lena --mode acyclic --via", "VALUES ?x { :pete }", "without --mode"),
        ("path", "rosa lena --ordered date", None, "other direction"),
        ("cycles", "--within 4", None, "No cycle. There is one without --within."),
        ("cycles", "--ordered amount", None, "There is a cycle, but none in time order."),
        ("reach", "rosa", None, "It reaches nothing. Try with --reverse."),
    ],
)
def test_a_no_says_why(run, command, words, pattern, reason):
    done = run(command, f"-l sent {words}", *filter(None, [pattern]))
    assert (done.exit_code, done.stdout) == (1, "")
    assert reason in done.stderr


def test_edges_without_the_key_are_counted(run):
    done = run("path", "carol pete -l sent -l paid --cheapest amount")
    assert done.stdout.endswith("total amount 117000\n")
    assert "2 edges have no :amount, and are not used." in done.stderr


def test_top_points_to_the_mode_when_it_prints_a_loop(run):
    assert "--mode acyclic" in run("path", "carol dan -l sent --top 2").stderr
    assert "--mode" not in run("path", "carol dan -l sent --top 2 --records").stderr
    assert run("path", "carol dan -l sent --top 2 --mode acyclic").stderr.startswith("2 edges\n")


def test_a_plain_path_says_that_its_edges_have_values(run):
    assert "--records" in run("path", "carol rosa -l sent").stderr
    assert run("path", "carol rosa -l wired").stderr == "2 edges\n"


def test_parallel_edges_stay_apart_in_every_format(run):
    words = "bluefin dan -l sent --cheapest amount --all-paths --mode acyclic --format"
    listed = json.loads(run("path", words, "json").stdout)
    assert sorted(path["cost"] for path in listed) == [22500, 24000]
    assert {path["values"][0]["date"]["value"] for path in listed} == {"2024-03-06", "2024-04-02"}
    assert run("path", words, "svg").stdout.count('<g class="edge">') == 2
    assert run("path", words, "dot").stdout.count("->") == 2


def test_a_limit_says_that_there_are_more(run):
    assert run("cycles", "-l sent --records").stderr == "2 cycles\n"
    assert "1 cycle, and there are more" in run("cycles", "-l sent --records --limit 1").stderr


def test_the_tree_of_what_is_reached(run):
    assert run("reach", "bluefin -l sent --within 2").stdout.splitlines()[:2] == [
        "Bluefin Trading (:bluefin)",
        "└─ :sent → Dan Okafor (:dan)",
    ]
    done = run("reach", "northgate -l sent --ordered date --reverse")
    assert done.stdout.splitlines() == [
        "Northgate Holdings (:northgate)",
        "└─ :sent ← Dan Okafor (:dan)   date 2024-03-11, amount 23500",
        "   └─ :sent ← Bluefin Trading (:bluefin)   date 2024-03-06, amount 24000",
        "      └─ :sent ← Carol Voss (:carol)   date 2024-03-04, amount 48000",
    ]
    assert done.stderr == "3 things\n"
    assert "(on the way)" in run("reach", "carol --path :sent/:sent").stdout
    assert run("reach", "dan -l sent --format dot").stdout.count("->") == 6


def test_flags_that_contradict_each_other(run):
    with pytest.raises(rdfreach.ArgumentError, match="--earliest needs --ordered"):
        run("path", "carol pete --earliest")
