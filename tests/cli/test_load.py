"""`rdfreach load` with tables and ontologies."""

import shlex

import rdfreach
from tests.cli.test_commands import run

TABLE = "Sender Id;Receiver;amount;day\n007;7;1,5;01/02/2024\n7;bob;NA;02/02/2024\n"


def test_the_messages_lead_from_a_bare_file_to_a_loaded_table(tmp_path):
    folder, file = tmp_path / "bank.db", tmp_path / "my transfers.txt"
    file.write_text(TABLE)
    shown = run("load", folder, file)
    assert (shown.returncode, folder.exists()) == (2, False)
    _, *command = shlex.split(shown.stderr.partition("Perhaps: ")[2])
    for flags in (["--missing", "NA"], ["--day-first"]):
        refused = run(*command)
        assert refused.returncode == 2 and flags[0] in refused.stderr
        command += flags
    assert "amount (decimal), day (date)" in run(*command).stderr
    assert "Loaded 0 new triples" in run(*command).stderr
    with rdfreach.Store(folder) as store:
        assert store.query(
            'ASK { :007 :linksTo :7 {| :amount 1.5 ; :day "2024-02-01"^^xsd:date |} }'
        )


def test_a_table_from_stdin_with_a_prefix(tmp_path):
    flags = "--columns a,b,t --source a --target b --relation ex:p --type t=epoch --delimiter tab"
    done = run(
        "load", tmp_path, "-", *flags.split(), "--prefix", "ex=urn:ex:", stdin="ex:a\tb\t0\n"
    )
    assert done.returncode == 0, done.stderr
    with rdfreach.Store(tmp_path) as store:
        assert store.query("ASK { ex:a ex:p :b {| :t ?t |} FILTER(YEAR(?t) = 1970) }")


def test_an_ontology_turns_the_owl_view_on_and_says_so(tmp_path):
    file, folder = tmp_path / "cells.owl", tmp_path / "cells.db"
    file.write_text("[Term]\nid: A:1\nname: nucleus\nrelationship: part_of A:2\n")
    assert "The owl view is on" in run("load", folder, file).stderr
    question = ("nucleus", "A:2", "-l", "part_of")
    assert run("path", folder, *question).returncode == 0
    direct = run("path", file, *question)
    assert direct.returncode == 0 and "owl view is on" in direct.stderr
    assert run("path", file, *question, "--no-views").returncode != 0
