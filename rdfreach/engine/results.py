"""Query results that behave as pyoxigraph's do."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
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
T = TypeVar("T")
Output: TypeAlias = IO[bytes] | str | os.PathLike[str] | None

_TSV = ox.QueryResultsFormat.TSV
_LARGEST_BATCH = 256


class OxigraphRows(Generic[Row]):
    """One of Oxigraph's iterators, which the store can take away when it closes.

    Rows are fetched in growing batches: a loop over them runs in C, and the clock and the guard
    are still looked at before any row is given out.
    """

    def __init__(
        self,
        rows: Iterator[Row],
        core: Core,
        request: Request | None = None,
        guard: Guard | None = None,
    ) -> None:
        self._rows: Iterator[Row] | None = rows
        self._core: Core | None = core  # the store stays open for as long as this is being read
        self._request = request
        self._deadline = Deadline() if request is None else request.deadline
        self._guard = guard
        self._thread = threading.get_ident()
        self.is_untouched = True
        core.readers.add(self)

    def settle(self) -> None:
        if self._request is not None:
            self._request.settle()

    def abandon(self) -> None:
        # Oxigraph's iterator may be neither used nor freed by another thread.
        if self._thread == threading.get_ident():
            self._rows = None
        self._core = self._request = None

    def batches(self) -> Iterator[list[Row]]:
        size = 1
        while True:
            self._deadline.check()
            batch = self._apply(self._fetch, size)
            if len(batch) < size:
                self._rows = self._core = self._request = None
                yield batch
                return
            yield batch
            size = min(4 * size, _LARGEST_BATCH)

    def serialize(self, output: Output, format: Any) -> bytes | None:
        return self._apply(self._serialize, output, format)

    # No frame may hold the iterator, or a kept traceback would keep the folder locked.

    def _fetch(self, count: int) -> list[Row]:
        return list(islice(self._rows or (), count))

    def _serialize(self, output: Output, format: Any) -> bytes | None:
        return cast("Any", self._rows).serialize(output, format)

    def _apply(self, action: Callable[..., T], *arguments: Any) -> T:
        if self._thread != threading.get_ident():
            raise StoreError("A result must be read in the thread that ran the query.")
        if self._rows is None or self._core is None:
            self._rows = None
            raise StoreError("The store was closed before this result had been read.")
        self.is_untouched = False
        try:
            return action(*arguments)
        finally:
            if self._guard is not None:
                self._guard.check()

    @property
    def serializes_itself(self) -> bool:
        return self.is_untouched and self._deadline.seconds is None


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

    def batches(self) -> Iterator[list[ox.QuerySolution]]:
        self.is_untouched = False
        for chunk in self.chunks:
            yield list(cast("ox.QuerySolutions", ox.parse_query_results(self.header + chunk, _TSV)))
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


def streamed(source: OxigraphRows[Row] | ArrayRows) -> Iterator[Any]:
    return chain.from_iterable(source.batches())
