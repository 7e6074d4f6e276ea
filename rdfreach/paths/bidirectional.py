"""Bidirectional search: shortest walks between two known ends."""

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.read_ahead import LOOK_AHEAD, ReadAhead
from rdfreach.paths import traversal, workspace
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.paths.status import DONE, FULL, UNTESTED
from rdfreach.paths.traversal import (
    COUNT,
    HEAD,
    LEVEL_END,
    NO_PATH,
    PAIR,
    STARTED,
    STATE,
    VERTEX,
    WORK,
)

_WORK_PER_ROW = 16


class BidirectionalSearch:
    """Bidirectional breadth-first search for a path query. Exact; for one thread at a time.

    It ends when the sides meet or either runs out, so it costs about twice the lighter side.
    """

    def __init__(self, path_query: PathQuery, deadline: Deadline) -> None:
        path_query.require(traversal.SUPPORTED, "bidirectional search")
        self.path_query = path_query
        self._deadline = deadline
        self._programs = path_query.automaton.program(False), path_query.automaton.program(True)
        self._sides = workspace.borrow(path_query), workspace.borrow(path_query)
        for side in self._sides:
            side.cursor[WORK] = 0

    def __del__(self) -> None:
        for side in getattr(self, "_sides", ()):
            workspace.give_back(side)

    @property
    def work(self) -> int:
        """About how many edges have been read so far."""
        return int(self._sides[0].cursor[WORK] + self._sides[1].cursor[WORK])

    @property
    def visited(self) -> int:
        """How many nodes the last pair's search queued."""
        return int(self._sides[0].cursor[COUNT] + self._sides[1].cursor[COUNT])

    def length(self, source: int, target: int) -> int:
        """The number of edges of a shortest walk, or NO_PATH."""
        pair = np.array(((source, target, NO_PATH),))
        self._fill_in(pair)
        return pair.item(2)

    def lengths(self, sources: Ints, targets: Ints) -> Ints:
        pairs = np.empty((len(sources), 3), np.int64)
        pairs[:, 0], pairs[:, 1] = sources, targets
        self._fill_in(pairs)
        return pairs[:, 2]

    def walk(self, source: int, target: int) -> Walk | None:
        length = self.length(source, target)
        if length <= 0:
            return None if length == NO_PATH else Walk([source], [])
        turn = self._expanding_side()
        side, other = self._sides[turn], self._sides[1 - turn]
        meeting = int(side.cursor[COUNT])
        states = self.path_query.rules.state_count
        met, state = divmod(int(side.nodes[meeting, STATE]), states)
        frontier = other.nodes[other.cursor[HEAD] : other.cursor[COUNT]]
        fits = (
            (frontier[:, VERTEX] == side.nodes[meeting, VERTEX])
            & (frontier[:, STATE] % states == state)
            & (frontier[:, STATE] // states + met >= len(self.path_query.via))
        )
        far = workspace.walk_to(other, int(other.cursor[HEAD] + fits.argmax()))
        walk = workspace.walk_to(side, meeting).then(far.turned())
        return walk.turned() if turn else walk

    def _expanding_side(self) -> int:
        cursor = self._sides[0].cursor
        return 0 if cursor[HEAD] < cursor[LEVEL_END] else 1

    def _next_rows(self) -> list[Ints]:
        rows: list[Ints] = []
        for side, program in zip(self._sides, self._programs, strict=True):
            waiting = side.nodes[side.cursor[HEAD] : side.cursor[COUNT], VERTEX][:LOOK_AHEAD]
            rows += (
                2 * waiting.astype(np.int64) + way for way in set(program.moves[:, 0].tolist())
            )
        return rows

    def _fill_in(self, pairs: Ints) -> None:
        path_query, cursor = self.path_query, self._sides[0].cursor
        cursor[PAIR] = cursor[STARTED] = 0
        if path_query.is_lazy:
            path_query.evaluate_lazily(pairs[:, :2].ravel(), self._deadline)
        graph, budget = path_query.snapshot.adjacency, workspace.WORK_SLICE
        disk = ReadAhead.of(graph.offsets, graph.edges)
        while True:
            self._deadline.check()
            if disk is not None:
                budget = min(disk.rows_to_run() * _WORK_PER_ROW, workspace.WORK_SLICE)
                if disk.is_cold:
                    disk.request(self._next_rows())
            status = traversal.meet(
                graph,
                self._programs,
                self._sides,
                path_query.rules,
                pairs,
                path_query.is_lazy,
                budget,
            )
            if status == DONE:
                return
            if status == FULL:
                ahead, behind = self._sides
                self._sides = (
                    workspace.grown(ahead, path_query),
                    workspace.grown(behind, path_query),
                )
            elif status == UNTESTED:
                turn = self._expanding_side()
                workspace.evaluate_next_level(
                    self._sides[turn], path_query, turn == 1, self._deadline
                )
