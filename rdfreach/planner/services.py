"""Which values a SERVICE is sent."""

from rdfreach.planner.correlation import passable
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import RANDOM
from rdfreach.syntax.walk import walk


def sendable(service: t.Service) -> frozenset[str]:
    """The variables for which a VALUES at the start of the pattern only leaves out solutions.

    There are none if the pattern could give other solutions each time that it is asked.
    """
    for node in walk(service.pattern):
        is_slice = type(node) is t.Modifiers and (node.limit is not None or node.offset)
        if is_slice or (type(node) is t.Call and node.function in RANDOM):
            return frozenset()
    assigned = {part.variable for part in service.pattern.elements if type(part) is t.Bind}
    return frozenset(variable.name for variable in passable(service.pattern) - assigned)
