"""The join with a closure or a PATH clause. Importing this module imports numba."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.hashing import factorize
from rdfreach.execution.operators.by_graph import ByGraph, in_columns
from rdfreach.execution.operators.hash_join import Buckets
from rdfreach.execution.path_queries import conditions_of, path_query_for
from rdfreach.execution.path_search import PathSearch
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Ints
from rdfreach.indexes.choice import check_one_sided
from rdfreach.paths.enumeration import Selector
from rdfreach.paths.traversal import NO_PATH
from rdfreach.planner import plan as p
from rdfreach.planner.searches import inputs_of, path_of
from rdfreach.syntax import tree as t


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
        edges = [variable.name for variable in clause.edges]
        names: list[Any] = [*free, *(name for n, name in each.items() if n not in given)]
        integers = {*range(len(names), len(names) + len(counts)), len(names) + len(counts) + 3}
        rows = self._walk_rows(search, batch.size, sources, targets, given, tuple(each))
        for places, *columns in in_columns(rows):
            for at in integers.intersection(range(len(columns))):
                ids = self._run.terms.integer_ids(columns[at])
                columns[at] = np.where(columns[at] == UNBOUND, UNBOUND, ids)
            yield batch.take(places).unified(zip(names + counts + edges, columns, strict=True))

    def _walk_rows(
        self,
        search: PathSearch,
        size: int,
        sources: Ints | None,
        targets: Ints | None,
        given: dict[int, Ints],
        each: tuple[int, ...],
    ) -> Iterator[Sequence[int]]:
        """The row's place, a free end, the VIA EACH vertices, length, id, and the edge's cells."""
        clause = self._clause
        assert clause is not None
        selector, width = Selector(clause.all_shortest, clause.top), len(clause.edges)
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
                    key = search.graphs.default, met, *walk.vertices, *walk.moves
                    cells.append(self._path_numbers.setdefault(key, len(self._path_numbers)))
                if not width or not walk.moves:
                    yield cells + [UNBOUND] * width
                    continue
                for place, edge in enumerate(search.edges_of(walk)):
                    yield cells + [*edge, place][:width]


def _is_listing(search: t.Triple | t.PathClause) -> bool:
    """Whether its rows are paths or their edges, and not just pairs of ends."""
    if not isinstance(search, t.PathClause):
        return False
    has_each = any(via.each for via in search.via)
    return bool(search.edges or search.id or search.top or search.all_shortest or has_each)


def _search_in(search: t.Triple | t.PathClause, run: Run, graphs: Graphs) -> PathSearch:
    has_constant = type(search.subject) is not t.Var or type(search.object) is not t.Var
    takes_any_term = has_constant and (
        isinstance(search, t.PathClause) or _matches_any_term(path_of(search))
    )
    path_query = path_query_for(run.request, conditions_of(search), graphs)
    return PathSearch(run.request, run.terms, path_query, graphs, only_nodes=not takes_any_term)


def _matches_any_term(path: t.Path) -> bool:
    """Whether the path leads from a term that is not in the graph to that term itself.

    Fitting a walk of no edges is not enough. `:p*/:q*` fits one, but SPARQL joins the two steps on
    a variable, and `?v :q* ?end` gives only nodes of the graph. So no sequence does.
    """
    match path:
        case t.Repeat():
            return path.least == 0 or _matches_any_term(path.path)
        case t.Inverse():
            return _matches_any_term(path.path)
        case t.Alternative():
            return any(map(_matches_any_term, path.parts))
    return False
