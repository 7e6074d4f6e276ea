"""The elements of a join, each with what is known of its size."""

from dataclasses import dataclass

from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.planner.context import Context
from rdfreach.planner.estimates import Counts, Estimates
from rdfreach.planner.plan import ActiveGraph, Search
from rdfreach.planner.searches import inputs_of, is_search, path_of
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import certainly_bound

UNKNOWN_SIZE = 1e6
# A search with a constant end is counted up to this, or to a multiple of its smallest partner:
# counting a row costs far less than joining one.
SMALL_RESULT = 500
_PARTNER_FACTOR = 4


@dataclass(eq=False)
class Unit:
    """`distinct` has, for each variable it is sure to bind, the number of different values.

    Variables go by name here, since ordering looks them up often and a string hashes fastest.
    """

    element: t.Element
    size: float
    distinct: dict[str, float]
    counts: Counts | None = None  # of a plain triple pattern, whose subject is first in `distinct`
    is_counted: bool = False
    lookup_cost: float = 1.5  # of running it for one row, in rows
    # False if it must be evaluated on its own and then joined.
    correlates: bool = True
    needs: frozenset[str] = frozenset()  # best placed after these are bound


class Sizer:
    def __init__(self, context: Context, estimates: Estimates, graph: ActiveGraph) -> None:
        self._facts = context.facts
        self._estimates = estimates
        self._graph = graph
        self._prefers_last = context.wants_ends_bound
        self._scope = context.facts.scope(graph)

    def units(self, elements: list[t.Element], bound: frozenset[t.Var]) -> list[Unit]:
        patterns = {id(e): self._pattern(e) for e in elements if not is_search(e)}
        alone = len(elements) == 1 and not bound
        return [
            self._search(element, list(patterns.values()), alone)
            if is_search(element)
            else patterns[id(element)]
            for element in elements
        ]

    def _pattern(self, element: t.Element) -> Unit:
        if type(element) is t.Triple:
            return self._triple(element)
        size = self._rough_size(element)
        distinct = _each_variable(element, max(size, 1.0))
        return Unit(element, size, distinct, correlates=not isinstance(element, t.Values))

    def _triple(self, triple: t.Triple) -> Unit:
        counts = self._estimates.counts(triple.predicate, self._scope)
        size = counts.edges
        ends = (triple.subject, FORWARD), (triple.object, BACKWARD)
        for term, side in ends:
            if type(term) is not t.Var:
                size = min(size, self._estimates.degree(term, counts, side))
        if type(triple.subject) is not t.Var and type(triple.object) is not t.Var:
            size = min(size, 1.0)
        distinct = {
            term.name: max(1.0, min(size, counts.ends[side]))
            for term, side in ends
            if type(term) is t.Var
        }
        has_triple_term = t.TripleTerm in (type(triple.subject), type(triple.object))
        if type(triple.predicate) is t.Iri and not has_triple_term:
            return Unit(triple, size, distinct, counts)
        return Unit(triple, size, _each_variable(triple, max(1.0, size**0.5)) | distinct)

    def _rough_size(self, element: t.Element) -> float:
        match element:
            case t.Triple() if not is_search(element):
                return self._triple(element).size
            case t.Values():
                return len(element.rows)
            case t.Union():
                return sum(map(self._rough_size, element.branches))
            case t.Group():
                return min(map(self._rough_size, element.elements), default=1.0)
            case t.Select():
                limit = element.modifiers.limit
                return min(
                    self._rough_size(element.where), UNKNOWN_SIZE if limit is None else limit
                )
            case t.Triple() | t.PathClause() if len(inputs_of(element)) < 2:
                return SMALL_RESULT
        return UNKNOWN_SIZE

    def _search(self, search: Search, partners: list[Unit], alone: bool) -> Unit:
        distinct = _each_variable(search, 1.0)
        if isinstance(search, t.ConnectClause):
            needs = frozenset(keyword.name for keyword in inputs_of(search))
            return Unit(search, search.top or 1, distinct, lookup_cost=1000, needs=needs)
        counts = self._estimates.counts(path_of(search), self._scope)
        free = [end.name for end in (search.subject, search.object) if isinstance(end, t.Var)]
        unit = Unit(search, 1.0, distinct, lookup_cost=10 if len(free) == 2 else 2)
        if free and self._prefers_last:
            unit.needs = frozenset(free)
        elif len(free) == 1:
            sizes = [partner.size for partner in partners if free[0] in partner.distinct]
            limit = max(SMALL_RESULT, int(_PARTNER_FACTOR * min(sizes, default=0)))
            countable = not alone and not isinstance(self._graph, t.Var)
            count = self._facts.count(search, self._graph, limit) if countable else None
            unit.is_counted = count is not None
            unit.size = max(2.0 * limit, max(counts.ends) / 2) if count is None else count
            distinct[free[0]] = max(1.0, unit.size)
        elif free:
            ahead, behind = (
                counts.edges / counts.ends[side]
                if alone
                else self._facts.typical_reach(path_of(search), self._graph, side == BACKWARD)
                for side in (FORWARD, BACKWARD)
            )
            unit.size = max(counts.ends[FORWARD] * ahead, counts.ends[BACKWARD] * behind, 1.0)
            if _may_be_empty(path_of(search)):
                unit.size += self._estimates.snapshot.vertex_count
            distinct[free[0]] = unit.size / max(ahead, 1.0)
            distinct[free[1]] = unit.size / max(behind, 1.0)
        return unit


def _each_variable(element: t.Element, values: float) -> dict[str, float]:
    return {variable.name: values for variable in certainly_bound(element)}


def _may_be_empty(path: t.Path) -> bool:
    """Whether a walk of no edges fits the path, which then pairs each node with itself."""
    match path:
        case t.Repeat():
            return path.least == 0 or _may_be_empty(path.path)
        case t.Inverse():
            return _may_be_empty(path.path)
        case t.Sequence():
            return all(map(_may_be_empty, path.parts))
        case t.Alternative():
            return any(map(_may_be_empty, path.parts))
    return False
