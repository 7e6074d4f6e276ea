"""Real processes, killed; real disks, full or read-only."""

import os
import subprocess
import warnings

import pyoxigraph as ox
import pytest

import rdfreach
from tests.storage.test_durability import fill, kill, small_disk, wait_for  # noqa: F401
from tests.store.checks import assert_in_step, chain, link, node


def length_of_chain(folder):
    """A reader and then a writer must both find one whole chain, by data and by index."""
    lengths = set()
    for read_only in (True, False):
        with rdfreach.Store(folder, read_only=read_only) as store:
            quads = set(store)
            assert quads == set(chain(len(quads))) and len(store) == len(quads)
            assert len(list(store.reach(node(0)))) == len(quads) + 1
            lengths.add(len(quads))
    (length,) = lengths
    return length


@pytest.fixture
def folder(tmp_path):
    with rdfreach.Store(tmp_path / "kg.db") as store:
        store.extend(chain(10))
    return tmp_path / "kg.db"


@pytest.mark.parametrize(
    "write, size",
    [
        ("s.add(link(n))", 1),
        ("s.update(f'INSERT DATA {{ {link(n)} }}; INSERT DATA {{ {link(n + 1)} }}')", 2),
        ("s.extend(map(link, range(n, n + 3))); s.close(); s = rdfreach.Store(sys.argv[1])", 3),
    ],
)
def test_acknowledged_writes_survive_a_kill(folder, spawn, write, size):
    code = "s = rdfreach.Store(sys.argv[1])\n"
    code += f"for n in range(10, 10**9, {size}): {write}; print(n + {size})"
    child = spawn(code, folder)
    lines = [child.stdout.readline() for _ in range(8)]
    kill(child)
    acknowledged = int([*lines, *child.stdout.read().split()][-1])
    assert length_of_chain(folder) in (acknowledged, acknowledged + size)


# The child stops for good just before the nth call, where it is killed.
STOPPING = """
import importlib
module, name, calls = importlib.import_module(sys.argv[3]), sys.argv[4], [0] * int(sys.argv[5])
def stopping(*arguments, real=getattr(module, name), **keywords):
    calls.pop()
    if not calls:
        print("stopped"); input()
    return real(*arguments, **keywords)
s = rdfreach.Store(sys.argv[1])
setattr(module, name, stopping)
s.load(sys.argv[2]); s.add(link(100)); s.close()
"""


@pytest.mark.parametrize(
    "place, length",
    [
        ("rdfreach.io.loading load 1", 10),
        ("rdfreach.graph.building build_adjacency 1", 100),
        ("os replace 1", 100),  # the snapshot
        ("os replace 2", 101),  # the changes
        ("os replace 3", 101),  # the seal
    ],
)
def test_a_kill_at_each_stage_of_loading_and_closing(folder, spawn, place, length):
    path = folder.with_name("chain.nq")
    ox.serialize(chain(100), path)
    child = spawn(STOPPING, folder, path, *place.split())
    assert child.stdout.readline() == "stopped\n"
    kill(child)
    assert length_of_chain(folder) == length
    assert not list(folder.rglob("*.tmp"))


def test_a_killed_bulk_load_is_all_or_nothing(folder, spawn):
    path = folder.with_name("chain.nq")
    ox.serialize(chain(30_000), path)
    child = spawn("rdfreach.Store(sys.argv[1]).load(sys.argv[2])", folder, path)
    wait_for(lambda: any(folder.glob("bulk-*")), child)
    kill(child)
    assert length_of_chain(folder) in (10, 30_000)


def test_writes_that_the_system_refuses_lose_nothing(folder, spawn):
    code = """
import resource, warnings
warnings.simplefilter("ignore")
s = rdfreach.Store(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))
try:
    for n in range(10, 10**5):
        s.add(link(n))
except rdfreach.StoreError as error:
    print(n, len(s), error)
s.close()
"""
    child = spawn(code, folder)
    acknowledged, counted, message = child.stdout.read().split(" ", 2)
    assert child.wait() == 0 and "the disk is full" in message
    assert length_of_chain(folder) == int(acknowledged) == int(counted)


def test_a_full_disk_stops_writes_but_not_queries(small_disk):  # noqa: F811
    store = rdfreach.Store(small_disk / "kg.db")
    store.extend(chain(10))
    fill(small_disk)
    length = 10
    with pytest.raises(rdfreach.StoreError, match="the disk is full"):
        while True:
            store.extend(map(link, range(length, length + 500)))
            length += 500
    assert store.reachable(node(0), node(length)) and not store.reachable(node(0), node(length + 1))
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        store.close()
    assert any("the disk is full" in str(warning.message) for warning in warned)
    os.unlink(small_disk / "filler")
    assert length_of_chain(small_disk / "kg.db") == length


@pytest.mark.parametrize("is_sealed", [True, False])
def test_readers_share_read_only_media(small_disk, builds, is_sealed):  # noqa: F811
    folder = small_disk / "kg.db"
    (rdfreach.Store if is_sealed else ox.Store)(folder).extend(chain(10))
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    builds.clear()
    with rdfreach.Store.read_only(folder) as one, rdfreach.Store.read_only(folder) as two:
        assert one.reachable(node(0), node(10))
        assert_in_step(two)
    assert len(builds) == (0 if is_sealed else 2)
