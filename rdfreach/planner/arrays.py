"""Recognises and orders the queries that the arrays can answer without Oxigraph."""

from collections import Counter
from dataclasses import replace

from rdfreach.planner.context import Context
from rdfreach.planner.estimates import Estimates
from rdfreach.planner.ordering import QUICK_COST, best_order, centres, native_order
from rdfreach.planner.plan import Step, Way
from rdfreach.planner.searches import is_end, is_search, results_of
from rdfreach.planner.units import Sizer
from rdfreach.planner.visiting import own_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import certainly_bound, in_scope


def for_arrays(form: t.Form, context: Context, estimates: Estimates) -> t.Select | t.Ask | None:
    """The form with its joins in order, if it is made only of paths and constant predicates.

    It may select, count, remove duplicates and slice.
    """
    if not isinstance(form, t.Select | t.Ask) or not _has_plain_head(form):
        return None
    if not _fits(form.where, context) or _joins_on_a_result(form.where):
        return None
    return replace(form, where=_ordered(form.where, frozenset(), 0, context, estimates))


def is_whole_join(form: t.Form) -> bool:
    """Whether it asks for every row of some triple patterns. Oxigraph finds a few rows sooner."""
    wants_all = isinstance(form, t.Select) and form.modifiers.limit is None
    return wants_all and all(type(element) is t.Triple for element in form.where.elements)


def is_quick_for_oxigraph(form: t.Form, context: Context, estimates: Estimates) -> bool:
    units = Sizer(context, estimates, None).units(list(form.where.elements), frozenset())
    return native_order(units, estimates, frozenset()).cost <= QUICK_COST


def _has_plain_head(form: t.Select | t.Ask) -> bool:
    modifiers = form.modifiers
    if modifiers.group_by or modifiers.having or modifiers.order_by or modifiers.values:
        return False
    if isinstance(form, t.Ask):
        return True
    assert form.projection is not None
    match form.projection:
        case (t.Bind(t.Call("COUNT", () | (t.Var(),))),):
            return True
    return all(isinstance(item, t.Var) for item in form.projection)


def _fits(element: t.Element, context: Context) -> bool:
    match element:
        case t.PathClause():
            return True
        case t.Triple(subject, predicate, target):
            if isinstance(predicate, t.Var) or not (is_end(subject) and is_end(target)):
                return False
            # Oxigraph repeats a triple that stands in two of the graphs; it is left to do so.
            return is_search(element) or not context.facts.merges_graphs
        case t.Values():
            distinct = len(set(element.variables)) == len(element.variables)
            return distinct and all(None not in row for row in element.rows)
        case t.Group():
            return all(_fits(part, context) for part in element.elements)
        case t.Union():
            loose = in_scope(element) - certainly_bound(element)
            return loose <= context.helpers and all(_fits(b, context) for b in element.branches)
    return False


def _joins_on_a_result(group: t.Group) -> bool:
    parts = [node for node in own_nodes(group, False) if isinstance(node, t.PathClause)]
    results = [variable for clause in parts for variable in results_of(clause)]
    if not results:
        return False
    uses = Counter(node for node in own_nodes(group) if isinstance(node, t.Var))
    uses.update(v for node in own_nodes(group) if type(node) is t.Values for v in node.variables)
    each = {via.variable for clause in parts for via in clause.via if via.each}
    return any(uses[variable] > 1 or variable in each for variable in results)


def _ordered(
    group: t.Group, bound: frozenset[t.Var], depth: int, context: Context, estimates: Estimates
) -> t.Group:
    units = Sizer(context, estimates, None).units(_flattened(group), bound)
    order = best_order(units, estimates, bound).steps
    elements: list[t.Element] = []
    for (unit, rows), centre in zip(order, centres([u.element for u, _ in order]), strict=True):
        element = unit.element
        step = Step(element, depth, rows, centre, Way.ARRAYS, bound=bound)
        context.plan.steps.append(step)
        if isinstance(element, t.Union):
            branches = [_ordered(b, bound, depth + 1, context, estimates) for b in element.branches]
            element = step.element = t.Union(tuple(branches))
        elements.append(element)
        bound |= certainly_bound(element)
    return t.Group(tuple(elements))


def _flattened(group: t.Group) -> list[t.Element]:
    return [
        part
        for element in group.elements
        for part in (_flattened(element) if isinstance(element, t.Group) else [element])
    ]
