"""The vertices that match a VIA or AVOID pattern, as Oxigraph finds them."""

import math
import weakref

import numpy as np
import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Bools, Ints, distinct
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import encode
from rdfreach.paths.query import ListedSet, VertexSet, among
from rdfreach.planner.estimates import estimates_of
from rdfreach.planner.plan import PRIVATE
from rdfreach.planner.rules.check_clauses import check_vertex_pattern
from rdfreach.planner.searches import is_reach_call
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import RANDOM
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.variables import certainly_bound
from rdfreach.syntax.walk import mentioned, walk
from rdfreach.vocabulary import XSD

# A pattern expected to have more matches than this is tested only on the vertices that are met.
BROAD_PATTERN = 2_000
# Testing a vertex costs about as much as listing this many matches.
_TEST_COST = 3
_VOLATILE = RANDOM | {"NOW", "IRI", "URI"}
_CANDIDATE = ox.NamedNode(PRIVATE + "candidate")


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
    key = "vertex set", pattern.variable, pattern.pattern, graphs, request.matching
    found: VertexSet | None = request.state.vertex_sets.get(key) or request.private.get(key)
    if found is None:
        check_vertex_pattern(pattern)
        volatile = is_volatile(pattern)
        is_listed = volatile or request.core.database.is_index_only
        expected = 0 if is_listed else _expected_size(request.snapshot, pattern, graphs)
        if expected and request.matching == "test":
            found = TestedSet(request, pattern, graphs, math.inf)
        elif expected > BROAD_PATTERN and request.matching == "auto":
            found = TestedSet(request, pattern, graphs, expected)
        else:
            found = ListedSet(_matches(request.nested(graphs), pattern))
        if volatile:
            request.private[key] = found
        else:
            request.state.vertex_sets.keep(key, found)
    return found


def _matches(request: Request, pattern: t.VertexPattern) -> Ints:
    select = t.Select((pattern.variable,), pattern.pattern, duplicates="DISTINCT")
    rows = request.evaluator.run(request, t.Query(select, base=request.base), {})
    return _numbers(request.snapshot, rows)


def _numbers(snapshot: Snapshot, rows: ox.QuerySolutions) -> Ints:
    find = snapshot.dictionary.find_text
    numbers = [find(encode(term)) for row in rows if (term := row[0]) is not None]
    found = distinct(np.array(numbers, np.int64))
    return found[found != ABSENT]


def _expected_size(snapshot: Snapshot, pattern: t.VertexPattern, graphs: Graphs) -> float:
    """0 unless giving the variable a value first leaves the pattern's meaning as it is."""
    elements = pattern.pattern.elements
    triples = [element for element in elements if isinstance(element, t.Triple)]
    if (
        not all(isinstance(element, t.Triple | t.Filter) for element in elements)
        or pattern.variable not in certainly_bound(pattern.pattern)
        or any(
            isinstance(n, t.Repeat | t.PathClause | t.ConnectClause) or is_reach_call(n)
            for n in walk(pattern)
        )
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
    """Asks Oxigraph about the vertices met, until that has cost as much as listing them all.

    It belongs to one version of the data: a writer has it listed first if a result still needs it.
    """

    def __init__(
        self, request: Request, pattern: t.VertexPattern, graphs: Graphs, expected: float
    ) -> None:
        ordered = request.evaluator.order_test(request.nested(graphs), pattern)
        self._place = "?" + "n" * (max(len(v.name) for v in mentioned(ordered)) + 1)
        self._test = (
            f"BIND({_CANDIDATE}({self._place}) AS {to_text(pattern.variable)})"
            f" FILTER EXISTS {to_text(ordered)}"
        )
        self.members: Ints | None = None
        self.tested = 0
        self._core = weakref.ref(request.core)  # the store's caches hold this set
        self._evaluator = request.evaluator
        self._snapshot = request.snapshot
        self._pattern = pattern
        self._graphs = graphs
        self._allowance = expected / _TEST_COST

    def test(self, vertices: Ints, deadline: Deadline) -> Bools:
        self.tested += len(vertices)
        if self.members is not None or self.tested > self._allowance:
            return among(vertices, self.listed(deadline))
        core = self._core()
        assert core is not None
        with core.lock:
            if self.members is not None:
                return among(vertices, self.members)
            terms = self._snapshot.dictionary.terms(vertices)
            by_place = {ox.Literal(place): term for place, term in enumerate(terms)}
            rows = core.database.oxigraph.query(
                self._test_query(len(terms)),
                custom_functions={_CANDIDATE: by_place.get},
                **self._graphs.keywords(),
            )
            assert isinstance(rows, ox.QuerySolutions)
            matches = np.zeros(len(terms), np.bool_)
            matches[[int(row[0].value) for row in rows]] = True
            return matches

    def listed(self, deadline: Deadline) -> Ints:
        core = self._core()
        assert core is not None
        with core.lock:
            if self.members is None:
                request = Request(core, deadline, self._evaluator, graphs=self._graphs)
                self.members = _matches(request, self._pattern)
            return self.members

    def _test_query(self, count: int) -> str:
        """The vertices come out of a function, since VALUES cannot hold a blank node."""
        places = f"VALUES {self._place} {{ {' '.join(map(str, range(count)))} }}"
        return f"SELECT {self._place} {{ {places} {self._test} }}"
