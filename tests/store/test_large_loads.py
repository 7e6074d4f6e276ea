"""A large load makes the snapshot from its input. It must be the one that Oxigraph would give."""

import gzip
import re
from contextlib import contextmanager
from unittest.mock import patch

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import rdfreach
from rdfreach.api.internals import defer_filling, snapshot_of
from rdfreach.cli.app import app
from rdfreach.graph import numbering
from rdfreach.graph.building import build_snapshot
from rdfreach.io import batches, inserting
from rdfreach.storage.database import Database
from rdfreach.transactions import rebuilding, writes
from rdfreach.vocabulary import XSD
from tests.bulk.reference import meaning
from tests.bulk.test_snapshots import AWKWARD, OBJECTS

NQ = ox.RdfFormat.N_QUADS
GOOD = "<a:s> <a:p> <a:o> .\n"


@contextmanager
def every_load_large():
    with (
        patch.multiple(batches, LARGE_BYTES=12, CHUNK_BYTES=90, BATCH_QUADS=3),
        patch.object(inserting, "LARGE_QUADS", 1),
        patch.object(numbering, "_FIRST_SLOTS", 2),
    ):
        yield


def never_read_back():
    return patch.object(rebuilding, "build_snapshot", lambda *_: pytest.fail("it was read back"))


def assert_as_in_oxigraph(store):
    assert meaning(snapshot_of(store)) == meaning(build_snapshot(store._core.database.oxigraph))


def canonical(quads):
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


nodes = st.sampled_from(["<a:s>", "<a:o>", "<a:g>", r"<a:\u0073>"] * 3 + ["_:b", "_:g"])
objects = nodes | st.sampled_from([*OBJECTS, "<<( <a:s> <a:p> <a:o> )>>", '"a _:b"', '"1"'])
line = st.builds(
    "{} {} {} {}.{}".format,
    nodes,
    st.sampled_from(["<a:p>", "<a:p/q>", "<a:s>"]),
    objects,
    st.sampled_from(["", "", "<a:g> ", "<a:s>", "_:g "]),
    st.sampled_from(["\n", "\n", "\r\n", "\r", " # _:note\n\n"]),
)
document = st.lists(line, min_size=1, max_size=10).map("".join)
load = st.tuples(
    st.lists(document, min_size=1, max_size=2),
    st.sampled_from([NQ, NQ, ox.RdfFormat.TRIG]),
    st.sampled_from([None, None, ox.NamedNode("a:g"), ox.BlankNode("g"), ox.DefaultGraph()]),
    st.sampled_from(["", "ask", "remove", "lenient"]),
)


def play(store, loads):
    expected = ox.Store()
    for texts, format, graph, extra in loads:
        contents = [ox.serialize(ox.parse(text, NQ), format=format) for text in texts]
        for content in contents:
            expected.load(content, format, to_graph=graph)
        if format == NQ:
            contents = [(text + "oops" * (extra == "lenient")).encode() for text in texts]
        store.load(contents, format, to_graph=graph, lenient=extra == "lenient")
        if extra in ("ask", "remove"):
            assert len(expected) == snapshot_of(store).edge_count
        if extra == "remove":
            for quad in [quad for quad in expected if "_:" not in str(quad)][:2]:
                store.remove(quad)
                expected.remove(quad)
    if loads[-1][-1] != "remove":  # A deletion leaves its terms in the snapshot.
        assert_as_in_oxigraph(store)
    assert canonical(store) == canonical(expected)


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(load, min_size=1, max_size=3), st.booleans())
def test_the_snapshot_is_what_oxigraph_holds(loads, defers):
    with every_load_large(), never_read_back(), rdfreach.Store() as store:
        if defers:
            defer_filling(store)
        play(store, loads)


@settings(max_examples=settings().max_examples // 4)
@given(st.lists(load, min_size=1, max_size=3))
def test_nor_are_small_loads_into_a_large_store_read_back(loads):
    small = patch.multiple(writes, _LARGE_STORE_EDGES=-1, _SMALL_SOURCE_BYTES=0)
    with small, never_read_back(), rdfreach.Store() as store:
        play(store, loads)


@pytest.mark.parametrize("with_blank_nodes", [False, True])
def test_awkward_terms_in_a_folder(tmp_path, with_blank_nodes):
    text = "".join(f"<a:s> <a:p> {term} .\n" for term in OBJECTS if "_:" not in term)
    with every_load_large(), never_read_back():
        for content in (text + AWKWARD * with_blank_nodes, GOOD + text.replace("<a:p>", "<a:q>")):
            with rdfreach.Store(tmp_path) as store:
                store.load(gzip.compress(content.encode()), "nq")
            with rdfreach.Store.read_only(tmp_path) as store:
                assert_as_in_oxigraph(store)


digits = st.text("0129", min_size=1, max_size=3) | st.text("09", min_size=16, max_size=20)
number = st.builds(
    "{}{}{}".format, st.sampled_from(["", "-", "+"]), digits, st.just("") | digits.map(".{}".format)
)
moment = st.from_regex(
    r"\A-?[019]00[04]-(02|12|13)-(00|01|28|29|30)(T(00|23|24):(00|59):(00|59|60)(\.50)?)?(Z|[+-]00:00)?\Z"
)
kinds = ["integer", "decimal", "double", "float", "long", "date", "dateTime", "dateTimeStamp"]


@settings(max_examples=settings().max_examples // 8)
@given(st.lists(number | moment, min_size=10, max_size=20))
def test_typed_literals_take_the_stored_form(lexical_forms):
    text = "".join(f'<a:s> <a:p> "{x}"^^<{XSD}{kind}> .\n' for x in lexical_forms for kind in kinds)
    with every_load_large(), never_read_back(), rdfreach.Store() as store:
        store.load(text.encode(), "nt")
        assert_as_in_oxigraph(store)


def test_a_term_that_escapes_make_too_long_for_the_parser():
    content = '<a:s> <a:p> <a:o>, "' + "\1" * (3 << 20) + '" .'
    with every_load_large(), never_read_back(), rdfreach.Store() as store:
        store.load(content.encode(), "ttl")
        assert_as_in_oxigraph(store)
        assert len(store) == 2


def test_tables_are_not_read_back():
    rows = 'a,b,x,note\nann,bob,1.50,"é ""\t"\nann,bob,1.50,\nbob,ann,1e30,z\n'.encode()
    with every_load_large(), never_read_back(), rdfreach.Store() as store:
        store.load_table(rows, source="a", target="b", relation=":sent")
        assert_as_in_oxigraph(store)
        assert len(store) == 10


@pytest.mark.parametrize("before", [GOOD, GOOD.replace("\n", "\r\n"), "_:b <a:p> <a:o> .\r"])
@pytest.mark.parametrize(
    "bad",
    [
        b"<a:s> <a:p> <a:o>\n",
        b'<a:s> <a:p> "\xff" .\n',
        b"<a:s> <a:p> <a:o> <a:g> .\n",
        b"<a:s> <a:p> <a:%> .\n",
        b'<a:s> <a:p> "x"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString> .\n',
    ],
)
def test_an_error_is_as_for_a_small_load_and_changes_nothing(fraud, before, bad):
    content, held = (GOOD * 20 + before * 20).encode() + bad + GOOD.encode(), set(fraud)
    with pytest.raises(rdfreach.LoadError, match=r"line 4[12]") as expected:
        fraud.load(content, "nt")
    with every_load_large(), never_read_back():
        with pytest.raises(rdfreach.LoadError, match=re.escape(str(expected.value))):
            fraud.load(content, "nt")
        assert set(fraud) == held
        assert_as_in_oxigraph(fraud)


@pytest.mark.parametrize(
    "write",
    [
        lambda store: store.add(next(ox.parse(GOOD, NQ))),
        lambda store: store.update("DELETE DATA { <a:x> <a:y> <a:z> }"),
        lambda store: store.update("DELETE WHERE { ?s <a:y> ?o }"),
        lambda store: rdfreach.api.internals.write_graph(store, None, [*ox.parse(GOOD, NQ)], False),
        lambda store: store.load(GOOD.encode(), "nt"),
    ],
)
def test_a_write_between_a_load_and_its_snapshot_counts(fraud, write):
    with every_load_large():
        fraud.load(b"<a:x> <a:y> <a:z> .", "nt")
    assert not fraud._core.live.is_tracking
    write(fraud)
    assert snapshot_of(fraud).edge_count == len(list(fraud))


def test_a_file_of_bad_lines_is_said_to_hold_nothing():
    with every_load_large(), pytest.warns(UserWarning, match="all that it states is invalid"):
        rdfreach.Store().load(b"<a:s> <a:p> oops .\n" * 9, "nt", lenient=True)


COMMANDS = [
    ("path", ":carol", ":pete", "-l", ":paid", "-l", ":wired"),
    ("path", ":pete", ":nobody"),
    ("path", ":carol", ":pete", "--graph", ":missing"),
    ("path", ":carol", ":pete", "--via", "?v :marriedTo :amy", "--strategy", "uis"),
    ("reach", ":carol", "-l", ":paid"),
    ("connect", "Carol", "Pete"),
    ("info",),
    ("query", "SELECT ?p ?o { :carol ?p ?o } ORDER BY ?p ?o"),
    ("query", "ASK { GRAPH ?g { } }"),
    ("query", "DESCRIBE :carol"),
    ("query", "ASK { :carol :paid ?x }", "--strategy", "native"),
    ("query", "SELECT { oops"),
    ("query", "SELECT ?o { ?s ?p ?o } GROUP BY ?s"),
]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: " ".join(command)[:30])
def test_a_command_on_a_file_needs_no_oxigraph(monkeypatch, request, command):
    name, *arguments = command
    file = str(request.config.rootpath / "examples" / "fraud.ttl")

    def run():
        result = CliRunner().invoke(app, [name, file, *arguments])
        return result.exit_code, sorted(result.output.splitlines()), str(result.exception)

    expected, fills, fill = run(), [], Database._fill
    monkeypatch.setattr(Database, "_fill", lambda self: fills.append(1) or fill(self))
    with every_load_large(), never_read_back():
        assert run() == expected
    assert len(fills) == (command in COMMANDS[-3:])  # Only Oxigraph can answer those.
