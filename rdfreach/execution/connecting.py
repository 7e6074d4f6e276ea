"""Connection questions in a request's graphs: what the clause, functions and method all ask."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfreach.connect.keywords import Connection, Context, class_similarity, find_connections
from rdfreach.execution.dataset import GraphOptions, Graphs
from rdfreach.execution.queries import QueryOptions, run_query
from rdfreach.execution.request import Request
from rdfreach.execution.vertex_sets import vertex_set
from rdfreach.graph.adjacency import Ints, distinct
from rdfreach.graph.terms import Term
from rdfreach.indexes.choice import CONNECT_STRATEGIES
from rdfreach.syntax import tree as t
from rdfreach.vocabulary import XSD


def as_keyword(term: Term) -> Term | str:
    """In SPARQL, a plain string is text to match to names."""
    is_text = isinstance(term, ox.Literal) and term.datatype.value == XSD + "string"
    return term.value if is_text else term  # type: ignore[union-attr]


def context_of(request: Request, graphs: Graphs) -> Context:
    core, snapshot = request.core, request.snapshot
    options = GraphOptions(graphs.default is None, graphs.default, graphs.named)

    def query(text: str) -> Any:
        return run_query(core, text, QueryOptions(graphs=options))

    return Context(snapshot, graphs.scope(snapshot), core.catalog, request.prefixes, query)


def avoided(request: Request, graphs: Graphs, patterns: Sequence[t.VertexPattern]) -> Ints | None:
    sets = [vertex_set(request, pattern, graphs).listed(request.deadline) for pattern in patterns]
    return distinct(np.concatenate(sets)) if sets else None


def connections(
    request: Request, graphs: Graphs, keywords: Sequence[Term | str], **options: Any
) -> list[Connection]:
    """`options` are those of `find_connections`."""
    # A query's strategy may be meant for its paths.
    strategy = request.strategy if request.strategy in CONNECT_STRATEGIES else "auto"
    context = context_of(request, graphs)
    return find_connections(
        context, keywords, strategy=strategy, deadline=request.deadline, **options
    )


def similarity(request: Request, graphs: Graphs, first: Term, second: Term) -> float:
    return class_similarity(context_of(request, graphs), first, second)
