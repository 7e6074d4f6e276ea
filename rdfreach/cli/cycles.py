"""`rdfreach cycles`"""

from typing import Annotated, Any

import typer

from rdfreach.cli import path_flags as f
from rdfreach.cli.hints import as_read, viewing
from rdfreach.cli.messages import NOTHING_FOUND, say
from rdfreach.cli.obstacles import no_cycle, say_what_is_lacking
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
from rdfreach.names.languages import DEFAULT_LANGUAGE

_IN_A_PICTURE = 10


def cycles(
    source: Source,
    through: Annotated[
        str | None, typer.Option(metavar="THING", help="Only the cycles that have this vertex.")
    ] = None,
    label: f.Labels = None,
    property_path: f.PropertyPath = None,
    via: f.Via = None,
    avoid: f.Avoid = None,
    within: f.Within = None,
    top: Annotated[int | None, typer.Option(min=1, help="This many, shortest first.")] = None,
    each_edge: f.EachEdge = None,
    cheapest: f.Cheapest = None,
    ordered: f.Ordered = None,
    strict: f.Strict = False,
    earliest: f.Earliest = False,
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
    """Show each cycle that repeats no vertex, once. Exits with 1 if there is none."""
    views, graphs = view_choice(view, no_views), graph_choice(graph)
    options: dict[str, Any] = {"path": property_path, "via": via, "avoid": avoid, "within": within}
    options |= f.edge_keywords(each_edge, cheapest, ordered, strict, earliest, longest, records)
    options |= {"graph": graphs, "timeout": timeout}
    f.check_flags(options)
    with (
        open_for_reading(source, prefix, memory_limit, language=language) as store,
        viewing(store, views, graphs),
    ):
        options["labels"] = label_choice(store, label, graph)
        vertex = None if through is None else store.term(through, graph=graphs)
        most = limit or None if top else f.limit_for(limit, format, _IN_A_PICTURE)
        found = store.cycles(through=vertex, top=top, **options)
        count, is_cut = write_paths(found, most, format, store.prefixes)
        say_what_is_lacking(store, options)
        if not count:
            names = as_read(store, [through], [vertex]) if through and vertex else []
            say("\n".join([no_cycle(store, vertex, options), *names]))
            raise typer.Exit(NOTHING_FOUND)
        say(f.tally(count, "cycle", is_cut))
