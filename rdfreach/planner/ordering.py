"""The order of a join.

Star decomposition (Wang et al., RNSV-SQ) takes next the star that is most constrained: by its own
edges, and by those it shares with the stars before it. Here "constrained" is measured, as the
number of rows that one row is expected to become, and the paper's rule (stay on the centre, then
most edges) breaks ties. A star may be left and taken up again when that is cheaper.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.graph.labels import LabelSet
from rdfreach.planner.estimates import Estimates
from rdfreach.planner.units import Unit
from rdfreach.syntax import tree as t
from rdfreach.vocabulary import RDF

_TYPE = t.Iri(RDF + "type")
# A join that costs Oxigraph no more than this is left to it.
QUICK_COST = 1_000

_STARTS_TRIED = 3
# With more units than this, one greedy pass is all that planning can afford.
_MANY_UNITS = 12
_CROSS_PRODUCT_PENALTY = 20.0


class Placed(NamedTuple):
    unit: Unit
    rows: float


class Order(NamedTuple):
    """`cost` counts look-ups and intermediate rows."""

    cost: float
    steps: list[Placed]


class _Join:
    """A join being built, unit by unit."""

    def __init__(self, estimates: Estimates, bound: Iterable[t.Var], rows: float) -> None:
        self._estimates = estimates
        self.rows = rows
        self.cost = 0.0
        self.steps: list[Placed] = []
        # For each variable bound so far, how many values it is drawn from.
        self.pools = {variable.name: 1.0 for variable in bound}
        # The labels that it is known to have, as a subject and as an object.
        self._labels: dict[tuple[str, int], frozenset[LabelSet]] = {}

    def is_joined(self, unit: Unit) -> bool:
        return not self.pools.keys().isdisjoint(unit.distinct)

    def growth(self, unit: Unit) -> float:
        """How many rows one row becomes."""
        growth = unit.size
        for name, distinct in unit.distinct.items():
            if name in self.pools:
                growth /= max(self.pools[name], distinct)
        if unit.counts is None or len(unit.distinct) < 2:
            return growth
        subject, target = unit.distinct
        if (subject in self.pools) == (target in self.pools):
            return growth
        name, side = (subject, FORWARD) if subject in self.pools else (target, BACKWARD)
        known = self._labels.get((name, side))
        if known is None:
            return growth
        if unit.counts.labels in known:
            return unit.counts.biased_degree[side]
        share = self._estimates.share_with(known, unit.counts.labels) if side == FORWARD else None
        return growth if share is None else share * unit.size / unit.counts.ends[side]

    def add(self, unit: Unit) -> None:
        before, self.rows = self.rows, max(self.rows * self.growth(unit), 0.01)
        self.cost += self.rows + (before * unit.lookup_cost if unit.correlates else unit.size)
        self.steps.append(Placed(unit, self.rows))
        for name, distinct in unit.distinct.items():
            if name not in self.pools or distinct < self.pools[name]:
                self.pools[name] = distinct
        if unit.counts is not None:
            for end in _described_ends(unit):
                self._labels[end] = self._labels.get(end, frozenset()) | {unit.counts.labels}


def _described_ends(unit: Unit) -> Iterable[tuple[str, int]]:
    """The variables of a triple pattern whose values are typical of its label, with their sides.

    A class or a constant subject picks vertices of its own kind, which the counts do not describe.
    """
    if len(unit.distinct) == 2:
        return zip(unit.distinct, (FORWARD, BACKWARD), strict=True)
    match unit.element:
        case t.Triple(t.Var(name), predicate, t.Iri() | t.Literal()) if predicate != _TYPE:
            return [(name, FORWARD)]
    return ()


def best_order(
    units: list[Unit], estimates: Estimates, bound: frozenset[t.Var], rows: float = 1.0
) -> Order:
    """Greedy from each of the few smallest units; the cheapest result wins."""
    if len(units) == 1:
        (join := _Join(estimates, bound, rows)).add(units[0])
        return Order(join.cost, join.steps)
    degrees = Counter([name for unit in units for name in unit.distinct])
    edges = {unit: max(map(degrees.__getitem__, unit.distinct), default=0) for unit in units}

    def ranked(join: _Join, left: list[Unit]) -> list[Unit]:
        last = join.steps[-1].unit.distinct if join.steps else {}

        def rank(unit: Unit) -> tuple[bool, float, bool, int]:
            growth = join.growth(unit)
            if join.pools and growth > 1 and not join.is_joined(unit):
                growth *= _CROSS_PRODUCT_PENALTY
            is_early = not unit.needs <= join.pools.keys()
            return is_early, growth, last.keys().isdisjoint(unit.distinct), -edges[unit]

        return sorted(left, key=rank)

    best = None
    starts = ranked(_Join(estimates, bound, rows), units)
    for start in starts[: _STARTS_TRIED if len(units) <= _MANY_UNITS else 1]:
        if best is not None and (start.needs or (not bound and start.size * rows >= best.cost)):
            break
        join = _Join(estimates, bound, rows)
        left, following = list(units), start
        while True:
            join.add(following)
            left.remove(following)
            if not left or (best is not None and join.cost >= best.cost):
                break
            following = ranked(join, left)[0] if len(left) > 1 else left[0]
        if not left and (best is None or join.cost < best.cost):
            best = Order(join.cost, join.steps)
    return best or Order(0.0, [])


# Oxigraph's guesses, by whether subject, predicate and object are known.
_NATIVE_SIZES = {
    (True, True, True): 1,
    (True, False, True): 2,
    (True, True, False): 10,
    (True, False, False): 100,
    (False, True, True): 10_000,
    (False, False, True): 100_000,
    (False, True, False): 1_000_000,
    (False, False, False): 1_000_000_000,
}


def native_order(
    units: list[Unit], estimates: Estimates, bound: frozenset[t.Var], rows: float = 1.0
) -> Order:
    """The order that Oxigraph would choose, having no statistics, and our cost for it."""
    join = _Join(estimates, bound, rows)

    def guess(element: t.Element) -> float:
        match element:
            case t.Triple(subject, predicate, target):
                return _NATIVE_SIZES[
                    type(subject) is not t.Var or subject.name in join.pools,
                    type(predicate) is not t.Var or predicate.name in join.pools,
                    type(target) is not t.Var or target.name in join.pools,
                ]
            case t.Union():
                return sum(map(guess, element.branches))
            case t.Group():
                return min(map(guess, element.elements), default=1)
            case t.Values():
                return len(element.rows)
        return _NATIVE_SIZES[False, False, False]

    left = list(units)
    while left:
        joined = [unit for unit in left if join.is_joined(unit)] if join.steps else left
        following = min(joined or left, key=lambda unit: guess(unit.element))
        join.add(following)
        left.remove(following)
    return Order(join.cost, join.steps)


def centres(elements: list[t.Element]) -> list[t.Term | None]:
    """For each triple pattern, the centre of its star: the end shared by the longest run."""
    found: list[t.Term | None] = []
    while len(found) < len(elements):
        rest = elements[len(found) :]
        if not isinstance(first := rest[0], t.Triple):
            found.append(None)
            continue
        centre = max((first.subject, first.object), key=lambda end: _run_length(rest, end))
        found += [centre] * _run_length(rest, centre)
    return found


def _run_length(elements: list[t.Element], centre: t.Term) -> int:
    for place, element in enumerate(elements):
        if not isinstance(element, t.Triple) or centre not in (element.subject, element.object):
            return place
    return len(elements)
