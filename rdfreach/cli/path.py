"""`rdfreach path`"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from rdfreach.cli.messages import counted, say
from rdfreach.cli.opening import Graphs, Prefixes, Source, Timeout, graph_choice, open_for_reading
from rdfreach.cli.pictures import Format, PictureFormat, write_answers
from rdfreach.errors import ArgumentError

if TYPE_CHECKING:
    from rdfreach.graph.terms import Term
    from rdfreach.store import Store

NOTHING_FOUND = 1
_TERM_HELP = "An IRI, a prefixed name, or a label or local name that only one thing has."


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
) -> None:
    """Show a shortest path from one thing to another. Exits with 1 if there is none."""
    if all_shortest and top:
        raise ArgumentError("give --all or --top, not both")
    with open_for_reading(source, prefix) as store:
        ends = store.term(start), store.term(end)
        options: dict[str, Any] = {
            "labels": [store.term(name, predicate=True) for name in label] if label else None,
            "path": property_path,
            "via": via,
            "avoid": avoid,
            "within": within,
            "strategy": strategy,
            "graph": graph_choice(graph),
            "timeout": timeout,
        }
        if all_shortest or top:
            paths = store.paths(*ends, top=top, **options)
        else:
            paths = [found] if (found := store.path(*ends, **options)) else []
        write_answers(paths, format, store.prefixes, lambda each: each.describe())
        if not paths:
            say(f"No path.{_hint(store, ends, options)}")
            raise typer.Exit(NOTHING_FOUND)
        if len(paths) == 1:
            say(counted(len(paths[0]), "edge"))
        else:
            say(f"{len(paths):,} paths")


def _hint(store: "Store", ends: "tuple[Term, Term]", options: dict[str, Any]) -> str:
    """Name the first condition without which there would be a path."""
    source, target = ends

    def would_reach(source: "Term" = source, target: "Term" = target, **changes: Any) -> bool:
        changed: dict[str, Any] = {**options, "strategy": "auto", **changes}
        return store.reachable(source, target, **changed)

    for pattern in options["via"] or ():
        if not _has_a_match(store, pattern, options["graph"]):
            tags = " A literal's language tag counts too." if '"' in pattern else ""
            return f" Nothing matches {pattern!r}.{tags}"
    for name in ("within", "avoid", "via"):
        if options[name] is not None and would_reach(source, target, **{name: None}):
            return f" There is one without --{name}."
    if would_reach(target, source):
        return " There is one in the other direction."
    if options["graph"] is None and would_reach(graph="union"):
        return " There is one if named graphs count too: add --graph union."
    if (options["labels"] or options["path"]) and would_reach(labels=None, path=None):
        return " There is one over other predicates."
    return " Paths follow the direction of edges; `rdfreach connect` ignores it."


def _has_a_match(store: "Store", pattern: str, graph: list[str] | str | None) -> bool:
    from rdfreach.engine.asking import patterns, request_for
    from rdfreach.engine.vertex_sets import vertex_set

    with store._core.lock:
        request = request_for(store._core, None, "auto", ("auto",), graph)
        members = vertex_set(request, patterns(request, pattern)[0], request.graphs).members
    return members is None or len(members) > 0  # only a broad pattern goes unlisted
