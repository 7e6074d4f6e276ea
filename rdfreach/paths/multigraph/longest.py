"""Longest walks, by dynamic programming over the part of the product that leads to a target."""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Ints
from rdfreach.graph.compiled import int64, kernel
from rdfreach.paths.multigraph.graph import ARRIVES, EDGE, HEAD, SYMBOL
from rdfreach.paths.multigraph.label_search import LabelSearch
from rdfreach.paths.multigraph.labels import Tree, leads_on
from rdfreach.paths.multigraph.product import (
    ANY_VERTEX,
    NO_STATE,
    Product,
    first_departure,
    is_barred,
    is_final,
    start_state,
    state_after,
)
from rdfreach.paths.multigraph.query import EdgeWalk, Mode
from rdfreach.paths.status import DONE, FULL, PAUSED
from rdfreach.paths.walks import MAX_OPEN_WALKS
from rdfreach.paths.workspace import WORK_SLICE

# Columns of the nodes, and of the links between them. NEXT chains the nodes of one hash bucket.
VERTEX, STATE, TIME, DEPTH, GOES_ON, IS_END, NEXT = range(7)
TAIL, TIP, LINK_EDGE = range(3)
# Cells of the cursor.
_EXPANDED, _NODES, _LINKS = range(3)
MAX_LINKS = 1 << 26
_FIRST_SIZE = 1 << 8


class _Suffix(NamedTuple):
    """The end of a walk, as a linked list."""

    vertex: int
    edge: int = 0
    rest: "_Suffix | None" = None

    def written_out(self) -> EdgeWalk:
        walk, suffix = EdgeWalk([self.vertex], []), self
        while suffix.rest is not None:
            walk.edges.append(suffix.edge)
            suffix = suffix.rest
            walk.vertices.append(suffix.vertex)
        return walk


class Unfolding:
    """The graph of (vertex, state, time) that walks from `source` to a target pass.

    With `counts_edges` a node has its number of edges too, which keeps to WITHIN and leaves no
    cycle. The search's backward tree must be a guide to the targets. Where there is no cycle, the
    longest walks take time linear in this graph.
    """

    def __init__(self, search: LabelSearch, source: int, target: int, counts_edges: bool) -> None:
        self._search = search
        self._nodes, self._links = _unfolded(search, source, target, counts_edges)
        size, links = len(self._nodes), self._links
        self._waiting = np.bincount(links[:, TIP], minlength=size)
        self._entering = np.argsort(links[:, TIP], kind="stable")
        self._first_entering = np.append(0, np.cumsum(self._waiting))
        self._depths = np.zeros(size, np.int64)
        first_link = np.append(0, np.cumsum(np.bincount(links[:, TAIL], minlength=size)))
        _relax_in_order(first_link, links, self._waiting, self._depths, np.zeros(size, np.int64))
        self.has_cycle = bool(self._waiting.any())

    def cycle(self) -> EdgeWalk:
        """A closed walk that paths can go round any number of times."""
        node = int(self._waiting.argmax())
        places: dict[int, int] = {}
        links: list[list[int]] = []
        while node not in places:
            places[node] = len(links)
            links.append(next(row for row in self._links_into(node) if self._waiting[row[TAIL]]))
            node = links[-1][TAIL]
        ring = links[places[node] :][::-1]
        vertices = self._nodes[[node, *(link[TIP] for link in ring)], VERTEX].tolist()
        return EdgeWalk(vertices, [link[LINK_EDGE] for link in ring])

    def most_edges(self) -> int:
        return int(self._depths.max())

    def ends(self) -> dict[int, list[int]]:
        """For each vertex at which a walk ends, its nodes."""
        nodes = np.flatnonzero(self._nodes[:, IS_END])
        by_vertex: dict[int, list[int]] = {}
        for vertex, node in zip(self._nodes[nodes, VERTEX].tolist(), nodes.tolist(), strict=True):
            by_vertex.setdefault(vertex, []).append(node)
        return by_vertex

    def paths(self, ends: list[int]) -> Iterator[EdgeWalk]:
        """The walks to these nodes that keep to the mode, longest first. There must be no cycle.

        It goes backwards, best first, and knows exactly how long a walk can still get.
        """
        depth, vertex, ages = self._depths.item, self._nodes[:, VERTEX].item, count(0, -1)
        query = self._search.query
        heap = [(-depth(node), next(ages), node, 0, _Suffix(vertex(node))) for node in ends]
        heapq.heapify(heap)
        while heap:
            self._search.deadline.check()
            _, _, node, length, suffix = heapq.heappop(heap)
            # Checking at each doubling of the length keeps a long path's cost linear.
            is_due = query.mode is not Mode.WALK and (length < 64 or length.bit_count() == 1)
            if node == 0 or is_due:
                if not query.allows(walk := suffix.written_out()):
                    continue
                if node == 0:
                    yield walk
            for tail, _, edge in self._links_into(node):
                longer, most = _Suffix(vertex(tail), edge, suffix), depth(tail) + length + 1
                heapq.heappush(heap, (-most, next(ages), tail, length + 1, longer))
            if len(heap) > MAX_OPEN_WALKS + len(self._links):
                raise LimitError(f"over {MAX_OPEN_WALKS:,} paths are under way; narrow the search")

    def _links_into(self, node: int) -> list[list[int]]:
        start, end = self._first_entering[node : node + 2].tolist()
        return self._links[self._entering[start:end]].tolist()


def _unfolded(
    search: LabelSearch, source: int, target: int, counts_edges: bool
) -> tuple[Ints, NDArray[np.int32]]:
    size = _FIRST_SIZE
    while size <= MAX_LINKS:  # starting again with four times the room wastes a third at most
        nodes, links = np.empty((size + 1, 7), np.int64), np.empty((size, 3), np.int32)
        buckets, cursor = np.zeros(size, np.int32), np.array([0, 1, 0])
        nodes[0] = source, NO_STATE, 0, 0, True, False, 0
        status = PAUSED
        while status == PAUSED:
            search.deadline.check()
            guide = search.trees[BACKWARD]
            status = _unfold(
                search.product, guide, target, counts_edges, nodes, links, buckets, cursor
            )
        if status == DONE:
            return nodes[: cursor[_NODES]], links[: cursor[_LINKS]]
        size *= 4
    raise LimitError(f"LONGEST passed {MAX_LINKS:,} steps; narrow it with EACH EDGE or WITHIN")


@kernel
def _unfold(
    product: Product,
    guide: Tree,
    target: int,
    counts_edges: bool,
    nodes: Ints,
    links: NDArray[np.int32],
    buckets: NDArray[np.int32],
    cursor: Ints,
) -> int:
    rows, work = product.rows, 0
    nodes[0, STATE] = start_state(product, nodes[0, VERTEX])
    while cursor[_EXPANDED] < cursor[_NODES]:
        if work > WORK_SLICE:
            return PAUSED
        node = cursor[_EXPANDED]
        cursor[_EXPANDED] += 1
        if not nodes[node, GOES_ON]:
            continue
        row = 2 * nodes[node, VERTEX] + FORWARD
        start = first_departure(rows, rows.offsets[row], rows.offsets[row + 1], nodes[node, TIME])
        depth = nodes[node, DEPTH] + 1 if counts_edges else 0
        for arc in range(start, rows.offsets[row + 1]):
            work += 4
            head = int64(rows.arcs[arc, HEAD])
            state = state_after(product, nodes[node, STATE], int64(rows.arcs[arc, SYMBOL]), head)
            if state == NO_STATE:
                continue
            time = rows.times[arc, ARRIVES] + product.wait if len(rows.times) else 0
            is_end = (target == ANY_VERTEX or head == target) and is_final(product, state)
            goes_on = leads_on(product, guide, head, state, time, product.rules.within - depth)
            goes_on = goes_on and not is_barred(product, head)
            if not (is_end or goes_on):
                continue
            if cursor[_LINKS] == len(links):
                return FULL
            mixed = head * 0x9E3779B1 + state * 0x85EBCA77 + time * 0xC2B2AE3D + depth * 0x27D4EB2F
            bucket = (mixed ^ mixed >> 29) & (len(buckets) - 1)
            tip = int64(buckets[bucket])
            while tip and not (
                nodes[tip, VERTEX] == head
                and nodes[tip, STATE] == state
                and nodes[tip, TIME] == time
                and nodes[tip, DEPTH] == depth
            ):
                tip = nodes[tip, NEXT]
            if not tip:
                tip = cursor[_NODES]
                cursor[_NODES] += 1
                nodes[tip, VERTEX], nodes[tip, STATE], nodes[tip, TIME] = head, state, time
                nodes[tip, DEPTH], nodes[tip, GOES_ON], nodes[tip, IS_END] = depth, goes_on, is_end
                nodes[tip, NEXT] = buckets[bucket]
                buckets[bucket] = tip
            link = cursor[_LINKS]
            cursor[_LINKS] += 1
            links[link, TAIL], links[link, TIP] = node, tip
            links[link, LINK_EDGE] = rows.arcs[arc, EDGE]
    return DONE


@kernel
def _relax_in_order(
    first_link: Ints, links: NDArray[np.int32], waiting: Ints, depths: Ints, queue: Ints
) -> None:
    """Kahn's topological order from node 0. Nodes on or after a cycle are left `waiting`."""
    done, queued = 0, 1
    while done < queued:
        node = queue[done]
        done += 1
        for link in range(first_link[node], first_link[node + 1]):
            tip = links[link, TIP]
            depths[tip] = max(depths[tip], depths[node] + 1)
            waiting[tip] -= 1
            if not waiting[tip]:
                queue[queued] = tip
                queued += 1
