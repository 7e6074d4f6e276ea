"""A path query over a multigraph: what a path may repeat, and which path is best."""

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.paths.multigraph.dfa import Dfa
from rdfreach.paths.multigraph.graph import ARRIVES, MAX_COST, Multigraph
from rdfreach.paths.query import PathQuery, Walk

# Paths rank by (cost, arrival, edges). A part that the query does not ask for is 0.
Rank: TypeAlias = tuple[float, int, int]


class Mode(Enum):
    """What a path may not repeat, as in GQL."""

    WALK = "walk"
    TRAIL = "trail"
    SIMPLE = "simple"
    ACYCLIC = "acyclic"


class EdgeWalk(NamedTuple):
    """A walk in a multigraph: `edges[i]` leads from `vertices[i]` to `vertices[i + 1]`."""

    vertices: list[int]
    edges: list[int]

    def prefix(self, length: int) -> "EdgeWalk":
        return EdgeWalk(self.vertices[: length + 1], self.edges[:length])


@dataclass(frozen=True, eq=False)
class EdgeQuery:
    """The walks of `base` over the edges of `graph`, in time order if those have times.

    The best is the cheapest if they have costs; then, with `earliest`, the first to arrive; then
    the one with the fewest edges, or with `longest` the most.
    """

    base: PathQuery
    graph: Multigraph
    dfa: Dfa
    mode: Mode = Mode.WALK
    strict: bool = False
    earliest: bool = False
    longest: bool = False

    @cached_property
    def repeats_no_vertex(self) -> bool:
        return self.mode in (Mode.ACYCLIC, Mode.SIMPLE)

    def rank(self, walk: EdgeWalk) -> Rank:
        graph, edges = self.graph, walk.edges
        cost: float = 0
        if graph.costs is not None:
            costs = map(graph.costs.item, edges)
            if graph.rows.has_float_costs:
                cost = math.fsum(costs)
            elif (cost := sum(costs)) >= MAX_COST:
                raise LimitError("a path's cost has over 18 digits, too many to compare exactly")
        arrival = 0
        if self.earliest and edges:
            assert graph.times is not None
            arrival = graph.times.item(edges[-1], ARRIVES)
        return cost, arrival, -len(edges) if self.longest else len(edges)

    def valid_length(self, walk: EdgeWalk) -> int:
        """How many of the walk's first edges it takes without breaking the mode."""
        if self.mode is Mode.WALK:
            return len(walk.edges)
        if self.mode is Mode.TRAIL:
            return _distinct_prefix(walk.edges)
        length = _distinct_prefix(walk.vertices) - 1
        closes = walk.vertices[length + 1 : length + 2] == walk.vertices[:1]
        return length + (closes and self.mode is Mode.SIMPLE)

    def allows(self, walk: EdgeWalk) -> bool:
        """Whether the walk keeps to the mode."""
        return self.valid_length(walk) == len(walk.edges)

    def has_empty_path(self, term: int) -> bool:
        base, vertex = self.base, np.array([term])
        vias = range(len(base.via))
        return base.automaton.nullable and all(base.meets(via, vertex)[0] for via in vias)

    def in_terms(self, walk: EdgeWalk) -> Walk:
        """The same walk over term ids and labels."""
        subject, label = self.graph.edges.subjects.item, self.graph.edges.labels.item
        terms = list(map(self.graph.terms.item, walk.vertices))
        moves = [
            2 * label(edge) + (FORWARD if subject(edge) == here else BACKWARD)
            for edge, here in zip(walk.edges, terms, strict=False)
        ]
        return Walk(terms, moves, walk.edges)


def _distinct_prefix(items: list[int]) -> int:
    seen = set()
    for item in items:
        if item in seen:
            break
        seen.add(item)
    return len(seen)
