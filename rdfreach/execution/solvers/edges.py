"""Triple patterns with a constant predicate or a negated set."""

from collections.abc import Iterator

import numpy as np

from rdfreach.execution.dataset import Graphs
from rdfreach.execution.path_queries import regex_of
from rdfreach.execution.request import Request
from rdfreach.execution.tables import Table, Terms
from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.paths.automaton import Step
from rdfreach.paths.steps import edge_counts, label_ranges, one_step
from rdfreach.planner.searches import path_of
from rdfreach.syntax import tree as t


class EdgeSolver:
    """One row for each matching triple."""

    def __init__(self, triple: t.Triple, request: Request, graphs: Graphs, terms: Terms) -> None:
        self._triple = triple
        self._terms = terms
        self._snapshot = snapshot = request.snapshot
        step = regex_of(path_of(triple), snapshot, graphs.scope(snapshot))
        assert isinstance(step, Step) and not step.backward
        self._labels = step.forward
        self._ranges = label_ranges(step.forward)

    def extend(self, table: Table) -> Iterator[Table]:
        subject, target, graph = self._triple.subject, self._triple.object, self._snapshot.adjacency
        subjects, targets = self._terms.column(table, subject), self._terms.column(table, target)
        if subjects is not None and targets is not None:
            counts = edge_counts(graph, subjects, FORWARD, self._ranges, targets)
            yield table.take(np.repeat(np.arange(table.size), counts))
            return
        known, free, direction = (
            (targets, subject, BACKWARD) if subjects is None else (subjects, target, FORWARD)
        )
        assert isinstance(free, t.Var)
        if known is None:
            for started in table.times(free, self._snapshot.possible_subjects(self._labels)):
                yield from self.extend(started)
        else:
            for steps in one_step(graph, known, direction, self._ranges):
                yield table.take(steps.origins, {free: steps.neighbours})
