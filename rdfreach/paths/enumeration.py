"""Path enumeration: one shortest walk, all the shortest or the top k, also per VIA vertex."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from rdfreach.deadline import Deadline
from rdfreach.paths.pairs import PairSearch
from rdfreach.paths.query import PathQuery, Walk
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.traversal import NO_PATH
from rdfreach.paths.walks import WalkLister
from rdfreach.paths.waypoints import candidates, waypoints_between


class Selector(NamedTuple):
    """How many walks to give for each pair of ends. By default, one shortest."""

    all_shortest: bool = False
    top: int | None = None

    @property
    def several(self) -> bool:
        return self.all_shortest or (self.top or 1) > 1


def walks_between(
    path_query: PathQuery,
    source: int | None,
    target: int | None,
    wanted: Selector,
    deadline: Deadline,
) -> Iterator[Walk]:
    """The selected walks between two ends.

    At least one end is given. The walks of one pair come together, shortest first.
    """
    if source is not None and target is not None:
        pair = PairSearch(path_query, deadline)
        if not wanted.several:
            if (walk := pair.walk(source, target)) is not None:
                yield walk
        elif (length := pair.length(source, target)) != NO_PATH:
            yield from _several(path_query, source, target, length, wanted, deadline)
        return
    origin = target if source is None else source
    assert origin is not None
    search = SingleSourceSearch(path_query, origin, source is None, deadline)
    if not wanted.several:
        for nodes in search.chunks():
            yield from map(search.walk, nodes.tolist())
        return
    ends = search.vertices(search.run()).tolist()
    lister = WalkLister(search, deadline)
    for end in ends:
        yield from islice(lister.walks(end, wanted.all_shortest), wanted.top)


def _several(
    path_query: PathQuery,
    source: int,
    target: int,
    length: int,
    wanted: Selector,
    deadline: Deadline,
) -> Iterator[Walk]:
    near = path_query.at_most(length) if wanted.all_shortest else path_query
    lister = WalkLister(SingleSourceSearch(near, source, False, deadline), deadline)
    return islice(lister.walks(target, wanted.all_shortest), wanted.top)


def walks_through_each(
    path_query: PathQuery,
    source: int | None,
    target: int | None,
    via_numbers: tuple[int, ...],
    wanted: Selector,
    deadline: Deadline,
) -> Iterator[tuple[tuple[int, ...], Walk]]:
    """For each choice of a vertex from each of these VIA sets, the walks through those vertices."""
    if not via_numbers:
        yield from (
            ((), walk) for walk in walks_between(path_query, source, target, wanted, deadline)
        )
        return
    via, later = via_numbers[0], via_numbers[1:]
    if source is not None and target is not None:
        if not PairSearch(path_query, deadline).connected(source, target):
            return
        ahead, behind = (
            SingleSourceSearch(path_query, source, False, deadline),
            SingleSourceSearch(path_query, target, True, deadline),
        )
        waypoints = waypoints_between(ahead, behind, via)
        if not later and not wanted.several:
            yield from (((point.vertex,), point.walk(ahead, behind)) for point in waypoints)
            return
        vertices = [point.vertex for point in waypoints]
    else:
        origin = target if source is None else source
        assert origin is not None
        vertices = candidates(
            SingleSourceSearch(path_query, origin, source is None, deadline), via
        ).tolist()
    for vertex in vertices:
        narrowed = path_query.through(via, vertex)
        for chosen, walk in walks_through_each(narrowed, source, target, later, wanted, deadline):
            yield (vertex, *chosen), walk
