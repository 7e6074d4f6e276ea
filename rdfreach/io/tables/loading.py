"""Loading a table, all or nothing: DuckDB writes its rows as N-Triples, which are read."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyoxigraph import Literal, NamedNode, RdfFormat

from rdfreach.errors import ArgumentError
from rdfreach.io.documents import Document
from rdfreach.io.inserting import GraphName, Insert, OnRead, check_graph, insert_documents
from rdfreach.io.loading import check_base, keep_prefixes
from rdfreach.io.remote.access import Access
from rdfreach.io.report import Progress, TableReport, Tally
from rdfreach.io.streams import Chunks
from rdfreach.io.tables.identifiers import Identifiers
from rdfreach.io.tables.options import TableOptions, column_key
from rdfreach.io.tables.reading import Column, Table, read_table
from rdfreach.io.tables.spelling import property_name
from rdfreach.io.tables.sql import listed, quoted, scratch
from rdfreach.io.tables.suggestions import NO_HEADER, columns_error, header_looks_like_data
from rdfreach.io.tables.values import Values, typed
from rdfreach.storage.database import Database, writing
from rdfreach.vocabulary import RDF, RDFS, XSD

DEFAULT_BASE = "http://example.org/"

_BATCH_ROWS = 8192
_DIGEST_DIGITS = 24


@dataclass(frozen=True)
class TableRules:
    """All that decides which triples a table gives."""

    options: TableOptions
    base: str
    prefixes: Mapping[str, str]
    graph: GraphName | None = None


def load_table(
    database: Database,
    given: Any,
    options: TableOptions,
    *,
    prefixes: Mapping[str, str],
    base_iri: str | None = None,
    graph: GraphName | None = None,
    memory_limit: int | None = None,
    progress: Progress | None = None,
    access: Access | None = None,
    insert: Insert | None = None,
    on_read: OnRead | None = None,
) -> TableReport:
    """Add a table's rows as edges with records, or as things. See `Store.load_table`."""
    check_graph(graph)
    base = table_base(base_iri, prefixes)
    # The total is known only when all rows are read; until then there is just a sign of life.
    tally = Tally(progress and (lambda *_: progress(0, None)))
    with writing(database), scratch(memory_limit) as work:
        table = read_table(given, options, work, tally, access)
        triples = TableTriples(table, base, prefixes, partial(_has_values, database))
        tally.progress, tally.done, tally.total = progress, 0, triples.rows
        insert_documents(database, [triples.document()], graph, False, tally, insert, on_read)
    keep_prefixes(database, {"": base})
    return triples.report()


def _has_values(database: Database, iri: str) -> bool:
    found = next(database.oxigraph.quads_for_pattern(None, NamedNode(iri), None), None)
    return found is not None and isinstance(found.object, Literal)


def table_base(base_iri: str | None, prefixes: Mapping[str, str]) -> str:
    """What ids and column names are appended to."""
    check_base(base_iri)
    base = base_iri or prefixes.get("", DEFAULT_BASE)
    check_base(f"{base}%20")
    return base


class TableTriples:
    """The triples of each row, as SQL. Making it checks every cell, so nothing fails later."""

    def __init__(
        self,
        table: Table,
        base: str,
        prefixes: Mapping[str, str],
        is_known: Callable[[str], bool] = lambda _: False,
        relations: Collection[str] | None = None,
    ) -> None:
        """`is_known` says whether the store has values of the property with this IRI.

        With `relations`, each spelt `<iri>`, only the edges with those are kept.
        """
        identifiers = Identifiers(table.scratch, base, {"": base, **prefixes})
        self._table, self._identifiers, self._base = table, identifiers, base
        options = table.options
        by_key = {column_key(column.name): column for column in table.columns}
        for name in (*options.named, *options.types):
            if column_key(name) not in by_key:
                raise columns_error(table, name)
        if not options.is_complete:
            raise columns_error(table)
        if header_looks_like_data(table) and table.columns[0].declared is None:
            table.notes.append(f"The first row was taken for the header, but {NO_HEADER}")

        def named(*names: str | None) -> list[Column]:
            return [by_key[column_key(name)] for name in names if name is not None]

        asked = {column_key(name): kind for name, kind in options.types.items()}
        keys = named(options.id, options.source, options.relation_column, options.target)
        self._terms = [f"'<' || {self._ids(column)} || '>'" for column in keys]
        if options.relation is not None:
            self._terms.insert(1, quoted(f"<{identifiers.of_relation(options.relation)}>"))
        self._properties = [
            (f"{RDFS}label", Values("text", column.cell)) for column in named(options.name)
        ]
        self._types: dict[str, str] = {}
        rest = [column for column in table.columns if column not in keys + named(options.name)]
        filled = table.scratch.counts("true", *(f"{column.cell} IS NOT NULL" for column in rest))
        for column, count in zip(rest, filled[1:], strict=True):
            kind = asked.get(column_key(column.name))
            if kind == "skip" or not count:
                continue
            if kind == "id":
                values = Values(kind, identifiers.of_column(table, column))
            else:
                values = typed(table, column, kind, rest)
            name = property_name(table, column.name, lambda n: is_known(identifiers.of_name(n)))
            self._types[name] = values.type
            self._properties.append((identifiers.of_name(name), values))
        if options.id is not None and not self._properties and filled[0]:
            raise ArgumentError(f"{table.name} has only ids, which say nothing of the things.")
        self._properties.sort(key=lambda pair: pair[0])
        if relations is not None:
            is_kept = f"list_contains({listed(relations)}, {self._terms[1]})"
            table.scratch.run(f"DELETE FROM cells WHERE NOT {is_kept}")
        (self.rows,) = table.scratch.counts("true")

    def document(self) -> Document:
        """The rows as N-Triples. The table's tally advances by rows as it is read."""
        name, format = self._table.name, RdfFormat.N_TRIPLES
        return Document(name, format, None, b"", self._lines(), None, False, is_converted=True)

    def report(self) -> TableReport:
        counts, notes = vars(self._table.tally.report()), tuple(self._table.notes)
        return TableReport(
            **counts, rows=self.rows, base_iri=self._base, types=self._types, notes=notes
        )

    def _lines(self) -> Chunks:
        work = self._table.scratch
        text = self._things() if self._table.options.id else self._edges()
        ((last,),) = work.run("SELECT coalesce(max(n), 0) FROM mapped")
        for start in range(1, last + 1, _BATCH_ROWS):
            batch = f"n BETWEEN {start} AND {start + _BATCH_ROWS - 1}"
            ((chunk, rows),) = work.run(
                f"SELECT encode(string_agg({text}, '')), count(*) FROM mapped WHERE {batch}"
            )
            yield chunk or b""
            self._table.tally.advance(rows)

    def _ids(self, column: Column) -> str:
        self._table.reject(column, f"{column.cell} IS NULL", "is empty, and a row needs it.")
        if column.declared == "double":
            is_rounded = f"abs({column.cell}::DOUBLE) >= {2**53}"
            advice = "is a float too large to be an exact id. Read the column as text."
            self._table.reject(column, is_rounded, advice)
        return self._identifiers.of_column(self._table, column)

    def _lexical_forms(self) -> str:
        return "".join(f", {v.text} AS v{n}" for n, (_, v) in enumerate(self._properties))

    def _statements(self, subject: str) -> list[str]:
        """The SQL for each property's line, over the lexical forms v0, v1 and so on."""
        lines = []
        for n, (iri, values) in enumerate(self._properties):
            if values.type == "text":
                term = f"to_json(v{n})::VARCHAR"
            elif values.type == "id":
                term = f"'<' || v{n} || '>'"
            else:
                term = f"""'"' || v{n} || '"^^<{XSD}{values.xsd_name}>'"""
            lines.append(f"{subject} || {quoted(f' <{iri}> ')} || {term} || ' .\n'")
        return lines

    def _things(self) -> str:
        """Fills the table `mapped`, and returns the SQL for the lines of one of its rows."""
        self._table.scratch.run(
            f"CREATE TABLE mapped AS SELECT n, {self._terms[0]} AS s{self._lexical_forms()} "
            "FROM cells"
        )
        return f"concat('', {', '.join(self._statements('s'))})"

    def _edges(self) -> str:
        """Likewise. A record is named by its row's content, and by the equal rows before it."""
        ends = ", ".join(f"{term} AS {name}" for term, name in zip(self._terms, "spo", strict=True))
        content = "".join(
            f", {quoted(f'<{iri}>')} || strlen(v{n}) || ':' || v{n}"
            for n, (iri, _) in enumerate(self._properties)
        )
        self._table.scratch.run(
            f"""CREATE TABLE mapped AS
            SELECT *, 'record-' || md5(concat(s, p, o{content}))[:{_DIGEST_DIGITS}] AS record
            FROM (SELECT n, {ends}{self._lexical_forms()} FROM cells);

            UPDATE mapped SET record = record || '-' || copy
            FROM (SELECT n, row_number() OVER (PARTITION BY record ORDER BY n) AS copy FROM mapped
                  WHERE record IN (SELECT record FROM mapped GROUP BY ALL HAVING count(*) > 1)
                 ) AS equal
            WHERE mapped.n = equal.n AND copy > 1"""
        )
        record = f"{quoted(f'<{self._base}')} || record || '>'"
        triple = "s, ' ', p, ' ', o"
        lines = [f"{triple}, ' .\n'", f"{record}, ' <{RDF}reifies> <<( ', {triple}, ' )>> .\n'"]
        return f"concat({', '.join(lines + self._statements(record))})"
