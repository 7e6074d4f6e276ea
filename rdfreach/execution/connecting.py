"""Connection questions in a request's graphs: what the clause, functions and method all ask."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfreach.connect.keywords import Connection, Context, class_similarity, find_connections
from rdfreach.connect.keywords.match import notes_on
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.execution.vertex_sets import vertex_set
from rdfreach.graph.adjacency import Ints, distinct
from rdfreach.graph.terms import Term
from rdfreach.indexes.choice import CONNECT_STRATEGIES
from rdfreach.syntax import tree as t
from rdfreach.vocabulary import XSD

_MOST_WARNINGS = 10


def as_keyword(term: Term) -> Term | str:
    """In SPARQL, a plain string is text to match to names."""
    is_text = isinstance(term, ox.Literal) and term.datatype.value == XSD + "string"
    return term.value if is_text else term  # type: ignore[union-attr]


def context_of(
    request: Request, graphs: Graphs, query: Callable[[str], Any] | None = None
) -> Context:
    """`query` is for connections that users get, which can ask for others of their shape."""
    snapshot, catalog = request.snapshot, request.core.catalog
    scope = graphs.scope(snapshot)
    return Context(snapshot, scope, catalog, request.prefixes, query, request.language)


def avoided(request: Request, graphs: Graphs, patterns: Sequence[t.VertexPattern]) -> Ints | None:
    sets = [vertex_set(request, pattern, graphs).listed(request.deadline) for pattern in patterns]
    return distinct(np.concatenate(sets)) if sets else None


def connections(
    request: Request,
    graphs: Graphs,
    keywords: Sequence[Term | str],
    query: Callable[[str], Any] | None = None,
    **options: Any,
) -> list[Connection]:
    """`options` are those of `find_connections`. Without `query`, only rows reach the user."""
    # A query's strategy may be meant for its paths.
    strategy = request.strategy if request.strategy in CONNECT_STRATEGIES else "auto"
    context = context_of(request, graphs, query)
    found = find_connections(
        context, keywords, strategy=strategy, deadline=request.deadline, **options
    )
    if query is None:
        _warn_of_partial_matches(request, found)
    return found


def _warn_of_partial_matches(request: Request, found: list[Connection]) -> None:
    """A row cannot say that a keyword matched only part of a name. The first few are told of."""
    told = request.private.setdefault(_warn_of_partial_matches, set())
    for match in (match for each in found for match in each.matches if match.partial):
        if match.given not in told and len(told) < _MOST_WARNINGS:
            told.add(match.given)
            warnings.warn(next(notes_on(match, request.namer().full)), UserWarning, stacklevel=1)


def similarity(request: Request, graphs: Graphs, first: Term, second: Term) -> float:
    return class_similarity(context_of(request, graphs), first, second)
