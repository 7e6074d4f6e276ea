"""One immutable state of the whole store, as integers."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.cache import Cache
from rdfreach.graph.adjacency import (
    FORWARD,
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    Adjacency,
    Ints,
    LabelRuns,
    distinct,
    label_runs,
    row_edges,
    unpatched,
)
from rdfreach.graph.derivation import Derivation
from rdfreach.graph.dictionary import Dictionary
from rdfreach.graph.labels import Labels, LabelSet, Role, Scope, members
from rdfreach.graph.statistics import Statistics, statistics_arrays

# A label on more than this share of the vertices is found about as fast by trying them all.
RARE_SHARE = 1 / 16
ALWAYS_RARE = 64
_MEMO_ENTRIES = 256


class Version(NamedTuple):
    """Names a state, so that an index can tell what it may still prove.

    Within one lineage terms and labels keep their numbers, and the two counts only grow.
    """

    lineage: str
    insertions: int = 0
    deletions: int = 0


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`base` holds the arrays as built; the other fields include the changes since.

    With views on, it holds their edges too, has a `derivation`, and is a lineage of its own.
    """

    base: Mapping[str, NDArray[Any]]
    base_version: Version
    version: Version
    dictionary: Dictionary
    labels: Labels
    adjacency: Adjacency
    statistics: Statistics
    derivation: Derivation | None = None
    # What is derived from this state: `memo.get_or_make(key, make)`. A value that refers to the
    # snapshot delays freeing it. A family of many or large values nests a `Cache` of its own.
    memo: Cache = field(default_factory=lambda: Cache(_MEMO_ENTRIES), init=False, repr=False)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], version: Version) -> "Snapshot":
        return cls(
            arrays,
            version,
            version,
            Dictionary(arrays),
            Labels(arrays["label_predicates"], arrays["label_graphs"], arrays.get("label_roles")),
            unpatched(arrays["offsets"], arrays["edges"]),
            Statistics(arrays),
            Derivation.from_arrays(arrays),
        )

    @classmethod
    def assemble(
        cls,
        terms: Mapping[str, NDArray[Any]],
        labels: Labels,
        adjacency: Adjacency,
        version: Version | None = None,
    ) -> "Snapshot":
        """From `dictionary_arrays` and an unpatched adjacency. By default a new lineage."""
        outgoing, incoming = label_runs(adjacency)
        arrays = {
            **terms,
            "label_predicates": labels.predicates,
            "label_graphs": labels.graphs,
            "offsets": adjacency.offsets,
            "edges": adjacency.edges,
            **statistics_arrays(outgoing, incoming, len(labels)),
            **_rare_label_arrays(outgoing, len(labels), len(adjacency.offsets) // 2),
        }
        return cls.from_arrays(arrays, version or Version(uuid.uuid4().hex))

    @property
    def vertex_count(self) -> int:
        return self.dictionary.count

    @property
    def edge_count(self) -> int:
        then, now = self.base_version, self.version
        growth = (now.insertions - then.insertions) - (now.deletions - then.deletions)
        return len(self.adjacency.edges) // 2 + growth

    @property
    def stored_terms(self) -> tuple[Version, int]:
        """A version of the stored data, and how many terms are numbered as in its arrays."""
        if self.derivation is None:
            return self.base_version, self.dictionary.stored_count
        return Version(*self.derivation.origin), self.derivation.shared_terms

    @property
    def view_names(self) -> list[str]:
        return [] if self.derivation is None else list(self.derivation.names)

    def with_views(self, scope: Scope) -> Scope:
        """The scope of a default graph, which the edges of the views join."""
        if self.derivation is None or scope is None:
            return scope
        return scope | self.derivation.graphs

    def any_predicate(self, scope: Scope) -> LabelSet:
        """The labels that a search follows when it is given no predicates."""
        if self.derivation is None:
            return self.labels.other_than((), scope)
        left_out = self.derivation.left_out.predicates

        def followed() -> LabelSet:
            others = self.labels.other_than(set(map(self.dictionary.find_iri, left_out)), scope)
            return self.labels.in_roles(others, Role.PLAIN, Role.INVERSE)

        return self.memo.get_or_make((Snapshot.any_predicate, scope), followed)

    def view_of(self, subject: int, predicate: int, target: int) -> str | None:
        """The name of the view that gives this triple, if one does."""
        if self.derivation is not None:
            edges = row_edges(self.adjacency, subject, FORWARD)
            for label in members(self.labels.of([predicate], self.derivation.graphs)):
                place = edges.searchsorted(edge := label << LABEL_SHIFT | target)
                if place < len(edges) and edges[place] == edge:
                    return self.derivation.name_of(int(self.labels.graphs[label]))
        return None

    def node_count(self) -> int:
        """How many terms are a subject or an object."""
        degrees = np.zeros(2 * self.vertex_count, np.int64)
        degrees[: len(self.adjacency.offsets) - 1] = np.diff(self.adjacency.offsets)
        rows, starts, ends = self.adjacency.patches
        degrees[rows] = ends - starts
        return int(np.count_nonzero(degrees.reshape(-1, 2).any(axis=1)))

    def edges_by_label(self) -> Ints:
        counts = np.zeros(len(self.labels), np.int64)
        as_built = self.base["label_counts"][0]
        counts[: len(as_built)] = as_built
        growth = self.statistics.growth
        counts[list(growth)] += np.array(list(growth.values()), np.int64)
        return counts

    def neighbours(self, vertex: int, labels: LabelSet, direction: int = FORWARD) -> Ints:
        """The far end of each such edge at `vertex`."""
        edges = row_edges(self.adjacency, vertex, direction)
        spans = edges.searchsorted(np.array(labels, np.int64).reshape(-1, 2) << LABEL_SHIFT)
        parts = [edges[start:end] for start, end in spans.tolist()]
        return np.concatenate(parts or [edges[:0]]) & NEIGHBOUR_MASK

    def degree(self, vertex: int, labels: LabelSet, direction: int) -> int:
        find = row_edges(self.adjacency, vertex, direction).searchsorted
        return int(
            sum(find(high << LABEL_SHIFT) - find(low << LABEL_SHIFT) for low, high in labels)
        )

    def is_common(self, labels: LabelSet) -> bool:
        """Whether `possible_subjects` would give every vertex."""
        return any(self.base["label_is_common"][low:high].any() for low, high in labels)

    def possible_subjects(self, labels: LabelSet) -> Ints:
        """Distinct vertices, among them every subject of an edge with one of these labels."""
        if self.is_common(labels):
            return np.arange(self.vertex_count)
        starts, subjects = self.base["rare_starts"], self.base["rare_subjects"]
        last = len(starts) - 1
        changed_rows = self.adjacency.patches[0]
        parts = [changed_rows[changed_rows & 1 == FORWARD] >> 1]
        for low, high in labels:
            parts.append(subjects[starts[min(low, last)] : starts[min(high, last)]])
        return distinct(np.concatenate(parts))


def _rare_label_arrays(
    outgoing: LabelRuns, label_count: int, vertex_count: int
) -> dict[str, NDArray[Any]]:
    counts = np.bincount(outgoing.labels, minlength=label_count)
    is_common = counts > max(ALWAYS_RARE, vertex_count * RARE_SHARE)
    rare = ~is_common[outgoing.labels]
    by_label = np.sort(outgoing.labels[rare] << LABEL_SHIFT | outgoing.vertices[rare])
    return {
        "label_is_common": is_common,
        "rare_starts": np.append(0, np.cumsum(np.where(is_common, 0, counts))),
        "rare_subjects": (by_label & NEIGHBOUR_MASK).astype(np.int32),
    }
