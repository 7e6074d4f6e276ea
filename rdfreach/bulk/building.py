"""Snapshots within a memory limit: of a store, or of dumps that no store ever holds."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import pyoxigraph as ox

from rdfreach.bulk.backends import running
from rdfreach.bulk.encoding import snapshot_arrays
from rdfreach.bulk.folder import read_marker
from rdfreach.bulk.inputs import Inputs
from rdfreach.bulk.job import (
    Check,
    Job,
    explaining_disk,
    logging_progress,
    require_space,
    scratch,
)
from rdfreach.bulk.reduction import build_reduction, discard_rounds
from rdfreach.bulk.runner import Runner
from rdfreach.bulk.staging import stage_store, stage_written
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, StoreError, StoreLockedError, UnknownTermError
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.files import CHANGES_FILE, FORMAT_VERSION, SNAPSHOT_FILE, open_snapshot
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.io.report import TableReport
from rdfreach.io.tables.loading import TableRules
from rdfreach.names.index import name_index
from rdfreach.progress import Progress
from rdfreach.storage.arrays import save_arrays
from rdfreach.storage.files import is_temporary, read_json, remove, write_json
from rdfreach.storage.folder import INDEX_ONLY_FILE, OURS, is_index_only, is_vacant
from rdfreach.storage.generations import array_files, discard
from rdfreach.storage.locks import lock_folder

_WORK = "snapshot.work"
_DISK_PER_QUAD = 200


def snapshot_within(
    store: ox.Store,
    folder: Path,
    memory_limit: int,
    check: Check | None = None,
) -> Version:
    """Write the store's snapshot to `folder`. The caller keeps writers out meanwhile."""
    try:
        with (
            scratch(folder / _WORK) as work,
            running(Job(work, memory_limit, check, logging_progress()), None) as runner,
        ):
            count = len(store)
            require_space(work, count * _DISK_PER_QUAD)
            stage_store(runner, store, count)
            return _write_snapshot(runner, folder)
    finally:
        del store  # A traceback would keep it open, and its folder locked.


def snapshot_of_written(quads: Path, folder: Path, memory_limit: int) -> Version:
    """Write to `folder` the snapshot of a store that is to hold just this N-Quads file."""
    with (
        scratch(folder / _WORK) as work,
        running(Job(work, memory_limit, None, logging_progress()), None) as runner,
    ):
        stage_written(runner, quads)
        return _write_snapshot(runner, folder)


def build_folder(
    out: Path,
    dumps: Sequence[str | Path],
    *,
    memory_limit: int,
    spark: str | None = None,
    predicates: Sequence[str] | None = None,
    tables: TableRules | None = None,
    reduction: bool = True,
    labels: Sequence[str] | None = None,
    check: Check | None = None,
    progress: Progress | None = None,
    on_tables: Callable[[TableReport], None] | None = None,
) -> Version:
    """Make `out` an index-only folder of these dumps and tables, or folders of them.

    The files are shards of one dataset: a blank node label names the same node in all of them.
    A snapshot that `out` already has of the same, unchanged files is kept; any other is replaced
    only once the new one is whole.
    """
    kept = None if predicates is None else frozenset(f"<{iri}>" for iri in predicates)
    inputs = Inputs(dumps, kept, tables, spark is not None)
    out = out.expanduser().absolute()
    with _claimed(out) as folder:
        with (
            scratch(folder / _WORK) as work,
            running(Job(work, memory_limit, check, progress), spark) as runner,
        ):
            source, version, snapshot = inputs.fingerprint(runner), read_marker(out), None
            if version and read_json(folder / INDEX_ONLY_FILE) == _marker(source, version):
                snapshot = open_snapshot(folder, version)
            if snapshot is None:
                if (report := inputs.stage(runner)) is not None and on_tables is not None:
                    on_tables(report)
                snapshot = _replace_snapshot(runner, folder, source)
        if snapshot is None:
            raise StoreError(f"The snapshot just written to {folder} cannot be read back.")
        if reduction:
            build_reduction(
                snapshot,
                IndexCatalog(folder),
                labels=None if labels is None else _label_set(snapshot, labels),
                memory_limit=memory_limit,
                check=check,
                progress=progress,
                spark=spark,
                meta={"options": {"predicates": None if labels is None else list(labels)}},
            )
        return snapshot.version


def add_names(out: Path, memory_limit: int, deadline: Deadline) -> None:
    """An index-only folder opens read-only, so each reader would build this table anew."""
    folder, version = out.expanduser() / OURS, read_marker(out.expanduser())
    if version is not None and (snapshot := open_snapshot(folder, version)) is not None:
        name_index(snapshot, IndexCatalog(folder, memory_limit=memory_limit), deadline=deadline)


def _replace_snapshot(runner: Runner, folder: Path, source: str) -> Snapshot | None:
    version = _write_snapshot(runner, folder)
    for outdated in array_files(folder):
        if outdated.suffix == ".index":
            discard(outdated)
    discard_rounds(IndexCatalog(folder))
    write_json(folder / INDEX_ONLY_FILE, _marker(source, version))
    return open_snapshot(folder, version)


def _write_snapshot(runner: Runner, folder: Path) -> Version:
    arrays = snapshot_arrays(runner)
    version = Version(uuid.uuid4().hex)
    runner.job.report("Saving the snapshot", 0, 1)
    save_arrays(folder / SNAPSHOT_FILE, arrays, {"version": list(version)}, FORMAT_VERSION)
    discard(folder / CHANGES_FILE)
    runner.job.report("Saving the snapshot", 1, 1)
    return version


@contextmanager
def _claimed(out: Path) -> Iterator[Path]:
    """Our folder in `out`, locked and marked. A first build that fails leaves nothing."""
    folder, is_new = out / OURS, not out.exists()
    with explaining_disk(out):
        if not is_new and not (out.is_dir() and (is_index_only(out) or is_vacant(out))):
            raise ArgumentError(
                f"{out} exists, and was not built from dumps. Name a new or empty folder."
            )
        out.mkdir(parents=True, exist_ok=True)
        lock = lock_folder(out, exclusive=True)
        if lock is None:
            raise StoreLockedError(f"{out} is in use, in this program or another. Close it there.")
        try:
            folder.mkdir(exist_ok=True)
            for leftover in filter(is_temporary, list(folder.iterdir())):
                remove(leftover)
            if not is_index_only(out):
                write_json(folder / INDEX_ONLY_FILE, {})
            yield folder
        except BaseException:
            if [path.name for path in folder.glob("*")] in ([], [INDEX_ONLY_FILE]):
                remove(folder)
                if is_new:
                    with suppress(OSError):
                        out.rmdir()
            raise
        finally:
            lock.release()


def _marker(source: str, version: Version) -> dict[str, object]:
    return {"dumps": source, "version": list(version)}


def _label_set(snapshot: Snapshot, labels: Sequence[str]) -> LabelSet:
    predicates = []
    for label in labels:
        iri = label.strip("<>")
        predicates.append(snapshot.dictionary.find_iri(iri))
        if predicates[-1] not in snapshot.labels.by_predicate:
            raise UnknownTermError(f"No triple of the dumps has the predicate <{iri}>.")
    return snapshot.labels.of(predicates, None)
