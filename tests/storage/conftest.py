import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pyoxigraph as ox
import pytest

from rdfreach.io.remote import web
from rdfreach.storage.database import Database

ROOT = Path(__file__).parents[2]
IMPORTS = """
import sys
import pyoxigraph as ox
from rdfreach.errors import *
from rdfreach.storage.database import Database, writing
def quad(number):
    return ox.Quad(ox.NamedNode(f"urn:s{number}"), ox.NamedNode("urn:p"), ox.Literal(number))
"""


@pytest.fixture
def database():
    return Database(None)


@pytest.fixture
def canonical():
    """Quads as a set of strings that does not depend on the names of blank nodes."""

    def of(quads):
        dataset = ox.Dataset(quads)
        dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
        return set(map(str, dataset))

    return of


@pytest.fixture
def spawn():
    """Starts Python code in a process of its own, which ends with the test."""
    started = []

    def start(code, *arguments):
        process = subprocess.Popen(
            [sys.executable, "-u", "-c", IMPORTS + code, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdin.close()
        process.stdout.close()


@pytest.fixture
def serve(monkeypatch):
    """Starts a loopback server. `answer(request)` returns a status, headers and a body.

    The body is bytes, or an iterator of them.
    """
    monkeypatch.setattr(web, "RETRY_PAUSES", (0, 0, 0))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    servers = []

    def start(answer):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, headers, body = answer(self)
                self.send_response_only(status)
                length = {"Content-Length": len(body)} if isinstance(body, bytes) else {}
                for name, value in (length | headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                for piece in [body] if length else body:
                    self.wfile.write(piece)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        servers.append(server)
        return f"http://127.0.0.1:{server.server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
