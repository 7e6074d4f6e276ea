"""The reason for a "no", in the words of Python or of the shell."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rdfreach.printable import printable

# The conditions that can stand in the way, in the order in which they are tried.
CONDITIONS = ("strict", "within", "ordered", "cheapest", "each_edge", "mode", "avoid", "via")

IN_PYTHON = {name: name for name in CONDITIONS} | {
    "union": 'graph="union"',
    "labels": "labels",
    "no_views": "views=[]",
    "connect": "connect",
    "reverse": "reverse=True",
}
IN_THE_SHELL = {name: "--" + name.replace("_", "-") for name in IN_PYTHON} | {
    "union": "--graph union",
    "labels": "--label",
    "connect": "`rdfreach connect`",
}

_SENTENCES = {
    "graph": "There is one if all graphs count: use {union}.",
    "pattern": "Nothing matches {pattern}.",
    "strict": "There is one if an edge may start just when the last one ended: drop {strict}.",
    "within": "There is one without {within}.",
    "ordered": "There is a {noun}, but none in time order.",
    "cheapest": "There is a {noun}, but only over edges that have no cost.",
    "each_edge": "There is a {noun}, but none on which each edge matches {each_edge}.",
    "mode": "There is one without {mode}.",
    "avoid": "There is one without {avoid}.",
    "via": "There is one without {via}.",
    "combination": "There is a {noun}, but none that meets all of {conditions}.",
    "left_out": "An end is deprecated or only encodes something, so a view leaves its edges out."
    " Name the predicates with {labels}, or add {no_views}.",
    "direction": "There is one in the other direction.",
    "labels": "There is one over other predicates.",
    "unconnected": "Paths follow the direction of edges; {connect} ignores it.",
    "unknown": "",
}
# By what was sought: the "no" itself, and the sentences that differ from those for two ends.
_QUESTIONS: dict[str, tuple[str, dict[str, str]]] = {
    "path": ("No path.", {}),
    "cycle": ("No cycle.", {"unconnected": ""}),
    "target": ("It reaches nothing.", {"direction": "Try with {reverse}.", "unconnected": ""}),
    "source": ("Nothing reaches it.", {"direction": "Try without {reverse}.", "unconnected": ""}),
}


@dataclass(frozen=True, repr=False)
class Obstacle:
    """Why there is no path, as `Store.why_not` gives it. It prints as the reason and the notes.

    Attributes:
        kind: The keyword without which there would be a path, such as "ordered", "within",
            "labels" or "graph". Else "pattern", "combination", "left_out", "direction",
            "unconnected" or "unknown".
        remedy: The keywords to change to get a path. It is empty if none is known to help.
        pattern: The pattern that nothing matches, if that is the obstacle.
        notes: How names were read, how many edges lack a key, and which views would apply.
        sought: "path", or the end that was left open: "source" or "target".

    >>> store = Store()
    >>> store.bind("", "http://example.org/")
    >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
    >>> obstacle = store.why_not(":a", ":c", within=1)
    >>> obstacle.kind, obstacle.remedy
    ('within', {'within': None})
    """

    kind: str
    remedy: dict[str, Any] = field(default_factory=dict, hash=False)
    pattern: str | None = None
    notes: tuple[str, ...] = ()
    sought: str = "path"

    def __str__(self) -> str:
        return "\n".join([reason(self, IN_PYTHON) or verdict(self, IN_PYTHON), *self.notes])

    def __repr__(self) -> str:
        return f"<Obstacle: {' '.join(str(self).splitlines())}>"


def reason(obstacle: Obstacle, words: Mapping[str, str]) -> str:
    """One or two sentences; none if there is nothing to add to the "no"."""
    sentence = (_SENTENCES | _QUESTIONS[obstacle.sought][1])[obstacle.kind]
    if '"' in (obstacle.pattern or ""):
        sentence += " A literal's language tag counts too."
    return sentence.format(
        noun="cycle" if obstacle.sought == "cycle" else "path",
        pattern=printable(repr(obstacle.pattern)),
        conditions=", ".join(words[name] for name in CONDITIONS if name in obstacle.remedy),
        **words,
    )


def verdict(obstacle: Obstacle, words: Mapping[str, str]) -> str:
    """The "no", and then the reason."""
    return f"{_QUESTIONS[obstacle.sought][0]} {reason(obstacle, words)}".rstrip()
