"""Which algorithm answers a reachability question."""

from collections.abc import Iterator
from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from rdfreach.engine import indexes
from rdfreach.engine.request import Request
from rdfreach.engine.routes import Conditions, any_number_of, route_for, vertex_pattern
from rdfreach.errors import ArgumentError
from rdfreach.graph import read_ahead
from rdfreach.graph.display import Namer
from rdfreach.graph.shelf import StoredIndex
from rdfreach.planner.plan import ActiveGraph, Plan
from rdfreach.planner.searches import is_search, path_of
from rdfreach.reach.indexed.closure import Closure, closure_of
from rdfreach.reach.route import Route
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text
from rdfreach.vocabulary import REACH

if TYPE_CHECKING:
    from rdfreach.reach.pairs import PairSearch

PLAIN = "bidirectional"
_UNINDEXED = {
    "uis": "rdfreach.reach.indexed.uis:Uis",
    "uis-star": "rdfreach.reach.indexed.uis_star:UisStar",
}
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


def _objection(kind: str, index: StoredIndex, route: Route) -> str | None:
    """Why the plain search is likely to be faster than an index that could answer."""
    if kind == "reduction" and index.size <= read_ahead.LARGE_BYTES:
        return "saves only reads from disk, and this graph is small"
    if kind in ("landmark", "reduction"):
        if index.version != route.snapshot.version:
            return "would often search twice after writes"
        if route.via:
            return "would search once for each VIA match"
    if kind == "landmark":
        is_cyclic = index.meta["largest_component"] > max(1, route.stranger * AUTO_CYCLIC_SHARE)
        if is_cyclic and not index.meta["landmarks"]:
            return "has no finished landmark, and its numberings cut little among cycles"
    if route.via and (route.via[0].members is None or len(route.via[0].members) > AUTO_MAX_MATCHES):
        return "would try too many VIA matches"
    return None


def _probed(route: Route) -> Closure | None:
    """The closure, if a short `uis` search is to go before the plain one."""
    closure = closure_of(route)
    return closure if route.via and not route.is_lazy and isinstance(closure, Closure) else None


class Choice(NamedTuple):
    strategy: str
    reason: str
    closure: Closure | None = None
    stored: StoredIndex | None = None


def check_strategy(strategy: str, known: tuple[str, ...]) -> None:
    if strategy not in known:
        raise ArgumentError(f"strategy must be one of {', '.join(known)}, not {strategy!r}")


def decides_only_pairs(request: Request) -> bool:
    """Whether an algorithm was named that needs both ends of a path."""
    return request.strategy in _KIND_OF or request.strategy in _UNINDEXED


def check_one_sided(request: Request) -> None:
    """Called before a search with a free end."""
    if decides_only_pairs(request):
        raise ArgumentError(
            f"strategy {request.strategy!r} decides whether one given vertex reaches another;"
            " it cannot list what a vertex reaches. Bind both ends, or use 'auto'."
        )


def pair_search(request: Request, route: Route) -> "PairSearch":
    """Chosen anew for each request, since indexes come and go while routes are cached."""
    deadline = request.deadline
    strategy, _, closure, index = _settled(request) or _choose(request, route)
    if closure is None:
        if route.via and request.strategy != PLAIN and (probed := _probed(route)):
            return _code("rdfreach.reach.indexed.probing:ProbingSearch")(route, probed, deadline)
        return _code("rdfreach.reach.pairs:PairSearch")(route, deadline)
    decided = _code("rdfreach.reach.indexed.deciding:DecidedSearch")
    if index is None:
        decider = _code(_UNINDEXED[strategy])(route, closure.labels, deadline)
        return decided(route, closure, decider, deadline)
    kind, now = _KIND_OF[strategy], route.snapshot.version
    decider = indexes.opened(kind, index).decider(route, closure.labels, deadline)
    if route.via and not indexes.REACH_KINDS[kind].decides_via:
        decider = _code("rdfreach.reach.indexed.deciding:ThroughMatches")(decider, route, deadline)
    if request.strategy != strategy and hasattr(decider, "work"):
        decided = _code("rdfreach.reach.indexed.sharing:SharingSearch")
    return decided(route, closure, decider, deadline, index.keeps_yes(now), index.keeps_no(now))


@cache
def _code(name: str) -> Any:
    """Imports numba, which a store that only runs plain SPARQL never needs."""
    return resolve_name(name)


_ASKED_FOR = "it was asked for"
_PLAIN_BY_NAME = Choice(PLAIN, _ASKED_FOR)
_PLAIN_FOR_WANT_OF_INDEX = Choice(PLAIN, "there is no index for it")


def _settled(request: Request) -> Choice | None:
    """The choice, where it does not depend on the route."""
    if request.strategy == PLAIN:
        return _PLAIN_BY_NAME
    if decides_only_pairs(request):
        return None
    for kind in AUTO_KINDS:
        if indexes.shelved(request.core, kind) is not None:
            return None
    return _PLAIN_FOR_WANT_OF_INDEX


def _choose(request: Request, route: Route, rebuild: bool = True) -> Choice:
    closure = closure_of(route)
    if decides_only_pairs(request):
        return _named(request, closure, rebuild)
    if isinstance(closure, str):
        return Choice(PLAIN, f"no index can answer: {closure}")
    objections = []
    for kind in AUTO_KINDS:
        if (index := indexes.shelved(request.core, kind)) is None:
            continue
        if indexes.is_stale(index, route.snapshot.version):
            objection: str | None = "is stale"
        else:
            objection = _gap(request, index, closure) or _objection(kind, index, route)
        if objection is None:
            strategy = indexes.REACH_KINDS[kind].strategy
            return Choice(strategy, "its index covers the predicates", closure, index)
        objections.append(f"the {kind} index {objection}")
    return Choice(PLAIN, " and ".join(objections))


def _named(request: Request, closure: Closure | str, rebuild: bool) -> Choice:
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


def _gap(request: Request, index: StoredIndex, closure: Closure) -> str | None:
    if (label := indexes.first_uncovered(index, closure.labels)) is None:
        return None
    snapshot = request.snapshot
    predicate = snapshot.dictionary.term(int(snapshot.labels.predicates[label]))
    return f"does not cover {Namer(snapshot, request.prefixes).short(predicate)}"


def strategy_notes(request: Request, plan: Plan) -> list[str]:
    """Lines for `explain`: which algorithm decides the plan's pairs, and why."""
    notes = [
        f"  {name}: {_note(request, conditions, graph)}"
        for name, conditions, graph in _pair_questions(request, plan)
    ]
    return ["", "Pairs are decided:", *dict.fromkeys(notes)] if notes else []


def _note(request: Request, conditions: Conditions | None, graph: ActiveGraph) -> str:
    choice, route = _settled(request), None
    if conditions is not None and not isinstance(graph, t.Var) and (conditions.via or not choice):
        route = route_for(request, conditions, request.graphs_in(graph))
    if choice is None:
        if route is None:
            return f"by {request.strategy}, as the labels and the graph of each row allow"
        try:
            choice = _choose(request, route, rebuild=False)
        except ArgumentError as refusal:
            return f"not at all, as {refusal}"
    is_probed = choice.strategy == PLAIN != request.strategy and route and _probed(route)
    note = f"by {choice.strategy}{' after a short uis' if is_probed else ''}, as {choice.reason}"
    if choice.stored is not None and choice.stored.version != (now := request.snapshot.version):
        note += f"; it {indexes.state_text(choice.stored, now)}, and a search does the rest"
    return note


def _pair_questions(
    request: Request, plan: Plan
) -> Iterator[tuple[str, Conditions | None, ActiveGraph]]:
    """The searches and calls that know both their ends. Conditions are None if they vary."""
    prefixes = request.prefixes
    graphs = {handover.search: handover.graph for handover in plan.handovers}
    for step in plan.steps:
        if not is_search(search := step.element) or isinstance(search, t.ConnectClause):
            continue
        ends, path = (search.subject, search.object), path_of(search)
        if all(type(end) is not t.Var or end in step.bound for end in ends):
            name = " ".join(to_text(part, prefixes) for part in (ends[0], path, ends[1]))
            conditions = Conditions(path)
            if isinstance(search, t.PathClause):
                conditions = Conditions(path, search.via, search.avoid, search.within)
            yield name, conditions, graphs.get(search)
    for call, graph in plan.calls:
        assert isinstance(call.function, t.Iri)
        function = call.function.value.removeprefix(REACH)
        if function in ("reachable", "reachableVia", "distance", "path"):
            has_via = function == "reachableVia"
            yield to_text(call, prefixes), _conditions_of(request, call, has_via), graph


def _conditions_of(request: Request, call: t.Call, has_via: bool) -> Conditions | None:
    patterns, labels = call.arguments[2 : 2 + has_via], call.arguments[2 + has_via :]
    iris = tuple(label for label in labels if isinstance(label, t.Iri))
    texts = [pattern.lexical for pattern in patterns if isinstance(pattern, t.Literal)]
    if len(iris) < len(labels) or len(texts) < has_via:
        return None
    via = tuple(vertex_pattern(text, request.prefixes) for text in texts)
    return Conditions(any_number_of(iris or None), via)
