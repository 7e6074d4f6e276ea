"""Every way of asking for walks: one, all the shortest or the top k, through each VIA vertex."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from rdfreach.deadline import Deadline
from rdfreach.reach.pairs import PairSearch
from rdfreach.reach.route import Route, Walk
from rdfreach.reach.sweep import Sweep
from rdfreach.reach.traversal import NO_PATH
from rdfreach.reach.walks import WalkLister
from rdfreach.reach.waypoints import candidates, waypoints_between


class Wanted(NamedTuple):
    """How many walks to give for each pair of ends. By default, one shortest."""

    all_shortest: bool = False
    top: int | None = None

    @property
    def several(self) -> bool:
        return self.all_shortest or (self.top or 1) > 1


def walks_between(
    route: Route, source: int | None, target: int | None, wanted: Wanted, deadline: Deadline
) -> Iterator[Walk]:
    """At least one end is given. The walks of one pair come together, shortest first."""
    if source is not None and target is not None:
        search = PairSearch(route, deadline)
        if not wanted.several:
            if (walk := search.walk(source, target)) is not None:
                yield walk
        elif (length := search.length(source, target)) != NO_PATH:
            yield from _several(route, source, target, length, wanted, deadline)
        return
    origin = target if source is None else source
    assert origin is not None
    sweep = Sweep(route, origin, source is None, deadline)
    if not wanted.several:
        for nodes in sweep.chunks():
            yield from map(sweep.walk, nodes.tolist())
        return
    ends = sweep.vertices(sweep.run()).tolist()
    lister = WalkLister(sweep, deadline)
    for end in ends:
        yield from islice(lister.walks(end, wanted.all_shortest), wanted.top)


def _several(
    route: Route, source: int, target: int, length: int, wanted: Wanted, deadline: Deadline
) -> Iterator[Walk]:
    near = route.at_most(length) if wanted.all_shortest else route
    lister = WalkLister(Sweep(near, source, False, deadline), deadline)
    return islice(lister.walks(target, wanted.all_shortest), wanted.top)


def walks_through_each(
    route: Route,
    source: int | None,
    target: int | None,
    via_numbers: tuple[int, ...],
    wanted: Wanted,
    deadline: Deadline,
) -> Iterator[tuple[tuple[int, ...], Walk]]:
    """For each choice of a vertex from each of these VIA sets, the walks through those vertices."""
    if not via_numbers:
        yield from (((), walk) for walk in walks_between(route, source, target, wanted, deadline))
        return
    via, later = via_numbers[0], via_numbers[1:]
    if source is not None and target is not None:
        if not PairSearch(route, deadline).connected(source, target):
            return
        ahead, behind = Sweep(route, source, False, deadline), Sweep(route, target, True, deadline)
        waypoints = waypoints_between(ahead, behind, via)
        if not later and not wanted.several:
            yield from (((point.vertex,), point.walk(ahead, behind)) for point in waypoints)
            return
        vertices = [point.vertex for point in waypoints]
    else:
        origin = target if source is None else source
        assert origin is not None
        vertices = candidates(Sweep(route, origin, source is None, deadline), via).tolist()
    for vertex in vertices:
        narrowed = route.through(via, vertex)
        for chosen, walk in walks_through_each(narrowed, source, target, later, wanted, deadline):
            yield (vertex, *chosen), walk
