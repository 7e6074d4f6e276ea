"""A snapshot from an earlier one and the quads loaded since, without reading Oxigraph."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, count
from typing import Any, NamedTuple

import numpy as np
import pyoxigraph as ox
from numpy.typing import NDArray

from rdfreach.graph.adjacency import (
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    Adjacency,
    Ints,
    build_adjacency,
    distinct,
    folded,
    unpatched,
)
from rdfreach.graph.canonical import CANONICAL, XSD_TYPED, stored_texts
from rdfreach.graph.dictionary import dictionary_arrays
from rdfreach.graph.labels import DEFAULT_GRAPH, Labels
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import decode, encode

_QUOTE = ord('"')
_BATCH = 1 << 14


class NumberedQuads(NamedTuple):
    """Quads as rows of four places in `texts`. The default graph is DEFAULT_GRAPH.

    Rows may repeat, and literals need not be in the form that Oxigraph stores.
    """

    texts: list[bytes]
    rows: NDArray[np.int32]
    are_distinct: bool = True  # the texts

    @classmethod
    def of(cls, quads: Sequence[ox.Quad]) -> "NumberedQuads":
        """For a few quads. `QuadNumbering` is far faster, once its kernels are loaded."""
        numbers: dict[Any, int] = defaultdict(count().__next__, {ox.DefaultGraph(): DEFAULT_GRAPH})
        terms = (term for q in quads for term in (q.subject, q.predicate, q.object, q.graph_name))
        rows = np.fromiter(map(numbers.__getitem__, terms), np.int32).reshape(-1, 4)
        return cls(list(map(encode, list(numbers)[1:])), rows)

    def quads(self) -> Iterator[ox.Quad]:
        """The rows as pyoxigraph's objects."""
        terms: list[Any] = [*map(decode, self.texts), ox.DefaultGraph()]
        for start in range(0, len(self.rows), _BATCH):
            columns = self.rows[start : start + _BATCH].T.tolist()
            yield from map(ox.Quad, *(map(terms.__getitem__, column) for column in columns))


def merged_snapshot(
    base: Snapshot, loads: Sequence[NumberedQuads], check: Callable[[], None] = lambda: None
) -> Snapshot:
    """What `build_snapshot` would give for a store that held `base` and then took these loads.

    `check` is called now and then, and may raise.
    """
    parts = [_numbered(base)] if base.edge_count else []
    parts += [_as_stored(load, check) for load in loads]
    texts, rows, _ = parts[0] if len(parts) == 1 and parts[0].are_distinct else _united(parts)
    del parts
    check()
    labels, table = _labelled(texts, rows)
    adjacency = _without_repeats(build_adjacency(rows[:, 0], labels, rows[:, 2], len(texts)))
    check()
    terms = dictionary_arrays(texts)
    del texts, rows, labels
    check()
    return Snapshot.assemble(terms, table, adjacency)


def _numbered(snapshot: Snapshot) -> NumberedQuads:
    """Its quads, without the terms that deletions left behind."""
    offsets, edges, *_ = folded(snapshot.adjacency, snapshot.vertex_count)
    degrees = np.diff(offsets)
    edges = edges[np.repeat(np.arange(len(degrees)) & 1 == FORWARD, degrees)]
    rows, labels = np.empty((len(edges), 4), np.int32), edges >> LABEL_SHIFT
    rows[:, 0] = np.repeat(np.arange(snapshot.vertex_count), degrees[FORWARD::2])
    rows[:, 1], rows[:, 3] = snapshot.labels.predicates[labels], snapshot.labels.graphs[labels]
    rows[:, 2] = edges & NEIGHBOUR_MASK
    is_used = np.zeros(snapshot.vertex_count + 1, np.bool_)  # The last is for DEFAULT_GRAPH.
    is_used[rows] = True
    dictionary = snapshot.dictionary
    texts = dictionary.texts_of(np.arange(dictionary.stored_count)) + dictionary.added()
    places = is_used[:-1].cumsum() - 1
    return NumberedQuads(list(compress(texts, is_used.tolist())), _renumbered(rows, places))


def _renumbered(rows: NDArray[np.int32], places: NDArray[np.integer]) -> NDArray[np.int32]:
    return np.append(places, DEFAULT_GRAPH).astype(np.int32)[rows]


def _as_stored(load: NumberedQuads, check: Callable[[], None]) -> NumberedQuads:
    texts = load.texts
    typed = [place for place, text in enumerate(texts) if _QUOTE in text and XSD_TYPED in text]
    doubtful = [place for place in typed if not CANONICAL.fullmatch(texts[place])]
    changed: dict[int, bytes] = {}
    for start in range(0, len(doubtful), _BATCH):
        check()
        batch = {place: texts[place] for place in doubtful[start : start + _BATCH]}
        changed |= {place: text for place, text in stored_texts(batch) if text != texts[place]}
    if not changed:
        return load
    texts = texts.copy()
    for place, text in changed.items():
        texts[place] = text
    return NumberedQuads(texts, load.rows, are_distinct=False)


def _united(parts: Sequence[NumberedQuads]) -> NumberedQuads:
    numbers: dict[bytes, int] = defaultdict(count().__next__)
    rows = [
        _renumbered(part.rows, np.fromiter(map(numbers.__getitem__, part.texts), np.int64))
        for part in parts
    ]
    return NumberedQuads(list(numbers), np.concatenate(rows))


def _labelled(texts: list[bytes], rows: NDArray[np.int32]) -> tuple[Ints, Labels]:
    """Each row's label, and the labels, in the order of their predicates' IRIs."""
    used = np.flatnonzero(np.bincount(rows[:, 1])).tolist()
    predicates = np.array(sorted(used, key=lambda number: texts[number][:-1]), np.int64)
    ranks = np.zeros(len(texts), np.int64)
    ranks[predicates] = np.arange(len(predicates))
    labels = ranks[rows[:, 1]]
    if rows[:, 3].max(initial=DEFAULT_GRAPH) == DEFAULT_GRAPH:
        return labels, Labels(predicates, np.full(len(predicates), DEFAULT_GRAPH, np.int64))
    keys = labels << LABEL_SHIFT | rows[:, 3] - DEFAULT_GRAPH
    pairs = distinct(keys)
    graphs = (pairs & NEIGHBOUR_MASK) + DEFAULT_GRAPH
    return pairs.searchsorted(keys), Labels(predicates[pairs >> LABEL_SHIFT], graphs)


def _without_repeats(adjacency: Adjacency) -> Adjacency:
    offsets, edges, *_ = adjacency
    is_new = np.ones(len(edges) + 1, np.bool_)
    np.not_equal(edges[1:], edges[:-1], out=is_new[1:-1])
    is_new[offsets] = True
    if not len(repeats := np.flatnonzero(~is_new)):
        return adjacency
    return unpatched(offsets - repeats.searchsorted(offsets).astype(np.uint32), edges[is_new[:-1]])
