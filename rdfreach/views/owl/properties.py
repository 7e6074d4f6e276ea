"""Edges under super-, equivalent and inverse properties."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.labels import Role
from rdfreach.views.owl.axioms import SUBPROPERTY, Axioms
from rdfreach.views.source import Triples, among, union
from rdfreach.vocabulary import OWL

# Where a triple follows in several ways, the first of these that applies gives its role. So of the
# entailed edges from one vertex to another, "any predicate" has one unless another edge is there.
# A type that follows from being a class or a property alone is no more followed than that one is.
STATED, BESIDE_STATED, STANDS_IN, TURNED, BESIDE_ENTAILED, OF_VOCABULARY = range(6)
ROLES = np.array([Role.PLAIN, Role.PARALLEL, Role.PLAIN, Role.INVERSE, *[Role.PARALLEL] * 2])


class Entailed(NamedTuple):
    triples: Triples
    ranks: Ints  # places in ROLES


class Properties:
    """The hierarchy of properties, in which a property and its inverse are different members."""

    def __init__(self, axioms: Axioms) -> None:
        self._source = source = axioms.source
        # For each property: those that it entails, and whether they run the other way.
        self._steps: dict[int, list[tuple[int, bool]]] = defaultdict(list)
        for iri, is_mutual, turns in (
            (OWL + "inverseOf", True, True),
            (OWL + "equivalentProperty", True, False),
            (SUBPROPERTY, False, False),
        ):
            triples = axioms[iri]
            for one, other in zip(triples.subjects.tolist(), triples.objects.tolist(), strict=True):
                self._steps[one].append((other, turns))
                if is_mutual:
                    self._steps[other].append((one, turns))
        for symmetric in axioms.instances(OWL + "SymmetricProperty").tolist():
            self._steps[symmetric].append((symmetric, True))
        above = np.array([p for steps in self._steps.values() for p, _ in steps], np.int64)
        self.entailing = np.array(sorted(self._steps), np.int64)
        known = union(above, self.entailing)
        self.named = known[source.are_iris(known)]
        self._named = set(self.named.tolist())
        self._left_out: set[int] = set()
        # Ties are settled by IRI, so that no answer depends on how terms are numbered.
        iris = dict(zip(self.named.tolist(), source.iris(self.named), strict=True))
        for steps in self._steps.values():
            steps.sort(key=lambda step: (not step[1], iris.get(step[0], "")))

    def leave_out(self, predicates: Ints) -> None:
        """Say which predicates "any predicate" does not follow, so that others stand in."""
        self._left_out = set(predicates.tolist())

    def entailed(self, triples: Triples, may_turn: Bools | None = None) -> Entailed:
        """What follows from these triples. Only those that `may_turn` give edges the other way."""
        present = union(triples.predicates[among(triples.predicates, self.entailing)])
        rules = [(own, *rule) for own in present.tolist() for rule in self._consequences(own)]
        causes, effects, turns, ranks = np.array(rules, np.int64).reshape(-1, 4).T
        if may_turn is None:
            causes, effects, turns, ranks = (c[turns == 0] for c in (causes, effects, turns, ranks))
        left, right = self._source.matches(triples.predicates, causes)
        is_turned = turns[right] == 1
        subjects, objects = triples.subjects[left], triples.objects[left]
        found = Triples(
            np.where(is_turned, objects, subjects),
            effects[right],
            np.where(is_turned, subjects, objects),
        )
        kept = np.ones(len(left), np.bool_) if may_turn is None else ~is_turned | may_turn[left]
        return Entailed(found.where(kept), ranks[right][kept])

    def _consequences(self, start: int) -> Iterator[tuple[int, bool, int]]:
        """Each named property that `start` entails, nearest first: whether turned, and its rank."""
        self._source.deadline.check()
        reached = [(start, False)]
        seen = set(reached)
        is_stated = start in self._named and start not in self._left_out
        is_covered = [is_stated, False]  # for each direction
        for own, is_turned in reached:
            for following, turns in self._steps.get(own, ()):
                if (step := (following, is_turned != turns)) not in seen:
                    seen.add(step)
                    reached.append(step)
        for own, is_turned in reached[1:]:
            if own not in self._named:
                continue
            if is_covered[is_turned] or own in self._left_out:
                yield (
                    own,
                    is_turned,
                    BESIDE_STATED if is_stated and not is_turned else BESIDE_ENTAILED,
                )
            else:
                is_covered[is_turned] = True
                yield own, is_turned, TURNED if is_turned and is_stated else STANDS_IN
