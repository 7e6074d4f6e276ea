"""The index join with one triple pattern, on the snapshot."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rdfreach.execution.batch import Batch
from rdfreach.execution.hashing import distinct_rows, groups_of
from rdfreach.execution.path_queries import ANY_EDGE
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    NO_INTS,
    Bools,
    Ints,
    row_edges,
)
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.scans import CHUNK, LabelScan, slices
from rdfreach.planner import plan as p
from rdfreach.syntax import tree as t

# Chunks of: the near ends or their places, the labels if they are wanted, and the far ends.
_Matches = Iterator[tuple[Ints, Ints, Ints]]
# With more predicates or graphs than this in a batch, rows are read whole and then sifted.
_FEW_SELECTIONS = 8


class Scan:
    """Looks each row's ends up in the adjacency, or in a relation once that pays for itself."""

    def __init__(self, operator: p.Scan, run: Run, keep: p.Names) -> None:
        triple, request = operator.triple, run.request
        self._run, self._keep = run, keep
        self._snapshot = snapshot = request.snapshot
        self._subject, self._object = (
            end.name if type(end) is t.Var else run.terms.constant(end)
            for end in (triple.subject, triple.object)
        )
        self._predicate = triple.predicate.name if type(triple.predicate) is t.Var else None
        self._graph = operator.graph.name if type(operator.graph) is t.Var else None
        self._label_variables = [name for name in (self._predicate, self._graph) if name]
        ends = [end for end in (self._subject, self._object) if type(end) is str]
        self._variables = list(dict.fromkeys(ends + self._label_variables))
        # A variable that stands twice is needed to compare the two places.
        if len(self._variables) < len(ends) + len(self._label_variables):
            self._keep = keep.union(self._variables)
        self._scope = scope = request.scope_of(operator.graph)
        find = snapshot.dictionary.find_iri
        if type(triple.predicate) is t.Iri:
            labels = snapshot.labels.of([find(triple.predicate.value)], scope)
        elif triple.predicate == ANY_EDGE:
            labels = snapshot.any_predicate(scope)
        else:
            left_out = triple.predicate.forward if type(triple.predicate) is t.Negated else ()
            labels = snapshot.labels.other_than({find(iri.value) for iri in left_out}, scope)
        self._merges = self._graph is None and snapshot.labels.merges_graphs(scope)
        self._all = LabelScan(snapshot, labels, self._merges)
        self._look_ups = 0
        self._is_neighbour: Bools | None = None

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        if not self._all.labels:
            return
        for part in batch.by_boundness(self._variables):
            given = [name for name in self._label_variables if name in part.columns]
            if not given:
                yield from self._join(part, self._all, self._label_variables)
                continue
            columns = [part.columns[name] for name in given]
            selections, codes = distinct_rows(columns, part.size, self._run.check)
            has_end = any(end in part.columns for end in (self._subject, self._object))
            if has_end and len(selections[0]) > _FEW_SELECTIONS:
                yield from self._join(part, self._all, self._label_variables)
                continue
            free = [name for name in self._label_variables if name not in given]
            for place, rows in enumerate(groups_of(codes, self._run.check)):
                self._run.check()
                chosen = {
                    n: column.item(place) for n, column in zip(given, selections, strict=True)
                }
                scan = LabelScan(self._snapshot, self._selected(chosen), self._merges)
                yield from self._join(part.take(rows), scan, free)

    def _selected(self, chosen: dict[str, int]) -> LabelSet:
        """The pattern's labels that have this predicate, or graph, or both."""
        labels, scope = self._snapshot.labels, self._scope
        if self._graph in chosen:
            graph = chosen[self._graph]
            scope = frozenset([graph] if scope is None or graph in scope else ())
        if self._predicate in chosen:
            return labels.of([chosen[self._predicate]], scope)
        in_graph = labels.other_than((), scope)
        return tuple(
            (max(low, start), min(high, end))
            for low, high in in_graph
            for start, end in self._all.labels
            if start < high and low < end
        )

    def _join(self, batch: Batch, scan: LabelScan, from_label: list[str]) -> Iterator[Batch]:
        """`from_label` are the variables whose values are to be read off each edge's label."""
        if not scan.labels:
            return
        from_label = [name for name in from_label if name in self._keep or name in batch.columns]
        near, far, direction = self._subject, self._object, FORWARD
        has_only_far = far in batch.columns or (type(far) is int and type(near) is not int)
        if near not in batch.columns and has_only_far:
            near, far, direction = far, near, BACKWARD
        carried = batch.only(self._keep.union(from_label))
        wanted = far not in batch.columns and far in self._keep

        def added(labels: Ints, far_ends: Ints) -> list[tuple[Any, Ints]]:
            columns = [(far, far_ends)] if wanted else []
            return columns + [(name, self._read_off(name, labels)) for name in from_label]

        is_free = type(near) is type(far) is str and near not in batch.columns
        if is_free and not (wanted or from_label or near in self._keep or scan.merges):
            # Only the number of matches is needed.
            count = round(self._snapshot.statistics.edges(scan.labels))
            yield from (rows for rows, _ in carried.times(count, self._run.first))
            return
        if type(near) is not str or near not in batch.columns:
            for near_ends, labels, far_ends in self._unjoined(scan, near, far, direction):
                columns = added(labels, far_ends)
                columns += [(near, near_ends)] if near in self._keep else []
                for rows, at in carried.times(len(far_ends), self._run.first):
                    yield rows.unified((name, column[at]) for name, column in columns)
            return
        vertices = batch.columns[near]
        if type(far) is int and scan.is_single and not from_label:
            yield carried.where(self._are_neighbours(scan, far, 1 - direction, vertices))
            return
        others = np.full(batch.size, far) if type(far) is int else batch.columns.get(str(far))
        for places, labels, far_ends in self._at(scan, vertices, direction, others, wanted):
            yield carried.take(places).unified(added(labels, far_ends))

    def _read_off(self, name: str, labels: Ints) -> Ints:
        table = self._snapshot.labels
        return (table.predicates if name == self._predicate else table.graphs)[labels]

    def _unjoined(self, scan: LabelScan, near: Any, far: Any, direction: int) -> _Matches:
        """The matches of a pattern whose ends the rows do not bind."""
        run = self._run
        if type(near) is int:
            others = np.array([far]) if type(far) is int else None
            chunks = scan.at(np.array([near]), direction, others, run.first)
        elif run.first == CHUNK and scan is self._all and run.request.relations.fits(scan):
            relation = run.request.relations.get(scan, FORWARD, run.check)
            for part in slices(len(relation.near)):
                labels = self._labels_at(scan, relation.labels, part, part.stop - part.start)
                yield relation.near[part], labels, relation.far[part]
            return
        else:
            chunks = scan.everywhere(run.first)
        for origins, edges in chunks:
            run.check()
            yield origins, self._labels_of(edges), edges & NEIGHBOUR_MASK

    def _at(
        self, scan: LabelScan, vertices: Ints, direction: int, others: Ints | None, wanted: bool
    ) -> _Matches:
        run, relations = self._run, self._run.request.relations
        self._look_ups += len(vertices)
        if scan is self._all and relations.is_worth(scan, direction, self._look_ups):
            relation = relations.get(scan, direction, run.check)
            for places, positions in relation.at(vertices, others, run.first):
                labels = self._labels_at(scan, relation.labels, positions, len(positions))
                yield places, labels, relation.far[positions] if wanted else NO_INTS
        else:
            for places, edges in scan.at(vertices, direction, others, run.first):
                yield places, self._labels_of(edges), edges & NEIGHBOUR_MASK

    def _labels_of(self, edges: Ints) -> Ints:
        return edges >> LABEL_SHIFT if self._label_variables else NO_INTS

    def _labels_at(self, scan: LabelScan, labels: Ints, at: Ints | slice, count: int) -> Ints:
        if not self._label_variables:
            return NO_INTS
        return np.full(count, scan.labels[0][0]) if scan.is_single else labels[at]

    def _are_neighbours(self, scan: LabelScan, end: int, direction: int, vertices: Ints) -> Bools:
        """Which of the vertices have the one label's edge to or from the constant `end`."""
        if scan is self._all and self._is_neighbour is not None:
            return self._is_neighbour.take(vertices, mode="clip")
        row, label = row_edges(self._snapshot.adjacency, end, direction), scan.labels[0][0]
        low, high = row.searchsorted((label << LABEL_SHIFT, label + 1 << LABEL_SHIFT)).tolist()
        row, count = row[low:high], self._snapshot.vertex_count
        if scan is self._all and 20 * len(vertices) > len(row) + count // 100:
            self._is_neighbour = np.zeros(count + 1, np.bool_)
            self._is_neighbour[row & NEIGHBOUR_MASK] = True
            return self._is_neighbour.take(vertices, mode="clip")
        if not len(row):
            return np.zeros(len(vertices), np.bool_)
        edges = vertices | label << LABEL_SHIFT
        return row.take(row.searchsorted(edges), mode="clip") == edges
