"""From the records in a snapshot to the multigraph that a path's edge options search."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from rdfreach.cache import Cache
from rdfreach.errors import ArgumentError
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.edge_keys import costs_of, ranks_of_times
from rdfreach.execution.request import Request
from rdfreach.execution.subqueries import pattern_matches
from rdfreach.execution.vertex_sets import is_volatile
from rdfreach.graph import kinds as k
from rdfreach.graph.adjacency import NO_INTS, Bools, Ints
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.scans import slices
from rdfreach.paths.automaton import Automaton
from rdfreach.paths.multigraph.dfa import Alphabet, Dfa, Tests, determinised, labels_of, tests_of
from rdfreach.paths.multigraph.echoes import Effects, effects_of, without_echoes
from rdfreach.paths.multigraph.edges import Edges, Reifiers, edges_with, with_records
from rdfreach.paths.multigraph.graph import Multigraph
from rdfreach.planner.rules.check_clauses import check_edge_pattern
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text
from rdfreach.vocabulary import RDF

T = TypeVar("T")

REIFIES = RDF + "reifies"
_NO_VALUE, _SEVERAL_VALUES = -1, -2
_GRAPHS_KEPT, _COLUMNS_KEPT = 6, 12
# While a multigraph is being built.
_BYTES_PER_EDGE = 250
_RECORD, _VALUE = t.Var("record"), t.Var("value")


class Key(NamedTuple):
    """A path from a record to a value, and that value's term id for each edge."""

    path: t.Path
    values: Ints
    lacking: int  # how many edges were left out for want of it


@dataclass(frozen=True, eq=False)
class RecordGraph:
    """A multigraph, with the terms behind its costs and times."""

    graph: Multigraph
    cost: Key | None = None
    times: tuple[Key, ...] = ()
    _automata: Cache = field(default_factory=lambda: Cache(16))

    @property
    def keys(self) -> list[Key]:
        """Each key once."""
        return list({key.path: key for key in (self.cost, *self.times) if key}.values())

    def lacking_notes(self, prefixes: Mapping[str, str]) -> list[str]:
        """A sentence for each key that some edges lack."""
        return [
            f"{key.lacking:,} {'edge has' if key.lacking == 1 else 'edges have'} no"
            f" {to_text(key.path, prefixes)}, and {'is' if key.lacking == 1 else 'are'} not used."
            for key in self.keys
            if key.lacking
        ]

    def dfa(self, automaton: Automaton) -> Dfa:
        return self._automata.get_or_make(
            automaton, lambda: determinised(automaton, self.graph.alphabet)
        )


def record_graph(
    request: Request, automaton: Automaton, options: t.EdgeOptions, graphs: Graphs
) -> RecordGraph:
    """The edges that a path may use. The latest few are kept for as long as the snapshot is.

    Raises ArgumentError if no edge has a key, or if one that may be used has an unfit value.
    """
    tests = tests_of(automaton)
    effects = effects_of(request.snapshot, automaton, tests)
    key = (
        tests,
        effects,
        options.each_edge,
        options.cheapest,
        options.ordered,
        options.uses_records,
        graphs,
    )
    kept = request.snapshot.memo.get_or_make(RecordGraph, lambda: Cache(_GRAPHS_KEPT))
    if key in kept or not any(map(is_volatile, options.each_edge)):
        return kept.get_or_make(
            key, lambda: _Builder(request, graphs).built(tests, effects, options)
        )
    if key not in request.private:
        request.private[key] = _Builder(request, graphs).built(tests, effects, options)
    return request.private[key]


class _Builder:
    def __init__(self, request: Request, graphs: Graphs) -> None:
        self._request, self._graphs = request, graphs
        self._snapshot = request.snapshot
        self._terms = request.new_terms()
        self._check = request.deadline.check

    def built(self, tests: Tests, effects: Effects, options: t.EdgeOptions) -> RecordGraph:
        labels, snapshot = labels_of(tests), self._snapshot
        with self._request.memory.reservation("A search with edge options") as held:
            held.resize(int(_BYTES_PER_EDGE * snapshot.statistics.edges(labels)))
            alphabet = Alphabet(tests, len(snapshot.labels))
            if not options.uses_records:
                edges = without_echoes(snapshot, edges_with(snapshot, labels), alphabet, effects)
                return RecordGraph(Multigraph(edges, alphabet))
            every = self._kept(("edges", labels), partial(self._record_edges, labels))
            held.resize(_BYTES_PER_EDGE * len(every.records))
            edges, keys = self._usable(every, options)
            if not keys:  # else every edge has a record
                edges = without_echoes(snapshot, edges, alphabet, effects)
            cost = keys[options.cheapest] if options.cheapest else None
            times = tuple(keys[path] for path in options.ordered)
            costs = None
            if cost is not None:
                costs = costs_of(self._terms, cost.values, partial(self._refuse, edges, [cost]))
            spans = self._spans(edges, times) if times else None
            self._check()
            return RecordGraph(Multigraph(edges, alphabet, costs, spans), cost, times)

    def _kept(self, key: Hashable, make: Callable[[], T]) -> T:
        columns = self._snapshot.memo.get_or_make(_Builder, lambda: Cache(_COLUMNS_KEPT))
        self._check()
        return columns.get_or_make((key, self._graphs), make)

    def _record_edges(self, labels: LabelSet) -> Edges:
        reifiers = self._kept(Reifiers, self._reifiers)
        return with_records(self._snapshot, edges_with(self._snapshot, labels), reifiers)

    def _reifiers(self) -> Reifiers:
        snapshot = self._snapshot
        predicate = snapshot.dictionary.find_iri(REIFIES)
        found = edges_with(snapshot, snapshot.labels.of([predicate], self._graphs.scope(snapshot)))
        parts = np.empty((3, len(found.objects)), np.int64)
        for part in slices(len(found.objects)):
            self._check()
            parts[:, part] = self._triple_parts(found.objects[part])
        return Reifiers(found.subjects, *parts)

    def _triple_parts(self, ids: Ints) -> Ints:
        """Parsing triple terms is most of the work, so what it gives outlasts small writes."""
        dictionary = self._snapshot.dictionary
        count = dictionary.stored_count
        if (known := dictionary.derived.get(Reifiers)) is None:
            # One more than each part's id. The last row is for all later terms, and stays empty.
            known = dictionary.derived.setdefault(Reifiers, np.zeros((count + 1, 3), np.int32))
        parts = known[np.minimum(ids, count)].astype(np.int64) - 1
        if len(new := np.flatnonzero(parts.min(axis=1) < 0)):
            parts[new] = np.stack(self._terms.triple_parts(ids[new]), axis=1)
            lasting = new[np.maximum(ids[new], parts[new].max(axis=1)) < count]
            known[ids[lasting]] = parts[lasting] + 1
        return parts.T

    def _usable(self, edges: Edges, options: t.EdgeOptions) -> tuple[Edges, dict[t.Path, Key]]:
        """The edges that match EACH EDGE and have every key."""
        matches = np.ones(len(edges.records), np.bool_)
        for pattern in options.each_edge:
            matches &= self._matching(pattern)[edges.records]
        is_usable, columns = matches.copy(), {}
        for path in dict.fromkeys(filter(None, (options.cheapest, *options.ordered))):
            values = self._kept(("values", path), partial(self._values, path))[edges.records]
            is_lacking = values == _NO_VALUE
            if len(values) and is_lacking.all():
                raise ArgumentError(self._why_all_lack(path, edges))
            is_usable &= ~is_lacking
            columns[path] = values, self._count_of_links(edges.take(is_lacking & matches))
        edges = edges.take(is_usable)
        keys = {
            path: Key(path, values[is_usable].astype(np.int64), lacking)
            for path, (values, lacking) in columns.items()
        }
        for key in keys.values():
            if (several := key.values == _SEVERAL_VALUES).any():
                edge = self._edge_text(edges, int(several.argmax()))
                raise ArgumentError(f"{edge} has more than one value of {self._text(key.path)}")
        return edges, keys

    def _matching(self, pattern: t.VertexPattern) -> Bools:
        """By term id. The last cell, which is NO_RECORD's, is false."""
        check_edge_pattern(pattern)
        found = pattern_matches(
            self._request, self._graphs, pattern.pattern, [pattern.variable], self._terms
        ).column(pattern.variable.name)
        matches = np.zeros(self._snapshot.vertex_count + 1, np.bool_)
        matches[found[(found >= 0) & (found < self._snapshot.vertex_count)]] = True
        return matches

    def _values(self, path: t.Path) -> NDArray[np.int32]:
        """The value of a key, by the record's term id. The last cell is NO_RECORD's."""
        pattern = t.Group((t.Triple(_RECORD, path, _VALUE),))
        found = pattern_matches(
            self._request, self._graphs, pattern, [_RECORD, _VALUE], self._terms
        )
        records, ids = found.column(_RECORD.name), found.column(_VALUE.name)
        values = np.full(self._snapshot.vertex_count + 1, _NO_VALUE, np.int32)
        values[records] = ids
        values[records[values[records] != ids]] = _SEVERAL_VALUES
        return values

    def _count_of_links(self, edges: Edges) -> int:
        """How many of these edges a reader would miss.

        A path over any predicate also has the records' own properties, and labels and other values.
        """
        if not len(edges.records):
            return 0
        is_record = np.zeros(self._snapshot.vertex_count, np.bool_)
        is_record[self._kept(Reifiers, self._reifiers).records] = True
        objects = edges.objects[~is_record[edges.subjects]]
        return int(np.count_nonzero(self._terms.kinds(objects) & k.LITERAL == 0))

    def _spans(self, edges: Edges, keys: tuple[Key, ...]) -> Ints:
        """A row of (start, end) for each edge, as ranks."""
        ids = np.concatenate([NO_INTS, *(key.values for key in keys)])
        ranks = ranks_of_times(self._terms, ids, partial(self._refuse, edges, keys), self._check)
        spans = ranks.reshape(len(keys), -1)[[0, -1]].T
        if (is_reversed := spans[:, 1] < spans[:, 0]).any():
            edge = int(is_reversed.argmax())
            start = f"{self._text(keys[0].path)} {self._name(keys[0].values.item(edge))}"
            self._refuse(edges, keys[1:], edge, f"which is before its {start}")
        return spans

    def _refuse(self, edges: Edges, keys: Sequence[Key], place: int, complaint: str) -> NoReturn:
        """`place` counts through the values of the keys, one key after another."""
        number, edge = divmod(place, len(edges.records))
        value = f"{self._text(keys[number].path)} {self._name(keys[number].values.item(edge))}"
        raise ArgumentError(
            f"{self._edge_text(edges, edge)} has {value}, {complaint}."
            " EACH EDGE can leave such edges out."
        )

    def _why_all_lack(self, path: t.Path, edges: Edges) -> str:
        message = f"no edge of the path has {self._text(path)}"
        records = edges.records[edges.records >= 0]
        if not len(records):
            return (
                f"{message}: they have no records. A record comes from a table's row, an annotation"
                " such as {| :km 5 |}, or a view"
            )
        first = self._terms.term(records.item(0))
        namer = self._request.namer()
        scope = self._graphs.scope(self._snapshot)
        names = dict.fromkeys(namer.short(name) for name, _ in namer.properties(first, scope))
        return f"{message}. One of their records has {', '.join(names) or 'no properties'}"

    def _edge_text(self, edges: Edges, edge: int) -> str:
        subject, label, target, record = (column.item(edge) for column in edges)
        triple = subject, self._snapshot.labels.predicates.item(label), target
        return f"the edge {' '.join(map(self._name, triple))} (record {self._name(record)})"

    def _name(self, number: int) -> str:
        return self._request.namer().short(self._terms.term(number))

    def _text(self, path: t.Path) -> str:
        return to_text(path, self._request.prefixes)
