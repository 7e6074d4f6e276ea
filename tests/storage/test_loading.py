import bz2
import gzip
import io
import lzma
import os
import tarfile
import threading
import zipfile

import pyoxigraph as ox
import pytest
from pyoxigraph import RdfFormat

from rdfreach.errors import ArgumentError, LoadError, StoreError
from rdfreach.io import batches, inserting, sources, streams
from rdfreach.io.archives import zstd
from rdfreach.io.formats import format_for
from rdfreach.io.loading import load
from rdfreach.io.text import read_text
from rdfreach.storage.database import Database

TURTLE = '''@prefix : <http://example.org/> .
:zoë :paid [ :to :rené ] ;
    :note """café
crème"""@fr .
'''
QUADS = list(ox.parse(TURTLE, RdfFormat.TURTLE))
EXTENSIONS = ["ttl", "nt", "nq", "trig", "n3", "rdf", "jsonld"]
RDF_XML = """<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="urn:e:">
<rdf:Description rdf:about="urn:s">
  {}
</rdf:Description>
</rdf:RDF>"""
TRIPLE = b"<urn:a> <urn:b> <urn:c> .\n"


def text_in(extension):
    if extension in ("ttl", "trig", "n3"):
        return TURTLE
    return ox.serialize(QUADS, format=format_for(extension)).decode()


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(**members):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for name, member in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(member)
            archive.addfile(entry, io.BytesIO(member))
    return content.getvalue()


def many(count):
    return b"".join(b"<urn:subject:%d> <urn:p> <urn:object> .\n" % n for n in range(count))


def objects(database):
    return sorted(quad.object.value for quad in database.oxigraph)


SAVED_AS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "padded": lambda text: f"\n  {text}\n\n".encode(),
    "gz": lambda text: gzip.compress(text.encode("utf-16")),
    "bz2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zst": lambda text: zstd.compress(text[:50].encode()) + zstd.compress(text[50:].encode()),
    "zip": lambda text: zipped(data=text),
    "tgz": lambda text: gzip.compress(tarred(data=text.encode())),
}


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("form", SAVED_AS)
def test_every_form_reads_as_the_clean_file(tmp_path, canonical, monkeypatch, extension, form):
    content = SAVED_AS[form](text_in(extension))
    for name in (f"DATA.{extension.upper()}", "data", "data.txt", "data.owl", "data.nt.gz"):
        (tmp_path / name).write_bytes(content)
        database = Database(None)
        assert load(database, tmp_path / name).files == 1
        assert canonical(database.oxigraph) == canonical(QUADS), name
    monkeypatch.setattr(sources, "CHUNK_BYTES", 3)
    monkeypatch.setattr(streams, "CHUNK_BYTES", 3)
    database = Database(None)
    load(database, content)
    assert canonical(database.oxigraph) == canonical(QUADS)


def test_pyoxigraphs_forms_and_streams(tmp_path, canonical):
    path = tmp_path / "data.ttl"
    path.write_text(TURTLE, "latin-1")
    with open(path, encoding="latin-1") as file:
        calls = [(TURTLE, RdfFormat.TURTLE), (io.StringIO(TURTLE), "text/turtle"), (file, None)]
        for source, format in calls:
            database = Database(None)
            load(database, source, format)
            assert canonical(database.oxigraph) == canonical(QUADS)
    database = Database(None)
    load(database, path=str(path), format=RdfFormat.TURTLE, encoding="latin-1")
    load(database, path.as_uri(), "turtle", encoding="latin-1")
    assert len(database.oxigraph) == 5


def test_a_named_pipe_and_stdin(tmp_path, database, spawn):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[zipped(a=TRIPLE)]).start()
    load(database, tmp_path / "pipe")
    assert objects(database) == ["urn:c"]
    child = spawn("from rdfreach.io.loading import load; print(load(Database(), sys.stdin).size)")
    child.stdin.buffer.write(gzip.compress(TRIPLE))
    child.stdin.close()
    assert int(child.stdout.read()) == len(TRIPLE)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_legacy_bytes_are_explained_not_guessed(database, canonical, extension):
    content = text_in(extension).replace(' encoding="UTF-8"', "").encode("cp1252")
    with pytest.raises(LoadError, match=r'line \d+, column \d+: .*UTF-8.*encoding="cp1252"'):
        load(database, content)
    load(database, content, encoding="cp1252")
    assert canonical(database.oxigraph) == canonical(QUADS)


@pytest.mark.parametrize(("encoding", "word"), [("ISO-8859-1", "café"), ("Shift_JIS", "東京")])
def test_xml_in_a_declared_encoding(database, encoding, word):
    text = f"<?xml version='1.0' encoding='{encoding}'?>\n" + RDF_XML.format(f"<e:p>{word}</e:p>")
    load(database, text.encode(encoding))
    load(database, text, RdfFormat.RDF_XML)
    assert objects(database) == [word]
    assert database.prefixes["e"] == "urn:e:"


def test_crlf_in_a_string_of_an_lf_file_is_data(database):
    load(database, b'# unix\n<urn:a> <urn:b> """x\r\ny""" .\n')
    assert objects(database) == ["x\r\ny"]


def test_relative_iris(tmp_path, database):
    content = b"<urn:a> <urn:b> <#me> ."
    (tmp_path / "my file.ttl.gz").write_bytes(gzip.compress(content))
    load(database, tmp_path / "my file.ttl.gz")
    load(database, content, base_iri="http://example.org/x")
    assert objects(database) == [f"{tmp_path.as_uri()}/my%20file.ttl#me", "http://example.org/x#me"]
    with pytest.raises(LoadError, match="base_iri="):
        load(database, content)


@pytest.mark.parametrize("count", [1, 40_000])
def test_graph_takes_only_the_default_graph(database, count):
    load(
        database, many(count) + b"<urn:a> <urn:b> <urn:c> <urn:own> .", graph=ox.NamedNode("urn:g")
    )
    rows = database.oxigraph.query("SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g {?s ?p ?o} } GROUP BY ?g")
    assert {g.value: int(n.value) for g, n in rows} == {"urn:g": count, "urn:own": 1}


def test_a_folder(tmp_path):
    blank = b"_:x <urn:b> <urn:c> .\n"
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "loop").symlink_to(tmp_path)
    files = {
        "a.nt": blank,
        "sub/b.txt": blank,
        "c.zip": zipped(**{"c.ttl.gz": gzip.compress(blank), "__MACOSX/._c.ttl": b"\0\5"}),
        ".hidden.ttl": b"junk",
        "README.md": b"# Data\nSee <urn:a>.",
        "logo.png": b"\x89PNG\xff\0",
        "package.json": b'{"name": "data"}',
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with Database(tmp_path / "kg.db") as database:
        report = load(database, tmp_path)
        assert (report.files, report.size, len(database.oxigraph)) == (3, 3 * len(blank), 3)
        ignored = [os.path.basename(name) for name in report.ignored]
        assert ignored == ["kg.db", "README.md", "logo.png", "package.json"]
        with pytest.raises(LoadError, match="is a store"):
            load(database, tmp_path / "kg.db")


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("count", [3, 30_000])
def test_a_failed_load_changes_nothing(tmp_path, monkeypatch, on_disk, count):
    monkeypatch.setattr(inserting, "LARGE_QUADS", 10_000)
    database = Database(tmp_path / "kg.db" if on_disk else None)
    load(database, TRIPLE)
    good, bad = b"@prefix e: <urn:e:> .\n" + many(count), b"<urn:a> <urn:b> oops ."
    (tmp_path / "bad.ttl").write_bytes(good + bad)
    for source, place in [
        (tmp_path / "bad.ttl", f"bad.ttl, line {count + 2}, column 17: "),
        (zipped(**{"a.ttl": good, "b.nt": bad}), "<input>/b.nt, line 1, column 17: "),
        ([good, tmp_path / "none.ttl"], "none.ttl: No such file"),
        (gzip.compress(good)[:-9], "cut off"),
        (zipped(a=good)[:-30], "cut off"),
        (tarred(a=good.ljust(512 * count), b=good)[: 512 * (count + 1)], "cut off"),
    ]:
        with pytest.raises(LoadError, match=place):
            load(database, source, graph=ox.NamedNode("urn:g"))
    assert (objects(database), database.prefixes) == (["urn:c"], {})
    assert not list(database.oxigraph.named_graphs())


@pytest.mark.parametrize("copies", [1, 2])
def test_an_interrupted_load_changes_nothing(database, monkeypatch, copies):
    monkeypatch.setattr(batches, "LARGE_BYTES", 100_000)

    def interrupt(done, total):
        if done == total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load(database, [many(40_000)] * copies, progress=interrupt)
    assert len(database.oxigraph) == 0


def test_a_large_file_reports_progress_and_keeps_late_prefixes(database):
    content = b"@base <http://b/> . @prefix a: <a#> .\n" + many(40_000) + b"PREFIX z: <z#>\n"
    packed, calls = gzip.compress(content, 0), []
    report = load(database, packed, progress=lambda *call: calls.append(call))
    assert (report.size, len(database.oxigraph)) == (len(content), 40_000)
    assert database.prefixes == {"a": "http://b/a#", "z": "http://b/z#"}
    assert len(calls) > 3 and calls == sorted(calls) and calls[-1] == (len(packed),) * 2


def test_small_loads_make_no_table_files(tmp_path):
    with Database(tmp_path) as database:
        before = set(tmp_path.glob("*.sst"))
        for _ in range(50):
            load(database, b"[] <urn:b> <urn:c> .")
        assert set(tmp_path.glob("*.sst")) == before and len(database.oxigraph) == 50


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
WIDE = f'<!ENTITY w "{"w" * 500_000}">'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (RDF_XML.format("<e:p>1</e:p>")[:-10], "line 5, column 1: .*ends too early"),
        (RDF_XML.format("<e:p>1</e:q>"), "line 3, column 11: .*mismatched tag"),
        ("<!--\n-->" + RDF_XML.format('<e:p rdf:resource="a b:"/>'), "line 4, column .*IRI"),
        (f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]>' + RDF_XML, "entities expand"),
        (f"<!DOCTYPE r [{WIDE}]>" + RDF_XML.format("&w;" * 5000), "entities expand"),
        ('{"@id": "urn:a",\n "urn:b": }', "line 2, column 11"),
        ('{"name": "plain"}', "plain JSON"),
        ("<!DOCTYPE html>\n<html><body>Not found</body></html>", "HTML page"),
        ('{"urn:p":' * 20_000 + "1" + "}" * 20_000, "nested more than"),
        ("<u:a> <u:b> " + "<<( <u:a> <u:b> " * 20_000 + "1" + ")>>" * 20_000, "nested more than"),
        (f'<urn:a> <urn:b> "{"x" * (17 << 20)}" .', "longer than 16 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_content_is_explained(database, content, message):
    with pytest.raises(LoadError, match=message):
        load(database, content.encode())
    assert len(database.oxigraph) == 0


def test_xml_entities_work_and_those_in_comments_do_not(database):
    doctype = f"""<!DOCTYPE r [<!ENTITY a 'urn:"'><!ENTITY b "&a;&amp;">
        <!-- <!ENTITY e0 "ha">{LAUGHS} -->]>"""
    load(database, (doctype + RDF_XML.format("<e:p>&b;x</e:p>")).encode())
    assert objects(database) == ['urn:"&x']


def test_a_file_never_makes_us_fetch_anything(tmp_path, database, serve):
    requests = []
    url = serve(lambda request: requests.append(request.path) or (200, {}, b"{}"))
    (tmp_path / "secret").write_text("secret")
    for target in (url, (tmp_path / "secret").as_uri()):
        entity = f'<!DOCTYPE r [<!ENTITY x SYSTEM "{target}">]>' + RDF_XML.format("<e:p>&x;</e:p>")
        for content in (entity, f'{{"@context": "{target}", "@id": "urn:a", "name": "x"}}'):
            with pytest.raises(LoadError, match=r"not (read|fetched)"):
                load(database, content.encode())
    load(database, (f'<!DOCTYPE r SYSTEM "{url}">' + RDF_XML.format("<e:p>1</e:p>")).encode())
    assert (requests, objects(database)) == ([], ["1"])


def test_a_wrong_relative_of_turtle_gets_advice(tmp_path, database):
    (tmp_path / "data.ttl").write_bytes(b"<urn:a> <urn:b> <urn:c> <urn:g> .")
    with pytest.raises(LoadError, match='looks like N-Quads: try format="nq"'):
        load(database, tmp_path / "data.ttl")


def test_bad_arguments(tmp_path, database):
    for options in [{"format": "csv"}, {"encoding": "hex"}, {"base_iri": "x"}, {"graph": "g"}]:
        with pytest.raises(ArgumentError):
            load(database, TRIPLE, **options)
    for source in (None, 5, ""):
        with pytest.raises(ArgumentError):
            load(database, source)
    with pytest.raises(LoadError, match=r"RdfFormat\.TURTLE"):
        load(database, TURTLE * 100, "turtle")
    with pytest.raises(LoadError, match="no RDF files"):
        load(database, tmp_path)
    with pytest.raises(StoreError, match="read-only"):
        load(Database(None, read_only=True), TRIPLE)


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("N-Triples", RdfFormat.N_TRIPLES),
        (".TTL", RdfFormat.TURTLE),
        ("RDF/XML", RdfFormat.RDF_XML),
        ("json-ld", RdfFormat.JSON_LD),
        ("application/n-quads", RdfFormat.N_QUADS),
        ("text/turtle; charset=utf-8", RdfFormat.TURTLE),
        ("dir.nt/Data.TriG.GZ", RdfFormat.TRIG),
    ],
)
def test_format_names(name, format):
    assert format_for(name) == format


def test_query_files(tmp_path):
    query = 'ASK {\n  ?s ?p "café" }\n'
    for form in ("plain", "bom", "utf-16", "utf-16-be", "utf-32", "crlf"):
        assert read_text(SAVED_AS[form](query)) == query
    (tmp_path / "q.rq").write_text(query, "cp1252")
    with pytest.raises(LoadError, match=r"q.rq, line 2, column 13: Byte 0xE9 .* encoding="):
        read_text(tmp_path / "q.rq")
    assert read_text(tmp_path / "q.rq", "cp1252") == query
    with pytest.raises(LoadError, match="No such file"):
        read_text(tmp_path / "none.rq")


def test_the_w3c_suites_load_as_in_pyoxigraph(outside_data, canonical):
    paths = [p for p in (outside_data / "w3c-rdf").rglob("*.*") if p.suffix[1:] in EXTENSIONS]
    paths = [path for path in paths if path.suffix != ".rdf"]  # test_rdfxml.py has those
    assert len(paths) > 1400
    differing = []
    for path in paths:
        path = path.resolve()
        theirs, ours, lenient = ox.Store(), Database(None), Database(None)
        try:
            theirs.load(path=path, base_iri=path.as_uri())
            expected = canonical(theirs)
        except SyntaxError:
            expected = None
        try:
            load(ours, path)
            found = canonical(ours.oxigraph)
        except LoadError:
            found = None
        if found != expected:
            differing.append(path.name)
        problems = load(lenient, path, lenient=True).problems
        problems = [problem for problem in problems if "holds no triples" not in problem.message]
        if (None if problems else canonical(lenient.oxigraph)) != expected:
            differing.append(f"{path.name}, lenient")
    assert differing == []


@pytest.mark.parametrize("count", [0, 40_000])
def test_an_error_in_flight_does_not_keep_the_folder_locked(tmp_path, count):
    database = Database(tmp_path)
    with pytest.raises(LoadError) as failed_load:
        load(database, many(count) + b"oops")
    with pytest.raises(StoreError) as failed_backup:
        database.backup(tmp_path)
    database.close({"n": 1})
    with Database(tmp_path) as database:
        assert database.sealed == {"n": 1}
    assert failed_load.tb and failed_backup.tb


@pytest.mark.parametrize("line_end", ["\r", "\r\n"])
def test_xml_line_ends_are_normalised(database, line_end):
    load(database, RDF_XML.format(f"<e:p>a{line_end}b&#13;</e:p>").encode())
    assert objects(database) == ["a\nb\r"]
