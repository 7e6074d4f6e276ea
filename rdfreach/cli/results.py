"""Writing a query's result to stdout."""

import sys
from collections.abc import Callable
from enum import StrEnum
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from rdfreach.cli.messages import counted, say
from rdfreach.errors import ArgumentError
from rdfreach.io.serializing import output_for, prefixes_for
from rdfreach.vocabulary import XSD

if TYPE_CHECKING:
    from rdfreach.api.store import Store

# A table's columns are sized by this many rows, so that a long result still streams.
_ROWS_MEASURED = 200
_WIDEST_COLUMN = 60
_BARE_TYPES = {XSD + name for name in ("integer", "decimal", "double", "boolean")}


class ResultFormat(StrEnum):
    TABLE = "table"
    JSON = "json"
    XML = "xml"
    CSV = "csv"
    TSV = "tsv"
    TURTLE = "turtle"
    NTRIPLES = "ntriples"


_FOR_ROWS = {
    ResultFormat.JSON: ox.QueryResultsFormat.JSON,
    ResultFormat.XML: ox.QueryResultsFormat.XML,
    ResultFormat.CSV: ox.QueryResultsFormat.CSV,
    ResultFormat.TSV: ox.QueryResultsFormat.TSV,
}
_FOR_TRIPLES = {
    ResultFormat.TABLE: ox.RdfFormat.TURTLE,
    ResultFormat.TURTLE: ox.RdfFormat.TURTLE,
    ResultFormat.NTRIPLES: ox.RdfFormat.N_TRIPLES,
    ResultFormat.XML: ox.RdfFormat.RDF_XML,
    ResultFormat.JSON: ox.RdfFormat.JSON_LD,
}


def write_result(result: Any, format: ResultFormat, store: "Store") -> None:
    from rdfreach.api.internals import prefixes_of

    is_graph = isinstance(result, ox.QueryTriples)
    if format not in (fitting := _FOR_TRIPLES if is_graph else [ResultFormat.TABLE, *_FOR_ROWS]):
        gives = "triples" if is_graph else "rows or a boolean"
        raise ArgumentError(f"this query gives {gives}; --format can be {', '.join(fitting)}")
    if is_graph:
        syntax = _FOR_TRIPLES[format]
        output = output_for(sys.stdout.buffer, syntax)
        ox.serialize(result, output, syntax, prefixes=prefixes_for(store.prefixes, syntax))
    elif format is not ResultFormat.TABLE:
        result.serialize(output_for(sys.stdout.buffer, _FOR_ROWS[format]), _FOR_ROWS[format])
        if format in (ResultFormat.JSON, ResultFormat.XML) or isinstance(result, ox.QueryBoolean):
            sys.stdout.buffer.write(b"\n")
    elif isinstance(result, ox.QueryBoolean):
        print(str(bool(result)).lower())
    else:
        _write_table(result, prefixes_of(store).short)
    sys.stdout.flush()


def _write_table(solutions: Any, short: Callable[[Any], str]) -> None:
    from rich.cells import cell_len

    from rdfreach.printable import printable

    def cell(term: Any) -> str:
        if isinstance(term, ox.Literal) and term.datatype.value in _BARE_TYPES:
            return printable(term.value)
        if isinstance(term, ox.Literal) and str(term).endswith(">"):
            return printable(f"{ox.Literal(term.value)}^^{short(term.datatype)}")
        return "" if term is None else printable(short(term))

    header = [variable.value for variable in solutions.variables]
    rows = ([cell(term) for term in row] for row in solutions)
    first = list(islice(rows, _ROWS_MEASURED))
    widths = [min(max(map(cell_len, c)), _WIDEST_COLUMN) for c in zip(header, *first, strict=True)]
    lines = 0
    for row in chain([header, ["-" * width for width in widths]], first, rows):
        padded = (text + " " * (w - cell_len(text)) for text, w in zip(row, widths, strict=True))
        print("  ".join(padded).rstrip())
        lines += 1
    sys.stdout.flush()
    say(counted(lines - 2, "row"))
