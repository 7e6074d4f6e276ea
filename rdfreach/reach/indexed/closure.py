"""The kind of question that the named algorithms answer."""

from typing import NamedTuple, Protocol

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.labels import LabelSet
from rdfreach.reach.automaton import Loop, Step
from rdfreach.reach.route import UNPINNED, Route


class Closure(NamedTuple):
    """Any number of edges with these labels. If `inverse`, they lead from target to source."""

    labels: LabelSet
    inverse: bool


class Decider(Protocol):
    """Whether zero or more edges of a closure, walked forward, lead from source to target.

    A vertex may be newer than the index, or be the route's stranger.
    """

    def connected(self, source: int, target: int) -> bool: ...

    def connected_many(self, sources: Ints, targets: Ints) -> Bools: ...


class OpenIndex(Protocol):
    """Made once from a stored index, and shared by all threads."""

    def decider(self, route: Route, labels: LabelSet, deadline: Deadline) -> Decider: ...


def closure_of(route: Route) -> Closure | str:
    """The route as a closure with at most one VIA, or else what stands in the way."""
    step = route.automaton.closure
    if isinstance(regex := route.automaton.regex, Loop) and regex.most == 0:
        step = Step(())
    if step is None:
        return "it takes only paths of the form (p|q|…)* or (p|q|…)+"
    if step.forward and step.backward:
        return "it cannot follow some predicates forward and others backward"
    if route.avoid:
        return "it cannot AVOID vertices"
    if route.within is not None:
        return "it does not count edges, as WITHIN needs"
    if len(route.via) > 1 or (route.via and route.rules.pinned[0] != UNPINNED):
        return "it takes only one VIA"
    return Closure(step.forward or step.backward, bool(step.backward))
