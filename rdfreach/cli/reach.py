"""`rdfreach reach`"""

from typing import Annotated, Any

import typer

from rdfreach.cli import path_flags as f
from rdfreach.cli.hints import as_read, viewing
from rdfreach.cli.messages import NOTHING_FOUND, say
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
from rdfreach.cli.pictures import Format, PictureFormat, write_paths, write_picture
from rdfreach.names.languages import DEFAULT_LANGUAGE

_IN_A_PICTURE = 60


def reach(
    source: Source,
    start: f.Start,
    reverse: Annotated[bool, typer.Option("--reverse", help="Show what reaches it.")] = False,
    label: f.Labels = None,
    property_path: f.PropertyPath = None,
    via: f.Via = None,
    avoid: f.Avoid = None,
    within: f.Within = None,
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
    graph: Graphs = None,
    timeout: Timeout = None,
    prefix: Prefixes = None,
    memory_limit: MemoryLimit = None,
    language: Language = DEFAULT_LANGUAGE,
    view: Views = None,
    no_views: NoViews = False,
) -> None:
    """Show what one thing reaches, as a tree. Exits with 1 if that is nothing."""
    from rdfreach.api.internals import reach_tree, views_on

    views, graphs = view_choice(view, no_views), graph_choice(graph)
    options: dict[str, Any] = {"path": property_path, "via": via, "avoid": avoid, "within": within}
    options |= f.edge_keywords(each_edge, cheapest, ordered, strict, earliest, longest, records)
    options |= {"mode": mode, "graph": graphs, "timeout": timeout}
    f.check_flags(options)
    with (
        open_for_reading(source, prefix, memory_limit, language=language) as store,
        viewing(store, views, graphs),
    ):
        origin = store.term(start, graph=graphs)
        options["labels"] = label_choice(store, label, graph)
        # Under the view, a restriction only says again what an edge says.
        is_for_reading = format not in (PictureFormat.JSON, PictureFormat.TURTLE)
        named_classes_only = is_for_reading and "owl" in views_on(store)
        most = f.limit_for(limit, format, _IN_A_PICTURE)
        tree = reach_tree(store, origin, reverse, most, options, named_classes_only)
        if format is PictureFormat.JSON:
            write_paths(tree.paths(), None, format, store.prefixes)
        elif tree.walks and format is PictureFormat.TEXT:
            print(*tree.lines(), sep="\n", flush=True)
        elif tree.walks:
            write_picture(tree.picture(), format, store.prefixes)
        say_what_is_lacking(store, options)
        if not tree.walks:
            reason = no_path(store, (None, origin) if reverse else (origin, None), options)
            say("\n".join([reason, *as_read(store, [start], [origin])]))
            raise typer.Exit(NOTHING_FOUND)
        say(f.tally(len(tree.walks), "thing", tree.is_cut))
        if tree.unnamed:
            say(
                f"Restrictions and other unnamed classes left out: {tree.unnamed:,}. JSON has them."
            )
