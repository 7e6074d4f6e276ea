"""What a snapshot with views on knows beyond its edges."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import NO_INTS, Ints, distinct
from rdfreach.graph.labels import DEFAULT_GRAPH


def view_graph(place: int) -> int:
    """The number that stands for the graph in the labels of the view at this place, from 0."""
    return DEFAULT_GRAPH - 1 - place


class LeftOut(NamedTuple):
    """What views keep out of "any predicate" and of connections.

    `predicates` are IRIs. `vertices` only encode something, as an OWL restriction does. A
    `terminal` vertex, such as a deprecated term, is never passed through. Both are sorted.
    """

    predicates: frozenset[str] = frozenset()
    vertices: Ints = NO_INTS
    terminal: Ints = NO_INTS

    def union(self, other: "LeftOut") -> "LeftOut":
        return LeftOut(
            self.predicates | other.predicates,
            distinct(np.append(self.vertices, other.vertices)),
            distinct(np.append(self.terminal, other.terminal)),
        )

    def arrays(self, prefix: str) -> dict[str, NDArray[Any]]:
        parts: list[NDArray[Any]] = [_as_array(sorted(self.predicates)), *self[1:]]
        return {prefix + name: part for name, part in zip(self._fields, parts, strict=True)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], prefix: str) -> "LeftOut":
        predicates, vertices, terminal = (arrays[prefix + name] for name in cls._fields)
        return cls(frozenset(json.loads(predicates.tobytes())), vertices, terminal)


class Derivation(NamedTuple):
    """The views that a snapshot has on, in order.

    Its first `shared_terms` terms are numbered as in the stored data's arrays of version `origin`.
    """

    names: tuple[str, ...]
    origin: tuple[str, int, int]
    shared_terms: int
    left_out: LeftOut = LeftOut()

    @property
    def graphs(self) -> frozenset[int]:
        return frozenset(map(view_graph, range(len(self.names))))

    def name_of(self, graph: int) -> str | None:
        """The view whose labels have this graph. None for a graph that is stored."""
        return self.names[DEFAULT_GRAPH - 1 - graph] if graph < DEFAULT_GRAPH else None

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The form in which it lies among a snapshot's arrays."""
        return {"derivation": _as_array(self[:3]), **self.left_out.arrays("left_out_")}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "Derivation | None":
        if "derivation" not in arrays:
            return None
        names, origin, shared = json.loads(arrays["derivation"].tobytes())
        return cls(tuple(names), tuple(origin), shared, LeftOut.from_arrays(arrays, "left_out_"))


def _as_array(facts: object) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(facts).encode(), np.uint8)
