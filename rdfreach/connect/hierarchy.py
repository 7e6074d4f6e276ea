"""Subclass and sub-property hierarchies, and how alike two of their members are."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from fractions import Fraction

from rdfreach.connect.network import derived
from rdfreach.connect.schema import labels_of, pairs_of
from rdfreach.graph.labels import Scope
from rdfreach.graph.snapshot import Snapshot


class Hierarchy:
    """A subclass or sub-property hierarchy.

    A member may have several parents, and the members of a cycle are one concept.

    A top concept has depth 1, under a notional root of depth 0. Any other lies one below its
    deepest parent, so an ancestor is never deeper than its descendant.
    """

    def __init__(self, child_parent_pairs: Iterable[tuple[int, int]]) -> None:
        self._parents: dict[int, list[int]] = defaultdict(list)
        self._children: dict[int, list[int]] = defaultdict(list)
        self._depths: dict[int, int] = {}
        for child, parent in child_parent_pairs:
            self._parents[child].append(parent)
            self._children[parent].append(child)

    def similarity(self, one: int, other: int) -> Fraction:
        """Twice the depth of the deepest common ancestor, over the sum of the two depths.

        It is 1 for the same concept and 0 for separate trees. Linear in the number of ancestors.
        Wu and Palmer, "Verb semantics and lexical selection", 1994.
        """
        common = set(_closure(self._parents, one, ())).intersection(
            _closure(self._parents, other, ())
        )
        deepest = max(map(self.depth, common), default=0)
        return Fraction(2 * deepest, self.depth(one) + self.depth(other))

    def descendants(self, concepts: Collection[int]) -> dict[int, tuple[Fraction, int]]:
        """Each other concept below these: its similarity to the nearest of them, and that one."""
        found: dict[int, tuple[Fraction, int]] = {}
        general = sorted(self._children.keys() & concepts, key=lambda c: (-self.depth(c), c))
        for concept in general:
            depth = self.depth(concept)
            for below in _closure(self._children, concept, found):
                found.setdefault(below, (Fraction(2 * depth, depth + self.depth(below)), concept))
        return {below: entry for below, entry in found.items() if below not in concepts}

    def depth(self, concept: int) -> int:
        if concept not in self._depths:
            self._depths.update(self._depths_above(concept))
        return self._depths[concept]

    def _depths_above(self, start: int) -> dict[int, int]:
        """Tarjan's strongly connected components, which finishes ancestors first."""
        depths: dict[int, int] = {}
        places, lowest, stack = {start: 0}, {start: 0}, [start]
        walk = [(start, iter(self._parents.get(start, ())))]
        while walk:
            concept, parents = walk[-1]
            parent = next(parents, None)
            if parent is None:
                walk.pop()
                if lowest[concept] < places[concept]:
                    lowest[walk[-1][0]] = min(lowest[walk[-1][0]], lowest[concept])
                    continue
                cycle = stack[places[concept] :]
                del stack[places[concept] :]
                above = {p for member in cycle for p in self._parents.get(member, ())} - set(cycle)
                depth = 1 + max((depths.get(p) or self._depths[p] for p in above), default=0)
                depths.update(dict.fromkeys(cycle, depth))
            elif parent in places:
                if parent not in depths:
                    lowest[concept] = min(lowest[concept], places[parent])
            elif parent not in self._depths:
                places[parent] = lowest[parent] = len(stack)
                stack.append(parent)
                walk.append((parent, iter(self._parents.get(parent, ()))))
        return depths


def hierarchy_of(snapshot: Snapshot, scope: Scope, relation: str) -> Hierarchy:
    def make() -> Hierarchy:
        return Hierarchy(
            pair
            for children, parents in pairs_of(snapshot, labels_of(snapshot, [relation], scope))
            for pair in zip(children.tolist(), parents.tolist(), strict=True)
        )

    return derived(snapshot, ("hierarchy", scope, relation), make)


def _closure(steps: dict[int, list[int]], start: int, known: Collection[int]) -> list[int]:
    order, seen = [start], {start}
    for concept in order:
        for following in steps.get(concept, ()):
            if following not in seen and following not in known:
                seen.add(following)
                order.append(following)
    return order
