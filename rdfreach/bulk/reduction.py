"""Builds the reduction index round by round, keeping a journal to resume from."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rdfreach.bulk import rounds
from rdfreach.bulk.backends import running
from rdfreach.bulk.job import Check, Job, explaining_disk, require_space
from rdfreach.bulk.reduction_layout import KIND, LAYOUT, WEIGHT_SHIFT, Needs, choose_needs
from rdfreach.bulk.rounds import Round, arcs_table, removed_table
from rdfreach.bulk.runner import Columns, Runner
from rdfreach.bulk.spools import reporting, spool_rows
from rdfreach.bulk.weights import add_weights
from rdfreach.errors import QueryTimeoutError
from rdfreach.graph.adjacency import FORWARD, LABEL_SHIFT, NEIGHBOUR_MASK, Adjacency, Ints
from rdfreach.graph.catalog import IndexCatalog, StoredIndex
from rdfreach.graph.labels import LabelSet, union_of
from rdfreach.graph.rows import batches
from rdfreach.graph.snapshot import Snapshot
from rdfreach.progress import Progress
from rdfreach.storage.files import read_json, remove, sync, write_json

_WORK = "reduction.work"
_JOURNAL = "journal.json"
_DISK_PER_EDGE = 60
_CORE_BYTES_PER_EDGE = 16
# The core is meant to stay cached beside the dictionary and the rest of the program.
_CORE_SHARE = 1 / 8
# A round reads the whole core several times: one that removes less than this is the last.
_PAYING_SHARE = 0.05


def build_reduction(
    snapshot: Snapshot,
    catalog: IndexCatalog,
    *,
    labels: LabelSet | None = None,
    memory_limit: int,
    check: Check | None = None,
    progress: Progress | None = None,
    spark: str | None = None,
    meta: Mapping[str, Any] | None = None,
) -> StoredIndex:
    """Index the edges with these labels, by default all, and put the index in the catalog.

    In a writable folder, finished rounds outlive a kill, Ctrl-C or a timeout, and the next build
    over the same edges goes on from them. One build at a time may use a catalog.
    """
    label_count = len(snapshot.labels)
    wanted = ((0, label_count),) if labels is None else labels
    covered = union_of((low, min(high, label_count)) for low, high in wanted if low < label_count)
    edge_counts = snapshot.edges_by_label()
    needs = choose_needs(edge_counts, covered)
    with _workplace(catalog) as work:
        job = Job(work, memory_limit, check, progress)
        journal = _Journal(work, _fingerprint(job, snapshot.adjacency, needs))
        edge_count = sum(int(edge_counts[low:high].sum()) for low, high in covered)
        require_space(work, edge_count * _DISK_PER_EDGE - journal.size_on_disk())
        with running(job, spark) as runner:
            _run_rounds(runner, journal, snapshot, needs)
            job.report("Sorting the index", 0, 1)
            query = rounds.entries_query(len(journal.rounds))
            count = runner.save_sorted("entries", query, "line", "entry")
            job.report("Sorting the index", 1, 1)
            chunks = runner.read("entries", "line", "entry")
            chunks = reporting(job, "Writing the index", chunks, count)
            offsets, entries = spool_rows(job, "index", chunks, 2 * snapshot.vertex_count, np.int64)
            runner.drop("entries")
        has_weights = snapshot.vertex_count <= 1 << WEIGHT_SHIFT
        if has_weights:
            add_weights(job, offsets.mapped(), entries)
        arrays = {
            "offsets": offsets.mapped(),
            "entries": entries.mapped(),
            "common_labels": needs.common,
            "covered": np.array(covered, np.int64).reshape(-1, 2),
        }
        description = {
            "options": {"predicates": None},
            **(meta or {}),
            "covered": [list(span) for span in covered],
            "detail": f"{journal.edges[-1]:,} of {journal.edges[0]:,} edges are in the core"
            f" after round {len(journal.rounds)}",
            "has_weights": has_weights,
            "label_count": label_count,
            "rare_mask": needs.rare_mask,
            "rounds": journal.sizes(),
            "core_fits": _fits(journal.edges[-1], memory_limit),
        }
        return catalog.put(KIND, LAYOUT, StoredIndex(arrays, description, snapshot.version))


def discard_rounds(catalog: IndexCatalog) -> None:
    """Delete what an interrupted build left to resume from."""
    if folder := catalog.allocator.folder:
        remove(folder / _WORK)


class _Journal:
    """The finished rounds. Opening it deletes every file that they do not vouch for."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self._folder = folder
        self._fingerprint = fingerprint
        saved = read_json(folder / _JOURNAL) or {}
        if saved.get("graph") != fingerprint or saved.get("files") != self._files(saved):
            saved = {}
        self.first_edges: int = saved.get("first_edges", 0)
        self.rounds = [Round(*fields) for fields in saved.get("rounds", ())]
        kept = [_JOURNAL, *_tables(len(self.rounds))] if self.rounds else []
        for path in list(folder.iterdir()):
            if path.name not in kept:
                remove(path)

    @property
    def edges(self) -> list[int]:
        """At the start, and after each round."""
        return [self.first_edges, *(each.edges for each in self.rounds)]

    def add(self, finished: Round) -> None:
        self.rounds.append(finished)
        state = {"graph": self._fingerprint, "first_edges": self.first_edges, "rounds": self.rounds}
        files = self._files(state)
        for name in [*files, *_tables(len(self.rounds))]:
            sync(self._folder / name)
        write_json(self._folder / _JOURNAL, state | {"files": files})

    def size_on_disk(self) -> int:
        return sum(self._files({"rounds": self.rounds}).values())

    def sizes(self) -> list[dict[str, int]]:
        start = Round(0, self.rounds[0].vertices_before, self.first_edges, 0, 0, 0)
        shown = ("vertices", "edges", "shortcuts", "implied")
        return [{name: getattr(each, name) for name in shown} for each in (start, *self.rounds)]

    def _files(self, state: dict[str, Any]) -> dict[str, int]:
        return {
            f"{table}/{part.name}": part.stat().st_size
            for table in _tables(len(state.get("rounds", ())))
            for part in (self._folder / table).glob("*.parquet")
        }


def _tables(round_count: int) -> list[str]:
    return [arcs_table(round_count), *map(removed_table, range(1, round_count + 1))]


def _run_rounds(runner: Runner, journal: _Journal, snapshot: Snapshot, needs: Needs) -> None:
    job = runner.job
    if journal.rounds:
        for table in _tables(len(journal.rounds)):
            runner.attach(table)
    else:
        arcs = _arcs(job, snapshot, needs.of_label)
        journal.first_edges = runner.put(arcs_table(0), ("tail", "head", "need"), arcs)
    while not journal.rounds or _goes_on(journal.edges, job.memory_limit):
        number = len(journal.rounds) + 1
        stride = journal.rounds[-1].next_stride if journal.rounds else rounds.FIRST_STRIDE
        step = partial(_report_step, job, f"Round {number}: {journal.edges[-1]:,} edges")
        journal.add(rounds.reduce_once(runner, number, needs.rare_mask, stride, step))
        runner.drop(arcs_table(number - 1))
        step(rounds.STEPS)


def _report_step(job: Job, what: str, done: int) -> None:
    job.report(what, done, rounds.STEPS)


def _goes_on(edges: list[int], memory_limit: int) -> bool:
    return not _fits(edges[-1], memory_limit) and edges[-1] <= edges[-2] * (1 - _PAYING_SHARE)


def _fits(edges: int, memory_limit: int) -> bool:
    return edges * _CORE_BYTES_PER_EDGE <= memory_limit * _CORE_SHARE


def _arcs(job: Job, snapshot: Snapshot, need_of_label: Ints) -> Iterator[Columns]:
    for low, high, _, rows, edges in batches(snapshot):
        tails, heads = low + (rows >> 1), edges & NEIGHBOUR_MASK
        needs = need_of_label[edges >> LABEL_SHIFT]
        kept = (rows & 1 == FORWARD) & (needs != 0) & (tails != heads)
        yield tuple(column[kept].astype(np.int32) for column in (tails, heads, needs))
        job.report("Listing edges", high, snapshot.vertex_count)


def _fingerprint(job: Job, adjacency: Adjacency, needs: Needs) -> str:
    """Names the edges themselves: after a kill the same snapshot comes back in a new lineage."""
    digest = hashlib.sha256(f"{LAYOUT} {needs.rare_mask}".encode())
    for array in (*adjacency, needs.of_label):
        digest.update(str(array.shape).encode())
        cells = array.reshape(-1)
        for start in range(0, len(cells), job.chunk_rows):
            job.check()
            digest.update(cells[start : start + job.chunk_rows].tobytes())
    return digest.hexdigest()


@contextmanager
def _workplace(catalog: IndexCatalog) -> Iterator[Path]:
    folder = catalog.allocator.folder
    with explaining_disk(folder or Path(tempfile.gettempdir())):
        work = (folder / _WORK).absolute() if folder else Path(tempfile.mkdtemp(prefix="rdfreach-"))
        resumable = False
        try:
            work.mkdir(parents=True, exist_ok=True)
            yield work
        except (KeyboardInterrupt, QueryTimeoutError):
            resumable = folder is not None and (work / _JOURNAL).exists()
            raise
        finally:
            if not resumable:
                remove(work)
