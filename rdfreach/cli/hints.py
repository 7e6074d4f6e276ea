"""What stood in the way, when a command finds nothing.

A hint takes further searches. If they pass a limit, the answer is still "no" and not an error.
"""

import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import typer

from rdfreach.cli.messages import say_if_any
from rdfreach.cli.opening import use_views
from rdfreach.errors import Error, LimitError, QueryTimeoutError

if TYPE_CHECKING:
    from rdfreach.api.store import Store
    from rdfreach.connect.keywords.match import Match
    from rdfreach.graph.terms import Term

_NAMED_VIEW = re.compile(r"\b(?i:VIEW)\s+(\w+)")


def no_connection(store: "Store", keywords: list[str], options: dict[str, Any]) -> str:
    with suppress(LimitError, QueryTimeoutError):
        return "\n".join(["No connection.", *_reasons(store, keywords, **options)])
    return "No connection."


def as_read(store: "Store", texts: "Iterable[str]", terms: "Iterable[Term]") -> list[str]:
    """What each name was taken to mean, unless it is that term's short name."""
    from rdfreach.api.internals import namer_of

    return namer_of(store).readings(texts, terms)


def doubtful_matches(store: "Store", matches: "Iterable[Match]") -> list[str]:
    """Notes on the keywords that matched only part of a name, or a deprecated term."""
    from rdfreach.api.internals import namer_of
    from rdfreach.connect.keywords.match import notes_on

    full = namer_of(store).full
    doubtful = (match for match in matches if match.partial or match.deprecated)
    return list(dict.fromkeys(note for match in doubtful for note in notes_on(match, full)))


def view_hint(
    store: "Store", graph: Any = None, folder: str | None = None, sparql: str = ""
) -> str | None:
    """One line on the built-in views that would apply, if any would.

    It gives the flags; with a `folder`, the command too. `sparql` may have named some already.
    """
    from rdfreach.api.internals import views_on, views_that_apply
    from rdfreach.views.suggestions import suggestion

    named = _NAMED_VIEW.findall(sparql)
    if not (views := [name for name in views_that_apply(store, graph) if name not in named]):
        return None
    flags = " ".join(f"--view {name}" for name in [*views_on(store), *views])
    commands = " and ".join(f"`rdfreach view {shlex.quote(folder or '')} {name}`" for name in views)
    remedy = f"add {flags}" if folder is None else f"run {commands}, or ask with {flags}"
    return suggestion(views, remedy)


@contextmanager
def viewing(store: "Store", views: list[str] | None, graph: Any) -> Iterator[None]:
    """Have the chosen views on. If there was no choice, end with the hint, whatever the outcome."""

    def hint() -> str | None:
        with suppress(Error):  # the graph may be what was wrong
            return view_hint(store, graph) if views is None else None
        return None

    use_views(store, views)
    try:
        yield
    except Error as error:
        if note := hint():
            error.add_note(note)  # to be read after the error
        raise
    except typer.Exit:
        say_if_any(hint())
        raise
    say_if_any(hint())


def _reasons(
    store: "Store",
    keywords: list[str],
    labels: "list[Term] | None",
    avoid: list[str] | None,
    **options: Any,
) -> list[str]:
    from rdfreach.api.connection_methods import why_unconnected
    from rdfreach.api.internals import namer_of

    diagnosis = why_unconnected(store, keywords, labels, avoid, **options)
    namer = namer_of(store)

    def listed(given: "list[Term | str]") -> str:
        names = (f'"{k}"' if isinstance(k, str) else namer.short(k) for k in given)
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
    return reasons + doubtful_matches(store, diagnosis.matches)
