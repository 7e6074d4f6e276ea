import json
import os
import pty
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import rdfreach
from rdfreach.cli.obstacles import no_path
from tests.conftest import ROOT

FRAUD = ROOT / "examples" / "fraud.ttl"
COMMAND = [sys.executable, "-m", "rdfreach"]


def run(*arguments, stdin=None):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, encoding="utf-8"
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli") / "case.db"
    loaded = run("load", folder, FRAUD)
    assert (loaded.returncode, loaded.stdout) == (0, "")
    assert "Loaded 38 new triples" in loaded.stderr
    return folder


def test_path_prints_a_chain(folder):
    found = run(
        "path",
        folder,
        ":carol",
        "Pete Lindqvist",
        "-l",
        ":paid",
        "-l",
        "wired",
        "--via",
        "?x :marriedTo :amy",
    )
    assert found.returncode == 0
    assert found.stdout.splitlines()[:2] == ["Carol Voss (:carol)", "  ↓ :paid"]
    assert "Dan Okafor (:dan)   ← via" in found.stdout


def test_names_are_read_as_in_python_and_a_partial_match_is_marked(folder):
    (found,) = json.loads(run("connect", folder, "Voss", "pete", "--format", "json").stdout)
    assert found["optimal"] and found["partial"]
    read = [(match["given"], match["name"], match["partial"]) for match in found["matches"]]
    assert read == [("Voss", "Carol Voss", True), ("pete", "pete", False)]
    nothing = run("path", folder, "pete\u00a0lindqvist", ":carol")
    assert "is Pete Lindqvist (:pete)" in nothing.stderr


def test_language_and_well_known_prefixes(tmp_path):
    file, wd = tmp_path / "cities.nt", "http://www.wikidata.org/entity/"
    label = f"<{wd}Q1> <http://www.w3.org/2000/01/rdf-schema#label>"
    file.write_text(f'{label} "Cologne"@en .\n{label} "Keulen"@nl .\n<{wd}Q1> <urn:p> <{wd}Q2> .\n')
    for command in ("path", "connect"):
        shown = run(command, file, "Cologne", "wd:Q2", "--language", "nl").stdout
        assert shown.startswith("Keulen (wd:Q1)")
    assert run("query", file, "SELECT ?s { ?s ?p wd:Q2 }").stdout.split()[-1] == "wd:Q1"


def test_exit_codes(folder):
    nothing = run("path", folder, ":pete", ":carol")
    assert (nothing.returncode, nothing.stdout) == (1, "")
    assert "other direction" in nothing.stderr
    assert "Nothing matches" in run("path", folder, ":carol", ":pete", "--via", "?x a :Shel").stderr
    for arguments, words in [
        (("path", folder, "wd:Q1", ":pete"), "--prefix NAME=IRI"),
        (("path", folder, ":carl", ":pete"), "Did you mean :carol"),
        (("path", folder / "missing", ":carol", ":pete"), "no store or file"),
        (("query", folder, "SELECT * { ?s ?p }"), "line 1, column 18"),
        (("query", folder, "ASK { FILTER(<urn:f>()) }"), "urn:f"),
        (("query", folder, "ASK {}", "--format", "turtle"), "--format can be"),
        (("query", folder, "question.rq"), "-f question.rq"),
        (("update", FRAUD, "CLEAR ALL"), "is a file"),
        (("load", folder), "files to load"),
        (("load", FRAUD, folder), "store folder as its first argument"),
        (("load", folder, "--endpoint", "x", "--format", "ttl"), "go with files"),
        (("query", folder, 'ASK { "Broken pipe"'), "line 1"),
        (("query", folder, "CLEAR ALL"), "`rdfreach update`"),
        (("update", folder, "ASK {}"), "`rdfreach query`"),
        (("query", "-", "-"), "both come from stdin"),
        (("query", folder, 'ASK { ?s ?p "\udce9" }'), "not valid UTF-8"),
        (("export", folder, "--graph", ":typo"), "No graph in the store"),
        (("export", folder, folder / "all.zst", "--format", "nq"), "Use .gz"),
    ]:
        failed = run(*arguments)
        assert (failed.returncode, failed.stdout) == (2, "")
        assert words in failed.stderr
        assert "Traceback" not in failed.stderr


def test_query_formats(folder, tmp_path):
    text = "SELECT ?o ?n { VALUES (?o ?n) { (:dan 2) ('a\\u001b[2J' UNDEF) } }"
    assert run("query", folder, text).stdout.split("\n")[2:] == [
        ":dan          2",
        '"a\\u001B[2J"',
        "",
    ]
    (file := tmp_path / "q.rq").write_text(text, encoding="utf-16")
    rows = json.loads(run("query", FRAUD, "-f", file, "--format", "json").stdout)
    assert rows["head"]["vars"] == ["o", "n"]
    assert run("query", folder, "-", stdin="ASK { :carol :paid ?o }").stdout == "true\n"
    triples = run("query", folder, "CONSTRUCT WHERE { :dan :paid ?o }")
    assert ":dan :paid :northgate ." in triples.stdout
    assert "as it is" in run("query", folder, "ASK { ?s ?p ?o }", "--explain").stdout


def test_update_info_and_export(tmp_path):
    folder = tmp_path / "db"
    run("load", folder, "-", "--prefix", "ex=urn:ex:", stdin="<urn:ex:a> <urn:ex:p> <urn:ex:b> .")
    assert "(+1)" in run("update", folder, "INSERT DATA { ex:b ex:q ex:c }").stderr
    facts = json.loads(run("info", folder, "--json").stdout)
    assert (facts["triples"], facts["vertices"], facts["predicates"]) == (2, 3, 2)
    assert "prefix ex:" in run("info", folder).stdout
    assert len(run("export", folder).stdout.splitlines()) == 2
    assert run("export", folder, tmp_path / "all.ttl.gz").returncode == 0
    assert run("query", tmp_path / "all.ttl.gz", "ASK { ex:a ex:p/ex:q ex:c }").stdout == "true\n"


def test_load_draws_a_progress_bar_on_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(
        [*COMMAND, "load", tmp_path / "db", FRAUD], stderr=theirs, env=environment, check=True
    )
    assert "━" in os.read(ours, 1 << 16).decode()


def test_a_closed_pipe_is_no_error(folder):
    text = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
    for format in ("table", "tsv"):
        arguments = [*COMMAND, "query", folder, text, "--format", format]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
            child.stdout.readline()
            child.stdout.close()
            assert child.stderr.read() == b""
        assert child.returncode == 0


@pytest.mark.parametrize(
    "arguments", [["--help"], ["query", FRAUD, "SELECT * { ?s a ?t ; :paid ?o }"]]
)
def test_numba_is_not_imported_without_need(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "rdfreach", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert "numba" not in imports


def test_a_failed_load_leaves_no_new_store_and_no_new_prefix(tmp_path):
    folder, good, flags = tmp_path / "db", "<urn:x:a> <urn:x:p> 1 .", ["--prefix", "x=urn:x:"]
    assert run("load", folder, "-", stdin=good + " oops").returncode == 2
    assert not folder.exists()
    rdfreach.Store(folder).close()
    assert run("load", folder, "-", *flags, stdin=good + " oops").returncode == 2
    assert json.loads(run("info", folder, "--json").stdout)["prefixes"] == {}
    run("load", folder, "-", *flags, "--graph", "x:g", stdin="@prefix x: <urn:other:> . " + good)
    assert run("query", folder, "ASK { GRAPH x:g { x:a x:p 1 } }").stdout == "true\n"


def test_data_in_named_graphs_is_pointed_out():
    data = "<urn:g> { <urn:a> <urn:p> <urn:b> }"
    assert "add --union" in run("query", "-", "ASK { ?s ?p ?o }", stdin=data).stderr
    assert run("query", "-", "ASK { GRAPH ?g { ?s ?p ?o } }", stdin=data).stderr == ""
    nothing = run("path", "-", "urn:a", "urn:b", "--via", "?x <urn:p> ?y", stdin=data)
    assert "--graph union" in nothing.stderr


def test_no_connection_is_an_empty_list_in_json():
    data = "<urn:a> <urn:p> <urn:b> . <urn:c> <urn:p> <urn:d> ."
    nothing = run("connect", "-", "<urn:a>", "<urn:d>", "--format", "json", stdin=data)
    assert (nothing.returncode, json.loads(nothing.stdout)) == (1, [])


def test_a_hint_that_runs_out_of_time_leaves_the_answer(folder):
    with rdfreach.Store(folder, read_only=True) as store:
        ends = store.term(":pete"), store.term(":carol")
        options = dict.fromkeys(("labels", "path", "via", "avoid", "within", "graph"))
        assert no_path(store, ends, options | {"timeout": 0}) == "No path."


@pytest.mark.parametrize("text", [r'SELECT ("x\ry" AS ?v) {}', r'CONSTRUCT { :a :b "x\ry" } {}'])
def test_xml_keeps_carriage_returns(folder, text):
    written = run("query", folder, text, "--format", "xml", "--prefix", "xmlns=urn:x:").stdout
    assert "x\ry" in ElementTree.fromstring(written).itertext()
