"""`rdfreach index`"""

import time
from typing import Annotated, Any

import typer

from rdfreach.cli import tables
from rdfreach.cli.load import say_what_was_left_out
from rdfreach.cli.messages import progress_bar, say, size_text
from rdfreach.cli.opening import (
    Folder,
    MemoryLimit,
    Prefixes,
    Timeout,
    bring_up_to_date,
    declare,
    declared_prefixes,
    label_choice,
    open_for_writing,
)
from rdfreach.errors import ArgumentError


def index(
    folder: Folder,
    kind: Annotated[
        str | None,
        typer.Argument(
            help="2hop, landmark, local, reduction or sketch. With none, only the snapshot.",
            show_default=False,
        ),
    ] = None,
    more_dumps: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    drop: Annotated[bool, typer.Option("--drop", help="Remove the index instead.")] = False,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="PREDICATE", help="Cover only this. May be repeated."),
    ] = None,
    memory_limit: MemoryLimit = None,
    landmarks: Annotated[
        int | None, typer.Option(min=1, help="How many, for landmark and local.")
    ] = None,
    dumps: Annotated[
        list[str] | None,
        typer.Option(
            "--from",
            metavar="DUMPS...",
            help="Make STORE a folder with only an index, of these N-Triples, N-Quads or tables.",
        ),
    ] = None,
    spark: Annotated[
        str | None, typer.Option(metavar="MASTER_URL", help="With --from: build on Spark.")
    ] = None,
    predicate: Annotated[
        list[str] | None,
        typer.Option(metavar="IRI", help="With --from: keep only this. May be repeated."),
    ] = None,
    timeout: Timeout = None,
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
    graph: Annotated[str | None, typer.Option(metavar="IRI", help="A table's graph.")] = None,
    base_iri: Annotated[str | None, typer.Option(metavar="IRI", help="For a table's ids.")] = None,
    encoding: Annotated[str | None, typer.Option(help="If a table is not UTF-8.")] = None,
    lenient: Annotated[bool, typer.Option("--lenient", help="Skip a table's bad rows.")] = False,
) -> None:
    """Build an optional index and keep it in the store folder, or drop one."""
    if drop and (not kind or label or memory_limit or landmarks or dumps or timeout is not None):
        raise ArgumentError("--drop removes the index named, and takes no options of a build")
    table = tables.given(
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
        graph=graph,
        base_iri=base_iri,
        encoding=encoding,
        lenient=lenient or None,
    )
    if not dumps and (more_dumps or spark):
        raise ArgumentError("--spark, and files to read, go with --from")
    if not dumps and (predicate or table):
        raise ArgumentError("--predicate and a table's flags go with --from")
    if kind is None and (label or landmarks or dumps):
        raise ArgumentError("name the kind of index after the folder")
    start, prefixes = time.monotonic(), declared_prefixes(prefix)
    if dumps:
        if kind != "reduction" or landmarks:
            raise ArgumentError("--from builds the reduction index, which has no landmarks")
        facts = _from_dumps(
            folder,
            [*dumps, *(more_dumps or ())],
            predicates=predicate or None,
            labels=label or None,
            prefixes=prefixes,
            memory_limit=memory_limit,
            spark=spark,
            timeout=timeout,
            table=table,
        )
    else:
        with open_for_writing(folder, memory_limit=memory_limit) as store, progress_bar() as show:
            declare(store, prefixes)
            if kind is None:
                bring_up_to_date(store)
                facts = {"bytes": store.info()["snapshot_bytes"]}
            elif drop:
                was_there = kind in store.info()["indexes"]
                store.drop_index(kind)
                say(f"Dropped the {kind} index." if was_there else f"{folder} has no {kind} index.")
                return
            else:
                labels = label_choice(store, label)
                store.build_index(
                    kind, labels, memory_limit, show, landmarks=landmarks, timeout=timeout
                )
                facts = store.info()["indexes"][kind]
    summary = ", ".join(filter(None, (size_text(facts["bytes"]), facts.get("detail"))))
    what = "snapshot" if kind is None else f"{kind} index"
    say(f"Built the {what} in {time.monotonic() - start:.1f} s: {summary}.")


def _from_dumps(folder: str, dumps: list[str], **options: Any) -> Any:
    from rdfreach.api.dumps import index_dumps
    from rdfreach.api.store import Store

    command = ["index", folder, "reduction", "--from", *dumps]
    with progress_bar() as show, tables.suggesting_a_command(command):
        report = index_dumps(folder, dumps, progress=show, **options)
    if report is not None:
        tables.describe(report)
        say_what_was_left_out(report)
    with Store(folder) as store:
        return store.info()["indexes"]["reduction"]
