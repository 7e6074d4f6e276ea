"""Building, opening, dropping and describing the optional indexes."""

import dataclasses
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from rdfreach.deadline import holding
from rdfreach.errors import ArgumentError, LimitError
from rdfreach.graph.catalog import IndexCatalog, StoredIndex
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.indexes.closure import OpenIndex
from rdfreach.indexes.context import IndexOwner, IndexRequest
from rdfreach.indexes.job import Job
from rdfreach.progress import Progress
from rdfreach.sizes import free_memory
from rdfreach.storage.arrays import read_meta


class Kind(NamedTuple):
    """A kind of reachability index."""

    strategy: str
    layout: int  # raised whenever the arrays change their meaning
    decides_via: bool = False
    has_landmarks: bool = False


REACH_KINDS = {
    "local": Kind("ins", 1, decides_via=True, has_landmarks=True),
    "landmark": Kind("landmark", 1, has_landmarks=True),
    "2hop": Kind("2hop", 1),
    "reduction": Kind("reduction", 1),
}
SKETCH = "sketch"
KINDS = (*REACH_KINDS, SKETCH)

# Of the machine's free memory: what a build takes unless told, and the most that it ever takes.
_DEFAULT_SHARE, _LARGEST_SHARE = 0.25, 0.75
# A query rebuilds a stale index only if the last build took at most this many steps.
QUICK_BUILD_WORK = 100_000_000

# Builds at the same time would each count on the same free memory.
_building = threading.RLock()


class BuildOptions(NamedTuple):
    """A build's options, kept with the index for rebuilding. `predicates` are IRIs, or None."""

    predicates: Sequence[str] | None = None
    memory_limit: int | None = None
    landmarks: int | None = None


class _Code(NamedTuple):
    build: Callable[[Job], StoredIndex]
    open: Callable[[StoredIndex], OpenIndex]


def _code_of(kind: str) -> _Code:
    """Imported only now, because it needs numba."""
    if kind == "local":
        from rdfreach.indexes import ins, local

        return _Code(local.build, ins.Index)
    if kind == "landmark":
        from rdfreach.indexes import landmark

        return _Code(landmark.build, landmark.Index)
    if kind == "2hop":
        from rdfreach.indexes import two_hop

        return _Code(two_hop.build, two_hop.Index)
    from rdfreach.indexes.reduction import kind as reduction

    return _Code(reduction.build, reduction.Index)


def build_index(
    request: IndexRequest, kind: str, options: BuildOptions, progress: Progress | None
) -> None:
    """Build an index of this kind and put it in the store's catalog.

    The caller holds the read lock. An earlier index of the kind stays if the build fails.
    """
    check_kind(kind)
    if kind == SKETCH:
        from rdfreach.connect.keywords import build_sketch

        if options != BuildOptions():
            raise ArgumentError("the sketch index takes no labels, memory limit or landmarks")
        build_sketch(request.snapshot, request.core.catalog, request.deadline, progress)
        return
    if options.landmarks is not None and not REACH_KINDS[kind].has_landmarks:
        raise ArgumentError(f"the {kind} index takes no number of landmarks")
    if options.predicates is not None and not options.predicates:
        raise ArgumentError("labels is empty: name the predicates to cover, or None for all")
    is_patient = request.deadline.seconds is not None
    _build(request, kind, options, request.core.catalog, progress, is_patient)


def _build(
    request: IndexRequest,
    kind: str,
    options: BuildOptions,
    catalog: IndexCatalog,
    progress: Progress | None = None,
    is_patient: bool = False,
) -> StoredIndex:
    snapshot = request.snapshot
    labels = snapshot.labels.other_than((), None)
    if options.predicates is not None:
        labels = snapshot.labels.of(map(snapshot.dictionary.find_iri, options.predicates), None)
    meta = {
        "options": options._asdict(),
        "covered": [list(span) for span in labels],
        "label_count": len(snapshot.labels),
        "views": snapshot.view_names,
    }
    with holding(_building, request.deadline):
        budget = memory_budget(request.core.memory_limit, options.memory_limit)
        job = Job(
            snapshot,
            labels,
            catalog,
            kind,
            REACH_KINDS[kind].layout,
            meta,
            budget,
            request.deadline,
            progress,
            options.landmarks,
            is_patient,
        )
        try:
            return _code_of(kind).build(job)
        except MemoryError:
            raise LimitError(
                f"the system refused the {budget:,} bytes that the {kind} index may take;"
                " give a lower memory limit"
            ) from None


def memory_budget(store_limit: int | None, memory_limit: int | None) -> int:
    free = free_memory()
    wanted = memory_limit or store_limit or free * _DEFAULT_SHARE
    return int(min(wanted, free * _LARGEST_SHARE))


def stored_index(core: IndexOwner, kind: str) -> StoredIndex | None:
    return core.catalog.get(kind, REACH_KINDS[kind].layout)


def opened(kind: str, index: StoredIndex) -> OpenIndex:
    # A copy, so that no reference cycle keeps a dropped index mapped.
    return index.memo.get_or_make(opened, lambda: _code_of(kind).open(dataclasses.replace(index)))


def is_stale(index: StoredIndex, now: Version) -> bool:
    return not index.keeps_yes(now) and not index.keeps_no(now)


def first_uncovered(index: StoredIndex, labels: LabelSet) -> int | None:
    """The first of these labels that the index does not cover, or None.

    A label newer than the index does not count: its edges are insertions like any other.
    """
    covered, known = iter(index.meta["covered"]), index.meta["label_count"]
    start = end = 0
    for low, high in labels:
        while end <= low < known:
            start, end = next(covered, (known, known))
        if low < known and (low < start or end < min(high, known)):
            return low if low < start else end
    return None


def needed_index(request: IndexRequest, kind: str, rebuild: bool = True) -> StoredIndex | None:
    """The index for a named strategy, rebuilt if need be. None if that is left undone."""
    core, index = request.core, stored_index(request.core, kind)
    if index is not None and not is_stale(index, request.snapshot.version):
        return index
    remedy = f'store.build_index("{kind}"), or run `rdfreach index STORE {kind}`'
    needs = f"strategy {REACH_KINDS[kind].strategy!r} needs the {kind} index"
    if index is not None and (mismatch := index.view_mismatch(request.snapshot)):
        raise ArgumentError(f"{needs}, which {mismatch}. To cover the store's views, call {remedy}")
    if index is None and not core.catalog.has_file(kind):
        raise ArgumentError(f"{needs}: call {remedy}")
    if core.database.read_only or (index and index.meta.get("work", math.inf) > QUICK_BUILD_WORK):
        fault = "damaged or from another version" if index is None else "stale after writes"
        how = "open the store for writing and call" if core.database.read_only else "call"
        raise ArgumentError(f"{needs}, which is {fault}. To rebuild it, {how} {remedy}")
    if not rebuild:
        return None
    meta = _readable_meta(core, kind) if index is None else index.meta
    with core.lock:
        # A result that is read late may belong to an older version of the data.
        is_latest = request.stored_state is core.state and not core.database.closed
        options = BuildOptions(**meta.get("options", {}))
        return _build(request, kind, options, core.catalog if is_latest else IndexCatalog())


def _readable_meta(core: IndexOwner, kind: str) -> Mapping[str, Any]:
    """A damaged file's header has its own checksum, and often still says how it was built."""
    assert core.catalog.folder is not None
    meta = read_meta(core.catalog.folder / f"{kind}.index", REACH_KINDS[kind].layout)
    return {} if meta is None else meta["index"]


def drop_index(core: IndexOwner, kind: str) -> None:
    check_kind(kind)
    core.catalog.drop(kind)
    if kind == "reduction":
        from rdfreach.bulk.reduction import discard_rounds

        discard_rounds(core.catalog)


def describe_indexes(
    catalog: IndexCatalog, snapshots: Sequence[Snapshot]
) -> dict[str, dict[str, Any]]:
    """For each index: `bytes`, `state`, `views`, and for reachability also `labels` and `detail`.

    `snapshots` are the current ones: of the stored data, and with the store's views on.
    """
    from rdfreach.connect.keywords import SKETCH_LAYOUT

    layouts = {name: kind.layout for name, kind in REACH_KINDS.items()} | {SKETCH: SKETCH_LAYOUT}
    described: dict[str, dict[str, Any]] = {}
    for kind, layout in layouts.items():
        if (index := catalog.get(kind, layout)) is None:
            if catalog.has_file(kind):
                described[kind] = {"bytes": 0, "state": "damaged or from another version"}
            continue
        now = next((s for s in snapshots if not index.view_mismatch(s)), snapshots[0]).version
        if kind == SKETCH:
            state = "current" if index.version == now else "usable after writes"
            is_usable = index.version.lineage == now.lineage
            described[kind] = {"bytes": index.size, "state": state if is_usable else "stale"}
        else:
            predicates = index.meta["options"]["predicates"]
            described[kind] = {
                "bytes": index.size,
                "state": state_text(index, now),
                "labels": None if predicates is None else list(predicates),
                "detail": index.meta.get("detail", ""),
            }
        described[kind]["views"] = index.views
    return described


def state_text(index: StoredIndex, now: Version) -> str:
    if index.keeps_yes(now):
        return "current" if index.keeps_no(now) else "proves only yes after inserts"
    return "proves only no after deletes" if index.keeps_no(now) else "stale"


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise ArgumentError(f"the kinds of index are {', '.join(KINDS)}; there is no {kind!r}")
