"""Loading a table, all or nothing: DuckDB writes its rows as Turtle, which Oxigraph reads."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import duckdb
from pyoxigraph import NamedNode, RdfFormat

from rdfreach.errors import ArgumentError
from rdfreach.graph.building import Scans
from rdfreach.io.documents import Document
from rdfreach.io.inserting import GraphName, check_graph, insert_document, quads_of
from rdfreach.io.loading import Insert, check_base, keep_prefixes
from rdfreach.io.remote.access import Access
from rdfreach.io.report import Progress, TableReport, Tally
from rdfreach.io.streams import Chunks
from rdfreach.io.tables.identifiers import Identifiers
from rdfreach.io.tables.options import TableOptions, column_key
from rdfreach.io.tables.reading import Column, Table, read_table
from rdfreach.io.tables.sql import quoted, scratch
from rdfreach.io.tables.suggestions import columns_error
from rdfreach.io.tables.values import Values, typed
from rdfreach.storage.database import Database, writing
from rdfreach.vocabulary import RDF, RDFS, XSD

DEFAULT_BASE = "http://example.org/"

_BATCH_ROWS = 8192
_MOST_SCANNED_ROWS = 5_000_000  # A scan is one value in DuckDB, which holds up to 4 GB.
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
    access: Access | None = None,
    insert: Insert | None = None,
    scans: Scans | None = None,
) -> TableReport:
    """Add a table's rows as edges with records, or as things. See `Store.load_table`.

    If the database was empty, `scans` gets triples that its snapshot need not read back out.
    """
    check_graph(graph)
    check_base(base_iri)
    base = base_iri or prefixes.get("", DEFAULT_BASE)
    check_base(f"{base}%20")
    # The total is known only when all rows are read; until then there is just a sign of life.
    tally = Tally(progress and (lambda *_: progress(0, None)))
    with writing(database), scratch(memory_limit) as work:
        table = read_table(given, options, work, tally, access)
        mapping = _Mapping(table, Identifiers(work, base, {"": base, **prefixes}), base)
        (rows,) = work.counts("true")
        tally.progress, tally.done, tally.total = progress, 0, rows
        turtle = mapping.turtle(tally)
        document = Document(table.name, RdfFormat.TURTLE, None, b"", turtle, None, False, True)
        is_all = graph is None and memory_limit is None and not database.oxigraph
        if insert is None:
            insert_document(database, document, graph, False, tally)
        else:
            insert(database, quads_of(document, graph, False, tally))
        if scans is not None and is_all and options.id is None and 0 < rows <= _MOST_SCANNED_ROWS:
            with suppress(duckdb.Error):  # The data is in, and they only save time.
                scans |= mapping.scans()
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
        """The rows as Turtle. `tally` advances by rows."""
        work = self._table.scratch
        text = self._things() if self._table.options.id else self._edges()
        yield f"PREFIX xsd: <{XSD}> PREFIX : <{self._base}>\n".encode()
        ((last,),) = work.run("SELECT coalesce(max(n), 0) FROM mapped")
        for start in range(1, last + 1, _BATCH_ROWS):
            batch = f"n BETWEEN {start} AND {start + _BATCH_ROWS - 1}"
            ((chunk, rows),) = work.run(
                f"SELECT encode(string_agg({text} || '\n', '')), count(*) FROM mapped WHERE {batch}"
            )
            yield chunk or b""
            tally.advance(rows)

    def scans(self) -> Scans:
        """The edges and their rdf:reifies triples, once `turtle` has been read.

        Literals are left out: Oxigraph alone says in which form it stores them.
        """
        work = self._table.scratch
        reifies, base = f"<{RDF}reifies>", quoted(f"<{self._base}")
        edges = "SELECT s, p, o, min(n) AS n FROM mapped GROUP BY ALL"
        found = work.run(
            f"SELECT p, encode(string_agg(concat(s, '\t', o, '\n'), '' ORDER BY n)) "
            f"FROM ({edges}) GROUP BY p"
        )
        predicates = [reifies, *(p for p, _ in found), *{f"<{p}>" for p, _ in self._properties}]
        if len(set(predicates)) < len(predicates):
            return {}  # One predicate plays two parts, so no list would be all of it.
        line = f"concat({base}, record, '>\t<<( ', s, ' ', p, ' ', o, ' )>>\n')"
        ((lines,),) = work.run(f"SELECT encode(string_agg({line}, '' ORDER BY n)) FROM mapped")
        return {NamedNode(p[1:-1]): b"?s\t?o\n" + rows for p, rows in [*found, (reifies, lines)]}

    def _ids(self, column: Column) -> str:
        self._table.reject(column, f"{column.cell} IS NULL", "is empty, and a row needs it.")
        if column.declared == "double":
            is_rounded = f"abs({column.cell}::DOUBLE) >= {2**53}"
            advice = "is a float too large to be an exact id. Read the column as text."
            self._table.reject(column, is_rounded, advice)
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
        """Fills the table `mapped`, and returns the SQL for the Turtle of one of its rows."""
        self._table.scratch.run(
            f"""CREATE TABLE mapped AS SELECT n, s, {self._statements()} AS statements
            FROM (SELECT n, {self._terms[0]} AS s{self._lexical_forms()} FROM cells)"""
        )
        return "s || nullif(statements, '') || '.'"

    def _edges(self) -> str:
        """Likewise. A record is named by its row's content, and by the equal rows before it."""
        ends = ", ".join(f"{term} AS {name}" for term, name in zip(self._terms, "spo", strict=True))
        content = "".join(
            f", {quoted(f'<{iri}>')} || strlen(v{n}) || ':' || v{n}"
            for n, (iri, _) in enumerate(self._properties)
        )
        self._table.scratch.run(
            f"""CREATE TABLE mapped AS
            SELECT n, s, p, o, {self._statements()} AS statements,
                   'record-' || md5(concat(s, p, o{content}))[:{_DIGEST_DIGITS}] AS record
            FROM (SELECT n, {ends}{self._lexical_forms()} FROM cells);

            UPDATE mapped SET record = record || '-' || copy
            FROM (SELECT n, row_number() OVER (PARTITION BY record ORDER BY n) AS copy FROM mapped
                  WHERE record IN (SELECT record FROM mapped GROUP BY ALL HAVING count(*) > 1)
                 ) AS equal
            WHERE mapped.n = equal.n AND copy > 1"""
        )
        return "concat(s, p, o, '~:', record, ' {|' || nullif(statements, '') || '|}', ' .')"
