"""Closing, sharing, damage and backups."""

import gc
import json
import shutil

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.graph import files
from tests.store.checks import assert_in_step, chain, link, node

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def folder(tmp_path):
    """A chain of 50 in the snapshot's file, and one more link in the file of changes."""
    with rdfreach.Store(tmp_path / "kg.db") as store:
        store.load(ox.serialize(chain(50), format=ox.RdfFormat.N_QUADS), "nq")
        store.add(link(50))
    return tmp_path / "kg.db"


def assert_chain(folder, length, read_only=False):
    with rdfreach.Store(folder, read_only=read_only) as store:
        assert set(store) == set(chain(length))
        assert len(store.path(node(0), node(length))) == length
        assert_in_step(store)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_writes_after_reopening_rebuild_nothing(folder, builds):
    for number in range(51, 54):
        with rdfreach.Store(folder) as store:
            store.add(link(number))
        rdfreach.Store(folder).close()
        assert_chain(folder, number + 1)
    assert not builds


def test_dropping_the_store_releases_and_seals(folder, builds):
    gc.disable()
    try:
        store = rdfreach.Store(folder)
        store.add(link(51))
        assert store.reachable(node(0), node(52), via="?x <urn:next> <urn:n3>")
        assert len(list(store.query("SELECT * { ?s ?p ?o . PATH ?o <urn:next>+ <urn:n2> }"))) == 1
        del store
        assert_chain(folder, 52)
    finally:
        gc.enable()
    assert not builds


@pytest.mark.parametrize("ending", ["", "sys.exit()", "sys.stderr = None; 1 / 0"])
def test_the_interpreters_exit_seals(folder, builds, spawn, ending):
    code = "s = rdfreach.Store(sys.argv[1]); s.add(link(51)); rows = iter(s); next(rows)\n"
    spawn(code + ending, folder).wait()
    assert_chain(folder, 52)
    assert not builds


def time_out_a_build(store):
    store._core.live.invalidate()
    store.reachable(node(0), node(1), timeout=1e-9)


@pytest.mark.parametrize(
    "fail",
    [
        time_out_a_build,
        lambda store: store.quads_for_pattern(1, 2, 3),
        lambda store: store.add(1),
        lambda store: store.extend([1]),
        lambda store: store.clear_graph(1),
        lambda store: store.load(b"broken", "ttl"),
        lambda store: store.dump(format=ox.RdfFormat.TURTLE, from_graph=1),
        lambda store: store.update("DELETE WHERE { ?s ?p ?o }; DROP GRAPH <urn:absent>"),
        lambda store: store.update(
            "DELETE {?s ?p ?o} WHERE {?s ?p ?o FILTER reach:path(?s,?o,?o,1)}"
        ),
        lambda store: list(store.query("SELECT * { ?s ?p ?o FILTER reach:path(?s, ?o, STR(?o)) }")),
        lambda store: store.query("ASK { ?s ?p ?o FILTER reach:path(?s, ?o, STR(?o)) }"),
    ],
)
def test_a_kept_exception_does_not_keep_the_folder_locked(folder, fail):
    with rdfreach.Store(folder) as store, pytest.raises(Exception) as kept:
        fail(store)
    assert_chain(folder, 51)
    assert kept.tb is not None


def flipped(content):
    return content[:-70] + bytes([content[-70] ^ 1]) + content[-69:]


DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-9]),
    "flipped": lambda path: path.write_bytes(flipped(path.read_bytes())),
    "overwritten": lambda path: path.write_bytes(b"\xff" * path.stat().st_size),
    "deleted": lambda path: path.unlink(),
}


@pytest.mark.parametrize("name", [files.SNAPSHOT_FILE, files.CHANGES_FILE, "seal.json"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_rebuilt_once(folder, builds, name, damage):
    DAMAGE[damage](folder / "rdfreach" / name)
    before = contents(folder)
    assert_chain(folder, 51, read_only=True)
    assert contents(folder) == before
    with rdfreach.Store(folder) as store:
        store.add(link(51))
    assert_chain(folder, 52)
    assert_chain(folder, 52)
    assert len(builds) == 2


def test_files_in_another_format_version_are_rebuilt(folder, builds, monkeypatch):
    monkeypatch.setattr(files, "FORMAT_VERSION", files.FORMAT_VERSION + 1)
    assert_chain(folder, 51)
    assert_chain(folder, 51)
    assert len(builds) == 1


def test_index_files_from_an_earlier_state_are_not_trusted(folder, tmp_path):
    shutil.copytree(folder / "rdfreach", tmp_path / "old")
    with rdfreach.Store(folder) as store:
        store.add(link(51))
    shutil.copy(tmp_path / "old" / files.CHANGES_FILE, folder / "rdfreach")
    assert_chain(folder, 52)
    shutil.copytree(tmp_path / "old", folder / "rdfreach", dirs_exist_ok=True)
    assert_chain(folder, 52)


def test_a_newer_folder_is_refused_untouched(folder):
    (folder / "rdfreach" / "format.json").write_text(json.dumps({"format": 99}))
    before = contents(folder)
    with pytest.raises(rdfreach.StoreError, match="newer"):
        rdfreach.Store(folder)
    assert contents(folder) == before


def test_a_folder_that_pyoxigraph_made_opens_in_place(tmp_path, builds):
    ox.Store(tmp_path).extend(chain(9))
    for read_only in (True, False, False):
        assert_chain(tmp_path, 9, read_only)
    assert len(builds) == 2
    assert set(ox.Store(tmp_path)) == set(chain(9))


@pytest.mark.parametrize("read_only", [False, True])
def test_a_change_by_pyoxigraph_that_keeps_the_size_is_noticed(folder, read_only):
    ox.Store(folder).update(
        "DELETE DATA { <urn:n0> <urn:next> <urn:n1> }; INSERT DATA { <urn:n1> <urn:next> <urn:n0> }"
    )
    with rdfreach.Store(folder, read_only=read_only) as store:
        assert not store.reachable(node(0), node(1)) and store.reachable(node(1), node(0))


def test_readers_share_and_a_writer_is_alone(folder, builds, spawn):
    child = spawn("print(len(s := rdfreach.Store.read_only(sys.argv[1]))); input()", folder)
    assert child.stdout.readline() == "51\n"
    with rdfreach.Store.read_only(folder) as reader:
        assert_chain(folder, 51, read_only=True)
        with pytest.raises(rdfreach.StoreError, match="read-only"):
            reader.add(link(51))
    with pytest.raises(rdfreach.StoreLockedError, match="read_only=True"):
        rdfreach.Store(folder)
    child.communicate("\n")
    with rdfreach.Store(folder):
        for read_only in (True, False):
            with pytest.raises(rdfreach.StoreLockedError, match="Close it"):
                rdfreach.Store(folder, read_only=read_only)
    assert not builds


@pytest.mark.parametrize("read_only", [False, True])
def test_a_backup_has_the_data_prefixes_and_index(folder, tmp_path, builds, read_only):
    with rdfreach.Store(folder, read_only=read_only) as store:
        store.bind("n", "urn:n")
        if not read_only:
            store.add(link(51))
        store.backup(tmp_path / "copy")
        if not read_only:
            store.remove(link(0))
        assert_chain(tmp_path / "copy", 51 if read_only else 52)
    with rdfreach.Store(tmp_path / "copy") as copy:
        assert copy.reachable("n:0", "n:51")
    assert not builds


def test_a_backup_of_memory(tmp_path):
    store = rdfreach.Store()
    store.extend(chain(5))
    store.backup(tmp_path / "copy")
    assert_chain(tmp_path / "copy", 5)


@pytest.mark.parametrize(
    "use",
    [
        len,
        list,
        lambda store: store.add(link(0)),
        lambda store: store.bind("n", "urn:n"),
        lambda store: store.query("ASK {}"),
        lambda store: store.update("CLEAR ALL"),
        lambda store: store.reachable(node(0), node(1)),
        lambda store: store.flush(),
    ],
)
def test_a_closed_store_says_so(use):
    with rdfreach.Store() as store:
        store.extend(chain(2))
    store.close()
    with pytest.raises(rdfreach.StoreError, match="closed"):
        use(store)
