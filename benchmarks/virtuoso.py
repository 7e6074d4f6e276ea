"""A Virtuoso server of our own on loopback, for benchmarks and tests.

It needs only Debian's `virtuoso-opensource-7-bin`.

    with virtuoso() as server:
        server.load(path, "urn:graph")
        requests.get(server.url, params={"query": ..., "default-graph-uri": "urn:graph"})
"""

import configparser
import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

_START_SECONDS = 180
_BUFFERS_PER_MEGABYTE = 85  # of 8 kB pages, with their overhead, as Virtuoso's manual advises


def is_installed() -> bool:
    return all(map(shutil.which, ("virtuoso-t", "isql-vt")))


@dataclass(frozen=True)
class Virtuoso:
    """A running server. Its default graph is the union of all graphs, its own included."""

    url: str
    pid: int
    sql_port: int
    folder: Path

    def sql(self, statements: str) -> str:
        """Run SQL as the administrator of a new database, and return what it printed."""
        done = subprocess.run(
            ["isql-vt", f"127.0.0.1:{self.sql_port}", "dba", "dba", "VERBOSE=OFF", "BANNER=OFF"],
            input=f"SET MACRO_SUBSTITUTION OFF;\n{statements}\n",
            capture_output=True,
            text=True,
        )
        if done.returncode or "*** Error" in done.stdout + done.stderr:
            raise RuntimeError(f"Virtuoso refused: {done.stderr}{done.stdout}")
        return done.stdout.replace("SQL> ", "").strip()

    def load(self, file: Path, graph: str) -> None:
        """Bulk-load a .nt, .nq, .ttl, .trig or .rdf file, which may be gzipped, into `graph`."""
        link = Path(tempfile.mkdtemp(dir=self.folder)) / file.name
        link.symlink_to(file.resolve())
        errors = self.sql(
            f"ld_add({_quoted(str(link))}, {_quoted(graph)});\nrdf_loader_run();\ncheckpoint;\n"
            "SELECT ll_error FROM DB.DBA.load_list WHERE ll_error IS NOT NULL;\n"
            "DELETE FROM DB.DBA.load_list;"
        )
        if errors:
            raise RuntimeError(f"Virtuoso could not load {file}: {errors}")


@contextmanager
def virtuoso(megabytes: int = 128, max_rows: int | None = None) -> Iterator[Virtuoso]:
    """An empty server with that much cache. `max_rows` caps its answers, as public ones do."""
    with tempfile.TemporaryDirectory(prefix="virtuoso-") as name:
        folder, (sql_port, http_port) = Path(name), _free_ports()
        _configure(folder, sql_port, http_port, megabytes, max_rows)
        log = folder / "output.log"
        with log.open("wb") as output:
            command = ["virtuoso-t", "+foreground", "+configfile", "virtuoso.ini"]
            process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        try:
            deadline = time.monotonic() + _START_SECONDS
            while b"Server online at" not in log.read_bytes():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"Virtuoso did not start:\n{log.read_text()}")
                time.sleep(0.1)
            yield Virtuoso(f"http://127.0.0.1:{http_port}/sparql", process.pid, sql_port, folder)
        finally:
            process.kill()
            process.wait()


def _configure(
    folder: Path, sql_port: int, http_port: int, megabytes: int, max_rows: int | None
) -> None:
    buffers = megabytes * _BUFFERS_PER_MEGABYTE
    settings = configparser.ConfigParser(interpolation=None)
    settings.optionxform = str
    settings["Database"] = {"DatabaseFile": "virtuoso.db", "TempStorage": "TempDatabase"}
    settings["TempDatabase"] = {"DatabaseFile": "temp.db", "TransactionFile": "temp.trx"}
    settings["Parameters"] = {
        "ServerPort": f"127.0.0.1:{sql_port}",
        "DisableUnixSocket": 1,
        "DirsAllowed": folder,
        "NumberOfBuffers": buffers,
        "MaxDirtyBuffers": buffers * 3 // 4,
        "MaxQueryMem": f"{megabytes}M",
        "ThreadsPerQuery": os.cpu_count() or 1,
        "CaseMode": 2,
    }
    settings["HTTPServer"] = {"ServerPort": f"127.0.0.1:{http_port}", "ServerThreads": 10}
    settings["SPARQL"] = {} if max_rows is None else {"ResultSetMaxRows": max_rows}
    with (folder / "virtuoso.ini").open("w") as file:
        settings.write(file)


def _free_ports() -> tuple[int, int]:
    with socket.socket() as first, socket.socket() as second:
        first.bind(("127.0.0.1", 0))
        second.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


def _quoted(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"
