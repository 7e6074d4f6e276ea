"""The labels of a search over the product: their heap, and the Pareto set of each node.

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

from rdfreach.graph.adjacency import FORWARD, Ints
from rdfreach.graph.compiled import int64, kernel_helper, kernel_part
from rdfreach.paths.multigraph.graph import END_OF_TIME
from rdfreach.paths.multigraph.product import (
    Product,
)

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
def precedes(cost: int, order: int, other_cost: int, other_order: int) -> bool:
    return cost < other_cost or (cost == other_cost and order < other_order)


@kernel_helper
def push(tree: Tree, cost: int, order: int, label: int) -> None:
    heap, place = tree.heap, tree.cursor[QUEUED]
    tree.cursor[QUEUED] += 1
    while place and precedes(cost, order, heap[(place - 1) >> 1, 0], heap[(place - 1) >> 1, 1]):
        for column in range(3):
            heap[place, column] = heap[(place - 1) >> 1, column]
        place = (place - 1) >> 1
    heap[place, 0], heap[place, 1], heap[place, 2] = cost, order, label


@kernel_helper
def pop(tree: Tree) -> None:
    tree.cursor[QUEUED] -= 1
    heap, last, place = tree.heap, tree.cursor[QUEUED], 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        if precedes(heap[child + 1, 0], heap[child + 1, 1], heap[child, 0], heap[child, 1]):
            child += 1
        if not precedes(heap[child, 0], heap[child, 1], heap[last, 0], heap[last, 1]):
            break
        for column in range(3):
            heap[place, column] = heap[child, column]
        place = child
    for column in range(3):
        heap[place, column] = heap[last, column]


@kernel_helper
def list_of(tree: Tree, vertex: int, state: int) -> int:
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
def clear(tree: Tree, vertex_count: int) -> None:
    """Forget the last search, at a cost in proportion to it."""
    labels, _, lists, found, cursor = tree
    for label in range(cursor[COUNT]):
        lists[list_of(tree, labels[label, VERTEX], labels[label, STATE])] = 0
    for place in range(cursor[FOUND]):
        lists[labels[found[place], VERTEX]] = 0
    cursor[COUNT] = cursor[QUEUED] = cursor[FOUND] = 0
    cursor[STRIDE] = vertex_count
    cursor[BEST_COST] = cursor[BEST_ORDER] = UNBOUNDED
    cursor[AHEAD] = NO_LABEL


@kernel_part
def add_root(tree: Tree, cost: int, order: int, vertex: int, state: int, time: int) -> None:
    labels, label = tree.labels, tree.cursor[COUNT]
    labels[label, COST], labels[label, ORDER], labels[label, TIME] = cost, order, time
    labels[label, VERTEX], labels[label, STATE] = vertex, state
    labels[label, PARENT], labels[label, NEXT] = NO_LABEL, 0
    tree.cursor[COUNT] += 1
    push(tree, cost, order, label)


@kernel_helper
def offer(
    tree: Tree, task: Task, side: int, cost: int, order: int, vertex: int, state: int, time: int
) -> int:
    """A new label, or NO_LABEL if the node has a better one. Drops those that it dominates."""
    labels, place = tree.labels, list_of(tree, vertex, state)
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
def covered_from(tree: Tree, task: Task, side: int, label: int) -> int:
    """The departure from which on a better label of the same node takes the arcs."""
    labels, time = tree.labels, int64(END_OF_TIME)
    cost, order = labels[label, COST], labels[label, ORDER]
    other = int64(tree.lists[list_of(tree, labels[label, VERTEX], labels[label, STATE])])
    while other:
        is_later = labels[label, TIME] < labels[other, TIME] < time
        if is_later and _outranks(
            task, side, labels[other, COST], labels[other, ORDER], cost, order
        ):
            time = labels[other, TIME]
        other = labels[other, NEXT]
    return time


@kernel_helper
def leads_on(
    product: Product, tree: Tree, vertex: int, state: int, time: int, edges_left: int
) -> bool:
    """Whether a backward search found a way from this node that is late and short enough."""
    labels = tree.labels
    label = int64(tree.lists[list_of(tree, vertex, state)])
    while label:
        is_in_time = time + labels[label, TIME] <= END_OF_TIME + product.wait
        if is_in_time and labels[label, ORDER] <= edges_left:
            return True
        label = labels[label, NEXT]
    return False
