"""Reading the page's fields."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import pyoxigraph as ox

from rdfreach.api.browsing import Browser
from rdfreach.api.internals import prefixes_for
from rdfreach.api.store import Store
from rdfreach.errors import ArgumentError, Error, UnknownTermError
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.names.resolver import Position
from rdfreach.syntax.parser import parse_pattern

_HAS_A_VARIABLE = re.compile(r"(^|[\s{(])[?$]\w")


class Form:
    """One request of the page. `as_read` tells it what each name was taken to mean."""

    def __init__(self, store: Store, fields: Mapping[str, Any]) -> None:
        self.store = store
        self.fields = fields
        self.as_read: dict[str, list[dict[str, str]]] = {}

    @cached_property
    def browser(self) -> Browser:
        return Browser(self.store, **self.dataset)

    @property
    def namer(self) -> Namer:
        return self.browser.namer

    @property
    def dataset(self) -> dict[str, Any]:
        """The graphs and views to read, as keywords. Without `views`, the server's are on."""
        views = self.texts("views") if "views" in self.fields else None
        return {"graph": "union" if self.is_on("union") else None, "views": views}

    def is_on(self, name: str) -> bool:
        return bool(self.fields.get(name))

    def text(self, name: str) -> str:
        if not isinstance(value := self.fields.get(name, ""), str):
            raise ArgumentError(f"{name} must be a string")
        return value

    def texts(self, name: str) -> list[str]:
        """One string stands for a list of one. Empty ones are dropped."""
        values = self.fields.get(name, [])
        values = [values] if isinstance(values, str) else values
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise ArgumentError(f"{name} must be a list of strings")
        return [value.strip() for value in values if value.strip()]

    def count(self, name: str, most: int) -> int | None:
        if not (given := str(self.fields.get(name, "")).strip()):
            return None
        with field(name):
            if not re.fullmatch(r"[0-9]{1,18}", given) or int(given) > most:
                raise ArgumentError(f"{given[:40]!r} is not a whole number from 0 to {most:,}.")
        return int(given)

    def term(self, name: str, position: Position = Position.VERTEX) -> Term | None:
        """None if the field is empty."""
        with field(name):
            given = self.text(name).strip()
            term = self.browser.term(given, position) if given else None
        self.as_read[name] = [] if term is None else [choice(self.namer, term)]
        return term

    def required(self, name: str, position: Position = Position.VERTEX) -> Term:
        if (term := self.term(name, position)) is None:
            with field(name):
                raise ArgumentError(f"Fill in “{name.title()}”.")
        return term

    def predicates(self) -> list[Term]:
        with field("predicates"):
            terms = [self.browser.term(x, Position.PREDICATE) for x in self.texts("predicates")]
        self.as_read["predicates"] = [choice(self.namer, term) for term in terms]
        return terms

    def keywords(self) -> list[Term | str]:
        with field("keywords"):
            keywords = self.browser.keywords(self.texts("keywords"))
        self.as_read["keywords"] = [choice(self.namer, keyword) for keyword in keywords]
        return keywords

    def patterns(self, name: str) -> list[str]:
        """Each entry of the field is a pattern over `?x`, or the name of one thing."""
        with field(name):
            entries = list(map(self._pattern_or_term, self.texts(name)))
        self.as_read[name] = [choice(self.namer, entry) for entry in entries]
        return [
            entry if isinstance(entry, str) else f"VALUES ?x {{ {self.namer.short(entry)} }}"
            for entry in entries
        ]

    def _pattern_or_term(self, given: str) -> Term | str:
        if _HAS_A_VARIABLE.search(given) and not given.startswith('"'):
            parse_pattern(given, prefixes_for(self.store, given))
            return given
        if isinstance(term := self.browser.term(given), ox.BlankNode):
            raise ArgumentError("Describe a blank node by a pattern over ?x.")
        return term


@contextmanager
def field(name: str) -> Iterator[None]:
    """An error in the body is noted as this field's fault."""
    try:
        yield
    except Error as error:
        error.add_note(name)
        raise


def details_of(error: Exception) -> dict[str, Any]:
    return {
        "field": next(iter(getattr(error, "__notes__", ())), None),
        "suggestions": error.suggestions if isinstance(error, UnknownTermError) else [],
    }


def choice(namer: Namer, term: Term | str) -> dict[str, str]:
    """`value` is what a field sends to mean this term or text, and `name` is what it shows."""
    if isinstance(term, str):
        return {"value": term, "name": term}
    return {"value": namer.short(term), "name": namer.name(term)}
