import gzip
import io
import os

import pyoxigraph as ox
import pytest

from rdfreach.errors import ArgumentError, StoreError
from rdfreach.io.dumping import dump
from rdfreach.io.loading import load
from rdfreach.storage.database import Database

TURTLE = rb"""@prefix : <http://example.org/> . @prefix geo: <http://example.org/geo#> .
@prefix rdf: <http://example.org/not-rdf#> .
:a :p [ geo:at <geo:1,2> ; rdf:x "caf\u00e9 <&> \"\u0001\r\n."@fr ] ."""


@pytest.fixture
def database():
    database = Database(None)
    load(database, TURTLE)
    return database


@pytest.mark.parametrize("extension", ["ttl", "nt", "nq", "trig", "n3", "rdf", "jsonld"])
@pytest.mark.parametrize(
    ("packing", "magic"), [("", b""), (".gz", b"\x1f\x8b"), (".bz2", b"BZh"), (".XZ", b"\xfd7z")]
)
def test_what_is_dumped_loads_again(tmp_path, database, canonical, extension, packing, magic):
    path, again = tmp_path / f"out.{extension}{packing}", Database(None)
    assert dump(database, path) is None
    assert path.read_bytes().startswith(magic)
    load(again, path)
    assert canonical(again.oxigraph) == canonical(database.oxigraph)


def test_bytes_and_file_objects_with_prefixes(database):
    content, binary, text = dump(database, format="turtle"), io.BytesIO(), io.StringIO()
    dump(database, binary, ox.RdfFormat.TURTLE)
    dump(database, text, "ttl")
    assert b":a :p " in content and content == binary.getvalue() == text.getvalue().encode()
    assert b"@prefix" not in dump(database, format="turtle", prefixes={})


def test_named_graphs_are_never_dropped_silently(database):
    load(database, b"<urn:a> <urn:b> <urn:c> <urn:g> .")
    with pytest.raises(ArgumentError, match="from_graph="):
        dump(database, format="nt")
    only = dump(database, format="nt", from_graph=ox.NamedNode("urn:g"))
    assert only == b"<urn:a> <urn:b> <urn:c> .\n"


def test_a_failed_dump_keeps_the_old_file(tmp_path, database):
    path = tmp_path / "out.ttl.gz"
    path.write_bytes(b"old")
    path.chmod(0o600)
    with pytest.raises(ArgumentError):
        dump(database, path, base_iri="not an IRI")
    assert (os.listdir(tmp_path), path.read_bytes()) == ([path.name], b"old")
    dump(database, path)
    assert b":a :p" in gzip.decompress(path.read_bytes()) and path.stat().st_mode & 0o777 == 0o600
    with pytest.raises(StoreError, match="No such file"):
        dump(database, tmp_path / "none" / "out.ttl")
    with pytest.raises(ArgumentError, match="Cannot tell"):
        dump(database, tmp_path / "out.csv")
