"""Reading the page's fields, and naming terms for it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.api.internals import namer_of, prefixes_for, read_keywords
from rdfreach.api.store import Store
from rdfreach.draw.drawable import PAGE_WIDTH
from rdfreach.errors import ArgumentError, Error, UnknownTermError
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.syntax.parser import parse_pattern
from rdfreach.vocabulary import XSD

Form: TypeAlias = Mapping[str, Any]

_PLAIN_TYPES = {XSD + name for name in ("string", "integer", "decimal", "double", "boolean")}
_LONGEST_CELL = 2000
_HAS_A_VARIABLE = re.compile(r"(^|[\s{(])[?$]\w")


def text(form: Form, name: str) -> str:
    if not isinstance(value := form.get(name, ""), str):
        raise ArgumentError(f"{name} must be a string")
    return value


def texts(form: Form, name: str) -> list[str]:
    values = form.get(name, [])
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ArgumentError(f"{name} must be a list of strings")
    return values


def width(form: Form) -> float:
    if not isinstance(value := form.get("width", PAGE_WIDTH), int | float):
        raise ArgumentError("width must be a number")
    return value


def graph_choice(form: Form) -> str | None:
    return "union" if form.get("union") else None


@contextmanager
def field(name: str) -> Iterator[None]:
    """An error in the body is noted as this field's fault."""
    try:
        yield
    except Error as error:
        error.add_note(name)
        raise


class Fields:
    """Reads the fields that name things. `as_read` tells the page what each was taken to mean."""

    def __init__(self, store: Store, form: Form) -> None:
        self._store = store
        self._form = form
        self.namer = namer_of(store)
        self.as_read: dict[str, list[dict[str, str]]] = {}

    def term(self, name: str) -> Term:
        with field(name):
            if not (given := text(self._form, name).strip()):
                raise ArgumentError(f"Fill in “{name.title()}”.")
            term = self._store.term(given, graph=graph_choice(self._form))
        self.as_read[name] = [choice(self.namer, term)]
        return term

    def predicates(self) -> list[Term]:
        with field("predicates"):
            graph, names = graph_choice(self._form), texts(self._form, "predicates")
            terms = [self._store.term(name, predicate=True, graph=graph) for name in names]
        self.as_read["predicates"] = [choice(self.namer, term) for term in terms]
        return terms

    def keywords(self) -> list[Term | str]:
        with field("keywords"):
            keywords = read_keywords(self._store, texts(self._form, "keywords"))
        self.as_read["keywords"] = [
            {"value": k, "name": k} if isinstance(k, str) else choice(self.namer, k)
            for k in keywords
        ]
        return keywords

    def pattern(self, name: str) -> str | None:
        """The field holds a pattern over `?x`, or the name of one thing."""
        if not (given := text(self._form, name).strip()):
            return None
        with field(name):
            if _HAS_A_VARIABLE.search(given):
                parse_pattern(given, prefixes_for(self._store, given))
                return given
            if isinstance(term := self.term(name), ox.BlankNode):
                raise ArgumentError("Describe a blank node by a pattern over ?x.")
        return f"VALUES ?x {{ {self.namer.short(term)} }}"


def details_of(error: Exception) -> dict[str, Any]:
    return {
        "field": next(iter(getattr(error, "__notes__", ())), None),
        "suggestions": error.suggestions if isinstance(error, UnknownTermError) else [],
    }


def choice(namer: Namer, term: Term) -> dict[str, str]:
    """`value` is what a field sends to mean this term, and `name` is what it shows."""
    return {"value": namer.short(term), "name": namer.name(term)}


def cell(namer: Namer, term: Term | None) -> dict[str, str] | None:
    """A table shows `text`, then `note` more faintly, and `title` under the pointer."""
    if term is None:
        return None
    if isinstance(term, ox.Literal):
        kind = "" if term.datatype.value in _PLAIN_TYPES else namer.short(term.datatype)
        note = f"@{term.language}" if term.language else kind
        shown = term.value[:_LONGEST_CELL] + "…" * (len(term.value) > _LONGEST_CELL)
        return {"text": shown, "note": note, "title": namer.short(term.datatype)}
    label, brief = namer.label(term), namer.brief(term)
    note = brief if label and not isinstance(term, ox.BlankNode) else ""
    return {"text": label or brief, "note": note, "title": str(term)}
