"""Good answers quickly: nearest keyword first, then local search."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.problem import (
    Derivation,
    Edge,
    Subgraph,
    as_array,
    bits,
    edge_of,
    far_end,
    incidence,
)
from rdfreach.connect.search import Search
from rdfreach.graph.adjacency import Ints

# What Python spends on one edge of an answer in one move, in arcs.
_EDGE_WORK = 600


def greedy(search: Search, ties: NDArray[np.uint8], first: int = -1) -> Derivation | None:
    """Grow a tree from keyword `first` by a shortest path to the nearest keyword that it lacks.

    None only if there is no derivation at all. For single vertices the tree has less than twice
    the least size. Costs one bidirectional search per keyword.
    Takahashi and Matsuyama, "An approximate solution for the Steiner problem in graphs", 1980.
    """
    problem = search.problem
    roots = problem.members[first]
    while len(roots):
        tree = Derivation(int(roots[0]), [], [])
        others = problem.everything & ~(1 << first % len(problem.keywords))
        if len(roots) > 1:
            wanted = search.any_targets(_next_in_turn(search, others)) if others else roots
            path = search.path(roots, wanted, ties, others)
            if path is None:
                return None
            tree = Derivation(path.start, path.links, [])
        missing = extend(search, tree, *tree.subgraph(), ties)
        if not missing:
            return tree
        if len(roots) == 1:
            return None
        roots = np.intersect1d(roots, search.reach(search.targets(next(bits(missing)))))
    return None


def extend(
    search: Search,
    tree: Derivation,
    vertices: frozenset[int],
    edges: frozenset[Edge],
    ties: NDArray[np.uint8],
) -> int:
    """Add to `tree` what a connected part lacks. Returns keywords that are out of reach, if any."""
    problem = search.problem
    joints = [vertex for vertex in sorted(vertices) if problem.is_passable(vertex)]
    missing = problem.everything & ~problem.met_by(vertices, edges)
    while missing:
        turn = _next_in_turn(search, missing)
        path = search.path(np.array(joints, np.int64), search.any_targets(turn), ties, missing)
        if path is None:
            return turn
        tree.links.extend(path.links)
        added = [link[0] for link in path.links]
        joints += added
        met = problem.met_by(added, map(edge_of, path.links)) & missing
        if not met:
            pendant = _best_pendant(search, np.array(joints, np.int64), missing)
            tree.pendants.append(pendant)
            met = problem.met_by((), [edge_of(pendant)])
        missing &= ~met
    return 0


def improved(search: Search, answer: Subgraph, ties: NDArray[np.uint8], budget: int) -> Subgraph:
    """Local search: cut out a chain, or a fork with its chains, and mend the rest.

    A move is kept if it saves a triple or a vertex, or lowers the sum of `ties`. The search ends
    when no move does, or when `search.work` passes the budget. These are the key-path exchange
    and key-vertex elimination of Uchoa and Werneck, "Fast local search for Steiner trees in
    graphs", 2010.
    """
    problem = search.problem

    def cost(subgraph: Subgraph) -> tuple[int, int, int]:
        return len(subgraph.edges), len(subgraph.vertices), int(ties[list(subgraph.vertices)].sum())

    least, before = cost(answer), None
    while least != before:
        before = least
        for cut in list(_cuts(search, answer)):
            if search.work > budget:
                return answer
            if not cut <= answer.edges:
                continue
            search.work += _EDGE_WORK * len(answer.edges)
            mended = _mended(search, answer, cut, ties)
            if (
                mended is not None
                and cost(mended) < least
                and problem.reading(mended, search.deadline) is not None
            ):
                answer = problem.trimmed(mended, search.deadline)
                least = cost(answer)
    return answer


def _next_in_turn(search: Search, missing: int) -> int:
    """Vertices go first: the paths to them may bring the predicates for nothing."""
    return missing & ~search.problem.with_predicates or missing


def _best_pendant(search: Search, joints: Ints, missing: int) -> tuple[int, int, int]:
    problem = search.problem
    gains = np.zeros(len(problem.network.predicates), np.int64)
    for place, mask in problem.predicate_masks.items():
        gains[place] = (mask & missing).bit_count()
    near = search.pendants[np.isin(search.pendants[:, 1], joints)]
    children = near[:, 0]
    keys = problem.network.hubness[children], ~np.isin(children, joints), -gains[near[:, 2] >> 1]
    child, parent, tag = near[np.lexsort(keys)[0]].tolist()
    return child, parent, tag


def _cuts(search: Search, answer: Subgraph) -> Iterator[frozenset[Edge]]:
    """Each chain between two forks, leaves or keywords; then all the chains at each of those."""
    at = incidence(answer.edges)
    keys = {v for v in answer.vertices if len(at[v]) != 2 or v in search.problem.vertex_masks}
    stars = []
    for key in sorted(keys):
        star: set[Edge] = set()
        for edge in sorted(at[key]):
            chain, end = {edge}, far_end(edge, key)
            while end not in keys:
                (edge,) = at[end] - {edge}
                chain.add(edge)
                end = far_end(edge, end)
            star |= chain
            if key <= end:
                yield frozenset(chain)
        if len(at[key]) > 1:
            stars.append(frozenset(star))
    yield from stars


def _mended(
    search: Search, answer: Subgraph, cut: frozenset[Edge], ties: NDArray[np.uint8]
) -> Subgraph | None:
    edges = set(answer.edges - cut)
    at = incidence(edges)
    lone = {v for v in answer.vertices - at.keys() if _is_certain(search, v)}
    pieces = _pieces(search, at, lone)
    if not pieces:
        return None
    joints = pieces.pop()
    while pieces:
        path = search.path(as_array(joints), as_array(set().union(*pieces)), ties)
        if path is None:
            return None
        edges.update(map(edge_of, path.links))
        joints.update(link[0] for link in path.links)
        joints |= next(piece for piece in pieces if path.end in piece)
        pieces = [piece for piece in pieces if path.end not in piece]
    vertices = frozenset(joints | at.keys())
    rest = Derivation(min(joints), [], [])
    if extend(search, rest, vertices, frozenset(edges), ties):
        return None
    added = rest.subgraph()
    return Subgraph(vertices | added.vertices, added.edges | edges)


def _is_certain(search: Search, vertex: int) -> bool:
    """Whether some keyword has no other vertex."""
    problem = search.problem
    keywords = (problem.keywords[number] for number in bits(problem.vertex_masks.get(vertex, 0)))
    return any(len(keyword.vertices) == 1 and not keyword.predicates for keyword in keywords)


def _pieces(search: Search, at: dict[int, set[Edge]], lone: set[int]) -> list[set[int]]:
    """The passable vertices of each connected piece, the largest piece last."""
    unseen = set(filter(search.problem.is_passable, at))
    pieces = [{vertex} for vertex in sorted(lone)]
    while unseen:
        order = [min(unseen)]
        unseen.remove(order[0])
        for vertex in order:
            for edge in at[vertex]:
                if (other := far_end(edge, vertex)) in unseen:
                    unseen.remove(other)
                    order.append(other)
        pieces.append(set(order))
    return sorted(pieces, key=len)
