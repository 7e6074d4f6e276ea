"""When a nested group may be run with the row around it already bound.

SPARQL evaluates a group on its own and then joins. Passing values in gives the same rows only if
nothing inside can tell the difference, as a FILTER or an OPTIONAL on a variable that the group
itself has not bound yet can. A random function is called anew for each row, as Oxigraph does too.
"""

from rdfreach.planner.aggregates import is_grouped
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import certainly_bound
from rdfreach.syntax.walk import mentioned


def correlates(element: t.Element, outer: frozenset[t.Var]) -> bool:
    """Whether `outer LATERAL { element }` means the same as joining the two."""
    match element:
        case t.Triple() | t.PathClause() | t.ConnectClause():
            return True
        case t.Group():
            return group_correlates(element, outer, filters_see_outer=False)
        case t.Union():
            return all(correlates(branch, outer) for branch in element.branches)
        case t.Graph():
            return correlates(element.pattern, outer)
        case t.Values():
            return outer.isdisjoint(element.variables)
        case t.Select():
            return _subquery_correlates(element, outer)
    return False


def group_correlates(group: t.Group, outer: frozenset[t.Var], filters_see_outer: bool) -> bool:
    """The filters at the top of an OPTIONAL see the outer row in any case."""
    unbound = outer
    for element in group.elements:
        match element:
            case t.Filter():
                continue
            case t.Bind():
                fits = element.variable not in outer and unbound.isdisjoint(mentioned(element))
            case t.Optional(pattern):
                fits = unbound.isdisjoint(mentioned(pattern))
                fits = fits and group_correlates(pattern, outer, filters_see_outer=True)
            case _:
                fits = correlates(element, outer)
        if not fits:
            return False
        unbound -= certainly_bound(element)
    filters = [element for element in group.elements if isinstance(element, t.Filter)]
    return filters_see_outer or all(unbound.isdisjoint(mentioned(each)) for each in filters)


def _subquery_correlates(select: t.Select, outer: frozenset[t.Var]) -> bool:
    modifiers = select.modifiers
    if modifiers.limit is not None or modifiers.offset or modifiers.values:
        return False
    if select.projection is None:
        return False
    if any(isinstance(item, t.Bind) and item.variable in outer for item in select.projection):
        return False
    shared = outer.intersection(select.projection)
    if is_grouped(select) and not shared <= set(modifiers.group_by):
        return False
    return (
        bool(shared)
        and shared <= certainly_bound(select.where)
        and correlates(select.where, shared)
    )
