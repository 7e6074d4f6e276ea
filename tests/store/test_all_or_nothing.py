"""Writes that take several steps: a load under a memory limit, and an update with several parts."""

import os
import signal
import threading

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.bulk import loading
from rdfreach.io.inserting import insert_quads
from rdfreach.transactions import live, updates
from tests.storage.test_durability import fill, kill, small_disk  # noqa: F401
from tests.store.checks import assert_in_step, chain, link, node
from tests.store.test_crashes import folder, length_of_chain  # noqa: F401

# ruff: noqa: F811

LOADING = """
import importlib
from rdfreach.bulk import loading
loading._MIN_BATCH_BYTES, loading.CHUNK_BYTES = 1, 20_000
module, name, calls = importlib.import_module(sys.argv[2]), sys.argv[3], [0] * int(sys.argv[4])
def stopping(*arguments, real=getattr(module, name), **keywords):
    if calls and calls.pop() == len(calls):
        print("stopped"); input()
    return real(*arguments, **keywords)
setattr(module, name, stopping)
s = rdfreach.Store(sys.argv[1], memory_limit="800kB")
try:
    s.load(ox.serialize(map(link, range(1300)), format=ox.RdfFormat.N_QUADS), "nq")
except KeyboardInterrupt:
    s.add(link(10)); print(len(list(s))); s.close()
"""
SECOND_BATCH = "rdfreach.bulk.loading insert_quads 2"
DATA = ox.serialize(chain(1300), format=ox.RdfFormat.N_QUADS)


def stopped_at(spawn, folder, place):
    child = spawn(LOADING, folder, *place.split())
    assert child.stdout.readline() == "stopped\n"
    return child


def leftovers(folder):
    return [*folder.rglob("*.work"), *folder.rglob("*.tmp")]


@pytest.mark.parametrize(
    "place, length",
    [
        ("os rename 1", 10),  # the checkpoint is not yet in place
        (SECOND_BATCH, 10),
        ("os rename 2", 10),  # all is in, but not committed
        ("rdfreach.storage.checkpoint remove 2", 1300),
    ],
)
def test_a_kill_during_a_limited_load(folder, spawn, place, length):
    kill(stopped_at(spawn, folder, place))
    with rdfreach.Store(folder, read_only=True) as reader:
        reader.backup(folder.with_name("copy"))
    assert length_of_chain(folder) == length_of_chain(folder.with_name("copy")) == length
    assert not leftovers(folder) and len(ox.Store(folder)) == length


@pytest.mark.parametrize("place", ["_restore 1", "_restore 3", "_drop 1"])
def test_a_second_kill_while_going_back(folder, spawn, place):
    kill(stopped_at(spawn, folder, SECOND_BATCH))
    kill(stopped_at(spawn, folder, f"rdfreach.storage.checkpoint {place}"))
    assert length_of_chain(folder) == 10 and not leftovers(folder)


def test_what_another_program_wrote_after_the_kill_is_kept(folder, spawn):
    kill(stopped_at(spawn, folder, SECOND_BATCH))
    ox.Store(folder).add(link(5000))
    with pytest.warns(RuntimeWarning, match="was cut off"), rdfreach.Store(folder) as store:
        assert link(5000) in store
        assert_in_step(store)


def test_ctrl_c_during_a_limited_load(folder, spawn):
    child = stopped_at(spawn, folder, SECOND_BATCH)
    child.send_signal(signal.SIGINT)
    assert child.stdout.read() == "11\n" and child.wait() == 0
    assert not leftovers(folder) and length_of_chain(folder) == 11


@pytest.fixture
def after_first_batch(monkeypatch):
    monkeypatch.setattr(loading, "_MIN_BATCH_BYTES", 1)
    monkeypatch.setattr(loading, "CHUNK_BYTES", 20_000)

    def arrange(action):
        def insert(database, quads):
            monkeypatch.setattr(loading, "insert_quads", insert_quads)
            insert_quads(database, quads)
            action()

        monkeypatch.setattr(loading, "insert_quads", insert)

    return arrange


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.filterwarnings("ignore:Cannot")
def test_a_disk_that_fills_during_a_limited_load(small_disk, after_first_batch):
    after_first_batch(lambda: fill(small_disk))
    with rdfreach.Store(small_disk / "kg.db", memory_limit="800kB") as store:
        store.extend(chain(10))
        with pytest.raises(rdfreach.StoreError, match="the disk is full"):
            store.load(ox.serialize(chain(5000), format=ox.RdfFormat.N_QUADS), "nq")
        assert set(store) == set(chain(10)) and len(store.reach(node(0))) == 11
    os.unlink(small_disk / "filler")
    assert length_of_chain(small_disk / "kg.db") == 10


def test_a_failed_first_load_leaves_no_snapshot_of_its_data(tmp_path, after_first_batch):
    after_first_batch(interrupt)
    with rdfreach.Store(tmp_path, memory_limit="2kB") as store:
        with pytest.raises(KeyboardInterrupt):
            store.load(DATA, "nq")
        assert len(store) == 0
        store.add(link(0))
    assert length_of_chain(tmp_path) == 1


def test_a_half_read_result_outlives_a_load_but_not_going_back(folder, after_first_batch):
    after_first_batch(interrupt)
    with rdfreach.Store(folder, memory_limit="800kB") as store:
        next(quads := iter(store))
        with pytest.raises(KeyboardInterrupt):
            store.load(DATA, "nq")
        with pytest.raises(rdfreach.StoreError):
            next(quads)
        next(quads := iter(store))
        store.load(DATA, "nq")
        assert len(list(quads)) == 9 and len(store) == 1300


def test_another_threads_result_puts_off_going_back(folder, after_first_batch):
    after_first_batch(interrupt)
    store, barrier = rdfreach.Store(folder, memory_limit="800kB"), threading.Barrier(2, timeout=60)

    def hold():
        quads = iter(store)
        next(quads)
        barrier.wait(), barrier.wait()

    (holder := threading.Thread(target=hold)).start()
    barrier.wait()
    with pytest.raises(KeyboardInterrupt):
        store.load(DATA, "nq")
    assert set(store) == set(chain(10))
    with pytest.raises(rdfreach.StoreError, match="open it again"):
        store.add(link(10))
    barrier.wait(), holder.join(), store.close()
    assert length_of_chain(folder) == 10


UPDATE = """
INSERT DATA { <urn:n10> <urn:next> <urn:n11> };
INSERT { ?o <urn:next> <urn:n12> } WHERE { PATH <urn:n0> <urn:next>{11} ?o FILTER(<urn:f>()) };
DELETE { ?o <urn:next> ?z } WHERE { PATH <urn:n0> <urn:next>{11} ?o . ?o <urn:next> ?z };
INSERT DATA { <urn:n11> <urn:next> <urn:n12> . <urn:n12> <urn:next> <urn:n13> }
"""


@pytest.mark.parametrize("is_killed", [True, False])
def test_a_kill_between_the_operations_of_an_update(folder, spawn, is_killed):
    code = f"""
def pause():
    print("stopped"); input()
    return ox.Literal(True)
rdfreach.Store(sys.argv[1]).update({UPDATE!r}, custom_functions={{ox.NamedNode("urn:f"): pause}})
"""
    child = spawn(code, folder)
    assert child.stdout.readline() == "stopped\n"
    kill(child) if is_killed else child.communicate("\n" * 9)
    assert length_of_chain(folder) == (10 if is_killed else 13)


@pytest.mark.filterwarnings("ignore:Cannot")
def test_a_full_disk_in_the_last_operation_of_an_update(small_disk):
    with rdfreach.Store(small_disk / "kg.db") as store:
        store.extend(chain(10))
        fill(small_disk, leaving=50_000)
        more = " ".join(f"{link(n)} ." for n in range(10, 9000))
        first = "DELETE { ?s <urn:next> ?o } WHERE { PATH <urn:n0> <urn:next> ?o ?s ?p ?o }"
        with pytest.raises(rdfreach.StoreError, match="the disk is full"):
            store.update(f"{first}; INSERT DATA {{ {more} }}")
        assert set(store) == set(chain(10))
    os.unlink(small_disk / "filler")
    assert length_of_chain(small_disk / "kg.db") == 10


@pytest.fixture
def store():
    store = rdfreach.Store()
    store.extend(chain(5))
    return store


def test_each_standard_where_runs_on_the_operators_and_sees_the_last(store, monkeypatch):
    monkeypatch.delattr(updates, "run_natively")
    store.update(
        "CREATE GRAPH <urn:empty>; MOVE DEFAULT TO <urn:g>;"
        "INSERT { ?g <urn:has> ?n } WHERE"
        " { SELECT ?g (COUNT(?o) AS ?n) { GRAPH ?g { OPTIONAL { <urn:n0> <urn:next>+ ?o } } }"
        " GROUP BY ?g }; DROP GRAPH <urn:g>"
    )
    counts = {quad.subject.value: quad.object.value for quad in store}
    assert counts == {"urn:empty": "0", "urn:g": "5"}
    assert_in_step(store)


def test_too_much_to_draft_is_left_to_oxigraph(store, monkeypatch):
    monkeypatch.setattr(live, "MIN_PATCHABLE", 2)
    store.update("MOVE DEFAULT TO <urn:g>; INSERT { ?a a ?b } USING <urn:g> WHERE { ?a !a{1} ?b }")
    store.update("CLEAR GRAPH <urn:g>; DELETE { ?a a ?b } WHERE { <urn:n2> a+ ?b . ?a a ?b }")
    assert len(list(store)) == 2
    assert_in_step(store)


def test_nothing_derived_from_a_failed_update_stays(store):
    label = "INSERT DATA {{ <urn:n{}> rdfs:label 'Zoe' }}".format
    uses = "INSERT { ?s a ?o } WHERE { ?s <urn:to> ?o CONNECT ('Zoe' <urn:n0>) }"
    view = "VIEW { ?s <urn:to> ?o } WHERE { ?s rdfs:label ?o }"
    with pytest.raises(RuntimeError):
        store.update(f"{view} {label(1)}; {uses}; DROP GRAPH <urn:absent>")
    store.update(label(4))
    assert len(store.connect(["Zoe", node(0)])[0]) == 4
    assert [row[0] for row in store.query(f"{view} SELECT ?s {{ ?s <urn:to> ?o }}")] == [node(4)]
