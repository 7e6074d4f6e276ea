import gzip
import itertools
import os
import signal
import subprocess
import sys

import numpy as np
import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rdfreach.bulk import job, reduction, rounds, runner, staging
from rdfreach.bulk import reduction_layout as layout
from rdfreach.bulk.building import build_folder
from rdfreach.bulk.folder import read_marker
from rdfreach.bulk.reduction import build_reduction
from rdfreach.bulk.runner import Runner
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError, LoadError, QueryTimeoutError
from rdfreach.graph import read_ahead
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.changes import with_changes
from rdfreach.graph.files import open_snapshot
from rdfreach.graph.labels import label_set
from rdfreach.graph.pool import ScratchPool
from rdfreach.indexes.reduction import KIND, LAYOUT, ReductionSearch, search
from tests import graphs
from tests.bulk.reference import edges_of, reached
from tests.graphs import iri


def random_quads(seed, vertices, edges, predicates):
    """Most edges are short, which makes triangles, and a few predicates are common."""
    random = np.random.default_rng(seed)
    subjects = random.integers(0, vertices, edges)
    objects = (subjects + random.choice([-2, -1, 0, 1, 1, 2, 3, 11, 29], edges)) % vertices
    labels = (random.random(edges) ** 2 * predicates).astype(int)
    return [
        ox.Quad(iri(f"v{s}"), iri(f"p{p}"), iri(f"v{o}"))
        for s, p, o in zip(subjects, labels, objects, strict=True)
    ]


def snapshot_of(quads):
    store = ox.Store()
    store.extend(quads)
    return build_snapshot(store)


def reduced(snapshot, catalog=None, **options):
    return build_reduction(snapshot, catalog or IndexCatalog(), **{"memory_limit": 1} | options)


def assert_exact(index, snapshot, labels=None):
    finder, edges = ReductionSearch(index, Deadline()), edges_of(snapshot)
    labels = np.arange(len(snapshot.labels) + 2) if labels is None else np.array(labels)
    targets = np.arange(snapshot.vertex_count + 2)
    random = np.random.default_rng(0)
    for share in (0, 0.3, 0.5, 0.7, 0.9, 1):
        allowed = set(labels[random.random(len(labels)) < share].tolist())
        for source in random.permutation(targets)[:60].tolist():
            found = finder.connected_many(
                np.full_like(targets, source), targets, label_set(allowed)
            )
            assert set(np.flatnonzero(found).tolist()) == reached(edges, source, allowed)


@settings(max_examples=10)
@given(graphs.padded(graphs.quads(graphs.GRAPHS, 20)), graphs.quads(max_size=4), st.data())
def test_small_graphs_with_pending_changes(quads, added, data):
    removed = data.draw(st.lists(st.sampled_from(quads), max_size=3)) if quads else []
    changes = dict.fromkeys(removed, False) | dict.fromkeys(added, True)
    snapshot = with_changes(snapshot_of(quads), changes)
    assert_exact(reduced(snapshot), snapshot)


@pytest.mark.parametrize(("edges", "predicates"), [(700, 2), (450, 31), (450, 40), (450, 150)])
def test_many_rounds(monkeypatch, edges, predicates):
    monkeypatch.setattr(job, "_CHUNK_ROWS", (301, 301))
    monkeypatch.setattr("rdfreach.graph.rows._BATCH_EDGES", 301)
    monkeypatch.setattr(reduction, "_PAYING_SHARE", 0.02)
    monkeypatch.setattr(search, "INITIAL_QUEUE", 1)
    monkeypatch.setattr(search, "WORK_SLICE", 100)
    monkeypatch.setattr(search, "_pool", ScratchPool(8))
    snapshot = snapshot_of(random_quads(predicates, 200, edges, predicates))
    index = reduced(snapshot)
    sizes = [each["edges"] for each in index.meta["rounds"]]
    assert len(sizes) > 3
    assert sizes == sorted(sizes, reverse=True)
    assert_exact(index, snapshot)


def test_a_weight_tells_the_length_of_the_neighbours_row(monkeypatch):
    monkeypatch.setattr(job, "_CHUNK_ROWS", (37, 37))
    hub = [ox.Quad(iri("v0"), iri("p0"), iri(f"v{n}")) for n in range(300)]
    ends = [ox.Quad(iri(f"v{n}"), iri("p0"), iri(f"v{n % 3}")) for n in range(300)]
    arrays = reduced(snapshot_of(random_quads(0, 300, 1500, 3) + hub + ends)).arrays
    rows = np.split(arrays["entries"] & layout.WEIGHTED_MASK, arrays["offsets"][1:-1])
    weights = set()
    for number, row in enumerate(rows):
        for weight, vertex in (divmod(cell, 1 << layout.WEIGHT_SHIFT) for cell in row.tolist()):
            assert weight == min(len(rows[2 * vertex + number % 2]).bit_length(), 7)
            weights.add(weight)
    assert {1, 2, 3, 7} <= weights


@pytest.mark.skipif(sys.platform != "linux", reason="pages are requested only on Linux")
@pytest.mark.parametrize("weight_shift", [layout.WEIGHT_SHIFT, 2], ids=["weighted", "too large"])
def test_a_cold_search_may_cross_the_core_in_any_order(tmp_path, monkeypatch, weight_shift):
    monkeypatch.setattr(reduction, "WEIGHT_SHIFT", weight_shift)
    monkeypatch.setattr(read_ahead, "LARGE_BYTES", 0)
    monkeypatch.setattr(read_ahead, "WINDOW", 3)
    monkeypatch.setattr(read_ahead, "_major_faults", itertools.count().__next__)
    monkeypatch.setattr(search, "INITIAL_QUEUE", 1)
    monkeypatch.setattr(search, "_pool", ScratchPool(8))
    snapshot = snapshot_of(random_quads(5, 30, 130, 4))
    index = reduced(snapshot, IndexCatalog(tmp_path))
    assert index.meta["has_weights"] == (weight_shift > 2)
    assert index.meta["rounds"][-1]["edges"] > 50
    assert_exact(index, snapshot)


def test_arcs_are_not_removed_on_each_others_word(monkeypatch):
    monkeypatch.setattr(rounds, "FIRST_STRIDE", 2)
    clique = [ox.Quad(iri(a), iri("p"), iri(b)) for a in "abcdefghij" for b in "abcdefghij"]
    snapshot = snapshot_of(clique)
    index = reduced(snapshot)
    assert index.meta["rounds"][1]["implied"] > 20
    assert_exact(index, snapshot)


def test_rounds_end_when_the_core_fits():
    chain = snapshot_of(ox.Quad(iri(f"{n:04}"), iri("p"), iri(f"{n + 1:04}")) for n in range(2000))
    index = reduced(chain, memory_limit=500 * 16 * 8)
    *_, before, last = (each["edges"] for each in index.meta["rounds"])
    assert before > 500 >= last
    assert index.meta["core_fits"]


def test_chosen_labels(tmp_path):
    snapshot = snapshot_of(random_quads(1, 60, 200, 6))
    reduced(snapshot, IndexCatalog(tmp_path), labels=label_set([0, 1, 3]))
    assert [path.name for path in tmp_path.iterdir()] == ["reduction.index"]
    index = IndexCatalog(tmp_path).get(KIND, LAYOUT)
    assert_exact(index, snapshot, [0, 1, 3, 6])
    finder = ReductionSearch(index, Deadline())
    assert finder.covers(label_set([1, 3, 99]))
    assert not finder.covers(label_set([1, 2]))
    with pytest.raises(ArgumentError, match="built without"):
        finder.connected(0, 1, label_set([2]))
    with pytest.raises(QueryTimeoutError):
        ReductionSearch(index, Deadline(0)).connected(0, 1, label_set([0]))


def test_a_read_only_folder_is_not_written_to(tmp_path):
    snapshot, catalog = (
        snapshot_of(random_quads(1, 30, 60, 3)),
        IndexCatalog(tmp_path, read_only=True),
    )
    listings = []
    reduced(snapshot, catalog, progress=lambda *_: listings.extend(tmp_path.iterdir()))
    assert not listings
    assert_exact(catalog.get(KIND, LAYOUT), snapshot)


def arrays_of(out):
    snapshot = open_snapshot(out / "rdfreach", read_marker(out))
    index = IndexCatalog(out / "rdfreach").get(KIND, LAYOUT)
    assert index.version == snapshot.version
    arrays = [*snapshot.base.values(), *index.arrays.values()]
    return [array.tolist() for array in arrays], index.meta


@pytest.fixture(scope="module")
def dump(tmp_path_factory):
    path = tmp_path_factory.mktemp("dump") / "dump.nt"
    ox.serialize(random_quads(3, 150, 420, 4) + graphs.PADDING, path)
    return path


@pytest.fixture(scope="module")
def expected(dump):
    build_folder(dump.parent / "out", [dump], memory_limit=1)
    return arrays_of(dump.parent / "out")


def test_steps_that_run_out_of_memory_are_sliced(tmp_path, monkeypatch, dump, expected):
    save, write, failing = Runner._save, Runner._write, []

    def save_short_of_memory(self, name, query, sliced, *slices):
        if sliced:
            failing.append(name)
        return save(self, name, query, sliced, *slices)

    def write_or_fail(self, name, queries):
        if failing:
            raise LimitError(f"{failing.pop()} is out of memory")
        return write(self, name, queries)

    monkeypatch.setattr(Runner, "_save", save_short_of_memory)
    monkeypatch.setattr(Runner, "_write", write_or_fail)
    build_folder(tmp_path, [dump], memory_limit=1)
    assert arrays_of(tmp_path) == expected


def test_many_terms_are_split_in_several_passes(tmp_path, monkeypatch, dump, expected):
    split, depths = Runner._split, set()
    monkeypatch.setattr(runner, "_HASHED_TEXT_BYTES", 4 << 20)
    monkeypatch.setattr(runner, "_SPLIT_FILE_BYTES", 40 << 20)
    monkeypatch.setattr(Runner, "_split", lambda *a: depths.add(a[-1]) or split(*a))
    build_folder(tmp_path, [dump], memory_limit=1)
    assert len(depths) > 2
    assert arrays_of(tmp_path) == expected


def test_hashes_that_clash_do_not_stand_for_terms(tmp_path, monkeypatch, dump, expected):
    endings = [" % 100"]
    monkeypatch.setattr(
        Runner, "digest", lambda _, text: f"hash({text})" + (endings.pop() if endings else "")
    )
    build_folder(tmp_path, [dump], memory_limit=1)
    assert arrays_of(tmp_path) == expected


KILLED = """
import os, signal, sys
from pathlib import Path
from rdfreach.bulk.building import build_folder

def progress(what, done, total):
    if what.startswith("Round 3") and done == 3:
        os.kill(os.getpid(), signal.SIGKILL)

build_folder(Path(sys.argv[1]), [Path(sys.argv[2])], memory_limit=1, progress=progress)
"""


def first_step(out, dump):
    steps = []
    build_folder(out, [dump], memory_limit=1, progress=lambda what, *_: steps.append(what))
    return steps[0].partition(":")[0]


def test_a_killed_build_resumes(tmp_path, dump, expected):
    child = subprocess.run([sys.executable, "-c", KILLED, tmp_path, dump])
    assert child.returncode == -signal.SIGKILL
    assert first_step(tmp_path, dump) == "Round 3"
    assert arrays_of(tmp_path) == expected
    assert len(list((tmp_path / "rdfreach").iterdir())) == 3


def interrupt(what, *_):
    if what.startswith("Round 2"):
        raise KeyboardInterrupt


@pytest.mark.parametrize("change", ["nothing", "labels", "files"])
def test_only_intact_rounds_of_the_same_edges_are_resumed(tmp_path, dump, expected, change):
    labels = [iri("p0").value, iri("p1").value] if change == "labels" else None
    with pytest.raises(KeyboardInterrupt):
        build_folder(tmp_path, [dump], memory_limit=1, labels=labels, progress=interrupt)
    if change == "files":
        next(tmp_path.rglob("removed_1/*")).unlink()
    assert first_step(tmp_path, dump) == ("Round 2" if change == "nothing" else "Listing edges")
    assert arrays_of(tmp_path) == expected


@pytest.mark.skipif(
    not os.environ.get("RDFREACH_TEST_SPARK"), reason="set RDFREACH_TEST_SPARK=1; it needs Java"
)
def test_spark_builds_the_same_files(tmp_path, monkeypatch, dump):
    from pyspark.sql import SparkSession

    master = "local-cluster[2,1,1024]"
    monkeypatch.setenv("PYSPARK_PYTHON", sys.executable)
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    monkeypatch.setattr(staging, "PIECE_BYTES", 10_000)
    shard = tmp_path / "shard.nq.gz"
    shard.write_bytes(gzip.compress('_:b <a:p> "\\u00e9\\t😀\\uFFFD"@EN <a:g> .\n'.encode()))
    options = {"memory_limit": 330 * 16 * 8}
    build_folder(tmp_path / "duckdb", [dump, shard], **options)
    builder = SparkSession.builder.master(master).config("spark.ui.enabled", "false")
    # Every table is to come in several parts, as large ones do.
    builder = builder.config("spark.sql.adaptive.coalescePartitions.enabled", "false")
    with builder.config("spark.sql.shuffle.partitions", "3").getOrCreate():
        build_folder(tmp_path / "on [spark]", [dump, shard], spark=master, **options)
        shard.write_bytes(gzip.compress(b"\n<a:s> <a:p> .\n"))
        with pytest.raises(LoadError, match=r"shard\.nq\.gz, line 2"):
            build_folder(tmp_path / "bad", [shard], spark=master, **options)
    assert arrays_of(tmp_path / "on [spark]") == arrays_of(tmp_path / "duckdb")


@pytest.mark.skipif(
    not os.environ.get("RDFREACH_TEST_SPARK"), reason="set RDFREACH_TEST_SPARK=1; it needs Java"
)
def test_spark_is_stopped_only_by_the_last_build_and_only_if_one_began_it(tmp_path, monkeypatch):
    from concurrent.futures import ThreadPoolExecutor

    from pyspark import SparkContext
    from pyspark.errors import PySparkException
    from pyspark.sql import SparkSession

    from rdfreach.bulk.job import Job
    from rdfreach.bulk.spark import SparkRunner

    def runner():
        return SparkRunner(Job(tmp_path, 1 << 28), "local[1]")

    def in_another_thread():
        with ThreadPoolExecutor(1) as pool:
            pool.submit(lambda: runner().close()).result()

    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    with SparkContext("local[1]", "mine") as context:
        in_another_thread()  # before there is a session
        session = SparkSession.builder.getOrCreate()
        in_another_thread()
        assert session.sparkContext is context and session.range(3).count() == 3
        session.stop()
    first, second = runner(), runner()
    first.close()
    assert second.distribute(abs, [-1]) == [1]
    second.close()
    with pytest.raises(PySparkException):
        SparkSession.active()
