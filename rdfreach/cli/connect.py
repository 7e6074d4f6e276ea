"""`rdfreach connect`"""

from typing import Annotated, Any

import typer

from rdfreach.cli.hints import doubtful_matches, no_connection, viewing
from rdfreach.cli.messages import NOTHING_FOUND, say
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


def connect(
    source: Source,
    keywords: Annotated[
        list[str],
        typer.Argument(
            metavar="KEYWORD...",
            help="Names of things, classes or predicates; or IRIs and prefixed names.",
            show_default=False,
        ),
    ],
    top: Annotated[int, typer.Option(min=1, help="This many connections, smallest first.")] = 1,
    sparql: Annotated[
        bool, typer.Option("--sparql", help="Print the query for all of that shape instead.")
    ] = False,
    label: Annotated[
        list[str] | None,
        typer.Option("--label", "-l", metavar="PREDICATE", help="Use only these. May be repeated."),
    ] = None,
    avoid: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Use no vertex that matches as ?x.")
    ] = None,
    through_values: Annotated[
        bool, typer.Option("--through-values", help="Let a shared class or literal connect.")
    ] = False,
    refine: Annotated[
        bool, typer.Option(help="Try subclasses and sub-properties if nothing connects.")
    ] = True,
    strategy: Annotated[str, typer.Option(help="auto, exact or sketch.")] = "auto",
    format: Format = PictureFormat.TEXT,
    graph: Graphs = None,
    timeout: Timeout = None,
    prefix: Prefixes = None,
    memory_limit: MemoryLimit = None,
    language: Language = DEFAULT_LANGUAGE,
    view: Views = None,
    no_views: NoViews = False,
) -> None:
    """Show the smallest subgraph that ties keywords together. Exits with 1 if there is none."""
    if sparql and format is not PictureFormat.TEXT:
        raise ArgumentError("give --sparql or --format, not both")
    views = view_choice(view, no_views)
    with (
        open_for_reading(source, prefix, memory_limit, language=language) as store,
        viewing(store, views, graph_choice(graph)),
    ):
        options: dict[str, Any] = {
            "labels": label_choice(store, label, graph),
            "avoid": avoid,
            "refine": refine,
            "through_values": through_values,
            "graph": graph_choice(graph),
            "timeout": timeout,
        }
        found = store.connect(keywords, top=top, strategy=strategy, **options)
        if format is PictureFormat.TEXT:
            _write_as_text(found, sparql)
        else:
            write_answers(found, format, store.prefixes, details=_details)
            for doubt in doubtful_matches(store, (m for each in found for m in each.matches)):
                say(doubt)
        if not found:
            say(no_connection(store, keywords, options))
            raise typer.Exit(NOTHING_FOUND)


def _write_as_text(found: list[Any], as_sparql: bool) -> None:
    for place, connection in enumerate(found):
        if len(found) > 1:
            print("\n" * bool(place) + f"# {place + 1} of {len(found)}")
        if as_sparql:
            say(str(connection))
        print(connection.sparql.rstrip() if as_sparql else connection, flush=True)


def _details(connection: Any) -> dict[str, Any]:
    names = ("optimal", "lower_bound", "keywords", "similarity", "sparql")
    of_a_match = ("given", "term", "name", "partial", "deprecated", "candidates", "refined_from")
    matches = [{name: getattr(match, name) for name in of_a_match} for match in connection.matches]
    details = {name: getattr(connection, name) for name in names}
    is_partial = any(match.partial for match in connection.matches)
    return {"partial": is_partial, **details, "matches": matches}
