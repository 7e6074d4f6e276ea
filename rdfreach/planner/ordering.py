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
from rdfreach.planner.inputs import JoinInput
from rdfreach.syntax import tree as t
from rdfreach.vocabulary import RDF

_TYPE = t.Iri(RDF + "type")

_STARTS_TRIED = 3
# With more inputs than this, one greedy pass is all that planning can afford.
_MANY_INPUTS = 12
_CROSS_PRODUCT_PENALTY = 20.0


class Placed(NamedTuple):
    """An input, and the rows expected once it is joined."""

    input: JoinInput
    rows: float


class _Join:
    """A join being built, input by input. `cost` counts look-ups and intermediate rows."""

    def __init__(self, estimates: Estimates | None, bound: Iterable[str], rows: float) -> None:
        self._estimates = estimates
        self.rows = rows
        self.cost = 0.0
        self.steps: list[Placed] = []
        # For each variable bound so far, how many values it is drawn from.
        self.pools = dict.fromkeys(bound, 1.0)
        # The labels that it is known to have, as a subject and as an object.
        self._labels: dict[tuple[str, int], frozenset[LabelSet]] = {}

    def is_joined(self, joined: JoinInput) -> bool:
        return not self.pools.keys().isdisjoint(joined.distinct)

    def growth(self, joined: JoinInput) -> float:
        """How many rows one row becomes."""
        growth = joined.size
        for name, distinct in joined.distinct.items():
            if name in self.pools:
                growth /= max(self.pools[name], distinct)
        if joined.counts is None or self._estimates is None or len(joined.distinct) < 2:
            return growth
        subject, target = joined.distinct
        if (subject in self.pools) == (target in self.pools):
            return growth
        name, side = (subject, FORWARD) if subject in self.pools else (target, BACKWARD)
        known = self._labels.get((name, side))
        if known is None:
            return growth
        if joined.counts.labels in known:
            return joined.counts.biased_degree[side]
        share = self._estimates.share_with(known, joined.counts.labels) if side == FORWARD else None
        return growth if share is None else share * joined.size / joined.counts.ends[side]

    def add(self, joined: JoinInput) -> None:
        before, self.rows = self.rows, max(self.rows * self.growth(joined), 0.01)
        self.cost += self.rows + (before * joined.lookup_cost if joined.correlates else joined.size)
        self.steps.append(Placed(joined, self.rows))
        for name, distinct in joined.distinct.items():
            if name not in self.pools or distinct < self.pools[name]:
                self.pools[name] = distinct
        if joined.counts is not None:
            for end in _described_ends(joined):
                self._labels[end] = self._labels.get(end, frozenset()) | {joined.counts.labels}


def _described_ends(joined: JoinInput) -> Iterable[tuple[str, int]]:
    """The variables of a triple pattern whose values are typical of its label, with their sides.

    A class or a constant subject picks vertices of its own kind, which the counts do not describe.
    """
    if len(joined.distinct) == 2:
        return zip(joined.distinct, (FORWARD, BACKWARD), strict=True)
    match joined.element:
        case t.Triple(t.Var(name), predicate, t.Iri() | t.Literal()) if predicate != _TYPE:
            return [(name, FORWARD)]
    return ()


def best_order(
    inputs: list[JoinInput], estimates: Estimates | None, bound: frozenset[str], rows: float
) -> list[Placed]:
    """Greedy from each of the few smallest inputs; the cheapest result wins."""
    if len(inputs) == 1:
        (join := _Join(estimates, bound, rows)).add(inputs[0])
        return join.steps
    degrees = Counter([name for joined in inputs for name in joined.distinct])
    edges = {joined: max(map(degrees.__getitem__, joined.distinct), default=0) for joined in inputs}

    def ranked(join: _Join, left: list[JoinInput]) -> list[JoinInput]:
        last = join.steps[-1].input.distinct if join.steps else {}

        def rank(joined: JoinInput) -> tuple[bool, float, bool, int]:
            growth = join.growth(joined)
            if join.pools and growth > 1 and not join.is_joined(joined):
                growth *= _CROSS_PRODUCT_PENALTY
            is_early = not joined.needs <= join.pools.keys()
            return is_early, growth, last.keys().isdisjoint(joined.distinct), -edges[joined]

        return sorted(left, key=rank)

    best: _Join | None = None
    starts = ranked(_Join(estimates, bound, rows), inputs)
    for start in starts[: _STARTS_TRIED if len(inputs) <= _MANY_INPUTS else 1]:
        if best is not None and (start.needs or (not bound and start.size * rows >= best.cost)):
            break
        join = _Join(estimates, bound, rows)
        left, following = list(inputs), start
        while True:
            join.add(following)
            left.remove(following)
            if not left or (best is not None and join.cost >= best.cost):
                break
            following = ranked(join, left)[0] if len(left) > 1 else left[0]
        if not left and (best is None or join.cost < best.cost):
            best = join
    return [] if best is None else best.steps


def centres(triples: list[t.Triple | None]) -> list[t.Term | None]:
    """For each of a run of triple patterns that share an end, that end: their star's centre."""
    found: list[t.Term | None] = []
    while len(found) < len(triples):
        rest = triples[len(found) :]
        ends = () if rest[0] is None else (rest[0].subject, rest[0].object)
        centre = max(ends, key=lambda end: _run_length(rest, end), default=None)
        length = _run_length(rest, centre)
        found += [centre] * length if length > 1 else [None]
    return found


def _run_length(triples: list[t.Triple | None], centre: t.Term | None) -> int:
    for place, triple in enumerate(triples):
        if triple is None or centre not in (triple.subject, triple.object):
            return place
    return len(triples)
