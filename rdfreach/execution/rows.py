"""Where a result's rows come from. Rows that cannot be had raise; they never just end."""

import weakref
from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from threading import get_ident
from typing import Any, Generic, TypeVar

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.errors import StoreError
from rdfreach.execution.guard import Guard
from rdfreach.execution.request import Request
from rdfreach.transactions.open_store import OpenStore

Row = TypeVar("Row")

TSV = ox.QueryResultsFormat.TSV
BROKEN = "An earlier error ended this result. Run the query again."
_CLOSED = "The store was closed before this result had been read."
_WRONG_THREAD = "A result must be read in the thread that ran the query."


class OxigraphRows(Generic[Row]):
    """One of Oxigraph's iterators, which the store can take away when it closes.

    No frame may hold the iterator in a variable, or a kept traceback would keep the folder locked.
    Rows are passed on one at a time: holding even a few hundred makes allocating them much slower.
    """

    def __init__(
        self,
        rows: Iterator[Row],
        core: OpenStore,
        request: Request | None = None,
        guard: Guard | None = None,
    ) -> None:
        self._rows: Any = rows
        self._core: OpenStore | None = (
            core  # the store stays open for as long as this is being read
        )
        self._request = request
        self._deadline = Deadline() if request is None else request.deadline
        self._guard = guard
        self._is_watched = guard is not None or self._deadline.seconds is not None
        self._thread = get_ident()
        self._reading: weakref.ref[Generator[Row, None, None]] | None = None
        self._is_untouched = True
        self._failure: str | None = None
        core.readers.add(self)

    def materialise(self) -> None:
        if self._request is not None:
            self._request.materialise()

    def abandon(self) -> None:
        if self._core is not None:
            self._failure = _CLOSED
        self._core = self._request = None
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
        """For a caller that calls `check_readable` before each run of rows.

        With no folder to release and nothing to watch, no Python code need run between rows.
        """
        assert self._core is not None
        if self._is_watched or self._core.database.path is not None:
            return self.stream()
        return chain(iter(self._begin, None), self._rows, iter(self._release, None))

    def check_readable(self) -> None:
        if self._failure is not None:
            self._check()  # a timeout stays a timeout
            raise StoreError(self._failure)
        if self._thread != get_ident() and self._rows is not None:
            raise StoreError(_WRONG_THREAD)

    @property
    def serializes_itself(self) -> bool:
        return self._is_untouched and self._deadline.seconds is None

    def serialize(self, output: Any, format: Any) -> bytes | None:
        self._begin()
        try:
            return self._rows.serialize(output, format)
        finally:
            self._check()

    def _read(self) -> Generator[Row, None, None]:
        thread, is_watched = self._thread, self._is_watched
        try:
            for row in self._rows:
                if is_watched:
                    self._check()
                yield row
                if get_ident() != thread:
                    raise StoreError(_WRONG_THREAD)
            self._check_guard()
        except BaseException as error:
            self._failure = self._failure or BROKEN
            if isinstance(error, Exception):
                self._check_guard()  # a failure of ours comes before what it made Oxigraph say
            raise
        self._release()

    def _begin(self) -> None:
        self.check_readable()
        self._deadline.check()
        self._is_untouched = False

    def _release(self) -> None:
        self._rows = self._core = self._request = None

    def _check(self) -> None:
        self._check_guard()
        self._deadline.check()

    def _check_guard(self) -> None:
        if self._guard is not None:
            self._guard.check()

    def _check_not_failed(self) -> None:
        if self._failure is not None:
            self.check_readable()


class ArrayRows:
    """Rows that come from the arrays, as TSV. They belong to the thread that reads the first."""

    def __init__(
        self, variables: Iterable[ox.Variable], chunks: Iterator[bytes], request: Request
    ) -> None:
        self.chunks = chunks
        self.is_untouched = True
        self._header = tsv_header(variables)
        self._request: Request | None = request
        self._deadline = request.deadline
        self._thread: int | None = None
        self._parsed: Any = None
        self._has_failed = False
        if request.vertex_sets:
            request.core.readers.add(self)

    def materialise(self) -> None:
        if self._request is not None:
            self._request.materialise()

    def abandon(self) -> None:
        self._request = None

    def stream(self) -> Iterator[ox.QuerySolution]:
        return chain(self._read(), iter(self.check_readable, None))

    def check_readable(self) -> None:
        if self._has_failed:
            self._deadline.check()  # a timeout stays a timeout
            raise StoreError(BROKEN)
        if self._thread is not None and self._thread != get_ident():
            raise StoreError(_WRONG_THREAD)

    def _read(self) -> Iterator[ox.QuerySolution]:
        self.is_untouched = False
        thread = self._thread = get_ident()
        try:
            for chunk in self.chunks:
                # Not held by this frame alone: freed in the wrong thread, it would erase the error.
                self._parsed = ox.parse_query_results(self._header + chunk, TSV)
                for row in self._parsed:
                    yield row
                    if get_ident() != thread:
                        raise StoreError(_WRONG_THREAD)
        except BaseException:
            self._has_failed = True
            raise
        self._request = self._parsed = self._thread = None


def tsv_header(variables: Iterable[ox.Variable]) -> bytes:
    return "\t".join(map(str, variables)).encode() + b"\n"
