"""Makes the snapshot that has one more view on.

It holds the stored edges and the view's in one adjacency, so every search and scan runs on it
unchanged. The merge is linear but for sorting the view's edges, and works on a range of vertices at
a time, so that under a memory limit the result can lie in a file.
"""

import uuid
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    Bools,
    Ints,
    check_size,
    distinct,
    frozen,
    sorted_edges,
    unpatched,
)
from rdfreach.graph.derivation import Derivation, view_graph
from rdfreach.graph.dictionary import Dictionary, dictionary_arrays
from rdfreach.graph.labels import Labels, Role
from rdfreach.graph.rows import Batch, batches
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.graph.spill import SpillAllocator
from rdfreach.views.source import Derived, Source, Triples
from rdfreach.views.summary import summary_arrays
from rdfreach.vocabulary import RDF

_TERM_ARRAYS = ("term_text", "term_starts", "bucket_starts", "bucket_terms")
_CHUNK_TERMS = 1 << 17
# The hash table keeps its size until it has this many terms for each bucket.
_MOST_TERMS_PER_BUCKET = 3
_ROLE_BITS = 3


def with_view(source: Source, view: Derived, allocator: SpillAllocator) -> Snapshot:
    """The source's snapshot with the view's triples, less those that its scope has already."""
    old = source.snapshot
    derivation = _derivation(old, source.name, view)
    triples, roles = _new_triples(source, view)
    terms = _term_arrays(old, list(source.new_terms), allocator)
    # The old edges, with an empty row for each new term.
    widened = replace(old, dictionary=Dictionary(terms))
    check_size(old.edge_count + triples.size, widened.vertex_count)

    relabelling = _Relabelling(widened, derivation, triples, roles, allocator)
    added = _AddedEdges(triples, relabelling.of_view, widened.vertex_count)
    edge_count = 2 * (old.edge_count + triples.size)
    block = allocator.block(8 * edge_count + 8 * widened.vertex_count + 4)
    offsets = block.zeros(2 * widened.vertex_count + 1, np.uint32)
    edges = block.empty(edge_count, np.int64)
    bounds = [0]
    for (low, high), parts in groupby(batches(widened), lambda batch: batch[:2]):
        source.deadline.check()
        _fill(offsets[2 * low : 2 * high + 1], edges, parts, relabelling, *added.of(low, high))
        bounds.append(high)

    labels, adjacency = relabelling.labels, unpatched(offsets, edges)
    arrays = {
        **terms,
        "label_predicates": labels.predicates,
        "label_graphs": labels.graphs,
        "label_roles": labels.roles,
        "offsets": adjacency.offsets,
        "edges": adjacency.edges,
        **summary_arrays(adjacency, bounds, len(labels), allocator, source.deadline),
        **derivation.arrays(),
    }
    return Snapshot.from_arrays(arrays, Version(uuid.uuid4().hex))


def _derivation(old: Snapshot, name: str, view: Derived) -> Derivation:
    before = old.derivation or Derivation((), *old.stored_terms)
    return before._replace(
        names=(*before.names, name), left_out=before.left_out.union(view.left_out)
    )


def _new_triples(source: Source, view: Derived) -> tuple[Triples, Ints]:
    firsts = view.triples.firsts(view.roles)
    kept = firsts[~source.are_asserted(view.triples.where(firsts))]
    source.check(len(kept))
    roles = np.full(len(kept), Role.PLAIN) if view.roles is None else view.roles[kept]
    return view.triples.where(kept), roles


class _Relabelling:
    """The new table of labels, in which those of one predicate are next to each other."""

    def __init__(
        self,
        old: Snapshot,
        derivation: Derivation,
        triples: Triples,
        roles: Ints,
        allocator: SpillAllocator,
    ) -> None:
        left_out = derivation.left_out
        self._hides = bool(len(left_out.vertices) or len(left_out.terminal))
        count = old.vertex_count if self._hides else 0
        block = allocator.block(2 * count)
        self._is_left_out, self._is_terminal = (block.zeros(count, np.bool_) for _ in range(2))
        self._is_left_out[left_out.vertices] = True
        self._is_terminal[left_out.terminal] = True
        self._type = old.dictionary.find_iri(RDF + "type")
        self._old_predicates = old.labels.predicates

        has_hidden = np.zeros(len(old.labels), np.bool_)
        if self._hides:
            for batch in batches(old):
                has_hidden[batch.edges[self._hidden_in(batch)] >> LABEL_SHIFT] = True
            roles = np.where(self._hidden(*triples), roles | Role.LEFT_OUT, roles)
        own_keys = triples.predicates << _ROLE_BITS | roles
        kinds, graph = distinct(own_keys), view_graph(len(derivation.names) - 1)
        own = [(key >> _ROLE_BITS, graph, key % (1 << _ROLE_BITS)) for key in kinds.tolist()]
        columns = (c.tolist() for c in (old.labels.predicates, old.labels.graphs, old.labels.roles))
        kept = list(zip(*columns, strict=True))
        hidden = [
            (*label[:2], label[2] | Role.LEFT_OUT) if has else label
            for label, has in zip(kept, has_hidden.tolist(), strict=True)
        ]
        table = sorted({*kept, *hidden, *own, *((*label[:2], Role.PLAIN) for label in own)})
        numbers = {label: number for number, label in enumerate(table)}
        self._kept, self._as_hidden, of_kind = (
            np.array([numbers[label] for label in labels], np.int64)
            for labels in (kept, hidden, own)
        )
        self.of_view = of_kind[kinds.searchsorted(own_keys)]
        self.labels = Labels(*np.array(table, np.int64).reshape(-1, 3).T.copy())

    def of_batch(self, batch: Batch) -> Ints:
        """The new label of each old edge."""
        labels = batch.edges >> LABEL_SHIFT
        if not self._hides:
            return self._kept[labels]
        return np.where(self._hidden_in(batch), self._as_hidden[labels], self._kept[labels])

    def _hidden_in(self, batch: Batch) -> Bools:
        near, far = (batch.rows >> 1) + batch.low, batch.edges & NEIGHBOUR_MASK
        is_forward = batch.rows & 1 == FORWARD
        predicates = self._old_predicates[batch.edges >> LABEL_SHIFT]
        return self._hidden(
            np.where(is_forward, near, far), predicates, np.where(is_forward, far, near)
        )

    def _hidden(self, subjects: Ints, predicates: Ints, objects: Ints) -> Bools:
        # A path may start at a terminal vertex, and a thing keeps its class.
        leads_in = self._is_terminal[objects] & (predicates != self._type)
        return self._is_left_out[subjects] | self._is_left_out[objects] | leads_in


class _AddedEdges:
    """A view's edges in both directions, in the order of their rows."""

    def __init__(self, triples: Triples, labels: Ints, vertex_count: int) -> None:
        rows = np.concatenate([2 * triples.subjects + FORWARD, 2 * triples.objects + BACKWARD])
        self._rows = np.sort(rows)
        far = np.concatenate([triples.objects, triples.subjects])
        self._edges = sorted_edges(rows, np.concatenate([labels, labels]), far, vertex_count)

    def of(self, low: int, high: int) -> tuple[Ints, Ints]:
        """The rows, counted from `2 * low`, and the edges of a range of vertices."""
        span = slice(*self._rows.searchsorted([2 * low, 2 * high]))
        return self._rows[span] - 2 * low, self._edges[span]


def _fill(
    offsets: NDArray[np.uint32],
    edges: Ints,
    parts: Iterator[Batch],
    relabelling: _Relabelling,
    rows: Ints,
    added: Ints,
) -> None:
    """Write the rows of one range of vertices, which begin at `offsets[0]`."""
    start, row_count = int(offsets[0]), len(offsets) - 1
    degrees = np.bincount(rows, minlength=row_count)
    if row_count > 2:
        (batch,) = parts
        offsets[1:] = start + np.cumsum(degrees + np.bincount(batch.rows, minlength=row_count))
        far = np.concatenate([batch.edges, added]) & NEIGHBOUR_MASK
        edges[start : offsets[-1]] = sorted_edges(
            np.concatenate([batch.rows, rows]),
            np.concatenate([relabelling.of_batch(batch), added >> LABEL_SHIFT]),
            far,
            max(int(far.max(initial=0)), row_count),
        )
        return
    # One vertex may have more edges than fit in memory, so they are sorted where they lie.
    forward = int(degrees[FORWARD])
    edges[start : start + forward] = added[:forward]
    end = start + forward
    for batch in parts:
        relabelled = relabelling.of_batch(batch) << LABEL_SHIFT | batch.edges & NEIGHBOUR_MASK
        edges[end : end + len(relabelled)] = relabelled
        end += len(relabelled)
        degrees += np.bincount(batch.rows, minlength=row_count)
    offsets[1:] = start + np.cumsum(degrees)
    edges[end : offsets[2]] = added[forward:]
    edges[start : offsets[1]].sort()
    edges[offsets[1] : offsets[2]].sort()


def _term_arrays(
    old: Snapshot, new_terms: list[bytes], allocator: SpillAllocator
) -> Mapping[str, NDArray[Any]]:
    """The arrays of the old dictionary, its recent terms and then the new ones."""
    dictionary, texts = old.dictionary, old.dictionary.added() + new_terms
    if not texts:
        return {name: old.base[name] for name in _TERM_ARRAYS}
    known, old_starts, old_terms = dictionary.stored_count, *map(old.base.get, _TERM_ARRAYS[2:])
    assert old_starts is not None and old_terms is not None
    count, bucket_count = known + len(texts), len(old_starts) - 1
    if count > _MOST_TERMS_PER_BUCKET * bucket_count:
        return dictionary_arrays(dictionary.texts_of(np.arange(known)) + texts)

    tail = np.frombuffer(b"".join(texts), np.uint8)
    text_size = len(dictionary.text) + len(tail)
    block = allocator.block(text_size + 12 * count + 4 * bucket_count + 12)
    text, starts = block.empty(text_size, np.uint8), block.empty(count + 1, np.int64)
    np.concatenate([dictionary.text, tail], out=text)
    ends = len(dictionary.text) + np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)))
    np.concatenate([dictionary.starts, ends], out=starts)

    buckets = np.fromiter(map(crc32, texts), np.int64, len(texts)) % bucket_count
    order = np.argsort(buckets, kind="stable")
    buckets = buckets[order]
    bucket_starts, bucket_terms = (block.empty(n, np.uint32) for n in (bucket_count + 1, count))
    for low in range(0, bucket_count + 1, _CHUNK_TERMS):
        numbers = np.arange(low, min(low + _CHUNK_TERMS, bucket_count + 1))
        bucket_starts[numbers] = old_starts[numbers] + buckets.searchsorted(numbers)
    # A new term goes to the front of its bucket, and moves the old ones after it up by one.
    fronts = old_starts[buckets].astype(np.int64)
    bucket_terms[fronts + np.arange(len(texts))] = known + order
    for low in range(0, known, _CHUNK_TERMS):
        places = np.arange(low, min(low + _CHUNK_TERMS, known))
        bucket_terms[places + fronts.searchsorted(places, "right")] = old_terms[places]
    arrays = map(frozen, (text, starts, bucket_starts, bucket_terms))
    return dict(zip(_TERM_ARRAYS, arrays, strict=True))
