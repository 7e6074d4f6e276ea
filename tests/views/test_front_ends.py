"""Views from the shell and through the server."""

import json

import pytest

from tests.cli.test_commands import FRAUD, run
from tests.conftest import ROOT
from tests.server.servers import serving
from tests.views.stores import PAYMENTS, TRANSFERS, store_of

BUILDING = ROOT / "examples" / "building.ttl"
HINT = "This data has OWL or RDFS axioms"
FEEDERS = "SELECT ?x { :north :fedBy+ ?x }"


def test_a_built_in_view_is_suggested_until_it_is_on(tmp_path):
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


def test_no_view_is_suggested_without_cause():
    assert "view" not in run("query", BUILDING, "SELECT * { ?a :fedBy ?b }").stderr
    assert "view" not in run("query", BUILDING, "VIEW owl ASK { :south :feeds ?b }").stderr
    assert "view" not in run("query", FRAUD, "ASK { :carol :carol :carol }").stderr


def test_a_view_of_ones_own(tmp_path):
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


@pytest.mark.parametrize("flags", [("--view", "owl"), ()])
def test_the_server_answers_plain_sparql_with_views(tmp_path, flags):
    with serving(BUILDING, "--workers", "1", *flags) as server:
        assert server.ask("ASK { :north :fedBy+ :ahu1 }") == bool(flags)
        assert server.ask("VIEW owl ASK { :north :fedBy+ :ahu1 }")
        assert server.query("VIEW nothing ASK {}").status_code == 400


def test_the_server_renews_a_view_after_an_update(tmp_path):
    store_of(PAYMENTS, ("transfers", TRANSFERS), path=tmp_path / "kg.db").close()
    with serving(tmp_path / "kg.db", "--workers", "1", "--allow-updates") as server:
        assert server.ask("ASK { :ann :sent+ :cy }") and not server.ask("ASK { :ann :sent+ :di }")
        assert server.update("INSERT DATA { :t4 :debtor :cy ; :creditor :di }").ok
        assert server.ask("ASK { :ann :sent+ :di }")
        refused = server.query("VIEW { ?s ?p ?o } WHERE { SERVICE <urn:x> { ?s ?p ?o } } ASK {}")
        assert refused.status_code == 400 and "not allowed" in refused.text
