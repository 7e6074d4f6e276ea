"""The smallest derivation, by dynamic programming over subsets of the keywords."""

from typing import NamedTuple

import numpy as np

from rdfreach.connect.bounds import Distances
from rdfreach.connect.path_kernel import LOW_HALF
from rdfreach.connect.problem import Derivation
from rdfreach.connect.search import CALL_WORK, Search
from rdfreach.connect.subset_kernels import (
    FIRST_SHIFT,
    GROWN,
    KIND_BITS,
    MERGED,
    ONE_EDGE,
    Task,
    solve_subsets,
)
from rdfreach.connect.workspace import STATE_BYTES
from rdfreach.graph.adjacency import Ints

MAX_STATES = 1 << 23
_WORK_PER_CALL = 1 << 21


class Outcome(NamedTuple):
    """The result of an exact search. Complete with no tree means none within the ceiling."""

    is_complete: bool
    tree: Derivation | None = None


def smallest_tree(search: Search, distances: Distances, ceiling: int, budget: int) -> Outcome:
    """The derivation with the fewest edges, at most `ceiling`, and then the least hubness.

    The best tree for a subset at a vertex is two smaller ones that meet there, or one grown by an
    edge (Dreyfus and Wagner, 1971). An edge may itself meet predicate keywords. Edges weigh the
    same, so growing is a breadth-first search. Two rules drop most states:

    - Its size, plus half the shortest tour from its vertex through the other keywords, exceeds
      the ceiling (PrunedDP++: Li, Qin, Yu and Mao, 2016).
    - Vertices with smaller trees for the same subset separate the other keywords. The rest of any
      answer would pass one of them, and the subset could hang there instead (Hougardy, Silvanus
      and Vygen, "Dijkstra meets Steiner", 2017; Iwata and Shigemura, "Separator-based pruned
      dynamic programming for Steiner tree", 2019).

    At worst 3^k n + 2^k m steps. It gives up past `budget` work in all, or about MAX_STATES states.
    """
    problem, workspace = search.problem, search.workspace
    if distances.tour_bound() > ceiling:
        return Outcome(True)
    task, seed_pendants = _task(search, ceiling)
    root = 1 << len(problem.keywords) - 1
    near = np.empty(len(problem.keywords), np.int64)
    states, subset = workspace.states, 1
    while subset < root and search.work < budget:
        search.deadline.check()
        used = int(task.state_starts[subset])
        if used + len(problem.network.closed) > len(states):
            if states is not workspace.states:
                break
            old, count = states, MAX_STATES + len(states)
            states = problem.network.allocator.block(STATE_BYTES * count).empty(
                (count, 3), np.int64
            )
            states[:used] = old[:used]
        subset, work = solve_subsets(
            problem.arcs,
            workspace.scratch,
            workspace.balls,
            workspace.tables,
            distances,
            task,
            states,
            near,
            subset,
            min(_WORK_PER_CALL, budget - search.work),
        )
        search.work += work + CALL_WORK
    for keyword in range((subset - 1).bit_length()):
        own = slice(*task.state_starts[1 << keyword : (1 << keyword) + 2])
        workspace.tables.singles[keyword, states[own, 0]] = 0
    if subset < root:
        return Outcome(False)

    first, end = task.state_starts[root - 1 : root + 1]
    vertices = states[first:end, 0]
    rooted = np.flatnonzero(workspace.balls.members[vertices] & root)
    if not len(rooted):
        return Outcome(True)
    costs = states[first + rooted, 1] + problem.network.hubness[vertices[rooted]]
    return Outcome(True, _traced(search, states, seed_pendants, first + rooted[costs.argmin()]))


def _task(search: Search, ceiling: int) -> tuple[Task, Ints]:
    """Also, for each seed, the place of its pendant or -1."""
    problem = search.problem
    network, count = problem.network, len(problem.keywords)
    predicate_masks = np.zeros(len(network.predicates), np.int64)
    is_edge_subset = np.zeros(1 << count, np.bool_)
    # Rows of subset, vertex, cost and pendant.
    seeds = np.zeros((len(problem.all_members), 4), np.int64)
    seeds[:, 0] = np.repeat(1 << np.arange(count), list(map(len, problem.members)))
    seeds[:, 1], seeds[:, 3] = problem.all_members, -1
    if problem.predicate_masks:
        predicate_masks[list(problem.predicate_masks)] = list(problem.predicate_masks.values())
        subsets = np.arange(1 << count)
        for mask in set(problem.predicate_masks.values()):
            is_edge_subset[1:] |= subsets[1:] & ~mask == 0
        children, parents, tags = search.pendants.T
        masks, parts = predicate_masks[tags >> 1], [seeds]
        for subset in np.flatnonzero(is_edge_subset).tolist():
            search.deadline.check()
            places = np.flatnonzero(masks & subset == subset)
            costs = network.hubness[children[places]].astype(np.int64) + ONE_EDGE
            parts.append(
                np.stack([np.full(len(places), subset), parents[places], costs, places], 1)
            )
        seeds = np.concatenate(parts)
        seeds = seeds[np.argsort(seeds[:, 0], kind="stable")]
    task = Task(
        network.hubness,
        search.rules,
        np.ascontiguousarray(seeds[:, 1:3]),
        seeds[:, 0].searchsorted(np.arange((1 << count) + 1)),
        predicate_masks,
        is_edge_subset,
        np.zeros((1 << count - 1) + 1, np.int64),
        np.full(ceiling + 2, -1, np.int32),
        problem.everything & ~problem.with_predicates,
        ceiling,
    )
    return task, seeds[:, 3]


def _traced(search: Search, states: Ints, seed_pendants: Ints, top: int) -> Derivation:
    tags = search.problem.arcs.tags
    tree, pending = Derivation(int(states[top, 0]), [], []), [top]
    while pending:
        vertex, _, origin = states[pending.pop()].tolist()
        kind = origin & (1 << KIND_BITS) - 1
        first, second = origin >> FIRST_SHIFT, origin >> KIND_BITS & LOW_HALF
        if kind == MERGED:
            pending += [first, second]
        elif kind == GROWN:
            tree.links.append((int(states[first, 0]), vertex, int(tags[second])))
            pending.append(first)
        elif seed_pendants[second] >= 0:
            tree.pendants.append(tuple(search.pendants[seed_pendants[second]].tolist()))
    return tree
