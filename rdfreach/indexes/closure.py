"""Label-constrained closures: the path queries that the named algorithms and indexes answer."""

from typing import NamedTuple, Protocol

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.labels import LabelSet
from rdfreach.paths.automaton import Loop, Step
from rdfreach.paths.conditions import Condition, supports
from rdfreach.paths.query import PathQuery

# By every named algorithm and every index.
SUPPORTED = supports(Condition.VIA)
_REFUSALS = {
    Condition.AVOID: "it cannot AVOID vertices",
    Condition.WITHIN: "it does not count edges, as WITHIN needs",
    Condition.SEVERAL_VIAS: "it takes only one VIA",
    Condition.PINNED_VIA: "it takes only one VIA",
}


class Closure(NamedTuple):
    """Any number of edges with these labels. If `inverse`, they lead from target to source."""

    labels: LabelSet
    inverse: bool


class Decider(Protocol):
    """Whether zero or more edges of a closure, walked forward, lead from source to target.

    A vertex may be newer than the index, or stand for a query-local term.
    """

    def connected(self, source: int, target: int) -> bool: ...

    def connected_many(self, sources: Ints, targets: Ints) -> Bools: ...


class OpenIndex(Protocol):
    """A stored index in the form that answers queries. It is made once; threads share it."""

    def decider(self, path_query: PathQuery, labels: LabelSet, deadline: Deadline) -> Decider: ...


def closure_of(path_query: PathQuery) -> Closure | str:
    """The path query as a closure with at most one VIA, or else what stands in the way."""
    step = path_query.automaton.closure
    if isinstance(regex := path_query.automaton.regex, Loop) and regex.most == 0:
        step = Step(())
    if step is None:
        return "it takes only paths of the form (p|q|…)* or (p|q|…)+"
    if step.forward and step.backward:
        return "it cannot follow some predicates forward and others backward"
    if unsupported := path_query.conditions - SUPPORTED:
        first = min(unsupported, key=lambda condition: condition.value)
        return _REFUSALS.get(first, f"it does not support {first.value}")
    return Closure(step.forward or step.backward, bool(step.backward))
