"""Edge labels. A label is a predicate in one graph, so choosing graphs is choosing labels."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from enum import IntEnum
from functools import cached_property
from typing import TypeAlias

import numpy as np

from rdfreach.cache import Cache
from rdfreach.graph.adjacency import Ints

DEFAULT_GRAPH = -1
_MEMO_ENTRIES = 256

# The graphs that a request sees, by term number. None is all of them.
Scope: TypeAlias = frozenset[int] | None
DEFAULT_SCOPE: Scope = frozenset([DEFAULT_GRAPH])

# Sorted, disjoint, half-open ranges of labels.
LabelSet: TypeAlias = tuple[tuple[int, int], ...]


class Role(IntEnum):
    """How the edges of a label count when views are on. Without views all are PLAIN."""

    PLAIN = 0
    INVERSE = 1  # entailed by an edge that runs the other way
    PARALLEL = 2  # entailed by an edge beside it that says as much or more, or by one left out
    LEFT_OUT = 4  # a flag on any of these: at a vertex that "any predicate" does not visit


def label_set(labels: Iterable[int]) -> LabelSet:
    return union_of((label, label + 1) for label in labels)


def union_of(ranges: Iterable[tuple[int, int]]) -> LabelSet:
    merged: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return tuple(merged)


def members(labels: LabelSet) -> list[int]:
    return [label for low, high in labels for label in range(low, high)]


class Labels:
    """The table of labels: `predicates[label]` and `graphs[label]` are term numbers.

    The graph of a view's edges is a number below DEFAULT_GRAPH. With views on, a PLAIN label may be
    followed by others of the same predicate and graph, which differ in `roles[label]`.
    """

    def __init__(self, predicates: Ints, graphs: Ints, roles: Ints | None = None) -> None:
        self.predicates = predicates
        self.graphs = graphs
        self.roles = np.zeros(len(predicates), np.int64) if roles is None else roles
        self.memo = Cache(_MEMO_ENTRIES)  # for what follows from the labels alone

    def __len__(self) -> int:
        return len(self.predicates)

    def extended(self, pairs: Sequence[tuple[int, int]]) -> "Labels":
        if not pairs:
            return self
        predicates, graphs = np.array(pairs, np.int64).T
        return Labels(
            np.append(self.predicates, predicates),
            np.append(self.graphs, graphs),
            np.append(self.roles, np.full(len(pairs), Role.PLAIN)),
        )

    def find(self, predicate: int, graph: int) -> int | None:
        return self.by_predicate.get(predicate, {}).get(graph)

    def of(self, predicates: Iterable[int], scope: Scope) -> LabelSet:
        """The labels of these predicates."""
        found: list[int] = []
        for predicate in predicates:
            by_graph = self.by_predicate.get(predicate, {})
            if scope is None:
                found += by_graph.values()
            else:
                found += (by_graph[graph] for graph in scope if graph in by_graph)
        return self._in_every_role(found)

    def other_than(self, predicates: Collection[int], scope: Scope) -> LabelSet:
        """The labels of all other predicates."""
        return self.memo.get_or_make(
            (frozenset(predicates), scope),
            lambda: self._in_every_role(
                label
                for graph in (self._by_graph if scope is None else scope)
                for predicate, label in self._by_graph.get(graph, {}).items()
                if predicate not in predicates
            ),
        )

    def merges_graphs(self, scope: Scope) -> bool:
        """Whether one triple may stand under several labels of the scope. No view repeats one."""
        graphs = self._by_graph if scope is None else scope
        return len(graphs) > 1 and sum(graph >= DEFAULT_GRAPH for graph in graphs) > 1

    def in_roles(self, labels: LabelSet, *roles: Role) -> LabelSet:
        """Those of these labels that have one of the roles."""
        fits = np.isin(self.roles, roles).tolist()
        return label_set(label for label in members(labels) if fits[label])

    def _in_every_role(self, plain: Iterable[int]) -> LabelSet:
        ends = self._ends
        return union_of((label, ends.get(label, label + 1)) for label in plain)

    @cached_property
    def _ends(self) -> dict[int, int]:
        """For each PLAIN label that has others after it, where those end."""
        plain = np.flatnonzero(self.roles == Role.PLAIN)
        ends = np.append(plain[1:], len(self))[: len(plain)]
        followed = ends > plain + 1
        return dict(zip(plain[followed].tolist(), ends[followed].tolist(), strict=True))

    @cached_property
    def named_graphs(self) -> frozenset[int]:
        return frozenset(graph for graph in self._by_graph if graph > DEFAULT_GRAPH)

    @cached_property
    def by_predicate(self) -> dict[int, dict[int, int]]:
        return _nested(self.predicates, self.graphs)

    @cached_property
    def _by_graph(self) -> dict[int, dict[int, int]]:
        return _nested(self.graphs, self.predicates)


def _nested(outer: Ints, inner: Ints) -> dict[int, dict[int, int]]:
    table: dict[int, dict[int, int]] = defaultdict(dict)
    for label, (key, subkey) in enumerate(zip(outer.tolist(), inner.tolist(), strict=True)):
        table[key].setdefault(subkey, label)
    return dict(table)
