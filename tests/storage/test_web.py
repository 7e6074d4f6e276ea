import gzip
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import parse_qs, urlsplit

import pyoxigraph as ox
import pytest
from typer.testing import CliRunner

from rdfreach import Store
from rdfreach.cli.app import app
from rdfreach.errors import ArgumentError, LoadError
from rdfreach.io import web
from rdfreach.io.loading import load, load_endpoint
from rdfreach.storage.database import Database

TURTLE = {"Content-Type": "text/turtle"}
TRIPLE = "<urn:a> <urn:b> <#café> ."
GROUND = "".join(f'<urn:s{n % 7}> <urn:p{n % 2}> {n}, {n}.5, "{n}"@en .\n' for n in range(20))
BLANK = "".join(f"_:b{n} <urn:next> _:b{n + 1} .\n" for n in range(12))
NAMED = "<urn:g> { <urn:a> <urn:b> <urn:c> }"


def test_redirects_negotiation_and_relative_iris(database, serve):
    def answer(request):
        if request.path == "/id":
            return 303, {"Location": "/doc"}, b""
        if "text/turtle" not in request.headers["Accept"]:
            return 406, {}, b""
        headers = {"Content-Type": "text/turtle; charset=ISO-8859-1", "Content-Encoding": "gzip"}
        return 200, headers, gzip.compress(TRIPLE.encode("latin-1"))

    url = serve(answer)
    load(database, url.replace("://", "://user:secret@") + "/id")
    assert [quad.object.value for quad in database.oxigraph] == [f"{url}/doc#café"]


def test_a_wrong_media_type_and_charset_do_no_harm(database, serve):
    headers = {"Content-Type": "application/rdf+xml; charset=ISO-8859-1"}
    url = serve(lambda _: (200, headers, gzip.compress(TRIPLE.encode())))
    load(database, f"{url}/data.ttl.gz")
    assert [quad.object.value for quad in database.oxigraph] == [f"{url}/data.ttl#café"]


@pytest.mark.parametrize("changes", [False, True])
def test_refusals_and_broken_downloads_are_retried(database, serve, changes):
    body = b"".join(b"_:s <urn:p> <urn:object:%d> .\n" % n for n in range(20_000))
    answers = [
        (503, {"Retry-After": 0}, b""),
        (200, {"Content-Length": len(body)}, body[:400_000]),
        (200, {}, body.replace(b":1>", b":x>") if changes else body),
    ]
    url = serve(lambda _: answers.pop(0))
    if changes:
        with pytest.raises(LoadError, match="changed"):
            load(database, url)
    else:
        assert load(database, url).size == len(body)
    assert len(database.oxigraph) == (0 if changes else 20_000)


@pytest.mark.parametrize(
    ("answer", "message", "attempts"),
    [
        ((404, {}, b""), "404 Not Found", 1),
        ((503, {}, b""), "503", 4),
        ((302, {"Location": "/"}, b""), "redirects", 31),
        ((200, {"Content-Type": "text/html"}, b"<html lang='en'></html>"), "HTML page", 1),
        ((200, TURTLE | {"Content-Length": 999}, TRIPLE.encode()), "download failed", 4),
    ],
)
def test_failures_are_explained_without_the_password(database, serve, answer, message, attempts):
    seen = []
    url = serve(lambda request: seen.append(request) or answer)
    with pytest.raises(LoadError, match=message) as caught:
        load(database, url.replace("://", "://user:secret@"))
    assert "secret" not in str(caught.value)
    assert (len(seen), len(database.oxigraph)) == (attempts, 0)


def test_a_redirect_cannot_open_a_local_file(tmp_path, database, serve):
    (tmp_path / "data.ttl").write_text(TRIPLE)
    url = serve(lambda _: (302, {"Location": (tmp_path / "data.ttl").as_uri()}, b""))
    with pytest.raises(LoadError, match="download failed"):
        load(database, url)


def test_a_silent_server_times_out(database, serve, monkeypatch):
    monkeypatch.setattr(web, "SILENCE_SECONDS", 0.05)
    url = serve(lambda _: time.sleep(2) or (200, TURTLE, b""))
    with pytest.raises(LoadError, match="timed out"):
        load(database, url)


def store_of(text):
    store = ox.Store()
    store.load(text, ox.RdfFormat.TRIG)
    return store


def endpoint(text, cap=None, rewrite=str):
    """Answers as a server does that cuts results at `cap` and labels blank nodes per answer."""
    store = store_of(text)

    def answer(request):
        form = urlsplit(request.path).query
        form = form or request.rfile.read(int(request.headers["Content-Length"])).decode()
        table = store.query(rewrite(parse_qs(form)["query"][0]))
        lines = table.serialize(format=ox.QueryResultsFormat.TSV).splitlines(keepends=True)
        labels = {}
        body = re.sub(
            rb"_:\w+",
            lambda label: b"_:b%d" % labels.setdefault(label[0], len(labels)),
            b"".join(lines[: cap and cap + 1]),
        )
        table = ox.parse_query_results(body, ox.QueryResultsFormat.TSV)
        return 200, {}, table.serialize(format=ox.QueryResultsFormat.XML)

    return answer


def test_a_capping_endpoint_is_copied_whole(database, serve, canonical):
    calls = []
    url = serve(endpoint(GROUND + BLANK, cap=13))
    report = load_endpoint(database, url, progress=lambda *call: calls.append(call))
    assert canonical(database.oxigraph) == canonical(store_of(GROUND + BLANK))
    assert (report.problems, calls[-1]) == ((), (72, 72))


def test_blank_nodes_that_do_not_fit_one_answer(database, serve, canonical):
    url = serve(endpoint(GROUND + BLANK, cap=10))
    with pytest.raises(LoadError, match="12 triples with blank nodes but sent 10"):
        load_endpoint(database, url)
    assert load_endpoint(database, url, lenient=True).skipped == 12
    assert canonical(database.oxigraph) == canonical(store_of(GROUND))


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"OFFSET \d+", "", "pages overlap"),
        (r"OFFSET 30", "OFFSET 999", "60 triples but stopped after 30"),
        (r"COUNT\(\*\)", "IF(COUNT(*) > 20, 20, COUNT(*))", "20 triples but has more"),
    ],
)
def test_an_incomplete_copy_is_refused(database, serve, pattern, replacement, message):
    url = serve(endpoint(GROUND, rewrite=lambda query: re.sub(pattern, replacement, query)))
    with pytest.raises(LoadError, match=message):
        load_endpoint(database, url, page_size=10)
    assert len(database.oxigraph) == 0


def test_predicates_stay_data(serve):
    url, store = serve(endpoint(GROUND)), Store()
    for predicate in ["<urn:p> } ?s ?p ?o { <urn:x>", "_:p", "p0"]:
        with pytest.raises(ArgumentError):
            store.load_endpoint(url, predicates=[predicate])
    store.bind("e", "urn:")
    report = store.load_endpoint(url, predicates=[f"e:p{n}" for n in range(1, 300)])
    assert len(store) == 30 and "<urn:p2>" in report.problems[0].message


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--predicate wdt:P31", "<wdt:P31> was copied. If wdt: is a prefix, declare it"),
        ("--remote-graph urn:none", "<urn:none> is empty or missing"),
        ("--predicate e:p1 --prefix e=urn:", "Loaded 30 new triples"),
    ],
)
def test_the_command_says_what_an_endpoint_did_not_have(serve, tmp_path, flags, words):
    arguments = ["load", str(tmp_path / "db"), "--endpoint", serve(endpoint(GROUND))]
    assert words in CliRunner().invoke(app, arguments + flags.split()).stderr


def test_a_page_that_is_no_endpoint(database, serve):
    url = serve(lambda _: (200, {"Content-Type": "text/html"}, b"<html></html>"))
    with pytest.raises(LoadError, match=r"\(text/html\) is not a SPARQL result"):
        load_endpoint(database, url)


@pytest.fixture
def oxigraph_server(tmp_path, monkeypatch):
    folders = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    program = shutil.which("oxigraph", path=folders)
    if program is None:
        pytest.skip("the oxigraph server is not installed")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with Database(tmp_path / "remote") as remote:
        load(remote, (GROUND + BLANK + NAMED).encode())
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = [program, "serve", "--location", tmp_path / "remote", "--bind", address]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert "Listening" in server.stderr.readline()
            yield f"http://{address}"
        finally:
            server.kill()


def test_a_real_server(oxigraph_server, canonical):
    url, target = f"{oxigraph_server}/query", ox.NamedNode("urn:g")
    paged, named, chosen, whole = (Database(None) for _ in range(4))
    load_endpoint(paged, url, page_size=7)
    assert canonical(paged.oxigraph) == canonical(store_of(GROUND + BLANK))
    load_endpoint(named, url, remote_graph=target, graph=target)
    assert canonical(named.oxigraph) == canonical(store_of(NAMED))
    load_endpoint(chosen, url, predicates=[ox.NamedNode("urn:next")])
    assert canonical(chosen.oxigraph) == canonical(store_of(BLANK))
    load(whole, f"{oxigraph_server}/store")
    assert canonical(whole.oxigraph) == canonical(store_of(GROUND + BLANK + NAMED))
