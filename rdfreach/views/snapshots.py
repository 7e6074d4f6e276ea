"""Keeps the snapshots that have views on in step with the stored data."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from itertools import takewhile
from operator import eq
from typing import TypeAlias
from weakref import WeakValueDictionary

import numpy as np
import pyoxigraph as ox

from rdfreach.deadline import Deadline, holding
from rdfreach.graph.changes import is_due_for_folding, with_changes
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import DEFAULT_GRAPH, Scope
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.spill import SpillAllocator
from rdfreach.views.definitions import View
from rdfreach.views.journal import Journal
from rdfreach.views.layers import Computed, Evaluate, Layer, carried, computed
from rdfreach.views.merging import with_view
from rdfreach.views.source import Source, among

Views: TypeAlias = tuple[View, ...]
_Key: TypeAlias = tuple[Views, Hashable]
_Changes: TypeAlias = Mapping[ox.Quad, bool]

# Beside that of the store's own views. Each is as large as the stored data's snapshot.
_KEPT = 3
# Stands among the written predicates once a built-in view may leave out other things than it did.
# Only a view that reads every predicate depends on it.
_LEFT_OUT = "left out"


@dataclass(frozen=True)
class Reading:
    """How one request reads. `dataset` tells its graphs from others, and is None by default."""

    stored: Snapshot
    dataset: Hashable
    scope: Callable[[Snapshot], Scope]
    evaluate: Evaluate
    deadline: Deadline


class ViewSnapshots:
    """A write that no view depends on is patched in, as it is into the stored data's snapshot.
    After any other, only the views that depend on it are computed again.

    Callers hold the store's lock, so the data stands still.
    """

    def __init__(self, journal: Journal, allocator: SpillAllocator) -> None:
        self._journal = journal
        self._allocator = allocator
        self._kept: dict[_Key, Computed] = {}
        self._computing: WeakValueDictionary[_Key, threading.Lock] = WeakValueDictionary()
        self._mutex = threading.Lock()
        self.pinned: Views = ()

    def current(self, views: Views, reading: Reading) -> Computed:
        """Raises `LimitError` if a view is too large, and then keeps nothing of it."""
        self._journal.is_on = True
        key = views, reading.dataset
        with self._mutex:
            computing = self._computing.setdefault(key, threading.Lock())
        with holding(computing, reading.deadline):
            found = self._renewed(views, reading)
            if not any(view.is_volatile for view in views):
                self.keep(found, reading.dataset)
            return found

    def latest(self, views: Views) -> Computed | None:
        """For the default dataset. It may lack recent writes."""
        return self._kept.get((views, None))

    def keep(self, found: Computed, dataset: Hashable = None) -> None:
        with self._mutex:
            self._kept.pop((found.views, dataset), None)
            self._kept[found.views, dataset] = found
            for key in [key for key in self._kept if key != (self.pinned, None)][:-_KEPT]:
                del self._kept[key]

    def clear(self) -> None:
        with self._mutex:
            self._kept.clear()

    def _renewed(self, views: Views, reading: Reading) -> Computed:
        now = reading.stored.version
        old = self._likest(views, reading.dataset)
        changes = None if old is None else self._journal.between(old.stored_version, now)
        if old is not None and old.views == views and changes is not None:
            patched = self._patched(old, changes, reading)
            if patched is not None:
                return patched
        for first in (() if old is None else old.views, self.pinned):
            if 0 < len(first) < len(views) and first == views[: len(first)]:
                return self._built(views, reading, self.current(first, reading), None, {})
        start = Computed(now, reading.stored, ())
        return self._built(views, reading, start, None if changes is None else old, changes or {})

    def _likest(self, views: Views, dataset: Hashable) -> Computed | None:
        """The one kept that begins with the most of these views; of those, the shortest."""
        with self._mutex:
            candidates = [kept for key, kept in self._kept.items() if key[1] == dataset]
        return max(
            (kept for kept in candidates if kept.views[0] == views[0]),
            key=lambda kept: (_shared(kept.views, views), -len(kept.views)),
            default=None,
        )

    def _patched(self, old: Computed, changes: _Changes, reading: Reading) -> Computed | None:
        if not changes:
            return old
        inside, outside = _written_predicates(changes, reading)
        if any(_is_affected(layer, inside, outside) for layer in old.layers):
            return None
        if _touches_left_out(old.snapshot, changes):
            return None
        snapshot = with_changes(old.snapshot, changes)
        if is_due_for_folding(snapshot):
            return None
        return Computed(reading.stored.version, snapshot, old.layers)

    def _built(
        self,
        views: Views,
        reading: Reading,
        start: Computed,
        old: Computed | None,
        changes: _Changes,
    ) -> Computed:
        """`start` with the rest of the views, taken from `old` where `changes` leave them alone."""
        snapshot, layers = start.snapshot, list(start.layers)
        inside, outside = _written_predicates(changes, reading)
        reusable = 0 if old is None else _shared(old.views, views)
        limit = self._allocator.memory_limit
        for place, view in list(enumerate(views))[len(layers) :]:
            source = Source(view.name, snapshot, reading.scope(snapshot), limit, reading.deadline)
            before = old.layers[place] if old is not None and place < reusable else None
            if old is not None and before is not None and not _is_affected(before, inside, outside):
                layer, derived = carried(before, place, old.snapshot, source)
            else:
                layer, derived = computed(view, source, reading.evaluate)
                inside |= layer.gives | (frozenset() if before is None else before.gives)
                if view.text is None:
                    inside.add(_LEFT_OUT)
            snapshot = with_view(source, derived, self._allocator)
            layers.append(layer)
        return Computed(reading.stored.version, snapshot, tuple(layers))


def _shared(these: Views, those: Views) -> int:
    """How many views the two begin with."""
    return sum(1 for _ in takewhile(bool, map(eq, these, those)))


def _written_predicates(changes: _Changes, reading: Reading) -> tuple[set[str], set[str]]:
    """Those written in the request's default graph, and those written in other graphs."""
    scope, find = reading.scope(reading.stored), reading.stored.dictionary.find
    inside: set[str] = set()
    outside: set[str] = set()
    for predicate, graph in {(quad.predicate, quad.graph_name) for quad in changes}:
        if isinstance(graph, ox.DefaultGraph):
            is_inside = scope is None or DEFAULT_GRAPH in scope
        else:
            is_inside = scope is None or ((number := find(graph)) != ABSENT and number in scope)
        (inside if is_inside else outside).add(predicate.value)
    return inside, outside


def _is_affected(layer: Layer, inside: set[str], outside: set[str]) -> bool:
    return any(map(layer.depends_on, inside | outside if layer.reads.named_graphs else inside))


def _touches_left_out(snapshot: Snapshot, changes: _Changes) -> bool:
    """Such an edge needs another label than the one that a patch would give it."""
    assert snapshot.derivation is not None
    left_out, find = snapshot.derivation.left_out, snapshot.dictionary.find
    if not len(left_out.vertices) and not len(left_out.terminal):
        return False
    ends = np.array([(find(quad.subject), find(quad.object)) for quad in changes])
    return bool(among(ends, left_out.vertices).any() or among(ends[:, 1], left_out.terminal).any())
