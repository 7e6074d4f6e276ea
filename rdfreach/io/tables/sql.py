"""A scratch DuckDB database, and writing values into its SQL."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from rdfreach.errors import LimitError
from rdfreach.io.scratch_database import connect

_THREAD_BYTES = 128 << 20


class Scratch:
    """A database and a folder that last for one load."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, folder: Path) -> None:
        self.connection, self.folder = connection, folder

    def run(self, statement: str) -> list[Any]:
        return self.connection.execute(statement).fetchall()

    def counts(self, *conditions: str) -> list[int]:
        """How many rows of the table `cells` meet each condition."""
        counted = ", ".join(f"count(*) FILTER ({condition})" for condition in conditions)
        return list(self.run(f"SELECT {counted} FROM cells")[0])


@contextmanager
def scratch(memory_limit: int | None, place: Path | None = None) -> Iterator[Scratch]:
    with TemporaryDirectory(prefix="rdfreach-table-", dir=place) as folder:
        config: dict[str, Any] = {"temp_directory": folder}
        if memory_limit is not None:
            # Oxigraph fills the other half while the rows are read out.
            config |= {"memory_limit": f"{max(memory_limit // 2, _THREAD_BYTES)}B", "threads": 1}
        with closing(connect(**config)) as connection:
            try:
                yield Scratch(connection, Path(folder))
            except duckdb.OutOfMemoryException as error:
                raise LimitError("The table needs more memory. Raise memory_limit.") from error


def quoted(text: str) -> str:
    """An SQL expression for `text`."""
    return "('" + text.replace("'", "''").replace("\0", "' || chr(0) || '") + "')"


def listed(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(quoted, texts))}]"


def matches(value: str, pattern: str) -> str:
    return f"regexp_full_match({value}, {quoted(pattern)})"


def replaced(value: str, pattern: str, by: str) -> str:
    return f"regexp_replace({value}, {quoted(pattern)}, {quoted(by)}, 'g')"
