import json
import os
import shutil

import pyoxigraph as ox
import pytest

from rdfreach.errors import StoreError, StoreLockedError
from rdfreach.storage.database import Database, writing

QUAD = ox.Quad(ox.BlankNode("b"), ox.NamedNode("urn:p"), ox.Literal("1"), ox.NamedNode("urn:g"))
OTHER = ox.Quad(ox.NamedNode("urn:s"), ox.NamedNode("urn:p"), ox.Literal("2"))


@pytest.fixture
def folder(tmp_path):
    database = Database(tmp_path / "kg.db")
    database.oxigraph.add(QUAD)
    database.remember_prefixes({"ex": "urn:ex:"})
    database.close({"generation": 7})
    return tmp_path / "kg.db"


def state(folder):
    paths = [folder, *folder.rglob("*")]
    return {p: (p.stat().st_mtime_ns, p.is_file() and p.read_bytes()) for p in paths}


def test_importing_is_cheap(spawn):
    child = spawn("print([m for m in ('numpy', 'requests', 'rdflib') if m in sys.modules])")
    assert child.stdout.read() == "[]\n"


def test_a_copied_folder_keeps_data_prefixes_and_seal(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "copy")
    with Database(tmp_path / "copy") as database:
        assert list(database.oxigraph) == [QUAD]
        assert (database.prefixes, database.sealed) == ({"ex": "urn:ex:"}, {"generation": 7})
    with Database(tmp_path / "copy") as database:
        assert database.sealed is None


def test_a_write_behind_our_back_breaks_the_seal(folder):
    ox.Store(folder).add(OTHER)
    for read_only in (True, False):
        with Database(folder, read_only) as database:
            assert database.sealed is None and len(database.oxigraph) == 2


def test_readers_share_and_write_nothing(folder):
    before = state(folder)
    first, second = Database(folder, read_only=True), Database(folder, read_only=True)
    assert list(first.oxigraph) == list(second.oxigraph) == [QUAD]
    assert first.sealed == second.sealed == {"generation": 7}
    first.remember_prefixes({"new": "urn:new:"})
    with pytest.raises(StoreError, match="read-only"), writing(first):
        pass
    first.close({"generation": 8})
    with pytest.raises(StoreLockedError):
        Database(folder)
    second.close()
    assert state(folder) == before


HOLDERS = {
    "writer": ("Database(sys.argv[1])", Database, [False, True]),
    "reader": ("Database(sys.argv[1], True)", lambda path: Database(path, True), [False]),
    "pyoxigraph": ("ox.Store(sys.argv[1])", ox.Store, [False, True]),
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_holder_in_another_process_locks_us_out(folder, spawn, holder):
    code, _, refused = HOLDERS[holder]
    child = spawn(f"held = {code}; print('open'); input()", folder)
    assert child.stdout.readline() == "open\n"
    for read_only in refused:
        with pytest.raises(StoreLockedError, match="Close it there"):
            Database(folder, read_only)
    child.kill()
    child.wait()
    Database(folder).close()


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_holder_in_this_process_locks_us_out_and_keeps_its_lock(folder, tmp_path, spawn, holder):
    _, hold, refused = HOLDERS[holder]
    held = hold(folder)
    (tmp_path / "alias").symlink_to(folder)
    for read_only in refused:
        with pytest.raises(StoreLockedError):
            Database(tmp_path / "alias", read_only)
    child = spawn("try: ox.Store(sys.argv[1])\nexcept OSError as e: print(e)", folder)
    assert "lock" in child.stdout.read()
    del held
    Database(folder).close()


def test_closing_twice_and_use_after_closing(folder):
    database = Database(folder)
    database.close({"n": 1})
    database.close({"n": 2})
    with pytest.raises(StoreError, match="closed"):
        len(database.oxigraph)
    with Database(folder) as database:
        assert database.sealed == {"n": 1}


def test_a_living_handle_prevents_the_seal(folder):
    database = Database(folder)
    handle = database.oxigraph
    with pytest.warns(RuntimeWarning, match="stays locked"):
        database.close({"n": 1})
    handle.add(OTHER)
    with pytest.raises(StoreLockedError):
        Database(folder, read_only=True)
    del handle
    with Database(folder) as database:
        assert database.sealed is None and len(database.oxigraph) == 2


@pytest.mark.parametrize("read_only", [False, True])
def test_a_newer_folder_is_refused_untouched(folder, read_only):
    (folder / "rdfreach" / "format.json").write_text(json.dumps({"format": 99}))
    before = state(folder)
    with pytest.raises(StoreError, match="newer rdfreach"):
        Database(folder, read_only)
    assert state(folder) == before


@pytest.mark.parametrize("read_only", [False, True])
def test_a_pyoxigraph_folder_opens_in_place(tmp_path, read_only):
    ox.Store(tmp_path).add(QUAD)
    with Database(tmp_path, read_only) as database:
        assert list(database.oxigraph) == [QUAD] and database.sealed is None
    assert (tmp_path / "rdfreach").exists() != read_only


@pytest.mark.parametrize("read_only", [False, True])
@pytest.mark.parametrize(
    "files",
    [
        {"notes.txt": "mine"},
        {"rdfreach/__init__.py": ""},
        {"CURRENT": "MANIFEST-000001\n", "MANIFEST-000001": "some other database"},
    ],
)
def test_other_folders_and_files_are_left_alone(tmp_path, files, read_only):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    before = state(tmp_path)
    with pytest.raises(StoreError, match="not a store"):
        Database(tmp_path, read_only)
    with pytest.raises(StoreError, match="is a file"):
        Database(tmp_path / name, read_only)
    assert state(tmp_path) == before


def test_a_store_without_its_current_file_is_not_started_afresh(folder):
    (folder / "CURRENT").unlink()
    before = state(folder)
    with pytest.raises(StoreError, match="damaged"):
        Database(folder)
    assert state(folder) == before


def test_a_reader_needs_a_store(tmp_path):
    with pytest.raises(StoreError, match="does not exist"):
        Database(tmp_path / "none", read_only=True)
    with pytest.raises(StoreError, match="empty"):
        Database(tmp_path, read_only=True)
    assert os.listdir(tmp_path) == []


def test_damaged_files_of_ours_cost_only_the_seal(folder):
    for path in (folder / "rdfreach").iterdir():
        path.write_bytes(b"\xff{")
    with Database(folder) as database:
        assert (list(database.oxigraph), database.sealed, database.prefixes) == ([QUAD], None, {})


def test_the_next_writer_clears_leftovers(folder):
    leftovers = [folder / "rdfreach" / ".index.0123456789ab.tmp", folder / "bulk-123.sst"]
    for path in leftovers:
        path.touch()
    for _ in range(3):
        Database(folder).close()
    assert not any(path.exists() for path in leftovers)
    assert len(list(folder.glob("LOG*"))) <= 2


def test_the_first_definition_of_a_prefix_wins(database):
    database.remember_prefixes({"a": "urn:1"})
    old = database.prefixes
    database.remember_prefixes({"a": "urn:2"})
    assert database.prefixes is old
    database.remember_prefixes({"a": "urn:3"}, replace=True)
    assert (old, database.prefixes) == ({"a": "urn:1"}, {"a": "urn:3"})


@pytest.mark.parametrize("kind", ["memory", "writer", "reader"])
def test_backup_is_a_complete_store(tmp_path, kind):
    database = Database(None if kind == "memory" else tmp_path / "kg.db")
    database.oxigraph.add(QUAD)
    database.oxigraph.add_graph(ox.NamedNode("urn:empty"))
    database.remember_prefixes({"ex": "urn:ex:"})
    if kind != "memory":
        (database.index_folder / "index").write_text("arrays")
    if kind == "reader":
        database.close()
        database = Database(tmp_path / "kg.db", read_only=True)
    database.backup(tmp_path / "copy", {"n": 1})
    with pytest.raises(StoreError, match="exists"):
        database.backup(tmp_path / "copy")
    database.close()
    shutil.rmtree(tmp_path / "kg.db", ignore_errors=True)
    with Database(tmp_path / "copy") as copy:
        assert list(copy.oxigraph) == [QUAD] and copy.prefixes == {"ex": "urn:ex:"}
        assert copy.oxigraph.contains_named_graph(ox.NamedNode("urn:empty"))
        assert copy.sealed == (None if kind == "memory" else {"n": 1})
        assert (copy.index_folder / "index").exists() == (kind != "memory")


def test_a_readers_backup_has_the_writes_of_a_killed_writer(tmp_path, spawn):
    code = "d = Database(sys.argv[1]); d.oxigraph.add(quad(1)); print('done'); input()"
    child = spawn(code, tmp_path / "kg.db")
    child.stdout.readline()
    child.kill()
    child.wait()
    with Database(tmp_path / "kg.db", read_only=True) as database:
        database.backup(tmp_path / "copy")
    with Database(tmp_path / "copy") as copy:
        assert len(copy.oxigraph) == 1
