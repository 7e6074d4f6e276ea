"""The cache, the memo of a snapshot, and the scratch pool."""

import weakref

import numpy as np
import pyoxigraph as ox

from rdfreach.cache import Cache
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.changes import with_changes
from rdfreach.graph.pool import ScratchPool


def test_a_full_cache_evicts_the_entry_that_was_used_longest_ago():
    cache = Cache(2)
    cache.keep("a", None)
    cache.keep("b", 2)
    cache.keep("b", 3)
    assert cache.get_or_make("a", lambda: 1 / 0) is None
    assert cache.get_or_make("c", lambda: 4) == 4
    assert dict(cache) == {"a": None, "c": 4}


def test_a_memo_belongs_to_one_snapshot_and_goes_with_it():
    snapshot, node = build_snapshot(ox.Store()), ox.NamedNode("http://example.org/a")
    kept = weakref.ref(snapshot.memo.get_or_make("key", lambda: np.zeros(1)))
    changed = with_changes(snapshot, {ox.Quad(node, node, node): True})
    assert kept() is not None
    assert "key" not in changed.memo
    del snapshot
    assert kept() is None


def test_a_pool_keeps_a_few_and_drops_what_does_not_fit():
    pool = ScratchPool(2)
    for scratch in ("large", "small", "one too many"):
        pool.give_back(scratch)
    assert pool.take(lambda scratch: scratch == "large") is None
    assert [pool.take(), pool.take()] == ["large", None]
