"""The `local` index, which `ins` uses.

About log n * sqrt n instances of classes become landmarks, and share out the vertices by taking
turns at a breadth-first search. For each landmark the index holds the minimal label sets to the
vertices of its region (inner table), those to the vertices one edge beyond it (outgoing table), and
how many of the latter lie in each other region (correlation table). Wan and Wang, Algorithm 3.

A region whose sets multiply, or that does not fit the budget, gets no tables and is searched. So a
build takes O(edges) steps.
"""

import math
from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    NEIGHBOUR_MASK,
    NO_INTS,
    Adjacency,
    Ints,
    distinct,
)
from rdfreach.graph.catalog import StoredIndex
from rdfreach.graph.compiled import int64, kernel
from rdfreach.graph.edges import edge_at, edge_range, next_allowed
from rdfreach.indexes import minimal_sets
from rdfreach.indexes.job import Job
from rdfreach.indexes.label_sets import CODE_BITS, CODE_MASK, Cells, used_part
from rdfreach.indexes.minimal_sets import BUILD_SLICE, COUNT, USED, WORK, Tables
from rdfreach.paths.status import DONE, PAUSED
from rdfreach.paths.steps import label_ranges, one_step
from rdfreach.paths.workspace import WORK_SLICE
from rdfreach.vocabulary import RDF

NO_REGION = -1
VERTEX_BITS = 31
VERTEX_MASK = (1 << VERTEX_BITS) - 1
# A region is given up after this many steps for each of its vertices and edges.
MAX_WORK_PER_EDGE = 128

_BYTES_PER_VERTEX = 80
_BYTES_PER_TABLE = 400  # three NumPy objects, until they are joined


class LocalTables(NamedTuple):
    """The arrays of the `local` index.

    `starts` has a row for each region: where its part of each of the three tables begins.
    """

    regions: Cells  # for each vertex
    landmarks: Cells  # for each region; -1 if it has no tables
    starts: Ints
    inner: Ints  # (vertex, set), sorted
    outgoing: Ints  # (set, vertex), sorted
    correlations: Ints  # (region, count), sorted
    pool: Cells


def build(job: Job) -> StoredIndex:
    budget = job.spare_bytes(_BYTES_PER_VERTEX)
    degrees = minimal_sets.covered_degrees(job)[:, FORWARD].copy()
    landmarks = _choose_landmarks(job, degrees)
    regions = _share_out(job, landmarks)
    sizes = np.bincount(regions + 1, degrees + 1, len(landmarks) + 1)[1:]
    tables = minimal_sets.new_tables(job, regions, budget // 4, in_region=True)
    budget = budget // 4  # the parts, their joined copy, and the sorting of one region's
    parts: list[tuple[Ints, Ints, Ints]] = []
    starts = np.zeros((len(landmarks) + 1, 3), np.int64)
    for region, landmark in enumerate(landmarks.tolist()):
        if region % 64 == 0:
            job.report("Indexing regions", region, len(landmarks))
        found = _search_region(job, tables, landmark, region, MAX_WORK_PER_EDGE * sizes[region])
        if found is None or 16 * len(found) + _BYTES_PER_TABLE > budget:
            landmarks[region] = -1
            continue
        parts.append(_tabulated(found, regions, region))
        starts[region + 1] = [len(part) for part in parts[-1]]
        budget -= sum(part.nbytes for part in parts[-1]) + _BYTES_PER_TABLE
    inner, outgoing, correlations = (
        np.concatenate([NO_INTS, *(part[table] for part in parts)]) for table in range(3)
    )
    whole = LocalTables(
        regions,
        landmarks.astype(np.int32),
        starts.cumsum(axis=0),
        inner,
        outgoing,
        correlations,
        used_part(tables.pool),
    )
    detail = f"{len(landmarks):,} regions"
    if len(parts) < len(landmarks):
        detail += f", {len(landmarks) - len(parts):,} of them left to search"
    meta = {"work": int(tables.cursor[WORK]), "detail": detail}
    return job.save({**whole._asdict(), "places": tables.places}, meta)


def _choose_landmarks(job: Job, degrees: Cells) -> Ints:
    """Instances, evenly from each class. If those are too few, the subjects with most edges."""
    count, snapshot = len(degrees), job.snapshot
    wanted = job.landmarks or min(int(math.log2(count + 1) * math.sqrt(count)), count // 4 + 1)
    types = snapshot.labels.of([snapshot.dictionary.find_iri(RDF + "type")], None)
    subjects = np.random.default_rng(0).permutation(np.flatnonzero(degrees))
    classes = np.full(len(subjects), -1, np.int32)
    for steps in one_step(snapshot.adjacency, subjects, FORWARD, label_ranges(types)):
        job.report("Choosing landmarks", int(steps.origins[0]), len(subjects))
        classes[steps.origins] = steps.neighbours
    instances, classes = subjects[classes >= 0], classes[classes >= 0]
    by_class = np.argsort(classes, kind="stable")
    classes = classes[by_class]
    turns = np.arange(len(classes)) - classes.searchsorted(classes)
    chosen = instances[by_class[np.argsort(turns, kind="stable")[:wanted]]]
    if len(chosen) < wanted:
        others = np.setdiff1d(subjects, chosen, assume_unique=True)
        busiest = others[np.argsort(-degrees[others], kind="stable")]
        chosen = np.append(chosen, busiest[: wanted - len(chosen)])
    return chosen


class _Turns(NamedTuple):
    """A queue of vertices for each region, as linked lists, and a ring of the regions at work."""

    regions: Cells
    following: Cells
    heads: Cells
    tails: Cells
    ring: Cells


def _share_out(job: Job, landmarks: Ints) -> Cells:
    count, numbers = job.snapshot.vertex_count, np.arange(len(landmarks), dtype=np.int32)
    regions, following = (np.full(count, NO_REGION, np.int32) for _ in range(2))
    regions[landmarks] = numbers
    turns = _Turns(
        regions, following, landmarks.astype(np.int32), landmarks.astype(np.int32), numbers
    )
    ranges, taken, queued = label_ranges(job.labels), 0, len(landmarks)
    while taken < queued:
        job.report("Finding regions", taken, count)
        taken, queued = _take_turns(
            job.snapshot.adjacency, ranges, turns, taken, queued, WORK_SLICE
        )
    return regions


@kernel
def _take_turns(
    graph: Adjacency, ranges: Cells, turns: _Turns, taken: int, queued: int, work: int
) -> tuple[int, int]:
    regions, following, heads, tails, ring = turns
    while taken < queued and work >= 0:
        region = ring[taken % len(ring)]
        vertex = int64(heads[region])
        position, end = edge_range(graph, vertex, FORWARD)
        taken, span, work = taken + 1, int64(0), work - 4 - (end - position)
        while True:
            position, span = next_allowed(graph, position, end, ranges, span, len(ranges))
            if position == end:
                break
            neighbour = edge_at(graph, position) & NEIGHBOUR_MASK
            position += 1
            if regions[neighbour] == NO_REGION:
                regions[neighbour] = region
                following[tails[region]] = neighbour
                tails[region] = neighbour
        heads[region] = following[vertex]
        if heads[region] >= 0:
            ring[queued % len(ring)] = region
            queued += 1
    return taken, queued


def _search_region(
    job: Job, tables: Tables, landmark: int, region: int, allowance: float
) -> Ints | None:
    """Each (vertex, minimal set); None if that takes too much. The rows are left empty again."""
    cursor = tables.cursor
    minimal_sets.begin(tables, landmark, region, FORWARD)
    limit, status = int(cursor[WORK] + allowance), PAUSED
    while status == PAUSED and cursor[WORK] <= limit:
        job.deadline.check()
        slice_end = min(limit, int(cursor[WORK]) + BUILD_SLICE)
        status = minimal_sets.search(job.snapshot.adjacency, tables, slice_end)
    found = tables.queue[1 : cursor[COUNT]]
    tables.rows[2 * (found >> CODE_BITS) + BACKWARD] = tables.spare[:] = cursor[USED] = 0
    return found if status == DONE else None


def _tabulated(found: Ints, regions: Cells, region: int) -> tuple[Ints, Ints, Ints]:
    is_inner = regions[found >> CODE_BITS] == region
    inner, beyond = np.sort(found[is_inner]), found[~is_inner]
    vertices = beyond >> CODE_BITS
    outgoing = np.sort((beyond & CODE_MASK) << VERTEX_BITS | vertices)
    others = np.sort(regions[distinct(vertices)]).astype(np.int64)
    names = distinct(others)
    counts = others.searchsorted(names, "right") - others.searchsorted(names)
    return inner, outgoing, names << CODE_BITS | counts
