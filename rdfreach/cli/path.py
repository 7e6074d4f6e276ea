"""`rdfreach path`"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rdfreach.cli import path_flags as f
from rdfreach.cli.hints import as_read, viewing
from rdfreach.cli.messages import NOTHING_FOUND, counted, say
from rdfreach.cli.obstacles import no_path, say_what_is_lacking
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
from rdfreach.cli.pictures import Format, PictureFormat, write_paths
from rdfreach.errors import ArgumentError
from rdfreach.names.languages import DEFAULT_LANGUAGE

if TYPE_CHECKING:
    from rdfreach.api.path import Path

_IN_A_PICTURE = 20


def path(
    source: Source,
    start: f.Start,
    end: Annotated[str, typer.Argument(metavar="TO", help="Likewise.", show_default=False)],
    label: f.Labels = None,
    property_path: f.PropertyPath = None,
    via: f.Via = None,
    avoid: f.Avoid = None,
    within: f.Within = None,
    all_shortest: Annotated[bool, typer.Option("--all", help="Every shortest path.")] = False,
    top: Annotated[int | None, typer.Option(min=1, help="This many paths, shortest first.")] = None,
    all_paths: Annotated[
        bool, typer.Option("--all-paths", help="Every path. Needs --mode or --within.")
    ] = False,
    each_edge: f.EachEdge = None,
    cheapest: f.Cheapest = None,
    ordered: f.Ordered = None,
    strict: f.Strict = False,
    earliest: f.Earliest = False,
    mode: f.Mode = None,
    longest: f.Longest = False,
    records: f.Records = False,
    limit: f.Limit = None,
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
    """Show a shortest, cheapest or earliest path between two things. Exits with 1 if none."""
    from rdfreach.api.internals import has_records

    if all_shortest and top:
        raise ArgumentError("give --all or --top, not both")
    views, graphs = view_choice(view, no_views), graph_choice(graph)
    options: dict[str, Any] = {"path": property_path, "via": via, "avoid": avoid, "within": within}
    options |= f.edge_keywords(each_edge, cheapest, ordered, strict, earliest, longest, records)
    options |= {"mode": mode, "strategy": strategy, "graph": graphs, "timeout": timeout}
    f.check_flags(options, all_paths, bool(all_shortest or top))
    with (
        open_for_reading(source, prefix, memory_limit, language=language) as store,
        viewing(store, views, graphs),
    ):
        ends = store.term(start, graph=graphs), store.term(end, graph=graphs)
        options["labels"] = label_choice(store, label, graph)
        paths: Sequence[Path]
        if all_shortest or top or all_paths:
            paths = store.paths(*ends, top=top, all_paths=all_paths, **options)
        else:
            paths = [found] if (found := store.path(*ends, **options)) else []
        most = f.limit_for(limit, format, _IN_A_PICTURE) if all_paths else limit or None
        count, is_cut = write_paths(paths, most, format, store.prefixes)
        say_what_is_lacking(store, options)
        if not count:
            say("\n".join([no_path(store, ends, options), *as_read(store, (start, end), ends)]))
            raise typer.Exit(NOTHING_FOUND)
        if count == 1 and not is_cut and not all_paths:
            say(counted(len(paths[0]), "edge"))
        else:
            say(f.tally(count, "path", is_cut))
        if not all_paths and not any(paths[0].records) and has_records(store, paths[0]):
            say("These edges have values. See them with --records, or use --ordered or --cheapest.")
        if top and not mode and any(len(set(p.vertices)) <= len(p) for p in paths[:count]):
            say("Some go round a loop. For paths that pass no vertex twice, add --mode acyclic.")
