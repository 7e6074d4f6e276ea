"""Connections between keywords."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from rdfreach.api.arguments import TermLike
from rdfreach.api.base import StoreBase
from rdfreach.api.options import (
    GraphChoice,
    Labels,
    Patterns,
    ViewChoice,
    keywords_of,
    patterns,
    predicates,
    request_for,
    view_names,
    whole_number,
)
from rdfreach.api.origin import Origin
from rdfreach.api.results import result_of
from rdfreach.draw.subgraphs import Subgraphs
from rdfreach.execution.dataset import GraphOptions, Graphs
from rdfreach.execution.queries import QueryOptions, run_query
from rdfreach.execution.request import Request, Source
from rdfreach.indexes.choice import CONNECT_STRATEGIES

if TYPE_CHECKING:
    from rdfreach.connect.keywords import Connection, Diagnosis


class ConnectionMethods(StoreBase):
    """The method of `Store` that connects keywords."""

    def connect(
        self,
        keywords: Iterable[TermLike],
        top: int = 1,
        labels: Labels = None,
        avoid: Patterns = None,
        refine: bool = True,
        through_values: bool = False,
        strategy: str = "auto",
        timeout: float | None = None,
        *,
        graph: GraphChoice = None,
        language: str | None = None,
        views: ViewChoice = None,
    ) -> "Subgraphs[Connection]":
        """The smallest subgraphs that hold every keyword, direction ignored, best first.

        The list is empty if nothing connects them.

        Args:
            keywords: Each a vertex, a predicate, or text to match to names.
            top: How many connections to give.
            labels: The predicates to use; by default any.
            avoid: A pattern over `?x`, or several. Only a keyword may match one.
            refine: Where nothing connects the keywords, try subclasses and sub-properties.
            through_values: Let a class or a literal join triples though it is not a keyword.
            strategy: "auto", "exact" or "sketch".
            timeout: In seconds.
            graph: A named graph, several, or "union" for all; by default the default graph.
            language: Of the labels shown; by default the store's.
            views: Just these views, by name; [] for none. By default the store's own.

        Raises:
            UnknownTermError: A keyword or a label names nothing in the store.
            QuerySyntaxError: `avoid` is not well formed.
            ArgumentError: An argument is wrong.
            QueryTimeoutError: The time ran out.
            LimitError: There are too many keywords, or the search is too large.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :ann :knows :bob . :cat :knows :bob }")
        >>> store.connect(["ann", "cat"])
        [<Connection of 2 triples, proved minimal>]
        """
        from rdfreach.execution.connecting import connections

        names = view_names(views)
        with self._core.lock:
            request = request_for(
                self._core, timeout, strategy, CONNECT_STRATEGIES, graph, names, language=language
            )
            found = connections(
                request,
                request.graphs,
                keywords_of(request, keywords),
                partial(_query_in, self._core, request.graphs, names),
                top=whole_number("top", top, 1) or 1,
                refine=refine,
                through_values=through_values,
                **_edge_options(request, labels, avoid),
            )
        return Subgraphs(found)


def why_unconnected(
    store: StoreBase,
    keywords: Iterable[TermLike],
    labels: Labels = None,
    avoid: Patterns = None,
    refine: bool = True,
    through_values: bool = False,
    timeout: float | None = None,
    graph: GraphChoice = None,
    views: ViewChoice = None,
) -> "Diagnosis":
    """For the front ends, when `connect` has found nothing with these arguments."""
    from rdfreach.connect.keywords import diagnose
    from rdfreach.execution.connecting import context_of

    with store._core.lock:
        request = request_for(store._core, timeout, "auto", CONNECT_STRATEGIES, graph, views)
        return diagnose(
            context_of(request, request.graphs),
            keywords_of(request, keywords),
            refine=refine,
            through_values=through_values,
            deadline=request.deadline,
            **_edge_options(request, labels, avoid),
        )


def _query_in(core: Source, graphs: Graphs, views: tuple[str, ...] | None, text: str) -> Any:
    dataset = GraphOptions(graphs.default is None, graphs.default, graphs.named)
    options = QueryOptions(graphs=dataset, views=views)
    return result_of(run_query(core, text, options), Origin.of(core, text, options))


def _edge_options(request: Request, labels: Labels, avoid: Patterns) -> dict[str, Any]:
    """`labels` and `avoid`, as `connect.keywords` takes them."""
    from rdfreach.execution.connecting import avoided

    return {
        "predicates": None if labels is None else predicates(request, labels),
        "avoid": avoided(request, request.graphs, patterns(request, avoid)),
    }
