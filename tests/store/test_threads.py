"""Each query sees one state, whatever is written meanwhile."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.execution import vertex_sets
from tests.store.checks import assert_in_step, chain, node

SOURCES = 600


@pytest.fixture(autouse=True)
def lazy_patterns(monkeypatch):
    monkeypatch.setattr(vertex_sets, "BROAD_PATTERN", 1)
    monkeypatch.setattr(vertex_sets, "_TEST_COST", 1e-3)


@pytest.mark.parametrize("in_folder", [False, True])
def test_readers_beside_a_writer_each_see_one_state(tmp_path, in_folder):
    """In every state, `start` leads through one of two marked middles to the end it names."""
    store = rdfreach.Store(tmp_path if in_folder else None)
    store.bind("", "urn:")
    store.update(
        "INSERT DATA { :start :to :m0 . :m0 :to :e0 ; a :Marked . :start :end :e0 ."
        " :x a :Marked . :y a :Marked }"
    )
    questions = [
        "SELECT ?e { :start :end ?e . PATH :start :to+ ?e }",
        "SELECT ?e { :start :end ?e FILTER(reach:reachable(:start, ?e, :to)) }",
        "SELECT ?e { :start :end ?e . PATH :start :to+ ?e VIA ?m { ?m a :Marked } }",
        "SELECT ?e { PATH :start :to/:to ?e VIA ?m { ?m a :Marked } }",
        'SELECT ?e { :start :end ?e FILTER(reach:reachableVia(:start, ?e, "?x a :Marked")) }',
    ]
    for question in questions:
        assert len(list(store.query(question))) == 1
    done, progress = threading.Event(), threading.Semaphore(0)

    def read(question):
        seen = set()
        try:
            while not done.is_set():
                (row,) = store.query(question)
                seen.add(row["e"])
                assert len(store) == 6
                progress.release()
        finally:
            progress.release(10_000)
        return seen

    with ThreadPoolExecutor(len(questions)) as pool:
        readers = [pool.submit(read, question) for question in questions]
        try:
            for n in range(60):
                state = ":start :to :m{0} . :m{0} :to :e{0} ; a :Marked . :start :end :e{0}".format
                where = "; DELETE {} WHERE { PATH :start :to+ ?e }" * (n % 2)
                store.update(
                    f"DELETE DATA {{ {state(n)} }} {where}; INSERT DATA {{{state(n + 1)}}}"
                )
                for _ in range(4):
                    progress.acquire()
        finally:
            done.set()
        assert len(set().union(*(reader.result() for reader in readers))) > 1
    assert_in_step(store)
    store.close()


def test_writers_lose_nothing_to_each_other():
    store = rdfreach.Store()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda quad: (store.add(quad), len(store)), chain(400)))
    assert store.reachable(node(0), node(400))
    assert_in_step(store)


def fan(folder=None):
    store = rdfreach.Store(folder)
    store.bind("", "urn:")
    lines = (f":s{n} a :Source ; :to :m{n} . :m{n} a :Marked ; :to :e{n} ." for n in range(SOURCES))
    store.load("@prefix : <urn:> ." + "\n".join(lines), ox.RdfFormat.TURTLE)
    return store


HALF_READ = [
    "SELECT * { ?s a :Source }",
    "SELECT * { ?s :to/:to+ ?e }",
    "SELECT * { PATH ?s :to/:to ?e VIA ?m { ?m a :Marked } }",
    "SELECT * { PATH ?s :to/:to ?e AVOID ?m { ?m a :Source } }",
    "SELECT * { ?s a :Source . PATH ?s :to/:to ?e VIA ?m { ?m a :Marked } LENGTH ?n }",
    'SELECT * { ?s a :Source FILTER(reach:reachableVia(?s, ?s, "?x a :Source")) }',
    'SELECT * { ?s a :Source ; :to ?m FILTER(reach:reachableVia(?s, ?m, "?x a :Marked", :to)) }',
    "CONSTRUCT { ?s :far ?e } { PATH ?s :to/:to ?e VIA ?m { ?m a :Marked } }",
]


@pytest.mark.parametrize("rows_first", [0, 1])
@pytest.mark.parametrize("query", HALF_READ)
def test_a_half_read_result_keeps_its_state_and_lets_writers_in(query, rows_first):
    store = fan()
    result = store.query(query)
    first = [next(result) for _ in range(rows_first)]
    with ThreadPoolExecutor(1) as pool:
        pool.submit(store.update, "DELETE WHERE { ?m a :Marked }").result(timeout=60)
        pool.submit(store.clear).result(timeout=60)
    assert len(first + list(result)) == SOURCES
    assert not list(store.query(query))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("query", [*HALF_READ[:5], None])
def test_a_half_read_result_does_not_keep_the_folder_locked(tmp_path, builds, query):
    store = fan(tmp_path)
    result = iter(store) if query is None else store.query(query)
    next(result)
    store.close()
    builds.clear()
    with rdfreach.Store(tmp_path) as again:
        assert len(again) == 4 * SOURCES and not builds
        again.clear()
    try:
        rest = len(list(result))
    except rdfreach.StoreError as error:
        assert "closed" in str(error)
    else:
        assert rest == SOURCES - 1


def test_a_write_from_inside_a_query_is_refused_not_deadlocked():
    store, errors = rdfreach.Store(), []

    def write():
        try:
            store.clear()
        except rdfreach.StoreError as error:
            errors.append(error)

    store.query("ASK { FILTER(<urn:f>()) }", custom_functions={ox.NamedNode("urn:f"): write})
    assert "from inside" in str(errors[0])
