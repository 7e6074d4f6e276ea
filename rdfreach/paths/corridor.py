"""Searches from both ends that keep to the vertices between them."""

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.paths.query import UNLIMITED, PathQuery
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.traversal import DEPTH, VERTEX


class Corridor:
    """Gives sweeps that are exact on the walks of at most `most` edges from source to target.

    The two sweeps grow, the one with the smaller level first, until their depths add up to `most`
    or one runs out. After that a sweep expands only vertices that the other has found near enough.
    So it costs about what a bidirectional search does, and not all that an end reaches.
    """

    def __init__(
        self, path_query: PathQuery, source: int, target: int, most: int, deadline: Deadline
    ) -> None:
        self._most = most
        self._sweeps = (
            SingleSourceSearch(path_query, source, False, deadline),
            SingleSourceSearch(path_query, target, True, deadline),
        )
        for sweep in self._sweeps:
            sweep.next_level()
        depth = 0
        while depth < most and not any(sweep.finished for sweep in self._sweeps):
            min(self._sweeps, key=lambda sweep: len(sweep.level())).next_level()
            depth += 1
        # A sweep that has run out on its own is exact on walks of any length.
        self.whole = next((sweep for sweep in self._sweeps if sweep.finished), None)

    def sweep(self, backward: bool) -> SingleSourceSearch:
        """The finished sweep from the source, or with `backward` from the target."""
        sweep, other = self._sweeps[backward], self._sweeps[not backward]
        if sweep.finished:
            return sweep
        tree = other.tree()
        vertices, nearest = np.unique(tree[:, VERTEX], return_index=True)
        vertices, depths = np.append(vertices, UNLIMITED + 1), np.append(tree[nearest, DEPTH], 0)
        while not sweep.finished:
            level = sweep.level()
            places = vertices.searchsorted(level[:, VERTEX])
            is_known = vertices[places] == level[:, VERTEX]
            sweep.narrow_level(is_known & (level[:, DEPTH] + depths[places] <= self._most))
            sweep.next_level()
        return sweep
