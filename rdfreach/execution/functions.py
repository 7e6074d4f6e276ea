"""The `reach:` functions."""

import difflib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import pyoxigraph as ox

from rdfreach.cache import Cache
from rdfreach.errors import ArgumentError
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.handovers import BOOLEANS
from rdfreach.execution.path_queries import (
    PATH_FUNCTIONS,
    Conditions,
    any_number_of,
    path_query_for,
    vertex_pattern,
)
from rdfreach.execution.questions import PathQuestion
from rdfreach.execution.request import Request
from rdfreach.graph.terms import Term
from rdfreach.planner.plan import ActiveGraph
from rdfreach.planner.rules.scope_graphs import IN_GRAPH
from rdfreach.planner.searches import is_constant
from rdfreach.syntax import tree as t
from rdfreach.syntax.terms import to_oxigraph
from rdfreach.vocabulary import REACH, XSD


class Signature(NamedTuple):
    least: int
    most: int | None
    arguments: str


SIGNATURES = {
    "reachable": Signature(2, None, "source, target, label…"),
    "reachableVia": Signature(3, None, 'source, target, "pattern over ?x", label…'),
    "distance": Signature(2, None, "source, target, label…"),
    "path": Signature(2, None, "source, target, label…"),
    "connect": Signature(1, None, "keyword…"),
    "connectionSize": Signature(1, None, "keyword…"),
    "similarity": Signature(2, 2, "class, class"),
}


def reach_functions(
    calls: Sequence[tuple[t.Call, ActiveGraph]], request: Request
) -> dict[str, Callable[..., Any]]:
    """The functions that a query calls. A constant argument that is wrong raises at once."""
    library = _Library(request)
    functions: dict[str, Callable[..., Any]] = {}
    for call, graph in calls:
        name = _checked_name(call)
        method = partial(_METHODS[name], library)
        if graph is None:
            functions[REACH + name] = partial(method, None)
        else:
            functions[IN_GRAPH + name] = method
        options = call.arguments[2:]
        if (
            name in PATH_FUNCTIONS
            and not isinstance(graph, t.Var)
            and all(map(is_constant, options))
        ):
            terms = tuple(to_oxigraph(option) for option in options)  # type: ignore[arg-type]
            library.question(graph and ox.NamedNode(graph.value), terms, name == "reachableVia")
    return functions


def _checked_name(call: t.Call) -> str:
    assert isinstance(call.function, t.Iri)
    name = call.function.value.removeprefix(REACH)
    if name not in SIGNATURES:
        near = difflib.get_close_matches(name, SIGNATURES, 1) or list(SIGNATURES)
        raise ArgumentError(f"there is no function reach:{name}; try reach:{', reach:'.join(near)}")
    least, most, arguments = SIGNATURES[name]
    if not least <= len(call.arguments) <= (most or len(call.arguments)):
        raise ArgumentError(
            f"reach:{name} takes ({arguments}), not {len(call.arguments)} arguments"
        )
    return name


class _Library:
    """Each method takes the graph of a GRAPH block, or None, and then the function's arguments."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._questions = Cache(256)
        self._connections = Cache(256)

    def reachable(self, graph: Any, source: Term, target: Term, *labels: Term) -> ox.Literal:
        return BOOLEANS[self.question(graph, labels, False).reachable(source, target)]

    def reachable_via(self, graph: Any, source: Term, target: Term, *options: Term) -> ox.Literal:
        return BOOLEANS[self.question(graph, options, True).reachable(source, target)]

    def distance(self, graph: Any, source: Term, target: Term, *labels: Term) -> ox.Literal | None:
        length = self.question(graph, labels, False).distance(source, target)
        return None if length is None else ox.Literal(length)

    def path(self, graph: Any, source: Term, target: Term, *labels: Term) -> ox.Literal | None:
        path = self.question(graph, labels, False).path(source, target)
        return None if path is None else ox.Literal(str(path))

    def connect(self, graph: Any, *keywords: Term) -> ox.Literal | None:
        triples = self._connection(graph, keywords)
        return None if triples is None else ox.Literal("".join(f"{each} .\n" for each in triples))

    def connection_size(self, graph: Any, *keywords: Term) -> ox.Literal | None:
        triples = self._connection(graph, keywords)
        return None if triples is None else ox.Literal(len(triples))

    def similarity(self, graph: Any, first: Term, second: Term) -> ox.Literal:
        from rdfreach.execution.connecting import similarity

        return ox.Literal(similarity(self._request, self._graphs(graph), first, second))

    def question(self, graph: Any, options: tuple[Term, ...], has_pattern: bool) -> PathQuestion:
        key = graph, options, has_pattern
        question: PathQuestion | None = self._questions.get(key)
        if question is None:
            via = (self._pattern(options[0]),) if has_pattern else ()
            labels = tuple(map(_label, options[has_pattern:]))
            conditions = Conditions(any_number_of(labels or None), via)
            path_query = path_query_for(self._request, conditions, self._graphs(graph))
            self._questions.keep(key, question := PathQuestion(self._request, path_query))
        return question

    def _connection(self, graph: Any, keywords: tuple[Term, ...]) -> list[ox.Triple] | None:
        from rdfreach.execution.connecting import as_keyword, connections

        key = graph, keywords
        if key not in self._connections:
            words = [as_keyword(keyword) for keyword in keywords]
            found = connections(self._request, self._graphs(graph), words)
            self._connections.keep(key, list(found[0].triples) if found else None)
        return self._connections[key]

    def _graphs(self, graph: Any) -> Graphs:
        return self._request.graphs_in(graph)

    def _pattern(self, text: Term) -> t.VertexPattern:
        if not isinstance(text, ox.Literal) or text.datatype.value != XSD + "string":
            raise ArgumentError(
                f'reach:reachableVia takes a pattern such as "?x a :Shell" third, not {text}'
            )
        return vertex_pattern(text.value, self._request.prefixes)


_METHODS: dict[str, Callable[..., ox.Literal | None]] = {
    "reachable": _Library.reachable,
    "reachableVia": _Library.reachable_via,
    "distance": _Library.distance,
    "path": _Library.path,
    "connect": _Library.connect,
    "connectionSize": _Library.connection_size,
    "similarity": _Library.similarity,
}


def _label(term: Term) -> t.Iri:
    if not isinstance(term, ox.NamedNode):
        raise ArgumentError(f"a label must be a predicate's IRI, not {term}")
    return t.Iri(term.value)
