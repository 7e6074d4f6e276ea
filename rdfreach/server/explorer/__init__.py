"""What the page asks of a worker. Forms and answers are JSON objects, and are private."""

from collections.abc import Callable
from typing import Any

from rdfreach.api.store import Store
from rdfreach.server.explorer import overview, queries, questions
from rdfreach.server.explorer.forms import Form, details_of

__all__ = ["QUESTIONS", "answer", "details_of"]

QUESTIONS: dict[str, Callable[[Store, Form], dict[str, Any]]] = {
    "overview": overview.overview,
    "complete": questions.complete,
    "path": questions.path,
    "connect": questions.connect,
    "query": queries.query,
    "plan": queries.plan,
}


def answer(store: Store, question: str, form: Form) -> dict[str, Any]:
    return QUESTIONS[question](store, form)
