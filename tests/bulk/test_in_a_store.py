"""Memory limits, the reduction strategy and index-only folders, as users reach them."""

import random

import numpy as np
import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.bulk import building
from rdfreach.deadline import Deadline
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.terms import encode
from tests.bulk.reference import meaning
from tests.bulk.test_snapshots import AWKWARD
from tests.cli.test_commands import FRAUD, run
from tests.graphs import EX, iri
from tests.strategies.brute_force import pairs_of, reached


def sparse_graph(size):
    chance = random.Random(size)
    return [
        ox.Quad(
            iri(f"v{chance.randrange(size)}"),
            iri(chance.choice("pqr")),
            iri(f"v{chance.randrange(size)}"),
        )
        for _ in range(2 * size)
    ]


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_limit_spills_and_changes_no_answer(tmp_path, monkeypatch, on_disk):
    spilled, within = [], building.snapshot_within
    monkeypatch.setattr(building, "snapshot_within", lambda *a: spilled.append(1) or within(*a))
    quads, labels = sparse_graph(150), [iri("p"), iri("q")]
    with rdfreach.Store(tmp_path if on_disk else None, memory_limit="2kB") as store:
        store.load(ox.serialize(quads, format=ox.RdfFormat.N_QUADS), "nq")
        assert spilled == [1]
        store.build_index("reduction")
        for change in (None, store.add, store.remove):
            if change:
                quad = ox.Quad(iri("v1"), iri("p"), iri("v2")) if change == store.add else quads[0]
                quads = [*quads, quad] if change == store.add else [q for q in quads if q != quad]
                change(quad)
            if change == store.remove:
                store.build_index("reduction")
            vertices, pairs = [iri(f"v{n}") for n in range(40)], pairs_of(quads, labels)
            asked = [(s, t) for s in vertices for t in vertices]
            sets = {s: reached(pairs, [s]) for s in vertices}
            answers = store.reachable_many(*zip(*asked, strict=True), labels, strategy="reduction")
            assert answers.tolist() == [t in sets[s] for s, t in asked]
            assert 100 < answers.sum() < len(asked)
        assert "in the core after round" in store.info()["indexes"]["reduction"]["detail"]
        store.drop_index("reduction")
        assert store.info()["indexes"] == {}


def test_a_first_load_is_not_read_back_and_stays_in_step(tmp_path, monkeypatch):
    def exactly_the_store(store):
        snapshot = store._core.live.current(Deadline())
        return meaning(snapshot) == meaning(build_snapshot(store._core.database.oxigraph))

    read_back, within = [], building.snapshot_within
    monkeypatch.setattr(building, "snapshot_within", lambda *a: read_back.append(1) or within(*a))
    text = AWKWARD + "".join(f"_:n{n} <a:p> _:{n // 2:x} .\n" for n in range(1200))
    with rdfreach.Store(tmp_path, memory_limit="2kB") as store:
        store.load(text.encode(), "nq")
        assert exactly_the_store(store)
        store.add(ox.Quad(iri("a"), iri("p"), iri("b")))
    with rdfreach.Store(tmp_path, memory_limit="2kB") as store:
        assert store.reachable(iri("a"), iri("b"))
        assert len(store.reach("<a:s>", graph="union")) > 10
        assert not read_back
        store.load(text.encode(), "nq")
        assert exactly_the_store(store)
        assert read_back


def test_unchecked_quads_are_indexed_as_they_are_stored(tmp_path):
    odd = '<relative> <a:p> "x"@EN-gb .\n<a:s> <a:p> <a:%zz> .\n'
    text = odd + "".join(f"<a:{n}> <a:p> <a:o> .\n" for n in range(21_000))
    with rdfreach.Store(tmp_path, memory_limit="2kB") as store:
        store.bulk_extend(ox.parse(text, ox.RdfFormat.N_QUADS, lenient=True))
        dictionary = store._core.live.latest().dictionary
        terms = {term for quad in store for term in quad.triple}
        assert set(dictionary.texts_of(np.arange(dictionary.count))) == set(map(encode, terms))


@pytest.mark.parametrize("name", ["a\\b", "a\\[b]*?", "it's {a} 100%"])
def test_odd_folder_names(tmp_path, name):
    chain = "".join(f"<a:{n}> <a:p> <a:{n + 1}> .\n" for n in range(1200))
    with rdfreach.Store(tmp_path / name, memory_limit="2kB") as store:
        store.load(chain.encode(), "nt")
        store.build_index("reduction")
        assert store.reachable("<a:0>", "<a:1200>", strategy="reduction")
        (table := tmp_path / f"{name}.csv").write_text("from,to\nx,y\n")
        store.load_table(table, source="from", target="to", relation="<a:p>", base_iri="a:")
        assert len(store) == 1202
    assert {path.name for path in tmp_path.iterdir()} == {name, table.name}


@pytest.fixture(scope="module")
def index_only(tmp_path_factory):
    work = tmp_path_factory.mktemp("index-only")
    lines = ox.serialize(ox.parse(path=FRAUD), format=ox.RdfFormat.N_TRIPLES).splitlines(True)
    shards = [work / "a.nt", work / "b.nt"]
    for place, shard in enumerate(shards):
        shard.write_bytes(b"".join(lines[place::2]))
    built = run("index", work / "out", "reduction", "--from", *shards, "--prefix", f"={EX}case/")
    assert "Built the reduction index" in built.stderr
    return work / "out"


def test_an_index_only_folder_answers_paths_and_connections(index_only, fraud):
    with rdfreach.Store(index_only) as store:
        assert len(store) == len(fraud)
        assert store.reachable(":carol", ":pete", [":wired"], strategy="reduction")
        assert not store.reachable(":pete", ":carol", strategy="reduction")
        assert set(store.reach(":dan")) == set(fraud.reach(":dan"))
        assert len(store.path(":carol", ":pete", via="?x :marriedTo :amy")) == 4
        assert len(store.connect(["Carol", "Amy"])[0]) == 3
        for text in (
            (FRAUD.parent / "fraud.rq").read_text().replace("?who a :Suspect .", ""),
            "SELECT ?o { :carol :paid/:wired+ ?o . ?o :marriedTo :amy }",
            "SELECT ?n { BIND(reach:distance(:carol, :pete) AS ?n) }",
        ):
            assert list(store.query(text)) == list(fraud.query(text)) != []
    assert run("path", index_only, ":carol", ":pete", "--strategy", "reduction").returncode == 0


def test_an_index_only_folder_comes_with_its_names(index_only):
    assert (index_only / "rdfreach" / "names.index").exists()
    assert run("path", index_only, "carol", "pete").returncode == 0


@pytest.mark.parametrize(
    "command", [("path", "carol", "pete"), ("connect", "Carol", "Amy"), ("query", "ASK {}")]
)
def test_commands_that_read_take_a_limit(index_only, command):
    name, *arguments = command
    limited = run(name, index_only, *arguments, "--memory-limit", "2kB")
    assert limited.stdout == run(name, index_only, *arguments).stdout != ""
    assert run(name, index_only, *arguments, "--memory-limit", "lots").returncode == 2


def test_a_long_load_under_a_limit_tells_how_far_it_is(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("rdfreach.bulk.job._SECONDS_BETWEEN_NEWS", 0)
    with rdfreach.Store(tmp_path, memory_limit="2kB") as store, caplog.at_level("INFO", "rdfreach"):
        store.load("".join(f"<a:{n}> <a:p> <a:o> .\n" for n in range(1200)).encode(), "nt")
    assert {"Inserting: 0%", "Sorting edges: 100%"} <= set(caplog.messages)


def test_what_needs_oxigraph_says_so(index_only):
    with rdfreach.Store(index_only, read_only=True) as store:
        for call in (
            lambda: store.update("CLEAR ALL"),
            lambda: store.dump(format="nq"),
        ):
            with pytest.raises(rdfreach.StoreError, match="holds only an index"):
                call()


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { :carol ?p ?o }",
        "DESCRIBE :carol",
        "CONSTRUCT { ?o :from ?s } { ?s :paid ?o OPTIONAL { ?s rdfs:label ?l } FILTER(?l != '') }",
        "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o MINUS { ?s a :Bank } } GROUP BY ?p ORDER BY ?n ?p",
        "SELECT * { PATH :carol :paid+ ?o VIA ?x { ?x rdfs:label ?l FILTER(STRLEN(?l) > 3) } }",
    ],
)
def test_an_index_only_folder_answers_every_query(index_only, fraud, text):
    with rdfreach.Store(index_only, read_only=True) as store:
        rows = sorted(str(list(row)) for row in store.query(text))
    assert rows and rows == sorted(str(list(row)) for row in fraud.query(text))
