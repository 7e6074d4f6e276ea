"""Approximate trees from precomputed sketches, after RECON."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.heuristic import greedy
from rdfreach.connect.problem import Derivation, as_array, bits
from rdfreach.connect.search import Search
from rdfreach.connect.sketch_index import RADIUS
from rdfreach.connect.sketch_kernels import NO_PARENT, labelled_path
from rdfreach.connect.workspace import MAX_TIE

_SKETCHED_CANDIDATES = 4
_PATCHED_PARTNERS = 16
_CENTRES_PER_ROUND = 8
_MAX_CENTRES = 32


class Sketch:
    """Reads the arrays of `sketch_index`. Vertices added since they were built have no entries."""

    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        self._parents = arrays["sketch_parents"]
        self._labels = [arrays[f"label_{n}"] for n in ("starts", "hubs", "parents", "distances")]
        self._count = self._parents.shape[1]

    def around(self, vertex: int) -> set[int]:
        """The vertices on the paths to its landmarks."""
        found = {vertex}
        if vertex < self._count:
            rounds = np.flatnonzero(self._parents[:, vertex] != NO_PARENT)
            steps = np.full(len(rounds), vertex)
            for _ in range(RADIUS):
                steps = self._parents[rounds, steps]
                found.update(steps.tolist())
        return found

    def between(self, one: int, other: int) -> list[int]:
        """The vertices of a short path, if the labels know one."""
        if max(one, other) >= self._count:
            return []
        path = np.empty(2 * RADIUS + 2, np.int64)
        starts, hubs, parents, distances = self._labels
        return path[: labelled_path(starts, hubs, parents, distances, one, other, path)].tolist()


def sketched_tree(search: Search, sketch: Sketch) -> Derivation | None:
    """A tree within the keywords' patched sketches; None only if the graph has none.

    Of equally short paths it takes the one whose vertices occur in most sketches, then the one with
    most keyword predicates. Predicates left dangling, and keywords whose sketches do not meet, are
    reached by searching the graph. The index only proposes vertices and every edge is read from
    the graph, so an outdated index can cost quality but never truth.
    Ren et al., "Finding minimum connected subgraphs with ontology exploration on large RDF data".
    """
    problem, workspace = search.problem, search.workspace
    occurrences = _patched_sketches(search, sketch)
    known = (vertex for vertex in occurrences if vertex < len(workspace.fence))
    vertices = as_array({*known, *problem.vertex_masks})
    workspace.fence[vertices] = workspace.scratch.blocked[vertices]
    workspace.ties[vertices] = [max(0, MAX_TIE - occurrences[v]) for v in vertices.tolist()]
    search.fence = workspace.fence
    tree = greedy(search, workspace.ties)
    search.fence = None
    workspace.fence[vertices], workspace.ties[vertices] = True, MAX_TIE
    return tree


def _patched_sketches(search: Search, sketch: Sketch) -> Counter[int]:
    """In how many keywords' sketches each vertex stands, after both patch-ups."""
    problem = search.problem
    hubness = problem.network.hubness
    anchors = []
    for keyword in bits(problem.everything):
        members = problem.members[keyword]
        chosen = members[np.argsort(hubness[members], kind="stable")[-_SKETCHED_CANDIDATES:]]
        anchors += [(keyword, vertex) for vertex in chosen.tolist()]
    sketches: dict[int, set[int]] = {keyword: set() for keyword, _ in anchors}
    for place, (keyword, vertex) in enumerate(anchors):
        search.deadline.check()
        sketches[keyword] |= sketch.around(vertex)
        for other_keyword, other in anchors[place + 1 : place + 1 + _PATCHED_PARTNERS]:
            if other_keyword != keyword:
                path = sketch.between(vertex, other)
                sketches[keyword].update(path)
                sketches[other_keyword].update(path)

    tried: set[int] = set()
    while True:
        search.deadline.check()
        occurrences = Counter(vertex for members in sketches.values() for vertex in members)
        inner = {v: n for v, n in occurrences.items() if v not in problem.vertex_masks}
        most = max(inner.values(), default=0)
        centres = sorted(v for v, n in inner.items() if n == most and v not in tried)[
            :_CENTRES_PER_ROUND
        ]
        if not centres or most == len(sketches) or len(tried) >= _MAX_CENTRES:
            return occurrences
        tried.update(centres)
        for centre in centres:
            for keyword, vertex in anchors:
                sketches[keyword].update(sketch.between(vertex, centre))
