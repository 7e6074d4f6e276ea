"""Text to tree. Every function raises `QuerySyntaxError` or `LimitError` and is thread-safe.

`prefixes` are predeclared; a text's own PREFIX wins. The scoping of variables and blank node labels
is left to Oxigraph; `diagnose` explains what it refuses.
"""

import contextlib
from collections.abc import Mapping
from functools import cache
from typing import Any, cast

from rdfreach.errors import QuerySyntaxError
from rdfreach.syntax import tree as t
from rdfreach.syntax.build_requests import Builder, LocatingBuilder
from rdfreach.syntax.driver import Driver
from rdfreach.syntax.lexer import Refusal, absolute_iri, token_pattern
from rdfreach.syntax.limits import MAX_TREE_DEPTH, check_text, check_tree_depth
from rdfreach.syntax.walk import depth

# No node that counts as a branch brings more levels with it than a group in a VIA or in an
# EXISTS does, and no tree has more levels above and below its branches than this.
_LEVELS_PER_BRANCH = 5
_OTHER_LEVELS = 10

_driver = cache(Driver)


def parse_query(text: str, prefixes: Mapping[str, str], base: str | None = None) -> t.Query:
    return cast(t.Query, _parse("query", text, prefixes, base))


def parse_update(text: str, prefixes: Mapping[str, str], base: str | None = None) -> t.Update:
    return cast(t.Update, _parse("update", text, prefixes, base))


def parse_pattern(text: str, prefixes: Mapping[str, str]) -> t.Group:
    """The inside of a group, such as `?x a :Shell`."""
    return cast(t.Group, _parse("lone_pattern", text, prefixes, None))


def parse_path(text: str, prefixes: Mapping[str, str]) -> t.Path:
    return cast(t.Path, _parse("lone_path", text, prefixes, None))


def parse_term(text: str, prefixes: Mapping[str, str]) -> t.Term:
    return cast(t.Term, _parse("lone_term", text, prefixes, None))


def parse_located(
    text: str, prefixes: Mapping[str, str], base: str | None, update: bool
) -> tuple[t.Query | t.Update, LocatingBuilder]:
    """The tree, and a builder whose `position` tells where its nodes stand in the text."""
    entry = "update" if update else "query"
    _parse(entry, text, prefixes, base)
    return _run(entry, LocatingBuilder, text, prefixes, base)


def _parse(entry: str, text: str, prefixes: Mapping[str, str], base: str | None) -> Any:
    check_text(text)
    if base is not None:
        try:
            absolute_iri(base, None)
        except Refusal:
            raise QuerySyntaxError(f"the base <{base[:80]}> is not a valid absolute IRI") from None
    try:
        tree, builder = _run(entry, Builder, text, prefixes, base)
    except QuerySyntaxError:
        tree = None
    if tree is None:  # Fail again, this time with the exact place.
        tree, builder = _run(entry, LocatingBuilder, text, prefixes, base)
    if builder.branches * _LEVELS_PER_BRANCH + _OTHER_LEVELS > MAX_TREE_DEPTH:
        check_tree_depth(depth(tree))
    return tree


def _run(
    entry: str, kind: Any, text: str, prefixes: Mapping[str, str], base: str | None
) -> tuple[Any, Any]:
    builder = kind(text, prefixes, base)
    try:
        return _driver(kind).run(entry, builder), builder
    except Refusal as refusal:
        position = builder.start if refusal.position is None else refusal.position
        error = QuerySyntaxError.at(str(refusal), text, position)
    # Unlike the standard, Oxigraph ends a local name at its second dot, as in `:a.b.:c :d :e`.
    if kind is LocatingBuilder:
        builder = kind(text, prefixes, base)
        with contextlib.suppress(Refusal):
            return _driver(kind).run(entry, builder, token_pattern("?")), builder
    raise error
