"""The join with a closure or a PATH clause. Importing this module imports numba."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, repeat
from typing import Any, TypeVar

import numpy as np

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.edge_search import EdgeSearch
from rdfreach.execution.expressions.aggregates import Sum
from rdfreach.execution.expressions.vector import Vector
from rdfreach.execution.hashing import factorize
from rdfreach.execution.operators.by_graph import ByGraph
from rdfreach.execution.operators.hash_join import Buckets
from rdfreach.execution.path_queries import conditions_of, matches_any_term, path_query_for
from rdfreach.execution.path_search import PathSearch
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Ints, runs
from rdfreach.indexes.choice import check_one_sided
from rdfreach.paths.enumeration import Selector
from rdfreach.paths.query import Walk
from rdfreach.paths.traversal import NO_PATH
from rdfreach.planner import plan as p
from rdfreach.planner.searches import inputs_of, path_of
from rdfreach.syntax import tree as t

T = TypeVar("T")

_MOST_WALKS = 1 << 10


class PathJoin:
    """Searches from the ends that each row binds; with neither, from every possible start.

    As in SPARQL, the empty path matches a constant end whatever it is, but between two variables
    only the subjects and objects of the graph.
    """

    def __init__(self, operator: p.PathJoin, run: Run, keep: p.Names) -> None:
        search = operator.search
        self._run, self._keep = run, keep | operator.reads if _is_listing(search) else keep
        self._clause = search if isinstance(search, t.PathClause) else None
        self._subject, self._object = (
            end.name if type(end) is t.Var else run.terms.constant(end)
            for end in (search.subject, search.object)
        )
        self._inputs = [variable.name for variable in inputs_of(search)]
        self._length = self._clause and self._clause.length and self._clause.length.name
        self._keep |= {self._length} if self._length else set()
        self._lists_walks = _is_listing(search)
        # The number of each path under ID: steady however often a pair comes up.
        self._path_numbers: dict[object, int] = {}
        self._searches = ByGraph(operator.graph, run, partial(_search_in, search, run))

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        for search, rows in self._searches.split(batch):
            for part in rows.by_boundness(self._inputs):
                yield from self._join(search, part)

    def _join(self, search: PathSearch, batch: Batch) -> Iterator[Batch]:
        sources, targets = (
            batch.columns.get(end) if isinstance(end, str) else np.full(batch.size, end)
            for end in (self._subject, self._object)
        )
        if sources is None or targets is None:
            check_one_sided(self._run.request)
        if sources is None and targets is None:
            starts = search.possible_starts
            for rows, at in batch.times(len(starts), self._run.first):
                yield from self._join(search, rows.unified([(str(self._subject), starts[at])]))
        elif self._lists_walks:
            yield from self._walks(search, batch, sources, targets)
        elif sources is not None and targets is not None:
            yield self._tested(search, batch.only(self._keep), sources, targets)
        else:
            origins: Any = targets if sources is None else sources
            yield from self._reached(search, batch.only(self._keep), origins, sources is None)

    def _tested(self, search: PathSearch, batch: Batch, sources: Ints, targets: Ints) -> Batch:
        if not self._length:
            return batch.where(search.connected_many(sources, targets))
        lengths = search.lengths(sources, targets)
        rows = np.flatnonzero(lengths != NO_PATH)
        return batch.take(rows).unified(
            [(self._length, self._run.terms.integer_ids(lengths[rows]))]
        )

    def _reached(
        self, search: PathSearch, batch: Batch, origins: Ints, backward: bool
    ) -> Iterator[Batch]:
        """Rows that share an origin share its search."""
        free = str(self._subject if backward else self._object)
        different, codes = factorize(origins)
        rows_of = None if len(different) == batch.size else Buckets(codes, self._run.check)
        starts = origins if rows_of is None else different
        for places, ends, lengths in search.reach(starts, backward, bool(self._length)):
            added = [(free, ends)] if free in self._keep else []
            if self._length:
                added.append((self._length, self._run.terms.integer_ids(lengths)))
            if rows_of is None:
                yield batch.take(places).unified(added)
                continue
            for at, rows in rows_of.matches(places, self._run.first):
                yield batch.take(rows).unified((name, ids[at]) for name, ids in added)

    def _walks(
        self, search: PathSearch, batch: Batch, sources: Ints | None, targets: Ints | None
    ) -> Iterator[Batch]:
        clause = self._clause
        assert clause is not None
        each = {n: via.variable.name for n, via in enumerate(clause.via) if via.each}
        given = {n: batch.columns[name] for n, name in each.items() if name in batch.columns}
        free = [self._subject] * (sources is None) + [self._object] * (targets is None)
        counts = [variable.name for variable in (clause.length, clause.id) if variable]
        names: list[Any] = [*free, *(name for n, name in each.items() if n not in given), *counts]
        found = self._walk_rows(search, batch.size, sources, targets, given, tuple(each))
        for chunk in _in_chunks(found, is_costly=clause.edge_options is not None):
            rows, walks = zip(*chunk, strict=True)
            places, *columns = np.array(rows, np.int64).T.copy()
            for at in range(len(names) - len(counts), len(names)):
                columns[at] = self._run.terms.integer_ids(columns[at])
            added = list(zip(names, columns, strict=True))
            if clause.cost:
                added.append((clause.cost.name, self._costs(search, walks)))
            if clause.edges:
                of_walk, cells = self._edge_columns(search, walks, len(clause.edges))
                places, added = places[of_walk], [(name, ids[of_walk]) for name, ids in added]
                added += zip((variable.name for variable in clause.edges), cells, strict=True)
            yield batch.take(places).unified(added)

    def _walk_rows(
        self,
        search: PathSearch,
        size: int,
        sources: Ints | None,
        targets: Ints | None,
        given: dict[int, Ints],
        each: tuple[int, ...],
    ) -> Iterator[tuple[list[int], Walk]]:
        """Each walk, after the row's place, a free end, the VIA EACH vertices, length and id."""
        clause = self._clause
        assert clause is not None
        all_paths = clause.edge_options is not None and clause.edge_options.all_paths
        selector = Selector(clause.all_shortest, clause.top, all_paths)
        open_vias = tuple(number for number in each if number not in given)
        ends = (repeat(None) if known is None else known.tolist() for known in (sources, targets))
        for row, source, target in zip(range(size), *ends, strict=False):
            through = {number: column.item(row) for number, column in given.items()}
            for chosen, walk in search.walks(source, target, selector, through, open_vias):
                cells = [row]
                if source is None or target is None:
                    cells.append(walk.vertices[0 if source is None else -1])
                cells += chosen
                if clause.length:
                    cells.append(len(walk.moves))
                if clause.id:
                    met = frozenset((through | dict(zip(open_vias, chosen, strict=True))).items())
                    key = search.graphs.default, met, *walk.vertices, *(walk.edges or walk.moves)
                    cells.append(self._path_numbers.setdefault(key, len(self._path_numbers)))
                yield cells, walk

    def _edge_columns(
        self, search: PathSearch, walks: Sequence[Walk], width: int
    ) -> tuple[Ints, list[Ints]]:
        """For each edge, the place of its walk, and the first cells of (s, p, o, i, record).

        The empty walk has one row, with all of them UNBOUND.
        """
        lengths = np.array([len(walk.moves) for walk in walks])
        of_walk = np.repeat(np.arange(len(walks)), np.maximum(lengths, 1))
        is_edge, cells = lengths[of_walk] > 0, np.full((width, len(of_walk)), UNBOUND)
        triples = [edge for walk in walks for edge in search.edges_of(walk)]
        cells[:3, is_edge] = np.array(triples, np.int64).reshape(-1, 3).T
        if width > 3:
            cells[3, is_edge] = self._run.terms.integer_ids(runs(np.zeros_like(lengths), lengths))
        if width > 4:
            assert search.records is not None
            cells[4, is_edge] = search.records.graph.edges.records[_edge_numbers(walks)]
        return of_walk, list(cells)

    def _costs(self, search: PathSearch, walks: Sequence[Walk]) -> Ints:
        assert search.records is not None and search.records.cost is not None
        totals = Sum(False, self._run)
        totals.grow(len(walks))
        if len(ids := search.records.cost.values[_edge_numbers(walks)]):
            of_walk = np.repeat(np.arange(len(walks)), [len(walk.edges) for walk in walks])
            totals.add(of_walk, Vector(self._run.terms, ids))
        return totals.results(slice(0, len(walks)))


def _edge_numbers(walks: Sequence[Walk]) -> Ints:
    return np.array([edge for walk in walks for edge in walk.edges], np.int64)


def _in_chunks(found: Iterator[T], is_costly: bool) -> Iterator[list[T]]:
    """Growing chunks. Where the next path may take long, they grow slowly, for LIMIT's sake."""
    given = 0
    while chunk := list(
        islice(found, min(1 + (given // 16 if is_costly else 7 * given), _MOST_WALKS))
    ):
        yield chunk
        given += len(chunk)


def _is_listing(search: t.Triple | t.PathClause) -> bool:
    """Whether its rows are paths or their edges, and not just pairs of ends."""
    if not isinstance(search, t.PathClause):
        return False
    has_each = any(via.each for via in search.via)
    options = search.edge_options
    is_ranked = options and (options.all_paths or search.cost or search.length)
    return bool(
        search.edges or search.id or search.top or search.all_shortest or has_each or is_ranked
    )


def _search_in(search: t.Triple | t.PathClause, run: Run, graphs: Graphs) -> PathSearch:
    has_constant = type(search.subject) is not t.Var or type(search.object) is not t.Var
    takes_any_term = has_constant and (
        isinstance(search, t.PathClause) or matches_any_term(path_of(search))
    )
    path_query = path_query_for(run.request, conditions_of(search), graphs)
    arguments = run.request, run.terms, path_query, graphs
    if isinstance(search, t.PathClause) and search.edge_options:
        return EdgeSearch(*arguments, search.edge_options, only_nodes=not takes_any_term)
    return PathSearch(*arguments, only_nodes=not takes_any_term)
