"""The index join with one triple pattern, in Oxigraph: the leaf where there is no snapshot."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfreach.execution.batch import Batch
from rdfreach.execution.hashing import distinct_rows
from rdfreach.execution.operators.hash_join import Buckets
from rdfreach.execution.run import Run
from rdfreach.planner import plan as p
from rdfreach.syntax import tree as t

_FIRST_CHUNK, _LARGEST_CHUNK = 64, 1 << 13
_PLACES = ("subject", "predicate", "object", "graph_name")
_NODE = ox.NamedNode | ox.BlankNode


class OxigraphScan:
    """Asks Oxigraph once for each distinct tuple of the values that the rows bring."""

    def __init__(self, operator: p.Scan, run: Run, keep: p.Names) -> None:
        triple, graph, request = operator.triple, operator.graph, run.request
        self._run = run
        predicate = triple.predicate
        negated = predicate.forward if type(predicate) is t.Negated else ()
        self._left_out = {ox.NamedNode(iri.value) for iri in negated}
        parts: list[Any] = [triple.subject, predicate, triple.object, graph]
        self._names = {at: part.name for at, part in enumerate(parts) if type(part) is t.Var}
        self._constants = [
            None if type(part) in (t.Var, t.Negated) else run.terms.term(run.terms.constant(part))
            for part in parts[:3]
        ]
        self._is_named = isinstance(graph, t.Var)
        graphs = (
            request.graphs.named if isinstance(graph, t.Var) else request.graphs_in(graph).default
        )
        self._graphs = None if graphs is None else dict.fromkeys(graphs)

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        terms = self._run.terms
        for part in batch.by_boundness(set(self._names.values())):
            given = {at: name for at, name in self._names.items() if name in part.columns}
            columns = [part.columns[name] for name in given.values()]
            tuples, codes = distinct_rows(columns, part.size, self._run.check)
            rows_of = Buckets(codes, self._run.check)
            values = zip(*map(terms.terms, tuples), strict=True) if given else [()]
            matches = (
                (code, quad)
                for code, known in enumerate(values)
                for quad in self._quads(dict(zip(given, known, strict=True)))
            )
            size = _FIRST_CHUNK
            while chunk := list(islice(matches, size)):
                size = min(8 * size, _LARGEST_CHUNK)
                found = [
                    (name, terms.ids_of([getattr(quad, _PLACES[at]) for _, quad in chunk]))
                    for at, name in self._names.items()
                    if at not in given
                ]
                for places, rows in rows_of.matches(np.array([code for code, _ in chunk])):
                    yield part.take(rows).unified((name, ids[places]) for name, ids in found)

    def _quads(self, known: dict[int, Any]) -> Iterator[ox.Quad]:
        self._run.check()
        subject, predicate, target = (known.get(at, c) for at, c in enumerate(self._constants))
        if not isinstance(subject, _NODE | None) or not isinstance(predicate, ox.NamedNode | None):
            return
        graphs = self._graphs
        if (graph := known.get(3)) is not None:
            is_visible = isinstance(graph, _NODE) and (graphs is None or graph in graphs)
            graphs = {graph: None} if is_visible else {}
        only = next(iter(graphs)) if graphs is not None and len(graphs) == 1 else None
        store = self._run.request.core.database.oxigraph
        for count, quad in enumerate(store.quads_for_pattern(subject, predicate, target, only)):
            if not count % _LARGEST_CHUNK:
                self._run.check()
            if self._left_out and quad.predicate in self._left_out:
                continue
            if only is not None or self._counts(quad, graphs):
                yield quad

    def _counts(self, quad: ox.Quad, graphs: dict[Any, None] | None) -> bool:
        """Of the graphs merged into the default graph, only one gives each triple."""
        if graphs is not None and quad.graph_name not in graphs:
            return False
        if self._is_named:
            return type(quad.graph_name) is not ox.DefaultGraph
        copies = self._run.request.core.database.oxigraph.quads_for_pattern(*quad.triple)
        holders = (copy.graph_name for copy in copies)
        return quad.graph_name == next(g for g in holders if graphs is None or g in graphs)
