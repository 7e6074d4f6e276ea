"""A view's definition, and the checks on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.syntax import tree as t
from rdfreach.syntax.lexer import TOKEN, VIEW_NAME
from rdfreach.syntax.walk import Node, walk
from rdfreach.vocabulary import REACH, XSD

BUILT_IN = ("owl", "wikidata", "reified")
INLINE = "inline"
MAX_NAME = 100
MAX_VIEWS = 64


@dataclass(frozen=True)
class View:
    """`text` is a CONSTRUCT query, to be read with `prefixes`. A built-in view has none."""

    name: str
    text: str | None = None
    prefixes: tuple[tuple[str, str], ...] = ()

    @cached_property
    def query(self) -> t.Query:
        from rdfreach.syntax.parser import parse_query

        assert self.text is not None
        return parse_query(self.text, dict(self.prefixes))

    @cached_property
    def is_volatile(self) -> bool:
        """Whether the same data may give other triples the next time. A stored view never does."""
        return self.name == INLINE and any(map(_is_volatile, walk(self.query)))

    def as_json(self) -> dict[str, Any]:
        return {"name": self.name, "query": self.text, "prefixes": dict(self.prefixes)}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "View":
        return cls(saved["name"], saved["query"], tuple(saved["prefixes"].items()))


def defined_view(name: str, text: str | None, prefixes: Mapping[str, str]) -> View:
    """A view to store. Raises `ArgumentError`, or `QuerySyntaxError` with line and column."""
    if not isinstance(name, str) or not VIEW_NAME.fullmatch(name) or len(name) > MAX_NAME:
        raise ArgumentError(
            f"a view's name is a letter and then up to {MAX_NAME - 1} letters, digits, _ or -,"
            f" not {name!r:.120}"
        )
    if text is None:
        if name not in BUILT_IN:
            raise ArgumentError(
                f"the view {name} needs a CONSTRUCT query; the built-in views are"
                f" {', '.join(BUILT_IN)}"
            )
        return View(name)
    if name in (*BUILT_IN, INLINE):
        raise ArgumentError(f"{name} is the name of a built-in view; give yours another")
    if not isinstance(text, str):
        raise ArgumentError(
            f"a view's definition is the text of a CONSTRUCT query, not {text!r:.120}"
        )
    _check_definition(text, prefixes)
    return View(name, text, _prefixes_in(text, prefixes))


def inline_view(form: t.Construct, base: str | None, prefixes: Mapping[str, str]) -> View:
    """The view of `VIEW { template } WHERE { pattern }`."""
    from rdfreach.syntax.printer import to_text

    text = to_text(t.Query(form, base=base))
    return View(INLINE, text, _prefixes_in(text, prefixes))


def _prefixes_in(text: str, prefixes: Mapping[str, str]) -> tuple[tuple[str, str], ...]:
    """Also those inside strings, which the `reach:` functions read."""
    return tuple(sorted((name, iri) for name, iri in prefixes.items() if f"{name}:" in text))


def _check_definition(text: str, prefixes: Mapping[str, str]) -> None:
    from rdfreach.syntax.parser import parse_located
    from rdfreach.syntax.scoping import breaches, unbound_in_template

    query, places = parse_located(text, prefixes, None, update=False)
    assert isinstance(query, t.Query)

    def refusal(message: str, *keywords: str) -> QuerySyntaxError:
        words = (found for found in TOKEN.finditer(text) if found.lastgroup == "word")
        starts = (word.start("word") for word in words if word["word"].upper() in keywords)
        return QuerySyntaxError.at(message, text, next(starts, 0))

    if not isinstance(query.form, t.Construct):
        raise refusal("a view is a CONSTRUCT query", "SELECT", "ASK", "DESCRIBE")
    if query.views:
        raise refusal("a view reads the views before it, and cannot name others", "VIEW")
    if query.dataset is not None:
        raise refusal(
            "a view reads the request's default graph; use GRAPH in place of FROM", "FROM"
        )
    if not query.form.template:
        raise refusal("the view's template is empty", "CONSTRUCT")
    for message, culprit in chain(breaches(query), unbound_in_template(query.form)):
        raise QuerySyntaxError.at(message, text, places.position(culprit) or 0)
    for node in filter(_is_volatile, walk(query)):
        remedy = "a stored view depends on the data alone; write it in the query, with VIEW"
        if isinstance(node, t.Call):
            name = node.function if isinstance(node.function, str) else f"<{node.function.value}>"
            raise QuerySyntaxError.at(
                f"{name} cannot stand here: {remedy}", text, places.position(node) or 0
            )
        raise refusal(f"SERVICE cannot stand here: {remedy}", "SERVICE")


def _is_volatile(node: Node) -> bool:
    if not isinstance(node, t.Call):
        return isinstance(node, t.Service)
    if isinstance(node.function, t.Iri):
        return not node.function.value.startswith((XSD, REACH))
    return node.function in ("NOW", "RAND")
