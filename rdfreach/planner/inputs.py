"""The inputs of a join, each with what is known of its size."""

from dataclasses import dataclass

from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.planner.aggregates import is_grouped
from rdfreach.planner.context import Context
from rdfreach.planner.estimates import Counts
from rdfreach.planner.plan import ActiveGraph, Search
from rdfreach.planner.searches import inputs_of, is_constant, is_search, path_of, searches_in
from rdfreach.planner.services import sendable
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import certainly_bound, in_scope

UNKNOWN_SIZE = 1e6
# A search with a constant end is counted up to this, or to a multiple of its smallest partner:
# counting a row costs far less than joining one.
SMALL_RESULT = 500
_PARTNER_FACTOR = 4
# Without counts: what a constant subject, predicate or object is taken to leave of a million rows.
_GUESSED_SHARES = 1e-5, 1e-1, 1e-3


@dataclass(eq=False)
class JoinInput:
    """`distinct` has, for each variable that it binds, the number of different values.

    Variables go by name here, since ordering looks them up often and a string hashes fastest.
    """

    element: t.Element
    size: float
    distinct: dict[str, float]
    counts: Counts | None = None  # of a plain triple pattern, whose subject is first in `distinct`
    lookup_cost: float = 1.5  # of running it for one row, in rows
    # False if it is evaluated on its own and then joined.
    correlates: bool = True
    needs: frozenset[str] = frozenset()  # best placed after these are bound


class Sizer:
    """Estimates the elements of the joins in one graph."""

    def __init__(self, context: Context, graph: ActiveGraph) -> None:
        self._context = context
        self._estimates = context.estimates
        self._graph = graph
        self._scope = None if context.estimates is None else context.statistics.scope(graph)

    def inputs(self, elements: list[t.Element], is_alone: bool) -> list[JoinInput]:
        """With `is_alone` nothing depends on the estimate, so no search is tried for it."""
        patterns = {id(e): self._pattern(e) for e in elements if not is_search(e)}
        for place, element in enumerate(elements):
            # Nothing is known of the other side, so what is written before it supplies its values.
            if type(element) is t.Service:
                earlier = {variable.name for variable in in_scope(t.Group(tuple(elements[:place])))}
                patterns[id(element)].needs |= sendable(element) & earlier
        return [
            self._search(element, list(patterns.values()), is_alone)
            if is_search(element)
            else patterns[id(element)]
            for element in elements
        ]

    def size(self, element: t.Element) -> float:
        """A rough number of rows, from the smallest part of each join."""
        match element:
            case t.Triple() if not is_search(element):
                return self._triple(element).size
            case t.Values():
                return len(element.rows)
            case t.Union():
                return sum(map(self.size, element.branches))
            case t.Group():
                return min(map(self.size, element.elements), default=1.0)
            case t.Graph():
                return Sizer(self._context, element.name).size(element.pattern)
            case t.Service():
                return _guessed_size(element.pattern)
            case t.Select():
                if not element.modifiers.group_by and is_grouped(element):
                    return 1.0
                limit = element.modifiers.limit
                return min(self.size(element.where), UNKNOWN_SIZE if limit is None else limit)
            case t.Triple() | t.PathClause() | t.ConnectClause():
                return self._search(element, [], is_alone=False).size
        return UNKNOWN_SIZE

    def _pattern(self, element: t.Element) -> JoinInput:
        if type(element) is t.Triple:
            return self._triple(element)
        size = self.size(element)
        found = JoinInput(element, size, _each_variable(element, max(size, 1.0)))
        found.correlates = not isinstance(element, t.Values | t.Service)
        if isinstance(element, t.Service) and isinstance(element.endpoint, t.Var):
            found.needs = frozenset([element.endpoint.name])
        elif found.correlates:
            needy = (s for s in searches_in(element) if self._needs_inputs(s))
            found.needs = frozenset(v.name for search in needy for v in inputs_of(search))
        return found

    def _triple(self, triple: t.Triple) -> JoinInput:
        if self._estimates is None:
            size = _guessed_size(triple)
            return JoinInput(triple, size, _each_variable(triple, max(1.0, size / 2)))
        counts = self._estimates.counts(triple.predicate, self._scope)
        size = counts.edges
        ends = (triple.subject, FORWARD), (triple.object, BACKWARD)
        constants = [(term, side) for term, side in ends if is_constant(term)]
        for term, side in constants:
            size = min(size, self._context.statistics.degree(term, counts, side))
        if len(constants) == 2:
            size = min(size, 1.0)
        distinct: dict[str, float] = {}
        for term, side in ends:
            values = max(1.0, min(size, counts.ends[side]))
            if type(term) is t.Var:
                distinct[term.name] = values
            elif type(term) is t.TripleTerm and (variables := in_scope(_holding(term))):
                # Together its parts pick one of the triple terms.
                distinct |= {v.name: values ** (1 / len(variables)) for v in variables}
        if type(triple.predicate) is t.Var:
            distinct.setdefault(triple.predicate.name, max(1.0, size**0.25))
        is_plain = type(triple.predicate) is t.Iri and t.TripleTerm not in map(type, _ends(triple))
        found = JoinInput(triple, size, distinct, counts if is_plain else None)
        if type(triple.object) is t.TripleTerm and type(triple.subject) is t.Var:
            found.lookup_cost = 10
        return found

    def _needs_inputs(self, search: Search) -> bool:
        """Whether it should wait for the patterns that bind its ends, whatever their size.

        LONGEST fails on a cycle, also on one towards an end that the query would drop.
        """
        options = search.edge_options if isinstance(search, t.PathClause) else None
        if options and options.longest:
            return True
        return isinstance(search, t.ConnectClause) or self._context.statistics.decides_only_pairs

    def _search(self, search: Search, partners: list[JoinInput], is_alone: bool) -> JoinInput:
        # The variables of EDGES are unbound only for an empty path.
        distinct = {variable.name: 1.0 for variable in in_scope(search)}
        if isinstance(search, t.ConnectClause):
            needs = frozenset(keyword.name for keyword in inputs_of(search))
            return JoinInput(search, search.top or 1, distinct, lookup_cost=1000, needs=needs)
        assert self._estimates is not None
        statistics, path = self._context.statistics, path_of(search)
        counts = self._estimates.counts(path, self._scope)
        free = [end.name for end in _ends(search) if isinstance(end, t.Var)]
        found = JoinInput(search, 1.0, distinct, lookup_cost=3)
        if free and self._needs_inputs(search):
            found.needs = frozenset(free)
        elif len(free) == 1:
            sizes = [partner.size for partner in partners if free[0] in partner.distinct]
            limit = max(SMALL_RESULT, int(_PARTNER_FACTOR * min(sizes, default=0)))
            is_countable = not is_alone and not isinstance(self._graph, t.Var)
            count = statistics.count(search, self._graph, limit) if is_countable else None
            found.size = max(2.0 * limit, max(counts.ends) / 2) if count is None else count
            distinct[free[0]] = max(1.0, found.size)
        elif free:
            ahead, behind = (
                counts.edges / counts.ends[side]
                if is_alone
                else statistics.typical_reach(path, self._graph, side == BACKWARD)
                for side in (FORWARD, BACKWARD)
            )
            found.size = max(counts.ends[FORWARD] * ahead, counts.ends[BACKWARD] * behind, 1.0)
            distinct[free[0]] = found.size / max(ahead, 1.0)
            distinct[free[1]] = found.size / max(behind, 1.0)
            if _may_be_empty(path):
                # Each node is paired with itself. That costs where no end is known, and leaves
                # what one start reaches as it is.
                growth = 1 + self._estimates.snapshot.vertex_count / found.size
                found.size *= growth
                for name in set(free):
                    distinct[name] *= growth
        return found


def _guessed_size(element: t.Element) -> float:
    """From the constants alone."""
    if type(element) is t.Group:
        return min(map(_guessed_size, element.elements), default=1.0)
    size = UNKNOWN_SIZE
    if type(element) is t.Triple:
        parts = element.subject, element.predicate, element.object
        for part, share in zip(parts, _GUESSED_SHARES, strict=True):
            size *= 1 if type(part) in (t.Var, t.Blank) else share
    return size


def _ends(element: t.Triple | t.PathClause) -> tuple[t.Term, t.Term]:
    return element.subject, element.object


def _holding(term: t.TripleTerm) -> t.Triple:
    return t.Triple(term.subject, term.predicate, term.object)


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
