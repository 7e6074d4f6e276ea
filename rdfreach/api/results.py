"""Query results that behave as pyoxigraph's do."""

import copyreg
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import IO, TYPE_CHECKING, Any, Generic, NoReturn, Self, TypeAlias, cast

import pyoxigraph as ox

from rdfreach.api.origin import Origin
from rdfreach.api.solution import solution_class, solutions
from rdfreach.deadline import Deadline
from rdfreach.draw.drawable import EDGES_IN_A_NOTEBOOK, PAGE_WIDTH, notebook_svg
from rdfreach.draw.tabular import ROWS_IN_A_NOTEBOOK, html_table
from rdfreach.errors import StoreError
from rdfreach.execution.batch import Batch
from rdfreach.execution.construct import TRIPLE
from rdfreach.execution.cursors import BROKEN, BatchCursor, OxigraphCursor, Row, batches_of
from rdfreach.execution.memory import MemoryBudget
from rdfreach.execution.queries import Answer
from rdfreach.execution.terms import Terms, terms_without_snapshot

if TYPE_CHECKING:
    from rdfreach.draw.picture import Picture

Output: TypeAlias = IO[bytes] | str | os.PathLike[str] | None

_BOOLEANS = [ox.parse_query_results(text, ox.QueryResultsFormat.TSV) for text in ("false", "true")]


def result_of(answer: Answer, origin: Origin | None = None) -> Any:
    """An answer as `Store.query` gives it."""
    if isinstance(answer, bool):
        return _BOOLEANS[answer]
    result = Triples(answer) if answer.has_triples else Solutions(answer)
    if origin is not None:
        result._origin = origin
    return result


def was_empty(result: Any, ask_again: Callable[[], Any]) -> bool:
    """Whether a result that has been read was false or had no row.

    Oxigraph does not count what it writes, so a query that it answered is asked for one row again.
    """
    if isinstance(result, ox.QueryBoolean):
        return not result
    if isinstance(result._cursor, BatchCursor):
        return not result._cursor.rows_read
    return next(iter(ask_again()), None) is None


class _Reader(threading.local):
    """Gives each thread the next row, if the cursor lets that thread read."""

    def __init__(self, cursor: BatchCursor | OxigraphCursor[Any], rows: Iterator[Any]) -> None:
        cursor.check_readable()
        self.next = rows.__next__


class _Stream(Generic[Row]):
    _origin = Origin()

    def __init__(self, cursor: BatchCursor | OxigraphCursor[Any], rows: Iterator[Row]) -> None:
        self._cursor = cursor
        self._is_broken = False
        self._reader: _Reader | _Refusing
        self._read_from(rows)

    def __dir__(self) -> list[str]:
        return [*dir(type(self)), *vars(self)]  # not those of the class that it passes for

    def __iter__(self) -> Self:
        self._cursor.check_readable()
        return self

    if TYPE_CHECKING:

        def __next__(self) -> Row: ...

    else:
        # Unlike a method, this runs no Python code for a row.
        __next__ = property(attrgetter("_reader.next"))

    def _read_from(self, rows: Iterator[Row]) -> None:
        self._rows, self._reader = rows, _Reader(self._cursor, rows)

    def _peek(self, count: int | None = None) -> list[Row]:
        """The next rows, or all that remain. They can still be read."""
        rows = list(islice(self, count))
        self._read_from(chain(rows, self._rows))
        return rows

    def _write(self, pieces: Iterable[bytes], output: Output) -> bytes | None:
        try:
            if output is None:
                return b"".join(pieces)
            is_path = isinstance(output, str | os.PathLike)
            with open(output, "wb") if is_path else nullcontext(output) as file:  # type: ignore[arg-type]
                for piece in pieces:
                    _write_whole(cast("IO[bytes]", file), piece)
                cast("IO[bytes]", file).flush()
        except BaseException:  # some rows may be gone
            self._is_broken = True
            self._reader = _Refusing()
            raise
        return None

    def _untouched_cursor(self) -> BatchCursor | None:
        cursor = self._cursor
        is_whole = isinstance(cursor, BatchCursor) and cursor.is_untouched and not self._is_broken
        return cast("BatchCursor", cursor) if is_whole else None


def _write_whole(file: IO[bytes], piece: bytes) -> None:
    """An unbuffered file may take only a part."""
    while piece and isinstance(written := file.write(piece), int):
        piece = piece[written:]


class _Refusing:
    def next(self) -> NoReturn:
        raise StoreError(BROKEN)


def _restored(names: tuple[str, ...], rows: list[Any], has_triples: bool) -> Any:
    """An unpickled result. It needs no store."""
    terms = terms_without_snapshot(MemoryBudget(None))
    batches = batches_of(iter(rows), names, terms)
    return result_of(BatchCursor(names, batches, terms, Deadline(), has_triples))


def _boolean(value: bool) -> Any:
    return _BOOLEANS[value]


copyreg.pickle(ox.QueryBoolean, lambda answer: (_boolean, (bool(answer),)))


class Solutions(_Stream[ox.QuerySolution]):
    """The rows of a SELECT query, which stream. It passes for a `pyoxigraph.QuerySolutions`.

    A row gives its terms by position, name or variable, and None where one is unbound. Reading
    raises `QueryTimeoutError` past the timeout, `LimitError` if the query needs too much memory,
    and `StoreError` in another thread or after an earlier error. A pickle holds the remaining rows.

    Attributes:
        variables: The selected variables, in order.

    >>> rows = Store().query("SELECT ?n { VALUES ?n { 1 2 } }")
    >>> rows.variables, [row["n"].value for row in rows]
    ([<Variable value=n>], ['1', '2'])
    """

    def __init__(self, cursor: BatchCursor | OxigraphCursor[ox.QuerySolution]) -> None:
        if isinstance(cursor, BatchCursor):
            self.variables = list(map(ox.Variable, cursor.columns))
            super().__init__(cursor, cast("Any", cursor.stream(partial(solutions, cursor.columns))))
        else:
            self.variables = cursor.variables
            # Oxigraph's own rows cannot be pickled.
            row = solution_class(tuple(self._names))
            super().__init__(cursor, cast("Any", map(row, cursor.quick_stream())))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return ox.QuerySolutions

    def __repr__(self) -> str:
        return f"<Solutions {' '.join(map(str, self.variables))}>"

    def _repr_html_(self) -> str:
        rows = self._peek(ROWS_IN_A_NOTEBOOK + 1)
        return html_table(self._names, rows, self._origin.short_names())

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _restored, (tuple(self._names), list(map(tuple, self._peek())), False)

    def serialize(
        self, output: Output = None, format: ox.QueryResultsFormat | None = None
    ) -> bytes | None:
        """Write the remaining rows, or return them as bytes.

        Args:
            output: A binary file or a path; None to get the bytes.
            format: JSON, XML, CSV or TSV; by default as the path's extension says.

        Raises:
            ValueError: There is no format, and no extension that names one.
            OSError: The output cannot be written.

        >>> from pyoxigraph import QueryResultsFormat
        >>> rows = Store().query("SELECT ?n { VALUES ?n { 1 2 } }")
        >>> rows.serialize(format=QueryResultsFormat.CSV)
        b'n\\r\\n1\\r\\n2\\r\\n'
        """
        from rdfreach.execution.formats import solutions_as

        if isinstance(self._cursor, OxigraphCursor) and self._cursor.serializes_itself:
            return self._cursor.serialize(output, format)
        format = _chosen(ox.QueryResultsFormat, format, output)
        return self._write(solutions_as(format, self._names, *self._by_column()), output)

    def to_pandas(self, terms: bool = False) -> Any:
        """The remaining rows as a `pandas.DataFrame`.

        Numbers, booleans, dates and times become such values, and other terms their text.

        Args:
            terms: Keep pyoxigraph's terms in the cells, so that no datatype or language is lost.

        Raises:
            ModuleNotFoundError: pandas is not installed.

        >>> Store().query("SELECT ?n { VALUES ?n { 1 2 } }").to_pandas()["n"].tolist()
        [1, 2]
        """
        from rdfreach.execution.frames import pandas_frame

        return pandas_frame(self._names, self._all_rows, terms)

    def to_arrow(self) -> Any:
        """The remaining rows as a `pyarrow.Table`.

        A column of integers, other numbers, booleans, dates or times has that type. Any other
        holds text: a literal's lexical form, or an IRI. An unbound cell is null.

        Raises:
            ModuleNotFoundError: pyarrow is not installed.

        >>> Store().query("SELECT ?n { VALUES ?n { 1 UNDEF } }").to_arrow().to_pydict()
        {'n': [1, None]}
        """
        from rdfreach.execution.frames import arrow_table

        return arrow_table(self._names, self._all_rows)

    def to_polars(self) -> Any:
        """The remaining rows as a `polars.DataFrame`, with the types of `to_arrow`.

        Raises:
            ModuleNotFoundError: Polars is not installed.

        >>> Store().query("SELECT ?n { VALUES ?n { 1 UNDEF } }").to_polars()["n"].to_list()
        [1, None]
        """
        from rdfreach.execution.frames import polars_frame

        return polars_frame(self._names, self._all_rows)

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        """The Arrow C stream interface, through pyarrow or else Polars."""
        from rdfreach.execution.frames import has_only_polars

        frame = self.to_polars() if has_only_polars() else self.to_arrow()
        return frame.__arrow_c_stream__(requested_schema)

    @property
    def _names(self) -> list[str]:
        return [variable.value for variable in self.variables]

    def _by_column(self) -> tuple[Terms, Iterator[Batch]]:
        if (cursor := self._untouched_cursor()) is not None:
            return cursor.terms, cursor.batches()
        terms = terms_without_snapshot(MemoryBudget(None))
        return terms, batches_of(self, self._names, terms)

    def _all_rows(self) -> tuple[Terms, Batch]:
        terms, batches = self._by_column()
        return terms, MemoryBudget(None).reservation("A data frame").collect(batches)


class Triples(_Stream[ox.Triple]):
    """The triples of a CONSTRUCT or DESCRIBE query. It passes for a `pyoxigraph.QueryTriples`.

    Reading raises what reading `Solutions` does.

    >>> [str(triple) for triple in Store().query("CONSTRUCT { <urn:a> <urn:p> <urn:b> } {}")]
    ['<urn:a> <urn:p> <urn:b>']
    """

    def __init__(self, cursor: BatchCursor | OxigraphCursor[ox.Triple]) -> None:
        if isinstance(cursor, BatchCursor):
            super().__init__(cursor, cursor.stream(lambda _, columns: map(ox.Triple, *columns)))
        else:
            super().__init__(cursor, cursor.quick_stream())

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return ox.QueryTriples

    def __repr__(self) -> str:
        return "<Triples>"

    def _repr_svg_(self) -> str | None:
        triples = self._peek(EDGES_IN_A_NOTEBOOK + 1)
        fits = 0 < len(triples) <= EDGES_IN_A_NOTEBOOK
        return notebook_svg(self._picture_of(triples)) if fits else None

    def _repr_html_(self) -> str | None:
        """A table, only where there is no picture: a notebook prefers HTML."""
        if self._repr_svg_() is not None:
            return None
        triples, header = self._peek(ROWS_IN_A_NOTEBOOK + 1), ("subject", "predicate", "object")
        return html_table(header, triples, self._origin.short_names(), "triple")

    def _picture_of(self, triples: list[ox.Triple]) -> "Picture":
        from rdfreach.draw.picture import with_records

        return with_records(triples, self._origin.names({term for t in triples for term in t}))

    def to_svg(self, width: float = PAGE_WIDTH) -> str:
        """An SVG picture of the remaining triples, which can still be read afterwards.

        It runs left to right if that fits `width` pixels, else the narrower way.

        Raises:
            LimitError: There are too many to draw.

        >>> Store().query("CONSTRUCT { <urn:a> <urn:p> <urn:b> } {}").to_svg().startswith("<svg")
        True
        """
        from rdfreach.draw.svg import to_svg

        return to_svg(self._picture_of(self._peek()), width)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _restored, (TRIPLE, self._peek(), True)

    def serialize(self, output: Output = None, format: ox.RdfFormat | None = None) -> bytes | None:
        """Write the remaining triples, or return them as bytes.

        Args:
            output: A binary file or a path; None to get the bytes.
            format: An RDF format; by default as the path's extension says.

        Raises:
            ValueError: There is no format, and no extension that names one.
            OSError: The output cannot be written.

        >>> from pyoxigraph import RdfFormat
        >>> triples = Store().query("CONSTRUCT { <urn:a> <urn:p> <urn:b> } {}")
        >>> triples.serialize(format=RdfFormat.N_TRIPLES)
        b'<urn:a> <urn:p> <urn:b> .\\n'
        """
        from rdfreach.execution.formats import triples_as_lines

        if isinstance(self._cursor, OxigraphCursor) and self._cursor.serializes_itself:
            return self._cursor.serialize(output, format)
        format = _chosen(ox.RdfFormat, format, output)
        cursor = self._untouched_cursor()
        if cursor is not None and format in (ox.RdfFormat.N_TRIPLES, ox.RdfFormat.N_QUADS):
            return self._write(
                triples_as_lines(cursor.columns, cursor.terms, cursor.batches()), output
            )
        return ox.serialize(iter(self), output, format)


def _chosen(kind: Any, format: Any, output: Output) -> Any:
    if format is None and isinstance(output, str | os.PathLike):
        extension = os.path.splitext(output)[1][1:]
        if (format := kind.from_extension(extension)) is None:
            raise ValueError(f"The file extension {extension!r} names no format; give format=")
    if format is None:
        raise ValueError("The format parameter is required when a file path is not given")
    if not isinstance(format, kind):
        raise TypeError(f"format is a pyoxigraph.{kind.__name__}, not {format!r}")
    return format
