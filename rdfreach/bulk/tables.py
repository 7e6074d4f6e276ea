"""From tables to a dump of the triples that `load_table` would add.

A column's type depends on all of its cells, so the one process reads all of a table.
"""

import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pyoxigraph as ox

from rdfreach.bulk.job import scratch
from rdfreach.bulk.runner import Runner
from rdfreach.bulk.staging import Predicates
from rdfreach.io.report import TableReport, Tally
from rdfreach.io.tables import sql
from rdfreach.io.tables.loading import TableRules, TableTriples
from rdfreach.io.tables.reading import read_table

if TYPE_CHECKING:
    from rdfreach.bulk.spark import SparkRunner


def write_triples(
    runner: Runner,
    tables: Sequence[str | Path],
    urls: Sequence[str],
    rules: TableRules,
    relations: Predicates,
    folder: Path,
) -> TableReport:
    """Write N-Quads to a new `folder`. Those `tables` that are `urls` are read through Spark."""
    job, stop = runner.job, threading.Event()

    def check(*_: object) -> None:
        if stop.is_set():
            raise CancelledError

    tally = Tally(check)
    with (
        scratch(runner.path("fetched")) as copies,
        sql.scratch(job.memory_limit, job.folder) as work,
    ):
        files: list[Any] = []
        for number, table in enumerate(tables):
            if table not in urls:
                files.append(table)
                continue
            from rdfreach.bulk.urls import fetch_tables

            fetched = fetch_tables(
                cast("SparkRunner", runner), str(table), copies / str(number), tally
            )
            files += (_Copy(name, path) for name, path in fetched)

        def write() -> TableReport:
            table = read_table(files, rules.options, work, tally)
            triples = TableTriples(table, rules.base, rules.prefixes, relations=relations)
            tally.done, tally.total = 0, triples.rows
            folder.mkdir()
            with open(folder / "triples.nq", "wb") as file:
                for lines in triples.document().chunks:
                    file.write(_in_graph(lines, rules))
            return triples.report()

        def cancel() -> None:
            stop.set()
            work.connection.interrupt()

        return job.watch(
            write, cancel, lambda: job.report("Reading tables", tally.done, tally.total or 1)
        )


def _in_graph(lines: bytes, rules: TableRules) -> bytes:
    if rules.graph is None or isinstance(rules.graph, ox.DefaultGraph):
        return lines
    return lines.replace(b" .\n", f" {rules.graph} .\n".encode())


class _Copy:
    """A copy of a file, which errors call by the original's name. It is open only while read."""

    def __init__(self, name: str, path: Path) -> None:
        self.name, self._path, self._done = name, path, 0

    def read(self, size: int) -> bytes:
        with self._path.open("rb") as file:
            file.seek(self._done)
            self._done += len(chunk := file.read(size))
        return chunk
