"""The two ends of a path: where it may start, and what the empty path matches."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rdfreach.execution.dataset import Graphs
from rdfreach.execution.path_queries import Conditions, path_query_for
from rdfreach.execution.request import Request
from rdfreach.execution.tables import Table, Terms
from rdfreach.graph.adjacency import BACKWARD, FORWARD, Ints, distinct
from rdfreach.graph.labels import LabelSet
from rdfreach.indexes.choice import check_one_sided, pair_search
from rdfreach.paths.pairs import PairSearch
from rdfreach.paths.steps import have_edges, label_ranges, one_step
from rdfreach.planner.searches import path_of
from rdfreach.syntax import tree as t


class EndsSolver(ABC):
    """Brings any table to the point where at least one end is known, and then calls `solve`.

    As in SPARQL, the empty path matches a constant end whatever it is, but between two variables
    only the subjects and objects of the graph.
    """

    def __init__(
        self, search: t.Triple | t.PathClause, request: Request, graphs: Graphs, terms: Terms
    ) -> None:
        path = path_of(search)
        if isinstance(search, t.PathClause):
            conditions = Conditions(path, search.via, search.avoid, search.within)
        else:
            conditions = Conditions(path)
        self.path_query = path_query_for(request, conditions, graphs)
        self.subject, self.object = search.subject, search.object
        self.request = request
        self.terms = terms
        self._graphs = graphs
        has_constant = type(self.subject) is not t.Var or type(self.object) is not t.Var
        self._only_nodes = self.path_query.automaton.nullable and not (
            has_constant and (isinstance(search, t.PathClause) or _matches_a_stranger(path))
        )

    @cached_property
    def pairs(self) -> PairSearch:
        return pair_search(self.request, self.path_query)

    @abstractmethod
    def solve(self, table: Table, sources: Ints | None, targets: Ints | None) -> Iterator[Table]:
        """A term that is not in the store is `route.stranger` among the sources and targets."""

    def extend(self, table: Table) -> Iterator[Table]:
        sources, targets = (self.terms.column(table, end) for end in (self.subject, self.object))
        known = targets if sources is None else sources
        if sources is None or targets is None:
            check_one_sided(self.request)
        if known is None:
            assert isinstance(self.subject, t.Var)
            for started in table.times(self.subject, self._possible_starts):
                yield from self.extend(started)
            return
        local_vertex = self.path_query.local_vertex
        wanted = None
        if self._only_nodes:
            wanted = have_edges(self.path_query.snapshot.adjacency, known, self._ranges_in_scope)
        elif sources is not None and targets is not None and known.max(initial=0) >= local_vertex:
            wanted = (sources < local_vertex) | (sources == targets)
        if wanted is not None and not wanted.all():
            table = table.where(wanted)
            sources, targets = (None if e is None else e[wanted] for e in (sources, targets))
        sources, targets = (
            None if e is None else np.minimum(e, local_vertex) for e in (sources, targets)
        )
        yield from self.solve(table, sources, targets)

    def far_ends(self, table: Table, rows: Ints, vertices: Ints, backward: bool) -> Ints:
        """The vertices reached, with a stranger turned back into the term it stood for."""
        if vertices.max(initial=0) < self.path_query.local_vertex:
            return vertices
        origins = self.terms.column(table, self.object if backward else self.subject)
        assert origins is not None
        return np.where(vertices == self.path_query.local_vertex, origins[rows], vertices)

    @cached_property
    def _labels_in_scope(self) -> LabelSet:
        snapshot = self.path_query.snapshot
        return snapshot.labels.other_than((), self._graphs.scope(snapshot))

    @cached_property
    def _ranges_in_scope(self) -> NDArray[np.int32]:
        return label_ranges(self._labels_in_scope)

    @cached_property
    def _possible_starts(self) -> Ints:
        snapshot, automaton = self.path_query.snapshot, self.path_query.automaton
        first_steps = [
            (step.labels, step.direction) for step in automaton.transitions if not step.source
        ]
        if automaton.nullable:
            first_steps = [(self._labels_in_scope, side) for side in (FORWARD, BACKWARD)]
        starts = [np.empty(0, np.int64)]
        for labels, direction in first_steps:
            subjects = snapshot.possible_subjects(labels)
            if len(subjects) == snapshot.vertex_count:
                return subjects
            if direction == FORWARD:
                starts.append(subjects)
            else:
                edges = one_step(snapshot.adjacency, subjects, FORWARD, label_ranges(labels))
                starts += (steps.neighbours for steps in edges)
        return distinct(np.concatenate(starts))


def _matches_a_stranger(path: t.Path) -> bool:
    """Whether the path leads from a term that is not in the graph to that term itself.

    Fitting a walk of no edges is not enough. `:p*/:q*` fits one, but SPARQL joins the two steps on
    a variable, and `?v :q* ?end` gives only nodes of the graph. So no sequence does.
    """
    match path:
        case t.Repeat():
            return path.least == 0 or _matches_a_stranger(path.path)
        case t.Inverse():
            return _matches_a_stranger(path.path)
        case t.Alternative():
            return any(map(_matches_a_stranger, path.parts))
    return False
