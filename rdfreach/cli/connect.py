"""`rdfreach connect`"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from rdfreach.cli.messages import say
from rdfreach.cli.opening import Graphs, Prefixes, Source, Timeout, graph_choice, open_for_reading
from rdfreach.cli.path import NOTHING_FOUND
from rdfreach.cli.pictures import Format, PictureFormat, write_answers
from rdfreach.errors import ArgumentError

if TYPE_CHECKING:
    from rdfreach.graph.terms import Term
    from rdfreach.store import Store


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
) -> None:
    """Show the smallest subgraph that ties keywords together. Exits with 1 if there is none."""
    if sparql and format is not PictureFormat.TEXT:
        raise ArgumentError("give --sparql or --format, not both")
    with open_for_reading(source, prefix) as store:
        options: dict[str, Any] = {
            "labels": [store.term(name, predicate=True) for name in label] if label else None,
            "avoid": avoid,
            "refine": refine,
            "through_values": through_values,
            "graph": graph_choice(graph),
            "timeout": timeout,
        }
        found = store.connect(keywords, top=top, strategy=strategy, **options)
        if not found:
            say("\n".join(["No connection.", *_reasons(store, keywords, **options)]))
            raise typer.Exit(NOTHING_FOUND)
        if format is not PictureFormat.TEXT:
            write_answers(found, format, store.prefixes, details=_details)
            return
        for place, connection in enumerate(found):
            if len(found) > 1:
                print("\n" * bool(place) + f"# {place + 1} of {len(found)}")
            if sparql:
                say(str(connection))
            print(connection.sparql.rstrip() if sparql else connection, flush=True)


def _details(connection: Any) -> dict[str, Any]:
    names = ("optimal", "lower_bound", "keywords", "similarity", "sparql")
    return {name: getattr(connection, name) for name in names}


def _reasons(
    store: "Store",
    keywords: list[str],
    labels: "list[Term] | None",
    avoid: list[str] | None,
    graph: list[str] | str | None,
    timeout: float | None,
    **options: Any,
) -> list[str]:
    from rdfreach.engine.asking import keywords_of, request_for
    from rdfreach.engine.connecting import context_of
    from rdfreach.engine.keywords import STRATEGIES, diagnose
    from rdfreach.graph.display import short_name
    from rdfreach.store.connections import edge_options

    with store._core.lock:
        request = request_for(store._core, timeout, "auto", STRATEGIES, graph)
        diagnosis = diagnose(
            context_of(request, request.graphs),
            keywords_of(request, keywords),
            deadline=request.deadline,
            **options,
            **edge_options(request, labels, avoid),
        )

    def listed(given: "list[Term | str]") -> str:
        names = (f'"{k}"' if isinstance(k, str) else short_name(k, request.prefixes) for k in given)
        return ", ".join(names)

    reasons = []
    if diagnosis.cut_off and diagnosis.together:
        reasons.append(f"Cut off from {listed(diagnosis.together)}: {listed(diagnosis.cut_off)}.")
    elif diagnosis.cut_off:
        reasons.append(f"Not in the graphs searched: {listed(diagnosis.cut_off)}.")
    if diagnosis.through_values_helps:
        reasons.append("There is one through a shared class or literal: add --through-values.")
    elif not options["through_values"]:
        reasons.append("--through-values would not help.")
    if diagnosis.refining_helps:
        reasons.append("There is one for narrower classes or predicates: drop --no-refine.")
    if diagnosis.dropping_filters_helps:
        filters = [flag for flag, given in (("--label", labels), ("--avoid", avoid)) if given]
        reasons.append(f"There is one without {' and '.join(filters)}.")
    if diagnosis.other_graphs_help:
        reasons.append("There is one if all graphs count: use --graph union.")
    return reasons
