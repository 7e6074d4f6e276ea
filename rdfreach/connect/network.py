"""The undirected graph that connections are made of, derived once from a snapshot."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.schema import class_vertices, schema_predicates, schema_vertices
from rdfreach.connect.workspace import Workspace
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import (
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    Adjacency,
    Bools,
    Ints,
    distinct,
    folded,
)
from rdfreach.graph.labels import Scope
from rdfreach.graph.rows import label_mask
from rdfreach.graph.snapshot import Snapshot

T = TypeVar("T")

_CHUNK_ARCS = 1 << 18
_KEPT_PER_SNAPSHOT = 8
_HUB_STEPS_PER_DOUBLING = 4

_derived: "WeakKeyDictionary[Snapshot, dict[Hashable, Any]]" = WeakKeyDictionary()
_derived_lock = threading.Lock()


class Arcs(NamedTuple):
    """What kernels see. Each triple is two arcs, one in the row of either end.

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
    """A closed vertex (a class or a literal) joins triples only if it is a keyword."""

    open_arcs: Arcs  # rows end before their closed neighbours
    all_arcs: Arcs
    closed: Bools
    hubness: NDArray[np.uint8]  # grows with the logarithm of the number of open neighbours
    predicates: Ints  # term numbers, in order
    idle_workspaces: list[Workspace] = field(default_factory=list)

    @property
    def arc_count(self) -> int:
        return len(self.all_arcs.neighbours)

    @cached_property
    def remoteness(self) -> NDArray[np.uint8]:
        """Tie costs that favour hubs, where later paths are likelier to join."""
        return ~self.hubness

    @cached_property
    def predicate_places(self) -> dict[int, int]:
        return {term: place for place, term in enumerate(self.predicates.tolist())}


def derived(snapshot: Snapshot, key: Hashable, make: Callable[[], T]) -> T:
    """`make()`, remembered while the snapshot lives. The result must not refer to it."""
    with _derived_lock:
        kept = _derived.setdefault(snapshot, {})
        if key in kept:
            kept[key] = kept.pop(key)
            return kept[key]
    made = make()
    with _derived_lock:
        kept[key] = made
        if len(kept) > _KEPT_PER_SNAPSHOT:
            del kept[next(iter(kept))]
    return made


def network_of(
    snapshot: Snapshot,
    scope: Scope,
    predicates: frozenset[int] | None,
    through_values: bool,
    deadline: Deadline,
) -> Network:
    """The triples of the scope with these predicates (None is any), less the schema."""

    def make() -> Network:
        schema, labels = schema_predicates(snapshot), snapshot.labels
        usable = (
            labels.other_than(schema, scope)
            if predicates is None
            else labels.of(predicates - schema, scope)
        )
        wanted = label_mask(usable, len(labels))
        terms = distinct(labels.predicates[wanted])
        closed = np.zeros(snapshot.vertex_count, np.bool_)
        if not through_values:
            closed = snapshot.dictionary.literal_mask() | class_vertices(snapshot, scope)
        return _build(
            folded(snapshot.adjacency, snapshot.vertex_count),
            np.where(wanted, terms.searchsorted(labels.predicates), -1),
            terms,
            closed,
            schema_vertices(snapshot, scope),
            deadline,
        )

    return derived(snapshot, ("network", scope, predicates, through_values), make)


def _build(
    adjacency: Adjacency,
    places: Ints,
    predicates: Ints,
    closed: Bools,
    left_out: Bools,
    deadline: Deadline,
) -> Network:
    count = len(closed)
    offsets = adjacency.offsets.astype(np.int64)
    row_starts = np.ascontiguousarray(offsets[::2])
    tag_bits, vertex_bits = (2 * len(predicates)).bit_length(), count.bit_length()
    most_rows = 1 << max(0, 62 - tag_bits - vertex_bits)
    # Per vertex and kind of neighbour, open or closed: how many arcs, how many neighbours.
    arc_counts, neighbour_counts = np.zeros((2, 2 * count), np.int64)
    neighbours, tags = [np.empty(0, np.uint32)], [np.empty(0, np.uint32)]
    low = 0
    while low < count:
        deadline.check()
        high = int(row_starts.searchsorted(row_starts[low] + _CHUNK_ARCS))
        high = min(high, low + most_rows, count)
        edges = adjacency.edges[row_starts[low] : row_starts[high]]
        rows = np.repeat(np.arange(2 * (high - low)), np.diff(offsets[2 * low : 2 * high + 1]))
        far, place = edges & NEIGHBOUR_MASK, places[edges >> LABEL_SHIFT]
        kept = (place >= 0) & ~left_out[far] & ~left_out[(rows >> 1) + low]
        keys = ((rows & ~1 | closed[far]) << vertex_bits | far) << tag_bits | 2 * place | rows & 1
        keys = distinct(keys[kept])  # a triple in several graphs counts once
        pairs = keys >> tag_bits
        tags.append((keys & (1 << tag_bits) - 1).astype(np.uint32))
        neighbours.append((pairs & (1 << vertex_bits) - 1).astype(np.uint32))
        halves, span = pairs >> vertex_bits, slice(2 * low, 2 * high)
        arc_counts[span] = np.bincount(halves, minlength=2 * (high - low))
        is_first = np.diff(pairs, prepend=-1) != 0
        neighbour_counts[span] = np.bincount(halves[is_first], minlength=2 * (high - low))
        low = high

    bounds = np.append(0, np.cumsum(arc_counts)).astype(np.uint32)
    starts, open_neighbours = bounds[::2].copy(), neighbour_counts[::2]
    all_arcs = Arcs(
        starts,
        starts[1:],
        np.concatenate(neighbours),
        np.concatenate(tags),
        open_neighbours + neighbour_counts[1::2] > 1,
    )
    open_arcs = all_arcs._replace(ends=bounds[1::2].copy(), passages=open_neighbours > 1)
    hubness = (_HUB_STEPS_PER_DOUBLING * np.log2(np.maximum(open_neighbours, 1))).astype(np.uint8)
    return Network(open_arcs, all_arcs, closed, hubness, predicates)
