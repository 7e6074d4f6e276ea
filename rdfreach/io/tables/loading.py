"""Loading a table, all or nothing: DuckDB writes its rows as Turtle, which Oxigraph reads."""

from collections.abc import Mapping
from typing import Any

from pyoxigraph import RdfFormat

from rdfreach.errors import ArgumentError
from rdfreach.io.documents import Document
from rdfreach.io.inserting import GraphName, check_graph, insert_document, quads_of
from rdfreach.io.loading import Insert, check_base, keep_prefixes
from rdfreach.io.report import Progress, TableReport, Tally
from rdfreach.io.streams import Chunks
from rdfreach.io.tables.identifiers import Identifiers
from rdfreach.io.tables.options import TableOptions, column_key
from rdfreach.io.tables.reading import Column, Table, read_table
from rdfreach.io.tables.sql import quoted, scratch
from rdfreach.io.tables.suggestions import columns_error
from rdfreach.io.tables.values import Values, typed
from rdfreach.storage.database import Database, writing
from rdfreach.vocabulary import RDFS, XSD

DEFAULT_BASE = "http://example.org/"

_BATCH_ROWS = 4096
_DIGEST_DIGITS = 24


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
    insert: Insert | None = None,
) -> TableReport:
    """Add a table's rows as edges with records, or as things. See `Store.load_table`."""
    check_graph(graph)
    check_base(base_iri)
    base = base_iri or prefixes.get("", DEFAULT_BASE)
    check_base(f"{base}%20")
    # The total is known only when all rows are read; until then there is just a sign of life.
    tally = Tally(progress and (lambda *_: progress(0, None)))
    with writing(database), scratch(memory_limit) as work:
        table = read_table(given, options, work, tally)
        mapping = _Mapping(table, Identifiers(work, base, {"": base, **prefixes}), base)
        (rows,) = work.counts("true")
        tally.progress, tally.done, tally.total = progress, 0, rows
        turtle = mapping.turtle(tally)
        document = Document(table.name, RdfFormat.TURTLE, None, b"", turtle, None, False, True)
        if insert is None:
            insert_document(database, document, graph, False, tally)
        else:
            insert(database, quads_of(document, graph, False, tally))
    keep_prefixes(database, {"": base})
    report = vars(tally.report())
    return TableReport(
        **report, rows=rows, base_iri=base, types=mapping.types, notes=tuple(table.notes)
    )


class _Mapping:
    """The triples of each row, as SQL. Making it checks every cell, so nothing fails later."""

    def __init__(self, table: Table, identifiers: Identifiers, base: str) -> None:
        self._table, self._identifiers, self._base = table, identifiers, base
        options = table.options
        by_key = {column_key(column.name): column for column in table.columns}
        for name in (*options.named, *options.types):
            if column_key(name) not in by_key:
                raise columns_error(table, name)
        if not options.is_complete:
            raise columns_error(table)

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
        self.types: dict[str, str] = {}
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
            self.types[column.name] = values.type
            self._properties.append((identifiers.of_name(column.name), values))
        if options.id is not None and not self._properties and filled[0]:
            raise ArgumentError(f"{table.name} has only ids, which say nothing of the things.")
        self._properties.sort(key=lambda pair: pair[0])

    def turtle(self, tally: Tally) -> Chunks:
        connection = self._table.scratch.connection
        connection.execute(self._things() if self._table.options.id else self._edges())
        yield f"PREFIX xsd: <{XSD}> PREFIX : <{self._base}>\n".encode()
        while rows := connection.fetchmany(_BATCH_ROWS):
            yield "".join([row[0] for row in rows]).encode()
            tally.advance(len(rows))

    def _ids(self, column: Column) -> str:
        self._table.reject(column, f"{column.cell} IS NULL", "is empty, and a row needs it.")
        return self._identifiers.of_column(self._table, column)

    def _lexical_forms(self) -> str:
        return "".join(f", {v.text} AS v{n}" for n, (_, v) in enumerate(self._properties))

    def _statements(self) -> str:
        """The SQL for `predicate object; …`, over the lexical forms v0, v1 and so on."""
        pairs = []
        for n, (iri, values) in enumerate(self._properties):
            if values.type == "text":
                pairs.append(f"{quoted(f'<{iri}> ')} || to_json(v{n})::VARCHAR || ';'")
                continue
            before, after = (
                ("<", ">") if values.type == "id" else ('"', f'"^^xsd:{values.xsd_name}')
            )
            pairs.append(f"{quoted(f'<{iri}> {before}')} || v{n} || '{after};'")
        return f"concat({', '.join(pairs)})" if pairs else "''"

    def _things(self) -> str:
        return f"""
            SELECT CASE WHEN statements = '' THEN '' ELSE thing || statements || '.\n' END
            FROM (SELECT thing, {self._statements()} AS statements
                  FROM (SELECT {self._terms[0]} AS thing{self._lexical_forms()} FROM cells))"""

    def _edges(self) -> str:
        """A record is named by its row's content, and by how many equal rows came before it."""
        triple = f"concat({', '.join(self._terms)})"
        content = "".join(
            f", {quoted(f'<{iri}>')} || strlen(v{n}) || ':' || v{n}"
            for n, (iri, _) in enumerate(self._properties)
        )
        return f"""
            SELECT concat(triple, '~:record-', digest, '-' || nullif(copy, 1),
                          ' {{|' || nullif(statements, '') || '|}}', ' .\n')
            FROM (SELECT *, row_number() OVER (PARTITION BY digest) AS copy
                  FROM (SELECT triple, {self._statements()} AS statements,
                               md5(concat(triple{content}))[:{_DIGEST_DIGITS}] AS digest
                        FROM (SELECT {triple} AS triple{self._lexical_forms()} FROM cells)))"""
