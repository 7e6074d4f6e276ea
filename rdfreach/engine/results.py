"""Query results that behave as pyoxigraph's do."""

import os
import weakref
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, islice
from threading import get_ident
from typing import IO, Any, Generic, TypeAlias, TypeVar, cast

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.draw import Tabular
from rdfreach.engine.core import Core
from rdfreach.engine.guard import Guard
from rdfreach.engine.request import Request
from rdfreach.errors import StoreError
from rdfreach.graph.terms import encode
from rdfreach.storage.streams import as_file

Row = TypeVar("Row")
Output: TypeAlias = IO[bytes] | str | os.PathLike[str] | None

_TSV = ox.QueryResultsFormat.TSV
_WRONG_THREAD = "A result must be read in the thread that ran the query."


class OxigraphRows(Generic[Row]):
    """One of Oxigraph's iterators, which the store can take away when it closes.

    No frame may hold the iterator in a variable, or a kept traceback would keep the folder locked.
    Rows are passed on one at a time: holding even a few hundred makes allocating them much slower.
    """

    def __init__(
        self,
        rows: Iterator[Row],
        core: Core,
        request: Request | None = None,
        guard: Guard | None = None,
    ) -> None:
        self._rows: Any = rows
        self._core: Core | None = core  # the store stays open for as long as this is being read
        self._request = request
        self._deadline = Deadline() if request is None else request.deadline
        self._guard = guard
        self._thread = get_ident()
        self._reading: weakref.ref[Generator[Row, None, None]] | None = None
        self._is_untouched = True
        self._is_abandoned = False
        core.readers.add(self)

    def settle(self) -> None:
        if self._request is not None:
            self._request.settle()

    def abandon(self) -> None:
        self._is_abandoned = self._core is not None
        self._core = self._request = None
        if self._thread == get_ident():  # no other thread may use or free Oxigraph's iterator
            self._rows = None
            if self._reading is not None and (reading := self._reading()) is not None:
                reading.close()

    def stream(self) -> Iterator[Row]:
        reading = self._read()
        self._reading = weakref.ref(reading)
        return chain(reading, iter(self._check_not_abandoned, None))

    @property
    def serializes_itself(self) -> bool:
        return self._is_untouched and self._deadline.seconds is None

    def serialize(self, output: Output, format: Any) -> bytes | None:
        self._begin()
        try:
            return self._rows.serialize(output, format)
        finally:
            self._check()

    def _read(self) -> Generator[Row, None, None]:
        self._begin()
        thread, is_watched = self._thread, self._guard or self._deadline.seconds is not None
        try:
            for row in self._rows:
                if is_watched:
                    self._check()
                yield row
                if get_ident() != thread:
                    raise StoreError(_WRONG_THREAD)
        except Exception:
            self._check_guard()  # a failure of ours comes before what it made Oxigraph say
            raise
        self._check_guard()
        self._rows = self._core = self._request = None

    def _begin(self) -> None:
        if self._thread != get_ident():
            raise StoreError(_WRONG_THREAD)
        self._check_not_abandoned()
        self._deadline.check()
        self._is_untouched = False

    def _check(self) -> None:
        self._check_guard()
        self._deadline.check()

    def _check_guard(self) -> None:
        if self._guard is not None:
            self._guard.check()

    def _check_not_abandoned(self) -> Any:
        if self._is_abandoned:
            raise StoreError("The store was closed before this result had been read.")


class ArrayRows:
    """Rows that come from the arrays, as TSV."""

    def __init__(self, header: bytes, chunks: Iterator[bytes], request: Request) -> None:
        self.header = header
        self.chunks = chunks
        self.is_untouched = True
        self._request: Request | None = request
        if request.vertex_sets:
            request.core.readers.add(self)

    def settle(self) -> None:
        if self._request is not None:
            self._request.settle()

    def abandon(self) -> None:
        self._request = None

    def stream(self) -> Iterator[ox.QuerySolution]:
        self.is_untouched = False
        thread = get_ident()
        for chunk in self.chunks:
            for row in cast("ox.QuerySolutions", ox.parse_query_results(self.header + chunk, _TSV)):
                yield row
                if get_ident() != thread:
                    raise StoreError(_WRONG_THREAD)
        self._request = None


def tsv_header(variables: Iterable[ox.Variable]) -> bytes:
    return "\t".join(map(str, variables)).encode() + b"\n"


class Solutions(Tabular):
    """The rows of a SELECT query. It passes for a `pyoxigraph.QuerySolutions`."""

    def __init__(
        self,
        variables: list[ox.Variable],
        rows: Iterable[ox.QuerySolution],
        source: OxigraphRows[ox.QuerySolution] | ArrayRows | None = None,
    ) -> None:
        self.variables = variables
        self._rows = iter(rows)
        self._source = source

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return ox.QuerySolutions

    def __iter__(self) -> Iterator[ox.QuerySolution]:
        return self._rows

    def __next__(self) -> ox.QuerySolution:
        return next(self._rows)

    def __dir__(self) -> list[str]:
        return [*dir(Solutions), *vars(self)]

    def _peek(self, count: int) -> list[ox.QuerySolution]:
        first = list(islice(self._rows, count))
        self._rows = chain(first, self._rows)
        return first

    def __repr__(self) -> str:
        return f"<Solutions {' '.join(map(str, self.variables))}>"

    def serialize(
        self, output: Output = None, format: ox.QueryResultsFormat | None = None
    ) -> bytes | None:
        """Write the remaining rows to a file or path, or else return them."""
        source = self._source
        if isinstance(source, OxigraphRows) and source.serializes_itself:
            return source.serialize(output, format)
        chunks = source.chunks if isinstance(source, ArrayRows) and source.is_untouched else None
        failure: list[BaseException] = []

        def tsv() -> Iterator[bytes]:
            try:
                yield tsv_header(self.variables)
                yield from map(_tsv_line, self._rows) if chunks is None else chunks
            except BaseException as error:
                failure.append(error)
                raise

        try:
            rows = cast("ox.QuerySolutions", ox.parse_query_results(as_file(tsv()), _TSV))
            return rows.serialize(output, format)
        finally:
            if failure:  # Oxigraph reports it as a failure to read
                raise failure[0]


def _tsv_line(row: ox.QuerySolution) -> bytes:
    return b"\t".join([b"" if term is None else encode(term) for term in row]) + b"\n"


class Triples:
    """The triples of a CONSTRUCT or DESCRIBE query. It passes for a `pyoxigraph.QueryTriples`."""

    def __init__(
        self, triples: Iterable[ox.Triple], source: OxigraphRows[ox.Triple] | None = None
    ) -> None:
        self._triples = iter(triples)
        self._source = source

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return ox.QueryTriples

    def __iter__(self) -> Iterator[ox.Triple]:
        return self._triples

    def __next__(self) -> ox.Triple:
        return next(self._triples)

    def __repr__(self) -> str:
        return "<Triples>"

    def serialize(self, output: Output = None, format: ox.RdfFormat | None = None) -> bytes | None:
        """Write the remaining triples to a file or path, or else return them."""
        if self._source is not None and self._source.serializes_itself:
            return self._source.serialize(output, format)
        return ox.serialize(self._triples, output, format)


Result: TypeAlias = Solutions | Triples | ox.QueryBoolean

ANSWERS = tuple(
    cast("ox.QueryBoolean", ox.parse_query_results(b, _TSV)) for b in (b"false", b"true")
)
