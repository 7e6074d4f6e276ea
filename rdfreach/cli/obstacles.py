"""What `path`, `reach` and `cycles` say of the conditions that stood in the way."""

from typing import TYPE_CHECKING, Any

from rdfreach.cli.messages import say

if TYPE_CHECKING:
    from rdfreach.api.store import Store
    from rdfreach.graph.terms import Term


def no_path(
    store: "Store", ends: "tuple[Term | None, Term | None]", options: dict[str, Any]
) -> str:
    from rdfreach.api.internals import obstacle_to_path
    from rdfreach.api.obstacle import IN_THE_SHELL, verdict

    return verdict(obstacle_to_path(store, ends, options), IN_THE_SHELL)


def no_cycle(store: "Store", through: "Term | None", options: dict[str, Any]) -> str:
    from rdfreach.api.internals import obstacle_to_cycle
    from rdfreach.api.obstacle import IN_THE_SHELL, verdict

    return verdict(obstacle_to_cycle(store, through, options), IN_THE_SHELL)


def say_what_is_lacking(store: "Store", options: dict[str, Any]) -> None:
    """How many edges were left out for want of a key."""
    from rdfreach.api.internals import lacking_notes

    if options["cheapest"] or options["ordered"]:
        for note in lacking_notes(store, options):
            say(note)
