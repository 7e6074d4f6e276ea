"""The best walks of a multigraph query. The mode is left to the callers."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Ints
from rdfreach.graph.pool import ScratchPool
from rdfreach.paths.conditions import Condition, supports
from rdfreach.paths.multigraph import label_kernels as kernels
from rdfreach.paths.multigraph.labels import (
    AHEAD,
    BEHIND,
    BEST_COST,
    BEST_ORDER,
    BRIDGE,
    COUNT,
    CURSOR_SIZE,
    EDGE_COUNT,
    EVERY_VERTEX,
    FOUND,
    LABEL_WIDTH,
    LAST_EDGE,
    NO_LABEL,
    NO_TARGET,
    ORDER,
    PARENT,
    VERTEX,
    Task,
    Tree,
)
from rdfreach.paths.multigraph.product import ANY_VERTEX, CLOSED, NOT_FIRST, Product
from rdfreach.paths.multigraph.query import EdgeQuery, EdgeWalk, Mode, Rank
from rdfreach.paths.query import UNLIMITED
from rdfreach.paths.status import DONE, FULL
from rdfreach.paths.workspace import WORK_SLICE

SUPPORTED = supports(
    Condition.VIA, Condition.SEVERAL_VIAS, Condition.PINNED_VIA, Condition.AVOID, Condition.WITHIN
)
MAX_NODES = 1 << 31  # vertices times states: four bytes each, mapped only where touched
MAX_LABELS = 1 << 25  # 88 bytes each; or four for each vertex
_INITIAL_LABELS = 1 << 12
_FIRST_SLICE = 8_000
_NO_EDGES = np.empty(0, np.int64)

_pool: ScratchPool[Tree] = ScratchPool(6)


class LabelSearch:
    """Label-setting searches for one query, one after another, in one thread.

    Without times and WITHIN this is Dijkstra's algorithm, from both ends where both are known:
    O(m log m) for the m arcs of the product that it meets. With them a node has a Pareto set of
    labels: Martins, "On a multicriteria shortest path problem", 1984.
    """

    def __init__(self, query: EdgeQuery, deadline: Deadline) -> None:
        query.base.require(SUPPORTED, "a search with edge options")
        self.query = query
        self.deadline = deadline
        graph, rules = query.graph, query.base.rules
        marks = graph.clean_marks.take()
        size = graph.vertex_count + graph.edge_count
        self.marks = np.zeros(size, np.uint8) if marks is None else marks
        # How many steps under way have set marks. With any, no other search gets the array.
        self.markers = 0
        self.product = Product(graph.rows, query.dfa, rules, self.marks, int(query.strict))
        self._by_cost = graph.costs is not None
        self._is_timed = graph.times is not None
        self._within = rules.within
        states = len(query.dfa.accepting)
        nodes = (states * (len(rules.pinned) + 1) + 1) * graph.vertex_count
        if nodes > MAX_NODES:
            raise LimitError(f"{states:,} automaton states are too many for a graph of this size")
        self.trees = _borrowed(nodes, graph.vertex_count), _borrowed(nodes, graph.vertex_count)
        self._make_room(BACKWARD, states)

    def __del__(self) -> None:
        for tree in getattr(self, "trees", ()):
            _pool.give_back(tree)
        if getattr(self, "markers", None) == 0:
            self.query.graph.clean_marks.give_back(self.marks)

    def best(
        self,
        prefix: EdgeWalk,
        target: int,
        not_first: Collection[int] = (),
        worst: Rank | None = None,
    ) -> EdgeWalk | None:
        """The best walk to `target` that goes on from `prefix` by one edge or more.

        What it adds keeps off what the mode forbids after the prefix, but may repeat itself. Its
        first new edge is not in `not_first`. It need not be found if it ranks after `worst`.
        """
        if len(prefix.edges) >= self._within:
            return None
        cells = self._mark(prefix, target, not_first)
        checks_edges = bool(not_first) or self.query.mode is Mode.TRAIL
        walk = None
        if not self.query.earliest:
            walk = self._from_both_ends(prefix, target, checks_edges, worst)
        if self.query.earliest or (walk is not None and not self._fits(walk)):
            walk = self._from_one_end(prefix, target, checks_edges, worst)
        self._unmark(cells)
        return walk

    def can_go_on(self, prefix: EdgeWalk, target: int) -> bool:
        """Whether `best` would find a walk. This leaves the backward tree as it is."""
        cells = self._mark(prefix, target, ())
        walk = self._from_one_end(prefix, target, True, None)
        self._unmark(cells)
        return walk is not None

    def sweep(self, origin: int, side: int) -> Iterator[Ints]:
        """For each vertex that walks of one edge or more join to `origin`, its best label.

        They come best first, in growing chunks.
        """
        task = self._task(EVERY_VERTEX, False)
        if side == FORWARD:
            kernels.start_after(self.product, self.trees[FORWARD], task, origin, _NO_EDGES)
        else:
            kernels.start_before(self.product, self.trees[BACKWARD], np.array([origin]))
        given, budget, is_done = 0, _FIRST_SLICE, False
        while not is_done:
            is_done = self._advance(task, side, False, budget)
            tree = self.trees[side]
            if (found := tree.cursor.item(FOUND)) > given:
                yield tree.found[given:found].astype(np.int64)
            given, budget = found, min(4 * budget, WORK_SLICE)

    def guide_to(self, targets: Ints, radius: int) -> None:
        """Fill the backward tree with the ways to these vertices of at most `radius` edges."""
        self._make_room(BACKWARD, len(targets) * len(self.query.dfa.accepting))
        kernels.start_before(self.product, self.trees[BACKWARD], targets)
        self._finish(Task(NO_TARGET, radius, True, False, self._is_timed, False, False), BACKWARD)

    def vertices(self, side: int, labels: Ints) -> Ints:
        return self.trees[side].labels[labels, VERTEX]

    def lengths(self, side: int, labels: Ints) -> Ints:
        return self.trees[side].labels[labels, ORDER] & EDGE_COUNT

    def labelled(self, side: int) -> Ints:
        """The vertex of each label of the last search."""
        tree = self.trees[side]
        return tree.labels[: tree.cursor[COUNT], VERTEX].copy()

    def walk(self, side: int, label: int) -> EdgeWalk:
        """The walk between a label and its root, written from source to target."""
        cell = self.trees[side].labels.item
        vertices, edges = [cell(label, VERTEX)], []
        while (parent := cell(label, PARENT)) != NO_LABEL:
            edges.append(cell(label, LAST_EDGE))
            vertices.append(cell(parent, VERTEX))
            label = parent
        return (
            EdgeWalk(vertices[::-1], edges[::-1]) if side == FORWARD else EdgeWalk(vertices, edges)
        )

    def _mark(self, prefix: EdgeWalk, target: int, not_first: Collection[int]) -> list[int]:
        marks, first_edge = self.marks, self.query.graph.vertex_count
        self.markers += 1
        cells = []
        if self.query.repeats_no_vertex:
            cells = prefix.vertices if target == ANY_VERTEX else [*prefix.vertices, target]
        elif self.query.mode is Mode.TRAIL:
            cells = [first_edge + edge for edge in prefix.edges]
        for cell in cells:
            marks[cell] = marks.item(cell) | CLOSED
        banned = [first_edge + edge for edge in not_first]
        for cell in banned:
            marks[cell] = marks.item(cell) | NOT_FIRST
        return cells + banned

    def _unmark(self, cells: list[int]) -> None:
        marks, first_edge = self.marks, self.query.graph.vertex_count
        for cell in cells:
            marks[cell] = marks.item(cell) & ~(CLOSED if cell < first_edge else CLOSED | NOT_FIRST)
        self.markers -= 1

    def _task(self, target: int, checks_edges: bool) -> Task:
        return Task(
            target,
            self._within,
            self._within != UNLIMITED,
            self._by_cost,
            self._is_timed,
            self.query.earliest,
            checks_edges,
        )

    def _start(self, task: Task, prefix: EdgeWalk, worst: Rank | None) -> None:
        tree = self.trees[FORWARD]
        edges = np.array(prefix.edges) if prefix.edges else _NO_EDGES
        kernels.start_after(self.product, tree, task, prefix.vertices[0], edges)
        if worst is None and not self._by_cost and not self.query.earliest:
            worst = 0, 0, self._within
        if worst is not None and not self.query.graph.rows.has_float_costs:
            tree.cursor[BEST_COST] = worst[0]
            tree.cursor[BEST_ORDER] = (worst[1] << 32 | worst[2]) + 1

    def _from_both_ends(
        self, prefix: EdgeWalk, target: int, checks_edges: bool, worst: Rank | None
    ) -> EdgeWalk | None:
        """The best walk with time and WITHIN set aside. Where it fits them, none is better."""
        task = Task(target, UNLIMITED, False, self._by_cost, False, False, checks_edges)
        self._start(task, prefix, worst)
        kernels.start_before(self.product, self.trees[BACKWARD], np.array([target]))
        self._finish(task, FORWARD, meets=True)
        best = self.trees[FORWARD].cursor.tolist()
        if best[AHEAD] == NO_LABEL:
            return None
        ahead, behind = self.walk(FORWARD, best[AHEAD]), self.walk(BACKWARD, best[BEHIND])
        return EdgeWalk(
            prefix.vertices[:-1] + ahead.vertices + behind.vertices,
            [*prefix.edges, *ahead.edges, best[BRIDGE], *behind.edges],
        )

    def _fits(self, walk: EdgeWalk) -> bool:
        if len(walk.edges) > self._within:
            return False
        if (times := self.query.graph.times) is None:
            return True
        pairs = pairwise(times[walk.edges].tolist())
        return all(ended + self.product.wait <= starts for (_, ended), (starts, _) in pairs)

    def _from_one_end(
        self, prefix: EdgeWalk, target: int, checks_edges: bool, worst: Rank | None
    ) -> EdgeWalk | None:
        task = self._task(target, checks_edges)
        self._start(task, prefix, worst)
        self._finish(task, FORWARD)
        tree = self.trees[FORWARD]
        if not tree.cursor[FOUND]:
            return None
        rest = self.walk(FORWARD, tree.found.item(0))
        return EdgeWalk(prefix.vertices[:-1] + rest.vertices, prefix.edges + rest.edges)

    def _finish(self, task: Task, side: int, meets: bool = False) -> None:
        while not self._advance(task, side, meets, WORK_SLICE):
            pass

    def _advance(self, task: Task, side: int, meets: bool, budget: int) -> bool:
        self.deadline.check()
        status = kernels.run(self.product, self.trees, task, side, meets, budget)
        if status == FULL:
            if meets:  # the side with less room is full, or else the other will say so again
                side = int(np.argmin([len(t.labels) - t.cursor[COUNT] for t in self.trees]))
            self._make_room(side, 2 * len(self.trees[side].labels))
        return status == DONE

    def _make_room(self, side: int, needed: int) -> None:
        tree = self.trees[side]
        size = len(tree.labels)
        if needed <= size:
            return
        limit = max(MAX_LABELS, 4 * self.query.graph.vertex_count)
        if needed > limit:
            raise LimitError(f"the search passed {limit:,} partial paths; narrow it with WITHIN")
        labels, heap = (
            np.empty((needed, LABEL_WIDTH), np.int64),
            np.empty((needed, 3), np.int64),
        )
        count = tree.cursor.item(COUNT)
        labels[:count], heap[:count] = tree.labels[:count], tree.heap[:count]
        grown = tree._replace(labels=labels, heap=heap)
        self.trees = (grown, self.trees[1]) if side == FORWARD else (self.trees[0], grown)


def _borrowed(nodes: int, vertices: int) -> Tree:
    if tree := _pool.take(lambda idle: len(idle.lists) >= nodes and len(idle.found) >= vertices):
        return tree
    return Tree(
        np.empty((_INITIAL_LABELS, LABEL_WIDTH), np.int64),
        np.empty((_INITIAL_LABELS, 3), np.int64),
        np.zeros(nodes, np.int32),
        np.empty(vertices, np.int32),
        np.zeros(CURSOR_SIZE, np.int64),
    )
