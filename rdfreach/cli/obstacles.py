"""Which condition stood in the way, when `path`, `reach` or `cycles` finds nothing.

That takes further searches. If they fail or take long, the answer is still "no" and not an error.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

from rdfreach.cli.messages import say
from rdfreach.errors import ArgumentError, LimitError, QueryTimeoutError

if TYPE_CHECKING:
    from rdfreach.api.store import Store
    from rdfreach.graph.terms import Term

Options: TypeAlias = dict[str, Any]

# For each further search with edge options, some of which are NP-hard.
_SECONDS = 10
# The conditions in the order in which they are tried, each with the keywords that lift it.
_LIFTED: dict[str, Options] = {
    "strict": {"strict": False},
    "within": {"within": None},
    "ordered": {"ordered": None, "strict": False},
    "each_edge": {"each_edge": None, "cheapest": None},
    "mode": {"mode": None},
    "avoid": {"avoid": None},
    "via": {"via": None},
    "cheapest": {"cheapest": None},
}
_REASONS = {
    "strict": "There is one if an edge may start just when the last one ended: drop --strict.",
    "ordered": "There is a {noun}, but none in time order.",
    "each_edge": "There is a {noun}, but none on which each edge matches --each-edge.",
    "cheapest": "There is a {noun}, but only over edges that have no cost.",
}


def no_path(store: "Store", ends: "tuple[Term, Term]", options: Options) -> str:
    with suppress(LimitError, QueryTimeoutError):
        return f"No path. {_path_obstacle(store, ends, options)}"
    return "No path."


def no_cycle(store: "Store", through: "Term | None", options: Options) -> str:
    def ask(**keywords: Any) -> bool:
        return bool(store.cycles(through=through, **keywords))

    with suppress(LimitError, QueryTimeoutError):
        return f"No cycle. {_obstacle(store, _Trial(ask, options), 'cycle') or ''}".rstrip()
    return "No cycle."


def nothing_reached(store: "Store", origin: "Term", reverse: bool, options: Options) -> str:
    from rdfreach.api.internals import reach_tree

    def ask(reverse: bool = reverse, **keywords: Any) -> bool:
        return bool(reach_tree(store, origin, reverse, 1, keywords).walks)

    message, finds = (
        "Nothing reaches it." if reverse else "It reaches nothing.",
        _Trial(ask, options),
    )
    with suppress(LimitError, QueryTimeoutError):
        if reason := _obstacle(store, finds, "path"):
            return f"{message} {reason}"
        if finds(reverse=not reverse):
            return f"{message} Try {'without' if reverse else 'with'} --reverse."
    return message


def say_what_is_lacking(store: "Store", options: Options) -> None:
    """How many edges were left out for want of a key."""
    from rdfreach.api.internals import lacking_notes

    if options["cheapest"] or options["ordered"]:
        for note in lacking_notes(store, options):
            say(note)


class _Trial:
    """Asks whether there is an answer under changed options."""

    def __init__(self, ask: Callable[..., bool], options: Options) -> None:
        self._ask = ask
        self.given = [name for name in _LIFTED if _is_given(options.get(name))]
        # These only rank the paths, or choose how to find them.
        unneeded = ("earliest", "longest", "strategy")
        self.options = {name: value for name, value in options.items() if name not in unneeded}
        if not {"within", "avoid", "via"}.issuperset(self.given):
            self.options["timeout"] = min(options["timeout"] or _SECONDS, _SECONDS)

    def __call__(self, **changes: Any) -> bool:
        with suppress(ArgumentError):  # edges that were left out may have unfit values
            return self._ask(**self.options | changes)
        return False


def _is_given(value: Any) -> bool:
    return value is not None and value is not False


def _obstacle(store: "Store", finds: _Trial, noun: str) -> str | None:
    """Name the first condition without which there would be an answer."""
    from rdfreach.api.internals import pattern_has_a_match

    options = finds.options
    if options["graph"] != "union" and finds(graph="union"):
        return "There is one if all graphs count: use --graph union."
    for name, variable in (("via", "x"), ("each_edge", "e")):
        for pattern in options.get(name) or ():
            if not pattern_has_a_match(
                store, pattern, variable, options["graph"], options["timeout"]
            ):
                tags = " A literal's language tag counts too." if '"' in pattern else ""
                return f"Nothing matches {pattern!r}.{tags}"
    for name in finds.given:
        if finds(**_LIFTED[name]):
            return _REASONS.get(name, f"There is one without --{name}.").format(noun=noun)
    lifted = {key: value for name in finds.given for key, value in _LIFTED[name].items()}
    if len(finds.given) > 1 and finds(**lifted):
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in finds.given)
        return f"There is a {noun}, but none that meets all of {flags}."
    return None


def _path_obstacle(store: "Store", ends: "tuple[Term, Term]", options: Options) -> str:
    from rdfreach.api.internals import is_left_out

    def ask(ends: "tuple[Term, Term]" = ends, **keywords: Any) -> bool:
        return store.reachable(*ends, **keywords)

    finds = _Trial(ask, options)
    if reason := _obstacle(store, finds, "path"):
        return reason
    is_any = not options["labels"] and not options["path"]
    if is_any and any(is_left_out(store, end, options["graph"]) for end in ends):
        return (
            "An end is deprecated or only encodes something, so a view leaves its edges out."
            " Name the predicates with --label, or add --no-views."
        )
    if finds(ends=ends[::-1]):
        return "There is one in the other direction."
    if not is_any and finds(labels=None, path=None):
        return "There is one over other predicates."
    return "Paths follow the direction of edges; `rdfreach connect` ignores it."
