"""Windows, simulated: a file that is mapped can be neither replaced, renamed nor deleted."""

import gc
import os
import sys
import tempfile
from pathlib import Path

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.storage.destroying import destroy, has_store
from tests.store.checks import chain, link, node

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc/self/maps")


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    def check(path, folder=None):
        if folder is not None:
            path = os.path.join(os.readlink(f"/proc/self/fd/{folder}"), path)
        path = os.path.abspath(path)
        for line in Path("/proc/self/maps").read_text().splitlines():
            if line.endswith(path) or f"{path}/" in line:
                raise PermissionError(13, "The file is being used by another process", path)

    def guarded(real, count):
        def call(*paths, **keywords):
            for path in paths[:count]:
                check(path, keywords.get("dir_fd"))
            return real(*paths, **keywords)

        return call

    for name, count in {"replace": 2, "rename": 2, "unlink": 1, "remove": 1}.items():
        monkeypatch.setattr(os, name, guarded(getattr(os, name), count))


def data(length):
    return ox.serialize(chain(length), format=ox.RdfFormat.N_QUADS)


def array_files(folder):
    names = (path.name for path in (folder / "rdfreach").rglob("*") if path.suffix != ".json")
    return sorted(name for name in names if not name.startswith(("names", "views")))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("limit", [None, "2kB"])
def test_loading_again_while_the_old_snapshot_is_read(tmp_path, builds, limit):
    with rdfreach.Store(tmp_path, memory_limit=limit) as store:
        store.load(data(1100), "nq")
        path = store.path(node(0), node(2))
        store.load(data(2200), "nq")
        assert store.reachable(node(0), node(2200)) and "n2" in str(path)
        del path
    builds.clear()
    gc.collect()
    with rdfreach.Store(tmp_path) as store:
        assert store.reachable(node(0), node(2200)) and not builds
    assert array_files(tmp_path) == ["snapshot.arrays.1"]


@pytest.mark.filterwarnings("error")
def test_changes_and_views_are_saved_over_mapped_ones(tmp_path, builds):
    with rdfreach.Store(tmp_path) as store:
        store.load(data(100), "nq")
        store.create_view("back", "CONSTRUCT { ?o <urn:back> ?s } WHERE { ?s <urn:next> ?o }")
    builds.clear()
    for end in range(100, 103):
        with rdfreach.Store(tmp_path) as store:
            assert store.reachable(node(end), node(0))
            store.add(link(end))
            assert store.reachable(node(end + 1), node(0))
    assert not builds


@pytest.mark.parametrize("kind", ["landmark", "reduction"])
def test_rebuilding_and_dropping_an_index(tmp_path, kind):
    with rdfreach.Store(tmp_path) as store:
        store.load(data(50), "nq")
        store.build_index(kind)
        store.add(link(50))
        store.build_index(kind)
        assert store.reachable(node(0), node(51), strategy=kind)
        held = list(store._core.catalog._open.values())  # as a running query would
        store.drop_index(kind)
        assert kind not in store.info()["indexes"]
    with rdfreach.Store(tmp_path, read_only=True) as store:
        assert kind not in store.info()["indexes"] and held
    del held, store
    gc.collect()
    rdfreach.Store(tmp_path).close()
    assert not [name for name in array_files(tmp_path) if kind in name]


def test_destroying_a_store_that_was_just_closed(tmp_path):
    with rdfreach.Store(folder := tmp_path / "kg.db") as store:
        store.load(data(50), "nq")
        store.build_index("landmark")
        assert store.reachable(node(0), node(50))
    destroy(folder)
    assert not folder.exists()


def test_destroying_a_store_of_which_a_path_is_kept(tmp_path):
    with rdfreach.Store(tmp_path) as store:
        store.load(data(50), "nq")
        path = store.path(node(0), node(2))
    destroy(tmp_path)
    assert not has_store(tmp_path) and "n2" in str(path)
    with rdfreach.Store(tmp_path) as store:
        store.load(data(3), "nq")
    with rdfreach.Store(tmp_path) as store:
        assert len(store.reach(node(0))) == 4


def test_a_snapshot_in_a_temporary_folder_goes_with_its_store(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with rdfreach.Store(memory_limit="2kB") as store:
        store.load(data(1100), "nq")
        assert store.reachable(node(0), node(1100))
    gc.collect()
    assert not list(tmp_path.glob("rdfreach-*"))
