"""`rdfreach serve` under 16 clients on loopback. Run as `python -m benchmarks.server`.

throughput  Path queries a second, against `oxigraph serve` on the same folder.
soak        Mixed queries with some runaway ones: wrong answers, failures and memory.

Every answer is checked against a breadth-first search over the generator's edges. Each path query
has a new random pair of ends, so that it must be parsed and planned.
"""

import asyncio
import json
import random
import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections import Counter, defaultdict
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

import psutil

import rdfreach
from benchmarks import harness
from benchmarks.power_law import PREDICATE, VERTEX, power_law_edges, write_power_law

CLIENTS = 16
ALLOWED = 6  # of the 16 predicates
SOURCES = 40
RUNAWAY = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
RUNAWAY_SECONDS = 1
STEPS = "|".join(f"<{PREDICATE}{number}>" for number in range(ALLOWED))


class Questions:
    """Queries with their right answers: a boolean, or the sorted values of the first column."""

    def __init__(self, edge_count):
        self._targets = defaultdict(set)
        for columns in power_law_edges(edge_count):
            for subject, predicate, target in zip(*(c.tolist() for c in columns), strict=True):
                if predicate < ALLOWED:
                    self._targets[subject].add(target)
        self._vertices = sorted(self._targets)
        sources = random.Random(0).sample(self._vertices, SOURCES)
        self._distances = [(source, self._search(source)) for source in sources]

    def _search(self, source):
        distances, queue = {source: 0}, [source]
        for vertex in queue:
            for target in self._targets.get(vertex, ()):
                if target not in distances:
                    distances[target] = distances[vertex] + 1
                    queue.append(target)
        return distances

    def _pair(self, dice):
        (source, distances), target = dice.choice(self._distances), dice.choice(self._vertices)
        return f"<{VERTEX}{source}>", f"<{VERTEX}{target}>", distances.get(target)

    def reachable(self, dice):
        source, target, distance = self._pair(dice)
        return f"ASK {{ {source} ({STEPS})* {target} }}", distance is not None

    def length(self, dice):
        source, target, distance = self._pair(dice)
        text = f"SELECT ?n {{ PATH {source} ({STEPS})* {target} LENGTH ?n }}"
        return text, [] if distance is None else [str(distance)]

    def neighbours(self, dice):
        vertex = dice.choice(self._vertices)
        text = f"SELECT DISTINCT ?o {{ <{VERTEX}{vertex}> {STEPS} ?o }}"
        return text, sorted(f"{VERTEX}{target}" for target in self._targets[vertex])

    def count(self, dice):
        source, distances = dice.choice(self._distances)
        text = f"SELECT (COUNT(*) AS ?n) {{ <{VERTEX}{source}> ({STEPS})* ?o }}"
        return text, [str(len(distances))]

    def mixed(self, dice):
        kinds = self.reachable, self.length, self.neighbours, self.count
        return dice.choices(kinds, weights=(50, 20, 28, 2))[0](dice)


async def post(connection, path, form):
    """(status, body). A general HTTP client would take the cores that the servers need."""
    reader, writer = connection
    body = urlencode(form)
    writer.write(
        f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAccept: application/sparql-results+json\r\n"
        "Content-Type: application/x-www-form-urlencoded\r\n"
        f"Content-Length: {len(body)}\r\n\r\n{body}".encode()
    )
    head = (await reader.readuntil(b"\r\n\r\n")).lower()
    status = int(head.split()[1])
    if length := head.partition(b"content-length:")[2]:
        return status, await reader.readexactly(int(length.split()[0]))
    chunks = []
    while size := int(await reader.readline(), 16):
        chunks.append((await reader.readexactly(size + 2))[:-2])
    await reader.readline()
    return status, b"".join(chunks)


def answer_in(body):
    result = json.loads(body)
    if "boolean" in result:
        return result["boolean"]
    column = result["head"]["vars"][0]
    return sorted(row[column]["value"] for row in result["results"]["bindings"])


async def ask_on_and_on(port, path, draw, seed, tally, latencies):
    dice, connection = random.Random(seed), await asyncio.open_connection("127.0.0.1", port)
    try:
        while True:
            text, expected = draw(dice)
            start = time.perf_counter()
            status, body = await post(connection, path, {"query": text})
            latencies.append(time.perf_counter() - start)
            if status == 200:
                tally["right" if answer_in(body) == expected else "wrong"] += 1
            else:
                tally["failed"] += 1
    finally:
        connection[1].close()


async def run_away_on_and_on(port, hangs_up, tally):
    """Either the time limit ends each query, or the client leaves."""
    while True:
        connection = await asyncio.open_connection("127.0.0.1", port)
        form = {"query": RUNAWAY} if hangs_up else {"query": RUNAWAY, "timeout": RUNAWAY_SECONDS}
        try:
            async with asyncio.timeout(RUNAWAY_SECONDS if hangs_up else None):
                status, _ = await post(connection, "/sparql", form)
            tally["stopped" if status == 504 else "failed"] += 1
        except TimeoutError:
            tally["abandoned"] += 1
        finally:
            connection[1].close()
        await asyncio.sleep(RUNAWAY_SECONDS)


async def for_seconds(seconds, coroutines):
    """A client that fails, as on a broken connection, ends the benchmark."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await asyncio.gather(*coroutines)


def load_test(port, path, draw, seconds, clients=CLIENTS, others=lambda _: ()):
    tally, latencies = Counter(), []
    asking = [ask_on_and_on(port, path, draw, n, tally, latencies) for n in range(clients)]
    asyncio.run(for_seconds(seconds, [*asking, *others(tally)]))
    return tally, latencies


def percentiles(latencies):
    if len(latencies) < 2:
        return "-", "-"
    cuts = statistics.quantiles(latencies, n=100, method="inclusive")
    return harness.duration(cuts[49]), harness.duration(cuts[98])


@contextmanager
def started(command, path):
    """`command` has {port} in it. Gives the port and the process, once that answers."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    async def ask_once():
        connection = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.wait_for(post(connection, path, {"query": "ASK {}"}), 600)
        connection[1].close()

    process = subprocess.Popen([str(word).replace("{port}", str(port)) for word in command])
    try:
        for _ in range(600):
            with suppress(ConnectionError):
                asyncio.run(ask_once())
                break
            if process.poll() is not None:
                sys.exit(f"{command[0]} did not start")
            time.sleep(0.1)
        yield port, psutil.Process(process.pid)
    finally:
        process.terminate()
        process.wait()


def ours(folder):
    return started(
        [sys.executable, "-m", "rdfreach", "serve", folder, "--port", "{port}"], "/sparql"
    )


def theirs(folder):
    """Read-only, which leaves the folder as it is. It evaluates queries as `serve` does."""
    program = shutil.which("oxigraph", path=Path(sys.executable).parent) or "oxigraph"
    return started([program, "serve-read-only", "-l", folder, "-b", "127.0.0.1:{port}"], "/query")


def throughput(folder, questions, seconds):
    rows, rates = [], []
    for name, server, path in (("rdfreach", ours, "/sparql"), ("oxigraph", theirs, "/query")):
        with server(folder) as (port, _):
            tally, latencies = load_test(port, path, questions.reachable, seconds)
        harness.same_answers(f"{name}'s path queries", tally["wrong"] + tally["failed"], 0)
        # Oxigraph is credited with the queries that it still had in hand at the end.
        rates.append((tally["right"] + CLIENTS * (server is theirs)) / seconds)
        rows.append((name, f"{tally['right']:,}", f"{rates[-1]:,.1f}", *percentiles(latencies)))
    header = "Server", "Answers", "A second", "Median", "99th percentile"
    harness.table(f"Path queries, {CLIENTS} clients, {seconds} s", header, rows)
    gain = rates[0] / rates[1]
    print(f"\nThroughput: {harness.ratio(gain)} ({harness.verdict(gain, at_least=50)})")


def megabytes_of(server):
    """Of all its processes. On Linux, a page that they share counts once."""
    total = 0
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.Error):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.uss)
    return total / 1e6


def soak(folder, questions, seconds, runaways=(False, True)):
    """A runaway query swells its worker until that is replaced, which would also hide a leak."""
    samples = []
    with ours(folder) as (port, server):

        async def watch_memory():
            while True:
                samples.append(await asyncio.to_thread(megabytes_of, server))
                await asyncio.sleep(seconds / 60)

        def others(tally):
            return watch_memory(), *(run_away_on_and_on(port, how, tally) for how in runaways)

        tally, latencies = load_test(
            port, "/sparql", questions.mixed, seconds, CLIENTS - len(runaways), others
        )
    quarter = max(len(samples) // 4, 1)
    early, late = map(statistics.median, (samples[quarter : 2 * quarter], samples[-quarter:]))
    growth = late / early
    rows = [
        ("Right answers", f"{tally['right']:,}", ""),
        ("Wrong answers", tally["wrong"], harness.verdict(tally["wrong"], at_most=0)),
        ("Failures", tally["failed"], harness.verdict(tally["failed"], at_most=0)),
        ("Runaways timed out, abandoned", f"{tally['stopped']}, {tally['abandoned']}", ""),
        ("Median, 99th percentile", ", ".join(percentiles(latencies)), ""),
        (
            "Memory: second quarter, last, peak",
            f"{early:.0f}, {late:.0f}, {max(samples):.0f} MB",
            "",
        ),
        (
            "Memory by tenths, MB",
            " ".join(f"{size:.0f}" for size in samples[:: len(samples) // 10 or 1]),
            "",
        ),
        ("Growth of memory", harness.ratio(growth), harness.verdict(growth, at_most=1.1)),
    ]
    title = f"Mixed queries with{'out' * (not runaways)} runaways, {CLIENTS} clients, {seconds} s"
    harness.table(title, ("", "Result", "Target"), rows)
    harness.same_answers("the mixed queries", tally["wrong"] + tally["failed"], 0)


def folder_with(edge_count):
    folder = harness.WORK / f"server-{edge_count}.db"
    with rdfreach.Store(folder) as store:
        if not store:
            store.load(write_power_law(harness.WORK / f"power-law-{edge_count}.nt", edge_count))
            store.optimize()
    return folder


def main():
    parts = {"throughput": throughput, "soak": soak, "steady": partial(soak, runaways=())}
    chosen = harness.options(__doc__, parts)
    edge_count, seconds = (5_000, 3) if chosen.quick else (1_000_000, 60)
    harness.describe_run("oxigraph", "uvicorn")
    print(f"A power-law graph of {edge_count:,} edges; paths use {ALLOWED} of its 16 predicates.")
    folder, questions = folder_with(edge_count), Questions(edge_count)
    for part in chosen.parts:
        parts[part](folder, questions, seconds)


if __name__ == "__main__":
    main()
