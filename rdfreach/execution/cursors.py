"""Where a result's rows come from. Rows that cannot be had raise; they never just end."""

import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from itertools import chain, islice, repeat, starmap
from operator import itemgetter
from threading import get_ident
from typing import Any, Generic, TypeVar

import pyoxigraph as ox

from rdfreach.collector import uncollected
from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError, StoreError
from rdfreach.execution.batch import Batch
from rdfreach.execution.request import Source
from rdfreach.execution.terms import Terms

Row = TypeVar("Row")

BROKEN = "An earlier error ended this result. Run the query again."
_CLOSED = "The store was closed before this result had been read."
_WRONG_THREAD = "A result must be read in the thread that ran the query."
# Terms are made for a few rows at first, for a reader who stops early.
_FIRST_ROWS, _MOST_ROWS = 256, 1 << 14
_ROWS_IN_A_BATCH = 4096


def batches_of(
    rows: Iterator[Iterable[Any]], names: Sequence[str], terms: Terms
) -> Iterator[Batch]:
    """Rows of terms, by column."""
    while some := list(map(tuple, islice(rows, _ROWS_IN_A_BATCH))):
        columns = map(terms.ids_of, zip(*some, strict=True))
        yield Batch(len(some), dict(zip(names, columns, strict=True)))


class OxigraphCursor(Generic[Row]):
    """One of Oxigraph's iterators, which the store can take away when it closes.

    No frame may hold the iterator in a variable, or a kept traceback would keep the folder locked.
    Rows are passed on one at a time: holding even a few hundred makes allocating them much slower.
    """

    def __init__(self, rows: Iterator[Row], core: Source, deadline: Deadline | None = None) -> None:
        self._rows: Any = rows
        self._core: Source | None = core  # the store stays open for as long as this is being read
        self._deadline = deadline or Deadline()
        self._is_timed = self._deadline.seconds is not None
        self._thread = get_ident()
        self._reading: weakref.ref[Generator[Row, None, None]] | None = None
        self._tap: list[Iterator[Row]] = []  # `quick_stream` reads its last iterator
        self._is_untouched = True
        self._failure: str | None = None
        self.has_triples = isinstance(rows, ox.QueryTriples)
        self.variables = rows.variables if isinstance(rows, ox.QuerySolutions) else []
        core.readers.add(self)

    def abandon(self) -> None:
        """Let go of Oxigraph, for the store is closing."""
        if self._core is not None:
            self._failure = _CLOSED
        self._core = None
        self._tap.append(iter(()))
        if self._thread == get_ident():  # no other thread may use or free Oxigraph's iterator
            self._rows = None
            if self._reading is not None and (reading := self._reading()) is not None:
                reading.close()

    def stream(self) -> Iterator[Row]:
        """Checks at every row that it may go on."""
        reading = self._read()
        self._reading = weakref.ref(reading)
        return chain(iter(self._begin, None), reading, iter(self._check_not_failed, None))

    def quick_stream(self) -> Iterator[Row]:
        """For a caller that keeps other threads away.

        With no folder to release and no deadline, no Python code need run between rows.
        """
        assert self._core is not None
        if self._is_timed or self._core.database.path is not None:
            return self.stream()
        self._tap.append(self._rows)
        rows = map(next, map(itemgetter(-1), repeat(self._tap)))
        return chain(iter(self._begin, None), rows, iter(self._finish, None))

    def check_readable(self) -> None:
        if self._failure is not None:
            self._deadline.check()  # a timeout stays a timeout
            raise StoreError(self._failure)
        if self._thread != get_ident() and self._rows is not None:
            raise StoreError(_WRONG_THREAD)

    @property
    def serializes_itself(self) -> bool:
        return self._is_untouched and not self._is_timed

    def serialize(self, output: Any, format: Any) -> bytes | None:
        self._begin()
        return self._rows.serialize(output, format)

    def _read(self) -> Generator[Row, None, None]:
        thread, is_timed = self._thread, self._is_timed
        try:
            for row in self._rows:
                if is_timed:
                    self._deadline.check()
                yield row
                if get_ident() != thread:
                    raise StoreError(_WRONG_THREAD)
        except BaseException:
            self._failure = self._failure or BROKEN
            raise
        self._release()

    def _begin(self) -> None:
        self.check_readable()
        self._deadline.check()
        self._is_untouched = False

    def _finish(self) -> None:
        self._check_not_failed()
        self._release()

    def _release(self) -> None:
        self._rows = self._core = None

    def _check_not_failed(self) -> None:
        if self._failure is not None:
            self.check_readable()


class BatchCursor:
    """The batches of a plan. Like Oxigraph's, its rows belong to one thread: the first to read."""

    def __init__(
        self,
        columns: tuple[str, ...],
        batches: Iterator[Batch],
        terms: Terms,
        deadline: Deadline,
        has_triples: bool,
    ) -> None:
        self.columns = columns
        self.terms = terms
        self.has_triples = has_triples
        self.is_untouched = True
        self.rows_read = 0
        self._batches = batches
        self._deadline = deadline
        self._thread: int | None = None
        self._has_failed = False

    def check_readable(self) -> None:
        if self._has_failed:
            self._deadline.check()  # a timeout stays a timeout
            raise StoreError(BROKEN)
        if self._thread is not None and self._thread != get_ident():
            raise StoreError(_WRONG_THREAD)

    def batches(self) -> Iterator[Batch]:
        """The result by column. Stopping before its end leaves the cursor broken."""
        self.check_readable()
        self.is_untouched = False
        try:
            for batch in self._batches:
                self._deadline.check()
                self.rows_read += batch.size
                yield batch
        except BaseException as error:
            self._has_failed = True
            if isinstance(error, MemoryError):
                raise LimitError("the query needs more memory than the system gives") from None
            raise

    def stream(self, make_rows: Callable[..., Iterator[Row]]) -> Iterator[Row]:
        """The result row by row. `make_rows` gets a number of rows, and their terms by column.

        Each thread that reads it must first call `check_readable`.
        """
        return chain(chain.from_iterable(self._read(make_rows)), iter(self.check_readable, None))

    def _read(self, make_rows: Callable[..., Iterator[Row]]) -> Iterator[Iterator[Row]]:
        self._thread = get_ident()
        size, as_terms = _FIRST_ROWS, self.terms.terms

        def rows_of(part: Batch) -> Iterator[Row]:
            return make_rows(part.size, [as_terms(part.column(name)) for name in self.columns])

        def ready(part: Batch) -> Iterator[Row]:
            """The rows made at once, and each let go of as it is read."""
            rows = deque(rows_of(part))
            return starmap(rows.popleft, repeat((), len(rows)))

        try:
            for batch in self.batches():
                for part in (batch,) if batch.size <= size else batch.pieces(size, _MOST_ROWS):
                    self._deadline.check()
                    yield rows_of(part) if part.size < _FIRST_ROWS else uncollected(ready, part)
                    size = min(8 * size, _MOST_ROWS)
        except BaseException:
            self._has_failed = True
            raise
        self._thread = None
