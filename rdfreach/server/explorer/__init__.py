"""What the page asks of a worker. Forms and answers are JSON objects, and are private."""

from collections.abc import Callable
from typing import Any

from rdfreach.api.store import Store
from rdfreach.server.explorer import (
    completion,
    connections,
    examples,
    overview,
    paths,
    queries,
    scenes,
    things,
)
from rdfreach.server.explorer.forms import Form, details_of

__all__ = ["QUESTIONS", "answer", "details_of"]

QUESTIONS: dict[str, Callable[[Form], dict[str, Any]]] = {
    "overview": overview.overview,
    "keys": overview.keys,
    "examples": examples.examples,
    "complete": completion.complete,
    "label": completion.label,
    "path": paths.path,
    "cycles": paths.cycles,
    "connect": connections.connect,
    "query": queries.query,
    "plan": queries.plan,
    "thing": things.thing,
    "neighbours": things.neighbours,
    "among": things.among,
    "edge": things.edge,
    "record": things.record,
    "layout": scenes.layout,
}


def answer(store: Store, question: str, form: dict[str, Any]) -> dict[str, Any]:
    return QUESTIONS[question](Form(store, form))
