"""One path query, asked about term ids. Importing this module imports numba.

PATH, standard closures, the `reach:` functions and Python's methods all ask here, so they treat
ends alike and choose the same algorithms.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pyoxigraph as ox
from numpy.typing import NDArray

from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.execution.terms import Terms
from rdfreach.graph.adjacency import BACKWARD, FORWARD, NO_INTS, Bools, Ints, distinct
from rdfreach.graph.labels import LabelSet
from rdfreach.indexes.choice import check_one_sided, decides_only_pairs, pair_search
from rdfreach.paths.enumeration import Selector, walks_through_each
from rdfreach.paths.multi_source import reach_from_each
from rdfreach.paths.pairs import PairSearch
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.steps import have_edges, label_ranges, one_step
from rdfreach.paths.traversal import NO_PATH

if TYPE_CHECKING:
    from rdfreach.execution.records import RecordGraph

_TERMS_KEPT = 1 << 16


class PathSearch:
    """A term that the store lacks has no edges, so at most the empty path leads from it to itself.

    With `only_nodes`, the empty path needs a subject or object of the graph. Searches see every
    query-local term as one spare vertex.
    """

    # The multigraph that is searched, under edge options.
    records: "RecordGraph | None" = None

    def __init__(
        self,
        request: Request,
        terms: Terms,
        path_query: PathQuery,
        graphs: Graphs,
        only_nodes: bool = False,
    ) -> None:
        self.request = request
        self.terms = terms
        self.path_query = path_query
        self.graphs = graphs
        self._only_nodes = only_nodes and path_query.automaton.nullable
        self._local = path_query.local_vertex
        self._known_terms: dict[int, Any] = {}  # the walks of one search share most of theirs

    @cached_property
    def pairs(self) -> PairSearch:
        return pair_search(self.request, self.path_query)

    # Both ends known

    def connected(self, source: int, target: int) -> bool:
        pair = self._pair(source, target)
        return pair is not None and self.pairs.connected(*pair)

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        if len(sources) == 1:
            return np.array([self.connected(sources.item(), targets.item())])
        rows, answers = self._possible_pairs(sources, targets), np.zeros(len(sources), np.bool_)
        answers[rows] = self.pairs.connected_many(*self._vertices(rows, sources, targets))
        return answers

    def lengths(self, sources: Ints, targets: Ints) -> Ints:
        """Of shortest walks, pair by pair; NO_PATH where there is none."""
        rows, lengths = self._possible_pairs(sources, targets), np.full(len(sources), NO_PATH)
        lengths[rows] = self.pairs.lengths(*self._vertices(rows, sources, targets))
        return lengths

    def shortest_walk(self, source: int, target: int) -> Walk | None:
        pair = self._pair(source, target)
        walk = None if pair is None else self.pairs.walk(*pair)
        return None if walk is None else self._with_ids(walk, source)

    # An end may be free

    def reach(
        self, origins: Ints, backward: bool, with_lengths: bool = False
    ) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Chunks of (place among the origins, id reached, length if it was asked for).

        Each pair comes once. What one origin reaches comes nearest first.
        """
        check_one_sided(self.request)
        rows = np.flatnonzero(self._are_nodes(origins)) if self._only_nodes else None
        starts = np.minimum(origins if rows is None else origins[rows], self._local)
        has_local = starts.max(initial=0) == self._local
        for places, ends, lengths in self._reach(starts, backward, with_lengths):
            places = places if rows is None else rows[places]
            ends = np.where(ends == self._local, origins[places], ends) if has_local else ends
            yield places, ends, lengths

    def walks(
        self,
        source: int | None,
        target: int | None,
        selector: Selector,
        through: Mapping[int, int] = {},
        open_vias: tuple[int, ...] = (),
    ) -> Iterator[tuple[tuple[int, ...], Walk]]:
        """The selected walks, for each choice of a vertex for the VIAs in `open_vias`.

        At least one end is given. `through` fixes the vertices of other VIAs, by their number.
        """
        origin = target if source is None else source
        assert origin is not None
        pair = self._pair(origin, origin if target is None else target)
        if pair is None or (path_query := self._through(through)) is None:
            return
        start, end = None if source is None else pair[0], None if target is None else pair[1]
        is_decided = start is not None and end is not None and decides_only_pairs(self.request)
        if is_decided and not self.pairs.connected(*pair):
            return
        for chosen, walk in self._walks(path_query, start, end, open_vias, selector):
            yield chosen, self._with_ids(walk, origin)

    def _walks(
        self,
        path_query: PathQuery,
        source: int | None,
        target: int | None,
        open_vias: tuple[int, ...],
        selector: Selector,
    ) -> Iterator[tuple[tuple[int, ...], Walk]]:
        deadline = self.request.deadline
        return walks_through_each(path_query, source, target, open_vias, selector, deadline)

    @cached_property
    def possible_starts(self) -> Ints:
        """Distinct vertices, among them every one that a path can start at."""
        snapshot, automaton = self.path_query.snapshot, self.path_query.automaton
        first_steps = [(s.labels, s.direction) for s in automaton.transitions if not s.source]
        if automaton.nullable:
            first_steps = [(self._labels_in_scope, side) for side in (FORWARD, BACKWARD)]
        starts = [NO_INTS]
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

    # What a walk shows

    def edges_of(self, walk: Walk) -> Iterator[tuple[int, int, int]]:
        """Each edge as the triple that is stored, whichever way it was walked."""
        predicate_of = self.path_query.snapshot.labels.predicates.item
        for here, move, there in zip(walk.vertices, walk.moves, walk.vertices[1:], strict=False):
            subject, target = (there, here) if move & 1 == BACKWARD else (here, there)
            yield subject, predicate_of(move >> 1), target

    def terms_of(self, walk: Walk) -> tuple[list[Any], list[ox.Triple]]:
        """The walk's vertices, and the triples of its edges."""
        edges = list(self.edges_of(walk))
        known = self._known_terms
        if len(known) > _TERMS_KEPT:
            known = self._known_terms = {}
        if ids := list({*walk.vertices, *(edge[1] for edge in edges)}.difference(known)):
            known.update(zip(ids, self.terms.terms(np.array(ids)), strict=True))
        triples = [ox.Triple(known[s], known[p], known[o]) for s, p, o in edges]
        return list(map(known.__getitem__, walk.vertices)), triples

    def via_vertices(self, walk: Walk) -> list[int]:
        """For each VIA, the vertex of the walk that meets it."""
        path_query, found = self.path_query, []
        if path_query.via:
            rest = np.array(walk.vertices)
            path_query.evaluate_lazily(rest, self.request.deadline)
            for number in range(len(path_query.via)):
                rest = rest[path_query.meets(number, rest).argmax() :]
                found.append(int(rest[0]))
        return found

    # Ends

    def _pair(self, source: int, target: int) -> tuple[int, int] | None:
        """The vertices to search between; None if no path can join the two."""
        if source != target:
            return (source, target) if max(source, target) < self._local else None
        if self._only_nodes and not self._are_nodes(np.array([source]))[0]:
            return None
        return min(source, self._local), min(target, self._local)

    def _possible_pairs(self, sources: Ints, targets: Ints) -> Ints:
        """The rows for which `_pair` is not None."""
        is_loop = sources == targets
        is_possible = is_loop | (np.maximum(sources, targets) < self._local)
        if self._only_nodes:
            is_possible[is_loop] = self._are_nodes(sources[is_loop])
        return np.flatnonzero(is_possible)

    def _vertices(self, rows: Ints, sources: Ints, targets: Ints) -> tuple[Ints, Ints]:
        return np.minimum(sources[rows], self._local), np.minimum(targets[rows], self._local)

    def _with_ids(self, walk: Walk, origin: int) -> Walk:
        return Walk([origin], []) if walk.vertices[0] == self._local else walk

    def _are_nodes(self, ids: Ints) -> Bools:
        return have_edges(self.path_query.snapshot.adjacency, ids, self._ranges_in_scope)

    @cached_property
    def _labels_in_scope(self) -> LabelSet:
        snapshot = self.path_query.snapshot
        return snapshot.labels.other_than((), self.graphs.scope(snapshot))

    @cached_property
    def _ranges_in_scope(self) -> NDArray[np.int32]:
        labels = self._labels_in_scope
        return self.request.state.facts.get_or_make(labels, lambda: label_ranges(labels))

    def _reach(
        self, starts: Ints, backward: bool, with_lengths: bool
    ) -> Iterator[tuple[Ints, Ints, Ints]]:
        path_query, deadline = self.path_query, self.request.deadline
        if not with_lengths:
            if len(starts):
                found = reach_from_each(path_query, starts, backward, deadline)
                yield from ((places, ends, NO_INTS) for places, ends in found)
            return
        for place, start in enumerate(starts.tolist()):
            search = SingleSourceSearch(path_query, start, backward, deadline)
            for nodes in search.chunks():
                yield np.full(len(nodes), place), search.vertices(nodes), search.lengths(nodes)

    def _through(self, given: Mapping[int, int]) -> PathQuery | None:
        """The path query through these vertices of its VIAs; None if one does not match."""
        path_query = self.path_query
        for via, vertex in given.items():
            vertices = np.array([min(vertex, self._local)])
            path_query.evaluate_lazily(vertices, self.request.deadline)
            if not path_query.meets(via, vertices)[0]:
                return None
            path_query = path_query.through(via, vertex)
        return path_query
