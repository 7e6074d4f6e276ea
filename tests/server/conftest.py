import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import rdfreach
from tests.server.servers import FRAUD, fraud_folder, serving


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """As it starts with no flags, on an RDF file."""
    file = tmp_path_factory.mktemp("data") / "case.trig"
    with rdfreach.Store() as store:
        store.load([FRAUD, Path(__file__).with_name("awkward.trig")])
        store.dump(file, prefixes=store.prefixes)
    with serving(file) as started:
        yield started


@pytest.fixture(scope="session")
def open_server(tmp_path_factory):
    """With everything allowed that a flag can allow."""
    flags = "--allow-updates --allow-network --workers 2"
    guests = "--allow-host kg.example --allow-origin https://app.example"
    folder = fraud_folder(tmp_path_factory.mktemp("open") / "kg.db")
    with serving(folder, *flags.split(), *guests.split()) as started:
        yield started


@pytest.fixture
def neighbour():
    """Another server, which notes its `visits`: an endpoint to POST to, and a file to GET."""
    visits = []

    class Handler(BaseHTTPRequestHandler):
        def answer(self, media_type, body):
            visits.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", media_type)
            self.send_header("Content-Length", len(body))
            self.end_headers()
            self.wfile.write(body)

        def do_GET(self):
            self.answer("application/n-triples", b"<urn:far> <urn:is> <urn:loaded> .\n")

        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.answer("text/tab-separated-values", b"?x\n<urn:far>\n")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as other:
        other.visits, other.url = visits, f"http://127.0.0.1:{other.server_port}/"
        threading.Thread(target=other.serve_forever, args=[0.01], daemon=True).start()
        yield other
        other.shutdown()
