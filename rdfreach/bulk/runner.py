"""Runs relational steps on DuckDB.

A table is a folder of Parquet files, and a step is one SELECT in the SQL that DuckDB and Spark
share. The right side of a join is the one to hash. Tables enter and leave Python in chunks.
"""

import math
import os
import re
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from rdfreach.bulk.job import Job, scratch
from rdfreach.errors import LimitError
from rdfreach.io.scratch_database import connect
from rdfreach.io.streams import Chunks, chunks_of, whole_lines
from rdfreach.sizes import held_memory
from rdfreach.storage.files import failure, remove

Columns = tuple[NDArray[Any], ...]
Queries = Generator[str, None, None]
# Gives about so many queries that together make one table.
Slicer = Callable[[int], Queries]

# Joins with this to turn each row into two, for side 0 and side 1.
BOTH_SIDES = "CROSS JOIN (VALUES (0), (1)) AS sides(side)"

# Of what the limit leaves. The rest is for Python's chunks, and what DuckDB does not count.
_ENGINE_SHARE = 0.75
# What the process holds already, such as Oxigraph's caches, counts between these shares.
_HELD_SHARES = (0.2, 0.6)
# With less than this for each thread, DuckDB cannot spill.
_THREAD_BYTES = 128 << 20
_TEXT_BUFFER_BYTES = 2 << 20
# What a thread's hash table takes for a text, besides its characters.
_HASHED_TEXT_BYTES = 50
# What each file of a split takes while it is written.
_SPLIT_FILE_BYTES = 8 << 20
_HEADROOM = 1.5
_MAX_RETRIES = 4
_SAMPLES_PER_SLICE = 16


class Runner:
    """Runs SQL steps over Parquet tables within a job's memory limit."""

    is_distributed = False

    def __init__(self, job: Job) -> None:
        self.job = job
        self._folder, self._alias = job.folder, None
        if "\\" in job.folder.as_posix():  # In a pattern, DuckDB takes it for a separator.
            self._alias = TemporaryDirectory(prefix="rdfreach-")
            self._folder = Path(self._alias.name, "work")
            self._folder.symlink_to(job.folder)
        least, most = (share * job.memory_limit for share in _HELD_SHARES)
        left = job.memory_limit - min(max(held_memory(), least), most)
        self._memory = max(int(left * _ENGINE_SHARE), _THREAD_BYTES)
        self.threads = min(self._memory // _THREAD_BYTES, os.cpu_count() or 1)
        self._duckdb = connect(
            memory_limit=f"{self._memory}B",
            threads=self.threads,
            temp_directory=str(self._folder / "spill"),
            allocator_flush_threshold="8MB",
            allocator_bulk_deallocation_flush_threshold="8MB",
            enable_external_file_cache=False,
        )
        self._duckdb.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")

    def close(self) -> None:
        self._duckdb.close()
        if self._alias is not None:
            self._alias.cleanup()

    def save(self, name: str, query: str, **keys: str) -> int:
        """Make a table, and return its number of rows.

        `keys` name a column of some input tables, and promise that the query may be run apart
        on any split of that column's values.
        """
        return self._save(name, query, partial(self._by_hash, query, keys) if keys else None)

    def save_distinct(self, name: str, table: str, column: str) -> int:
        """Like `save`, for the distinct texts of a column.

        DuckDB spills text slowly and often fails to, so it gets slices that need no spilling.
        """
        query = f"SELECT DISTINCT {column} FROM {table}"
        size = f"approx_count_distinct({column}) * (avg(strlen({column})) + {_HASHED_TEXT_BYTES})"
        held = self._execute(f"SELECT coalesce({size}, 0) FROM {table}").fetchall()[0][0]
        slices = max(math.ceil(held * self.threads * _HEADROOM / self._memory), 1)
        return self._save(name, query, partial(self._by_hash, query, {table: column}), slices)

    def digest(self, text: str) -> str:
        """SQL for a 64-bit hash of a text."""
        return f"hash({text})"

    def save_sorted(self, name: str, query: str, *order: str) -> int:
        """Like `save`, for a table that keeps its rows in the order of these columns."""
        sort = f"SELECT * FROM ({query}) AS unsorted"
        ending = f"ORDER BY {', '.join(order)}"

        def by_range(count: int) -> Queries:
            cuts = self._cuts(query, order[0], count)
            lows = ["true", *(f"{order[0]} >= {cut}" for cut in cuts)]
            highs = [*(f"{order[0]} < {cut}" for cut in cuts), "true"]
            for low, high in zip(lows, highs, strict=True):
                yield f"{sort} WHERE {low} AND {high} {ending}"

        return self._save(name, f"{sort} {ending}", by_range)

    def attach(self, name: str) -> None:
        """Let queries use a table whose files are there."""
        self.view(name, f"SELECT * FROM {_scan(self.path(name), '/*.parquet')}")

    def number(self, name: str) -> None:
        """Give a sorted table the column `number`: each row's place, from 0."""
        scans = (
            f"SELECT *, CAST(file_row_number + {first} AS INTEGER) AS number FROM {_scan(part)}"
            for part, first in self._first_rows(name)
        )
        self.view(name, " UNION ALL ".join(scans))

    def attach_text(self, name: str, columns: Sequence[str], longest_line: int) -> None:
        """Let queries use a folder of tab-separated files, in which nothing is quoted."""
        line = max(longest_line + 1, _TEXT_BUFFER_BYTES // 4)
        types = dict.fromkeys(columns, "VARCHAR")
        self.view(
            name,
            f"""SELECT * FROM read_csv({_pattern(self.path(name), "/*.tsv")}, columns = {types},
                delim = '\t', quote = '', escape = '', new_line = '\\n', header = false,
                auto_detect = false, hive_partitioning = false, force_not_null = {list(columns)},
                max_line_size = {line}, buffer_size = {max(2 * line, _TEXT_BUFFER_BYTES)})""",
        )

    def view(self, name: str, query: str) -> None:
        self._execute(f"CREATE OR REPLACE VIEW {name} AS {query}")

    def drop(self, *names: str) -> None:
        for name in names:
            remove(self.path(name))

    def path(self, name: str) -> Path:
        return self._folder / name

    def put(self, name: str, columns: Sequence[str], chunks: Iterable[Columns]) -> int:
        """Make a table of integer chunks. Returns its number of rows."""
        remove(self.path(name))
        self.path(name).mkdir()
        count, step = 0, self.job.chunk_rows
        for chunk in chunks:
            # Spark can share a hub's rows among tasks only if several tasks read them.
            for start in range(0, len(chunk[0]), step):
                part = tuple(column[start : start + step] for column in chunk)
                self._put_part(name, count, columns, part)
                count += len(part[0])
        if not count:
            self._put_part(name, 0, columns, tuple(np.empty(0, np.int64) for _ in columns))
        self.attach(name)
        return count

    def read(self, name: str, *columns: str) -> Iterator[Columns]:
        """Integer columns, chunk by chunk, in the table's order."""
        step = self.job.chunk_rows
        for part, count in self._parts(name):
            for start in range(0, count, step):
                self._keep_order(True)
                found = self._execute(
                    f"SELECT {', '.join(columns)} FROM {_scan(part)}"
                    f" WHERE file_row_number >= {start} AND file_row_number < {start + step}"
                ).fetchnumpy()
                yield tuple(np.asarray(found[column], np.int64) for column in columns)

    def read_lines(self, name: str, column: str) -> Chunks:
        """A text column in the table's order, as blocks of whole lines."""
        lines = self.job.folder / "lines.txt"
        for part, _ in self._parts(name):
            self._keep_order(True)
            self._execute(
                f"COPY (SELECT {column} FROM {_scan(part)}) TO {_quoted(lines)}"
                " (FORMAT csv, HEADER false, DELIMITER '\t', QUOTE '', ESCAPE '')"
            )
            with lines.open("rb") as file:
                yield from whole_lines(chunks_of(file))
            lines.unlink()

    def _save(self, name: str, query: str, sliced: Slicer | None, slices: int = 1) -> int:
        """DuckDB needs more memory to spill more. So a step that runs out is tried on one thread,
        and then in ever more slices.
        """
        threads, retries = self.threads, 0
        while True:
            self._duckdb.execute(f"SET threads = {threads}")
            try:
                if sliced is None or slices == 1:
                    return self._write(name, [query])
                with closing(sliced(slices)) as queries:
                    return self._write(name, queries)
            except LimitError:
                if threads > 1:
                    threads = 1
                elif sliced and retries < _MAX_RETRIES:
                    slices, retries = 4 * slices, retries + 1
                else:
                    raise

    def _write(self, name: str, queries: Iterable[str]) -> int:
        remove(self.path(name))
        self.path(name).mkdir()
        self._keep_order(False)  # An ORDER BY still holds.
        count = 0
        for number, query in enumerate(queries):
            target = _quoted(self.path(name) / f"part-{number}.parquet")
            copy = f"COPY ({query}) TO {target} (FORMAT parquet, ROW_GROUP_SIZE_BYTES '4MB')"
            count += self._execute(copy).fetchall()[0][0]
        self.attach(name)
        return count

    def _by_hash(self, query: str, keys: Mapping[str, str], slices: int) -> Queries:
        whole = {table: f"main.{table}" for table in keys}
        for inputs in self._split(whole, keys, slices, 1):
            tables = (f"{table} AS (SELECT * FROM {source})" for table, source in inputs.items())
            yield f"WITH {', '.join(tables)} {query}"

    def _split(
        self, inputs: Mapping[str, str], keys: Mapping[str, str], slices: int, ways_before: int
    ) -> Iterator[Mapping[str, str]]:
        """Write the inputs out by the hash of their keys, in as many passes as memory demands."""
        if slices == 1:
            yield inputs
            return
        ways = min(slices, self._memory // _SPLIT_FILE_BYTES)
        with scratch(self.path(f"split-{ways_before}")) as folder:
            for table, source in inputs.items():
                # The low bits of the hash would leave most of DuckDB's own hash table unused.
                way = f"(hash({keys[table]}) >> 24) // {ways_before} % {ways}"
                self._execute(
                    f"COPY (SELECT *, {way} AS way FROM {source}) TO {_quoted(folder / table)}"
                    " (FORMAT parquet, PARTITION_BY way, ROW_GROUP_SIZE_BYTES '1MB',"
                    " DICTIONARY_SIZE_LIMIT 0)"
                )
            for number in range(ways):
                parts = {
                    table: _scan(part, "/*.parquet")
                    if (part := folder / table / f"way={number}").exists()
                    else f"(FROM main.{table} LIMIT 0)"
                    for table in inputs
                }
                yield from self._split(parts, keys, math.ceil(slices / ways), ways_before * ways)

    def _cuts(self, query: str, column: str, slices: int) -> list[str]:
        """Values, as SQL, that cut a column into about equal slices."""
        sample = self._execute(
            f"SELECT {column} FROM ({query}) USING SAMPLE {slices * _SAMPLES_PER_SLICE} ORDER BY 1"
        ).fetchall()
        return [_quoted(str(value)) for (value,) in sample[_SAMPLES_PER_SLICE::_SAMPLES_PER_SLICE]]

    def _first_rows(self, name: str) -> list[tuple[Path, int]]:
        parts = self._parts(name)
        firsts = accumulate((count for _, count in parts), initial=0)
        return [(part, first) for (part, _), first in zip(parts, firsts, strict=False)]

    def _put_part(self, name: str, start: int, columns: Sequence[str], chunk: Columns) -> None:
        self._duckdb.register("chunk", dict(zip(columns, chunk, strict=True)))
        target = self.path(name) / f"part-{start:012}.parquet"
        self._execute(f"COPY chunk TO {_quoted(target)} (FORMAT parquet)")
        self._duckdb.unregister("chunk")

    def _parts(self, name: str) -> list[tuple[Path, int]]:
        """A table's files in order, each with its number of rows."""
        return [
            (part, self._execute(f"SELECT count(*) FROM {_scan(part)}").fetchall()[0][0])
            for part in sorted(self.path(name).glob("*.parquet"), key=_natural_order)
        ]

    def _keep_order(self, keep: bool) -> None:
        self._duckdb.execute(f"SET preserve_insertion_order = {keep}")

    def _execute(self, statement: str) -> duckdb.DuckDBPyConnection:
        self.job.check()
        try:
            return self.job.watch(lambda: self._duckdb.execute(statement), self._duckdb.interrupt)
        except duckdb.IOException as error:
            raise failure(f"build in {self.job.folder.parent}", error) from error
        except duckdb.OutOfMemoryException as error:
            if "max_temp_directory_size" in str(error):
                full = OSError("No space left to spill to")
                raise failure(f"build in {self.job.folder.parent}", full) from error
            raise LimitError(
                f"A step of this build does not fit in {self._memory / 1e6:,.0f} MB even when it "
                "spills to disk, as happens with very long terms. Raise memory_limit."
            ) from error


def _natural_order(part: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", part.name)]


def _quoted(text: Path | str) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def _pattern(path: Path, ending: str) -> str:
    return _quoted(re.sub(r"[*?[]", r"[\g<0>]", str(path)) + ending)


def _scan(path: Path, ending: str = "") -> str:
    return f"read_parquet({_pattern(path, ending)}, hive_partitioning = false)"
