"""Takes out of a multigraph the entailed edges that only repeat another. See `paths.parallels`."""

from collections import defaultdict
from itertools import compress
from typing import TypeAlias

import numpy as np

from rdfreach.graph.adjacency import BACKWARD, FORWARD, LABEL_SHIFT, NEIGHBOUR_MASK, runs
from rdfreach.graph.snapshot import Snapshot
from rdfreach.paths.automaton import Automaton
from rdfreach.paths.multigraph.dfa import NO_SYMBOL, Alphabet, Tests
from rdfreach.paths.multigraph.edges import NO_RECORD, Edges
from rdfreach.paths.parallels import is_echo, is_entailed

# For each of an alphabet's tests, the (source, target) states of the transitions that make it.
Effects: TypeAlias = tuple[frozenset[tuple[int, int]], ...]


def effects_of(snapshot: Snapshot, automaton: Automaton, tests: Tests) -> Effects:
    """Nothing without views, where no edge is an echo."""
    if snapshot.derivation is None:
        return ()
    found: dict[object, set[tuple[int, int]]] = defaultdict(set)
    for source, direction, labels, target in automaton.transitions:
        found[direction, labels].add((source, target))
    return tuple(frozenset(found[test]) for test in tests)


def without_echoes(snapshot: Snapshot, edges: Edges, alphabet: Alphabet, effects: Effects) -> Edges:
    """An edge stays if it has a record, or if no other does all that some way to walk it does."""
    if not effects:
        return edges
    may_go = is_entailed(snapshot, edges.labels) & (edges.records == NO_RECORD)
    if not may_go.any():
        return edges
    numbers, ways = np.nonzero(alphabet.symbols[edges.labels][:, [FORWARD, BACKWARD]] != NO_SYMBOL)
    ends = np.stack([edges.subjects, edges.objects])
    pairs = ends[ways, numbers] << LABEL_SHIFT | ends[1 - ways, numbers]
    moves = 2 * edges.labels[numbers] + ways
    order = np.argsort(pairs)
    suspects = np.flatnonzero(may_go[numbers])
    starts, stops = (pairs[order].searchsorted(pairs[suspects], side) for side in ("left", "right"))
    arcs, rivals = np.repeat(suspects, stops - starts), order[runs(starts, stops - starts)]
    cases, places = np.unique(moves[arcs] << LABEL_SHIFT | moves[rivals], return_inverse=True)

    def effect(move: int) -> set[tuple[int, int]]:
        return set().union(
            *compress(effects, alphabet.passes[alphabet.symbols[move >> 1, move & 1]])
        )

    def is_replaced(move: int, other: int) -> bool:
        return is_echo(snapshot, move, other) and effect(move) <= effect(other)

    verdicts = [is_replaced(case >> LABEL_SHIFT, case & NEIGHBOUR_MASK) for case in cases.tolist()]
    is_needed = np.ones(len(numbers), np.bool_)
    is_needed[arcs[np.array(verdicts, np.bool_)[places]]] = False
    kept = ~may_go
    kept[numbers[is_needed]] = True
    return edges.take(kept)
