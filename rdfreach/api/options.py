"""The arguments of the Python methods, checked and turned into searches."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import pyoxigraph as ox

from rdfreach.api.arguments import (
    TermLike,
    known_graph,
    known_path,
    known_predicate,
    resolver_for,
    several,
    term_object,
)
from rdfreach.api.edge_options import NO_EDGE_ARGUMENTS, EdgeArguments, edge_options
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.executor import evaluate
from rdfreach.execution.path_queries import (
    Conditions,
    any_number_of,
    path_query_for,
    vertex_pattern,
)
from rdfreach.execution.request import Request
from rdfreach.execution.views import turn_on
from rdfreach.graph.terms import GraphName, Term
from rdfreach.indexes.choice import REACH_STRATEGIES, check_strategy
from rdfreach.names.languages import checked_language
from rdfreach.syntax import tree as t
from rdfreach.transactions.open_store import OpenStore

if TYPE_CHECKING:
    from rdfreach.execution.path_search import PathSearch

Labels: TypeAlias = Iterable[TermLike] | TermLike | None
Patterns: TypeAlias = Iterable[str] | str | None
GraphChoice: TypeAlias = GraphName | str | Iterable[GraphName | str] | None
ViewChoice: TypeAlias = Iterable[str] | str | None

UNION = "union"


class PathOptions(NamedTuple):
    labels: Labels
    path: str | None
    via: Patterns
    avoid: Patterns
    within: int | None
    edges: EdgeArguments = NO_EDGE_ARGUMENTS


def request_for(
    core: OpenStore,
    timeout: float | None,
    strategy: str,
    known: tuple[str, ...],
    graph: GraphChoice,
    views: ViewChoice = None,
    *,
    language: str | None = None,
) -> Request:
    check_strategy(strategy, known)
    request = Request(core, Deadline(timeout), evaluate, strategy)
    if language is not None:
        request.language = checked_language(language)
    if type(graph) is str and graph == UNION:
        request.graphs = Graphs(None)
    elif graph is not None:
        request.graphs = Graphs(tuple(known_graph(request, name) for name in several(graph)))
    turn_on(request, core.views.chosen(view_names(views)))
    return request


def view_names(views: ViewChoice) -> tuple[str, ...] | None:
    names = None if views is None else several(views)
    for name in names or ():
        if not isinstance(name, str):
            raise ArgumentError(f'views are names such as "owl", not {name!r}')
    return names


def whole_number(name: str, value: Any, least: int) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise ArgumentError(f"{name} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def path_search(request: Request, options: PathOptions) -> "PathSearch":
    labels = None if options.labels is None else several(options.labels)
    via, avoid = (() if given is None else several(given) for given in (options.via, options.avoid))
    within = whole_number("within", options.within, 0)
    edges = None if options.edges == NO_EDGE_ARGUMENTS else options.edges.frozen()
    reading = request.graphs, request.matching, request.language
    key = "asked", labels, options.path, via, avoid, within, edges, reading
    try:
        asked = request.state.path_queries.get(key)
    except TypeError:
        asked = None  # the checks below say which argument is wrong
    if asked is None:
        conditions = Conditions(
            _path(request, labels, options.path),
            patterns(request, via),
            patterns(request, avoid),
            within,
        )
        on_edges = None if edges is None else edge_options(request, edges, within)
        asked = path_query_for(request, conditions, request.graphs), on_edges
        if not request.private:
            request.state.path_queries.keep(key, asked)
    path_query, on_edges = asked
    if on_edges is None:
        from rdfreach.execution.path_search import PathSearch

        return PathSearch(request, request.new_terms(), path_query, request.graphs)
    from rdfreach.execution.edge_search import EdgeSearch

    return EdgeSearch(request, request.new_terms(), path_query, request.graphs, on_edges)


def search_by_keywords(core: OpenStore, keywords: Mapping[str, Any]) -> "PathSearch":
    """The search for any of the keywords of `Store.path`. The caller holds the lock."""
    given = keywords.get
    request = request_for(
        core,
        given("timeout"),
        given("strategy", "auto"),
        REACH_STRATEGIES,
        given("graph"),
        given("views"),
        language=given("language"),
    )
    edges = EdgeArguments(**{k: v for k, v in keywords.items() if k in EdgeArguments._fields})
    labels, path, via, avoid, within = map(given, PathOptions._fields[:5])
    return path_search(request, PathOptions(labels, path, via, avoid, within, edges))


def _path(request: Request, labels: tuple[Any, ...] | None, path: str | None) -> t.Path:
    if path is None:
        iris = None if labels is None else predicates(request, labels)
        return any_number_of(None if iris is None else tuple(t.Iri(iri.value) for iri in iris))
    if labels is not None:
        raise ArgumentError("give labels or path, not both")
    if not isinstance(path, str):
        raise ArgumentError(f'path is the text of a property path such as ":a/:b*", not {path!r}')
    return known_path(request, path)


def predicates(request: Request, labels: Any) -> list[ox.NamedNode]:
    return [known_predicate(request, label) for label in several(labels)]


def patterns(request: Request, given: Patterns) -> tuple[t.VertexPattern, ...]:
    texts = () if given is None else several(given)
    for text in texts:
        if not isinstance(text, str):
            raise ArgumentError(f'via and avoid are patterns such as "?x a :Shell", not {text!r}')
    return tuple(vertex_pattern(text, request.prefixes_for(text)) for text in texts)


def keywords_of(request: Request, given: Any) -> list[Term | str]:
    """A string that spells a term becomes that term. Any other is text to match to names."""
    resolver = resolver_for(request)
    keywords: list[Term | str] = []
    for keyword in several(given):
        if (term := term_object(keyword)) is None and (spelt := resolver.spelt(keyword)):
            term = spelt[0]
        keywords.append(keyword if term is None else term)
    return keywords
