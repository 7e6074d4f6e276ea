"""What the searching operators share: a search is made for each graph that it runs in."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np

from rdfreach.cache import Cache
from rdfreach.execution.batch import Batch
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.hashing import factorize, groups_of
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Ints
from rdfreach.planner import plan as p
from rdfreach.syntax import tree as t

T = TypeVar("T")

_LARGEST_CHUNK = 1 << 12


class ByGraph(Generic[T]):
    """One thing for each active graph. That of a fixed graph is made at once, errors and all."""

    def __init__(self, graph: p.ActiveGraph, run: Run, make: Callable[[Graphs], T]) -> None:
        self._run, self._make, self._made = run, make, Cache(64)
        self._column = graph.name if isinstance(graph, t.Var) else None
        self.fixed = None if isinstance(graph, t.Var) else make(run.request.graphs_in(graph))

    def split(self, batch: Batch) -> Iterator[tuple[T, Batch]]:
        """The rows of each graph, with its thing."""
        if self._column is None:
            yield self.fixed, batch  # type: ignore[misc]
            return
        run = self._run
        graphs, codes = factorize(batch.columns[self._column])
        for number, rows in zip(graphs.tolist(), groups_of(codes, run.check), strict=True):
            run.check()
            if (made := self._made.get(number)) is None:
                name: Any = run.terms.term(number)
                self._made.keep(number, made := self._make(run.request.graphs_in(name)))
            yield made, batch.take(rows)


def in_columns(rows: Iterable[Sequence[int]]) -> Iterator[list[Ints]]:
    """Rows of integers as chunks of columns, short ones first."""
    source, size = iter(rows), 1
    while chunk := list(islice(source, size)):
        yield list(np.array(chunk, np.int64).T.copy())
        size = min(8 * size, _LARGEST_CHUNK)
