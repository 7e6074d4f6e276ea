import gzip
import shutil
from contextlib import suppress

import numpy as np
import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rdfreach.bulk import job, staging
from rdfreach.bulk.building import build_folder, snapshot_within
from rdfreach.bulk.folder import read_marker
from rdfreach.bulk.loading import insert_within
from rdfreach.errors import (
    ArgumentError,
    LoadError,
    QueryTimeoutError,
    StoreError,
    StoreLockedError,
    UnknownTermError,
)
from rdfreach.graph import lines
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.files import open_snapshot
from rdfreach.indexes.reduction import KIND, LAYOUT
from rdfreach.storage.database import Database
from rdfreach.storage.locks import lock_folder
from tests import graphs
from tests.bulk.reference import meaning

NQ = ox.RdfFormat.N_QUADS
XSD = graphs.XSD
GOOD = "<a:s> <a:p> <a:o> .\n"
OBJECTS = [
    *(f"<{iri}>" for iri in ("a:", "http://h:80/%C3%A9?q#f", "http://h/é", r"http://h/\u0041")),
    *(r'"\u0041\t\b\f\'\U0001F600"', '"a\tb\x00\x7f\ufffe"', r'"\\"', r'"a \" . <<"', '""', '"é"'),
    *('"x"@EN-gb', '"x"@en-gb', '"x"@de-1996', '"x"@ar--rtl', '"1"^^<a:type>', "_:b", "_:b.c-d"),
    *(f'"{text}"^^<{XSD}integer>' for text in ("1", "01", "+1", "-0", "0", "9" * 30, "x")),
    *(f'"1"^^<{XSD}{kind}>' for kind in ("int", "string", "boolean", "double", "decimal")),
    f'<<( _:b <a:p> <<( <a:s> <a:p> "01"^^<{XSD}int> )>> )>>',
    '<<( <a:s> <a:p> " )>> . " )>>',
]
AWKWARD = "".join(
    f"<a:s> <a:p> {term} .\n_:b\t<a:q>  {term} _:g . # note\r\n\n<a:s> <a:p> {term} <a:g> .\r"
    for term in OBJECTS
)


def stored(text):
    store = ox.Store()
    store.extend(ox.parse(text, NQ))
    return store


def built(out, *dumps, **options):
    version = build_folder(out, dumps, **{"memory_limit": 1, "reduction": False} | options)
    assert read_marker(out) == version
    return open_snapshot(out / "rdfreach", version)


def written(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@settings(max_examples=10)
@given(graphs.padded(graphs.quads(graphs.GRAPHS, 30)))
def test_a_store_gives_the_same_snapshot_as_in_memory(tmp_path_factory, quads):
    store, folder = ox.Store(), tmp_path_factory.mktemp("index")
    store.extend(quads)
    version = snapshot_within(store, folder, 1)
    assert meaning(open_snapshot(folder, version)) == meaning(build_snapshot(store))
    assert names(folder) == ["snapshot.arrays"]


def test_terms_come_out_as_oxigraph_stores_them(tmp_path):
    text = AWKWARD + f'<a:s> <a:p> "{"long " * 600_000}" .'
    expected = meaning(build_snapshot(stored(text)))
    odd = tmp_path / "it's [a]=*"
    assert meaning(built(odd, written(tmp_path / "a.nq", "\ufeff" + text))) == expected
    version = snapshot_within(stored(text), tmp_path / "index", 1)
    assert meaning(open_snapshot(tmp_path / "index", version)) == expected


@settings(max_examples=1500)
@given(
    st.sampled_from([*OBJECTS, "<http://h.org/a%20b#c>", '"x"@en']),
    st.lists(st.tuples(st.integers(0, 70), st.sampled_from([*'<>"\\%#:/_.@^-[ \t\r0aZé', ""]))),
)
def test_a_plain_line_is_valid_and_as_stored(term, edits):
    line = f"<http://h/s> <a:p> {term} _:g ."
    for place, text in edits[:2]:
        line = line[:place] + text + line[place + 1 :]
    line += "\n"
    rows, others = lines.tabulate_plain(line.encode(), True)
    if rows:
        assert rows.replace(b"\t", b" ").rstrip() + b" .\n" == stored(line).dump(format=NQ)
    else:
        assert others.rstrip(b"\n") == line.encode().rstrip(b"\n")


def test_usual_lines_are_plain():
    usual = f'_:b <http://h/p#q> "é\\n"@en .\n<a:s> <a:p> "12"^^<{XSD}integer> <a:g> .\r\n'
    assert lines.tabulate_plain(usual.encode(), True)[1] == b""


def test_shards_pieces_and_chunks_change_nothing(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    rows = [
        f"_:n{s} <a:p{p * p // 300}> _:n{o} .\n" for s, p, o in random.integers(0, 99, (900, 3))
    ]
    whole = built(tmp_path / "whole", written(tmp_path / "all.nt", "".join(rows)))
    assert meaning(whole) == meaning(build_snapshot(stored("".join(rows))))
    assert 0 < whole.base["label_is_common"].sum() < len(whole.labels)

    monkeypatch.setattr(staging, "PIECE_BYTES", 997)
    monkeypatch.setattr(job, "_CHUNK_ROWS", (37, 37))
    (shards := tmp_path / "shards").mkdir()
    written(shards / "a.nt", "".join(rows[:600]))
    written(shards / "b.nt.gz", gzip.compress("".join(rows[400:]).encode()))
    written(shards / "empty.nt", "")
    written(shards / "README", "These are the shards.")
    parts = built(tmp_path / "parts", shards)
    assert all(np.array_equal(parts.base[name], array) for name, array in whole.base.items())


@pytest.mark.parametrize("name", ["bad.nt", "bad.nt.gz"])
@pytest.mark.parametrize(
    "line", [b"<a:s> <a:p> <a:o>", b'<a:s> <a:p> "\xff" .', b"<a:s> <a:p> <a:o> <a:g> ."]
)
def test_a_bad_line_is_named_and_nothing_is_left(tmp_path, monkeypatch, name, line):
    monkeypatch.setattr(staging, "PIECE_BYTES", 400_000)
    text = GOOD.encode() * 39_000 + line + b"\n" + GOOD.encode()
    dump = written(tmp_path / name, gzip.compress(text) if name.endswith("gz") else text)
    with pytest.raises(LoadError, match=f"{name}, line 39001"):
        built(tmp_path / "out", dump)
    assert names(tmp_path) == [name]


def test_other_formats_and_missing_files_are_refused(tmp_path):
    with pytest.raises(LoadError, match=r"line 1.*must be N-Triples or N-Quads"):
        built(tmp_path / "out", written(tmp_path / "a.ttl", "@prefix : <a:> . :a :b :c ."))
    with pytest.raises(LoadError, match="No such file"):
        built(tmp_path / "out", tmp_path / "b.nt")


def test_a_folder_that_is_not_ours_is_left_alone(tmp_path):
    dump = written(tmp_path / "a.nt", GOOD)
    Database(tmp_path / "store").close()
    for out in (tmp_path, dump, tmp_path / "store"):
        before = sorted(tmp_path.rglob("*"))
        with pytest.raises(ArgumentError, match="new or empty folder"):
            built(out, dump)
        assert sorted(tmp_path.rglob("*")) == before
        assert read_marker(out) is None


def test_building_again(tmp_path):
    out, dump = tmp_path / "out", written(tmp_path / "a.nt", GOOD + "<a:o> <a:q> <a:s> .")
    first = built(out, dump).version
    assert built(out, dump, reduction=True, labels=["<a:q>"]).version == first
    assert IndexCatalog(out / "rdfreach").get(KIND, LAYOUT).arrays["covered"].tolist() == [[1, 2]]
    with pytest.raises(UnknownTermError, match="<a:s>"):
        built(out, dump, reduction=True, labels=["a:s"])
    with pytest.raises(LoadError):
        built(out, written(dump, "<a:s> <a:p> ."))
    assert read_marker(out) == first
    reader = lock_folder(out, exclusive=False)
    with pytest.raises(StoreLockedError):
        built(out, written(dump, GOOD))
    reader.release()
    assert built(out, dump).edge_count == 1
    assert names(out / "rdfreach") == ["index-only.json", "snapshot.arrays"]


def test_a_small_disk_is_refused_first(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(StoreError, match="needs about"):
        built(tmp_path / "out", written(tmp_path / "a.nt", GOOD))
    assert names(tmp_path) == ["a.nt"]


@pytest.mark.parametrize("calls", [0, 1, 20])
def test_a_timeout_stops_the_build(tmp_path, calls):
    allowed = iter(range(calls))

    def check():
        if next(allowed, None) is None:
            raise QueryTimeoutError("late")

    store = stored("".join(f"<a:{n}> <a:p> <a:o> .\n" for n in range(20_000)))
    with pytest.raises(QueryTimeoutError):
        snapshot_within(store, tmp_path, 1, check)
    assert names(tmp_path) == []


def test_inserting_in_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("rdfreach.bulk.loading._MIN_BATCH_BYTES", 1)
    text = AWKWARD + "".join(f"_:n{n} <a:p> _:n{n // 2} .\n" for n in range(25_000))
    steps = []
    monkeypatch.setattr(
        "rdfreach.bulk.loading.logging_progress", lambda: lambda *a: steps.append(a)
    )
    with Database(tmp_path / "store") as database:
        with suppress(SyntaxError):
            insert_within(database, ox.parse(text + "oops", NQ), 1, list)
        assert len(database.oxigraph) == 0
        version = insert_within(database, ox.parse(text, NQ), 1, list)
        snapshot = open_snapshot(database.index_folder, version)
        assert meaning(snapshot) == meaning(build_snapshot(database.oxigraph))
        assert insert_within(database, ox.parse(text, NQ), 1, list) is None
        assert set(database.oxigraph) == set(stored(text))
    assert len(steps) > 2
    assert names(tmp_path / "store" / "rdfreach") == ["format.json", "snapshot.arrays"]
