"""More than one walk between two ends: all the shortest, or the k shortest."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import Ints
from rdfreach.paths.conditions import Condition, supports
from rdfreach.paths.parallels import is_echo
from rdfreach.paths.query import UNLIMITED, PathQuery, Walk
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.steps import one_step
from rdfreach.paths.traversal import DEPTH, STATE, VERTEX

MAX_OPEN_WALKS = 2_000_000
SUPPORTED = supports(
    Condition.VIA, Condition.SEVERAL_VIAS, Condition.PINNED_VIA, Condition.AVOID, Condition.WITHIN
)


class _Partial(NamedTuple):
    """A walk from the far end so far: where it is, and in which automaton states it can be."""

    vertex: int
    states: frozenset[int]
    met: int
    length: int
    move: int
    previous: "_Partial | None"


class _Option(NamedTuple):
    """A way to go on from a vertex, and the least that then remains, this edge included."""

    remaining: int
    vertex: int
    move: int
    states: frozenset[int]
    met: int


class WalkLister:
    """Lists distinct walks between a search's origin and any vertex, shortest first.

    It walks from that vertex towards the origin, best first. The search gives the exact distance
    that remains, so no step is wasted. Tracking sets of states keeps an ambiguous expression such
    as `p*/p*` from giving one walk twice.

    After the search, a walk costs a heap operation for each of its edges, and a row of the graph
    for each vertex that is new to the lister. This is A* with a perfect heuristic: Hart, Nilsson
    and Raphael, "A formal basis for the heuristic determination of minimum cost paths", 1968.
    """

    def __init__(self, search: SingleSourceSearch, deadline: Deadline) -> None:
        search.path_query.require(SUPPORTED, "listing several paths")
        search.run()
        self._path_query: PathQuery = search.path_query
        self._deadline = deadline
        self._has_views = search.path_query.snapshot.derivation is not None
        self._origin = search.origin
        self._backward = not search.backward
        self._program = self._path_query.automaton.program(self._backward)
        tree = search.tree()
        keys = tree[:, STATE] * self._path_query.rules.vertex_count + tree[:, VERTEX]
        order = np.argsort(keys)
        self._keys, self._depths = np.append(keys[order], -1), np.append(tree[order, DEPTH], 0)
        self._options: dict[tuple[int, frozenset[int], int], list[_Option]] = {}

    def walks(self, end: int, only_shortest: bool, most: int = UNLIMITED) -> Iterator[Walk]:
        """The walks between the origin and `end` of at most `most` edges, shortest first.

        Written from source to target. Without `only_shortest` a cycle makes them endless.
        """
        path_query = self._path_query
        path_query.evaluate_lazily(np.array([end]), self._deadline)
        met = int(self._vias_met(0, np.array([end]))[0])
        start = _Partial(end, frozenset(self._program.starts.tolist()), met, 0, 0, None)
        longest = min(most, path_query.rules.within)
        # Among equals the newest comes first, so that each walk is finished before the next.
        newest_first = count(0, -1)
        heap: list[tuple[int, int, _Partial, list[_Option], int]] = []

        def offer(partial: _Partial, options: list[_Option], place: int) -> None:
            if place < len(options):
                total = partial.length + options[place].remaining
                heapq.heappush(heap, (total, next(newest_first), partial, options, place))

        partial = start
        while True:
            self._deadline.check()
            if self._is_complete(partial):
                yield self._written_out(partial)
                if only_shortest:
                    longest = partial.length
            is_inner = partial is not start
            if not (
                path_query.avoid and is_inner and path_query.avoids(np.array([partial.vertex]))[0]
            ):
                offer(partial, self._options_at(partial), 0)
            if not heap or heap[0][0] > longest:
                return
            if len(heap) > MAX_OPEN_WALKS:
                raise LimitError(f"over {MAX_OPEN_WALKS:,} paths are under way; lower TOP")
            _, _, previous, options, place = heapq.heappop(heap)
            offer(previous, options, place + 1)
            _, vertex, move, states, met = options[place]
            partial = _Partial(vertex, states, met, previous.length + 1, move, previous)

    def _is_complete(self, partial: _Partial) -> bool:
        return (
            partial.vertex == self._origin
            and partial.met == len(self._path_query.via)
            and any(self._program.accepting[state] for state in partial.states)
        )

    def _written_out(self, partial: _Partial) -> Walk:
        vertices, moves = [partial.vertex], []
        while partial.previous is not None:
            moves.append(partial.move ^ 1)
            partial = partial.previous
            vertices.append(partial.vertex)
        walk = Walk(vertices, moves)
        return walk if self._backward else walk.turned()

    def _options_at(self, partial: _Partial) -> list[_Option]:
        key = partial.vertex, partial.states, partial.met
        if key not in self._options:
            options = self._find_options(*key)
            if self._has_views:
                options = self._without_echoes(options)
            self._options[key] = sorted(options, key=lambda option: option[:3])
        return self._options[key]

    def _without_echoes(self, options: Iterator[_Option]) -> Iterator[_Option]:
        snapshot = self._path_query.snapshot
        by_vertex: dict[int, list[_Option]] = defaultdict(list)
        for option in options:
            by_vertex[option.vertex].append(option)
        for parallel in by_vertex.values():
            for option in parallel:
                rivals = (other for other in parallel if other.states >= option.states)
                if not any(is_echo(snapshot, option.move, other.move) for other in rivals):
                    yield option

    def _find_options(self, vertex: int, states: frozenset[int], met: int) -> Iterator[_Option]:
        program, snapshot = self._program, self._path_query.snapshot
        by_triple: dict[tuple[int, int, int], list[tuple[int, int, int, int]]] = defaultdict(list)
        for state in states:
            moves = program.moves[program.first_move[state] : program.first_move[state + 1]]
            for direction, next_state, span, last_span in moves.tolist():
                ranges = program.ranges[span:last_span]
                for steps in one_step(snapshot.adjacency, np.array([vertex]), direction, ranges):
                    neighbours, labels = steps.neighbours, steps.labels
                    now_met = self._vias_met(met, neighbours)
                    remaining = self._remaining(neighbours, next_state, now_met)
                    columns = neighbours, labels, snapshot.labels.predicates[labels], now_met
                    rows = np.stack([*columns, remaining], axis=1)[remaining < UNLIMITED]
                    for neighbour, label, predicate, new_met, left in rows.tolist():
                        # A triple is one step in whichever graph, and a loop whichever way.
                        triple = neighbour, predicate, direction if neighbour != vertex else 0
                        by_triple[triple].append((left, 2 * label + direction, new_met, next_state))
        for (neighbour, _, _), ways in by_triple.items():
            left, move, new_met, _ = min(ways)
            yield _Option(left + 1, neighbour, move, frozenset(way[3] for way in ways), new_met)

    def _vias_met(self, met: int, vertices: Ints) -> Ints:
        total = len(self._path_query.via)
        counts = np.full(len(vertices), met)
        for step in range(met, total):
            via = total - 1 - step if self._backward else step
            counts += (counts == step) & self._path_query.meets(via, vertices)
        return counts

    def _remaining(self, vertices: Ints, state: int, met: Ints) -> Ints:
        """The fewest edges from each vertex to the origin that finish the walk, or UNLIMITED."""
        rules, total = self._path_query.rules, len(self._path_query.via)
        best = np.full(len(vertices), UNLIMITED)
        for other_met in range(total + 1):
            keys = (other_met * rules.state_count + state) * rules.vertex_count + vertices
            places = self._keys[:-1].searchsorted(keys)
            fits = (self._keys[places] == keys) & (met + other_met >= total)
            best = np.where(fits, np.minimum(best, self._depths[places]), best)
        if self._path_query.avoid:
            best[(best > 0) & self._path_query.avoids(vertices)] = UNLIMITED
        return best
