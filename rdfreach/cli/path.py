"""`rdfreach path`"""

from typing import Annotated, Any

import typer

from rdfreach.cli.hints import as_read, no_path, viewing
from rdfreach.cli.messages import NOTHING_FOUND, counted, say
from rdfreach.cli.opening import (
    Graphs,
    Language,
    MemoryLimit,
    NoViews,
    Prefixes,
    Source,
    Timeout,
    Views,
    graph_choice,
    label_choice,
    open_for_reading,
    view_choice,
)
from rdfreach.cli.pictures import Format, PictureFormat, write_answers
from rdfreach.errors import ArgumentError
from rdfreach.names.languages import DEFAULT_LANGUAGE

_TERM_HELP = "An IRI, prefixed name, OBO id, label, synonym or local name of one thing."


def path(
    source: Source,
    start: Annotated[str, typer.Argument(metavar="FROM", help=_TERM_HELP, show_default=False)],
    end: Annotated[str, typer.Argument(metavar="TO", help="Likewise.", show_default=False)],
    label: Annotated[
        list[str] | None,
        typer.Option(
            "--label", "-l", metavar="PREDICATE", help="Follow only these. May be repeated."
        ),
    ] = None,
    property_path: Annotated[
        str | None, typer.Option("--path", help="A property path, in place of --label.")
    ] = None,
    via: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATTERN", help="Meet a vertex that matches as ?x. Several: in order."
        ),
    ] = None,
    avoid: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Pass no vertex that matches as ?x.")
    ] = None,
    within: Annotated[int | None, typer.Option(min=0, help="At most this many edges.")] = None,
    all_shortest: Annotated[bool, typer.Option("--all", help="Every shortest path.")] = False,
    top: Annotated[int | None, typer.Option(min=1, help="This many paths, shortest first.")] = None,
    format: Format = PictureFormat.TEXT,
    strategy: Annotated[str, typer.Option(help="An algorithm by name.")] = "auto",
    graph: Graphs = None,
    timeout: Timeout = None,
    prefix: Prefixes = None,
    memory_limit: MemoryLimit = None,
    language: Language = DEFAULT_LANGUAGE,
    view: Views = None,
    no_views: NoViews = False,
) -> None:
    """Show a shortest path from one thing to another. Exits with 1 if there is none."""
    if all_shortest and top:
        raise ArgumentError("give --all or --top, not both")
    views = view_choice(view, no_views)
    with (
        open_for_reading(source, prefix, memory_limit, language=language) as store,
        viewing(store, views, graph_choice(graph)),
    ):
        graphs = graph_choice(graph)
        ends = store.term(start, graph=graphs), store.term(end, graph=graphs)
        options: dict[str, Any] = {
            "labels": label_choice(store, label, graph),
            "path": property_path,
            "via": via,
            "avoid": avoid,
            "within": within,
            "strategy": strategy,
            "graph": graphs,
            "timeout": timeout,
        }
        if all_shortest or top:
            paths = store.paths(*ends, top=top, **options)
        else:
            paths = [found] if (found := store.path(*ends, **options)) else []
        write_answers(paths, format, store.prefixes, lambda each: each.describe())
        if not paths:
            say("\n".join([no_path(store, ends, options), *as_read(store, (start, end), ends)]))
            raise typer.Exit(NOTHING_FOUND)
        if len(paths) == 1:
            say(counted(len(paths[0]), "edge"))
        else:
            say(f"{len(paths):,} paths")
