"""What one thing reaches, as the tree of the best paths."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, repeat
from typing import TYPE_CHECKING

import pyoxigraph as ox

from rdfreach.api.path import Path, path_from
from rdfreach.draw.picture import Picture, merged
from rdfreach.paths.enumeration import Selector
from rdfreach.paths.query import Walk
from rdfreach.vocabulary import RDFS

if TYPE_CHECKING:
    from rdfreach.execution.path_search import PathSearch

_SUBCLASS = ox.NamedNode(RDFS + "subClassOf")


@dataclass
class _Node:
    """`step` is the edge that leads here, walked away from the root."""

    step: Walk
    answer: Walk | None = None
    children: dict[tuple[int, int, int], "_Node"] = field(default_factory=dict)


class ReachTree:
    """The best path to each thing that `origin` reaches, with shared beginnings merged.

    A thing can stand in it twice: the best way to it need not be the best way on from it.

    With `named_classes_only`, restrictions and other blank classes are left out and counted in
    `unnamed`, unless nothing else is reached.
    """

    def __init__(
        self,
        search: "PathSearch",
        origin: int,
        backward: bool,
        limit: int | None,
        named_classes_only: bool = False,
    ) -> None:
        self._search, self._backward = search, backward
        source, target = (None, origin) if backward else (origin, None)
        found = (walk for _, walk in search.walks(source, target, Selector()) if walk.moves)
        unnamed: list[Walk] = []
        kept = self._without_unnamed(found, unnamed) if named_classes_only else found
        self.walks = list(islice(kept, limit))
        self.unnamed = len(unnamed) if self.walks else 0
        self.is_cut = any(kept)
        if not self.walks:
            self.walks = unnamed[:limit]
            self.is_cut = len(self.walks) < len(unnamed)
        self._origin = origin

    def _without_unnamed(self, walks: Iterator[Walk], unnamed: list[Walk]) -> Iterator[Walk]:
        far = 0 if self._backward else -1
        for walk in walks:
            is_blank = isinstance(self._search.terms.term(walk.vertices[far]), ox.BlankNode)
            if is_blank and self._path(walk).triples[far].predicate == _SUBCLASS:
                unnamed.append(walk)
            else:
                yield walk

    def paths(self) -> list[Path]:
        return [path_from(self._search, walk) for walk in self.walks]

    def picture(self) -> Picture:
        """Only the origin is marked."""
        steps = [self._path(node.step) for node, _, _ in self._in_order()]
        picture = merged(step._picture() for step in steps)
        vertices = list(dict.fromkeys(step.vertices[-1] for step in steps))
        roles = {vertices[0]: "target" if self._backward else "source"}
        return picture._replace(
            vertices=vertices[::-1] if self._backward else vertices, roles=roles, caption=""
        )

    def lines(self) -> Iterator[str]:
        namer, records = self._search.request.namer(), self._search.records
        for node, margin, branch in self._in_order():
            step = self._path(node.step)
            name = namer.full(step.vertices[-1])
            if not step.triples:
                yield name
                continue
            predicate, values = step._edge_texts()[0]
            if node.answer is None:
                values = f"{values}   (on the way)".lstrip()
            elif records is not None and records.cost is not None:
                values += f"   ({path_from(self._search, node.answer)._total()})"
            arrow = "→" if step.triples[0].subject == step.vertices[0] else "←"
            yield f"{margin}{branch}{predicate} {arrow} {name}   {values}".rstrip()

    def _path(self, step: Walk) -> Path:
        return path_from(self._search, step, with_via=False)

    @cached_property
    def _root(self) -> _Node:
        root = _Node(Walk([self._origin], []))
        for answer in self.walks:
            node, walk = root, answer.turned() if self._backward else answer
            for key in zip(walk.vertices[1:], walk.moves, walk.edges or repeat(-1), strict=False):
                if key not in node.children:
                    vertex, move, edge = key
                    step = Walk([node.step.vertices[-1], vertex], [move], [edge] * (edge >= 0))
                    node.children[key] = _Node(step)
                node = node.children[key]
            node.answer = answer
        return root

    def _in_order(self) -> Iterator[tuple[_Node, str, str]]:
        """Each node before its children, with the lines that stand to its left."""
        pending = [(self._root, "", "")]
        while pending:
            node, margin, branch = pending.pop()
            yield node, margin, branch
            margin += {"": "", "├─ ": "│  ", "└─ ": "   "}[branch]
            for place, child in enumerate(reversed(node.children.values())):
                pending.append((child, margin, "├─ " if place else "└─ "))
