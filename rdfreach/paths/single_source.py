"""Single-source search: everything that one vertex reaches."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import NO_INTS, Bools, Ints
from rdfreach.paths import traversal, workspace
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.paths.status import DONE, FULL, UNTESTED
from rdfreach.paths.traversal import COUNT, DEPTH, HEAD, LEVEL_END, VERTEX, WORK, Side

_FIRST_SLICE = 4_000


class SingleSourceSearch:
    """A breadth-first search from `origin`, run only as far as it is asked to.

    With `backward` it finds the vertices that reach `origin`. Each is reported once, nearest
    first, as a node of the search tree. Costs O(states * edges met).
    """

    def __init__(
        self, path_query: PathQuery, origin: int, backward: bool, deadline: Deadline
    ) -> None:
        path_query.require(traversal.SUPPORTED, "single-source search")
        self.path_query = path_query
        self.origin = origin
        self.backward = backward
        self.finished = False
        self.work = 0
        self._deadline = deadline
        self._program = path_query.automaton.program(backward)
        self._reported = 0
        self._reported_row = path_query.layered_states * path_query.rules.vertex_count
        self.side: Side = workspace.borrow(path_query)
        if path_query.is_lazy:
            path_query.evaluate_lazily(np.array([origin]), deadline)
        traversal.begin(self._program, self.side, path_query.rules, backward, origin)

    def __del__(self) -> None:
        if hasattr(self, "side"):
            workspace.give_back(self.side)

    def advance(self, work_budget: int) -> Ints:
        """Search on for about this many edges, and give the nodes newly reported."""
        path_query, cursor = self.path_query, self.side.cursor
        cursor[WORK] = 0
        while not self.finished and (left := work_budget - int(cursor[WORK])) >= 0:
            status = self._sweep(path_query.is_lazy, min(left, workspace.WORK_SLICE))
            if status == UNTESTED:
                workspace.evaluate_next_level(self.side, path_query, self.backward, self._deadline)
            self.finished = status == DONE
        self.work += int(cursor[WORK])
        start, self._reported = self._reported, int(cursor[COUNT])
        found = np.empty(self._reported - start, np.int64)
        return found[: traversal.report(self._program, self.side, path_query.rules, start, found)]

    def next_level(self) -> None:
        """Expand the waiting level, and stop before the next. The first call only selects one."""
        path_query, cursor = self.path_query, self.side.cursor
        if path_query.is_lazy and cursor[HEAD] < cursor[LEVEL_END]:
            workspace.evaluate_next_level(self.side, path_query, self.backward, self._deadline)
        while (status := self._sweep(True, workspace.WORK_SLICE)) not in (DONE, UNTESTED):
            pass
        self.finished = status == DONE

    def level(self) -> NDArray[np.int32]:
        """The nodes that `next_level` will expand, as rows with the columns of `traversal`."""
        return self.side.nodes[self.side.cursor[HEAD] : self.side.cursor[LEVEL_END]]

    def narrow_level(self, keep: Bools) -> None:
        """Have `next_level` pass over the other nodes. They stay in the tree."""
        level = self.level()
        level[:] = np.concatenate([level[~keep], level[keep]])
        self.side.cursor[HEAD] += len(keep) - np.count_nonzero(keep)

    def _sweep(self, stepwise: bool, work_budget: int) -> int:
        self._deadline.check()
        path_query = self.path_query
        graph, rules = path_query.snapshot.adjacency, path_query.rules
        status = traversal.sweep(
            graph, self._program, self.side, rules, self.backward, stepwise, work_budget
        )
        if status == FULL:
            self.side = workspace.grown(self.side, path_query)
        return status

    def chunks(self) -> Iterator[Ints]:
        """The remaining nodes, a few at first so that a reader who stops early pays little."""
        budget = _FIRST_SLICE
        while not self.finished:
            if len(nodes := self.advance(budget)):
                yield nodes
            budget = min(4 * budget, workspace.WORK_SLICE)

    def run(self) -> Ints:
        """All the remaining nodes."""
        return NO_INTS if self.finished else self.advance(1 << 62)

    def vertices(self, nodes: Ints) -> Ints:
        return self.side.nodes[nodes, VERTEX].astype(np.int64)

    def lengths(self, nodes: Ints) -> Ints:
        return self.side.nodes[nodes, DEPTH].astype(np.int64)

    def has_reported(self, vertices: Ints) -> Bools:
        bits = vertices + self._reported_row
        return (self.side.seen[bits >> 6] >> (bits & 63)) & 1 == 1

    def has_reported_one(self, vertex: int) -> bool:
        bit = vertex + self._reported_row
        return (self.side.seen.item(bit >> 6) >> (bit & 63)) & 1 == 1

    def walk(self, node: int) -> Walk:
        """A shortest walk between the origin and a node, written from source to target."""
        walk = workspace.walk_to(self.side, node)
        return walk.turned() if self.backward else walk

    def tree(self) -> Ints:
        """Every node so far, reported or not, as rows with the columns of `traversal`."""
        return self.side.nodes[: self.side.cursor[COUNT]].astype(np.int64)
