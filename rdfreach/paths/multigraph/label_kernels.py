"""Label-setting search over the product: Dijkstra's algorithm, with Pareto sets where needed."""

from typing import NamedTuple

from rdfreach.graph.adjacency import BACKWARD, FORWARD, Ints
from rdfreach.graph.compiled import int64, kernel, kernel_helper, kernel_part, prefetch
from rdfreach.paths.multigraph.dfa import NO_SYMBOL
from rdfreach.paths.multigraph.graph import ARRIVES, DEPARTS, EDGE, END_OF_TIME, HEAD, SYMBOL, Rows
from rdfreach.paths.multigraph.labels import (
    AHEAD,
    BEHIND,
    BEST_COST,
    BEST_ORDER,
    BRIDGE,
    COST,
    COUNT,
    DOMINATED,
    EDGE_COUNT,
    FOUND,
    LAST_EDGE,
    NEXT,
    NO_LABEL,
    NO_TARGET,
    ORDER,
    PARENT,
    QUEUED,
    STATE,
    TIME,
    VERTEX,
    WORK,
    Task,
    Tree,
    add_root,
    clear,
    covered_from,
    list_of,
    offer,
    pop,
    precedes,
    push,
)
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

_LOOK_AHEAD = 4


class _Step(NamedTuple):
    """A label that may be made."""

    parent: int
    edge: int
    cost: int
    order: int
    vertex: int
    state: int
    time: int


@kernel
def start_after(product: Product, tree: Tree, task: Task, vertex: int, edges: Ints) -> None:
    """Begin forwards, at the end of the walk that leaves `vertex` along `edges`."""
    rows = product.rows
    clear(tree, len(rows.terms))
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
    add_root(tree, cost, len(edges), vertex, state, time)


@kernel
def start_before(product: Product, tree: Tree, targets: Ints) -> None:
    """Begin backwards, at these vertices in each final state."""
    clear(tree, len(product.rows.terms))
    states, zero = len(product.dfa.accepting), int64(0)
    for vertex in targets:
        for state in range(states):
            if product.dfa.accepting[state]:
                final = len(product.rules.pinned) * states + state
                add_root(tree, zero, zero, vertex, final, zero)


@kernel_helper
def _arrive(
    product: Product, trees: tuple[Tree, Tree], task: Task, side: int, meets: bool, step: _Step
) -> None:
    """Give a node its new label, unless it has a better one. Note if the two sides touch there."""
    tree, other, best = trees[side], trees[1 - side], trees[FORWARD].cursor
    parent, edge, cost, order, vertex, state, time = step
    if meets:
        is_end = side == FORWARD and vertex == task.target and is_final(product, state)
        match = int64(0) if is_end else int64(other.lists[list_of(other, vertex, state)])
        if is_end or match:  # at the end, any root will do
            total = added(product.rows, cost, other.labels[match, COST])
            edges = order + other.labels[match, ORDER]
            if precedes(total, edges, best[BEST_COST], best[BEST_ORDER]):
                best[BEST_COST], best[BEST_ORDER], best[BRIDGE] = total, edges, edge
                best[AHEAD] = parent if side == FORWARD else match
                best[BEHIND] = match if side == FORWARD else parent
    if (meets or task.target == NO_TARGET) and is_barred(product, vertex):
        return
    label = offer(tree, task, side, cost, order, vertex, state, time)
    if label != NO_LABEL:
        tree.labels[label, PARENT], tree.labels[label, LAST_EDGE] = parent, edge
        push(tree, cost, order, label)


@kernel_part
def _expand(product: Product, trees: tuple[Tree, Tree], task: Task, side: int, meets: bool) -> int:
    """Extend the best queued label by each arc."""
    rows, dfa = product.rows, product.dfa
    tree, other = trees[side], trees[1 - side]
    best = trees[FORWARD].cursor if meets else tree.cursor
    labels, label = tree.labels, tree.heap[0, 2]
    vertex, spent, so_far = labels[label, VERTEX], labels[label, COST], labels[label, ORDER]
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
            end = first_departure(rows, start, end, covered_from(tree, task, side, label))
    states, stride = len(dfa.accepting), len(rows.terms)
    met, state = int64(0), labels[label, STATE]
    if state >= states:
        met, state = state // states, state % states
    most = 1 if side == FORWARD else dfa.fan_in * (met + 1)
    if tree.cursor[COUNT] + (end - start) * most > len(labels):
        return FULL
    pop(tree)
    tree.cursor[WORK] += 8 + 4 * (end - start)

    # Only a path's first vertex can be in a start state that no move leads to.
    entries = states * dfa.symbol_count
    skips_start = dfa.first_move[entries] == dfa.first_move[entries + dfa.symbol_count]
    skips_start &= meets or task.target == NO_TARGET
    barring = CLOSED | NOT_FIRST if is_root and side == FORWARD else CLOSED
    # A path that the other side has not seen yet goes on by a node that is still queued there.
    rest_cost, rest_edges = (other.heap[0, 0], other.heap[0, 1]) if meets else (0, 0)
    moves = (side * states + state) * dfa.symbol_count
    is_dijkstra = (
        meets and task.by_cost and not rows.has_float_costs and not len(product.rules.pinned)
    )
    symbol, usual, arc = NO_SYMBOL, int64(0), start - 1
    while arc + 1 < end:
        arc += 1
        if symbol != NO_SYMBOL:
            ceiling = best[BEST_COST] - rest_cost
            arc = _next_promising(rows, tree, other, arc, end, symbol, usual, spent, ceiling)
            if arc == end:
                break
        head, edge = int64(rows.arcs[arc, HEAD]), int64(rows.arcs[arc, EDGE])
        cost, order, time = spent, so_far + 1, int64(0)
        if task.by_cost:
            cost = added(rows, cost, rows.costs[arc])
        if task.in_time_order:
            time = rows.times[arc, ARRIVES] + product.wait
            if task.by_arrival and side == FORWARD:
                order = int64(rows.times[arc, ARRIVES]) << 32 | order & EDGE_COUNT
            elif task.by_arrival and is_root:
                order |= (END_OF_TIME - int64(rows.times[arc, DEPARTS])) << 32
        least = added(rows, cost, rest_cost)
        if not precedes(least, order + rest_edges, best[BEST_COST], best[BEST_ORDER]):
            if len(rows.times) == 0 and least > best[BEST_COST]:
                break  # the row is in order of cost
            continue
        place = moves + rows.arcs[arc, SYMBOL]
        first, last = int64(dfa.first_move[place]), int64(dfa.first_move[place + 1])
        if skips_start and first < last and dfa.next_states[first] == 0:  # they are in order
            first += 1
        for move in range(first, last):
            for before in range(met if side == FORWARD else 0, met + 1):
                now_met = met_at(product, before, head)
                if side == BACKWARD and (
                    now_met != before or met_at(product, before, vertex) != met
                ):
                    continue
                reached = now_met * states + dfa.next_states[move]
                if is_dijkstra and last - first == 1:
                    symbol, usual = int64(rows.arcs[arc, SYMBOL]), (reached + 1) * stride
                if not (task.checks_edges and product.marks[stride + edge] & barring):
                    step = _Step(label, edge, cost, order, head, reached, time)
                    _arrive(product, trees, task, side, meets, step)
    return DONE


@kernel_helper
def _next_promising(
    rows: Rows,
    tree: Tree,
    other: Tree,
    arc: int,
    end: int,
    symbol: int,
    row: int,
    spent: int,
    ceiling: int,
) -> int:
    """Pass over arcs of one symbol into nodes that have a cheaper label, as most arcs are.

    `row` is where those nodes' lists start. A search mostly waits for them, so they are fetched.
    """
    arcs, costs, lists, labels = rows.arcs, rows.costs, tree.lists, tree.labels
    while arc < end and arcs[arc, SYMBOL] == symbol and spent + costs[arc] <= ceiling:
        if arc + _LOOK_AHEAD < end:
            prefetch(lists, row + arcs[arc + _LOOK_AHEAD, HEAD])
            prefetch(other.lists, row + arcs[arc + _LOOK_AHEAD, HEAD])
        rival = lists[row + arcs[arc, HEAD]]
        if not rival or labels[rival, COST] >= spent + costs[arc]:
            break
        arc += 1
    return arc


@kernel_helper
def _burden(product: Product, tree: Tree, side: int) -> int:
    """How many labels a side may have after its next expansion."""
    row = 2 * tree.labels[tree.heap[0, 2], VERTEX] + side
    return tree.cursor[COUNT] + product.rows.offsets[row + 1] - product.rows.offsets[row]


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
                if not precedes(cost, edges, ahead.cursor[BEST_COST], ahead.cursor[BEST_ORDER]):
                    return DONE
                if _burden(product, behind, BACKWARD) < _burden(product, ahead, FORWARD):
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
