"""From keywords as given to the vertices and predicates that they may mean."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdfreach.connect.keywords.context import Context
from rdfreach.connect.keywords.match import Match
from rdfreach.connect.problem import Keyword
from rdfreach.connect.schema import properties_among
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.terms import Term
from rdfreach.names.ranking import deprecated
from rdfreach.names.resolver import Candidates, Resolver
from rdfreach.names.usage import are_vertices

MAX_KEYWORDS = 1000


class Resolved(NamedTuple):
    """`keyword` is empty for a term that the scope does not hold. Only text has `found`."""

    given: Term | str
    keyword: Keyword
    found: Candidates | None = None

    def match(self, context: Context, number: int, is_predicate: bool, origin: int) -> Match:
        """The keyword, read as the term `origin` and refined to `number`."""
        term = context.snapshot.dictionary.term
        count = len(self.keyword.vertices) + len(self.keyword.predicates)
        general = None if origin == number else term(origin)
        match = Match(self.given, term(number), is_predicate, count, general)
        match.deprecated = len(deprecated(context.snapshot, np.array([origin]))) > 0
        if self.found is not None:
            match.name, match.partial = self.found.name_of(origin, context.snapshot.dictionary)
        return match


def resolve(context: Context, keywords: Sequence[Term | str], deadline: Deadline) -> list[Resolved]:
    """Keywords that mean the same count once."""
    if isinstance(keywords, str):
        raise ArgumentError(f"keywords must be a list, such as [{keywords!r}, ...]")
    unique = list(dict.fromkeys(keywords))
    if not unique:
        raise ArgumentError("a connection needs at least one keyword")
    if len(unique) > MAX_KEYWORDS:
        raise LimitError(
            f"a connection takes at most {MAX_KEYWORDS:,} keywords, not {len(unique):,}"
        )
    resolver = context.resolver(deadline)
    found: dict[object, Resolved] = {}
    for given in unique:
        if isinstance(given, str):
            resolved = _text(context, resolver, given)
        else:
            number = context.snapshot.dictionary.find(given)
            resolved = Resolved(given, _keyword(context, [] if number == ABSENT else [number]))
        found.setdefault(resolved.keyword if any(resolved.keyword) else given, resolved)
    if all(each.keyword.predicates and not each.keyword.vertices for each in found.values()):
        raise ArgumentError(
            "every keyword is a predicate: add a thing or a class for them to connect to"
        )
    return list(found.values())


def _text(context: Context, resolver: Resolver, text: str) -> Resolved:
    if not text.strip():
        raise ArgumentError("a keyword cannot be empty")
    found = resolver.candidates(text)
    return Resolved(text, _keyword(context, found.terms), found)


def _keyword(context: Context, terms: list[int]) -> Keyword:
    predicates = properties_among(context.snapshot, terms, context.scope)
    numbers = np.array(terms, np.int64)
    vertices = numbers[are_vertices(context.snapshot, numbers, context.scope)]
    return Keyword(frozenset(vertices.tolist()) - predicates, predicates)
