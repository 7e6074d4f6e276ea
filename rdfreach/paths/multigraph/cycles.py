"""The simple cycles of a multigraph."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Ints
from rdfreach.graph.compiled import kernel
from rdfreach.paths.multigraph.depth_first import DepthFirstSearch
from rdfreach.paths.multigraph.dfa import accepting_all
from rdfreach.paths.multigraph.graph import HEAD, NO_VERTEX, Rows
from rdfreach.paths.multigraph.label_search import LabelSearch
from rdfreach.paths.multigraph.product import REMOVED
from rdfreach.paths.multigraph.query import EdgeQuery, EdgeWalk, Mode
from rdfreach.paths.query import UNLIMITED, ListedSet, PathQuery, Walk

# Up to this bound, a guide of half the bound costs far less than a whole one, and prunes enough.
_SHORT_CYCLE = 8


def simple_cycles(
    query: EdgeQuery, through: int | None, top: int | None, deadline: Deadline
) -> Iterator[Walk]:
    """Each cycle that repeats no vertex and no edge, once, or the `top` best.

    A cycle counts if the query accepts it from one of its vertices, and is written from there. No
    vertex of it is avoided. `through` is the term id of a vertex that it must have.

    Without WITHIN, the cycles come in rounds under a growing bound, short ones first. Where the
    start cannot matter, each vertex is removed once its cycles are listed, with all that then lie
    on no cycle, as in Johnson, "Finding all the elementary circuits of a directed graph", 1975.
    """
    query = replace(query, mode=Mode.SIMPLE)
    vertex = None if through is None else query.graph.vertex(through)
    if vertex == NO_VERTEX or query.base.within == 0:
        return
    is_by_length = query.graph.costs is None and not query.earliest and not query.longest
    if top is not None and not is_by_length:
        found = heapq.nsmallest(top, _cycles(query, vertex, deadline), query.rank)
        yield from map(query.in_terms, found)
        return
    most = min(query.base.rules.within, query.graph.vertex_count)
    done = 0
    while done < most and top != 0:
        bound = min(most, max(2, done + 1) if done < _SHORT_CYCLE else 4 * done)
        if top is None and query.base.within is not None:
            bound = most
        bounded = replace(query, base=query.base.at_most(bound))
        cycles = (walk for walk in _cycles(bounded, vertex, deadline) if len(walk.edges) > done)
        if top is not None:
            found = _shortest(cycles, top, done + 1)
            top -= len(found)
        yield from map(query.in_terms, cycles if top is None else found)
        done = bound


def _shortest(cycles: Iterator[EdgeWalk], top: int, least: int) -> list[EdgeWalk]:
    """The `top` shortest. It stops reading once it has that many of the `least` possible length."""
    kept: list[EdgeWalk] = []
    for cycle in cycles:
        kept.append(cycle)
        if len(kept) == 2 * top:
            kept = heapq.nsmallest(top, kept, lambda walk: len(walk.edges))
            if len(kept[-1].edges) == least:
                break
    return heapq.nsmallest(top, kept, lambda walk: len(walk.edges))


def _cycles(query: EdgeQuery, through: int | None, deadline: Deadline) -> Iterator[EdgeWalk]:
    base, graph = query.base, query.graph
    any_start = base.automaton.closure is not None and graph.times is None and len(base.via) < 2
    if through is None:
        starts = np.arange(graph.vertex_count)
    elif any_start:
        starts = np.array([through])
    else:
        starts = _near(query, through, deadline)
        if not base.via:
            waypoint = ListedSet(graph.terms[through : through + 1])
            pinned = PathQuery(base.snapshot, base.automaton, [waypoint], base.avoid, base.within)
            query = replace(query, base=pinned)
    search = LabelSearch(query, deadline)
    lister = DepthFirstSearch(search, new_edges=True)
    peeler = _Peeler(graph.rows, search.marks)
    peeler.remove(np.flatnonzero(base.avoids(graph.terms) | peeler.is_dead_end()))
    within = base.rules.within
    radius = within // 2 if within <= _SHORT_CYCLE else None
    # A cycle is its set of edges. It can turn up again from another start, or the other way round.
    seen: set[frozenset[int]] = set()
    is_directed = len({direction for direction, _ in graph.alphabet.tests}) == 1
    for place in np.flatnonzero(search.marks[starts] == 0).tolist():
        if search.marks.item(start := starts.item(place)):
            continue
        lister.aim_at(starts[place : place + 1], radius)
        if any_start and is_directed:
            yield from lister.paths(start, start)
        else:
            for walk in lister.paths(start, start):
                edges = frozenset(walk.edges)
                if edges not in seen and (through is None or through in walk.vertices):
                    seen.add(edges)
                    yield walk
        if any_start:
            seen.clear()
            peeler.remove(starts[place : place + 1])


def _near(query: EdgeQuery, vertex: int, deadline: Deadline) -> Ints:
    """The vertex, and then the others from which a closed walk could pass it."""
    base, graph = query.base, query.graph
    plain = PathQuery(base.snapshot, base.automaton, (), base.avoid, base.within)
    search = LabelSearch(EdgeQuery(plain, graph, accepting_all(graph.alphabet)), deadline)
    lengths = np.full((2, graph.vertex_count), UNLIMITED)
    for side in (FORWARD, BACKWARD):
        for labels in search.sweep(vertex, side):
            # The cheapest walk need not be the shortest.
            found = search.lengths(side, labels) if graph.costs is None else 1
            lengths[side, search.vertices(side, labels)] = found
    is_near = lengths.sum(axis=0) <= base.rules.within
    is_near[vertex] = False
    return np.append(vertex, np.flatnonzero(is_near))


class _Peeler:
    """Removes vertices, and with them each vertex that is left without a way in or out."""

    def __init__(self, rows: Rows, marks: NDArray[np.uint8]) -> None:
        self._rows, self._marks = rows, marks
        self._degrees = np.diff(rows.offsets)
        self._queue = np.empty(len(rows.terms), np.int64)

    def is_dead_end(self) -> NDArray[np.bool_]:
        return (self._degrees[FORWARD::2] == 0) | (self._degrees[BACKWARD::2] == 0)

    def remove(self, vertices: Ints) -> None:
        self._queue[: len(vertices)] = vertices
        _peel(self._rows, self._marks, self._degrees, self._queue, len(vertices))


@kernel
def _peel(rows: Rows, marks: NDArray[np.uint8], degrees: Ints, queue: Ints, queued: int) -> None:
    for place in range(queued):
        marks[queue[place]] = REMOVED
    while queued:
        queued -= 1
        vertex = queue[queued]
        for side in range(2):
            for arc in range(rows.offsets[2 * vertex + side], rows.offsets[2 * vertex + side + 1]):
                head = rows.arcs[arc, HEAD]
                degrees[2 * head + 1 - side] -= 1
                if not degrees[2 * head + 1 - side] and not marks[head]:
                    marks[head] = REMOVED
                    queue[queued] = head
                    queued += 1
