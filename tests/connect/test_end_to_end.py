"""The method, the clause, the functions and the command, on the example."""

import re
import runpy
import shlex
from pathlib import Path

import pyoxigraph as ox
import pytest
import typer
from typer.testing import CliRunner

import rdfreach
from rdfreach.cli.connect import connect

ROOT = Path(__file__).parents[2]
FILES = [ROOT / "ontologies" / "instruments.ttl", ROOT / "examples" / "workshop.ttl"]


def filled(store):
    for path in FILES:
        store.load(path)
    return store


@pytest.fixture
def store():
    with rdfreach.Store() as opened:
        yield filled(opened)


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("connect") / "music.db"
    with rdfreach.Store(folder) as store:
        filled(store).update("INSERT DATA { GRAPH :gossip { :zed :met :kofi } }")
    app = typer.Typer()
    app.command()(connect)
    return lambda line: CliRunner().invoke(app, [str(folder), *shlex.split(line)])


def local(term):
    return None if term is None else re.split("[/#]", term.value)[-1]


def rows(store, query):
    return [tuple(map(local, row)) for row in store.query(query)]


def test_the_method_and_its_options(store):
    def inner(**options):
        return [
            list(map(local, c.vertices[1:-1])) for c in store.connect(["Mara", ":tomas"], **options)
        ]

    assert inner() == [["ember"]]
    assert inner(top=2) == [["ember"], ["aldmere", "orsola"]]
    assert inner(avoid="?x a mus:Violin") == [["aldmere", "orsola"]]
    assert inner(labels=["mus:memberOf", "mus:plays", "mus:restored"]) == [["trio", "kofi", "bear"]]
    assert inner(labels=["mus:year"]) == []
    with pytest.raises(rdfreach.UnknownTermError, match="tomas"):
        store.connect([":tomsa", "Mara"])
    with pytest.raises(rdfreach.QueryTimeoutError):
        store.connect(["Mara", "Kofi"], timeout=0)


@pytest.mark.parametrize("strategy", ["auto", "exact", "sketch"])
def test_every_strategy_follows_writes(store, strategy):
    store.build_index("sketch")

    def sizes(name):
        return [len(c) for c in store.connect([name, "Kofi", "Ines"], strategy=strategy)]

    assert sizes("Wil") == []
    store.update('INSERT DATA { :new rdfs:label "Newcomer" ; mus:memberOf :trio ; :met :wil }')
    assert (sizes("newcomer"), sizes("Wil")) == ([3], [4])
    store.update("DELETE DATA { :new :met :wil }")
    assert sizes("Wil") == []


def test_the_query_runs_on_plain_oxigraph(store):
    plain = ox.Store()
    for path in FILES:
        plain.load(path=path)
    (found,) = store.connect(["Tomas", "instrument"])
    expected = (
        {("ember", "Violin")} if found.keywords[1].value.endswith("Violin") else {("bear", "Cello")}
    )
    for solutions in (plain.query(found.sparql), found.answers()):
        assert {(local(row["v1"]), local(row["keyword2"])) for row in solutions} == expected


def test_the_clause(store):
    query = """SELECT ?id ?n ?proved ?s ?p ?o {
        CONNECT ("mara" :tomas) TOP 2 ID ?id LENGTH ?n OPTIMAL ?proved EDGES (?s ?p ?o)
    } ORDER BY ?id ?s"""
    assert rows(store, query) == [
        ("0", "2", "true", "mara", "plays", "ember"),
        ("0", "2", "true", "tomas", "built", "ember"),
        ("1", "3", "false", "mara", "livesIn", "aldmere"),
        ("1", "3", "false", "orsola", "livesIn", "aldmere"),
        ("1", "3", "false", "tomas", "apprenticeOf", "orsola"),
    ]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", [("orsola", "2"), ("tomas", "2")]),
        ("THROUGH VALUES", [("orsola", "2"), ("tomas", "2"), ("wil", "4")]),
        ("USING (mus:plays mus:built)", [("orsola", "2")]),
        ("AVOID ?c { ?c a mus:Cello }", [("orsola", "4"), ("tomas", "4")]),
    ],
)
def test_the_clause_joins_with_its_group(store, options, expected):
    query = (
        f"SELECT ?m ?n {{ CONNECT (?m :kofi) {options} LENGTH ?n . ?m a mus:Maker }} ORDER BY ?m"
    )
    assert rows(store, query) == expected


def test_the_functions(store):
    (row,) = store.query("""SELECT * {
        BIND(reach:connect(:kofi, "orsola") AS ?text)
        BIND(reach:connectionSize(:kofi, "orsola", mus:year) AS ?size)
        BIND(reach:connectionSize(:kofi, :wil) AS ?none)
        BIND(reach:similarity(mus:Violin, mus:Cello) AS ?alike)
    }""")
    triples = ox.parse(row["text"].value, ox.RdfFormat.N_TRIPLES)
    assert {local(quad.predicate) for quad in triples} == {"plays", "built"}
    assert (row["size"], row["none"], row["alike"]) == (ox.Literal(3), None, ox.Literal(2 / 3))
    with pytest.raises(rdfreach.UnknownTermError, match="Orsola"):
        list(store.query('SELECT (reach:connect(:kofi, "Orsolla") AS ?c) {}'))


def test_the_example_refines(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    runpy.run_path("examples/workshop.py")
    assert "refined to restored" in capsys.readouterr().out


def test_the_command_prints_a_query_that_can_be_piped(command, store):
    assert rows(store, command("Kofi Orsola --sparql").stdout) == [("bear",)]


def test_the_command_numbers_several_answers(command):
    assert re.findall("# . of .", command("Kofi Orsola --top 2").stdout) == ["# 1 of 2", "# 2 of 2"]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("Kofi :zed", "--graph union"),
        ("Kofi instrument --no-refine", "drop --no-refine"),
        ("Kofi Orsola -l plays", "without --label."),
        ("Kofi :zed", "--through-values would not help"),
    ],
)
def test_the_command_says_what_would_help(command, line, advice):
    result = command(line)
    assert (result.exit_code, result.stdout) == (1, "")
    assert advice in result.stderr


def test_a_name_from_another_graph_is_explained(command):
    assert "only in graphs not searched" in str(command("Kofi zed").exception)
    assert "1 triple," in command("Kofi zed --graph union").stdout
