"""Chooses the search that answers a multigraph query. Ends and results are term ids."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import BACKWARD, FORWARD, NO_INTS, Ints, distinct
from rdfreach.paths.enumeration import Selector
from rdfreach.paths.multigraph.depth_first import DepthFirstSearch
from rdfreach.paths.multigraph.deviations import ranked_paths
from rdfreach.paths.multigraph.graph import NO_VERTEX
from rdfreach.paths.multigraph.label_search import LabelSearch
from rdfreach.paths.multigraph.longest import Unfolding
from rdfreach.paths.multigraph.product import ANY_VERTEX
from rdfreach.paths.multigraph.query import EdgeQuery, EdgeWalk, Mode
from rdfreach.paths.query import Walk

# Up to this many VIA EACH vertices are tried without first asking which of them are reached.
_FEW_WAYPOINTS = 16


class EndlessWalk(Exception):
    """There is no longest walk, because walks can go round `cycle`."""

    def __init__(self, cycle: Walk) -> None:
        super().__init__(cycle)
        self.cycle = cycle


def edge_walks(
    query: EdgeQuery, source: int | None, target: int | None, wanted: Selector, deadline: Deadline
) -> Iterator[Walk]:
    """At least one end is given. Unless all are wanted, a pair's walks come best first."""
    origin = target if source is None else source
    assert origin is not None
    empty = [Walk([origin], [])] if _has_empty_path(query, source, target) else []
    start, end = (ANY_VERTEX if e is None else query.graph.vertex(e) for e in (source, target))
    if NO_VERTEX in (start, end) or query.base.within == 0:
        return iter(empty)
    search = LabelSearch(query, deadline)
    if wanted.all_paths:
        return chain(empty, map(query.in_terms, _all_paths(search, start, end)))
    if query.longest:
        found = _longest(search, start, end, wanted, bool(empty))
    elif ANY_VERTEX in (start, end):
        found = _best_to_each(search, start, end, wanted, bool(empty))
    else:
        found = _best_between(search, start, end, wanted, bool(empty))
    return map(query.in_terms, found)


def edge_walks_through_each(
    query: EdgeQuery,
    source: int | None,
    target: int | None,
    via_numbers: tuple[int, ...],
    wanted: Selector,
    deadline: Deadline,
) -> Iterator[tuple[tuple[int, ...], Walk]]:
    """For each choice of a vertex from each of these VIA sets, the walks through those vertices."""
    if not via_numbers:
        yield from (((), walk) for walk in edge_walks(query, source, target, wanted, deadline))
        return
    via, later = via_numbers[0], via_numbers[1:]
    for vertex in _waypoints(query, source, target, via, deadline).tolist():
        narrowed = replace(query, base=query.base.through(via, vertex))
        for chosen, walk in edge_walks_through_each(
            narrowed, source, target, later, wanted, deadline
        ):
            yield (vertex, *chosen), walk


def edge_ends(query: EdgeQuery, origin: int, backward: bool, deadline: Deadline) -> Iterator[Ints]:
    """The other end of each path from `origin`, or to it, once, in chunks."""
    source, target = (None, origin) if backward else (origin, None)
    start, side = query.graph.vertex(origin), BACKWARD if backward else FORWARD
    if start == NO_VERTEX or not is_one_sweep(query):
        for walk in edge_walks(query, source, target, Selector(), deadline):
            yield np.array([walk.vertices[0 if backward else -1]])
        return
    if has_empty_path := query.has_empty_path(origin):
        yield np.array([origin])
    search = LabelSearch(query, deadline)
    for labels in search.sweep(start, side):
        found = query.graph.terms[search.vertices(side, labels)]
        if (found == origin).any() and (
            has_empty_path or not any(edge_walks(query, origin, origin, Selector(), deadline))
        ):
            found = found[found != origin]
        yield found


def _has_empty_path(query: EdgeQuery, source: int | None, target: int | None) -> bool:
    origin = target if source is None else source
    return origin is not None and target in (None, origin) and query.has_empty_path(origin)


def is_one_sweep(query: EdgeQuery) -> bool:
    """Whether one sweep finds all the ends: no mode, or one that cutting out loops satisfies."""
    can_cut_loops = query.base.automaton.closure is not None and not query.base.via
    return not query.longest and (query.mode is Mode.WALK or can_cut_loops)


def _waypoints(
    query: EdgeQuery, source: int | None, target: int | None, via: int, deadline: Deadline
) -> Ints:
    """Members of a VIA set, among them all that a path passes."""
    members = query.base.via[via].listed(deadline)
    if len(members) <= _FEW_WAYPOINTS:
        return members
    search = LabelSearch(query, deadline)
    for side, end in ((FORWARD, source), (BACKWARD, target)):
        if end is not None:
            reached = np.array([end])
            if (origin := query.graph.vertex(end)) != NO_VERTEX:
                _far_ends(search, origin, side)
                reached = query.graph.terms[distinct(search.labelled(side))]
            members = np.intersect1d(members, reached, assume_unique=True)
    return members


def _far_ends(search: LabelSearch, origin: int, side: int) -> Ints:
    return search.vertices(side, np.concatenate([NO_INTS, *search.sweep(origin, side)]))


def _best_between(
    search: LabelSearch, source: int, target: int, wanted: Selector, has_empty_path: bool
) -> Iterator[EdgeWalk]:
    top = None if wanted.all_shortest else wanted.top or 1
    if has_empty_path:
        yield EdgeWalk([source], [])
        if top is None or not (top := top - 1):
            return
    yield from ranked_paths(search, source, target, top, wanted.all_shortest)


def _best_to_each(
    search: LabelSearch, source: int, target: int, wanted: Selector, has_empty_path: bool
) -> Iterator[EdgeWalk]:
    """One sweep finds each end's best walk. Pairs that need more than that are ranked apart."""
    query = search.query
    origin, side = (target, BACKWARD) if source == ANY_VERTEX else (source, FORWARD)
    pairs = LabelSearch(query, search.deadline)
    if has_empty_path:
        yield from _best_between(pairs, origin, origin, wanted, True)
    for labels in search.sweep(origin, side):
        for label, end in zip(labels.tolist(), search.vertices(side, labels).tolist(), strict=True):
            if end == origin and has_empty_path:
                continue
            if not wanted.several and query.allows(walk := search.walk(side, label)):
                yield walk
            else:
                start, stop = (origin, end) if side == FORWARD else (end, origin)
                yield from _best_between(pairs, start, stop, wanted, False)


def _sources(search: LabelSearch, source: int, target: int) -> tuple[list[int], Ints]:
    """The sources and the targets that walks of one edge or more may have."""
    if source == ANY_VERTEX:
        return _far_ends(search, target, BACKWARD).tolist(), np.array([target])
    targets = _far_ends(search, source, FORWARD) if target == ANY_VERTEX else np.array([target])
    return [source], targets


def _all_paths(search: LabelSearch, source: int, target: int) -> Iterator[EdgeWalk]:
    sources, targets = _sources(search, source, target)
    lister = DepthFirstSearch(search)
    lister.aim_at(targets)
    for start in sources:
        yield from lister.paths(start, target)


def _longest(
    search: LabelSearch, source: int, target: int, wanted: Selector, has_empty_path: bool
) -> Iterator[EdgeWalk]:
    origin = target if source == ANY_VERTEX else source
    sources, targets = _sources(search, source, target)
    lister = DepthFirstSearch(search)
    lister.aim_at(targets)
    empty = [EdgeWalk([origin], [])] if has_empty_path else []
    for start in sources:
        for end, walks in _longest_from(search, lister, start, target, wanted):
            if start == end:
                walks, empty = chain(walks, empty), []
            yield from _selected(walks, wanted)
    yield from empty


def _longest_from(
    search: LabelSearch, lister: DepthFirstSearch, source: int, target: int, wanted: Selector
) -> Iterable[tuple[int, Iterable[EdgeWalk]]]:
    """Each end with its paths, longest first: at least those that are wanted."""
    query = search.query
    unfolding = Unfolding(search, source, target, counts_edges=False)
    if unfolding.has_cycle or unfolding.most_edges() > query.base.rules.within:
        if query.mode is not Mode.WALK:
            return _longest_of(lister.paths(source, target), wanted).items()
        if query.base.within is None:
            raise EndlessWalk(query.in_terms(unfolding.cycle()))
        unfolding = Unfolding(search, source, target, counts_edges=True)
    return ((end, unfolding.paths(nodes)) for end, nodes in unfolding.ends().items())


def _longest_of(paths: Iterator[EdgeWalk], wanted: Selector) -> dict[int, list[EdgeWalk]]:
    """The NP-hard case: all the paths are read, and for each end the longest are kept."""
    kept: dict[int, list[tuple[int, EdgeWalk]]] = defaultdict(list)
    for path in paths:
        heap, entry = kept[path.vertices[-1]], (len(path.edges), path)
        if wanted.all_shortest:
            if heap and heap[0][0] < entry[0]:
                heap.clear()
            if not heap or heap[0][0] == entry[0]:
                heap.append(entry)
        elif len(heap) < (wanted.top or 1):
            heapq.heappush(heap, entry)
        elif heap[0][0] < entry[0]:
            heapq.heapreplace(heap, entry)
    return {end: [path for _, path in sorted(heap, reverse=True)] for end, heap in kept.items()}


def _selected(walks: Iterable[EdgeWalk], wanted: Selector) -> Iterator[EdgeWalk]:
    if not wanted.all_shortest:
        yield from islice(walks, wanted.top or 1)
        return
    length = None
    for walk in walks:
        if length not in (None, len(walk.edges)):
            return
        length = len(walk.edges)
        yield walk
