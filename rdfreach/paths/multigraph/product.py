"""How kernels step through the product of a multigraph, its automaton and the VIA sets.

A node is a vertex and a state: `VIA sets met * automaton states + automaton state`. A set counts
as met at the first chance, so each path is one walk of the product, in whichever direction.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.compiled import int64, kernel_helper
from rdfreach.paths.multigraph.dfa import Dfa
from rdfreach.paths.multigraph.graph import DEPARTS, MAX_COST, Rows
from rdfreach.paths.query import Rules
from rdfreach.paths.traversal import is_avoided, vias_met

NO_STATE = -1
ANY_VERTEX = -2

# Bits of `Product.marks`, which has a cell for each vertex and then one for each edge.
CLOSED = 1  # a vertex that a path may not pass, or an edge that it may not take
REMOVED = 2  # the same for a vertex, over many searches
NOT_FIRST = 2  # an edge that may not come next
ON_PATH = 4  # in the depth-first search's path


class Product(NamedTuple):
    """All that a kernel reads about a query."""

    rows: Rows
    dfa: Dfa
    rules: Rules
    marks: NDArray[np.uint8]
    wait: int  # the least time between two edges: 1 in strict order


@kernel_helper
def met_at(product: Product, met: int, vertex: int) -> int:
    """How many VIA sets are met after this vertex, given the number before it."""
    if met == len(product.rules.pinned):
        return met
    return vias_met(product.rules, False, met, product.rows.terms[vertex])


@kernel_helper
def start_state(product: Product, vertex: int) -> int:
    return met_at(product, int64(0), vertex) * len(product.dfa.accepting)


@kernel_helper
def state_after(product: Product, state: int, symbol: int, vertex: int) -> int:
    """The state after an arc forwards into `vertex`, or NO_STATE."""
    dfa, met = product.dfa, int64(0)
    states = len(dfa.accepting)
    if state >= states:
        met, state = state // states, state % states
    move = dfa.first_move[state * dfa.symbol_count + symbol]
    if move == dfa.first_move[state * dfa.symbol_count + symbol + 1]:
        return NO_STATE
    return met_at(product, met, vertex) * states + dfa.next_states[move]


@kernel_helper
def is_final(product: Product, state: int) -> bool:
    state -= len(product.rules.pinned) * len(product.dfa.accepting)
    return state >= 0 and product.dfa.accepting[state]


@kernel_helper
def is_barred(product: Product, vertex: int) -> bool:
    """Whether a path may only start or end at this vertex."""
    if product.marks[vertex] & (CLOSED | REMOVED):
        return True
    rules = product.rules
    return len(rules.marks) > len(rules.pinned) and is_avoided(rules, product.rows.terms[vertex])


@kernel_helper
def first_departure(rows: Rows, start: int, end: int, time: int) -> int:
    """The first arc of a row that leaves at `time` or later, or `end`."""
    if len(rows.times) == 0:
        return start
    while start < end:
        middle = (start + end) >> 1
        if rows.times[middle, DEPARTS] < time:
            start = middle + 1
        else:
            end = middle
    return start


@kernel_helper
def added(rows: Rows, first: int, second: int) -> int:
    """The sum of two costs. A whole one stops growing at MAX_COST."""
    if rows.has_float_costs:
        total = np.int64(first).view(np.float64) + np.int64(second).view(np.float64)
        return int64(np.float64(total).view(np.int64))
    return first + second if first + second < MAX_COST else MAX_COST
