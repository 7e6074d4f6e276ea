"""Graphs larger than the memory limit: the build's memory and growth, and cold queries. Linux only.

python -m benchmarks.large [--quick] [build] [queries] [store] [skew]
"""

import ctypes
import json
import mmap
import multiprocessing
import os
import shutil
import statistics
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import rdfreach
from benchmarks import harness
from benchmarks.power_law import PREDICATE, VERTEX, power_law_edges
from benchmarks.skew import rows_per_task, write_hub_graph
from rdfreach.bulk.building import build_folder
from rdfreach.bulk.folder import read_marker
from rdfreach.graph.adjacency import FORWARD
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.compiled import kernel
from rdfreach.graph.files import open_snapshot
from rdfreach.graph.rows import rows_of
from rdfreach.indexes.reduction import KIND, LAYOUT

MEMORY_LIMIT = 512_000_000
PREDICATES, ALLOWED = 16, 6
STRATEGIES = ("reduction", "bidirectional", "auto")
SCAN = "scan per level"
CHUNK = 1 << 18


def dumps(edge_count):
    """A folder of N-Triples shards, made once."""
    import duckdb

    folder = harness.WORK / f"large-{edge_count}-dumps"
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        partial.mkdir(exist_ok=True)
        line = f"'<{VERTEX}' || s || '> <{PREDICATE}' || p || '> <{VERTEX}' || o || '> .'"
        with duckdb.connect() as database:
            for number, columns in enumerate(power_law_edges(edge_count, PREDICATES)):
                database.register("edges", dict(zip("spo", columns, strict=True)))
                table = database.sql(f"SELECT {line} FROM edges")
                table.write_csv(str(partial / f"{number:03}.nt"), header=False)
        partial.rename(folder)
    return folder


def out_folder(edge_count, make=None):
    return harness.WORK / f"large-{edge_count}{'-store' * (make is load)}"


def build(source, out):
    """Runs in a child process, and leaves its times beside `out`."""
    start, seconds = time.perf_counter(), {}
    for stage, reduction in (("snapshot", False), ("all", True)):
        build_folder(out, [source], memory_limit=MEMORY_LIMIT, reduction=reduction)
        seconds[stage] = time.perf_counter() - start
    out.with_suffix(".json").write_text(json.dumps(seconds))


def load(source, out):
    """As `build`, but into a whole store."""
    start, seconds = time.perf_counter(), {}
    with rdfreach.Store(out, memory_limit=MEMORY_LIMIT) as store:
        store.load(source)
        seconds["snapshot"] = time.perf_counter() - start
        store.build_index("reduction")
    seconds["all"] = time.perf_counter() - start
    out.with_suffix(".json").write_text(json.dumps(seconds))


def proc_figure(path, name):
    lines = Path(path).read_text().splitlines()
    return next((int(line.split()[1]) for line in lines if line.startswith(name)), 0)


def measured_build(edge_count, make=build):
    source, out = dumps(edge_count), out_folder(edge_count, make)
    shutil.rmtree(out, ignore_errors=True)
    free = least_free = shutil.disk_usage(harness.WORK).free
    child = multiprocessing.get_context("spawn").Process(target=make, args=(source, out))
    child.start()
    peak = 0
    while child.is_alive():
        peak = max(peak, 1024 * proc_figure(f"/proc/{child.pid}/status", "RssAnon"))
        least_free = min(least_free, shutil.disk_usage(harness.WORK).free)
        time.sleep(0.02)
    if child.exitcode:
        raise SystemExit(f"the build of {edge_count:,} edges failed")
    seconds = json.loads(out.with_suffix(".json").read_text())
    return seconds | {"peak": peak, "disk": free - least_free}


def opened(out):
    folder = out / "rdfreach"
    return open_snapshot(folder, read_marker(out)), IndexCatalog(folder).get(KIND, LAYOUT)


def megabytes(size):
    return f"{size / 1e6:,.0f} MB"


def builds(sizes):
    measured_build(1000)  # Compiles the kernels.
    small, large = results = [measured_build(size) for size in sizes]
    rows, rounds = [], []
    for size, result in zip(sizes, results, strict=True):
        snapshot, index = opened(out_folder(size))
        times = result["snapshot"], result["all"] - result["snapshot"]
        held = snapshot.adjacency.edges.nbytes, index.size, result["peak"], result["disk"]
        rows.append([f"{size:,}", *map(harness.duration, times), *map(megabytes, held)])
        rounds += (
            [f"{size:,}", number, *(f"{figure:,}" for figure in each.values())]
            for number, each in enumerate(index.meta["rounds"])
        )
    header = ["Edges", "Snapshot", "Reduction", "Adjacency", "Index", "Peak memory", "Peak disk"]
    harness.table(f"Builds within {megabytes(MEMORY_LIMIT)}", header, rows)
    header = ["Graph", "After round", "Vertices", "Edges", "Shortcuts", "Implied edges"]
    harness.table("The core", header, rounds)
    build_targets("Build targets", small, large)


def loads(sizes):
    results, rows = [], []
    for size in sizes:
        results.append(result := measured_build(size, load))
        with rdfreach.Store(out_folder(size, load), read_only=True) as store:
            check_against_index_only(store, size)
        shutil.rmtree(out_folder(size, load))
        times = result["snapshot"], result["all"] - result["snapshot"]
        held = result["peak"], result["disk"]
        rows.append([f"{size:,}", *map(harness.duration, times), *map(megabytes, held)])
    header = ["Edges", "Load and snapshot", "Reduction", "Peak memory", "Peak disk"]
    harness.table(f"Whole stores within {megabytes(MEMORY_LIMIT)}", header, rows)
    build_targets("Whole-store targets", *results)


def check_against_index_only(store, edge_count):
    asked = questions(index_only(edge_count), edge_count, 20)
    answers = [store.reachable(*question, strategy="reduction") for question in asked]
    harness.same_answers("a whole store", answers, [True, False] * 10)


def index_only(edge_count):
    out = out_folder(edge_count)
    if read_marker(out) is None:
        measured_build(edge_count)
    return out


def build_targets(title, small, large):
    targets = [
        ("peak anonymous memory / limit", large["peak"] / MEMORY_LIMIT, 1.5),
        ("time for ten times the edges", large["all"] / small["all"], 13),
    ]
    harness.table(
        title,
        ["What", "Ratio", "Target"],
        [[what, harness.ratio(x), harness.verdict(x, at_most=most)] for what, x, most in targets],
    )


def write_edge_list(snapshot, path):
    """The baseline's input: (subject, label, object) as three int32s, sorted by subject."""
    everything = np.ones(len(snapshot.labels), np.bool_)
    with path.open("wb") as file:
        for first in range(0, snapshot.vertex_count, CHUNK):
            vertices = np.arange(first, min(first + CHUNK, snapshot.vertex_count))
            places, labels, objects = rows_of(snapshot.adjacency, vertices, FORWARD, everything)
            file.write(np.column_stack([places + first, labels, objects]).astype(np.int32).data)


@kernel
def extend_level(edges, allowed, levels, level):
    grew = False
    for row in range(len(edges)):
        if levels[edges[row, 0]] == level and allowed[edges[row, 1]] and not levels[edges[row, 2]]:
            levels[edges[row, 2]] = level + 1
            grew = True
    return grew


def by_scanning(snapshot, path, source, target, predicates):
    """The paper's baseline: the vertices in memory, and one pass over the edges for each level.

    The edges are larger than the limit, so no pass finds them cached.
    """
    find = snapshot.dictionary.find_iri
    allowed = np.isin(snapshot.labels.predicates, [find(iri) for iri in predicates])
    levels = np.zeros(snapshot.vertex_count, np.int32)
    goal, level, grew = find(target), 0, True
    levels[find(source)] = 1
    while grew and not levels[goal]:
        level, grew = level + 1, False
        evict(path)
        with path.open("rb") as file:
            while not levels[goal] and (block := file.read(12 * CHUNK)):
                edges = np.frombuffer(block, np.int32).reshape(-1, 3)
                grew |= extend_level(edges, allowed, levels, level)
    return bool(levels[goal])


def evict(path):
    """Drop a file from the page cache. Pages that a process has mapped stay."""
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def with_cost(function, *arguments, **keywords):
    """(answer, seconds, bytes read from the disk)"""
    before = proc_figure("/proc/self/io", "read_bytes")
    seconds, answer = harness.timed(function, *arguments, **keywords)
    return answer, seconds, proc_figure("/proc/self/io", "read_bytes") - before


def ask_cold(out, question, strategy):
    source, target, predicates = question
    with rdfreach.Store(out, read_only=True) as store:
        store.reachable(source, source, predicates, strategy=strategy)  # Opens the files.
        for path in (out / "rdfreach").iterdir():
            forget_mapped(path)
            evict(path)
        return with_cost(store.reachable, source, target, predicates, strategy=strategy)


def forget_mapped(path):
    """Let go of the pages that this process has touched in a mapped file."""
    for line in Path("/proc/self/maps").read_text().splitlines():
        if line.endswith(str(path.resolve())):
            start, end = (int(address, 16) for address in line.split()[0].split("-"))
            size = ctypes.c_size_t(end - start)
            ctypes.CDLL(None).madvise(ctypes.c_void_p(start), size, mmap.MADV_DONTNEED)


def questions(out, edge_count, count):
    """Seeded pairs of vertices, alternately with and without a path."""
    random = np.random.default_rng(1)
    subjects, _, objects = next(power_law_edges(edge_count, PREDICATES))
    found = {True: [], False: []}
    with rdfreach.Store(out, read_only=True) as store:
        while min(map(len, found.values())) < count // 2:
            ends = (f"{VERTEX}{random.choice(column)}" for column in (subjects, objects))
            labels = [f"{PREDICATE}{p}" for p in random.permutation(PREDICATES)[:ALLOWED]]
            question = (*ends, labels)
            found[store.reachable(*question, strategy="bidirectional")].append(question)
    return [question for pair in zip(*found.values(), strict=False) for question in pair]


def queries(edge_count, count, scanned):
    out = index_only(edge_count)
    asked = questions(out, edge_count, count)
    with rdfreach.Store(out, read_only=True) as store:  # Compiles the kernels.
        for strategy in STRATEGIES:
            store.reachable(*asked[0], strategy=strategy)
    runs = {strategy: [] for strategy in STRATEGIES}
    for question in asked:
        for strategy, results in runs.items():
            results.append(ask_cold(out, question, strategy))

    snapshot, edge_list = opened(out)[0], out.with_suffix(".edges")
    write_edge_list(snapshot, edge_list)
    by_scanning(snapshot, edge_list, *asked[0])
    runs[SCAN] = [with_cost(by_scanning, snapshot, edge_list, *each) for each in asked[:scanned]]
    edge_list.unlink()

    def mean(method, column, first=None):
        return statistics.fmean(result[column] for result in runs[method][:first])

    expected = [answer for answer, *_ in runs["bidirectional"]]
    for method, results in runs.items():
        harness.same_answers(method, [answer for answer, *_ in results], expected[: len(results)])
    harness.table(
        f"Cold queries on {edge_count:,} edges, {ALLOWED} of {PREDICATES} predicates",
        ["Method", "Queries", "Mean time", "Mean bytes read"],
        [
            [method, len(results), harness.duration(mean(method, 1)), f"{mean(method, 2):,.0f}"]
            for method, results in runs.items()
        ],
    )
    gain = mean(SCAN, 1) / mean("reduction", 1, scanned)
    regret = mean("auto", 1) / min(mean("reduction", 1), mean("bidirectional", 1))
    harness.table(
        "Query targets",
        ["What", "Ratio", "Target"],
        [
            ["scan / reduction", harness.ratio(gain), harness.verdict(gain, at_least=100)],
            ["auto / the best", harness.ratio(regret), harness.verdict(regret, at_most=1.5)],
        ],
    )


def skew(edge_count, is_quick):
    """Spark's own count of the rows that each task reads from a shuffle. It is not timed."""
    if find_spec("pyspark") is None or shutil.which("java") is None:
        print("\nThe hub on Spark is left out: it needs pyspark and Java.")
        return
    rows = []
    for splits_skew in (True,) if is_quick else (True, False):
        with tempfile.TemporaryDirectory(dir=harness.WORK) as work:
            dump = write_hub_graph(Path(work, "hub.nt"), edge_count)
            stages = rows_per_task(dump, edge_count, Path(work), splits_skew, not is_quick)
        busiest = max(stages, key=max)
        figures = len(stages), max(busiest), sum(busiest), len(busiest)
        share = max(busiest) / (edge_count // 10)
        judged = f"{share:.2f}", harness.verdict(share, at_most=0.75) if splits_skew else ""
        rows.append(["on" if splits_skew else "off", *(f"{x:,}" for x in figures), *judged])
    header = ["Splitting", "Stages", "Most rows in a task", "Rows in its stage", "Tasks there"]
    title = f"On Spark: {edge_count:,} edges, a tenth from one vertex and a tenth to another"
    harness.table(title, [*header, "Share of a hub's edges", "Target"], rows)


def main():
    chosen = harness.options(__doc__, ("build", "queries", "store", "skew"))
    sizes = (5_000, 50_000) if chosen.quick else (5_000_000, 50_000_000)
    harness.describe_run("duckdb")
    if "build" in chosen.parts:
        builds(sizes)
    if "queries" in chosen.parts:
        queries(sizes[1], *((4, 2) if chosen.quick else (60, 8)))
    if "store" in chosen.parts:
        loads(sizes)
    if "skew" in chosen.parts:
        skew(20_000 if chosen.quick else 200_000, chosen.quick)


if __name__ == "__main__":
    main()
