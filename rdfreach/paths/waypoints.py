"""Which vertices of a VIA set lie on a path query's walks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import Bools, Ints, distinct, runs
from rdfreach.paths.conditions import Condition, supports
from rdfreach.paths.query import Walk
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.traversal import DEPTH, STATE, VERTEX

SUPPORTED = supports(
    Condition.VIA, Condition.SEVERAL_VIAS, Condition.PINNED_VIA, Condition.AVOID, Condition.WITHIN
)


class Waypoint(NamedTuple):
    """A vertex, the length of a shortest walk through it, and its node in each search."""

    vertex: int
    length: int
    node_ahead: int
    node_behind: int

    def walk(self, ahead: SingleSourceSearch, behind: SingleSourceSearch) -> Walk:
        return ahead.walk(self.node_ahead).then(behind.walk(self.node_behind))


def candidates(search: SingleSourceSearch, via_number: int) -> Ints:
    """The set's vertices that a search meets in their turn. Not all need lead on to an end."""
    tree = _finished_tree(search)
    return distinct(tree[_in_turn(search, tree, via_number), VERTEX])


def waypoints_between(
    ahead: SingleSourceSearch, behind: SingleSourceSearch, via_number: int
) -> Iterator[Waypoint]:
    """Exactly the set's vertices on a walk from one search's origin to the other's, nearest first.

    A walk passes through v if both searches are at v in one automaton state, having met the sets
    before this one and the sets after it. Costs the two searches, and a join of their nodes.
    """
    path_query = ahead.path_query
    trees = _finished_tree(ahead), _finished_tree(behind)
    left, right = (
        np.flatnonzero(_in_turn(search, tree, via_number))
        for search, tree in zip((ahead, behind), trees, strict=True)
    )
    states = path_query.rules.state_count
    left_keys, right_keys = (
        tree[nodes, VERTEX] * states + tree[nodes, STATE] % states
        for tree, nodes in zip(trees, (left, right), strict=True)
    )
    order = np.argsort(right_keys, kind="stable")
    right, right_keys = right[order], right_keys[order]
    starts = right_keys.searchsorted(left_keys)
    matches = right_keys.searchsorted(left_keys, "right") - starts
    left, right = np.repeat(left, matches), right[runs(starts, matches)]

    vertices, before, after = trees[0][left, VERTEX], trees[0][left, DEPTH], trees[1][right, DEPTH]
    is_inner = (before > 0) & (after > 0)
    fits = (before + after <= path_query.rules.within) & ~(is_inner & path_query.avoids(vertices))
    rows = np.stack([vertices, before + after, left, right], axis=1)[fits]
    rows = rows[np.argsort(rows[:, 1], kind="stable")]
    firsts = np.sort(np.unique(rows[:, 0], return_index=True)[1])
    return map(Waypoint._make, rows[firsts].tolist())


def _finished_tree(search: SingleSourceSearch) -> Ints:
    search.path_query.require(SUPPORTED, "listing the vertices of a VIA")
    search.run()
    return search.tree()


def _in_turn(search: SingleSourceSearch, tree: Ints, via_number: int) -> Bools:
    path_query = search.path_query
    needed = len(path_query.via) - via_number if search.backward else via_number + 1
    met = tree[:, STATE] // path_query.rules.state_count
    return (met >= needed) & path_query.meets(via_number, tree[:, VERTEX])
