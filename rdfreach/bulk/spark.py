"""Runs the same steps on Apache Spark.

Tables stay Parquet folders, which the driver and every executor must see under the same path.
The driver only streams finished, sorted tables into the index files.
"""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple, TypeVar

from rdfreach.bulk.job import Job
from rdfreach.bulk.runner import Runner, Slicer
from rdfreach.errors import ArgumentError, StoreError
from rdfreach.io.remote.access import without_secrets
from rdfreach.io.report import load_error
from rdfreach.storage.files import remove

try:
    from py4j.protocol import Py4JError
    from pyspark.errors import PySparkException
    from pyspark.sql import SparkSession, functions
except ImportError:
    raise ArgumentError("Building on Spark needs: pip install 'rdfreach[spark]'") from None

T = TypeVar("T")
R = TypeVar("R")

_SETTINGS = {
    # Adaptive execution splits the partitions of a join that a hub makes large.
    "spark.sql.adaptive.enabled": "true",
    "spark.sql.adaptive.skewJoin.enabled": "true",
    # It compares bytes, and a hub's rows compress far better than others.
    "spark.sql.adaptive.skewJoin.skewedPartitionFactor": "2",
    "spark.sql.adaptive.forceOptimizeSkewedJoin": "true",
    # A file that cannot be read must not pass for an empty one.
    "spark.sql.files.ignoreCorruptFiles": "false",
    "spark.sql.files.ignoreMissingFiles": "false",
    # Compressed sizes understate what a broadcast would bring to the driver.
    "spark.sql.autoBroadcastJoinThreshold": "2MB",
}
# The driver reads a file in slices, and each slice decodes the row groups that it touches.
_ROW_GROUP_BYTES = 4 << 20


class File(NamedTuple):
    url: str
    size: int
    modified: datetime


class _SharedSession:
    """The one Spark context of a process. The last build to leave stops it, if a build began it."""

    def __init__(self) -> None:
        self._mutex = threading.Lock()
        self._builds = 0
        # A context keeps the name that it began with, which so tells whose it is.
        self._name = f"rdfreach-{os.urandom(6).hex()}"

    def join(self, master: str) -> Any:
        with self._mutex:
            try:
                session = SparkSession.active()  # of this thread, or else of any
            except PySparkException:
                builder = SparkSession.builder.master(master).appName(self._name)
                session = builder.config("spark.ui.showConsoleProgress", "false").getOrCreate()
            own = session.newSession()
            self._builds += 1
            return own

    def leave(self, session: Any) -> None:
        with self._mutex:
            self._builds -= 1
            if not self._builds and session.sparkContext.appName == self._name:
                session.stop()


_session = _SharedSession()


class SparkRunner(Runner):
    """Joins the program's Spark session if it has one, and otherwise starts and stops its own."""

    is_distributed = True

    def __init__(self, job: Job, master: str) -> None:
        if master.startswith("local"):
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        try:
            self._spark = _session.join(master)
        except (Py4JError, PySparkException) as error:
            raise StoreError(
                f"Cannot start Spark on {master!r}; it needs a master URL and Java 17 or later: "
                f"{_cause(error)}"
            ) from error
        for key, value in _SETTINGS.items():
            self._spark.conf.set(key, value)
        self._tag = f"rdfreach-{os.urandom(6).hex()}"
        self._listed: dict[str, list[File]] = {}
        super().__init__(job)

    def close(self) -> None:
        super().close()
        _session.leave(self._spark)

    def distribute(self, work: Callable[[T], R], tasks: Sequence[T]) -> list[R]:
        """Run each task on an executor. The results come to the driver, so they must be small."""
        spread = self._spark.sparkContext.parallelize(tasks, max(len(tasks), 1))
        return self._run(spread.map(work).collect)

    def list_files(self, url: str) -> list[File]:
        """The files that a URL names. It may be that of a folder, or a pattern."""
        if url not in self._listed:
            with _reading(url):
                listing = self._files(url).select("path", "length", "modificationTime")
                self._listed[url] = sorted(File(*row) for row in self._watched(listing.collect))
            if not self._listed[url]:
                advice = "Spark passes over empty files, and names that begin with _ or a dot."
                raise load_error(without_secrets(url), f"It holds no files. {advice}")
        return self._listed[url]

    def map_lines(self, url: str, work: Callable[[int, Iterable[Any]], list[R]]) -> list[R]:
        """Give each task its number and its lines, as (file, where its split starts, bytes)."""
        with _reading(url):
            return self._watched(self._lines(url).rdd.mapPartitionsWithIndex(work).collect)

    def count_lines(self, url: str, file: str, end: int) -> int:
        """The lines in those splits of a file that start before `end`."""
        earlier = (functions.col("file") == file) & (functions.col("start") < end)
        with _reading(url):
            return int(self._watched(self._lines(url).where(earlier).count))

    def for_each_file(self, url: str, names: list[str], work: Callable[[str, bytes], None]) -> None:
        """Call `work` on an executor with the name and the content of each of these files."""
        with _reading(url):
            files = self._files(url).where(functions.col("path").isin(names))
            self._watched(partial(files.select("path", "content").foreach, lambda row: work(*row)))

    def attach(self, name: str) -> None:
        self._run(lambda: self._table(name).createOrReplaceTempView(name))

    def number(self, name: str) -> None:
        pairs = [(part.name, first) for part, first in self._first_rows(name)]
        first_of = functions.create_map(*(functions.lit(cell) for pair in pairs for cell in pair))
        place = first_of[functions.col("_metadata.file_name")] + functions.col(
            "_metadata.row_index"
        )
        self._table(name).withColumn("number", place.cast("int")).createOrReplaceTempView(name)

    def attach_text(self, name: str, columns: Sequence[str], longest_line: int) -> None:
        lines = self._spark.read.text(self._pattern(name), lineSep="\n", pathGlobFilter="*.tsv")
        cells = functions.split("value", "\t")
        named = (cells[place].alias(column) for place, column in enumerate(columns))
        lines.select(*named).createOrReplaceTempView(name)

    def view(self, name: str, query: str) -> None:
        self._spark.sql(query).createOrReplaceTempView(name)

    def save_distinct(self, name: str, table: str, column: str) -> int:
        return self.save(name, f"SELECT DISTINCT {column} FROM {table}")

    def digest(self, text: str) -> str:
        return f"xxhash64({text})"

    def _save(self, name: str, query: str, sliced: Slicer | None, slices: int = 1) -> int:
        remove(self.path(name))
        writer = self._spark.sql(query).write.option("parquet.block.size", _ROW_GROUP_BYTES)
        self._run(partial(writer.parquet, f"file://{self.path(name)}"))
        self.attach(name)
        return sum(count for _, count in self._parts(name))

    def _files(self, url: str) -> Any:
        return self._spark.read.load(url, "binaryFile", recursiveFileLookup=True)

    def _lines(self, url: str) -> Any:
        # As bytes: Spark would replace what is not UTF-8, and say nothing.
        return self._spark.read.text(url, recursiveFileLookup=True).selectExpr(
            "_metadata.file_path AS file",
            "_metadata.file_block_start AS start",
            "CAST(value AS BINARY) AS line",
        )

    def _table(self, name: str) -> Any:
        return self._spark.read.parquet(self._pattern(name))

    def _pattern(self, name: str) -> str:
        return "file://" + re.sub(r"[*?[\]{}\\]", r"\\\g<0>", str(self.path(name)))

    def _run(self, work: Callable[[], R]) -> R:
        try:
            return self._watched(work)
        except (Py4JError, PySparkException) as error:
            raise StoreError(
                "A step failed on Spark. Every executor needs rdfreach installed, and must see "
                f"the dumps and {self.job.folder.parent} under the same paths: {_cause(error)}"
            ) from error

    def _watched(self, work: Callable[[], R]) -> R:
        context = self._spark.sparkContext

        def tagged() -> R:
            context.addJobTag(self._tag)
            return work()

        self.job.check()
        return self.job.watch(tagged, partial(context.cancelJobsWithTag, self._tag))


@contextmanager
def _reading(url: str) -> Iterator[None]:
    try:
        yield
    except (Py4JError, PySparkException) as error:
        cause = without_secrets(_cause(error))
        raise load_error(without_secrets(url), f"Spark cannot read it: {cause}") from None


def _cause(error: Exception) -> str:
    """The message without Java's stack."""
    lines = (line for line in str(error).splitlines() if not line.startswith(("\t", " ")))
    return " ".join(lines)[:600]
