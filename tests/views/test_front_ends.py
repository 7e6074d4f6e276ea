"""Views from the shell and through the server."""

import io
import json
import sys
from subprocess import CompletedProcess

import pytest

import rdfreach
from rdfreach.cli import app
from tests.conftest import ROOT
from tests.server.servers import FRAUD, serving
from tests.views.stores import PAYMENTS, TRANSFERS, store_of

BUILDING = ROOT / "examples" / "building.ttl"
HINT = "This data has OWL or RDFS axioms"
FEEDERS = "SELECT ?x { :north :fedBy+ ?x }"


@pytest.fixture
def run(capsys, monkeypatch):
    """Runs a command in this process, where the kernels are loaded already."""

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "argv", ["rdfreach", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            code = app.app(standalone_mode=False) or 0
        except rdfreach.Error as error:
            print(error, *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
            code = 2
        return CompletedProcess(arguments, code, *capsys.readouterr())

    return run


def test_a_built_in_view_is_suggested_until_it_is_on(run, tmp_path):
    folder = tmp_path / "kg.db"
    loaded = run("load", folder, BUILDING)
    assert HINT in loaded.stderr and f"`rdfreach view {folder} owl`" in loaded.stderr
    questions = [
        ("info", folder),
        ("path", folder, "supply impeller", "supply fan", "-l", "has part"),
        ("connect", folder, "fan1", "equipment"),
        ("query", folder, FEEDERS, "--format", "csv"),
    ]
    for question in questions:
        (line,) = [line for line in run(*question).stderr.splitlines() if HINT in line]
        assert "--view owl" in line
    assert "derived triples" in run("view", folder, "owl").stderr
    assert not any(HINT in run(*question).stderr for question in questions[::3])
    assert run("query", folder, FEEDERS).stderr == "2 rows\n"
    assert run("query", folder, FEEDERS, "--no-views").stderr == "0 rows\n"


def test_no_view_is_suggested_without_cause(run):
    assert "view" not in run("query", BUILDING, "SELECT * { ?a :fedBy ?b }").stderr
    assert "view" not in run("query", BUILDING, "VIEW owl ASK { :south :feeds ?b }").stderr
    assert "view" not in run("query", FRAUD, "ASK { :carol :carol :carol }").stderr


def test_a_view_of_ones_own(run, tmp_path):
    folder = tmp_path / "kg.db"
    store_of(PAYMENTS, path=folder).close()
    bad = run("view", folder, "transfers", "CONSTRUCT { ?a :sent ?b }\nWHERE { ?a }")
    assert bad.returncode == 2 and "line 2, column 12" in bad.stderr
    assert "5 derived triples" in run("view", folder, "transfers", "-", stdin=TRANSFERS).stderr
    assert run("view", folder).stdout == f"transfers: 5 derived triples\n  {TRANSFERS}\n"
    (path,) = json.loads(run("path", folder, "ann", "cy", "--format", "json").stdout)
    assert [triple["view"] for triple in path["triples"]] == ["transfers"] * 2
    assert run("path", folder, "ann", "cy", "--view", "owl").returncode == 1
    wrong = run("path", folder, "ann", "cy", "--view", "transfer")
    assert wrong.returncode == 2 and "Did you mean transfers?" in wrong.stderr
    assert run("view", folder, "transfers", "--drop").stderr == "Dropped the view transfers.\n"
    assert run("path", folder, "ann", "cy").returncode == 1


def test_no_path_says_when_a_view_leaves_an_end_out(run, tmp_path):
    store_of(":a :p :old . :old owl:deprecated true .", "owl", path=tmp_path).close()
    assert "An end is deprecated" in run("path", tmp_path, ":a", ":old").stderr
    assert run("path", tmp_path, ":a", ":old", "-l", ":p").returncode == 0


def test_the_server_answers_plain_sparql_with_views():
    with serving(BUILDING, "--workers", "1", "--view", "owl") as server:
        assert server.ask("ASK { :north :fedBy+ :ahu1 }")
        assert server.ask("VIEW { ?b :p ?a } WHERE { ?a :fedBy ?b } ASK { :ahu1 :p+ :north }")
        found = server.explore("path", {"from": "north", "to": "ahu1"})
        edges = found.json()["answers"][0]["scene"]["edges"]
        assert ("fed by", "owl") in [(edge["name"], edge["view"]) for edge in edges]
        assert server.query("VIEW nothing ASK {}").status_code == 400


def test_the_server_renews_a_view_after_an_update(tmp_path):
    store_of(PAYMENTS, ("transfers", TRANSFERS), path=tmp_path / "kg.db").close()
    with serving(tmp_path / "kg.db", "--workers", "1", "--allow-updates") as server:
        assert server.ask("ASK { :ann :sent+ :cy }") and not server.ask("ASK { :ann :sent+ :di }")
        assert server.update("INSERT DATA { :t4 :debtor :cy ; :creditor :di }").ok
        assert server.ask("ASK { :ann :sent+ :di }")
        refused = server.query("VIEW { ?s ?p ?o } WHERE { SERVICE <urn:x> { ?s ?p ?o } } ASK {}")
        assert refused.status_code == 400 and "not allowed" in refused.text
