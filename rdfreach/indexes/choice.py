"""Strategy choice: which algorithm or index answers a path query for pairs of ends."""

from typing import TYPE_CHECKING, NamedTuple

from rdfreach.errors import ArgumentError
from rdfreach.graph import read_ahead
from rdfreach.graph.catalog import StoredIndex
from rdfreach.indexes import kinds as indexes
from rdfreach.indexes.closure import Closure, closure_of
from rdfreach.indexes.context import IndexRequest
from rdfreach.names.display import Namer
from rdfreach.paths.query import PathQuery

if TYPE_CHECKING:
    from rdfreach.paths.pairs import PairSearch

PLAIN = "bidirectional"
_UNINDEXED = ("uis", "uis-star")
_KIND_OF = {kind.strategy: name for name, kind in indexes.REACH_KINDS.items()}

REACH_STRATEGIES = ("auto", PLAIN, *_UNINDEXED, *_KIND_OF)
CONNECT_STRATEGIES = ("auto", "exact", "sketch")
QUERY_STRATEGIES = tuple(dict.fromkeys((*REACH_STRATEGIES, *CONNECT_STRATEGIES, "native")))

# The rule of `auto`: the first of these indexes that can answer and against which `_objection`
# finds nothing, or else the plain search.
AUTO_KINDS = ("2hop", "landmark", "reduction")
# Each VIA match costs an index two decisions. Past this many, a search meets one sooner.
AUTO_MAX_MATCHES = 64
# A strongly connected component with this share of the terms is where the long searches are.
AUTO_CYCLIC_SHARE = 0.01


def _objection(kind: str, index: StoredIndex, path_query: PathQuery) -> str | None:
    """Why the plain search is likely to be faster than an index that could answer."""
    if kind == "reduction" and index.size <= read_ahead.LARGE_BYTES:
        return "saves only reads from disk, and this graph is small"
    if kind in ("landmark", "reduction"):
        if index.version != path_query.snapshot.version:
            return "would often search twice after writes"
        if path_query.via:
            return "would search once for each VIA match"
    if kind == "landmark":
        is_cyclic = index.meta["largest_component"] > max(
            1, path_query.local_vertex * AUTO_CYCLIC_SHARE
        )
        if is_cyclic and not index.meta["landmarks"]:
            return "has no finished landmark, and its numberings cut little among cycles"
    if path_query.via and (
        path_query.via[0].members is None or len(path_query.via[0].members) > AUTO_MAX_MATCHES
    ):
        return "would try too many VIA matches"
    return None


def probed_closure(path_query: PathQuery) -> Closure | None:
    """The closure, if a short `uis` search is to go before the plain one."""
    closure = closure_of(path_query)
    return (
        closure
        if path_query.via and not path_query.is_lazy and isinstance(closure, Closure)
        else None
    )


class Choice(NamedTuple):
    """A strategy, the reason for it, and the closure and index that it works on."""

    strategy: str
    reason: str
    closure: Closure | None = None
    stored: StoredIndex | None = None


def check_strategy(strategy: str, known: tuple[str, ...]) -> None:
    if strategy not in known:
        raise ArgumentError(f"strategy must be one of {', '.join(known)}, not {strategy!r}")


def decides_only_pairs(request: IndexRequest) -> bool:
    """Whether an algorithm was named that needs both ends of a path."""
    return request.strategy in _KIND_OF or request.strategy in _UNINDEXED


def check_one_sided(request: IndexRequest) -> None:
    """Reject a search with a free end if the named strategy needs both ends."""
    if decides_only_pairs(request):
        raise ArgumentError(
            f"strategy {request.strategy!r} decides whether one given vertex reaches another;"
            " it cannot list what a vertex reaches. Bind both ends, or use 'auto'."
        )


def pair_search(request: IndexRequest, path_query: PathQuery) -> "PairSearch":
    """The search that the request's strategy gives for this path query.

    It is chosen anew for each request, since indexes come and go while path queries are cached.
    Algorithms are imported when chosen: they need numba, which plain SPARQL never does.
    """
    choice = settled_choice(request) or choose(request, path_query)
    if choice.closure is None:
        return _plain_search(request, path_query)
    if choice.stored is None:
        return _unindexed_search(request, path_query, choice.closure)
    return _indexed_search(request, path_query, choice.strategy, choice.closure, choice.stored)


def _plain_search(request: IndexRequest, path_query: PathQuery) -> "PairSearch":
    if path_query.via and request.strategy != PLAIN and (closure := probed_closure(path_query)):
        from rdfreach.indexes.probing import ProbingSearch

        return ProbingSearch(path_query, closure, request.deadline)
    from rdfreach.paths.pairs import PairSearch

    return PairSearch(path_query, request.deadline)


def _unindexed_search(
    request: IndexRequest, path_query: PathQuery, closure: Closure
) -> "PairSearch":
    from rdfreach.indexes.deciding import DecidedSearch
    from rdfreach.indexes.uis import Uis
    from rdfreach.indexes.uis_star import UisStar

    algorithm = Uis if request.strategy == "uis" else UisStar
    decider = algorithm(path_query, closure.labels, request.deadline)
    return DecidedSearch(path_query, closure, decider, request.deadline)


def _indexed_search(
    request: IndexRequest,
    path_query: PathQuery,
    strategy: str,
    closure: Closure,
    index: StoredIndex,
) -> "PairSearch":
    from rdfreach.indexes.deciding import DecidedSearch, ThroughMatches
    from rdfreach.indexes.sharing import SharingSearch

    kind, now, deadline = _KIND_OF[strategy], path_query.snapshot.version, request.deadline
    decider = indexes.opened(kind, index).decider(path_query, closure.labels, deadline)
    if path_query.via and not indexes.REACH_KINDS[kind].decides_via:
        decider = ThroughMatches(decider, path_query, deadline)
    may_share = request.strategy != strategy and hasattr(decider, "work")
    search = SharingSearch if may_share else DecidedSearch
    return search(path_query, closure, decider, deadline, index.keeps_yes(now), index.keeps_no(now))


_ASKED_FOR = "it was asked for"
_PLAIN_BY_NAME = Choice(PLAIN, _ASKED_FOR)
_PLAIN_FOR_WANT_OF_INDEX = Choice(PLAIN, "there is no index for it")


def settled_choice(request: IndexRequest) -> Choice | None:
    """The choice, where it does not depend on the path query."""
    if request.strategy == PLAIN:
        return _PLAIN_BY_NAME
    if decides_only_pairs(request):
        return None
    for kind in AUTO_KINDS:
        if indexes.stored_index(request.core, kind) is not None:
            return None
    return _PLAIN_FOR_WANT_OF_INDEX


def choose(request: IndexRequest, path_query: PathQuery, rebuild: bool = True) -> Choice:
    """The strategy for this path query. `rebuild` lets a named one rebuild its stale index."""
    closure = closure_of(path_query)
    if decides_only_pairs(request):
        return _named(request, closure, rebuild)
    if isinstance(closure, str):
        return Choice(PLAIN, f"no index can answer: {closure}")
    objections = []
    for kind in AUTO_KINDS:
        if (index := indexes.stored_index(request.core, kind)) is None:
            continue
        if indexes.is_stale(index, path_query.snapshot.version):
            objection: str | None = index.view_mismatch(path_query.snapshot) or "is stale"
        else:
            objection = _gap(request, index, closure) or _objection(kind, index, path_query)
        if objection is None:
            strategy = indexes.REACH_KINDS[kind].strategy
            return Choice(strategy, "its index covers the predicates", closure, index)
        objections.append(f"the {kind} index {objection}")
    return Choice(PLAIN, " and ".join(objections))


def _named(request: IndexRequest, closure: Closure | str, rebuild: bool) -> Choice:
    strategy = request.strategy
    if isinstance(closure, str):
        raise ArgumentError(f"strategy {strategy!r} cannot answer: {closure}. Use 'auto'.")
    if strategy in _UNINDEXED:
        return Choice(strategy, _ASKED_FOR, closure)
    kind = _KIND_OF[strategy]
    if (index := indexes.needed_index(request, kind, rebuild)) is None:
        return Choice(strategy, f"{_ASKED_FOR}; its index will be rebuilt first")
    if gap := _gap(request, index, closure):
        raise ArgumentError(
            f"strategy {strategy!r} cannot answer: the {kind} index {gap}."
            " Rebuild it with that label too, or use 'auto'."
        )
    return Choice(strategy, _ASKED_FOR, closure, index)


def _gap(request: IndexRequest, index: StoredIndex, closure: Closure) -> str | None:
    if (label := indexes.first_uncovered(index, closure.labels)) is None:
        return None
    snapshot = request.snapshot
    predicate = snapshot.dictionary.term(int(snapshot.labels.predicates[label]))
    return f"does not cover {Namer(snapshot, request.prefixes).short(predicate)}"
