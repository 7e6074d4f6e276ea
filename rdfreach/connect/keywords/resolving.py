"""From keywords as given to the vertices and predicates that they may mean."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdfreach.connect.keywords.context import Context
from rdfreach.connect.problem import Keyword
from rdfreach.connect.schema import properties_among
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError, UnknownTermError
from rdfreach.graph.adjacency import BACKWARD, FORWARD, LABEL_SHIFT, row_edges
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.terms import Term, encode
from rdfreach.names.display import Namer
from rdfreach.names.index import name_index
from rdfreach.names.text import own_text
from rdfreach.printable import printable

MAX_KEYWORDS = 1000

_SUGGESTIONS = 3
_CHUNK_EDGES = 1 << 16


class Resolved(NamedTuple):
    """`keyword` is empty for a term that the scope does not hold."""

    given: Term | str
    keyword: Keyword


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
    found: dict[object, Resolved] = {}
    for given in unique:
        keyword = (
            _text(context, given, deadline) if isinstance(given, str) else _term(context, given)
        )
        found.setdefault(keyword if any(keyword) else given, Resolved(given, keyword))
    if all(keyword.predicates and not keyword.vertices for _, keyword in found.values()):
        raise ArgumentError(
            "every keyword is a predicate: add a thing or a class for them to connect to"
        )
    return list(found.values())


def _term(context: Context, term: Term) -> Keyword:
    snapshot, scope = context.snapshot, context.scope
    number = snapshot.dictionary.find(term)
    if number == ABSENT:
        return Keyword()
    if properties_among(snapshot, [number], scope):
        return Keyword(predicates=frozenset([number]))
    labels = snapshot.labels
    for direction in (FORWARD, BACKWARD):
        edges = row_edges(snapshot.adjacency, number, direction)
        for start in range(0, len(edges), _CHUNK_EDGES):
            graphs = labels.graphs[edges[start : start + _CHUNK_EDGES] >> LABEL_SHIFT]
            if scope is None or not scope.isdisjoint(graphs.data):
                return Keyword(frozenset([number]))
    return Keyword()


def _text(context: Context, text: str, deadline: Deadline) -> Keyword:
    if not text.strip():
        raise ArgumentError("a keyword cannot be empty")
    snapshot = context.snapshot
    names = name_index(snapshot, context.catalog, context.scope, deadline)
    terms = names.match(text)
    if not terms:
        namer = Namer(snapshot, context.prefixes)
        near = snapshot.dictionary.terms(np.array(names.suggest(text, 20), np.int64))
        labels = (namer.label(term) or own_text(encode(term)) for term in near)
        suggestions = [f'"{printable(label)}"' for label in dict.fromkeys(labels) if label]
        if context.scope is not None and name_index(snapshot, context.catalog).match(text):
            raise UnknownTermError(f'"{printable(text)}" is a name only in graphs not searched.')
        raise UnknownTermError(f'Nothing is named "{printable(text)}".', suggestions[:_SUGGESTIONS])
    predicates = properties_among(snapshot, terms, context.scope)
    return Keyword(frozenset(terms) - predicates, predicates)
