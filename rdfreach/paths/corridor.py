"""Searches from both ends that keep to the vertices between them."""

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.paths.conditions import Condition, supports
from rdfreach.paths.query import UNLIMITED, PathQuery
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.traversal import DEPTH, VERTEX

SUPPORTED = supports(
    Condition.VIA, Condition.SEVERAL_VIAS, Condition.PINNED_VIA, Condition.AVOID, Condition.WITHIN
)


class Corridor:
    """Two single-source searches, exact on the walks of at most `most` edges between two ends.

    They grow, the one with the smaller level first, until their depths add up to `most` or one
    runs out. After that each expands only vertices that the other has found near enough. So it
    costs about what a bidirectional search does, and not all that an end reaches.
    """

    def __init__(
        self, path_query: PathQuery, source: int, target: int, most: int, deadline: Deadline
    ) -> None:
        path_query.require(SUPPORTED, "a search between two ends")
        self._most = most
        self._searches = (
            SingleSourceSearch(path_query, source, False, deadline),
            SingleSourceSearch(path_query, target, True, deadline),
        )
        for search in self._searches:
            search.next_level()
        depth = 0
        while depth < most and not any(search.finished for search in self._searches):
            min(self._searches, key=lambda search: len(search.level())).next_level()
            depth += 1
        # A search that has run out on its own is exact on walks of any length.
        self.whole = next((search for search in self._searches if search.finished), None)

    def search(self, backward: bool) -> SingleSourceSearch:
        """The finished search from the source, or with `backward` from the target."""
        search, other = self._searches[backward], self._searches[not backward]
        if search.finished:
            return search
        tree = other.tree()
        vertices, nearest = np.unique(tree[:, VERTEX], return_index=True)
        vertices, depths = np.append(vertices, UNLIMITED + 1), np.append(tree[nearest, DEPTH], 0)
        while not search.finished:
            level = search.level()
            places = vertices.searchsorted(level[:, VERTEX])
            is_known = vertices[places] == level[:, VERTEX]
            search.narrow_level(is_known & (level[:, DEPTH] + depths[places] <= self._most))
            search.next_level()
        return search
