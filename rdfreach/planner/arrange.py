"""Lays a query out for Oxigraph: each join in order, chained by LATERAL, searches handed over."""

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from rdfreach.planner.aggregates import is_grouped
from rdfreach.planner.context import Context
from rdfreach.planner.correlation import correlates, group_correlates
from rdfreach.planner.estimates import Estimates
from rdfreach.planner.handover import UNBOUND, Site, hand_over
from rdfreach.planner.ordering import QUICK_COST, Order, best_order, centres, native_order
from rdfreach.planner.plan import PRIVATE, ActiveGraph, Search, Step, Way
from rdfreach.planner.searches import is_search, is_subquery, outputs_of, searches_in, uses_indexes
from rdfreach.planner.units import Sizer, Unit
from rdfreach.planner.visiting import renamed
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import certainly_bound, in_scope
from rdfreach.syntax.walk import Node, map_children, mentioned

F = TypeVar("F", bound=t.Form)
N = TypeVar("N", bound=Node)

_JOINED = (t.Triple, t.PathClause, t.ConnectClause, t.Values, t.Group, t.Union, t.Graph)
# A join is reordered only if Oxigraph's order is expected to cost this many times as much.
_GAIN_FACTOR = 1.3
_MAX_REORDERED = 64


class Place(NamedTuple):
    """What a group is evaluated with."""

    graph: ActiveGraph = None
    certain: frozenset[t.Var] = frozenset()
    possible: frozenset[t.Var] = frozenset()
    in_exists: bool = False  # there, any variable may have been given a value from outside
    rows: float = 1.0
    depth: int = 0


def arrange(form: F, context: Context, estimates: Estimates, place: Place) -> F:
    """The same object if Oxigraph is best left to itself."""
    group = _GroupLayout(context, estimates, place)
    where = group.lay_out(form.where)
    if is_grouped(form):
        group.keep_only(form.modifiers.group_by)
    return map_children(form, lambda part: where if part is form.where else group.within(part))


class _GroupLayout:
    def __init__(self, context: Context, estimates: Estimates, place: Place) -> None:
        self._context = context
        self._estimates = estimates
        self._place = place
        self._laid: list[t.Element] = []
        self._changed = False
        self._certain = place.certain
        self._local: frozenset[t.Var] = frozenset()
        self._rows = place.rows

    def lay_out(self, group: t.Group) -> t.Group:
        join: list[t.Element] = []
        for element in group.elements:
            if isinstance(element, _JOINED):
                join.append(element)
            elif not isinstance(element, t.Filter):
                self._add_join(join)
                self._add_fixed(element)
                join = []
        self._add_join(join)
        for element in group.elements:
            if isinstance(element, t.Filter):
                self._append(element, self.within(element))
        return t.Group(tuple(self._laid)) if self._changed else group

    def keep_only(self, keys: tuple[t.Expression | t.Bind, ...]) -> None:
        """After grouping, no other variable is sure to have a value."""
        self._certain = self._certain.intersection(keys)

    def within(self, node: N) -> N:
        """Lay out the EXISTS patterns in an expression."""

        def visit(part: Any) -> Any:
            if type(part) is t.Var:
                return part
            if type(part) is not t.Exists:
                return map_children(part, visit)
            place = self._inner(correlated=True)._replace(in_exists=True)
            pattern = self._group(part.pattern, place)
            return part if pattern is part.pattern else replace(part, pattern=pattern)

        return visit(node)

    def _append(self, original: t.Element, laid: t.Element) -> None:
        self._laid.append(laid)
        self._changed |= laid is not original
        variables = in_scope(original)
        self._local |= variables
        self._certain |= variables if type(original) is t.Triple else certainly_bound(original)

    def _inner(self, correlated: bool) -> Place:
        place = self._place._replace(depth=self._place.depth + 1)
        if not correlated:
            return place
        possible = (place.possible | self._local) - self._certain
        return place._replace(certain=self._certain, possible=possible, rows=self._rows)

    def _group(self, group: t.Group, place: Place) -> t.Group:
        return _GroupLayout(self._context, self._estimates, place).lay_out(group)

    # Joins

    def _add_join(self, elements: list[t.Element]) -> None:
        if not elements:
            return
        is_ours = bool(searches_in(t.Group(tuple(elements))))
        if is_ours or (1 < len(elements) <= _MAX_REORDERED and all(map(_is_plain, elements))):
            sizer = Sizer(self._context, self._estimates, self._place.graph)
            units = sizer.units(elements, self._certain)
            for unit in units:
                if not isinstance(unit.element, t.Triple):
                    others = (in_scope(e) for e in elements if e is not unit.element)
                    unit.correlates &= correlates(unit.element, self._local.union(*others))
            if (order := self._order(units) if is_ours else self._better_order(units)) is not None:
                self._add_in_order(order)
                return
        for element in elements:
            self._add_uncorrelated(element)

    def _order(self, units: list[Unit]) -> Order:
        if self._context.forced in (Way.VALUES, Way.STREAM):
            units = [replace(u, size=0.0) if is_search(u.element) else u for u in units]
        return best_order(units, self._estimates, self._certain | self._local, self._rows)

    def _better_order(self, units: list[Unit]) -> Order | None:
        """None unless ours is expected to be clearly better than Oxigraph's."""
        if self._context.forced is not None:
            return self._order(units)
        native = native_order(units, self._estimates, self._certain, self._rows)
        if native.cost <= QUICK_COST:
            return None
        order = self._order(units)
        return order if native.cost > _GAIN_FACTOR * order.cost + QUICK_COST else None

    def _add_in_order(self, order: Order) -> None:
        self._changed = True
        star_centres = centres([unit.element for unit, _ in order.steps])
        for (unit, rows), centre in zip(order.steps, star_centres, strict=True):
            element = unit.element
            step = Step(element, self._place.depth, rows, centre, bound=self._certain)
            number = len(self._context.plan.steps)
            self._context.plan.steps.append(step)
            if is_search(element):
                self._add_search(element, unit, step)
            elif self._laid and self._is_worth_correlating(element):
                self._add_correlated(element)
            else:
                self._add_uncorrelated(element)
            self._rows = rows
            if self._context.analyze:
                tally = t.Call(t.Iri(f"{PRIVATE}tally:{number}"), ())
                self._laid.append(t.Bind(tally, self._context.fresh()))

    def _is_worth_correlating(self, element: t.Element) -> bool:
        if isinstance(element, t.Triple):
            return True
        if is_subquery(element) and self._doubtful(element):
            return False
        shared = not self._local.isdisjoint(in_scope(element))
        return shared and correlates(element, self._local)

    def _doubtful(self, element: t.Element) -> frozenset[t.Var]:
        """The variables that a search in the element assigns, and that may be bound already."""
        assigned = {variable for search in searches_in(element) for variable in outputs_of(search)}
        return (self._local - self._certain) & assigned & in_scope(element)

    def _add_search(self, search: Search, unit: Unit, step: Step) -> None:
        variables = [variable for variable in outputs_of(search) if variable not in self._certain]
        from_outside = variables if self._place.in_exists else self._place.possible
        possible = {v: v for v in variables if v in from_outside}
        possible |= self._set_aside(self._local.intersection(variables))
        site = Site(self._place.graph, self._certain, possible)
        step.way, step.reason, laid = hand_over(search, unit, site, self._context)
        self._append(search, laid)

    def _set_aside(self, variables: frozenset[t.Var]) -> dict[t.Var, t.Var]:
        """Rename variables in what is laid so far, so that they can be assigned again.

        BIND may not assign a variable that is in scope, even one that is sometimes unbound.
        """
        names = {variable: self._context.fresh() for variable in sorted(variables, key=str)}
        if not names:
            return names
        self._laid = [renamed(element, names) for element in self._laid]
        self._local = self._local.difference(names).union(names.values())
        if self._place.in_exists:  # the old name may also bring a value from outside
            for variable, inner in list(names.items()):
                names[variable] = self._context.fresh()
                either = t.Call("COALESCE", (inner, variable, UNBOUND))
                agree = t.Call("SAMETERM", (either, t.Call("COALESCE", (variable, inner, UNBOUND))))
                self._laid.append(t.Lateral(t.Group((t.Filter(agree),))))
                self._laid.append(t.Bind(t.Call("COALESCE", (inner, variable)), names[variable]))
        return names

    # Nested groups

    def _add_fixed(self, element: t.Element) -> None:
        """Add an element whose place in the group is part of its meaning."""
        match element:
            case t.Lateral():
                self._add_correlated(element)
            case t.Optional(pattern) if group_correlates(pattern, self._local, True):
                self._add_correlated(element)
            case t.Minus(pattern) if self._is_not_exists(pattern):
                test = t.Filter(t.Exists(pattern, negated=True))
                self._append(element, t.Lateral(t.Group((self.within(test),))))
            case t.Bind():
                self._append(element, self.within(element))
            case _:
                self._add_uncorrelated(element)

    def _is_not_exists(self, subtracted: t.Group) -> bool:
        shared = self._local & mentioned(subtracted)
        return (
            bool(shared)
            and not (self._place.certain or self._place.possible or self._place.in_exists)
            and shared <= self._certain & certainly_bound(subtracted)
            and correlates(subtracted, self._local)
            and bool(searches_in(subtracted))
        )

    def _add_uncorrelated(self, element: t.Element) -> None:
        """Run the element on its own, and join."""
        if isinstance(element, t.Triple):
            self._append(element, element)
        else:
            self._append(element, self._nested(element, self._inner(correlated=False)))

    def _add_correlated(self, element: t.Element) -> None:
        """Run the element for each row so far."""
        if isinstance(element, t.Triple):
            self._append(element, t.Lateral(t.Group((element,))))
            return
        old_names = self._set_aside(self._doubtful(element))
        new_names = {variable: self._context.fresh() for variable in old_names}
        if old_names:
            copies = tuple(t.Bind(old_names[v], new_names[v]) for v in old_names)
            element = _starting_with(copies, renamed(element, new_names))
        laid = self._nested(element, self._inner(correlated=True))
        is_untouched_optional = laid is element and isinstance(laid, t.Optional)
        if not isinstance(laid, t.Lateral) and not is_untouched_optional:
            laid = t.Lateral(t.Group((laid,)))
        self._append(element, laid)
        for variable, old in old_names.items():
            merged = t.Bind(t.Call("COALESCE", (new_names[variable], old)), variable)
            self._append(merged, merged)
            if new_names[variable] in self._certain:
                self._certain |= {variable}

    def _nested(self, element: t.Element, place: Place) -> t.Element:
        match element:
            case t.Group():
                return self._group(element, place)
            case t.Optional() | t.Minus() | t.Lateral() | t.Union():
                return map_children(element, lambda group: self._group(group, place))
            case t.Graph():
                return self._graph(element, place)
            case t.Select():
                passed = in_scope(element)
                certain, possible = place.certain & passed, place.possible & passed
                inner = place._replace(certain=certain, possible=possible)
                return arrange(element, self._context, self._estimates, inner)
        return element

    def _graph(self, graph: t.Graph, place: Place) -> t.Element:
        is_ours = uses_indexes(graph.pattern)
        if is_ours and isinstance(graph.name, t.Var):
            place = place._replace(certain=place.certain | {graph.name})
        pattern = self._group(graph.pattern, place._replace(graph=graph.name))
        laid = graph if pattern is graph.pattern else t.Graph(graph.name, pattern)
        if not is_ours:
            return laid
        # An empty GRAPH block lists the graphs, or checks that this one is in the dataset.
        return t.Group((t.Graph(graph.name, t.Group()), t.Lateral(t.Group((laid,)))))


def _is_plain(element: t.Element) -> bool:
    """Whether we can tell how Oxigraph would order it, and so whether we can do better."""
    if isinstance(element, t.Union):
        return all(isinstance(e, t.Triple) for branch in element.branches for e in branch.elements)
    return isinstance(element, t.Triple | t.Values)


def _starting_with(elements: tuple[t.Element, ...], element: t.Element) -> t.Element:
    """The element with these at the start of each of its groups."""
    if isinstance(element, t.Group):
        return t.Group((*elements, *((element,) if is_subquery(element) else element.elements)))
    return map_children(
        element, lambda part: _starting_with(elements, part) if type(part) is t.Group else part
    )
