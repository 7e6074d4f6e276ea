"""A tiny limit, with tiny stretches and batches, changes where arrays lie and nothing else."""

import logging
import os
import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rdfreach
from rdfreach.connect import bounds, network, problem
from rdfreach.connect.keywords import find_connections
from rdfreach.deadline import Deadline
from rdfreach.errors import QueryTimeoutError, StoreError
from rdfreach.graph import dictionary, rows, snapshot
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.changes import with_changes
from rdfreach.graph.spill import SpillAllocator
from rdfreach.names import index as names
from rdfreach.names import table as name_table
from rdfreach.storage.arrays import mapping_of
from tests import graphs
from tests.connect.reference import TYPE, context_of, parsed
from tests.graphs import iri
from tests.names.test_index import DATA, match, resolver

TEXTS = ["bjork", "Paul", "macca", "mcartney", "paul mcartney", "birth plaec", "q", "re", "zzz"]


@contextmanager
def tiny_pieces():
    with pytest.MonkeyPatch.context() as patch:
        for module, name in [
            (name_table, "_STRETCH_TERMS"),
            (dictionary, "_CHUNK_TERMS"),
            (rows, "_BATCH_EDGES"),
            (rows, "_BATCH_VERTICES"),
            (network, "_CHUNK_ARCS"),
            (problem, "_CHUNK_ARCS"),
            (bounds, "_CHUNK_VERTICES"),
            (rows, "_CHUNK_SUBJECTS"),
        ]:
            patch.setattr(module, name, 3)
        patch.setattr(name_table, "_CHUNK_TERMS", 2)
        patch.setattr(name_table, "_STRETCH_BYTES", 50)
        patch.setattr(snapshot, "ALWAYS_RARE", 1)
        yield


def look_ups(index):
    return [(match(index, t), index.complete(t, 5), index.suggest(t)) for t in TEXTS]


@pytest.mark.parametrize("candidates", [2, 200])
def test_stretches_find_what_one_table_finds(tmp_path, monkeypatch, candidates):
    monkeypatch.setattr(names, "_NEAR_CANDIDATES", candidates)
    added = parsed(':n1 rdfs:label "Paula" . :n2 rdfs:label "Macca" . :n3 :p :rest .')
    data = with_changes(context_of(DATA).snapshot, dict.fromkeys(added, True))
    with tiny_pieces():
        catalog = IndexCatalog(tmp_path, memory_limit=1)
        found = look_ups(resolver(data, catalog))
    stored = IndexCatalog(tmp_path).get(names.NAMES_KIND, names.NAMES_LAYOUT)
    assert len(name_table.tables_in(stored.arrays)) > 10
    data.memo.clear()
    assert found == look_ups(resolver(data, IndexCatalog()))
    assert found == look_ups(resolver(data, IndexCatalog(tmp_path)))
    assert all(found[0])
    assert os.listdir(tmp_path) == ["names.index"]


def test_building_names_says_so_and_minds_the_deadline(caplog, monkeypatch):
    monkeypatch.setattr(names, "_ANNOUNCED_TERMS", 5)
    context = replace(context_of(DATA), catalog=IndexCatalog(memory_limit=1))
    with tiny_pieces(), caplog.at_level(logging.INFO, "rdfreach"), pytest.raises(QueryTimeoutError):
        find_connections(context, ["bjork"], deadline=Deadline(0))
    assert "Indexing the names" in caplog.text
    assert context.catalog.get(names.NAMES_KIND, names.NAMES_LAYOUT) is None


quad_lists = st.builds(
    lambda quads, typed: quads + [ox.Quad(q.subject, TYPE, q.object) for q in typed],
    graphs.quads(graphs.GRAPHS, 24),
    graphs.quads(max_size=3),
)


@given(
    quad_lists,
    graphs.quads(graphs.GRAPHS, 4),
    st.lists(st.sampled_from(graphs.NODES[:5]), min_size=1, max_size=4),
    st.lists(st.sampled_from(graphs.PREDICATES), max_size=1),
)
def test_connections_are_the_same_in_files(quads, added, vertices, predicates):
    def outcome(catalog):
        context = context_of(quads, scope=None)
        changes = dict.fromkeys(quads[:1], False) | dict.fromkeys(added, True)
        context = replace(
            context, snapshot=with_changes(context.snapshot, changes), catalog=catalog
        )
        found = find_connections(context, vertices + predicates, top=3, deadline=Deadline())
        built = network.network_of(context.snapshot, None, None, False, Deadline())
        arrays = [*built.all_arcs, *built.open_arcs, built.closed, built.hubness]
        assert (mapping_of(built.all_arcs.starts) is None) == (
            catalog.allocator.memory_limit is None or not context.snapshot.vertex_count
        )
        return [each.triples for each in found], [array.tolist() for array in arrays]

    expected = outcome(IndexCatalog())
    with tiny_pieces():
        assert outcome(IndexCatalog(memory_limit=1)) == expected


def test_a_store_passes_its_limit_on(tmp_path):
    with rdfreach.Store(tmp_path / "db") as store:
        store.extend(parsed(':a :p :b . :c :p :b ; rdfs:label "Sea" .'))
    with tiny_pieces(), rdfreach.Store(tmp_path / "db", memory_limit=1000) as store:
        store._core.bring_up_to_date()
        assert store._core.catalog.has_file(names.NAMES_KIND)
        (found,) = store.connect([iri("a"), "sea"])
        assert found.vertices == [iri("a"), iri("b"), iri("c")]
        (kept,) = store._core.state.snapshot.memo[network.derived].values()
        assert mapping_of(kept.workspaces.take().states) is not None


def test_a_forked_child_takes_no_workspace_of_its_parent(monkeypatch):
    context = replace(context_of(":a :p :b .", None), catalog=IndexCatalog(memory_limit=1))
    find_connections(context, [iri("a"), iri("b")], deadline=Deadline())
    built = network.network_of(context.snapshot, None, None, False, Deadline())
    workspace = built.workspaces.take()
    assert workspace is not None
    built.workspaces.give_back(workspace)
    monkeypatch.setattr(os, "getpid", lambda: -1)
    assert built.workspaces.take() is None


def test_a_full_disk_is_refused_and_the_next_search_works(tmp_path, monkeypatch):
    context = replace(context_of(":a :p :b ."), catalog=IndexCatalog(tmp_path, memory_limit=1))
    usage = shutil.disk_usage(tmp_path)._replace(free=100_000)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: usage)
        with pytest.raises(StoreError, match="MB of disk in"):
            find_connections(context, [iri("a"), iri("b")], deadline=Deadline())
    assert len(find_connections(context, [iri("a"), iri("b")], deadline=Deadline())[0]) == 1


def test_space_is_reserved_where_the_system_has_no_call_for_it(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "posix_fallocate", raising=False)
    block = SpillAllocator(1, tmp_path).block(3_000_005)
    first, second = block.full(5, 7, np.uint8), block.zeros((1000, 375), np.int64)
    assert first.tolist() == [7] * 5
    assert not second.any()
    assert mapping_of(second) is not None
