"""What `--from` takes: tables, chosen predicates, and on Spark, URLs."""

import bz2
import gzip
import os
import sys

import duckdb
import pyoxigraph as ox
import pytest
from typer.testing import CliRunner

import rdfreach
from rdfreach.api.internals import snapshot_of
from rdfreach.bulk.folder import read_marker
from rdfreach.cli.app import app
from rdfreach.graph.building import build_snapshot
from rdfreach.io.archives import zstd
from rdfreach.io.tables.loading import TableRules
from rdfreach.io.tables.options import TableOptions
from tests.bulk.reference import meaning
from tests.bulk.test_snapshots import AWKWARD, GOOD, built, written

EX = "http://example.org/"
ROWS = """from;to;kind;amount;day;note
007;bob;sent;1,50;01/03/2024;"two
lines . "
007;bob;sent;1,50;01/03/2024;NA
007;bob;sent;1,5;01/03/2024;NA
bob;é f;lent;2.000,25;13/03/2024;\x01
é f;x:y;sent;3;14/03/2024;
"""
EDGES = {"source": "from", "target": "to", "relation_column": "kind", "missing": ["NA"]}
on_spark = pytest.mark.skipif(
    not os.environ.get("RDFREACH_TEST_SPARK"), reason="set RDFREACH_TEST_SPARK=1; it needs Java"
)


def rules(**options):
    return TableRules(TableOptions(**options), EX, {})


def as_loaded(table, **options):
    with rdfreach.Store() as store:
        store.load_table(table, **options)
        return meaning(snapshot_of(store))


def write_parquet(folder):
    folder.mkdir()
    for part in range(2):
        columns = "i AS a, i * 2 % 7 AS b, i / 4 AS x, DATE '2024-01-01' + i::INT AS day"
        rows = duckdb.sql(f"SELECT {columns} FROM range({part}, 9) AS numbers(i)")
        rows.write_parquet(str(folder / f"part {part}.parquet"))
    written(folder / "README.txt", "Two parts, which overlap.")
    return folder


def test_a_table_gives_the_triples_that_load_table_does(tmp_path):
    table = written(tmp_path / "a.csv.gz", gzip.compress((ROWS + "x;;sent;1;;\n").encode()))
    options, prefixes = EDGES | {"graph": "x:g", "base_iri": "http://b/"}, {"x": "urn:x:"}
    with pytest.raises(rdfreach.LoadError, match=r"a\.csv\.gz, row 8, column 'to'"):
        rdfreach.Store.from_dumps(tmp_path / "out", table, table=options, prefixes=prefixes)
    assert not (tmp_path / "out").exists()
    options["lenient"] = True
    with pytest.warns(UserWarning, match="skipped, 1 in all"):
        store = rdfreach.Store.from_dumps(tmp_path / "out", table, table=options, prefixes=prefixes)
    with store:
        assert meaning(snapshot_of(store)) == as_loaded(table, prefixes=prefixes, **options)
        assert float(store.path(":007", "x:y", cheapest=":amount", graph="x:g").cost) == 2004.75


def test_parquet_parts_and_a_change_of_options(tmp_path):
    parts, out = write_parquet(tmp_path / "parts"), tmp_path / "out"
    options = {"source": "a", "target": "b", "relation": "p"}
    first = built(out, parts, tables=rules(**options))
    assert meaning(first) == as_loaded(parts, **options)
    assert built(out, parts, tables=rules(**options)).version == first.version
    things = built(out, parts, tables=rules(id="a"), predicates=[f"{EX}x"])
    assert meaning(things) == as_loaded(parts, id="a", types={"b": "skip", "day": "skip"})


def test_chosen_predicates_of_a_dump(tmp_path):
    text = AWKWARD + '<a:q> <a:r> <a:q> .\n<a:s> <a:r> "\t<a:q>\t" .\n<a:s> <a:\\u0071> <a:x> .\n'
    dump, out = written(tmp_path / "a.nq", text + "<a:s> <a:q> <a:p> .\n"), tmp_path / "out"
    expected = ox.Store()
    expected.extend(quad for quad in ox.parse(path=dump) if quad.predicate.value == "a:q")
    kept = built(out, dump, predicates=["a:q"])
    assert meaning(kept) == meaning(build_snapshot(expected))
    with pytest.raises(rdfreach.UnknownTermError, match=r"predicate <a:s>\.$"):
        built(out, dump, predicates=["a:q", "a:s"])
    assert read_marker(out) == kept.version


def test_the_command_keeps_chosen_rows_with_their_records(tmp_path):
    table = written(tmp_path / "a.csv", ROWS)
    label = f'<{EX}007> <http://www.w3.org/2000/01/rdf-schema#label> "James" .\n'
    names = written(tmp_path / "names.nt", GOOD + label)
    command = ["index", str(tmp_path / "out"), "reduction", "--from", str(table)]
    advice = str(CliRunner().invoke(app, command).exception)
    assert "Perhaps: rdfreach index" in advice and "--source from --target to" in advice
    flags = "--source from --target to --relation-column kind --type note=skip --type day=skip"
    flags += " --predicate :sent --predicate skos:prefLabel --predicate rdfs:label"
    missing = CliRunner().invoke(app, [*command, str(names), *flags.split()]).exception
    assert "<http://www.w3.org/2004/02/skos/core#prefLabel>" in str(missing)
    flags = flags.replace("--predicate skos:prefLabel", "")
    assert "Read 4 rows" in CliRunner().invoke(app, [*command, str(names), *flags.split()]).output
    with rdfreach.Store(tmp_path / "out") as store:
        assert len(store) == 2 + 4 * 2 + 1  # edges, records with an amount each, and the label
        (row,) = store.query("SELECT (SUM(?x) AS ?sum) { ?a ?p ?b {| :amount ?x |} }")
        assert row["sum"].value == "7.5"
        assert store.reachable("James", ":bob", [":sent"])


@pytest.mark.parametrize(
    ("source", "options", "error", "message"),
    [
        ("s3a://me:secret@b/a.nt", {}, rdfreach.LoadError, r"^s3a://b/a\.nt: Only Spark"),
        ("a.nt", {"table": {"source": "a"}}, rdfreach.ArgumentError, "but no table"),
        ("a.nt", {"predicates": []}, rdfreach.ArgumentError, "predicates is empty"),
        ("a.nt", {"table": {"from": "a"}}, rdfreach.ArgumentError, "not 'from'"),
        (b"a,b", {}, rdfreach.ArgumentError, "a path or a URL"),
        (".", {"table": {"id": "a"}}, rdfreach.LoadError, "holds no table"),
        ("b.csv", {}, rdfreach.LoadError, "No such file"),
    ],
)
def test_refusals(tmp_path, monkeypatch, source, options, error, message):
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "a.nt", GOOD)
    with pytest.raises(error, match=message):
        rdfreach.Store.from_dumps("out", source, **options)
    assert os.listdir() == ["a.nt"]


def test_a_timeout_stops_the_reading_of_a_table(tmp_path):
    def stop(what, *_):
        raise rdfreach.QueryTimeoutError(what)

    table = written(tmp_path / "a.csv", "a,b\n" + "1,2\n" * 300_000)
    with pytest.raises(rdfreach.QueryTimeoutError, match="Reading tables"):
        built(tmp_path / "out", table, tables=rules(id="a"), progress=stop)
    assert os.listdir(tmp_path) == ["a.csv"]


@on_spark
def test_spark_reads_urls(tmp_path, monkeypatch):
    """Through Hadoop's viewfs, a file system that only the cluster knows."""
    from pyspark.sql import SparkSession

    (data := tmp_path / "data").mkdir()
    (shards := data / "the shards").mkdir()
    many = "".join(f"<a:s{n}> <a:p> <a:s{n // 2}> .\n<a:s{n}> <a:r> _:b .\n" for n in range(900))
    written(shards / "a.nq.gz", gzip.compress(("\ufeff" + AWKWARD).encode()))
    written(shards / "b.nt.bz2", bz2.compress(b"_:b <a:q> <a:last> ."))
    written(shards / "c.nt", many)
    written(shards / "d.nt.zst", zstd.compress(b"<a:z> <a:p> <a:st> ."))
    parts = write_parquet(data / "the parts")
    written(data / "bad.nt", many.encode() + b'<a:s> <a:p> "\xff" .\n')
    written(data / "cut.nt.gz", gzip.compress(many.encode())[:-2000])
    written(data / "bad.csv", "a,b\n1,2\n3,\n")
    written(data / "a.nt.xz", "packed")
    edges = rules(source="a", target="b", relation="p")
    options = {"tables": edges, "predicates": ["a:p", "a:q", f"{EX}p"]}
    expected = built(tmp_path / "duckdb", parts, *sorted(shards.iterdir()), **options)

    monkeypatch.setenv("PYSPARK_PYTHON", sys.executable)
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    settings = {
        "spark.hadoop.fs.viewfs.mounttable.lake.link./data": data.as_uri(),
        "spark.sql.files.maxPartitionBytes": 20_000,
        "spark.sql.shuffle.partitions": 2,
        "spark.ui.enabled": "false",
    }
    lake, out = "viewfs://lake/data", tmp_path / "spark"
    with SparkSession.builder.master("local[2]").config(map=settings).getOrCreate():
        urls = f"{lake}/the parts", f"{lake}/the shards/*.nq.gz", f"{lake}/the shards/*.nt"
        urls += (f"{lake}/the shards/*.nt.*",)
        found = built(out, *urls, spark="local", **options)
        assert meaning(found) == meaning(expected)
        assert built(out, *urls, spark="local", **options).version == found.version
        for name, tables, message in [
            ("bad.nt", None, "viewfs://lake/data/bad.nt, line 1801"),
            ("cut.nt.gz", None, "cut.nt.gz: Spark cannot read it"),
            ("none.nt", None, "none.nt: Spark cannot read it.*does not exist"),
            ("a.nt.xz", None, "cannot unpack"),
            ("bad.csv", edges, "viewfs://lake/data/bad.csv, row 3, column 'b'"),
        ]:
            with pytest.raises(rdfreach.LoadError, match=message):
                built(out, f"{lake}/{name}", spark="local", tables=tables)
        assert read_marker(out) == found.version
