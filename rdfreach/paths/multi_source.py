"""Multi-source search: breadth-first from 64 origins at a time, in the bits of a word."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import NEIGHBOUR_MASK, Adjacency, Ints
from rdfreach.graph.compiled import kernel, kernel_helper, trailing_zeros
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.graph.pool import ScratchPool
from rdfreach.paths.automaton import Program
from rdfreach.paths.conditions import supports
from rdfreach.paths.query import PathQuery
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.steps import FIRST_CHUNK, LARGEST_CHUNK
from rdfreach.paths.workspace import WORK_SLICE

SUPPORTED = supports()
# Scratch is 32 bytes for each (vertex, state), mapped only where touched.
MAX_CELLS = 1 << 26
_LANES = 64
# Columns of `bits`, and cells of `cursor`.
_REACHED, _UNSENT = range(2)
_HEAD, _QUEUED, _TOUCHED, _BATCH, _NEXT_ORIGIN, _FLUSHED = range(6)


class _Scratch(NamedTuple):
    """The arrays of one multi-source search.

    A cell is `state * vertices + vertex`; one more state collects the accepted vertices.
    """

    bits: Ints
    queue: Ints
    touched: Ints
    cursor: Ints


_pool: ScratchPool[_Scratch] = ScratchPool(4)


def reach_from_each(
    path_query: PathQuery, origins: Ints, backward: bool, deadline: Deadline
) -> Iterator[tuple[Ints, Ints]]:
    """Chunks of (place among the origins, vertex reached), each such pair once.

    Origins in one word share an edge whenever they get to it together, so this reads at most as
    many edges as a search from each, and at best a 64th of that. Then et al., "The more the
    merrier: efficient multi-source graph traversal", 2014.
    """
    cells = (path_query.automaton.state_count + 1) * path_query.rules.vertex_count
    if len(origins) == 1 or not path_query.conditions <= SUPPORTED or cells > MAX_CELLS:
        for place, origin in enumerate(origins.tolist()):
            search = SingleSourceSearch(path_query, origin, backward, deadline)
            for nodes in search.chunks():
                yield np.full(len(nodes), place), search.vertices(nodes)
        return

    scratch = _borrow(cells)
    program, graph = path_query.automaton.program(backward), path_query.snapshot.adjacency
    origins = np.require(origins, np.int64, ["C", "W"])
    size, finished = FIRST_CHUNK, False
    while not finished:
        deadline.check()
        found = np.empty((2, size), np.int64)
        count, finished = _multi_source(
            graph, program, scratch, path_query.rules.vertex_count, origins, found
        )
        if count:
            yield found[0, :count], found[1, :count]
        size = min(8 * size, LARGEST_CHUNK)
    _pool.give_back(scratch)  # only a search that ran to its end has left the bits clear


def _borrow(cells: int) -> _Scratch:
    if scratch := _pool.take(lambda idle: len(idle.bits) >= cells):
        scratch.cursor[:] = 0
        return scratch
    cells += cells // 8
    lists = np.empty((2, cells), np.int64)
    return _Scratch(np.zeros((cells, 2), np.int64), lists[0], lists[1], np.zeros(6, np.int64))


@kernel_helper
def _offer(scratch: _Scratch, cell: int, lanes: int, send_on: bool) -> None:
    bits, queue, touched, cursor = scratch
    new = lanes & ~bits[cell, _REACHED]
    if new:
        if bits[cell, _REACHED] == 0:
            touched[cursor[_TOUCHED]] = cell
            cursor[_TOUCHED] += 1
        bits[cell, _REACHED] |= new
        if send_on:
            if bits[cell, _UNSENT] == 0:
                tail = cursor[_HEAD] + cursor[_QUEUED]
                queue[tail if tail < len(queue) else tail - len(queue)] = cell
                cursor[_QUEUED] += 1
            bits[cell, _UNSENT] |= new


@kernel
def _multi_source(
    graph: Adjacency, program: Program, scratch: _Scratch, stride: int, origins: Ints, found: Ints
) -> tuple[int, bool]:
    """Run until `found` is full or a slice of work is done. Gives (pairs found, finished)."""
    bits, queue, touched, cursor = scratch
    accepted = len(program.accepting) * stride
    count = work = 0
    while work < WORK_SLICE:
        if cursor[_QUEUED]:
            cell = queue[cursor[_HEAD]]
            cursor[_HEAD] = cursor[_HEAD] + 1 if cursor[_HEAD] + 1 < len(queue) else 0
            cursor[_QUEUED] -= 1
            lanes, bits[cell, _UNSENT] = bits[cell, _UNSENT], 0
            state, vertex = divmod(cell, stride)
            if program.accepting[state]:
                _offer(scratch, accepted + vertex, lanes, False)
            work += 4
            for move in range(program.first_move[state], program.first_move[state + 1]):
                row, last_span = program.moves[move, 1] * stride, program.moves[move, 3]
                span = program.moves[move, 2]
                position, end = edge_range(graph, vertex, program.moves[move, 0])
                while True:
                    position, span = next_allowed(
                        graph, position, end, program.ranges, span, last_span
                    )
                    if position == end:
                        break
                    _offer(scratch, row + (edge_at(graph, position) & NEIGHBOUR_MASK), lanes, True)
                    position += 1
                    work += 1
        elif cursor[_FLUSHED] < cursor[_TOUCHED]:
            if count + _LANES > found.shape[1]:
                break
            cell = touched[cursor[_FLUSHED]]
            cursor[_FLUSHED] += 1
            lanes, bits[cell, _REACHED] = bits[cell, _REACHED], 0
            while cell >= accepted and lanes:
                lane = trailing_zeros(lanes)
                found[0, count] = cursor[_BATCH] + lane
                found[1, count] = cell - accepted
                count += 1
                lanes ^= 1 << lane  # `lanes - 1` would overflow on the last lane
        elif cursor[_NEXT_ORIGIN] < len(origins):
            cursor[_HEAD] = cursor[_TOUCHED] = cursor[_FLUSHED] = 0
            first = cursor[_BATCH] = cursor[_NEXT_ORIGIN]
            cursor[_NEXT_ORIGIN] = min(first + _LANES, len(origins))
            for place in range(first, cursor[_NEXT_ORIGIN]):
                for state in program.starts:
                    _offer(scratch, state * stride + origins[place], 1 << (place - first), True)
        else:
            return count, True
    return count, False
