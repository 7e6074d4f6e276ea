"""The vertices that match a VIA or AVOID pattern."""

import copy
import math

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.execution.batch import UNIT, Batch
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.memory import MemoryBudget
from rdfreach.execution.request import Request
from rdfreach.execution.subqueries import pattern_matches
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Bools, Ints
from rdfreach.graph.snapshot import Snapshot
from rdfreach.paths.query import ListedSet, VertexSet, among
from rdfreach.planner.correlation import passable
from rdfreach.planner.estimates import estimates_of
from rdfreach.planner.rules.check_clauses import check_vertex_pattern
from rdfreach.planner.searches import is_reach_call
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import RANDOM
from rdfreach.syntax.walk import walk
from rdfreach.vocabulary import XSD

# A pattern expected to have more matches than this is tested only on the vertices that are met.
BROAD_PATTERN = 20_000
# Testing a vertex, and asking for a test at all, cost about as much as listing this many matches.
_TEST_COST, _CALL_COST = 3, 5_000
_VOLATILE = RANDOM | {"NOW", "IRI", "URI"}
_NEVER_TESTED = t.Repeat | t.PathClause | t.ConnectClause | t.Graph


def is_volatile(pattern: t.VertexPattern) -> bool:
    """Whether the same data may give it other matches in another request."""
    return any(
        isinstance(node, t.Service)
        or (isinstance(node, t.Call) and _is_volatile_function(node.function))
        for node in walk(pattern.pattern)
    )


def _is_volatile_function(function: str | t.Iri) -> bool:
    return (
        not function.value.startswith(XSD) if isinstance(function, t.Iri) else function in _VOLATILE
    )


def vertex_set(request: Request, pattern: t.VertexPattern, graphs: Graphs) -> VertexSet:
    """The pattern's vertices. They are kept until the next write, unless it is volatile."""
    key = "vertex set", pattern.variable, pattern.pattern, graphs, request.matching
    found: VertexSet | None = request.state.vertex_sets.get(key) or request.private.get(key)
    if found is None:
        check_vertex_pattern(pattern)
        volatile = is_volatile(pattern)
        expected = 0 if volatile else _expected_size(request.snapshot, pattern, graphs)
        if expected and request.matching == "test":
            found = TestedSet(request, pattern, graphs, math.inf)
        elif expected > BROAD_PATTERN and request.matching == "auto":
            found = TestedSet(request, pattern, graphs, expected)
        else:
            found = ListedSet(_matches(request, pattern, graphs))
        if volatile:
            request.private[key] = found
        else:
            request.state.vertex_sets.keep(key, found)
    return found


def _matches(
    request: Request, pattern: t.VertexPattern, graphs: Graphs, given: Batch = UNIT
) -> Ints:
    variable, terms = pattern.variable, request.new_terms()
    rows = pattern_matches(request, graphs, pattern.pattern, [variable], terms, given)
    ids = np.sort(rows.column(variable.name))
    return ids[(ids >= 0) & (ids < request.snapshot.vertex_count)]


def _expected_size(snapshot: Snapshot, pattern: t.VertexPattern, graphs: Graphs) -> float:
    """0 unless it is triples and filters, whose meaning a value for the variable does not alter."""
    elements = pattern.pattern.elements
    triples = [element for element in elements if isinstance(element, t.Triple)]
    if (
        not all(isinstance(element, t.Triple | t.Filter) for element in elements)
        or pattern.variable not in passable(pattern.pattern)
        or any(isinstance(node, _NEVER_TESTED) or is_reach_call(node) for node in walk(pattern))
    ):
        return 0
    estimates, scope = estimates_of(snapshot), graphs.scope(snapshot)
    sizes = []
    for triple in triples:
        counts = estimates.counts(triple.predicate, scope)
        sizes.append(counts.edges)
        if isinstance(triple.predicate, t.Iri | t.Var):
            ends = (triple.subject, FORWARD), (triple.object, BACKWARD)
            sizes += (estimates.degree(e, counts, side) for e, side in ends if type(e) is not t.Var)
    return min(sizes)


class TestedSet:
    """Tests the vertices met, until that has cost as much as listing them all."""

    def __init__(
        self, request: Request, pattern: t.VertexPattern, graphs: Graphs, expected: float
    ) -> None:
        self.members: Ints | None = None
        self.tested = 0
        self._request = request.detached()
        self._pattern = pattern
        self._graphs = graphs
        self._allowance = expected

    def test(self, vertices: Ints, deadline: Deadline) -> Bools:
        self.tested += len(vertices)
        self._allowance -= _CALL_COST + _TEST_COST * len(vertices)
        if self.members is not None or self._allowance < 0:
            return among(vertices, self.listed(deadline))
        given = Batch(len(vertices), {self._pattern.variable.name: vertices})
        return among(vertices, self._matches(deadline, given))

    def listed(self, deadline: Deadline) -> Ints:
        if self.members is None:
            self.members = self._matches(deadline, UNIT)
        return self.members

    def _matches(self, deadline: Deadline, given: Batch) -> Ints:
        request = copy.copy(self._request)
        request.deadline, request.memory = deadline, MemoryBudget(request.core.memory_limit)
        return _matches(request, self._pattern, self._graphs, given)
