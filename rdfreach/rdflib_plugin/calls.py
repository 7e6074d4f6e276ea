"""The `reach:` functions, as rdflib's engine calls them."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import pyoxigraph as ox
from rdflib import ConjunctiveGraph, Graph, URIRef
from rdflib.plugins.sparql.evaluate import evalPart
from rdflib.plugins.sparql.operators import register_custom_function
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.plugins.sparql.sparql import SPARQLError
from rdflib.term import Identifier

from rdfreach.api.internals import data_version, reading
from rdfreach.api.rdflib_engine import REACH_FUNCTIONS, check_reach_call, reach_function
from rdfreach.api.rdflib_terms import from_rdflib, to_rdflib
from rdfreach.errors import ArgumentError
from rdfreach.graph.terms import GraphName
from rdfreach.rdflib_plugin.markers import CALLS, IN_ACTIVE_GRAPH
from rdfreach.rdflib_plugin.mirrors import Extent, mirror_of
from rdfreach.rdflib_plugin.prefixes import usable
from rdfreach.rdflib_plugin.store import RdfreachStore
from rdfreach.vocabulary import REACH

_ANSWERERS = object()


def evaluate_with_calls(context: Any, part: Any) -> Any:
    """Refuse a wrong call at once, which rdflib would read as false, and go on as rdflib does."""
    for iri, count in vars(part)[CALLS]:
        check_reach_call(iri, count)
    twin = part.clone()
    vars(twin).update(vars(part) | {CALLS: ()})
    if part.name in ("Filter", "Extend"):
        twin["p"] = CompValue(IN_ACTIVE_GRAPH, p=part.p)
    return evalPart(context, twin)


def rows_in_active_graph(context: Any, part: Any) -> Iterator[Any]:
    """A row that leaves GRAPH resets the active graph of every row that shares its context."""
    graph = context.graph
    for row in evalPart(context, part.p):
        row.ctx.graph = graph
        yield row


def _call(expression: Any, row: Any) -> Identifier:
    arguments = expression.expr
    for argument in arguments:
        if isinstance(argument, SPARQLError):
            raise argument
    iri, context = str(expression.iri), row.ctx
    # `bnodes` is the one thing that all contexts of a query share, and no other query does.
    answerers = context.bnodes.setdefault(_ANSWERERS, {})
    graph, extent = context.graph, _extent(iri.removeprefix(REACH), arguments)
    key = id(graph.store), _name(graph), extent
    if key not in answerers:
        answerers[key] = _Answerer(context, extent)
    answer: Identifier | None = answerers[key].answer(iri, arguments)
    if answer is None:
        raise SPARQLError("there is no answer")  # how rdflib leaves a variable unbound
    return answer


def _name(graph: Graph) -> Hashable:
    return id(graph) if isinstance(graph, ConjunctiveGraph) else graph.identifier


def _extent(name: str, arguments: list[Identifier]) -> Extent:
    if name in ("reachable", "distance") and len(arguments) > 2:
        if wrong := [label for label in arguments[2:] if not isinstance(label, URIRef)]:
            raise ArgumentError(f"a label must be a predicate's IRI, not {wrong[0].n3()}")
        return Extent(frozenset(arguments[2:]))
    # An escape could spell GRAPH too.
    pattern = str(arguments[2]).upper() if name == "reachableVia" else ""
    return Extent(None, "GRAPH" in pattern or "\\U" in pattern)


class _Answerer:
    """Answers the calls that one query makes in one graph."""

    def __init__(self, context: Any, extent: Extent) -> None:
        self._graph = graph = context.graph  # kept, since its id is in the key
        declared = context.prologue.namespace_manager.namespaces() if context.prologue else ()
        self._prefixes = usable({**dict(graph.namespaces()), **dict(declared)})
        if isinstance(graph.store, RdfreachStore):
            self._store = graph.store.reach
            self._scope: GraphName | None = graph.store.names.read_by(graph)
        else:
            self._store = mirror_of(graph, _dataset_of(context), extent)
            self._scope = ox.DefaultGraph()
        self._version: object = None
        self._functions: dict[str, Callable[..., Any]] = {}

    def answer(self, iri: str, arguments: list[Identifier]) -> Identifier | None:
        with reading(self._store):
            if self._version is not (version := data_version(self._store)):
                self._version, self._functions = version, {}
            if iri not in self._functions:
                self._functions[iri] = reach_function(
                    self._store, iri, len(arguments), self._scope, self._prefixes
                )
            answer: ox.Literal | None = self._functions[iri](*map(from_rdflib, arguments))
        return None if answer is None else to_rdflib(answer)


def _dataset_of(context: Any) -> ConjunctiveGraph | None:
    try:
        return context.dataset
    except Exception:  # rdflib raises a plain Exception for a query on a single graph
        return None


for _iri in REACH_FUNCTIONS:
    register_custom_function(URIRef(_iri), _call, override=True, raw=True)
