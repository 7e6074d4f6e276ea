"""Query results that behave as pyoxigraph's do."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO, Generic, NoReturn, TypeAlias, cast

import pyoxigraph as ox

from rdfreach.draw import Tabular
from rdfreach.errors import StoreError
from rdfreach.execution.rows import BROKEN, TSV, ArrayRows, OxigraphRows, Row, tsv_header
from rdfreach.graph.terms import encode
from rdfreach.io.streams import as_file

Output: TypeAlias = IO[bytes] | str | os.PathLike[str] | None


class _Stream(Generic[Row]):
    """`source` is where the rows come from, unless they have all been read already."""

    def __init__(self, rows: Iterable[Row], source: OxigraphRows[Row] | ArrayRows | None) -> None:
        self._rows = iter(rows)
        self._source = source

    def __iter__(self) -> Iterator[Row]:
        if self._source is not None:
            self._source.check_readable()
        return self._rows

    def __next__(self) -> Row:
        return next(self.__iter__())


class Solutions(_Stream[ox.QuerySolution], Tabular):
    """The rows of a SELECT query. It passes for a `pyoxigraph.QuerySolutions`."""

    def __init__(
        self,
        variables: list[ox.Variable],
        rows: Iterable[ox.QuerySolution],
        source: OxigraphRows[ox.QuerySolution] | ArrayRows | None = None,
    ) -> None:
        self.variables = variables
        super().__init__(rows, source)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return ox.QuerySolutions

    def __dir__(self) -> list[str]:
        return [*dir(Solutions), *vars(self)]

    def _peek(self, count: int) -> list[ox.QuerySolution]:
        first = list(islice(self, count))
        self._rows = chain(first, self._rows)
        return first

    def __repr__(self) -> str:
        return f"<Solutions {' '.join(map(str, self.variables))}>"

    def serialize(
        self, output: Output = None, format: ox.QueryResultsFormat | None = None
    ) -> bytes | None:
        """Write the remaining rows to a file or path, or else return them."""
        source, header = self._source, tsv_header(self.variables)
        if isinstance(source, OxigraphRows) and source.serializes_itself:
            return source.serialize(output, format)
        if format is None and not isinstance(output, str | os.PathLike):
            return _converted([header], output, format)  # Oxigraph's complaint, with no row lost
        is_tsv = isinstance(source, ArrayRows) and source.is_untouched
        lines = cast("ArrayRows", source).chunks if is_tsv else map(_tsv_line, self)
        try:
            return _converted(chain([header], lines), output, format)
        except BaseException:  # Oxigraph reads ahead, so some rows are gone
            self._rows, self._source = iter(_refuse, None), None
            raise


def _converted(
    tsv: Iterable[bytes], output: Output, format: ox.QueryResultsFormat | None
) -> bytes | None:
    failure: list[BaseException] = []

    def chunks() -> Iterator[bytes]:
        try:
            yield from tsv
        except BaseException as error:
            failure.append(error)
            raise

    try:
        rows = cast("ox.QuerySolutions", ox.parse_query_results(as_file(chunks()), TSV))
        return rows.serialize(output, format)
    finally:
        if failure:  # Oxigraph reports it as a failure to read
            raise failure[0]


def _tsv_line(row: ox.QuerySolution) -> bytes:
    return b"\t".join([b"" if term is None else encode(term) for term in row]) + b"\n"


def _refuse() -> NoReturn:
    raise StoreError(BROKEN)


class Triples(_Stream[ox.Triple]):
    """The triples of a CONSTRUCT or DESCRIBE query. It passes for a `pyoxigraph.QueryTriples`."""

    def __init__(
        self, triples: Iterable[ox.Triple], source: OxigraphRows[ox.Triple] | None = None
    ) -> None:
        super().__init__(triples, source)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return ox.QueryTriples

    def __repr__(self) -> str:
        return "<Triples>"

    def serialize(self, output: Output = None, format: ox.RdfFormat | None = None) -> bytes | None:
        """Write the remaining triples to a file or path, or else return them."""
        if isinstance(self._source, OxigraphRows) and self._source.serializes_itself:
            return self._source.serialize(output, format)
        return ox.serialize(iter(self), output, format)


Result: TypeAlias = Solutions | Triples | ox.QueryBoolean

ANSWERS = tuple(
    cast("ox.QueryBoolean", ox.parse_query_results(b, TSV)) for b in (b"false", b"true")
)
