"""Real servers for the tests, each on a free loopback port."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import requests

import rdfreach

ROOT = Path(__file__).parents[2]
FRAUD = ROOT / "examples" / "fraud.ttl"
CASE = "http://example.org/case/"
TOKEN = "let-me-write"
AUTHORIZED = {"Authorization": f"Bearer {TOKEN}"}

_CROSS_PRODUCT = " . ".join(f"?s{n} ?p{n} ?o{n}" for n in range(8))
# Oxigraph counts for hours, without once returning to Python.
RUNAWAY = f"SELECT (COUNT(*) AS ?n) {{ {_CROSS_PRODUCT} }}"
ENDLESS_ROWS = f"SELECT * {{ {_CROSS_PRODUCT} }}"


def eventually(condition, seconds=30):
    """The condition's first true value. The limit only keeps a failing test from hanging."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "the condition never held"
        time.sleep(0.02)
    return value


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def fraud_folder(path):
    with rdfreach.Store(path) as store:
        store.load(FRAUD)
    return path


class Server:
    def __init__(self, process, log_file, scratch):
        self.process = process
        self.scratch = scratch
        self._log_file = log_file
        # With no kernels in numba's cache, the start takes a while.
        eventually(lambda: "Endpoint" in self.log or process.poll() is not None, seconds=600)
        assert "Endpoint" in self.log, self.log
        self.url = re.search(r"Explorer +(\S+)", self.log)[1]
        self.endpoint = self.url + "sparql"
        self.port = int(re.search(r":(\d+)/", self.url)[1])

    @property
    def log(self):
        return self._log_file.read_text()

    def query(self, text, headers=None, timeout=60, stream=False, **parameters):
        form = {"query": text, **{k.replace("_", "-"): v for k, v in parameters.items()}}
        return requests.post(self.endpoint, form, headers=headers, timeout=timeout, stream=stream)

    def ask(self, text, **options):
        response = self.query(text, **options)
        assert response.status_code == 200, response.text
        return response.json()["boolean"]

    def update(self, text, headers=AUTHORIZED, **parameters):
        form = {"update": text, **parameters}
        return requests.post(self.endpoint, form, headers=headers, timeout=60)

    def explore(self, question, form):
        return requests.post(f"{self.url}explorer/{question}", json=form, timeout=60)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def workers(self):
        """They are the children of the fork server."""
        children = psutil.Process(self.process.pid).children()
        return [worker for child in children for worker in child.children()]

    def busy_worker(self):
        """Waits for a worker that keeps using the processor."""
        before = {}

        def find():
            for worker in self.workers():
                with suppress(psutil.NoSuchProcess):
                    used = worker.cpu_times().user
                    if used - before.setdefault(worker, used) > 0.15:
                        return worker
            return None

        return eventually(find)


@contextmanager
def serving(source, *flags, token=TOKEN):
    with TemporaryDirectory() as folder:
        log_file, scratch = Path(folder, "log"), Path(folder, "tmp")
        scratch.mkdir()
        with log_file.open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "rdfreach", "serve", source, "--port", "0", *flags],
                cwd=ROOT,
                env={**os.environ, "RDFREACH_TOKEN": token, "TMPDIR": str(scratch)},
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            yield Server(process, log_file, scratch)
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()
        assert "Traceback" not in log_file.read_text(), log_file.read_text()
