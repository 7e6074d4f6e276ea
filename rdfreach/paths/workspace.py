"""Scratch memory for searches. It is kept between queries, so none allocates or clears it whole."""

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.pool import ScratchPool
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.paths.steps import one_step
from rdfreach.paths.traversal import COUNT, HEAD, LEVEL_END, MOVE, PARENT, STATE, VERTEX, Side

# About five milliseconds: how long a kernel runs before Python looks at the clock and at signals.
WORK_SLICE = 500_000
# A queue may always hold this many nodes (20 bytes each), or four for each vertex.
MAX_QUEUED = 1 << 26
INITIAL_QUEUE = 1 << 12

_pool: ScratchPool[Side] = ScratchPool(8)


def borrow(path_query: PathQuery) -> Side:
    """A `Side` that is large enough to begin this path query. Giving it back is optional."""
    words = (path_query.layered_states + 1) * path_query.rules.vertex_count // 64 + 1
    states = path_query.rules.state_count
    if side := _pool.take(lambda idle: len(idle.seen) >= words and len(idle.nodes) > states):
        return side
    nodes = np.empty((INITIAL_QUEUE + states, 5), np.int32)
    return Side(nodes, np.zeros(words + words // 8, np.int64), np.zeros(9, np.int64))


def give_back(side: Side) -> None:
    _pool.give_back(side)


def grown(side: Side, path_query: PathQuery) -> Side:
    """The same side, with a larger queue if its queue is full."""
    count = int(side.cursor[COUNT])
    if count < len(side.nodes):
        return side
    limit = min(max(MAX_QUEUED, 4 * path_query.rules.vertex_count), (1 << 31) - 1)
    if count >= limit:
        raise LimitError(
            f"the search passed {limit:,} (vertex, state) pairs; lower the repeat count"
        )
    nodes = np.empty((min(4 * count, limit), 5), np.int32)
    nodes[:count] = side.nodes
    return side._replace(nodes=nodes)


def evaluate_next_level(
    side: Side, path_query: PathQuery, backward: bool, deadline: Deadline
) -> None:
    """Test the vertices that the level about to be expanded can reach."""
    level = side.nodes[side.cursor[HEAD] : side.cursor[LEVEL_END]].astype(np.int64)
    program = path_query.automaton.program(backward)
    states = level[:, STATE] % path_query.rules.state_count
    reached: list[Ints] = []
    for state in set(states.tolist()):
        vertices = level[states == state, VERTEX]
        moves = program.moves[program.first_move[state] : program.first_move[state + 1]]
        for direction, _, span, last_span in moves.tolist():
            ranges = program.ranges[span:last_span]
            chunks = one_step(path_query.snapshot.adjacency, vertices, direction, ranges)
            reached += (chunk.neighbours for chunk in chunks)
    if reached:
        path_query.evaluate_lazily(np.concatenate(reached), deadline)


def walk_to(side: Side, node: int) -> Walk:
    """The walk from where the side began to one of its nodes."""
    cell = side.nodes.item
    vertices, moves = [cell(node, VERTEX)], []
    while (parent := cell(node, PARENT)) >= 0:
        moves.append(cell(node, MOVE))
        vertices.append(cell(parent, VERTEX))
        node = parent
    return Walk(vertices[::-1], moves[::-1])
