"""The undirected graph that connections are made of, derived once from a snapshot."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from rdfreach.cache import Cache
from rdfreach.connect.usable import NOTHING_ASKED, Asked, Usable
from rdfreach.connect.workspace import Workspace
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import LABEL_SHIFT, NEIGHBOUR_MASK, Bools, Ints, distinct
from rdfreach.graph.labels import Scope
from rdfreach.graph.pool import ScratchPool
from rdfreach.graph.rows import Batch, batches
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.spill import UNLIMITED, SpillAllocator

T = TypeVar("T")

_CHUNK_ARCS = 1 << 17
_BYTES_PER_ARC, _BYTES_PER_VERTEX = 8, 12
_KEPT_PER_SNAPSHOT = 8
_IDLE_WORKSPACES = 8
_HUB_STEPS_PER_DOUBLING = 4


class Arcs(NamedTuple):
    """A network's rows, as kernels see them. A triple is two arcs, one in the row of each end.

    A tag is twice the predicate's place in `Network.predicates`, plus one in the object's row.
    A row lists the open neighbours in order, then the closed ones in order.
    """

    starts: NDArray[np.uint32]
    ends: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    tags: NDArray[np.uint32]
    passages: Bools  # whether the row has two different neighbours


@dataclass(frozen=True, eq=False)
class Network:
    """The undirected graph that one keyword search runs on.

    A closed vertex (a class or a literal) joins triples only if it is a keyword.
    """

    open_arcs: Arcs  # rows end before their closed neighbours
    all_arcs: Arcs
    closed: Bools
    hubness: NDArray[np.uint8]  # grows with the logarithm of the number of open neighbours
    remoteness: NDArray[np.uint8]  # tie costs that favour hubs, where later paths may well join
    predicates: Ints  # term numbers, in order
    allocator: SpillAllocator  # for what searches need
    workspaces: ScratchPool[Workspace] = field(
        default_factory=lambda: ScratchPool(_IDLE_WORKSPACES)
    )

    @property
    def arc_count(self) -> int:
        return len(self.all_arcs.neighbours)

    @cached_property
    def predicate_places(self) -> dict[int, int]:
        return {term: place for place, term in enumerate(self.predicates.tolist())}


def derived(snapshot: Snapshot, key: Hashable, make: Callable[[], T]) -> T:
    """`make()`, remembered while the snapshot lives. The result must not refer to it."""
    kept = snapshot.memo.get_or_make(derived, lambda: Cache(_KEPT_PER_SNAPSHOT))
    return kept.get_or_make(key, make)


def network_of(
    snapshot: Snapshot,
    scope: Scope,
    predicates: frozenset[int] | None,
    through_values: bool,
    deadline: Deadline,
    allocator: SpillAllocator = UNLIMITED,
    asked: Asked = NOTHING_ASKED,
) -> Network:
    """The triples of the scope with these predicates (None is any), less the schema."""

    def make() -> Network:
        usable = Usable(snapshot, scope, predicates, through_values, asked, deadline, allocator)
        terms = distinct(snapshot.labels.predicates[usable.labels])
        keys = _Keys(terms.searchsorted(snapshot.labels.predicates), usable, len(terms))
        return _build(snapshot, keys, terms, deadline, allocator)

    return derived(snapshot, ("network", scope, predicates, through_values, asked), make)


class _Keys:
    """An arc as one integer that sorts into its place: vertex, closed or not, neighbour, tag."""

    def __init__(self, places: Ints, usable: Usable, predicate_count: int) -> None:
        self.closed = usable.closed
        self.tag_bits = (2 * predicate_count).bit_length()
        self.vertex_bits = len(self.closed).bit_length()
        self.most_vertices = 1 << max(0, 62 - self.tag_bits - self.vertex_bits)
        self._places = places
        self._usable = usable

    def of(self, batch: Batch) -> Ints:
        low, _, _, rows, edges = batch
        far, labels = edges & NEIGHBOUR_MASK, edges >> LABEL_SHIFT
        kept, place = self._usable.triples(rows + 2 * low, labels, far), self._places[labels]
        pairs = (rows & ~1 | self.closed[far]) << self.vertex_bits | far
        return (pairs << self.tag_bits | 2 * place | rows & 1)[kept]

    def in_order(
        self, batch: Batch, following: Iterator[Batch], allocator: SpillAllocator
    ) -> Iterator[Ints]:
        """The keys of the batch's vertices, without repeats: a triple may be in several graphs."""
        if len(batch.edges) == batch.total:
            yield distinct(self.of(batch))
            return
        keys, used, seen = allocator.block(8 * batch.total).empty(batch.total, np.int64), 0, 0
        for piece in chain([batch], following):
            own = self.of(piece)
            keys[used : used + len(own)] = own
            used, seen = used + len(own), seen + len(piece.edges)
            if seen == batch.total:
                break
        keys[:used].sort()
        for start in range(0, used, _CHUNK_ARCS):
            part = keys[start : min(start + _CHUNK_ARCS, used)]
            yield part[np.diff(part, prepend=keys[start - 1] if start else -1) != 0]


def _build(
    snapshot: Snapshot, keys: _Keys, predicates: Ints, deadline: Deadline, allocator: SpillAllocator
) -> Network:
    count = snapshot.vertex_count
    most_arcs = len(snapshot.adjacency.edges) + len(snapshot.adjacency.patch_edges)
    block = allocator.block(_BYTES_PER_ARC * most_arcs + _BYTES_PER_VERTEX * count)
    neighbours, tags = (block.empty(most_arcs, np.uint32) for _ in range(2))
    starts, open_ends = block.zeros(count + 1, np.uint32), block.empty(count, np.uint32)
    passages, open_passages = (block.empty(count, np.bool_) for _ in range(2))
    hubness, remoteness = (block.empty(count, np.uint8) for _ in range(2))
    used = 0
    pending = batches(snapshot, keys.most_vertices)
    for batch in pending:
        deadline.check()
        low, high = batch.low, batch.high
        # Per vertex and kind of neighbour, open or closed: how many arcs, how many neighbours.
        arc_counts, neighbour_counts = np.zeros((2, 2 * (high - low)), np.int64)
        first_arc, last_pair = used, -1
        for part in keys.in_order(batch, pending, allocator):
            pairs, span = part >> keys.tag_bits, slice(used, used + len(part))
            tags[span] = part & (1 << keys.tag_bits) - 1
            neighbours[span] = pairs & (1 << keys.vertex_bits) - 1
            halves, is_first = pairs >> keys.vertex_bits, np.diff(pairs, prepend=last_pair) != 0
            arc_counts += np.bincount(halves, minlength=len(arc_counts))
            neighbour_counts += np.bincount(halves[is_first], minlength=len(arc_counts))
            used, last_pair = span.stop, pairs[-1] if len(pairs) else last_pair

        ends, open_neighbours = first_arc + arc_counts.cumsum(), neighbour_counts[::2]
        open_ends[low:high], starts[low + 1 : high + 1] = ends[::2], ends[1::2]
        open_passages[low:high] = open_neighbours > 1
        passages[low:high] = open_neighbours + neighbour_counts[1::2] > 1
        hubness[low:high] = _HUB_STEPS_PER_DOUBLING * np.log2(np.maximum(open_neighbours, 1))

    np.invert(hubness, out=remoteness)
    all_arcs = Arcs(starts, starts[1:], neighbours[:used], tags[:used], passages)
    open_arcs = all_arcs._replace(ends=open_ends, passages=open_passages)
    return Network(open_arcs, all_arcs, keys.closed, hubness, remoteness, predicates, allocator)
