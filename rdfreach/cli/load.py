"""`rdfreach load`"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rdfreach.cli import network, tables
from rdfreach.cli.hints import view_hint
from rdfreach.cli.messages import counted, progress_bar, say, say_if_any
from rdfreach.cli.opening import (
    Folder,
    MemoryLimit,
    Prefixes,
    Timeout,
    bring_up_to_date,
    declare,
    declared_prefixes,
    open_for_writing,
    rdf_source,
)
from rdfreach.errors import ArgumentError, StoreError, TableGivenError
from rdfreach.io.report import LoadReport, TableReport

if TYPE_CHECKING:
    from rdfreach.api.store import Store

_PROBLEMS_SHOWN = 10


def load(
    folder: Folder,
    files: Annotated[
        list[str] | None,
        typer.Argument(help="Files, folders, archives or URLs; - for stdin.", show_default=False),
    ] = None,
    format: Annotated[
        str | None, typer.Option(help="Such as turtle or nq. By default it is detected.")
    ] = None,
    graph: Annotated[str | None, typer.Option(metavar="IRI", help="Load into this graph.")] = None,
    base_iri: Annotated[str | None, typer.Option(metavar="IRI", help="For relative IRIs.")] = None,
    lenient: Annotated[bool, typer.Option("--lenient", help="Mend or skip faults.")] = False,
    encoding: Annotated[str | None, typer.Option(help="If the files are not UTF-8.")] = None,
    endpoint: Annotated[
        str | None, typer.Option(metavar="URL", help="Copy from a SPARQL endpoint.")
    ] = None,
    predicate: Annotated[
        list[str] | None, typer.Option(metavar="IRI", help="Copy only this. May be repeated.")
    ] = None,
    remote_graph: Annotated[
        str | None, typer.Option(metavar="IRI", help="The endpoint's graph to copy.")
    ] = None,
    page_size: Annotated[
        int | None, typer.Option(min=1, help="Triples to ask for at once.")
    ] = None,
    memory_limit: MemoryLimit = None,
    prefix: Prefixes = None,
    source: tables.SourceColumn = None,
    target: tables.TargetColumn = None,
    relation: tables.Relation = None,
    relation_column: tables.RelationColumn = None,
    id: tables.IdColumn = None,
    name: tables.NameColumn = None,
    columns: tables.Columns = None,
    types: tables.Types = None,
    missing: tables.Missing = None,
    day_first: tables.DayFirst = None,
    decimal: tables.Decimal = None,
    delimiter: tables.Delimiter = None,
    sheet: tables.Sheet = None,
    context: network.ContextFiles = None,
    allow_network: network.AllowNetwork = False,
    header: network.Headers = None,
    timeout: Timeout = None,
) -> None:
    """Add RDF, ontologies or a table to a store folder, made if need be. All is loaded, or none."""
    from rdfreach.api.arguments import absolute_iri, graph_name

    if bool(files) == (endpoint is not None):
        raise ArgumentError("name the store folder, and then the files to load or an --endpoint")
    if endpoint is None and (predicate or remote_graph or page_size):
        raise ArgumentError("--predicate, --remote-graph and --page-size go with --endpoint")
    if endpoint is not None and (format or base_iri or encoding):
        raise ArgumentError("--format, --base-iri and --encoding go with files, not --endpoint")
    table_options = tables.given(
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
    )
    if table_options and (endpoint or format):
        raise ArgumentError("a table's flags go with neither --endpoint nor --format")
    if (endpoint or table_options) and (context or allow_network):
        raise ArgumentError("--context and --allow-network go with JSON-LD files")
    if table_options and timeout is not None:
        raise ArgumentError("--timeout goes with RDF or --endpoint, not with a table")
    rdf_options: dict[str, Any] = {"contexts": network.context_files(context), "format": format}
    rdf_options |= {"allow_network": allow_network, "timeout": timeout}
    start, prefixes = time.monotonic(), declared_prefixes(prefix)
    with _open_or_make(folder, memory_limit) as store:
        network.set_headers(store, header, files or [endpoint or ""])
        known = store.prefixes | prefixes  # declared only once the load has succeeded
        into = None if graph is None else graph_name(graph, known)
        before = len(store)
        with progress_bar() as show:

            def progress(done: int, total: int | None) -> None:
                if done == total:
                    show("Indexing", 0, None)
                else:
                    show("Loading", done, total)

            if endpoint is not None:
                report = store.load_endpoint(
                    endpoint,
                    predicates=predicate and [f"<{absolute_iri(p, known)}>" for p in predicate],
                    remote_graph=remote_graph and f"<{absolute_iri(remote_graph, known)}>",
                    graph=into,
                    page_size=page_size,
                    lenient=lenient,
                    progress=progress,
                    timeout=timeout,
                )
            else:
                shared: dict[str, Any] = {"graph": into, "base_iri": base_iri, "lenient": lenient}
                shared |= {"encoding": encoding, "progress": progress}
                report = _load_files(
                    store, folder, files or [], prefixes, shared, rdf_options, table_options
                )
            declare(store, prefixes)
            bring_up_to_date(store)
            after = len(store)
            hint = view_hint(store, "union", folder)
    if isinstance(report, TableReport):
        tables.describe(report)
        if "" not in known and base_iri is None:
            say("note: to share ids with an RDF file, load that first, or give its --base-iri.")
    say_what_was_left_out(report)
    added, seconds = counted(after - before, "new triple"), time.monotonic() - start
    say(f"Loaded {added} in {seconds:.1f} s; {folder} holds {after:,}.")
    for view in report.views:
        say(
            f"The {view} view is on, so answers follow what the ontology means."
            f" `rdfreach view {folder} {view} --drop` turns it off."
        )
    say_if_any(hint)


def _load_files(
    store: "Store",
    folder: str,
    files: list[str],
    prefixes: dict[str, str],
    shared: dict[str, Any],
    rdf_options: dict[str, Any],
    table_options: dict[str, Any],
) -> LoadReport:
    sources = list(map(rdf_source, files))
    given = sources[0] if len(sources) == 1 else sources
    if not table_options:
        try:
            return store.load(given, **shared, **rdf_options)
        except TableGivenError:
            if len(files) > 1 or files == ["-"]:
                raise
    with tables.suggesting_a_command(["load", folder, *files]):
        return store.load_table(given, prefixes=prefixes, **shared, **table_options)


@contextmanager
def _open_or_make(folder: str, memory_limit: str | None) -> "Iterator[Store]":
    """A failed first load leaves no store, for an empty one would answer "no" to everything."""
    is_new, is_needless = not Path(folder).expanduser().exists(), False
    try:
        with open_for_writing(folder, must_exist=False, memory_limit=memory_limit) as store:
            try:
                yield store
            except BaseException:
                is_needless = is_new and not store
                raise
    finally:
        if is_needless:
            from rdfreach.storage.destroying import destroy

            with suppress(StoreError):  # someone else has opened it since
                destroy(folder)


def say_what_was_left_out(report: LoadReport) -> None:
    is_table = isinstance(report, TableReport)
    wanted, unit = ("table", "bad row") if is_table else ("RDF", "bad statement")
    if report.ignored:
        names = ", ".join(report.ignored[:_PROBLEMS_SHOWN])
        rest = ", …" * (len(report.ignored) > _PROBLEMS_SHOWN)
        say(f"Passed over {counted(len(report.ignored), 'file')} with no {wanted}: {names}{rest}")
    done = [f"skipped {counted(report.skipped, unit)}"] * bool(report.skipped)
    done += [f"mended {counted(report.mended, 'fault')}"] * bool(report.mended)
    if done:
        say(f"{' and '.join(done).capitalize()}:")
    for problem in report.problems[:_PROBLEMS_SHOWN]:
        say(f"  {problem}" if done else f"warning: {problem}")
    if len(report.problems) > _PROBLEMS_SHOWN:
        count = max(report.skipped + report.mended, len(report.problems))
        say(f"  … and {count - _PROBLEMS_SHOWN:,} more")
