import gzip
import re
import time
import traceback
from unittest.mock import Mock

import pytest
from typer.testing import CliRunner

from rdfreach import Store
from rdfreach.api.internals import allow_network
from rdfreach.cli.app import app
from rdfreach.errors import ArgumentError, LoadError, QueryTimeoutError, ServiceError
from rdfreach.io.loading import load
from rdfreach.io.remote import web
from rdfreach.io.remote.access import credentials
from tests.remote.servers import FUSEKI_GAVE_UP, QLEVER_GAVE_UP

TURTLE = {"Content-Type": "text/turtle"}
BASIC = "Basic YW5uOnPDqWNyZXQ="
TRIPLE = "<urn:a> <urn:b> <#café> ."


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


def recording(seen, answer=None):
    return lambda request: seen.append(request) or answer or (200, TURTLE, TRIPLE.encode())


@pytest.mark.parametrize("way", ["call", "registered", "address", "flag"])
def test_credentials_stay_with_their_server(serve, tmp_path, way):
    here, there, store = [], [], Store()
    other = serve(recording(there))

    def answer(request):
        here.append(request)
        return 302, {"Location": "/data/next" if request.path == "/data" else other}, b""

    url = serve(answer) + "/data"
    given = {"auth": ("ann", "sécret"), "headers": {"X-Key": "k3y", "User-Agent": "mine"}}
    if way == "call":
        store.load(url, **given)
    elif way == "registered":
        store.set_credentials(url, **given)
        store.load(url)
    elif way == "address":
        store.load(url.replace("://", "://ann:s%C3%A9cret@"), headers=given["headers"])
    else:
        (file := tmp_path / "headers").write_text(f"X-Key: k3y\n\n{url} User-Agent: mine\n")
        flags = ["--header", f"@{file}", "--header", f"Authorization: {BASIC}"]
        assert CliRunner().invoke(app, ["load", str(tmp_path / "db"), url, *flags]).exit_code == 0
    sent = [[r.headers[n] for n in ("Authorization", "X-Key", "User-Agent")] for r in here + there]
    assert sent == [[BASIC, "k3y", "mine"]] * 2 + [[None, None, "mine"]]


@pytest.mark.parametrize(
    ("url", "is_covered"),
    [
        ("http://kg.example/a/b?x", True),
        ("http://KG.example:80/a", True),
        ("https://kg.example/a", True),
        ("http://kg.example/ab", False),
        ("http://kg.example/a/%2e%2e/b", False),
        ("http://kg.example:81/a", False),
        ("http://kg.example.net/a", False),
        ("http://kg.example@other.example/a", False),
    ],
)
def test_what_credentials_cover(url, is_covered):
    assert credentials("http://kg.example/a/", None, {}).covers(url) == is_covered
    assert not credentials("https://kg.example", None, {}).covers("http://kg.example/a")


def test_a_header_outweighs_netrc_and_a_server_ignores_netrc(serve, tmp_path):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login ann password other")
    url, store = serve(recording(seen := [])), Store()
    store.load(url)
    store.load(url, headers={"Authorization": "Bearer b"})
    allow_network(store, True)
    store.update(f"LOAD <{url}>")
    assert [r.headers["Authorization"] for r in seen] == ["Basic YW5uOm90aGVy", "Bearer b", None]


def test_secrets_are_not_printed(serve):
    url = serve(lambda r: (403, {"Content-Type": "text/plain"}, f"{r.path} {r.headers}".encode()))
    secrets = {"auth": ("ann", "sécret"), "headers": {"X-Key": "k3y-k3y"}}
    with pytest.raises(LoadError, match="403") as refused:
        Store().load(f"{url}/?api_key=t0ken", **secrets)
    text = "".join(traceback.format_exception(refused.value))
    assert not any(secret in text for secret in ("k3y-k3y", "=t0ken ", "=t0ken:", BASIC[6:]))
    with pytest.raises(ArgumentError, match="X-Key") as refused:
        Store().load(url, headers={"X-Key": "k3y\nInjected: 1"})
    assert "k3y" not in str(refused.value)


def test_credentials_need_one_server(serve):
    with pytest.raises(ArgumentError, match="one server"):
        Store().load([serve(recording(seen := [])), serve(recording(seen))], auth=("a", "b"))
    assert not seen


def test_the_user_agent_has_a_version_and_a_contact(serve, monkeypatch):
    monkeypatch.setenv("RDFREACH_CONTACT", "kg@example.org")
    Store().load(serve(recording(seen := [])))
    agent = seen[0].headers["User-Agent"]
    assert re.fullmatch(r"rdfreach/\d\S+ \(kg@example.org\) python-requests/\S+", agent)


NOW = "Mon, 02 Mar 2026 10:00:00 GMT"


@pytest.mark.parametrize(
    ("after", "seconds"), [("90", 90), ("Mon, 02 Mar 2026 10:02:00 GMT", 120), ("soon", 0)]
)
def test_retry_after_is_honoured(serve, monkeypatch, after, seconds):
    slept = []
    monkeypatch.setattr(web, "time", Mock(sleep=slept.append, monotonic=lambda: sum(slept)))
    answers = [(429, {"Retry-After": after, "Date": NOW}, b""), (200, TURTLE, TRIPLE.encode())]
    assert Store().load(serve(lambda _: answers.pop(0))).files == 1
    assert sum(slept) == pytest.approx(seconds, abs=0.1)


@pytest.mark.parametrize(("after", "timeout"), [(3600, None), (90, 60)])
def test_too_long_a_pause_is_told(serve, after, timeout):
    url = serve(lambda _: (503, {"Retry-After": after}, b""))
    with pytest.raises(LoadError, match=f"tried again in {after:,} s"):
        Store().load(url, timeout=timeout)


@pytest.mark.parametrize(
    ("media_type", "body"),
    [
        ("application/json", '{"query": "x", "exception": "No such graph", "status": "ERROR"}'),
        ("application/problem+json", '{"error": {"message": "No such graph"}}'),
        ("text/html", "<html><head><title>x</title></head><p>No such\n<b>graph</b></p></html>"),
        ("text/plain", "No such graph\n\nSPARQL query:\nSELECT"),
    ],
)
def test_the_servers_reason_is_shown(serve, media_type, body):
    url = serve(lambda _: (400, {"Content-Type": media_type}, body.encode()))
    with pytest.raises(LoadError, match=r"400 Bad Request\. No such graph\.$"):
        Store().load(url)


@pytest.mark.parametrize("lenient", [False, True])
@pytest.mark.parametrize(
    ("status", "headers", "trailer", "message"),
    [
        (200, {"X-SQL-State": "S1TAT", "X-SQL-Message": "RC...: incomplete"}, "", "S1TAT RC"),
        (200, {"X-SPARQL-MaxRows": 1}, "", "caps its answers"),
        (206, {}, "", "caps its answers"),
        (200, {}, FUSEKI_GAVE_UP, "cancelled due to timeout"),
        (200, {}, QLEVER_GAVE_UP, "Operation timed out"),
    ],
)
def test_a_part_is_not_taken_for_the_whole(serve, status, headers, trailer, message, lenient):
    url, store = serve(lambda _: (status, TURTLE | headers, (TRIPLE + trailer).encode())), Store()
    with pytest.raises(LoadError, match=message):
        store.load(url, lenient=lenient)
    assert len(store) == 0


def trickle(start):
    yield start
    for _ in range(3_000):
        time.sleep(0.02)
        yield b" "


@pytest.mark.parametrize(
    "answer",
    [
        lambda _: time.sleep(60),
        lambda _: (200, TURTLE, trickle(TRIPLE.encode())),
        lambda _: (200, TURTLE, trickle(f"{TRIPLE}\n".encode() * 100_000)),
        lambda _: (200, {}, trickle(gzip.compress(f"{TRIPLE}\n".encode() * 20_000, 0)[:-9999])),
    ],
    ids=["silent", "trickling", "large", "packed"],
)
def test_the_timeout_holds(serve, answer):
    url, store = serve(answer), Store()
    for call in (
        lambda: store.load(url, timeout=0.3),
        lambda: store.load_endpoint(url, timeout=0.3),
        lambda: store.query(f"ASK {{ SERVICE SILENT <{url}> {{ ?s ?p ?o }} }}", timeout=0.3),
        lambda: store.update(f"INSERT DATA {{ <a:a> a <a:b> }}; LOAD SILENT <{url}>", timeout=0.3),
    ):
        with pytest.raises(QueryTimeoutError):
            call()
    assert len(store) == 0


def test_load_in_an_update(serve, tmp_path):
    url, store = serve(recording(seen := [])), Store()
    store.set_credentials(url, headers={"X-Key": "k"})
    store.update(f"LOAD <{url}> INTO GRAPH <urn:g>; COPY <urn:g> TO DEFAULT")
    assert len(store) == 2 and seen[0].headers["X-Key"] == "k"
    assert store.reachable("<urn:a>", f"<{url}/#café>")
    (file := tmp_path / "data.ttl").write_text(TRIPLE)
    for source in (file.as_uri(), serve(lambda _: (404, {}, b""))):
        with pytest.raises(ServiceError, match=r"^LOAD"):
            store.update(f"CLEAR ALL; LOAD <{source}>")
        store.update(f"LOAD SILENT <{source}>")
    assert len(store) == 2
