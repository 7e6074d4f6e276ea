"""Turns a query form into operators: its pattern, then grouping, order, projection and slice."""

from typing import Any

from rdfreach.planner import plan as p
from rdfreach.planner.aggregates import is_aggregate, is_grouped
from rdfreach.planner.patterns import PatternPlanner, Place, names, pipeline
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import in_scope
from rdfreach.syntax.walk import map_children


def plan_select(
    planner: PatternPlanner, select: t.Select, place: Place, marker: str | None
) -> p.Operator:
    """The operators of a SELECT whose `*` has been spelt out."""
    return plan_form(planner, select, selected(select), place, marker)


def selected(select: t.Select) -> tuple[str, ...]:
    """The names of a SELECT's columns."""
    assert select.projection is not None
    return tuple((m.variable if isinstance(m, t.Bind) else m).name for m in select.projection)


def plan_form(
    planner: PatternPlanner,
    form: t.Form,
    columns: tuple[str, ...],
    place: Place,
    marker: str | None = None,
) -> p.Operator:
    """The operators that give the form's solutions, in the order of SPARQL 1.1, section 18.2.4."""
    entry = place
    where, place = planner.group(form.where, place)
    steps = where.steps
    if is_grouped(form):
        form, grouping, place = _grouped(planner, form, steps, entry, place, marker)
        steps = [grouping]
    modifiers = form.modifiers
    for condition in modifiers.having:
        test = planner.expression(condition, place)
        steps.append(p.Filter(test, reads=test.reads))
    if modifiers.values is not None:
        table, place = planner.group(t.Group((modifiers.values,)), place)
        steps += table.steps
    for member in form.projection or () if isinstance(form, t.Select) else ():
        if isinstance(member, t.Bind):
            steps.append(planner.extend(member.variable.name, member.expression, place))
            place = place.after(frozenset([member.variable.name]), frozenset())
    keys = [
        (_column_for(planner, key.expression, steps, place), key.descending)
        for key in (() if isinstance(form, t.Ask) else modifiers.order_by)
    ]
    root: p.Operator = pipeline(steps, place.rows)
    reads = root.reads | place.graph_column
    is_distinct = isinstance(form, t.Select) and form.duplicates is not None
    if keys:
        wants_all = modifiers.limit is None or is_distinct or marker is not None
        top = None if wants_all else modifiers.offset + (modifiers.limit or 0)
        root = p.Order(root, marker, tuple(keys), top, reads=reads)
    root = p.Project(root, marker, columns, is_distinct, reads=reads)
    if modifiers.offset or modifiers.limit is not None:
        root = p.Slice(root, marker, modifiers.offset, modifiers.limit, reads=reads)
    return root


def _grouped(
    planner: PatternPlanner,
    form: Any,
    steps: list[p.Operator],
    entry: Place,
    place: Place,
    marker: str | None,
) -> tuple[t.Form, p.Group, Place]:
    """The form with a variable in place of each aggregate, and the operator that binds those."""
    keys = []
    for key in form.modifiers.group_by:
        if isinstance(key, t.Bind) and type(key.expression) is t.Var:
            keys.append(key.expression.name)  # Oxigraph lets a query select it
        if isinstance(key, t.Bind):
            steps.append(planner.extend(key.variable.name, key.expression, place))
            key = key.variable
        keys.append(_column_for(planner, key, steps, place))
    aggregates: dict[t.Call, p.Aggregate] = {}

    def lifted(node: Any) -> Any:
        if type(node) in (t.Group, t.Values):
            return node
        if not is_aggregate(node):
            return map_children(node, lifted)
        if node not in aggregates:
            arguments: Any = node.arguments
            if node.distinct and not arguments:
                arguments = sorted(in_scope(form.where) - planner.context.helpers, key=str)
            values = tuple(planner.expression(argument, place) for argument in arguments)
            aggregates[node] = p.Aggregate(planner.context.fresh().name, node, values)
        return t.Var(aggregates[node].column)

    head, child = map_children(form, lifted), pipeline(steps, place.rows)
    rows = max(1.0, place.rows**0.75) if keys else entry.rows
    totals, distinct_keys = tuple(aggregates.values()), tuple(dict.fromkeys(keys))
    grouping = p.Group(child, marker, distinct_keys, totals, reads=child.reads)
    columns = names(t.Var(total.column) for total in totals).union(keys)
    return head, grouping, entry.after(columns, place.certain.intersection(keys), rows)


def _column_for(
    planner: PatternPlanner, key: t.Expression, steps: list[p.Operator], place: Place
) -> str:
    if isinstance(key, t.Var):
        return key.name
    steps.append(extend := planner.extend(planner.context.fresh().name, key, place))
    return extend.column
