"""Which options of a path contradict each other, in the words of SPARQL, Python or the shell."""

from collections.abc import Mapping

from rdfreach.syntax import tree as t

MODES = ("walk", "trail", "simple", "acyclic")

IN_SPARQL = {
    "cheapest": "CHEAPEST BY",
    "ordered": "ORDERED BY",
    "strict": "STRICTLY",
    "earliest": "EARLIEST",
    "longest": "LONGEST",
    "all_paths": "ALL PATHS",
    "within": "WITHIN",
    "mode": "ACYCLIC, SIMPLE or TRAIL",
    "top": "TOP or ALL SHORTEST",
}
IN_PYTHON = {name: name for name in IN_SPARQL} | {"mode": "a mode (acyclic, simple or trail)"}
IN_THE_SHELL = {name: "--" + name.replace("_", "-") for name in IN_SPARQL} | {
    "top": "--top or --all"
}


def conflict(
    options: t.EdgeOptions, within: int | None, is_selective: bool, words: Mapping[str, str]
) -> str | None:
    """Why the options cannot be answered together, or None. `is_selective` is for TOP."""
    is_endless = options.mode == "walk" and within is None
    rules = {
        "{strict} needs {ordered}, which says when an edge is": options.strict
        and not options.ordered,
        "{earliest} needs {ordered}, which says when an edge is": options.earliest
        and not options.ordered,
        "{longest} and {cheapest} exclude each other": options.longest and options.cheapest,
        "{longest} and {earliest} exclude each other": options.longest and options.earliest,
        "{all_paths} and {longest} exclude each other": options.all_paths and options.longest,
        "{all_paths} cannot be combined with {top}": options.all_paths and is_selective,
        "{all_paths} needs {within} or {mode}: walks can go round a cycle without end": (
            options.all_paths and is_endless
        ),
    }
    return next((message.format(**words) for message, holds in rules.items() if holds), None)
