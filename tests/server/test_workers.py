"""Limits, crashes, writes and shutting down."""

import os
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import pyoxigraph as ox
import pytest
import requests

import rdfreach
from tests.server.servers import (
    ENDLESS_ROWS,
    FRAUD,
    ROOT,
    RUNAWAY,
    eventually,
    fraud_folder,
    has_ended,
    serving,
)

GOOD = "ASK { :carol :wired+ :pete }"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return fraud_folder(tmp_path_factory.mktemp("small") / "kg.db")


@pytest.fixture(scope="module")
def small(folder):
    flags = "--allow-updates --workers 1 --max-queue 1 --max-body 2kB --timeout 600"
    with serving(folder, *flags.split()) as started:
        yield started


@pytest.fixture
def background():
    with ThreadPoolExecutor(8) as threads:
        yield threads.submit


def test_a_query_past_its_time_is_killed(small):
    assert small.ask(GOOD)
    (worker,) = small.workers()
    response = requests.post(small.endpoint, {"query": RUNAWAY, "timeout": 0.2})
    assert (response.status_code, response.text) == (
        504,
        "No answer within the time limit of 0.2 s.\n",
    )
    eventually(lambda: has_ended(worker))
    assert small.ask(GOOD)


def test_a_query_whose_client_has_gone_is_killed(small):
    assert small.ask(GOOD)
    (worker,) = small.workers()
    with pytest.raises(requests.Timeout):
        small.query(RUNAWAY, timeout=0.2)
    eventually(lambda: has_ended(worker))
    assert small.ask(GOOD)


def test_an_answer_that_is_cut_off_does_not_look_whole(small):
    with small.query(ENDLESS_ROWS, {"Accept": "text/csv"}, stream=True) as response:
        small.workers()[0].kill()
        with pytest.raises(requests.exceptions.ChunkedEncodingError):
            for _ in response.iter_content(1 << 16):
                pass


def test_a_full_queue_refuses_and_a_crash_costs_one_request(small, background):
    runaway = background(small.query, RUNAWAY)
    worker = small.busy_worker()
    others = as_completed([background(small.query, GOOD) for _ in range(2)])
    refused = next(others).result()
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
    worker.kill()
    assert runaway.result().status_code == 500
    assert "crashed" in runaway.result().text
    assert next(others).result().json()["boolean"]


def test_a_sort_that_would_abort_oxigraph_is_answered(server):
    """Oxigraph's order of mixed literals is not total, and Rust's sort aborts when it notices."""
    dice, kinds = random.Random(0), ["{}", "{}.5", '"{}"@en', '"{}"@fr', '"{}"^^<urn:t>']
    values = " ".join(dice.choice(kinds).format(dice.randrange(1000)) for _ in range(2000))
    answer = server.query(f"SELECT * {{ VALUES ?v {{ {values} }} }} ORDER BY ?v")
    assert len(answer.json()["results"]["bindings"]) == 2000


def test_a_large_body_is_refused(small):
    assert small.query("ASK {} #" + "x" * 2000).status_code == 413
    chunks = iter([b"ASK {} #", b"x" * 1500, b"x" * 1500])
    direct = {"Content-Type": "application/sparql-query"}
    assert requests.post(small.endpoint, chunks, headers=direct).status_code == 413


def test_load_is_refused_even_with_the_token(small, neighbour):
    for text in ("LOAD <URL>", "load silent<URL>", "INSERT {?x ?x ?x} WHERE {SERVICE <URL> {}}"):
        assert small.update(text.replace("URL", neighbour.url)).status_code == 400
    assert neighbour.visits == []


def test_an_acknowledged_write_outlives_its_worker(small):
    assert small.update("INSERT DATA { :pete :lent :zoe }").status_code == 204
    (writer,) = small.workers()
    writer.suspend()  # so that it dies with the next query's change-over in its hands
    threading.Timer(0.1, writer.kill).start()
    assert small.ask("ASK { FILTER(reach:reachable(:carol, :zoe)) }")


def test_a_runaway_update_changes_nothing(small):
    text = f"INSERT DATA {{ :half :way :done }} ; INSERT {{ :all :told ?n }} WHERE {{ {RUNAWAY} }}"
    assert small.update(text, timeout=0.1).status_code == 504
    assert not small.ask("ASK { :half ?p ?o }")
    assert small.ask(GOOD)


def test_another_programs_reading_stops_updates_but_not_queries(small, folder):
    assert small.ask(GOOD)
    with rdfreach.Store(folder, read_only=True):
        assert small.update("INSERT DATA { :not :just :now }").status_code == 503
        assert small.ask(GOOD)
    assert small.update("INSERT DATA { :but :now :yes }").status_code == 204


def test_every_client_reads_its_own_writes(open_server, background):
    def grow_a_chain(name):
        for link in range(3):
            edge = f"<urn:{name}:{link}> <urn:next> <urn:{name}:{link + 1}>"
            assert open_server.update(f"INSERT DATA {{ {edge} }}").status_code == 204
            assert open_server.ask(f"ASK {{ <urn:{name}:0> <urn:next>+ <urn:{name}:{link + 1}> }}")

    for client in [background(grow_a_chain, name) for name in "abcde"]:
        client.result()


def test_ctrl_c_ends_everything_and_keeps_the_writes(tmp_path):
    folder = fraud_folder(tmp_path / "kg.db")
    with serving(folder, "--allow-updates", token="") as server:
        token = server.log.partition("Token")[2].split()[0]
        assert server.update("INSERT DATA { :a :b :c }", {"Authorization": f"Bearer {token}"}).ok
        processes = server.descendants()
        os.killpg(server.process.pid, signal.SIGINT)  # as a terminal does
        assert server.process.wait(30) == 0
        eventually(lambda: all(map(has_ended, processes)))
    with rdfreach.Store(folder, read_only=True) as store:
        assert store._core.database.sealed
        assert store.reachable(":a", ":c")


def test_a_plain_oxigraph_folder_is_served_untouched_until_sigterm(tmp_path, background):
    folder = tmp_path / "plain"
    ox.Store(folder).load(path=FRAUD)
    files = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    with serving(folder, "--prefix", "=http://example.org/case/") as server:
        assert server.ask("ASK { FILTER(reach:reachable(:carol, :pete)) }")
        assert (
            server.explore("complete", {"text": "caro"}).json()["choices"][0]["value"] == ":carol"
        )
        with pytest.raises(rdfreach.StoreLockedError):
            rdfreach.Store(folder)
        runaway = background(server.query, RUNAWAY)
        mapped = [region.path for region in server.busy_worker().memory_maps()]
        assert sum(path.startswith(str(server.scratch)) for path in mapped) == 2  # graph and names
        processes = server.descendants()
        server.process.terminate()
        assert runaway.result().status_code == 503
        assert server.process.wait(30) == 0
        eventually(lambda: all(map(has_ended, processes)))
        assert list(server.scratch.iterdir()) == []
    assert files == {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces --worker-memory")
def test_memory_is_limited_and_no_worker_outlives_a_killed_server(background):
    with serving(FRAUD, "--workers", "1", "--worker-memory", "600MB") as server:
        assert server.query(ENDLESS_ROWS + " ORDER BY ?s0").status_code == 422
        assert server.ask(GOOD)
        background(server.query, RUNAWAY)
        worker = server.busy_worker()
        server.process.kill()
        eventually(lambda: has_ended(worker))


def test_a_server_that_cannot_start_says_why(small, folder):
    for arguments, words in (
        ([FRAUD, "--port", str(small.port)], "cannot listen"),
        ([FRAUD, "--port", "0", "--allow-updates"], "rdfreach load"),
        ([folder / "missing", "--port", "0"], "no store or file"),
        ([FRAUD, "--max-body", "much"], "--max-body takes a size"),
    ):
        command = [sys.executable, "-m", "rdfreach", "serve", *arguments]
        run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
        assert run.returncode == 2
        assert words in run.stderr
