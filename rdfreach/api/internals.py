"""What the front ends need of a `Store` beyond its public methods. None of it is public.

The command line, the server and the rdflib plug-in come here, and never to `Store._core`.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pyoxigraph as ox

from rdfreach.api import why_not
from rdfreach.api.obstacle import Obstacle
from rdfreach.api.options import (
    GraphChoice,
    request_for,
    search_by_keywords,
)
from rdfreach.api.path import Path as GraphPath
from rdfreach.api.path import path_from
from rdfreach.api.store import Store
from rdfreach.deadline import Deadline
from rdfreach.execution.request import Request
from rdfreach.graph.adjacency import BACKWARD
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.files import save_snapshot
from rdfreach.graph.labels import DEFAULT_GRAPH
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.names.prefixes import Prefixes
from rdfreach.transactions import writes
from rdfreach.transactions.live import LiveGraph
from rdfreach.transactions.updates import graphs
from rdfreach.views.suggestions import applicable_views
from rdfreach.vocabulary import RDF

if TYPE_CHECKING:
    from rdfreach.api.reach_tree import ReachTree

T = TypeVar("T")


def folder_of(store: Store) -> Path | None:
    """The store's folder; None if it is in memory."""
    return store._core.database.path


def is_closed(store: Store) -> bool:
    return store._core.database.closed


def bound_prefixes(store: Store) -> dict[str, str]:
    """The prefixes that were loaded or bound, without those that every store has."""
    return store._core.database.prefixes


def allows_network(store: Store) -> bool:
    """Whether SERVICE and LOAD may fetch things."""
    return store._core.allows_network


def allow_network(store: Store, is_allowed: bool) -> None:
    """For a server, whose clients are not to use the passwords in its owner's .netrc."""
    store._core.allows_network = is_allowed
    store._core.access = replace(store._core.access, uses_netrc=False)


def reading(store: Store) -> AbstractContextManager[None]:
    """Hold off writes. The thread may go on to call any method that reads."""
    return store._core.lock


def data_version(store: Store) -> object:
    """A token that every write replaces. Compare it with `is`."""
    return store._core.state


def write_count(store: Store) -> int:
    return store._core.lock.writes


def remembered(store: Store, key: Hashable, make: Callable[[], T]) -> T:
    """`make()`, kept until the next write."""
    return store._core.state.facts.get_or_make(key, make)


def has_match(store: Store, *pattern: Any) -> bool:
    """Whether a quad matches the arguments of `quads_for_pattern`. The caller is `reading`."""
    return next(store._core.database.oxigraph.quads_for_pattern(*pattern), None) is not None


def has_only_named_graphs(store: Store) -> bool:
    """Whether the store has quads, and none of them in the default graph."""
    with reading(store):
        if store._core.database.has_quads:
            return not has_match(store, None, None, None, ox.DefaultGraph()) and bool(store)
        graphs = snapshot_of(store).labels.graphs
        return len(graphs) > 0 and DEFAULT_GRAPH not in graphs


def remove_all(store: Store, quads: list[ox.Quad]) -> None:
    """Remove the quads in one write."""
    writes.remove_all(store._core, quads)


def write_graph(
    store: Store, graph: ox.NamedNode | ox.DefaultGraph | None, quads: list[ox.Quad], replaces: bool
) -> None:
    """Add to a graph or replace it, in one transaction. None stands for the whole dataset."""
    graphs.write_graph(store._core, graph, quads, replaces)


def snapshot_of(store: Store) -> Snapshot:
    """The current snapshot, built if need be."""
    return store._core.live.current(Deadline())


def catalog_of(store: Store) -> IndexCatalog:
    return store._core.catalog


def bring_up_to_date(store: Store) -> None:
    """Build now what queries would build on demand: the snapshot and the table of names."""
    store._core.bring_up_to_date()


def defer_filling(store: Store) -> None:
    """Have a large first load into memory make only the snapshot, until Oxigraph is needed."""
    store._core.database.defers_filling = store._core.memory_limit is None


def save_snapshot_if_stale(store: Store, folder: Path, warn: Callable[[], None]) -> Version | None:
    """Build a snapshot in `folder` if the store has no current one, and give its version."""
    if store._core.live.latest() is not None:
        return None
    warn()
    snapshot = snapshot_of(store)
    save_snapshot(snapshot, folder, overwrite=True)
    return snapshot.version


def use_saved_snapshot(store: Store, folder: Path | None, version: Version) -> None:
    """Have a store that was just opened read what `save_snapshot_if_stale` left in `folder`."""
    core = store._core
    core.database.index_folder = folder
    core.database.sealed = {"snapshot": list(version)}
    core.live = LiveGraph(core.database, core.memory_limit)


def views_on(store: Store) -> list[str]:
    """The views of a request that does not say which it wants."""
    return [view.name for view in store._core.views.on]


def stored_views(store: Store) -> list[str]:
    return [view.name for view in store._core.views.stored]


def has_chosen_views(store: Store) -> bool:
    """Whether `use_views` has said which are on."""
    return store._core.views.is_overridden


def use_views(store: Store, names: Iterable[str]) -> None:
    """Have just these views on by default until the store is closed. The folder is not told."""
    with store._core.lock.writing():
        store._core.views.use_by_default(names)
        store._core.invalidate_caches()


def views_that_apply(store: Store, graph: GraphChoice = None) -> list[str]:
    """The built-in views that are not on and would matter. It builds nothing to find out."""
    core = store._core
    with reading(store):
        if core.live.latest() is None or not core.live.is_tracking:
            return []
        request = request_for(core, None, "auto", ("auto",), graph, views=())
        return applicable_views(
            request.snapshot, request.graphs.scope(request.snapshot), views_on(store)
        )


def share_views(store: Store, folder: Path) -> bool:
    """Compute the views that are on, and write them to `folder` unless the store's has them."""
    with reading(store):
        _request(store)
        return store._core.views.share(folder)


def use_shared_views(store: Store, folder: Path) -> None:
    """Have a store that was just opened read what `share_views` left in `folder`."""
    store._core.views.adopt(folder)


def namer_of(store: Store) -> Namer:
    """Labels and short names for the terms of the store as it is now."""
    with reading(store):
        return _request(store).namer()


def prefixes_of(store: Store) -> Prefixes:
    """The store's prefixes and the well-known ones. The data is read only if need be."""

    def uses(namespace: str) -> bool:
        with reading(store):
            return store._core.uses_namespace(namespace)

    return Prefixes(store.prefixes, cache(uses))


def prefixes_for(
    store: Store, sparql: str, given: Mapping[str, str] | None = None
) -> Mapping[str, str]:
    """The prefixes that the store would parse a text with."""
    with reading(store):
        return store._core.prefixes_for(sparql, given)


def reach_tree(
    store: Store,
    origin: Term,
    reverse: bool,
    limit: int | None,
    keywords: Mapping[str, Any],
    named_classes_only: bool = False,
) -> "ReachTree":
    """The best paths from or to `origin`, under the keywords of `Store.reach`."""
    from rdfreach.api.reach_tree import ReachTree

    with reading(store):
        search = search_by_keywords(store._core, keywords)
        return ReachTree(search, search.terms.id_of(origin), reverse, limit, named_classes_only)


def best_paths(
    store: Store,
    origin: Term,
    reverse: bool,
    is_wanted: Callable[[Term], bool],
    limit: int,
    keywords: Mapping[str, Any],
) -> list[GraphPath]:
    """The best path to each of the nearest wanted terms, under the keywords of `Store.reach`."""
    from rdfreach.paths.enumeration import Selector

    with reading(store):
        search = search_by_keywords(store._core, keywords)
        start, far = search.terms.id_of(origin), 0 if reverse else -1
        source, target = (None, start) if reverse else (start, None)
        walks = search.walks(source, target, Selector())
        found = (w for _, w in walks if w.moves and is_wanted(search.terms.term(w.vertices[far])))
        return [path_from(search, walk) for walk in islice(found, limit)]


def summary_of(path: GraphPath) -> str:
    """The total cost and the span of time, as they stand under its picture."""
    return path._picture().caption


def obstacle_to_path(
    store: Store, ends: tuple[Term | None, Term | None], keywords: Mapping[str, Any]
) -> Obstacle:
    """`Store.why_not` without its first search and its notes, for one who has had the "no"."""
    return why_not.obstacle_to_path(store._core, ends, keywords)


def obstacle_to_cycle(store: Store, through: Term | None, keywords: Mapping[str, Any]) -> Obstacle:
    """Why `Store.cycles` found nothing under these keywords."""
    return why_not.obstacle_to_cycle(store._core, through, keywords)


def has_records(store: Store, triples: Iterable[ox.Triple]) -> bool:
    """Whether something reifies one of these triples, in any graph."""
    with reading(store):
        snapshot = _request(store).snapshot
    find = snapshot.dictionary.find
    reifies = snapshot.labels.of([find(ox.NamedNode(RDF + "reifies"))], None)
    numbers = (number for number in map(find, triples) if number >= 0)
    return any(snapshot.degree(number, reifies, BACKWARD) for number in numbers)


def lacking_notes(store: Store, keywords: Mapping[str, Any]) -> list[str]:
    """A sentence for each key that some edges lack, under the keywords of `Store.path`."""
    with reading(store):
        records = search_by_keywords(store._core, keywords).records
        return [] if records is None else records.lacking_notes(store.prefixes)


def _request(store: Store, graph: GraphChoice = None, timeout: float | None = None) -> Request:
    return request_for(store._core, timeout, "auto", ("auto",), graph)
