"""Building, keeping and choosing indexes, as users see it."""

import random
import threading
from itertools import pairwise

import pyoxigraph as ox
import pytest
import typer
from typer.testing import CliRunner

import rdfreach
from rdfreach.cli.index import index as index_command
from rdfreach.errors import ArgumentError, StoreError
from rdfreach.indexes import kinds as indexes
from rdfreach.indexes import landmark, narrowing, two_hop
from rdfreach.paths.pairs import PairSearch
from rdfreach.sizes import parse_size
from tests.graphs import EX, iri
from tests.strategies.brute_force import KINDS, STRATEGIES, pairs_of, reached

DATA = f"@prefix : <{EX}> . :a :p :b . :b :p :c ; a :M . :c :q :d . :e :p :a .".encode()
INDEXED = [(strategy, kind) for strategy, kind in STRATEGIES.items() if kind]
NAMED = [strategy for strategy in STRATEGIES if strategy not in ("auto", "bidirectional")]


def store_with(*kinds, path=None, **options):
    store = rdfreach.Store(path)
    store.load(DATA, "turtle")
    for kind in kinds:
        store.build_index(kind, **options)
    return store


def quad(names):
    return ox.Quad(*map(iri, names.split()))


def state(store, kind):
    return store.info()["indexes"][kind]["state"]


def tangle(vertices=150, edges=1500, predicates=24):
    chance = random.Random(0)
    return [
        quad(f"v{chance.randrange(vertices)} w{n % predicates} v{chance.randrange(vertices)}")
        for n in range(edges)
    ]


@pytest.fixture
def plain_pairs(monkeypatch):
    """The pairs that reach the plain search."""
    seen, one, many = [], PairSearch.connected, PairSearch.connected_many
    monkeypatch.setattr(PairSearch, "connected", lambda *a: seen.append(a[1:]) or one(*a))
    monkeypatch.setattr(PairSearch, "connected_many", lambda *a: seen.extend(a[1]) or many(*a))
    return seen


@pytest.mark.parametrize("strategy", NAMED)
def test_sparql_takes_every_strategy(strategy, plain_pairs):
    store = store_with(*KINDS)

    def rows(text):
        return sorted(
            tuple(cell.value.removeprefix(EX) for cell in row)
            for row in store.query(text, strategy=strategy)
        )

    ends = "VALUES ?s { :a :c :e :absent }"
    assert rows(f"SELECT ?s {{ {ends} ?s :p+ :c }}") == [("a",), ("e",)]
    assert rows(f"SELECT ?s {{ {ends} FILTER(reach:reachable(?s, :d)) }}") == [*zip("ace")]
    via = f'{ends} FILTER(reach:reachableVia(?s, :d, "?x a :M", :p, :q))'
    assert rows(f"SELECT ?s {{ {via} }}") == [("a",), ("e",)]
    measured = f"{ends} PATH ?s :p* :c VIA ?m {{ ?m a :M }} LENGTH ?n"
    assert rows(f"SELECT ?s ?n {{ {measured} }}") == [("a", "2"), ("e", "3")]
    assert str(store.path(":a", ":d", strategy=strategy)) == ":a -:p-> :b -:p-> :c -:q-> :d"
    assert not plain_pairs


@pytest.mark.parametrize("strategy", NAMED)
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"path": ":p/:q"}, "only paths of the form"),
        ({"path": "(:p|^:q)*"}, "others backward"),
        ({"avoid": "?x a :M"}, "AVOID"),
        ({"within": 2}, "WITHIN"),
        ({"via": ["?x a :M", "?x a :M"]}, "one VIA"),
    ],
)
def test_a_named_strategy_says_why_it_cannot(strategy, options, cause):
    with pytest.raises(ArgumentError, match=cause):
        store_with().reachable(":a", ":c", strategy=strategy, **options)


@pytest.mark.parametrize(("strategy", "kind"), INDEXED)
def test_an_index_must_exist_and_cover_the_labels(strategy, kind):
    store = store_with(kind, labels=[":p"])
    assert store.info()["indexes"][kind]["labels"] == [EX + "p"]
    assert store.reachable(":a", ":c", ":p", strategy=strategy)
    with pytest.raises(ArgumentError, match="does not cover :q"):
        store.reachable(":a", ":d", [":p", ":q"], strategy=strategy)
    assert store.reachable(":a", ":d", [":p", ":q"])
    store.drop_index(kind)
    assert store.info()["indexes"] == {}
    with pytest.raises(ArgumentError, match=f"needs the {kind} index"):
        store.reachable(":a", ":c", ":p", strategy=strategy)


@pytest.mark.parametrize(("strategy", "kind"), INDEXED)
def test_after_a_write_an_index_proves_what_it_still_can(strategy, kind, plain_pairs, monkeypatch):
    store = store_with(kind)
    store.add(quad("d p e"))
    assert state(store, kind) == "proves only yes after inserts"
    assert store.reachable(":a", ":d", strategy=strategy) and not plain_pairs
    assert store.reachable(":d", ":c", strategy=strategy)

    store = store_with(kind)
    store.remove(quad("b p c"))
    plain_pairs.clear()
    assert state(store, kind) == "proves only no after deletes"
    assert not store.reachable(":d", ":a", strategy=strategy) and not plain_pairs
    assert not store.reachable(":a", ":d", strategy=strategy)

    store.add(quad("d p e"))
    assert state(store, kind) == "stale"
    assert store.reachable(":d", ":b") and state(store, kind) == "stale"
    with monkeypatch.context() as patch, pytest.raises(ArgumentError, match="stale after writes"):
        patch.setattr(indexes, "QUICK_BUILD_WORK", 0)
        store.reachable(":d", ":b", strategy=strategy)
    assert store.reachable(":d", ":b", strategy=strategy) and state(store, kind) == "current"


@pytest.mark.parametrize(("strategy", "kind"), INDEXED)
def test_an_index_is_saved_and_a_damaged_one_is_rebuilt(strategy, kind, tmp_path):
    folder = tmp_path / "store"
    store_with(kind, path=folder, labels=":p").close()
    with rdfreach.Store(folder, read_only=True) as store:
        assert state(store, kind) == "current"
        assert store.reachable(":e", ":c", ":p", strategy=strategy)
        with pytest.raises(StoreError, match="read-only"):
            store.build_index(kind)

    (file,) = folder.rglob(f"{kind}.index")
    file.write_bytes(file.read_bytes()[:-200] + b"\xff" * 200)
    with rdfreach.Store(folder, read_only=True) as store:
        assert "damaged" in state(store, kind)
        assert store.reachable(":e", ":c", ":p")
        with pytest.raises(ArgumentError, match=r"damaged.*open the store for writing"):
            store.reachable(":e", ":c", ":p", strategy=strategy)
    with rdfreach.Store(folder) as store:
        assert store.reachable(":e", ":c", ":p", strategy=strategy)
        assert state(store, kind) == "current"
        assert store.info()["indexes"][kind]["labels"] == [EX + "p"]


def test_another_layout_and_renumbered_terms_are_noticed(tmp_path, monkeypatch):
    store_with("2hop", path=tmp_path / "store").close()
    monkeypatch.setitem(indexes.REACH_KINDS, "2hop", indexes.REACH_KINDS["2hop"]._replace(layout=0))
    with rdfreach.Store(tmp_path / "store") as store:
        assert "another version" in state(store, "2hop")
        assert store.reachable(":a", ":d", strategy="2hop")
        store.load(f"<{EX}d> <{EX}p> <{EX}0> .".encode(), "ntriples")
        assert state(store, "2hop") == "stale"
        assert store.reachable(":a", ":0") and store.reachable(":a", ":0", strategy="2hop")


def test_explain_says_which_and_why():
    store = store_with()

    def note(pattern, **options):
        text = str(store.explain(f"ASK {{ {pattern} }}", **options))
        return text.partition("Pairs are decided:\n")[2].partition("\n")[0]

    assert "by bidirectional, as there is no index for it" in note(":a :p* :c")
    assert "after a short uis" in note("PATH :a :p* :c VIA ?m { ?m a :M }")
    assert "needs the local index" in note(":a :p* :c", strategy="ins")
    assert note(":a :p* ?x") == ""
    store.build_index("landmark")
    store.build_index("2hop", ":p")
    assert "by 2hop" in note(":a :p* :c") and "by 2hop" in note("FILTER(reach:reachable(:a,:c,:p))")
    assert "by landmark" in note(":a (:p|:q)* :c")
    assert "by bidirectional" in note("PATH :a :p* :c WITHIN 1")
    store.add(quad("d p e"))
    assert "proves only yes" in note(":a :p* :c")
    assert "the 2hop index does not cover :q" in note(":a (:p|:q)* :c")


def test_auto_uses_the_index_that_it_names(plain_pairs):
    store = store_with()
    assert store.reachable(":a", ":d") and len(plain_pairs) == 1
    for kind in ("landmark", "2hop"):
        store.build_index(kind)
        assert store.reachable(":a", ":d") and len(plain_pairs) == 1
        store.drop_index(kind)
    assert store.reachable(":a", ":d") and len(plain_pairs) == 2


def test_auto_shares_a_sweep_when_an_end_recurs(plain_pairs):
    quads, chance = tangle(predicates=2, edges=450), random.Random(1)
    store, labels = rdfreach.Store(), [iri("w0")]
    store.extend(quads)
    store.build_index("landmark", landmarks=1)
    pairs = pairs_of(quads, labels)
    source = max(sorted({s for s, _ in pairs}, key=str), key=lambda s: len(reached(pairs, [s])))
    ends, targets = reached(pairs, [source]), [chance.choice(quads).object for _ in range(3000)]
    found = store.reachable_many([source] * len(targets), targets, labels)
    assert found.tolist() == [target in ends for target in targets]
    assert len(plain_pairs) > len(targets) // 2

    plain_pairs.clear()
    values = " ".join(map(str, targets))
    text = (
        f"SELECT ?t {{ VALUES ?t {{ {values} }} FILTER(reach:reachable({source}, ?t, <{EX}w0>)) }}"
    )
    assert [row[0] for row in store.query(text)] == [target for target in targets if target in ends]
    assert len(plain_pairs) > len(set(targets)) // 2  # a pair that repeats is asked once


@pytest.mark.parametrize(("leaders", "edges"), [(1, 400), (5, 130), (64, 250)])
def test_large_batches_under_many_label_sets(monkeypatch, leaders, edges):
    monkeypatch.setattr(narrowing, "LEADERS", leaders)
    quads, store = tangle(vertices=90, edges=edges, predicates=7), rdfreach.Store()
    store.extend(quads)
    store.build_index("2hop")
    vertices = sorted({quad.subject for quad in quads}, key=str)
    asked = [(source, target) for source in vertices for target in vertices]
    monkeypatch.setattr(two_hop, "_SLICE", 100)
    monkeypatch.setattr(narrowing, "_ROWS_AT_ONCE", 7)
    for size in (7, 6, 4, 3, 2, 1, 7):
        monkeypatch.setattr(narrowing, "MAX_ENTRIES", 10**6 * (size % 2))
        labels = [iri(f"w{number}") for number in range(size)]
        ends = {source: reached(pairs_of(quads, labels), [source]) for source in vertices}
        found = store.reachable_many(*zip(*asked, strict=True), labels, strategy="2hop")
        assert found.tolist() == [target in ends[source] for source, target in asked]


def test_exploding_label_sets_stop_with_advice(monkeypatch):
    store = rdfreach.Store()
    store.extend(tangle())
    store.build_index("2hop", [iri("w0")])
    before = store.info()["indexes"]
    with pytest.raises(rdfreach.LimitError, match=r"memory limit of 200,000 bytes.*fewer pred"):
        store.build_index("2hop", memory_limit="200kB")
    with pytest.raises(rdfreach.LimitError, match="bytes to begin"):
        store.build_index("landmark", memory_limit=100)
    with pytest.raises(rdfreach.QueryTimeoutError):
        store.build_index("2hop", timeout=0)
    for module in (two_hop, landmark):
        monkeypatch.setattr(module, "LEAST_WORK_LIMIT", 0)
    with pytest.raises(rdfreach.LimitError, match="multiplying"):
        store.build_index("2hop")
    assert store.info()["indexes"] == before
    store.build_index("landmark")
    assert "stopped by the work limit" in store.info()["indexes"]["landmark"]["detail"]
    assert "no finished landmark" in str(store.explain(f"ASK {{ <{EX}v0> <{EX}w1>* <{EX}v1> }}"))


def test_no_limit_is_above_the_free_memory(monkeypatch):
    monkeypatch.setattr(indexes, "free_memory", lambda: 400_000)
    store = rdfreach.Store()
    store.extend(tangle())
    with pytest.raises(rdfreach.LimitError, match="limit of 300,000 bytes"):
        store.build_index("2hop", memory_limit="1TB")


def test_a_chain_gets_a_small_index():
    store = rdfreach.Store()
    store.extend(quad(f"v{s:04} p v{t:04}") for s, t in pairwise(range(2000)))
    store.build_index("2hop")
    assert store.info()["indexes"]["2hop"]["bytes"] < 2000 * 8 * 40


@pytest.mark.parametrize("kind", KINDS)
def test_a_build_reports_lets_readers_in_and_can_be_interrupted(kind):
    store, answers = store_with(), []

    def read_meanwhile(stage, done, total):
        assert stage and 0 <= done <= total
        reader = threading.Thread(target=lambda: answers.append(store.reachable(":a", ":d")))
        reader.start()
        reader.join()
        if len(answers) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        store.build_index(kind, progress=read_meanwhile)
    assert answers == [True, True] and store.info()["indexes"] == {}
    store.add(quad("d p e"))
    store.build_index(kind)
    assert state(store, kind) == "current"


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        ("3hop", {}, "kinds of index are"),
        ("2hop", {"labels": []}, "labels is empty"),
        ("2hop", {"labels": ":pp"}, "No predicate"),
        ("2hop", {"landmarks": 3}, "no number of landmarks"),
        ("local", {"landmarks": 0}, "at least 1"),
        ("local", {"memory_limit": "lots"}, "such as"),
        ("sketch", {"labels": ":p"}, "takes no labels"),
    ],
)
def test_bad_options(kind, options, cause):
    with pytest.raises(rdfreach.Error, match=cause):
        store_with().build_index(kind, **options)


def test_sizes():
    sizes = "512MB", " 1.5 GiB ", "2g", "64kB", "100", 7
    assert [*map(parse_size, sizes)] == [512_000_000, 3 << 29, 2 * 10**9, 64_000, 100, 7]
    for bad in ("", "MB", "-1MB", "0", "1e9", "5 parsecs", 0, -1, True, 1.5, None):
        with pytest.raises(ArgumentError):
            parse_size(bad)


def test_the_command(tmp_path):
    store_with(path=(folder := tmp_path / "store")).close()
    (app := typer.Typer()).command()(index_command)

    def run(*arguments):
        result = CliRunner().invoke(app, [str(folder), *arguments], catch_exceptions=False)
        with rdfreach.Store(folder) as store:
            return result.stderr, store.info()["indexes"]

    said, described = run("2hop", "--label", ":p", "--label", "q", "--memory-limit", "1MB")
    assert said.startswith("Built the 2hop index")
    assert described["2hop"]["labels"] == [EX + "p", EX + "q"]
    assert run("2hop", "--drop") == ("Dropped the 2hop index.\n", {})
    assert "has no 2hop index" in run("2hop", "--drop")[0]
    with pytest.raises(ArgumentError, match="--drop"):
        run("2hop", "--drop", "--label", ":p")
