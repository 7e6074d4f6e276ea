"""Label-setting search over the product: Dijkstra's algorithm, with Pareto sets where needed.

A label is a walk from one of the search's roots. Labels leave the heap in order of (cost, order),
where `order` is `arrival << 32 | edges`. A node keeps each label that no other one dominates: the
cheapest way there may arrive too late, or leave too few edges for WITHIN. With neither times nor
WITHIN a node has one label, and the search can run from both ends.

Roots are in no node's list. So a walk may come back to where it began, and rules for the first
edge do not apply to it there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import BACKWARD, FORWARD, Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper, kernel_part
from rdfreach.paths.multigraph.graph import ARRIVES, DEPARTS, EDGE, END_OF_TIME, HEAD, SYMBOL
from rdfreach.paths.multigraph.product import (
    ANY_VERTEX,
    CLOSED,
    NOT_FIRST,
    Product,
    added,
    first_departure,
    is_barred,
    is_final,
    met_at,
    start_state,
    state_after,
)
from rdfreach.paths.status import DONE, FULL, PAUSED

# Columns of `Tree.labels`. TIME is the earliest departure of the next edge. NEXT links the labels
# of a node; label 0 is a root, so 0 ends a list.
COST, ORDER, VERTEX, STATE, TIME, PARENT, LAST_EDGE, NEXT = range(8)
LABEL_WIDTH = 8
DOMINATED = -1
EDGE_COUNT = (1 << 32) - 1
# Cells of `Tree.cursor`. The last five describe the best meeting of a two-sided search.
COUNT, QUEUED, FOUND, WORK, STRIDE, BEST_COST, BEST_ORDER, AHEAD, BRIDGE, BEHIND = range(10)
CURSOR_SIZE = 10
NO_LABEL = -1
UNBOUNDED = (1 << 63) - 1
# For `Task.target`: report nothing, and label only the nodes that a path can pass.
NO_TARGET = -3
EVERY_VERTEX = -4


class Tree(NamedTuple):
    """The labels of one side of a search."""

    labels: Ints
    heap: Ints  # rows of (cost, order, label)
    lists: NDArray[np.int32]  # a node's first label; row 0 instead marks the reported vertices
    found: NDArray[np.int32]  # the best label of each reported vertex, best first
    cursor: Ints


class Task(NamedTuple):
    """What one search is asked."""

    target: int  # a vertex, ANY_VERTEX, EVERY_VERTEX or NO_TARGET
    within: int  # the most edges of a label
    counts_edges: bool  # whether a cheaper label with more edges leaves another one alive
    by_cost: bool
    in_time_order: bool
    by_arrival: bool
    checks_edges: bool  # whether any edge is marked


@kernel_helper
def _before(cost: int, order: int, other_cost: int, other_order: int) -> bool:
    return cost < other_cost or (cost == other_cost and order < other_order)


@kernel_helper
def _push(tree: Tree, cost: int, order: int, label: int) -> None:
    heap, place = tree.heap, tree.cursor[QUEUED]
    tree.cursor[QUEUED] += 1
    while place and _before(cost, order, heap[(place - 1) >> 1, 0], heap[(place - 1) >> 1, 1]):
        for column in range(3):
            heap[place, column] = heap[(place - 1) >> 1, column]
        place = (place - 1) >> 1
    heap[place, 0], heap[place, 1], heap[place, 2] = cost, order, label


@kernel_helper
def _pop(tree: Tree) -> None:
    tree.cursor[QUEUED] -= 1
    heap, last, place = tree.heap, tree.cursor[QUEUED], 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        if _before(heap[child + 1, 0], heap[child + 1, 1], heap[child, 0], heap[child, 1]):
            child += 1
        if not _before(heap[child, 0], heap[child, 1], heap[last, 0], heap[last, 1]):
            break
        for column in range(3):
            heap[place, column] = heap[child, column]
        place = child
    for column in range(3):
        heap[place, column] = heap[last, column]


@kernel_helper
def _list_of(tree: Tree, vertex: int, state: int) -> int:
    return (state + 1) * tree.cursor[STRIDE] + vertex


@kernel_helper
def _outranks(task: Task, side: int, cost: int, order: int, rival: int, rival_order: int) -> bool:
    """Whether one label stays at least as good as its rival after any edges that both can take."""
    has_no_more_edges = order & EDGE_COUNT <= rival_order & EDGE_COUNT
    if cost > rival or (task.counts_edges and not has_no_more_edges):
        return False
    # Forwards, the next edge replaces the arrival. Backwards, the first edge has fixed it.
    return cost < rival or (has_no_more_edges if side == FORWARD else order <= rival_order)


@kernel_part
def _clear(tree: Tree, vertex_count: int) -> None:
    """Forget the last search, at a cost in proportion to it."""
    labels, _, lists, found, cursor = tree
    for label in range(cursor[COUNT]):
        lists[_list_of(tree, labels[label, VERTEX], labels[label, STATE])] = 0
    for place in range(cursor[FOUND]):
        lists[labels[found[place], VERTEX]] = 0
    cursor[COUNT] = cursor[QUEUED] = cursor[FOUND] = 0
    cursor[STRIDE] = vertex_count
    cursor[BEST_COST] = cursor[BEST_ORDER] = UNBOUNDED
    cursor[AHEAD] = NO_LABEL


@kernel_part
def _add_root(tree: Tree, cost: int, order: int, vertex: int, state: int, time: int) -> None:
    labels, label = tree.labels, tree.cursor[COUNT]
    labels[label, COST], labels[label, ORDER], labels[label, TIME] = cost, order, time
    labels[label, VERTEX], labels[label, STATE] = vertex, state
    labels[label, PARENT], labels[label, NEXT] = NO_LABEL, 0
    tree.cursor[COUNT] += 1
    _push(tree, cost, order, label)


@kernel
def start_after(product: Product, tree: Tree, task: Task, vertex: int, edges: Ints) -> None:
    """Begin forwards, at the end of the walk that leaves `vertex` along `edges`."""
    rows = product.rows
    _clear(tree, len(rows.terms))
    state, cost, time = start_state(product, vertex), int64(0), int64(0)
    for edge in edges:
        arc = rows.offsets[2 * vertex + FORWARD]
        while rows.arcs[arc, EDGE] != edge:
            arc += 1
        vertex = int64(rows.arcs[arc, HEAD])
        state = state_after(product, state, int64(rows.arcs[arc, SYMBOL]), vertex)
        if task.by_cost:
            cost = added(rows, cost, rows.costs[arc])
        if task.in_time_order:
            time = rows.times[arc, ARRIVES] + product.wait
    _add_root(tree, cost, len(edges), vertex, state, time)


@kernel
def start_before(product: Product, tree: Tree, targets: Ints) -> None:
    """Begin backwards, at these vertices in each final state."""
    _clear(tree, len(product.rows.terms))
    states, zero = len(product.dfa.accepting), int64(0)
    for vertex in targets:
        for state in range(states):
            if product.dfa.accepting[state]:
                final = len(product.rules.pinned) * states + state
                _add_root(tree, zero, zero, vertex, final, zero)


@kernel_helper
def _offer(
    tree: Tree, task: Task, side: int, cost: int, order: int, vertex: int, state: int, time: int
) -> int:
    """A new label, or NO_LABEL if the node has a better one. Drops those that it dominates."""
    labels, place = tree.labels, _list_of(tree, vertex, state)
    label, previous = int64(tree.lists[place]), int64(0)
    while label:
        rival, rival_order, following = (
            labels[label, COST],
            labels[label, ORDER],
            labels[label, NEXT],
        )
        if labels[label, TIME] <= time and _outranks(task, side, rival, rival_order, cost, order):
            return NO_LABEL
        if time <= labels[label, TIME] and _outranks(task, side, cost, order, rival, rival_order):
            labels[label, NEXT] = DOMINATED
            if previous:
                labels[previous, NEXT] = following
            else:
                tree.lists[place] = following
        else:
            previous = label
        label = following
    label = tree.cursor[COUNT]
    tree.cursor[COUNT] += 1
    labels[label, COST], labels[label, ORDER], labels[label, TIME] = cost, order, time
    labels[label, VERTEX], labels[label, STATE] = vertex, state
    labels[label, NEXT] = tree.lists[place]
    tree.lists[place] = label
    return label


@kernel_helper
def _covered_from(tree: Tree, task: Task, side: int, label: int) -> int:
    """The departure from which on a better label of the same node takes the arcs."""
    labels, time = tree.labels, int64(END_OF_TIME)
    cost, order = labels[label, COST], labels[label, ORDER]
    other = int64(tree.lists[_list_of(tree, labels[label, VERTEX], labels[label, STATE])])
    while other:
        is_later = labels[label, TIME] < labels[other, TIME] < time
        if is_later and _outranks(
            task, side, labels[other, COST], labels[other, ORDER], cost, order
        ):
            time = labels[other, TIME]
        other = labels[other, NEXT]
    return time


@kernel_part
def _expand(product: Product, trees: tuple[Tree, Tree], task: Task, side: int, meets: bool) -> int:
    """Extend the best queued label by each arc. With `meets`, note where the two sides touch."""
    rows, dfa = product.rows, product.dfa
    tree, other = trees[side], trees[1 - side]
    best = trees[FORWARD].cursor if meets else tree.cursor
    labels, label = tree.labels, tree.heap[0, 2]
    vertex, so_far = labels[label, VERTEX], labels[label, ORDER]
    start, end = rows.offsets[2 * vertex + side], rows.offsets[2 * vertex + side + 1]
    is_root = labels[label, PARENT] == NO_LABEL
    if (
        labels[label, NEXT] == DOMINATED
        or so_far & EDGE_COUNT >= task.within
        or (not is_root and is_barred(product, vertex))
    ):
        start = end
    elif task.in_time_order:
        start = first_departure(rows, start, end, labels[label, TIME])
        if not is_root:
            end = first_departure(rows, start, end, _covered_from(tree, task, side, label))
    states = len(dfa.accepting)
    met, state = labels[label, STATE] // states, labels[label, STATE] % states
    most = 1 if side == FORWARD else dfa.fan_in * (met + 1)
    if tree.cursor[COUNT] + (end - start) * most > len(labels):
        return FULL
    _pop(tree)
    tree.cursor[WORK] += 8 + 4 * (end - start)

    keeps_ends = not meets and task.target != NO_TARGET
    # Only a path's first vertex can be in a start state that no move leads to.
    entries = states * dfa.symbol_count
    is_start_left = dfa.first_move[entries] == dfa.first_move[entries + dfa.symbol_count]
    barring = CLOSED | NOT_FIRST if is_root and side == FORWARD else CLOSED
    for arc in range(start, end):
        head, edge = int64(rows.arcs[arc, HEAD]), int64(rows.arcs[arc, EDGE])
        if task.checks_edges and product.marks[len(rows.terms) + edge] & barring:
            continue
        cost, order, time = labels[label, COST], so_far + 1, int64(0)
        if task.by_cost:
            cost = added(rows, cost, rows.costs[arc])
        if task.in_time_order:
            time = rows.times[arc, ARRIVES] + product.wait
            if task.by_arrival and side == FORWARD:
                order = int64(rows.times[arc, ARRIVES]) << 32 | order & EDGE_COUNT
            elif task.by_arrival and is_root:
                order |= (END_OF_TIME - int64(rows.times[arc, DEPARTS])) << 32
        if not _before(cost, order, best[BEST_COST], best[BEST_ORDER]):
            continue
        place = (side * states + state) * dfa.symbol_count + rows.arcs[arc, SYMBOL]
        for move in range(dfa.first_move[place], dfa.first_move[place + 1]):
            if dfa.next_states[move] == 0 and is_start_left and not keeps_ends:
                continue
            for before in range(met if side == FORWARD else 0, met + 1):
                now_met = met_at(product, before, head)
                if side == BACKWARD and (
                    now_met != before or met_at(product, before, vertex) != met
                ):
                    continue
                reached = now_met * states + dfa.next_states[move]
                if meets:
                    match = int64(other.lists[_list_of(other, head, reached)])
                    if side == FORWARD and head == task.target and is_final(product, reached):
                        match = NO_LABEL  # stands for label 0: any root will do
                    if match:
                        match = match if match > 0 else 0
                        total = added(rows, cost, other.labels[match, COST])
                        edges = order + other.labels[match, ORDER]
                        if _before(total, edges, best[BEST_COST], best[BEST_ORDER]):
                            best[BEST_COST], best[BEST_ORDER], best[BRIDGE] = total, edges, edge
                            best[AHEAD] = label if side == FORWARD else match
                            best[BEHIND] = match if side == FORWARD else label
                    # A better path through `head` would go on by a node that is still queued.
                    least = added(rows, cost, other.heap[0, 0])
                    edges = order + other.heap[0, 1]
                    if not _before(least, edges, best[BEST_COST], best[BEST_ORDER]):
                        continue
                if not keeps_ends and is_barred(product, head):
                    continue
                new = _offer(tree, task, side, cost, order, head, reached, time)
                if new != NO_LABEL:
                    labels[new, PARENT], labels[new, LAST_EDGE] = label, edge
                    _push(tree, cost, order, new)
    return DONE


@kernel
def run(
    product: Product, trees: tuple[Tree, Tree], task: Task, side: int, meets: bool, budget: int
) -> int:
    """Search on from one side, or with `meets` from both, for about `budget` of work.

    One side reports each vertex at which a path of one edge or more can end, with its best label.
    Two sides stop when no path can beat the best meeting.
    """
    ahead, behind = trees
    limit = ahead.cursor[WORK] + behind.cursor[WORK] + budget
    while ahead.cursor[WORK] + behind.cursor[WORK] <= limit:
        if meets:
            # The forward root goes first: the backward side cannot meet it.
            side = FORWARD
            if ahead.cursor[QUEUED] == 0 or behind.cursor[QUEUED] == 0:
                return DONE
            if ahead.heap[0, 2] != 0:
                cost = added(product.rows, ahead.heap[0, 0], behind.heap[0, 0])
                edges = ahead.heap[0, 1] + behind.heap[0, 1] + 1
                if not _before(cost, edges, ahead.cursor[BEST_COST], ahead.cursor[BEST_ORDER]):
                    return DONE
                if behind.cursor[QUEUED] < ahead.cursor[QUEUED]:
                    side = BACKWARD
        elif trees[side].cursor[QUEUED] == 0:
            return DONE
        elif task.target != NO_TARGET:
            labels, heap, lists, found, cursor = trees[side]
            label = heap[0, 2]
            vertex, state = labels[label, VERTEX], labels[label, STATE]
            if (
                (task.target < 0 or vertex == task.target)
                and labels[label, PARENT] != NO_LABEL
                and not lists[vertex]
                and (state == start_state(product, vertex) if side else is_final(product, state))
            ):
                lists[vertex] = 1
                found[cursor[FOUND]] = label
                cursor[FOUND] += 1
                if task.target >= 0 or task.target == ANY_VERTEX:
                    return DONE
        if _expand(product, trees, task, side, meets) == FULL:
            return FULL
    return PAUSED


@kernel_helper
def leads_on(
    product: Product, tree: Tree, vertex: int, state: int, time: int, edges_left: int
) -> bool:
    """Whether a backward search found a way from this node that is late and short enough."""
    labels = tree.labels
    label = int64(tree.lists[_list_of(tree, vertex, state)])
    while label:
        is_in_time = time + labels[label, TIME] <= END_OF_TIME + product.wait
        if is_in_time and labels[label, ORDER] <= edges_left:
            return True
        label = labels[label, NEXT]
    return False
