"""Deterministic automata. Each path has one run, so a search never lists a path twice."""

from collections import defaultdict
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.graph.labels import LabelSet, union_of
from rdfreach.paths.automaton import MAX_STATES, Automaton

# Beside FORWARD and BACKWARD: an edge from a vertex to itself, which is one step either way.
LOOP = 2
NO_SYMBOL = -1
MAX_TABLE = 1 << 22

# The (direction, labels) of an automaton's transitions. `p*` and `p+` have the same.
Tests: TypeAlias = tuple[tuple[int, LabelSet], ...]


def tests_of(automaton: Automaton) -> Tests:
    """What the automaton's transitions ask of an edge, without repeats."""
    return tuple(sorted({(each.direction, each.labels) for each in automaton.transitions}))


def labels_of(tests: Tests) -> LabelSet:
    """The labels that a path may use, in either direction."""
    return union_of(span for _, labels in tests for span in labels)


class Alphabet:
    """Groups the ways to walk an edge into symbols: those that pass the same tests are one.

    `symbols[label, way]` is the symbol, or NO_SYMBOL. `passes[symbol, test]` says which it passes.
    """

    def __init__(self, tests: Tests, label_count: int) -> None:
        self.tests = tests
        by_way = np.zeros((label_count, 3, len(tests)), np.bool_)
        for number, (direction, labels) in enumerate(tests):
            for low, high in labels:
                by_way[low:high, [direction, LOOP], number] = True
        passes = by_way.reshape(3 * label_count, len(tests))
        used = passes.any(axis=1)
        self.passes, numbers = np.unique(passes[used], axis=0, return_inverse=True)
        symbols = np.full(3 * label_count, NO_SYMBOL, np.int32)
        symbols[used] = numbers.ravel()
        self.symbols = symbols.reshape(label_count, 3)

    def __len__(self) -> int:
        return len(self.passes)


class Dfa(NamedTuple):
    """A deterministic automaton and its reverse, as kernels take them. State 0 is the start.

    The moves of a (direction, state, symbol) are `next_states[first_move[i] : first_move[i + 1]]`,
    where `i = (direction * states + state) * symbols + symbol`. They are in order.
    Forwards there is at most one.
    """

    first_move: NDArray[np.int32]
    next_states: NDArray[np.int32]
    accepting: NDArray[np.bool_]
    symbol_count: int
    fan_in: int  # the most moves that a (state, symbol) has backwards


def determinised(automaton: Automaton, alphabet: Alphabet) -> Dfa:
    """The subset construction: Rabin and Scott, "Finite automata and their decision problems"."""
    symbols_of = {
        test: np.flatnonzero(alphabet.passes[:, number]).tolist()
        for number, test in enumerate(alphabet.tests)
    }
    leaving = defaultdict(list)
    for source, direction, labels, target in automaton.transitions:
        leaving[source].append((symbols_of[direction, labels], target))
    subsets = [frozenset([0])]
    numbers = {subsets[0]: 0}
    moves = []
    for number, subset in enumerate(subsets):
        reached = defaultdict(set)
        for state in subset:
            for symbols, target in leaving[state]:
                for symbol in symbols:
                    reached[symbol].add(target)
        for symbol, states in reached.items():
            if (following := frozenset(states)) not in numbers:
                numbers[following] = len(subsets)
                subsets.append(following)
            moves.append((number, symbol, numbers[following]))
        if len(subsets) > MAX_STATES or len(subsets) * len(alphabet) > MAX_TABLE:
            raise LimitError(
                "the property path is too ambiguous to combine with edge options or a mode:"
                f" its deterministic automaton passed {len(subsets):,} states"
            )
    accepting = [not automaton.accepting.isdisjoint(subset) for subset in subsets]
    return _packed(moves, accepting, len(alphabet))


def accepting_all(alphabet: Alphabet) -> Dfa:
    """The automaton of any sequence of symbols."""
    return _packed([(0, symbol, 0) for symbol in range(len(alphabet))], [True], len(alphabet))


def _packed(moves: list[tuple[int, int, int]], accepting: list[bool], symbol_count: int) -> Dfa:
    sources, symbols, targets = np.array(moves, np.int64).reshape(-1, 3).T
    states = len(accepting)
    places = np.append(
        (FORWARD * states + sources) * symbol_count + symbols,
        (BACKWARD * states + targets) * symbol_count + symbols,
    )
    counts = np.bincount(places, minlength=2 * states * symbol_count)
    return Dfa(
        np.append(0, np.cumsum(counts)).astype(np.int32),
        np.append(targets, sources)[np.argsort(places, kind="stable")].astype(np.int32),
        np.array(accepting),
        symbol_count,
        int(counts.max(initial=1)),
    )
