"""When a nested pattern may be run with the row around it already bound.

SPARQL evaluates a group on its own and then joins. Passing values in gives the same rows only if
nothing inside can tell the difference, as a FILTER or an OPTIONAL on a variable that the group
itself has not bound yet can. A random function is called anew for each row, as Oxigraph does too.
"""

from rdfreach.planner.aggregates import is_grouped
from rdfreach.syntax import tree as t
from rdfreach.syntax.variables import certainly_bound
from rdfreach.syntax.walk import mentioned

_LOOK_AT_THE_ROW = (t.Bind, t.Optional, t.Minus, t.Lateral, t.Filter)


def seen_early(group: t.Group, filters_count: bool = True) -> frozenset[t.Var]:
    """The variables that the group looks at where it may not have bound them.

    A value from outside for any other leaves its meaning as it is. Groups nested in it guard
    themselves. The filters at the top of an OPTIONAL are meant to see the outer row.
    """
    if not any(isinstance(element, _LOOK_AT_THE_ROW) for element in group.elements):
        return frozenset()
    bound: set[t.Var] = set()
    seen: set[t.Var] = set()
    for element in group.elements:
        if isinstance(element, t.Bind):
            seen |= mentioned(element.expression) - bound
        elif isinstance(element, t.Optional | t.Minus | t.Lateral):
            seen |= mentioned(element) - bound
        bound |= certainly_bound(element)
    for element in group.elements:
        if filters_count and isinstance(element, t.Filter):
            seen |= mentioned(element) - bound
    return frozenset(seen)


def passable(pattern: t.Group | t.Select) -> frozenset[t.Var]:
    """The variables whose values may be passed in, to leave out rows that would not join."""
    if isinstance(pattern, t.Group):
        return certainly_bound(pattern) - seen_early(pattern)
    modifiers = pattern.modifiers
    if modifiers.limit is not None or modifiers.offset:
        return frozenset()
    variables = passable(pattern.where).intersection(pattern.projection or ())
    return variables.intersection(modifiers.group_by) if is_grouped(pattern) else variables
