"""Runs every example in the README and the docs, page by page, in a folder of sample files."""

import gzip
import http.server
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import pyoxigraph as ox
import pytest
import typer.main

import rdfreach
from rdfreach.cli.app import app
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# Installing, the make targets and Spark are run by .ci/run itself.
RUN_ELSEWHERE = re.compile(r"^(pip|make) .*|.* --spark .*", re.MULTILINE)
FRAUD = ROOT / "examples" / "fraud.ttl"
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


class Site(http.server.BaseHTTPRequestHandler):
    """Stands in for example.org: one RDF file, and a SPARQL endpoint."""

    def do_GET(self):
        store = ox.Store()
        store.load(path=FRAUD)
        if query := parse_qs(urlparse(self.path).query).get("query"):
            body = store.query(query[0]).serialize(format=ox.QueryResultsFormat.JSON)
            kind = ox.QueryResultsFormat.JSON.media_type
        else:
            body = store.dump(format=ox.RdfFormat.RDF_XML, from_graph=ox.DefaultGraph())
            kind = ox.RdfFormat.RDF_XML.media_type
        self.send_response(200)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Site) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("examples", "ontologies"):
        Path(name).symlink_to(ROOT / name)
    triples = ox.serialize(ox.parse(path=FRAUD), format=ox.RdfFormat.N_TRIPLES)
    Path("dumps").mkdir()
    Path("dumps/part.nt").write_bytes(triples)
    Path("data.ttl").write_bytes(FRAUD.read_bytes())
    Path("data.ttl.gz").write_bytes(gzip.compress(FRAUD.read_bytes()))
    Path("more.nq.gz").write_bytes(gzip.compress(triples))
    Path("scraped.nt").write_bytes(triples + b"<no scheme> <urn:p> <urn:o> .\n")
    Path("movie.jsonld").write_text('{"@context": "https://schema.org", "name": "Metropolis"}')
    Path("schema-context.jsonld").write_text('{"@context": {"@vocab": "http://schema.org/"}}')
    Path("token.txt").write_text("a-token-that-is-long-enough\n")
    with rdfreach.Store("kg.db") as store:
        store.load(FRAUD)


def shell(script):
    """Run a script. A server in it starts in the background, on a free port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    ready = f"curl -so /dev/null --retry 90 --retry-delay 1 --retry-connrefused 127.0.0.1:{port}"
    serving = rf"\1 --port {port} >/dev/null & trap 'kill $!; wait' EXIT; {ready}"
    script = re.sub(r"^([^#\n]*rdfreach serve [^#\n]*).*", serving, script, flags=re.MULTILINE)
    script = script.replace("curl http://127.0.0.1:7878", f"curl -sSf http://127.0.0.1:{port}")
    command = ["bash", "-e", "-o", "pipefail", "-c", script]
    return subprocess.run(command, env=ENVIRONMENT, capture_output=True, encoding="utf-8")


def check_session(block):
    """A command runs on over lines while a quotation is open."""
    session = r"^\$ ((?:[^'\n]|'[^']*')*)\n((?:(?!\$ ).*\n)*)"
    for command, shown in re.findall(session, block, re.MULTILINE):
        done = shell(command)
        assert done.returncode in (0, 1), done.stderr
        assert not shown or (done.stdout or done.stderr) == shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, samples, site):
    text = page.read_text(encoding="utf-8")
    for tool in ("curl", "dot"):
        if re.search(rf"(^|\| ){tool} ", text, re.MULTILINE) and not shutil.which(tool):
            pytest.skip(f"an example needs {tool}")
    store = rdfreach.Store()
    store.load(FRAUD)
    names = {"rdfreach": rdfreach, "store": store}
    for language, block in BLOCK.findall(text.replace("https://example.org", site)):
        if language == "python":
            exec(block, names)
            if names["store"]._core.database.closed:
                names["store"] = store
        elif language == "sparql":
            assert list(names["store"].query(block)), block
        elif language == "sh":
            done = shell(RUN_ELSEWHERE.sub("", block))
            assert done.returncode == 0, done.stderr
        elif language == "console":
            check_session(block)
        else:
            assert language == "text", f"say what kind of example this is:\n{block}"
    for name in set(re.findall(r"images/([\w-]+\.svg)", text)) & set(os.listdir()):
        assert Path(name).read_bytes() == (ROOT / "docs" / "images" / name).read_bytes(), name


def test_the_demo():
    done = shell(f"sh {ROOT}/examples/fraud.sh")
    assert done.returncode == 0, done.stderr
    assert "Dan Okafor (:dan)   ← via" in done.stdout
    assert "There is a path, but none in time order." in done.stderr


def test_every_flag_is_documented():
    manual = "".join(
        (ROOT / "docs" / page).read_text() for page in ("command-line.md", "server.md")
    )
    for name, command in typer.main.get_command(app).commands.items():
        assert f"rdfreach {name} " in manual
        for flag in (flag for option in command.params for flag in option.opts if flag[0] == "-"):
            assert re.search(rf"{flag}\b", manual), f"{name} {flag}"


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
