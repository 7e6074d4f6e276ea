"""Path enumeration: one shortest walk, all the shortest or the top k, also per VIA vertex."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from rdfreach.deadline import Deadline
from rdfreach.paths.corridor import Corridor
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
    all_paths: bool = False

    @property
    def several(self) -> bool:
        return self.all_shortest or self.all_paths or (self.top or 1) > 1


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
    if wanted.all_shortest:
        return _up_to(path_query, source, target, length, deadline, only_shortest=True)[0]
    return islice(_shortest_first(path_query, source, target, length, deadline), wanted.top)


def _shortest_first(
    path_query: PathQuery, source: int, target: int, length: int, deadline: Deadline
) -> Iterator[Walk]:
    """All the walks, in rounds that allow more and more edges beyond the shortest `length`."""
    given, slack = -1, 0
    while given < path_query.rules.within:
        walks, are_all = _up_to(path_query, source, target, length + slack, deadline)
        yield from (walk for walk in walks if len(walk.moves) > given)
        if are_all:
            return
        given, slack = length + slack, slack + 1 + slack // 2


def _up_to(
    path_query: PathQuery,
    source: int,
    target: int,
    most: int,
    deadline: Deadline,
    only_shortest: bool = False,
) -> tuple[Iterator[Walk], bool]:
    """The walks of at most `most` edges. If it costs no more, the longer ones too, and True."""
    corridor = Corridor(path_query, source, target, most, deadline)
    if (whole := corridor.whole) is not None:
        end = source if whole.backward else target
        return WalkLister(whole, deadline).walks(end, only_shortest), True
    return WalkLister(corridor.search(False), deadline).walks(target, only_shortest, most), False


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
        search = PairSearch(path_query, deadline)
        if not search.connected(source, target):
            return
        if (detours := search.detours(source, target)) is not None:
            for _, vertex in detours:
                narrowed = path_query.through(via, vertex)
                for walk in walks_between(narrowed, source, target, wanted, deadline):
                    yield (vertex,), walk
            return
        corridor = Corridor(path_query, source, target, path_query.rules.within, deadline)
        ahead, behind = corridor.search(False), corridor.search(True)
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
