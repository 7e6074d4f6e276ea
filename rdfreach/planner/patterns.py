"""Turns a graph pattern into operators."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from rdfreach.errors import ArgumentError
from rdfreach.planner import plan as p
from rdfreach.planner.context import Context
from rdfreach.planner.correlation import passable, seen_early
from rdfreach.planner.inputs import Sizer
from rdfreach.planner.ordering import best_order
from rdfreach.planner.searches import inputs_of, is_constant, is_search, searches_in
from rdfreach.planner.services import sendable
from rdfreach.planner.visiting import expression_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import RANDOM
from rdfreach.syntax.variables import certainly_bound, in_scope
from rdfreach.syntax.walk import mentioned

_BARRIERS = (t.Optional, t.Minus, t.Bind, t.Lateral)
# Values are passed into a subplan if it would otherwise have this many times as many rows.
_PASSING_GAIN = 3
# A costly filter waits for a later step that is expected to leave this share of the rows.
_WAITING_SHARE = 0.5


def names(variables: Iterable[t.Var]) -> p.Names:
    return frozenset([variable.name for variable in variables])


@dataclass(frozen=True, slots=True)
class Place:
    """What is known of the rows that reach a point of the plan.

    `outer` has the variables that an EXISTS or LATERAL passes in, which all inside it see, each
    with the column that keeps the value as it came. `local` has those that only joins may use.
    """

    graph: p.ActiveGraph = None
    certain: p.Names = frozenset()
    local: p.Names = frozenset()
    outer: dict[str, str] = field(default_factory=dict)
    rows: float = 1.0

    @property
    def possible(self) -> p.Names:
        return self.local.union(self.outer)

    @property
    def graph_column(self) -> p.Names:
        return frozenset([self.graph.name] if type(self.graph) is t.Var else ())

    def after(self, possible: p.Names, certain: p.Names, rows: float | None = None) -> "Place":
        fixed = [name for name, column in self.outer.items() if name == column]
        local = self.local | possible.difference(fixed)
        rows = self.rows if rows is None else rows
        return Place(self.graph, self.certain | certain, local, self.outer, rows)


class _Cut(NamedTuple):
    """A point between the steps of a group, where a filter may go."""

    position: int
    place: Place


SelectPlanner = Callable[["PatternPlanner", t.Select, Place, str | None], p.Operator]


class PatternPlanner:
    """Plans groups. `plan_select` plans the subqueries, whose patterns come back here."""

    def __init__(self, context: Context, plan_select: SelectPlanner) -> None:
        self.context = context
        self._plan_select = plan_select

    def group(self, group: t.Group, place: Place) -> tuple[p.Pipeline, Place]:
        """The group, run on the rows that come in, and what is known after it."""
        steps: list[p.Operator] = []
        cuts = [_Cut(0, place)]
        join: list[t.Element] = []
        for element in (*group.elements, None):
            if isinstance(element, t.Filter):
                continue
            if element is not None and not isinstance(element, _BARRIERS):
                join.append(element)
                continue
            ordered = self._ordered(join, place)
            for part, rows in ordered if element is None else [*ordered, (element, None)]:
                place = self._add(steps, part, place, rows)
                cuts.append(_Cut(len(steps), place))
            join = []
        if not place.graph_column <= place.certain:
            place = self._add_graphs(steps, place)
            cuts.append(_Cut(len(steps), place))
        conditions = [c for e in group.elements if type(e) is t.Filter for c in _conjuncts(e)]
        placed = [(_cut_for(condition, cuts), condition) for condition in conditions]
        for cut, condition in sorted(placed, key=lambda pair: pair[0].position)[::-1]:
            test = self.expression(condition, cut.place)
            steps.insert(cut.position, p.Filter(test, reads=test.reads))
        return pipeline(steps, place.rows), place

    def expression(self, tree: t.Expression, place: Place) -> p.Expression:
        if type(tree) is t.Var:
            return p.Expression(tree, place.graph, frozenset([tree.name]))
        reads: set[str] = set()
        exists = []
        for node in expression_nodes(tree):
            if type(node) is t.Var:
                reads.add(node.name)
            elif type(node) is t.Call and type(node.function) is t.Iri:
                self.context.plan.calls.append((node, place.graph))
                reads |= place.graph_column
            elif type(node) is t.Exists:
                given = names(mentioned(node)) & place.possible | place.graph_column
                root = self._lateral(node.pattern, replace(place, local=given, outer={}))
                marker = self.context.column("row")
                exists.append(p.Subplan(root, {name: name for name in given}, marker))
                reads |= given
        return p.Expression(tree, place.graph, frozenset(reads), tuple(exists))

    def extend(self, column: str, value: t.Expression, place: Place) -> p.Extend:
        expression = self.expression(value, place)
        return p.Extend(column, expression, reads=expression.reads | {column})

    def _ordered(self, join: list[t.Element], place: Place) -> list[tuple[t.Element, Any]]:
        if not join:
            return []
        join = _flattened(join)
        is_alone = len(join) == 1 and not place.possible
        if is_alone and isinstance(join[0], t.Group | t.Select):
            return [(join[0], None)]
        inputs = Sizer(self.context, place.graph).inputs(join, is_alone)
        order = best_order(inputs, self.context.estimates, place.possible, place.rows)
        return [(placed.input.element, placed.rows) for placed in order]

    def _add(
        self, steps: list[p.Operator], element: t.Element, place: Place, rows: float | None
    ) -> Place:
        is_scan = type(element) is t.Triple and not is_search(element)
        if not is_scan and not place.graph_column <= place.certain:
            place = self._add_graphs(steps, place)
        possible = names(in_scope(element))
        steps += self._operators(element, possible, place)
        certain = possible if type(element) is t.Triple else names(certainly_bound(element))
        place = place.after(possible, certain | place.graph_column, rows)
        steps[-1].rows = rows
        return place

    @staticmethod
    def _add_graphs(steps: list[p.Operator], place: Place) -> Place:
        assert place.graph is not None
        steps.append(p.NamedGraphs(place.graph, reads=place.graph_column))
        return place.after(frozenset(), place.graph_column)

    def _operators(self, element: t.Element, own: p.Names, place: Place) -> list[p.Operator]:
        reads = own | place.graph_column
        match element:
            case t.Triple():
                return self._triple(element, reads, place)
            case t.PathClause():
                return [p.PathJoin(element, place.graph, place.possible, reads=reads)]
            case t.ConnectClause():
                for keyword in inputs_of(element):
                    if keyword.name not in place.possible:
                        raise ArgumentError(
                            f"the keyword ?{keyword.name} of CONNECT is not bound by its group"
                        )
                return [p.Connect(element, place.graph, reads=reads)]
            case t.Values():
                return [p.Values(element, reads=own)]
            case t.Service():
                reads = own | names(mentioned(element.endpoint))
                return [p.Service(element, sendable(element) & place.possible, reads=reads)]
            case t.Bind():
                return [self.extend(element.variable.name, element.expression, place)]
            case t.Union():
                branches = [self._nested(branch, place) for branch in element.branches]
                return [p.Union(branches, reads=_reads(branches))]
            case t.Group():
                return [self._nested(element, place)]
            case t.Select():
                return [self._hash_join(element, place)]
            case t.Graph():
                return self._graph(element, place)
            case t.Optional():
                return [self._left_join(element.pattern, place)]
            case t.Minus():
                return [self._hash_join(element.pattern, place, is_anti=True)]
            case t.Lateral():
                return [self._lateral(element.pattern, place)]
        raise TypeError(f"{type(element).__name__} cannot be planned")

    def _triple(self, triple: t.Triple, reads: p.Names, place: Place) -> list[p.Operator]:
        """A triple term with variables is matched through a column of its own."""
        before: list[p.Operator] = []
        after: list[p.Operator] = []
        for end in ("subject", "object"):
            term = getattr(triple, end)
            if type(term) is t.TripleTerm and not is_constant(term):
                column = self.context.fresh()
                triple, reads = replace(triple, **{end: column}), reads | {column.name}
                if names(mentioned(term)) <= place.possible and type(triple.predicate) is t.Iri:
                    before.append(p.TripleParts(column.name, term, True, reads=reads))
                    place = place.after(frozenset([column.name]), frozenset())
                after.append(p.TripleParts(column.name, term, False, reads=reads))
        if is_search(triple):
            if not place.graph_column <= place.certain:
                self._add_graphs(before, place)
            return [*before, p.PathJoin(triple, place.graph, place.possible, reads=reads), *after]
        in_oxigraph = self.context.plan.source == "oxigraph"
        self.context.plan.reads_oxigraph |= in_oxigraph
        scan = p.Scan(triple, place.graph, in_oxigraph, reads=reads)
        return [*before, scan, *after]

    def _nested(self, group: t.Group, place: Place) -> p.Operator:
        if self._correlates(group, place, filters_count=True):
            return self.group(group, place)[0]
        return self._hash_join(group, place)

    @staticmethod
    def _correlates(group: t.Group, place: Place, filters_count: bool) -> bool:
        """Whether to run it on the rows at hand: that is right, and it shares a variable."""
        if not place.local:
            return True
        is_joined = len(group.elements) < 2 or place.possible & names(in_scope(group))
        return bool(is_joined) and place.local.isdisjoint(names(seen_early(group, filters_count)))

    def _left_join(self, group: t.Group, place: Place) -> p.LeftJoin:
        if self._correlates(group, place, filters_count=False):
            right = self.group(group, place)[0]
        else:
            filters = tuple(e for e in group.elements if type(e) is t.Filter)
            rest = t.Group(tuple(e for e in group.elements if type(e) is not t.Filter))
            joined = place.after(names(in_scope(rest)), names(certainly_bound(rest)))
            tests = self.group(t.Group(filters), joined)[0].steps
            right = pipeline([self._hash_join(rest, place), *tests])
        return p.LeftJoin(right, self.context.column("row"), reads=right.reads)

    def _hash_join(
        self, pattern: t.Group | t.Select, place: Place, is_anti: bool = False
    ) -> p.HashJoin:
        bound = names(in_scope(pattern))
        seen = bound if isinstance(pattern, t.Select) else names(mentioned(pattern))
        outer = {name: column for name, column in place.outer.items() if name in seen}
        passed = place.local & place.certain & bound
        if passed and self._is_worth_passing(pattern, place):
            passed &= names(passable(pattern))
        else:
            passed = frozenset()
        parameters = {name: name for name in (*passed, *place.graph_column, *outer.values())}
        parameters |= {name: column for name, column in outer.items() if name not in passed}
        fixed = passed.union(place.graph_column, (n for n, c in outer.items() if n == c))
        inside = Place(place.graph, fixed, passed, outer, place.rows if passed or outer else 1.0)
        marker = self.context.column("row")
        if isinstance(pattern, t.Select):
            root = self._plan_select(self, pattern, inside, marker if parameters else None)
        else:
            root = self.group(pattern, inside)[0]
        shared = place.possible & bound
        reads = bound.union(parameters.values())
        return p.HashJoin(p.Subplan(root, parameters, marker), shared, is_anti, reads=reads)

    def _is_worth_passing(self, pattern: t.Group | t.Select, place: Place) -> bool:
        if any(inputs_of(s) and type(s) is not t.Triple for s in searches_in(pattern)):
            return True
        if self.context.statistics.decides_only_pairs:
            return True
        return _PASSING_GAIN * place.rows < Sizer(self.context, place.graph).size(pattern)

    def _lateral(self, group: t.Group, place: Place) -> p.Pipeline:
        """The group with the values of the rows at hand put in for its variables."""
        given = sorted(names(mentioned(group)) & place.possible)
        outer = {n: n if n in place.certain else self.context.column(n) for n in given}
        inside = Place(place.graph, place.certain, frozenset(), outer, place.rows)
        body = self.group(group, inside)[0]
        copies = [
            self.extend(column, t.Var(name), place)
            for name, column in outer.items()
            if name != column and column in body.reads
        ]
        return pipeline([*copies, *body.steps])

    def _graph(self, block: t.Graph, place: Place) -> list[p.Operator]:
        name = block.name
        if isinstance(name, t.Iri):
            inside = self._nested(block.pattern, replace(place, graph=name))
            has_scan = any(type(e) is t.Triple and not is_search(e) for e in block.pattern.elements)
            return [inside] if has_scan else [p.NamedGraphs(name), inside]
        # Inside the block the name is an ordinary variable, joined with the graph afterwards.
        column = t.Var(self.context.column("graph"))
        steps: list[p.Operator] = []
        if name.name in place.possible:
            steps.append(self.extend(column.name, name, place))
        place = replace(place, graph=column)
        if self._correlates(block.pattern, place, filters_count=True):
            steps.append(self.group(block.pattern, place)[0])
        else:
            place = self._add_graphs(steps, place)
            steps.append(self._hash_join(block.pattern, place))
        return [*steps, self.extend(name.name, column, place)]


def pipeline(steps: list[p.Operator], rows: float | None = None) -> p.Pipeline:
    return p.Pipeline(steps, reads=_reads(steps), rows=rows)


def _reads(operators: list[p.Operator]) -> p.Names:
    return frozenset().union(*[operator.reads for operator in operators])


def _flattened(join: list[t.Element]) -> list[t.Element]:
    """A nested group that is only a join takes part in the join around it."""
    flat: list[t.Element] = []
    for element in join:
        is_join = type(element) is t.Group and not any(
            isinstance(part, (*_BARRIERS, t.Filter)) for part in element.elements
        )
        flat += _flattened(list(element.elements)) if is_join else [element]  # type: ignore[union-attr]
    return flat


def _conjuncts(element: t.Filter) -> Iterator[t.Expression]:
    pending = [element.condition]
    while pending:
        match pending.pop():
            case t.Operation("&&", operands):
                pending += reversed(operands)
            case condition:
                yield condition


def _cut_for(condition: t.Expression, cuts: list[_Cut]) -> _Cut:
    """The first point from which the condition's variables stay as they are."""
    nodes, last = expression_nodes(condition), cuts[-1]
    calls = [node.function for node in nodes if type(node) is t.Call]
    if not RANDOM.isdisjoint(calls):
        return last
    is_costly = t.Exists in map(type, nodes) or t.Iri in map(type, calls)
    needed = names(mentioned(condition)) & last.place.possible | last.place.graph_column
    # Before the first step the rows may be many more than match.
    ready = [cut for cut in cuts[1:] if needed <= cut.place.certain] or [last]
    best = ready[0]
    for cut in ready[1:] if is_costly else ():
        best = cut if cut.place.rows < _WAITING_SHARE * best.place.rows else best
    return best
