"""What the methods that search have in common: names for terms, and a search from arguments."""

from typing import TYPE_CHECKING

from rdfreach.api.arguments import TermLike, known_term
from rdfreach.api.base import StoreBase
from rdfreach.api.options import (
    GraphChoice,
    PathOptions,
    ViewChoice,
    path_search,
    request_for,
)
from rdfreach.graph.terms import Term
from rdfreach.indexes.choice import REACH_STRATEGIES
from rdfreach.names.resolver import Position

if TYPE_CHECKING:
    from rdfreach.execution.path_search import PathSearch


class SearchMethods(StoreBase):
    """The base of the groups of methods that search for paths."""

    def term(
        self,
        name: TermLike,
        *,
        predicate: bool = False,
        graph: GraphChoice = None,
        views: ViewChoice = None,
    ) -> Term:
        """The one term that a string names. Every method reads its strings so.

        Args:
            name: An IRI, a prefixed name, an OBO id, or the whole of a label, a synonym or a local
                name. A term is returned as it is.
            predicate: Look among the predicates that have an edge.
            graph: Of namesakes, prefer those in these graphs; by default in the default graph.
            views: Just these views, by name; [] for none. By default the store's own.

        Raises:
            UnknownTermError: Nothing has that name, or several things have. Its `suggestions` are
                the near matches or the candidates.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b rdfs:label 'Zoë' }")
        >>> store.term("zoe")
        <NamedNode value=http://example.org/b>
        """
        with self._core.lock:
            request = request_for(self._core, None, "auto", REACH_STRATEGIES, graph, views)
            return known_term(request, name, Position.PREDICATE if predicate else Position.VERTEX)

    def _search(
        self,
        options: PathOptions,
        strategy: str,
        graph: GraphChoice,
        timeout: float | None,
        views: ViewChoice,
        *,
        language: str | None = None,
    ) -> "PathSearch":
        request = request_for(
            self._core, timeout, strategy, REACH_STRATEGIES, graph, views, language=language
        )
        return path_search(request, options)


def vertex_id(search: "PathSearch", given: TermLike) -> int:
    return search.terms.id_of(known_term(search.request, given))
