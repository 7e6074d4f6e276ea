"""Regular expressions over edge labels, and the automata that kernels run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.graph.labels import LabelSet, union_of

MAX_STATES = 20_000
MAX_TRANSITIONS = 200_000
MASK_LABELS = 63
_MERGE_ROUNDS = 8


@dataclass(frozen=True, slots=True)
class Step:
    """One edge: walked along with a `forward` label, or against with a `backward` one."""

    forward: LabelSet
    backward: LabelSet = ()


@dataclass(frozen=True, slots=True)
class Chain:
    """A concatenation: its parts, one after another."""

    parts: tuple[Regex, ...]


@dataclass(frozen=True, slots=True)
class Choice:
    """An alternation: any one of its parts."""

    parts: tuple[Regex, ...]


@dataclass(frozen=True, slots=True)
class Loop:
    """A repetition, with a least and perhaps a greatest count."""

    body: Regex
    least: int
    most: int | None


Regex: TypeAlias = Step | Chain | Choice | Loop


def choice(parts: Iterable[Regex]) -> Regex:
    """Alternatives, with all single steps made one."""
    parts = list(parts)
    steps = [part for part in parts if isinstance(part, Step)]
    others: list[Regex] = [part for part in parts if not isinstance(part, Step)]
    if steps:
        forward = union_of(chain.from_iterable(step.forward for step in steps))
        backward = union_of(chain.from_iterable(step.backward for step in steps))
        others.append(Step(forward, backward))
    return others[0] if len(others) == 1 else Choice(tuple(others))


class Program(NamedTuple):
    """An automaton read in one direction, as kernels take it."""

    first_move: NDArray[np.int32]  # by state, with one more at the end
    moves: NDArray[np.int64]  # rows of (edge direction, next state, first range, end of ranges)
    ranges: NDArray[np.int32]  # rows of (low label, high label)
    masks: NDArray[np.int64]  # by move: a bit for each label, or 0 if one of them is above 62
    starts: NDArray[np.int32]
    accepting: NDArray[np.bool_]


class Transition(NamedTuple):
    """A move of the automaton from one state to another."""

    source: int
    direction: int
    labels: LabelSet
    target: int


class Automaton:
    """A nondeterministic automaton without empty moves. State 0 is the start.

    Glushkov's construction, then states with equal futures are merged: `(p|q)*` has one state.
    It accepts exactly the expression's words. With n steps once repeats are written out, there are
    at most n + 1 states and O(n^2) transitions. Glushkov, "The abstract theory of automata", 1961.
    """

    def __init__(self, regex: Regex) -> None:
        self.regex = regex
        positions = _Positions()
        fragment = positions.place(regex)
        positions.link([0], fragment.first)
        accepting = set(fragment.last) | ({0} if fragment.nullable else set())
        self.transitions, self.accepting, self.state_count = _merged(positions, accepting)
        self.nullable = 0 in self.accepting

    @cached_property
    def closure(self) -> Step | None:
        """The step of `step*` or `step+`; None for any other expression."""
        match self.regex:
            case Loop(Step() as step, 0 | 1, None):
                return step
        return None

    def program(self, backward: bool) -> Program:
        return self._backward if backward else self._forward

    @cached_property
    def _forward(self) -> Program:
        return self._program(self.transitions, [0], self.accepting)

    @cached_property
    def _backward(self) -> Program:
        turned = [
            Transition(t.target, 1 - t.direction, t.labels, t.source) for t in self.transitions
        ]
        return self._program(turned, sorted(self.accepting), {0})

    def _program(
        self, transitions: list[Transition], starts: list[int], accepting: set[int]
    ) -> Program:
        ranges: list[tuple[int, int]] = []
        places: dict[LabelSet, int] = {}
        moves, masks = [], []
        first_move = [0] * (self.state_count + 1)
        for source, direction, labels, target in sorted(transitions):
            if labels not in places:
                places[labels] = len(ranges)
                ranges += labels
            moves.append((direction, target, places[labels], places[labels] + len(labels)))
            is_low = labels[-1][1] <= MASK_LABELS
            masks.append(sum((1 << high) - (1 << low) for low, high in labels) if is_low else 0)
            first_move[source + 1] += 1
        return Program(
            np.cumsum(first_move, dtype=np.int32),
            np.array(moves, np.int64).reshape(-1, 4),
            np.array(ranges, np.int32).reshape(-1, 2),
            np.array(masks, np.int64),
            np.array(starts, np.int32),
            np.array([state in accepting for state in range(self.state_count)]),
        )


class _Fragment(NamedTuple):
    nullable: bool
    first: list[int]
    last: list[int]


class _Positions:
    """One state for each step of the expression, repeats written out."""

    def __init__(self) -> None:
        self.steps = [Step(())]
        self.follow: list[set[int]] = [set()]
        self._links = 0

    def link(self, sources: list[int], targets: list[int]) -> None:
        self._links += len(sources) * len(targets)
        if self._links > MAX_TRANSITIONS:
            raise LimitError(f"the path needs more than {MAX_TRANSITIONS:,} automaton transitions")
        for source in sources:
            self.follow[source].update(targets)

    def place(self, regex: Regex) -> _Fragment:
        match regex:
            case Step():
                if len(self.steps) >= MAX_STATES:
                    raise LimitError(
                        f"the path needs more than {MAX_STATES:,} automaton states;"
                        " use WITHIN in place of a large repeat count"
                    )
                self.steps.append(regex)
                self.follow.append(set())
                return _Fragment(False, [len(self.steps) - 1], [len(self.steps) - 1])
            case Chain(parts):
                return self._chained(map(self.place, parts))
            case Choice(parts):
                options = [self.place(part) for part in parts]
                return _Fragment(
                    any(option.nullable for option in options),
                    [state for option in options for state in option.first],
                    [state for option in options for state in option.last],
                )
            case Loop():
                return self._repeated(regex)

    def _chained(self, fragments: Iterable[_Fragment]) -> _Fragment:
        nullable, first, last = _Fragment(True, [], [])
        for fragment in fragments:
            self.link(last, fragment.first)
            if nullable:
                first = first + fragment.first
            last = last + fragment.last if fragment.nullable else fragment.last
            nullable &= fragment.nullable
        return _Fragment(nullable, first, last)

    def _repeated(self, loop: Loop) -> _Fragment:
        """Copies in a row, each taking at least one edge; the walk may end after any late one."""
        if loop.most == 0:
            return _Fragment(True, [], [])
        copy = self.place(loop.body)
        if not copy.first:
            return copy
        least = 0 if copy.nullable else loop.least
        first, last = copy.first, list(copy.last) if least <= 1 else []
        for number in range(2, (least if loop.most is None else loop.most) + 1):
            previous, copy = copy, self.place(loop.body)
            self.link(previous.last, copy.first)
            if number >= least:
                last += copy.last
        if loop.most is None:
            self.link(copy.last, copy.first)
        return _Fragment(least == 0, first, last)


def _merged(positions: _Positions, accepting: set[int]) -> tuple[list[Transition], set[int], int]:
    count = len(positions.steps)
    step_numbers: dict[Step, int] = {}
    kinds = [step_numbers.setdefault(step, len(step_numbers)) for step in positions.steps]
    merged_into = list(range(count))
    for _ in range(_MERGE_ROUNDS):
        futures: dict[tuple[bool, frozenset[tuple[int, int]]], int] = {}
        renumbered = [
            futures.setdefault(
                (state in accepting, frozenset((kinds[to], merged_into[to]) for to in follow)),
                len(futures),
            )
            for state, follow in enumerate(positions.follow)
        ]
        merged_into, previous_count, count = renumbered, count, len(futures)
        if count in (previous_count, 1):
            break

    steps: dict[tuple[int, int], set[int]] = defaultdict(set)
    for state, follow in enumerate(positions.follow):
        for to in follow:
            steps[merged_into[state], merged_into[to]].add(kinds[to])
    by_number = list(step_numbers)
    transitions = []
    for (source, target), numbers in steps.items():
        step = choice(by_number[number] for number in numbers)
        assert isinstance(step, Step)
        for direction, labels in ((FORWARD, step.forward), (BACKWARD, step.backward)):
            if labels:
                transitions.append(Transition(source, direction, labels, target))
    return transitions, {merged_into[state] for state in accepting}, count
