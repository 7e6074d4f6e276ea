"""A snapshot in a store folder: one large file as built, and a small one of later changes."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import FORWARD, Adjacency, frozen
from rdfreach.graph.changes import compacted
from rdfreach.graph.rows import labels_at
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.storage.arrays import open_arrays, read_meta, save_arrays
from rdfreach.storage.generations import discard

FORMAT_VERSION = 1
SNAPSHOT_FILE = "snapshot.arrays"
CHANGES_FILE = "changes.arrays"


def save_snapshot(snapshot: Snapshot, folder: Path, *, overwrite: bool = False) -> None:
    """Write what the folder lacks of this snapshot; with `overwrite`, all of it."""
    base = {"version": list(snapshot.base_version)}
    if overwrite or read_meta(folder / SNAPSHOT_FILE, FORMAT_VERSION) != base:
        save_arrays(folder / SNAPSHOT_FILE, snapshot.base, base, FORMAT_VERSION)
    if snapshot.version == snapshot.base_version:
        discard(folder / CHANGES_FILE)
        return
    meta = {"version": list(snapshot.version), "base": list(snapshot.base_version)}
    if not overwrite and read_meta(folder / CHANGES_FILE, FORMAT_VERSION) == meta:
        return
    patch_edges, patches = compacted(snapshot.adjacency.patch_edges, snapshot.adjacency.patches)
    known_labels = len(snapshot.base["label_predicates"])
    arrays: dict[str, NDArray[Any]] = {
        "terms": np.frombuffer(b"\n".join(snapshot.dictionary.added()), np.uint8),
        "labels": np.stack([snapshot.labels.predicates, snapshot.labels.graphs])[:, known_labels:],
        "patches": patches,
        "patch_edges": patch_edges,
    }
    save_arrays(folder / CHANGES_FILE, arrays, meta, FORMAT_VERSION)


def open_snapshot(folder: Path, version: Version, read_only: bool = False) -> Snapshot | None:
    """The snapshot of exactly this version, memory-mapped; None if the files do not give it."""
    opened = open_arrays(folder / SNAPSHOT_FILE, FORMAT_VERSION, record=not read_only)
    if opened is None:
        return None
    base = Snapshot.from_arrays(opened[0], Version(*opened[1]["version"]))
    if base.version == version:
        return base
    opened = open_arrays(folder / CHANGES_FILE, FORMAT_VERSION)
    if opened is None or opened[1] != {"version": list(version), "base": list(base.version)}:
        return None
    arrays = opened[0]
    terms = arrays["terms"].tobytes()
    adjacency = base.adjacency._replace(
        patches=frozen(arrays["patches"]), patch_edges=frozen(arrays["patch_edges"])
    )
    return replace(
        base,
        version=version,
        dictionary=base.dictionary.extended(terms.split(b"\n") if terms else []),
        labels=base.labels.extended(arrays["labels"].T.tolist()),
        adjacency=adjacency,
        statistics=base.statistics.grown(_growth(base.adjacency, adjacency)),
    )


def _growth(before: Adjacency, after: Adjacency) -> Counter[int]:
    """By label, how many more edges the patched adjacency has."""
    rows = after.patches[0]
    subjects, growth = rows[rows & 1 == FORWARD] >> 1, Counter[int]()
    growth.update(labels_at(after, subjects, FORWARD).tolist())
    growth.subtract(labels_at(before, subjects, FORWARD).tolist())
    return growth
