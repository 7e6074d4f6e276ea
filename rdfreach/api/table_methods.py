"""Loading tables."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from rdfreach.api.arguments import graph_name
from rdfreach.api.base import StoreBase
from rdfreach.errors import ArgumentError
from rdfreach.graph.terms import GraphName
from rdfreach.io.prefixes import check_prefix
from rdfreach.io.report import Progress, TableReport
from rdfreach.transactions import writes

if TYPE_CHECKING:
    from rdfreach.io.tables.options import TableOptions


class TableMethods(StoreBase):
    """The method of `Store` that loads tables."""

    def load_table(
        self,
        table: Any,
        *,
        source: str | None = None,
        target: str | None = None,
        relation: ox.NamedNode | str | None = None,
        relation_column: str | None = None,
        id: str | None = None,
        name: str | None = None,
        base_iri: str | None = None,
        prefixes: Mapping[str, str] | None = None,
        graph: GraphName | str | None = None,
        columns: Sequence[str] | None = None,
        types: Mapping[str, str] | None = None,
        missing: Sequence[str] | str = (),
        day_first: bool | None = None,
        decimal: str | None = None,
        delimiter: str | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        lenient: bool = False,
        progress: Progress | None = None,
    ) -> TableReport:
        r"""Add a table whose rows are edges, or things: all of it, or none.

        An edge is a triple and a record, an RDF 1.2 reifier whose properties are the other
        columns. A thing has those properties itself. Loading a table again adds nothing.

        Args:
            table: A CSV, TSV, Parquet or xlsx file, given in any way that `load` takes; or a
                pandas, Polars or Arrow table.
            source, target: The columns with the ids of an edge's ends.
            relation: The predicate of every edge: an IRI, a prefixed name or a bare name.
            relation_column: Or the column that holds each edge's predicate.
            id: In place of all those, the column with the ids of things.
            name: The column that gives `rdfs:label`.
            base_iri: What ids and column names are appended to. By default the store's `:`, or
                else http://example.org/. It becomes `:` if the store has none.
            prefixes: Prefixes that the cells use, beside the store's.
            graph: The graph that gets the triples; by default the default graph.
            columns: The names of the columns, for a file without a header.
            types: For a column, one of text, integer, decimal, double, boolean, date, datetime,
                time, epoch, epoch_ms, excel_date, id (a link to a thing) and skip.
            missing: Cells that mean "no value", beside empty ones and `\N`.
            day_first: Whether 01/02/2024 is in February, where the column does not show it.
            decimal: The decimal mark, "." or ",", where the table does not show it.
            delimiter: What stands between cells; by default it is detected.
            sheet: The sheet of a workbook in which several would fit.
            encoding: Of text that is not UTF-8.
            lenient: Skip rows with a bad cell. The report lists them.
            progress: Called with the rows done and their total, which is None at first.

        Raises:
            LoadError: The table is unreadable, or a cell is bad or ambiguous. The message gives
                the row, the column and the argument that settles it.
            ArgumentError: An argument is wrong. If it is about columns, the message lists them.
            StoreError: The store is read-only or closed.

        >>> store = Store()
        >>> rows = b"from,to,amount\nann,bob,5\nann,bob,5\n"
        >>> store.load_table(rows, source="from", target="to", relation=":sent").types
        {'amount': 'integer'}
        >>> query = "SELECT (SUM(?x) AS ?sum) { :ann :sent :bob {| :amount ?x |} }"
        >>> [row["sum"].value for row in store.query(query)]
        ['10']
        """
        from rdfreach.io.tables.loading import load_table

        for prefix, namespace in (prefixes or {}).items():
            check_prefix(prefix, namespace)
        options = table_options(
            source=source,
            target=target,
            relation=relation,
            relation_column=relation_column,
            id=id,
            name=name,
            columns=columns,
            types=types,
            missing=missing,
            day_first=day_first,
            decimal=decimal,
            delimiter=delimiter,
            sheet=sheet,
            encoding=encoding,
            lenient=lenient,
        )
        known = self.prefixes | dict(prefixes or {})
        run = partial(
            load_table,
            given=table,
            options=options,
            prefixes=known,
            base_iri=base_iri,
            graph=None if graph is None else graph_name(graph, known),
            memory_limit=self._core.memory_limit,
            access=self._core.access,
            progress=writes.watched(self._core, progress),
        )
        return writes.load(self._core, run, table)


def table_options(
    relation: ox.NamedNode | str | None = None,
    columns: Sequence[str] | None = None,
    types: Mapping[str, str] | None = None,
    missing: Sequence[str] | str = (),
    **others: Any,
) -> "TableOptions":
    """The arguments of `load_table` that say how to read a table, checked."""
    from rdfreach.io.tables.options import TableOptions

    if isinstance(columns, str):
        raise ArgumentError(f"columns is a list of names, such as {columns.split(',')}.")
    return TableOptions(
        relation=str(relation) if isinstance(relation, ox.NamedNode) else relation,
        columns=None if columns is None else list(columns),
        types=types or {},
        missing=[missing] if isinstance(missing, str) else list(missing),
        **others,
    )
