"""Real processes, killed; real disks, full or read-only."""

import os
import subprocess
import time

import numpy as np
import pyoxigraph as ox
import pytest

from rdfreach.errors import StoreError
from rdfreach.io.loading import load
from rdfreach.storage.arrays import open_arrays, save_arrays
from rdfreach.storage.database import Database


def kill(child):
    child.kill()
    child.wait()


def wait_for(condition, child):
    while not condition() and child.poll() is None:
        time.sleep(0.0002)


def sizes(folder):
    """The number of quads that a reader finds, and then a writer."""
    found = []
    for read_only in (True, False):
        with Database(folder, read_only) as database:
            assert database.sealed is None
            found.append(len(database.oxigraph))
    return found


@pytest.mark.parametrize("writes", [1, 2000])
def test_acknowledged_writes_survive_a_kill(tmp_path, spawn, writes):
    Database(tmp_path).close({"sealed": True})
    code = "d = Database(sys.argv[1])\nfor n in range(1, 10**9): d.oxigraph.add(quad(n)); print(n)"
    child = spawn(code, tmp_path)
    for _ in range(writes):
        acknowledged = child.stdout.readline()
    kill(child)
    acknowledged = int([acknowledged, *child.stdout.read().split()][-1])
    by_reader, by_writer = sizes(tmp_path)
    assert acknowledged <= by_reader == by_writer <= acknowledged + 1


@pytest.mark.parametrize(
    "sign", ["rdfreach/format.json", "LOCK", "MANIFEST-*", "CURRENT", "*.log", "OPTIONS*", "*.sst"]
)
def test_a_kill_during_creation_leaves_a_folder_that_opens(tmp_path, spawn, sign):
    child = spawn("d = Database(sys.argv[1]); input()", tmp_path)
    wait_for(lambda: any(tmp_path.glob(sign)), child)
    kill(child)
    assert sizes(tmp_path) == [0, 0]


@pytest.mark.parametrize("files", [1, 2])
@pytest.mark.parametrize("tables", [1, 4])
def test_a_killed_load_is_all_or_nothing(tmp_path, spawn, files, tables):
    count, folder = 40_000, tmp_path / "kg.db"
    paths = [tmp_path / f"{number}.nt" for number in range(files)]
    for path in paths:
        path.write_text("".join(f"_:s <urn:p> <urn:object:{n}> .\n" for n in range(count)))
    code = "from rdfreach.io.loading import load; load(Database(sys.argv[1]), sys.argv[2:])"
    child = spawn(code, folder, *paths)
    wait_for(lambda: len(list(folder.glob("bulk-*"))) >= tables, child)
    kill(child)
    assert sizes(folder) in ([0, 0], [files * count] * 2)
    assert not list(folder.glob("bulk-*"))
    with Database(folder) as database:
        by_object = database.oxigraph.quads_for_pattern(None, None, ox.NamedNode("urn:object:1"))
        assert len(list(by_object)) * count == len(list(database.oxigraph))
        del by_object


def test_a_killed_save_leaves_the_old_arrays(tmp_path, spawn):
    Database(tmp_path).close()
    path = tmp_path / "rdfreach" / "index"
    save_arrays(path, {"a": np.arange(3)}, {}, 1)
    code = """
import numpy, pathlib
from rdfreach.storage.arrays import save_arrays
save_arrays(pathlib.Path(sys.argv[1]), {"a": numpy.broadcast_to(1, 1 << 27)}, {}, 1)
"""
    child = spawn(code, path)
    wait_for(lambda: any(path.parent.glob(".*.tmp")), child)
    kill(child)
    Database(tmp_path).close()
    assert open_arrays(path, 1)[0]["a"].tolist() == [0, 1, 2]
    assert sorted(os.listdir(path.parent)) == ["format.json", "index"]


def test_failing_writes_are_explained_and_lose_nothing(tmp_path, spawn):
    code = """
import resource, warnings
warnings.simplefilter("ignore")
d = Database(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
try:
    for n in range(10**5):
        with writing(d):
            d.oxigraph.add(quad(n))
except StoreError as error:
    print(n, error)
d.close()
"""
    child = spawn(code, tmp_path)
    acknowledged, message = child.stdout.read().split(" ", 1)
    assert child.wait() == 0 and "the disk is full" in message
    assert sizes(tmp_path) == [int(acknowledged)] * 2


@pytest.fixture
def small_disk(tmp_path):
    command = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", tmp_path]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a small tmpfs is not permitted")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def fill(disk, leaving=0):
    status = os.statvfs(disk)
    (disk / "filler").write_bytes(bytes(status.f_bavail * status.f_frsize - leaving))


@pytest.mark.filterwarnings("ignore:Cannot close")
@pytest.mark.parametrize("count", [5_000, 40_000])
def test_a_full_disk_loses_nothing(small_disk, count):
    folder = small_disk / "kg.db"
    content = "".join(f'<urn:s{n}> <urn:p> "{os.urandom(40).hex()}" .\n' for n in range(count))
    database = Database(folder)
    load(database, b"<urn:a> <urn:b> <urn:c> .")
    save_arrays(database.index_folder / "index", {"a": np.arange(3)}, {}, 1)
    fill(small_disk, leaving=100_000)
    with pytest.raises(StoreError, match="the disk is full"):
        save_arrays(database.index_folder / "index", {"a": np.arange(count * 10)}, {}, 1)
    assert sorted(os.listdir(database.index_folder)) == ["format.json", "index"]
    with pytest.raises(StoreError, match="the disk is full"):
        load(database, content.encode())
    assert len(database.oxigraph) == 1
    assert not list(folder.glob("bulk-*"))
    database.close()
    with Database(folder, read_only=True) as reader:
        assert len(reader.oxigraph) == 1
    (small_disk / "filler").unlink()
    assert sizes(folder) == [1, 1]
    assert open_arrays(folder / "rdfreach" / "index", 1)[0]["a"].tolist() == [0, 1, 2]


def test_opening_on_a_full_disk_fails_cleanly(small_disk):
    with Database(small_disk / "old.db") as database:
        load(database, b"<urn:a> <urn:b> <urn:c> .")
    fill(small_disk)
    for name in ("old.db", "new.db"):
        with pytest.raises(StoreError, match="the disk is full"):
            Database(small_disk / name)
    (small_disk / "filler").unlink()
    assert sizes(small_disk / "old.db") == [1, 1]
    with Database(small_disk / "new.db") as database:
        assert len(database.oxigraph) == 0


def test_read_only_media(small_disk):
    database = Database(small_disk / "kg.db")
    load(database, b"<urn:a> <urn:b> <urn:c> .")
    database.close({"n": 1})
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    with pytest.raises(StoreError, match="read_only=True"):
        Database(small_disk / "kg.db")
    with Database(small_disk / "kg.db", True) as one, Database(small_disk / "kg.db", True) as two:
        assert len(one.oxigraph) == len(two.oxigraph) == 1 and one.sealed == {"n": 1}
