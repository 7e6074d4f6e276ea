"""Writes other than SPARQL Update."""

import os
import re
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, TypeVar

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from rdfreach.graph.merging import NumberedQuads
from rdfreach.graph.snapshot import Version
from rdfreach.graph.terms import GraphName
from rdfreach.io.report import LoadReport, Progress
from rdfreach.storage.database import Database
from rdfreach.transactions.open_store import OpenStore

# A source this small is patched into a larger store's snapshot, which saves rebuilding it.
_SMALL_SOURCE_BYTES = 1 << 18
_LARGE_STORE_EDGES = 20_000
_BYTES_PER_TRIPLE = 50
_URL_OR_HOME = re.compile(r"\w+://|~")

_Report = TypeVar("_Report", bound=LoadReport)


def set_present(core: OpenStore, quad: ox.Quad, present: bool) -> None:
    with core.writing():
        (core.database.oxigraph.add if present else core.database.oxigraph.remove)(quad)
        core.live.note({quad: present})


def extend(core: OpenStore, quads: Iterable[ox.Quad], in_bulk: bool) -> None:
    # Read before the lock is taken, since the quads may come from this very store.
    rest = iter(quads)
    most = core.live.patchable
    first = list(islice(rest, most + 1))
    with core.writing():
        if len(first) <= most:
            core.database.oxigraph.extend(first)
            core.live.note(dict.fromkeys(first, True))
            return
        limited = _LimitedInsert(core)
        if in_bulk and limited.applies:
            limited(core.database, chain(first, rest))
        elif in_bulk:
            core.database.oxigraph.bulk_extend(chain(first, rest))
        else:
            core.database.oxigraph.extend(chain(first, rest))
        # Not earlier: a query made by `quads` would index the old data.
        core.live.adopt(limited.snapshot)


def remove_all(core: OpenStore, quads: list[ox.Quad]) -> None:
    """Remove all of the quads, or none."""
    if len(quads) == 1:
        return set_present(core, quads[0], False)
    from rdfreach.transactions.updates.commit import Transaction

    transaction = Transaction()
    transaction.write(quads, ())
    with core.writing():
        transaction.commit(core.database)
        core.live.note(dict.fromkeys(quads, False))


def clear_graph(core: OpenStore, graph: GraphName, forget: bool) -> None:
    with core.writing():
        matches = core.database.oxigraph.quads_for_pattern(None, None, None, graph)
        quads = list(islice(matches, core.live.patchable + 1))
        del matches
        if forget:
            core.database.oxigraph.remove_graph(graph)
        else:
            core.database.oxigraph.clear_graph(graph)
        core.live.note(dict.fromkeys(quads, False))


def load(core: OpenStore, run: Callable[..., _Report], source: Any = None) -> _Report:
    """Run a load as one write.

    `run` loads into the database it is given. `source` only tells whether the load is small.
    """
    with core.writing(), ThreadPoolExecutor(1) as pool:
        live = core.live
        known = live.latest()
        edges = 0 if known is None else known.edge_count
        if live.is_tracking and edges > _LARGE_STORE_EDGES and _is_small(source):
            report = run(staged := Database())
            quads = list(staged.oxigraph)
            core.database.oxigraph.extend(quads)
            live.note(dict.fromkeys(quads, True))
            core.database.remember_prefixes(staged.prefixes)
            return report
        limited, loaded = _LimitedInsert(core), None

        def on_read(quads: NumberedQuads | list[ox.Quad]) -> None:
            """The snapshot is built while Oxigraph writes its files, and used only if it does."""
            nonlocal loaded
            if isinstance(quads, list) and edges <= _LARGE_STORE_EDGES:
                return  # So few are read back as soon as they are numbered.
            if core.memory_limit is None and (before := live.contents()) is not None:
                quads = NumberedQuads.of(quads) if isinstance(quads, list) else quads
                loaded = before.followed_by(quads, None if core.database.defers_filling else pool)

        report = run(core.database, insert=limited if limited.applies else None, on_read=on_read)
        live.loaded_bytes += report.size
        live.has_lapsed = True
        live.adopt(limited.snapshot, loaded)
    # Index now if the store has about doubled: many loads then cost a few rebuilds, not one each.
    is_due = live.loaded_bytes >= edges * _BYTES_PER_TRIPLE or (loaded and loaded.merging)
    with core.lock:
        if is_due and not core.database.closed:
            live.current(Deadline())
    return report


def watched(core: OpenStore, progress: Progress | None) -> Progress | None:
    """The caller's progress function, wrapped to invalidate the snapshot if it raises.

    It can raise anything, even once the data is in.
    """
    if progress is None:
        return None

    def report(done: int, total: int | None) -> None:
        try:
            progress(done, total)
        except BaseException:
            core.live.invalidate()
            raise

    return report


class _LimitedInsert:
    """Stands in for Oxigraph's bulk loader, which cannot be told to keep within a memory limit."""

    def __init__(self, core: OpenStore) -> None:
        self._memory_limit, self._readers = core.memory_limit or 0, core.readers
        self.applies = core.memory_limit is not None and core.database.path is not None
        self.snapshot: Version | None = None

    def __call__(self, database: Database, quads: Iterable[ox.Quad]) -> None:
        from rdfreach.bulk.loading import insert_within

        self.snapshot = insert_within(database, quads, self._memory_limit, self._readers.abandon)


def _is_small(source: Any) -> bool:
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        return os.path.getsize(source) <= _SMALL_SOURCE_BYTES
    if isinstance(source, str) and (os.path.exists(source) or _URL_OR_HOME.match(source)):
        return False
    return isinstance(source, bytes | str) and len(source) <= _SMALL_SOURCE_BYTES
