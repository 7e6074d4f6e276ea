"""Query shapes: texts that differ only in their constants are parsed once.

A constant is an IRI, a local name, a string, or a whole number that is compared with. One that is
spelt with an escape, or names a function, a datatype or a graph after FROM, belongs to the shape.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, TypeAlias

from rdfreach.errors import Error
from rdfreach.syntax import tree as t
from rdfreach.syntax.build_triples import NO_PREDICATE
from rdfreach.syntax.lexer import IRI_FORBIDDEN, SPACE, TOKEN, Refusal, absolute_iri
from rdfreach.syntax.parser import parse_query
from rdfreach.syntax.substitution import substitution
from rdfreach.syntax.walk import walk

# The text before each constant, and after the last. It has their opening `<`, quote or prefix.
Outline: TypeAlias = tuple[str, ...]

MOST_CONSTANTS = 100

# A placeholder is this and two more digits, which can stand for every kind of constant.
_MARK = "97531086420"
_CLOSERS = {"<": ">", '"': '"', "'": "'"}
_PREFIX = r"(?:[A-Za-z][A-Za-z0-9_]{0,50}+)?:"
_LOCAL = r"[A-Za-z0-9_][A-Za-z0-9_-]*+"
_STRING = r"""[^"'\\\r\n]++"""
_CONSTANT = rf"""
    (?: <[^{IRI_FORBIDDEN}\\]++> | {_PREFIX}{_LOCAL}(?!\.*+(?:[\w:%\\-]|[^\x00-\x7f])) )(?!\s*+\()
  | "{_STRING}" | '{_STRING}' | (?:(?<=[<>=][ ])|(?<=[>=]))[0-9]++(?![.eE])"""
_ANY_TOKEN = re.sub(r"\?P<\w+>", "?:", TOKEN.pattern).replace(r"|\Z", "")
_SPACE = SPACE.replace("#", r"\#")
_PIECE = re.compile(
    rf"""( (?: {_SPACE} (?: (?i:prefix)\s++{_PREFIX}\s*+(?=<) | (?i:base)\s*+(?=<) | \^\^
                          | (?i:from\s++(?:named\s++)?)
                          | (?i:separator)\s*+= | (?!{_CONSTANT}) ) {_ANY_TOKEN} )*+
           {_SPACE} (?: [<"'] | {_PREFIX} )? )
         (?: (?<=<)([^>]++)> | (?<=["'])({_STRING})["'] | (?<=:)({_LOCAL}) | ([0-9]++) | \Z )""",
    re.VERBOSE | re.DOTALL,
)


def split(text: str) -> tuple[Outline, list[str]]:
    """The text's shape, and its constants without their brackets, quotes or prefixes."""
    outline, *kinds = zip(*_PIECE.findall(text), strict=True)
    return outline, list(filter(None, map("".join, zip(*kinds, strict=True))))


class Template:
    """The tree of a shape, with `placeholders` where its constants go."""

    def __init__(self, query: t.Query, placeholders: list[Any], outline: Outline) -> None:
        self.query = query
        self.placeholders = placeholders
        self.filled: Callable[[Sequence[t.Term]], t.Query] = substitution(query, placeholders)
        # Each makes a term of a constant. It raises `Refusal` if only the parser can judge it.
        self.readers = [
            _reader(placeholder, query.base if before[-1:] == "<" else None, before[-1:] == "<")
            for placeholder, before in zip(placeholders, outline, strict=False)
        ]


@lru_cache(maxsize=256)
def template_of(
    outline: Outline, count: int, prefixes: tuple[tuple[str, str], ...], base: str | None
) -> Template | None:
    """None unless the shape is a query, and each constant is one term of its form."""
    if count > MOST_CONSTANTS or _MARK in "".join(outline):
        return None
    marks = [f"{_MARK}{place:02}" for place in range(count)]
    spelt = [
        f"{before}{'urn:' * (before[-1:] == '<')}{mark}{_CLOSERS.get(before[-1:], '')}"
        for before, mark in zip(outline, marks, strict=False)
    ]
    try:
        query = parse_query("".join([*spelt, *outline[count:]]), dict(prefixes), base)
    except Error:
        return None
    found: dict[str, Any] = {}
    for node in walk(query.form):
        if isinstance(node, t.Iri | t.Literal):
            found[(node.value if isinstance(node, t.Iri) else node.lexical)[-len(_MARK) - 2 :]] = (
                node
            )
    placeholders = [found.get(mark) for mark in marks]
    for placeholder, before, mark in zip(placeholders, outline, marks, strict=False):
        is_iri = before.endswith(("<", ":"))
        if type(placeholder) is not (t.Iri if is_iri else t.Literal):
            return None
        if not is_iri and placeholder.lexical != mark:  # type: ignore[union-attr]
            return None
    return Template(query, placeholders, outline)


def _reader(placeholder: Any, base: str | None, is_whole: bool) -> Callable[[str], t.Term]:
    if type(placeholder) is t.Literal:
        return partial(t.Literal, datatype=placeholder.datatype, language=placeholder.language)
    namespace = "" if is_whole else placeholder.value[: -len(_MARK) - 2]

    def iri(constant: str) -> t.Iri:
        if (value := absolute_iri(namespace + constant, base)) == NO_PREDICATE.value:
            raise Refusal("this IRI is not a term everywhere")
        return t.Iri(value)

    return iri
