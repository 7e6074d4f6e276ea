"""The `reach:` functions."""

import difflib
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyoxigraph as ox

from rdfreach.cache import Cache
from rdfreach.errors import ArgumentError
from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.expressions.logic import Evaluate
from rdfreach.execution.expressions.vector import Vector, booleans
from rdfreach.execution.hashing import distinct_rows, groups_of
from rdfreach.execution.operators.by_graph import ByGraph
from rdfreach.execution.path_queries import (
    PATH_FUNCTIONS,
    Conditions,
    any_number_of,
    path_query_for,
    vertex_pattern,
)
from rdfreach.execution.request import Request
from rdfreach.execution.run import Run
from rdfreach.execution.terms import Terms
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.terms import Term, as_stored
from rdfreach.planner.plan import ActiveGraph
from rdfreach.planner.searches import is_constant
from rdfreach.syntax import tree as t
from rdfreach.vocabulary import REACH, XSD

if TYPE_CHECKING:
    from rdfreach.execution.path_search import PathSearch

_ROW = "#call"


class Signature(NamedTuple):
    least: int
    most: int | None
    arguments: str


SIGNATURES = {
    "reachable": Signature(2, None, "source, target, label…"),
    "reachableVia": Signature(3, None, 'source, target, "pattern over ?x", label…'),
    "distance": Signature(2, None, "source, target, label…"),
    "path": Signature(2, None, "source, target, label…"),
    "component": Signature(1, None, "term, label…"),
    "connect": Signature(1, None, "keyword…"),
    "connectionSize": Signature(1, None, "keyword…"),
    "similarity": Signature(2, 2, "class, class"),
}


def checked_name(iri: str, argument_count: int) -> str:
    """The function's local name. Raises ArgumentError unless it takes so many arguments."""
    name = iri.removeprefix(REACH)
    if name not in SIGNATURES:
        near = difflib.get_close_matches(name, SIGNATURES, 1) or list(SIGNATURES)
        raise ArgumentError(f"there is no function reach:{name}; try reach:{', reach:'.join(near)}")
    least, most, arguments = SIGNATURES[name]
    if not least <= argument_count <= (most or argument_count):
        raise ArgumentError(f"reach:{name} takes ({arguments}), not {argument_count} arguments")
    return name


def reach_call(call: t.Call, operands: list[Evaluate], graph: ActiveGraph, run: Run) -> Evaluate:
    """A call in a query. A constant argument that is wrong raises at once."""
    assert isinstance(call.function, t.Iri)
    name, terms = checked_name(call.function.value, len(operands)), run.terms
    libraries = ByGraph(graph, run, partial(ReachFunctions, run.request, terms))
    options: Any = call.arguments[2:]
    if name in PATH_FUNCTIONS and libraries.fixed is not None and all(map(is_constant, options)):
        libraries.fixed.search(name, tuple(map(terms.constant, options)))

    def evaluate(batch: Batch) -> Vector:
        arguments = np.stack([operand(batch).column(batch.size) for operand in operands])
        ids = np.full(batch.size, UNBOUND)
        bound = batch.numbered(_ROW).where(arguments.min(axis=0) != UNBOUND)
        for library, part in libraries.split(bound) if bound.size else ():
            rows = part.columns[_ROW]
            tuples, codes = distinct_rows(list(arguments[:, rows]), len(rows), run.check)
            ids[rows] = library.results(name, tuples)[codes]
        return Vector(terms, ids)

    return evaluate


class ReachFunctions:
    """The functions over one graph, from columns of ids to a column of ids."""

    def __init__(self, request: Request, terms: Terms, graphs: Graphs) -> None:
        self._request, self._terms, self._graphs = request, terms, graphs
        self._searches = Cache(256)
        self._connections = Cache(256)

    def call(self, name: str, *arguments: Term) -> Term | None:
        """One call, from terms to a term."""
        terms = self._terms
        return terms.terms(self.results(name, [np.array([terms.id_of(x)]) for x in arguments]))[0]

    def results(self, name: str, arguments: Sequence[Ints]) -> Ints:
        """UNBOUND where there is no answer. No argument is."""
        terms, check = self._terms, self._request.deadline.check
        if name == "component":
            return self._representatives(arguments[0], arguments[1:])
        if name not in PATH_FUNCTIONS:
            function = partial(_OF_TERMS[name], self)
            return terms.ids_of(map(function, *map(terms.terms, arguments)))
        sources, targets, *options = arguments
        ids = np.empty(len(sources), np.int64)
        choices, codes = distinct_rows(options, len(sources), check)
        for place, rows in enumerate(groups_of(codes, check)):
            search = self.search(name, tuple(column.item(place) for column in choices))
            ids[rows] = self._of_pairs(name, search, sources[rows], targets[rows])
        return ids

    def search(self, name: str, options: tuple[int, ...]) -> "PathSearch":
        """The search for a path function whose arguments after the ends are these."""
        has_pattern = name == "reachableVia"

        def make() -> "PathSearch":
            from rdfreach.execution.path_search import PathSearch

            given = list(map(self._terms.term, options))
            via = (self._pattern(given[0]),) if has_pattern else ()
            conditions = Conditions(
                any_number_of(tuple(map(_label, given[has_pattern:])) or None), via
            )
            path_query = path_query_for(self._request, conditions, self._graphs)
            return PathSearch(self._request, self._terms, path_query, self._graphs)

        return self._searches.get_or_make((has_pattern, options), make)

    def _representatives(self, vertices: Ints, labels: Sequence[Ints]) -> Ints:
        from rdfreach.execution.components import Components

        ids, check = np.empty(len(vertices), np.int64), self._request.deadline.check
        choices, codes = distinct_rows(list(labels), len(vertices), check)
        for place, rows in enumerate(groups_of(codes, check)):
            iris = tuple(_label(self._terms.term(column.item(place))) for column in choices)
            ids[rows] = Components(self._request, iris, self._graphs).representatives(
                vertices[rows]
            )
        return ids

    def _of_pairs(self, name: str, search: "PathSearch", sources: Ints, targets: Ints) -> Ints:
        terms = self._terms
        if name == "distance":
            lengths = search.lengths(sources, targets)
            return np.where(lengths < 0, UNBOUND, terms.integer_ids(lengths))
        if name == "path":
            texts = map(partial(self._path_text, search), sources.tolist(), targets.tolist())
            return terms.ids_of(texts)
        return booleans(Vector(terms, sources), search.connected_many(sources, targets)).ids

    def _path_text(self, search: "PathSearch", source: int, target: int) -> ox.Literal | None:
        if (walk := search.shortest_walk(source, target)) is None:
            return None
        return ox.Literal(self._request.namer().chain(*search.terms_of(walk)))

    def _connect(self, *keywords: Term) -> ox.Literal | None:
        triples = self._connection(keywords)
        return None if triples is None else ox.Literal("".join(f"{each} .\n" for each in triples))

    def _connection_size(self, *keywords: Term) -> ox.Literal | None:
        triples = self._connection(keywords)
        return None if triples is None else ox.Literal(len(triples))

    def _similarity(self, first: Term, second: Term) -> Term:
        from rdfreach.execution.connecting import similarity

        return as_stored(ox.Literal(similarity(self._request, self._graphs, first, second)))

    def _connection(self, keywords: tuple[Term, ...]) -> list[ox.Triple] | None:
        from rdfreach.execution.connecting import as_keyword, connections

        def make() -> list[ox.Triple] | None:
            found = connections(self._request, self._graphs, list(map(as_keyword, keywords)))
            return list(found[0].triples) if found else None

        return self._connections.get_or_make(keywords, make)

    def _pattern(self, text: Term) -> t.VertexPattern:
        if not isinstance(text, ox.Literal) or text.datatype.value != XSD + "string":
            raise ArgumentError(
                f'reach:reachableVia takes a pattern such as "?x a :Shell" third, not {text}'
            )
        return vertex_pattern(text.value, self._request.prefixes_for(text.value))


_OF_TERMS: dict[str, Callable[..., Term | None]] = {
    "connect": ReachFunctions._connect,
    "connectionSize": ReachFunctions._connection_size,
    "similarity": ReachFunctions._similarity,
}


def _label(term: Term) -> t.Iri:
    if not isinstance(term, ox.NamedNode):
        raise ArgumentError(f"a label must be a predicate's IRI, not {term}")
    return t.Iri(term.value)
