"""The reason for a "no", in the page's words, and the change to the form that would help."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from rdfreach.api import internals
from rdfreach.api.obstacle import Obstacle, reason
from rdfreach.errors import ArgumentError, LimitError, QueryTimeoutError
from rdfreach.graph.terms import Term
from rdfreach.server.explorer import spelling
from rdfreach.server.explorer.forms import Form
from rdfreach.server.explorer.scenes import Json

# What the API's sentences call each option.
_WORDS = {
    "strict": "“Strictly later”",
    "within": "“At most”",
    "ordered": "“In time order”",
    "cheapest": "“Cheapest by”",
    "each_edge": "the conditions",
    "mode": "“No repeats”",
    "avoid": "“Avoid”",
    "via": "“Via”",
    "union": "“Named graphs”",
    "labels": "“Predicates”",
    "no_views": "no views",
    "connect": "“Connect”",
    "reverse": "“To”",
}
# By keyword of the API: the field that gives it, and that field's value for "not given".
_FIELDS: dict[str, Json] = {
    "strict": {"strict": False},
    "earliest": {"earliest": False},
    "within": {"within": ""},
    "ordered": {"ordered": "", "until": ""},
    "cheapest": {"cheapest": ""},
    "each_edge": {"where": []},
    "mode": {"acyclic": False},
    "avoid": {"avoid": []},
    "via": {"via": []},
    "graph": {"union": True},
    "labels": {"predicates": []},
    "path": {"predicates": []},
    "views": {"views": []},
}
_OFFERS = {
    "graph": "Include named graphs",
    "labels": "Allow any predicate",
    "combination": "Drop them",
    "each_edge": "Drop the conditions",
    "left_out": "Turn the views off",
}
_LEFT_OUT = (
    "An end is deprecated or only encodes something, so a view leaves its edges out."
    " Name the predicates, or turn the view off."
)


def to_path(form: Form, ends: tuple[Term, Term], predicates: Sequence[Term], options: Json) -> Json:
    found = internals.obstacle_to_path(form.store, ends, options)
    if found.kind == "direction":
        return _other_direction(form)
    if found.kind == "unconnected":
        for over in dict.fromkeys([tuple(predicates), ()]):
            steps = spelling.step(over, True, form.namer) + "*"
            if _holds(form.store.reachable, *ends, **options | {"labels": None, "path": steps}):
                wider = "over other predicates, " * (len(over) < len(predicates))
                changes: Json = {"either": True} | ({} if over else {"predicates": []})
                sentence = f"There is one {wider}if edges may be followed backwards."
                return _hint("either", sentence, "Ignore direction", changes)
        return _hint("unconnected", "")
    return _worded(found)


def to_reach(
    form: Form, origin: Term, backward: bool, options: Json, finds: Callable[..., object]
) -> Json:
    """`finds(backward, options)` counts only things, whereas the API's reason counts values too."""
    ends = (None, origin) if backward else (origin, None)
    found = internals.obstacle_to_path(form.store, ends, options)
    if not found.remedy and found.kind in ("pattern", "left_out"):
        return _worded(found)
    if found.remedy and _holds(finds, backward, options | found.remedy):
        return _worded(found)
    if _holds(finds, not backward, options):
        return _other_direction(form)
    return _hint("unconnected", "")


def _holds(search: Callable[..., object], *arguments: Any, **keywords: Any) -> bool:
    """If a further search fails, the answer is still "no" and not an error."""
    with suppress(ArgumentError, LimitError, QueryTimeoutError):
        return bool(search(*arguments, **keywords))
    return False


def _other_direction(form: Form) -> Json:
    swapped = {"from": form.text("to"), "to": form.text("from")}
    return _hint("direction", "There is one in the other direction.", "Swap the ends", swapped)


def to_cycle(form: Form, through: Term | None, predicates: Sequence[Term], options: Json) -> Json:
    if "path" in options:
        of_any_length: Json = options | {"path": None, "labels": predicates or None}
        if form.store.cycles(through=through, **of_any_length):
            return _hint("least", "There is a shorter one.", "Drop “At least”", {"least": ""})
        options = of_any_length
        found = _worded(internals.obstacle_to_cycle(form.store, through, options))
        return found | {"changes": found["changes"] and found["changes"] | {"least": ""}}
    return _worded(internals.obstacle_to_cycle(form.store, through, options))


def _worded(found: Obstacle) -> Json:
    sentence = _LEFT_OUT if found.kind == "left_out" else reason(found, _WORDS)
    changes = {name: value for key in found.remedy for name, value in _FIELDS[key].items()}
    offer = _OFFERS.get(found.kind) or f"Drop {_WORDS.get(found.kind)}"
    return _hint(found.kind, sentence, offer if changes else None, changes)


def _hint(kind: str, sentence: str, offer: str | None = None, changes: Any = None) -> Json:
    return {"kind": kind, "sentence": sentence, "offer": offer, "changes": changes}
