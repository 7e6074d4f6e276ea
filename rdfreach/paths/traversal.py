"""The one traversal: breadth-first over (vertex, automaton state, VIA sets met).

A search from the far end reads the automaton and the VIA sets backwards. Each side counts a VIA
set as met at the first chance, which is never worse than later. Every kernel here can stop and be
called again, so that Python can grow a queue, test vertices, or notice a timeout or Ctrl-C.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import LABEL_SHIFT, NEIGHBOUR_MASK, Adjacency, Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper, kernel_part
from rdfreach.graph.edges import edge_at, edge_range, fetch_rows, next_allowed, seek_label
from rdfreach.paths.automaton import MASK_LABELS, Program
from rdfreach.paths.conditions import Condition, supports
from rdfreach.paths.query import MATCH, UNPINNED, Rules
from rdfreach.paths.status import DONE, FULL, PAUSED, UNTESTED, YES

# Columns of `Side.nodes`. STATE is `VIA sets met * automaton states + automaton state`.
VERTEX, STATE, PARENT, MOVE, DEPTH = range(5)
# Cells of `Side.cursor`. Nodes from HEAD to LEVEL_END are being expanded.
HEAD, LEVEL_END, COUNT, WORK, WEIGHT, STRIDE, REPORTED_ROW, PAIR, STARTED = range(9)
NO_PATH = -1
SUPPORTED = supports(
    Condition.VIA, Condition.SEVERAL_VIAS, Condition.PINNED_VIA, Condition.AVOID, Condition.WITHIN
)

_SAMPLE = 16
_LOOK_AHEAD = 8
# Up to this many edges, testing each label's bit beats skipping to the allowed ones.
_SHORT_ROW = 48


class Side(NamedTuple):
    """The queue of one search, which is also its tree, and a bit for each node in it."""

    nodes: NDArray[np.int32]
    seen: Ints
    cursor: Ints


@kernel_helper
def _has(seen: Ints, bit: int) -> bool:
    return (seen[bit >> 6] >> (bit & 63)) & 1 != 0


@kernel_helper
def _put(seen: Ints, bit: int) -> None:
    seen[bit >> 6] |= 1 << (bit & 63)


@kernel_helper
def _next_in_mask(graph: Adjacency, position: int, end: int, mask: int) -> int:
    while position < end:
        label = edge_at(graph, position) >> LABEL_SHIFT
        if label < MASK_LABELS and (mask >> label) & 1:
            break
        position += 1
    return position


@kernel_helper
def vias_met(rules: Rules, backward: bool, met: int, vertex: int) -> int:
    total = len(rules.pinned)
    while met < total:
        via = total - 1 - met if backward else met
        if rules.pinned[via] == UNPINNED:
            if rules.marks[via, vertex] != MATCH:
                break
        elif rules.pinned[via] != vertex:
            break
        met += 1
    return met


@kernel_helper
def is_avoided(rules: Rules, vertex: int) -> bool:
    found = False
    for row in range(len(rules.pinned), len(rules.marks)):
        found |= rules.marks[row, vertex] == MATCH
    return found


@kernel_helper
def _completes(rules: Rules, other_seen: Ints, met: int, state: int, vertex: int) -> bool:
    """Whether the other side is at this vertex and state, and has met the remaining VIA sets."""
    total = len(rules.pinned)
    found = False
    for other_met in range(total - met, total + 1):
        row = other_met * rules.state_count + state
        found |= _has(other_seen, row * rules.vertex_count + vertex)
    return found


@kernel
def begin(program: Program, side: Side, rules: Rules, backward: bool, vertex: int) -> None:
    _begin(program, side, rules, backward, vertex)


@kernel_part
def _begin(program: Program, side: Side, rules: Rules, backward: bool, vertex: int) -> None:
    """Forget the last search, at a cost in proportion to it, and start at `vertex`."""
    nodes, seen, cursor = side
    for node in range(cursor[COUNT]):
        seen[(nodes[node, STATE] * cursor[STRIDE] + nodes[node, VERTEX]) >> 6] = 0
        seen[(cursor[REPORTED_ROW] * cursor[STRIDE] + nodes[node, VERTEX]) >> 6] = 0
    met = vias_met(rules, backward, int64(0), vertex)
    for node in range(len(program.starts)):
        state = met * rules.state_count + program.starts[node]
        _put(seen, state * rules.vertex_count + vertex)
        nodes[node, VERTEX] = vertex
        nodes[node, STATE] = state
        nodes[node, PARENT] = -1
        nodes[node, DEPTH] = 0
    cursor[HEAD] = cursor[LEVEL_END] = 0
    cursor[COUNT] = len(program.starts)
    cursor[WEIGHT] = -1
    cursor[STRIDE] = rules.vertex_count
    cursor[REPORTED_ROW] = (len(rules.pinned) + 1) * rules.state_count


@kernel_part
def _expand_level(
    graph: Adjacency,
    program: Program,
    side: Side,
    other_seen: Ints,
    rules: Rules,
    backward: bool,
    work_limit: int,
) -> int:
    """Expand the nodes up to LEVEL_END. `other_seen` is empty in a single-source search.

    On YES, the node where the sides meet stands just past the queue's end. A bidirectional search
    does not queue avoided vertices, so it can meet on one only at the other side's start.
    """
    nodes, seen, cursor = side
    is_bidirectional = len(other_seen) > 0
    head, count, work = cursor[HEAD], cursor[COUNT], cursor[WORK]
    status = DONE
    while head < cursor[LEVEL_END] and status == DONE:
        if work > work_limit:
            status = PAUSED
            break
        vertex, depth = int64(nodes[head, VERTEX]), nodes[head, DEPTH]
        met, state = int64(0), int64(nodes[head, STATE])
        if state >= rules.state_count:
            met, state = state // rules.state_count, state % rules.state_count
        move, last_move = program.first_move[state], program.first_move[state + 1]
        if depth > 0 and is_avoided(rules, vertex):
            move = last_move
        while move < last_move and status == DONE:
            direction, next_state = program.moves[move, 0], program.moves[move, 1]
            span, last_span = program.moves[move, 2], program.moves[move, 3]
            position, end = edge_range(graph, vertex, direction)
            if head + 2 * _LOOK_AHEAD < count:
                soon, later = (
                    nodes[head + _LOOK_AHEAD, VERTEX],
                    nodes[head + 2 * _LOOK_AHEAD, VERTEX],
                )
                fetch_rows(graph, int64(soon), int64(later), direction)
            mask = program.masks[move] if end - position <= _SHORT_ROW else 0
            work += 4
            while True:
                if mask:
                    position = _next_in_mask(graph, position, end, mask)
                else:
                    position, span = next_allowed(
                        graph, position, end, program.ranges, span, last_span
                    )
                if position == end:
                    break
                edge = edge_at(graph, position)
                position += 1
                work += 1
                neighbour = edge & NEIGHBOUR_MASK
                now_met = vias_met(rules, backward, met, neighbour)
                layered = now_met * rules.state_count + next_state
                if _has(seen, layered * rules.vertex_count + neighbour):
                    continue
                if count == len(nodes):
                    status = FULL
                    break
                nodes[count, VERTEX] = neighbour
                nodes[count, STATE] = layered
                nodes[count, PARENT] = head
                nodes[count, MOVE] = 2 * (edge >> LABEL_SHIFT) + direction
                nodes[count, DEPTH] = depth + 1
                if is_bidirectional:
                    if _completes(rules, other_seen, now_met, next_state, neighbour):
                        status = YES
                        break
                    if is_avoided(rules, neighbour):
                        continue
                _put(seen, layered * rules.vertex_count + neighbour)
                count += 1
            move += 1
        if status == DONE:
            head += 1
    cursor[HEAD], cursor[COUNT], cursor[WORK] = head, count, work
    cursor[WEIGHT] = -1
    return status


@kernel_part
def _frontier_weight(graph: Adjacency, program: Program, side: Side, state_count: int) -> int:
    """About how many edges the next level has to read, from a sample of it."""
    nodes, _, cursor = side
    if cursor[WEIGHT] < 0:
        size = cursor[COUNT] - cursor[HEAD]
        sample = size if size < _SAMPLE else _SAMPLE
        edges = 0
        for node in range(cursor[HEAD], cursor[HEAD] + sample):
            state = nodes[node, STATE] % state_count
            for move in range(program.first_move[state], program.first_move[state + 1]):
                span, last_span = program.moves[move, 2], program.moves[move, 3]
                start, end = edge_range(graph, int64(nodes[node, VERTEX]), program.moves[move, 0])
                if end - start > _SAMPLE:
                    start = seek_label(graph, start, end, program.ranges[span, 0])
                    end = seek_label(graph, start, end, program.ranges[last_span - 1, 1])
                edges += end - start
        cursor[WEIGHT] = size * 4 + edges * size // sample
    return cursor[WEIGHT]


@kernel
def meet(
    graph: Adjacency,
    programs: tuple[Program, Program],
    sides: tuple[Side, Side],
    rules: Rules,
    pairs: Ints,
    stepwise: bool,
    work_budget: int,
) -> int:
    """Fill in rows of (source, target, shortest length), from row PAIR of the first cursor on.

    Whole levels are expanded, on the lighter side, so the first meeting is a shortest path.
    With `stepwise`, return before each level.
    """
    (nodes_ahead, _, ahead), (nodes_behind, seen_behind, behind) = sides
    work_limit = ahead[WORK] + behind[WORK] + work_budget
    while ahead[PAIR] < len(pairs):
        pair = ahead[PAIR]
        length = NO_PATH
        if not ahead[STARTED]:
            ahead[STARTED] = 1
            ahead[WORK] += 16
            for turn in range(2):
                _begin(programs[turn], sides[turn], rules, turn == 1, pairs[pair, turn])
            met = nodes_ahead[0, STATE] // rules.state_count
            if _completes(rules, seen_behind, met, int64(0), pairs[pair, 0]):
                length = 0
        while length == NO_PATH:
            if ahead[HEAD] == ahead[COUNT] or behind[HEAD] == behind[COUNT]:
                break
            reached = nodes_ahead[ahead[HEAD], DEPTH] + nodes_behind[behind[HEAD], DEPTH]
            if ahead[HEAD] < ahead[LEVEL_END]:
                turn = 0
            elif behind[HEAD] < behind[LEVEL_END]:
                turn = 1
            elif reached >= rules.within:
                break
            else:
                lightest, turn = 0, 0
                for candidate in range(2):
                    side = sides[candidate]
                    weight = _frontier_weight(graph, programs[candidate], side, rules.state_count)
                    if candidate == 0 or weight < lightest:
                        lightest, turn = weight, candidate
                cursor = behind if turn else ahead
                cursor[LEVEL_END] = cursor[COUNT]
                if stepwise:
                    return UNTESTED
            _, other_seen, other_cursor = sides[1 - turn]
            allowed = work_limit - other_cursor[WORK]
            status = _expand_level(
                graph, programs[turn], sides[turn], other_seen, rules, turn == 1, allowed
            )
            if status == YES:
                length = reached + 1
            elif status != DONE:
                return status
        pairs[pair, 2] = length
        ahead[PAIR] += 1
        ahead[STARTED] = 0
        if ahead[WORK] + behind[WORK] > work_limit and ahead[PAIR] < len(pairs):
            return PAUSED
    return DONE


@kernel
def sweep(
    graph: Adjacency,
    program: Program,
    side: Side,
    rules: Rules,
    backward: bool,
    stepwise: bool,
    work_budget: int,
) -> int:
    """Search from one end only. With `stepwise`, return before each level."""
    nodes, seen, cursor = side
    work_limit = cursor[WORK] + work_budget
    while cursor[HEAD] < cursor[COUNT]:
        if cursor[HEAD] == cursor[LEVEL_END]:
            if nodes[cursor[HEAD], DEPTH] >= rules.within:
                break
            cursor[LEVEL_END] = cursor[COUNT]
            if stepwise:
                return UNTESTED
        status = _expand_level(graph, program, side, seen[:0], rules, backward, work_limit)
        if status != DONE:
            return status
    return DONE


@kernel
def report(program: Program, side: Side, rules: Rules, start: int, found: Ints) -> int:
    """List the nodes from `start` on that are the first to end a path at their vertex."""
    nodes, seen, cursor = side
    all_met = len(rules.pinned) * rules.state_count
    count = 0
    for node in range(start, cursor[COUNT]):
        state = nodes[node, STATE] - all_met
        bit = cursor[REPORTED_ROW] * cursor[STRIDE] + nodes[node, VERTEX]
        if state >= 0 and program.accepting[state] and not _has(seen, bit):
            _put(seen, bit)
            found[count] = node
            count += 1
    return count
