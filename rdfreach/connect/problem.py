"""The Steiner problem: its keywords, and what counts as an answer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from rdfreach.connect.matching import choose_vertices
from rdfreach.connect.network import Network
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import NO_INTS, Ints

# Subject, place of the predicate in the network, object.
Edge: TypeAlias = tuple[int, int, int]
# An edge seen from the root: child, parent, and its tag in the child's row.
Link: TypeAlias = tuple[int, int, int]
# Triples, vertices, hubness. Smaller is better.
Score: TypeAlias = tuple[int, int, int]

_CHUNK_ARCS = 1 << 18


class Keyword(NamedTuple):
    """One group of a group Steiner problem.

    Met by any of these vertices, or by an edge with any of these predicates (term numbers).
    """

    vertices: frozenset[int] = frozenset()
    predicates: frozenset[int] = frozenset()


class Subgraph(NamedTuple):
    """A candidate answer, in the network's numbers."""

    vertices: frozenset[int]
    edges: frozenset[Edge]


class Derivation(NamedTuple):
    """A subgraph as a rooted tree.

    A pendant is an edge that is there for its predicate. Nothing hangs from its child, which may
    therefore be closed, or stand elsewhere in the tree and close a cycle.
    """

    root: int
    links: list[Link]
    pendants: list[Link]

    def subgraph(self) -> Subgraph:
        links = self.links + self.pendants
        vertices = frozenset([self.root, *(link[0] for link in links)])
        return Subgraph(vertices, frozenset(map(edge_of, links)))


def edge_of(link: Link) -> Edge:
    child, parent, tag = link
    return (parent, tag >> 1, child) if tag & 1 else (child, tag >> 1, parent)


def links_of(edge: Edge) -> tuple[Link, Link]:
    """The edge with its subject as the child, and with its object."""
    subject, predicate, target = edge
    return (subject, target, 2 * predicate), (target, subject, 2 * predicate + 1)


def incidence(edges: Iterable[Edge]) -> dict[int, set[Edge]]:
    found = defaultdict(set)
    for edge in edges:
        found[edge[0]].add(edge)
        found[edge[2]].add(edge)
    return found


def far_end(edge: Edge, vertex: int) -> int:
    return edge[2] if edge[0] == vertex else edge[0]


def as_array(vertices: Iterable[int]) -> Ints:
    return np.array(sorted(vertices), np.int64)


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Problem:
    """Keywords over a network. The last is the root, and has only vertices.

    An answer is a connected subgraph that meets every keyword. With one vertex chosen for each
    keyword, it holds no other avoided vertex and stays connected without its other closed ones.
    Sets of keywords are bit masks.
    """

    def __init__(
        self, network: Network, keywords: Sequence[Keyword], avoid: Ints = NO_INTS
    ) -> None:
        self.network = network
        self.keywords = keywords
        self.avoid = avoid
        self.everything = (1 << len(keywords)) - 1
        self.members = [as_array(keyword.vertices) for keyword in keywords]
        self.all_members = np.concatenate(self.members)
        self.vertex_masks: dict[int, int] = {}
        self.predicate_masks: dict[int, int] = {}
        self.with_predicates = 0
        for number, keyword in enumerate(keywords):
            for vertex in keyword.vertices:
                self.vertex_masks[vertex] = self.vertex_masks.get(vertex, 0) | 1 << number
            for term in keyword.predicates:
                if (place := network.predicate_places.get(term)) is not None:
                    self.predicate_masks[place] = self.predicate_masks.get(place, 0) | 1 << number
                    self.with_predicates |= 1 << number
        has_closed_members = network.closed[self.all_members].any()
        self.arcs = network.all_arcs if has_closed_members else network.open_arcs

    def met_by(self, vertices: Iterable[int], edges: Iterable[Edge]) -> int:
        mask = 0
        for vertex in vertices:
            mask |= self.vertex_masks.get(vertex, 0)
        if self.predicate_masks:
            for edge in edges:
                mask |= self.predicate_masks.get(edge[1], 0)
        return mask

    def score(self, subgraph: Subgraph) -> Score:
        hubness = self.network.hubness.data
        return (
            len(subgraph.edges),
            len(subgraph.vertices),
            sum(hubness[v] for v in subgraph.vertices),
        )

    def is_passable(self, vertex: int) -> bool:
        """Whether an answer may branch here, given the right choice for the keywords."""
        return vertex in self.vertex_masks or not self.network.closed[vertex]

    @cached_property
    def pendants(self) -> Ints:
        """Rows of child, parent and tag for each way to hang an edge with a keyword's predicate."""
        if not self.predicate_masks:
            return np.empty((0, 3), np.int64)
        arcs = self.network.all_arcs
        wanted = np.zeros((len(self.network.predicates), 2), np.bool_)
        wanted[list(self.predicate_masks)] = True
        parts = [
            np.flatnonzero(wanted.ravel().take(arcs.tags[start : start + _CHUNK_ARCS])) + start
            for start in range(0, len(arcs.tags), _CHUNK_ARCS)
        ]
        places = np.concatenate([NO_INTS, *parts]).astype(np.uint32)
        parents = arcs.starts.searchsorted(places, "right") - 1
        children = arcs.neighbours[places].astype(np.int64)
        kept = ~self.network.closed[parents] | np.isin(parents, self.all_members)
        if len(self.avoid):
            shunned = np.setdiff1d(self.avoid, self.all_members)
            kept &= ~np.isin(parents, shunned) & ~np.isin(children, shunned)
        return np.stack([children, parents, arcs.tags[places] ^ 1], axis=1)[kept]

    def doubtful(self, subgraph: Subgraph) -> list[int]:
        """Its closed or avoided vertices whose standing depends on how a keyword is read."""
        found = [
            vertex
            for vertex in subgraph.vertices & self._ambiguous
            if self.network.closed[vertex] or vertex in self._avoided_members
        ]
        return sorted(found)

    def reading(self, subgraph: Subgraph, deadline: Deadline) -> dict[int, int] | None:
        """Choices of vertex for some keywords that make this an answer; None if none do."""
        if self.met_by(*subgraph) != self.everything:
            return None

        def can_spare(unchosen: frozenset[int]) -> bool:
            return not unchosen & self._avoided_members and self._holds_together(subgraph, unchosen)

        keywords_of = {v: list(bits(self.vertex_masks[v])) for v in self.doubtful(subgraph)}
        return choose_vertices(keywords_of, can_spare, deadline)

    def trimmed(self, subgraph: Subgraph, deadline: Deadline) -> Subgraph:
        """An answer without the edges that it can spare."""
        vertices, edges = set(subgraph.vertices), set(subgraph.edges)
        at = incidence(edges)
        needs_care = len(edges) >= len(vertices) or bool(self.doubtful(subgraph))
        uses = [0] * len(self.keywords)
        for mask in (
            *(self.vertex_masks.get(vertex, 0) for vertex in vertices),
            *(self.predicate_masks.get(edge[1], 0) for edge in edges),
        ):
            for keyword in bits(mask):
                uses[keyword] += 1

        pending = sorted(edges)
        while pending:
            edge = pending.pop()
            if edge not in edges:
                continue
            leaves = [end for end in (edge[0], edge[2]) if len(at[end]) == 1 < len(vertices)]
            for gone in [[leaf] for leaf in leaves] or [[]] * needs_care:
                lost = [*bits(self.met_by(gone, ())), *bits(self.met_by((), [edge]))]
                if any(uses[keyword] == lost.count(keyword) for keyword in lost):
                    continue
                if needs_care:
                    rest = Subgraph(frozenset(vertices.difference(gone)), frozenset(edges - {edge}))
                    if self.reading(rest, deadline) is None:
                        continue
                for keyword in lost:
                    uses[keyword] -= 1
                vertices.difference_update(gone)
                edges.remove(edge)
                for end in (edge[0], edge[2]):
                    at[end].discard(edge)
                    pending += sorted(at[end])
                break
        return Subgraph(frozenset(vertices), frozenset(edges))

    def derivation(self, subgraph: Subgraph) -> Derivation:
        """Some rooted form of a subgraph that holds together."""
        root = min(subgraph.vertices & self.keywords[-1].vertices)
        at, unused = incidence(subgraph.edges), set(subgraph.edges)
        found, order, seen = Derivation(root, [], []), [root], {root}
        for parent in order:
            for edge in sorted(at[parent] & unused):
                unused.remove(edge)
                link = links_of(edge)[edge[0] == parent]
                child = link[0]
                is_bare_leaf = len(at[child]) == 1 and child not in self.vertex_masks
                if child in seen or is_bare_leaf or not self.is_passable(child):
                    found.pendants.append(link)
                else:
                    found.links.append(link)
                    order.append(child)
                    seen.add(child)
        return found

    def _holds_together(self, subgraph: Subgraph, unchosen: frozenset[int]) -> bool:
        at = incidence(subgraph.edges)
        joints = {v for v in subgraph.vertices if v not in unchosen and self.is_passable(v)}
        if not joints:
            return False
        order = [min(joints)]
        seen, reached = set(order), set()
        for vertex in order:
            reached |= at[vertex]
            for edge in at[vertex]:
                if (other := far_end(edge, vertex)) not in seen:
                    seen.add(other)
                    if other in joints:
                        order.append(other)
        return (
            len(reached) == len(subgraph.edges)
            and len(seen) == len(subgraph.vertices)
            and (len(order) == len(joints))
        )

    @cached_property
    def _ambiguous(self) -> frozenset[int]:
        certain = (k.vertices for k in self.keywords if len(k.vertices) + len(k.predicates) == 1)
        return frozenset(self.vertex_masks).difference(*certain)

    @cached_property
    def _avoided_members(self) -> frozenset[int]:
        if not len(self.avoid):
            return frozenset()
        return frozenset(np.intersect1d(self.avoid, self.all_members).tolist())
