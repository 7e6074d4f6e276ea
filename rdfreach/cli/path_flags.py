"""The flags that `path`, `reach` and `cycles` share."""

import sys
from enum import StrEnum
from typing import Annotated, Any

import typer

from rdfreach.cli.messages import counted
from rdfreach.cli.pictures import PictureFormat
from rdfreach.errors import ArgumentError

TERM_HELP = "An IRI, prefixed name, OBO id, label, synonym or local name of one thing."
_ON_A_TERMINAL = 200


class PathMode(StrEnum):
    WALK = "walk"
    TRAIL = "trail"
    SIMPLE = "simple"
    ACYCLIC = "acyclic"


Start = Annotated[str, typer.Argument(metavar="FROM", help=TERM_HELP, show_default=False)]
Labels = Annotated[
    list[str] | None,
    typer.Option("--label", "-l", metavar="PREDICATE", help="Follow only these. May be repeated."),
]
PropertyPath = Annotated[
    str | None, typer.Option("--path", help="A property path, in place of --label.")
]
Via = Annotated[
    list[str] | None,
    typer.Option(metavar="PATTERN", help="Meet a vertex that matches as ?x. Several: in order."),
]
Avoid = Annotated[
    list[str] | None, typer.Option(metavar="PATTERN", help="Pass no vertex that matches as ?x.")
]
Within = Annotated[int | None, typer.Option(min=0, help="At most this many edges.")]
EachEdge = Annotated[
    list[str] | None, typer.Option(metavar="PATTERN", help="Each edge's record matches as ?e.")
]
Cheapest = Annotated[
    str | None, typer.Option(metavar="KEY", help="Go by the least sum of this edge property.")
]
Ordered = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY", help="Keep to this property's time order. Twice: start and end."),
]
Strict = Annotated[bool, typer.Option("--strict", help="Each edge starts after the last ended.")]
Earliest = Annotated[bool, typer.Option("--earliest", help="Go by the earliest arrival.")]
Mode = Annotated[
    PathMode | None,
    typer.Option(case_sensitive=False, help="No edge twice; no vertex but the ends; no vertex."),
]
Longest = Annotated[bool, typer.Option("--longest", help="Go by the most edges.")]
Records = Annotated[
    bool, typer.Option("--records", help="Show each edge's values, and keep parallel edges apart.")
]
Limit = Annotated[
    int | None,
    typer.Option(min=0, help="Stop after this many; 0 for all. A terminal or picture gets a few."),
]


def limit_for(given: int | None, format: PictureFormat, in_a_picture: int) -> int | None:
    """How many answers of a stream to show. A pipe gets them all."""
    if given is not None:
        return given or None
    if format in (PictureFormat.SVG, PictureFormat.DOT):
        return in_a_picture
    return _ON_A_TERMINAL if sys.stdout.isatty() else None


def tally(count: int, noun: str, is_cut: bool) -> str:
    more = ", and there are more. --limit 0 gives them all." if is_cut else ""
    return counted(count, noun) + more


def edge_keywords(
    each_edge: list[str] | None,
    cheapest: str | None,
    ordered: list[str] | None,
    strict: bool,
    earliest: bool,
    longest: bool,
    records: bool,
) -> dict[str, Any]:
    """The flags as keywords of the path methods."""
    keys = {"each_edge": each_edge, "cheapest": cheapest, "ordered": ordered}
    return keys | {"strict": strict, "earliest": earliest, "longest": longest, "records": records}


def check_flags(options: dict[str, Any], all_paths: bool = False, selects: bool = False) -> None:
    """Refuse flags that contradict each other, in the shell's words, before a store is opened."""
    from rdfreach.syntax import tree as t
    from rdfreach.syntax.edge_options import IN_THE_SHELL, conflict

    key = t.Iri("")
    if len(options["ordered"] or ()) > 2:
        raise ArgumentError("give --ordered once, or twice for an edge's start and end")
    stated = t.EdgeOptions(
        cheapest=key if options["cheapest"] else None,
        ordered=(key,) if options["ordered"] else (),
        mode=options.get("mode") or "walk",
        all_paths=all_paths,
        **{name: options[name] for name in ("strict", "earliest", "longest")},
    )
    if message := conflict(stated, options["within"], selects, IN_THE_SHELL):
        raise ArgumentError(message)
