"""Finds what stood in the way of a path or cycle, by searching again under fewer conditions.

If those searches pass a limit, the answer is still "no" and not an error.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from rdfreach.api.arguments import TermLike, known_term, several
from rdfreach.api.obstacle import CONDITIONS, Obstacle
from rdfreach.api.options import UNION, predicates, search_by_keywords
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError, QueryTimeoutError
from rdfreach.execution.path_queries import vertex_pattern
from rdfreach.execution.request import Request
from rdfreach.graph.terms import Term
from rdfreach.transactions.open_store import OpenStore
from rdfreach.views.suggestions import applicable_views, suggestion

if TYPE_CHECKING:
    from rdfreach.execution.edge_search import EdgeSearch
    from rdfreach.execution.path_search import PathSearch

Keywords: TypeAlias = Mapping[str, Any]
Ends: TypeAlias = tuple[Term | None, Term | None]
Question: TypeAlias = Callable[["PathSearch"], bool]

# For each further search with edge options, some of which are NP-hard.
_SECONDS = 10.0
# What must go with a condition. Edges that `each_edge` left out may have unfit costs.
_DEPENDENTS = {"ordered": ("strict", "earliest"), "each_edge": ("cheapest",)}
_SWITCHES = ("strict", "earliest")
_LISTS = ("labels", "via", "avoid", "each_edge", "ordered", "views")


def why_not(
    core: OpenStore, given: tuple[TermLike | None, TermLike | None], keywords: Keywords
) -> Obstacle | None:
    """The obstacle with its notes, or None if there is a path."""
    deadline, keywords = Deadline(keywords["timeout"]), _reusable(keywords)
    with core.lock:
        search = search_by_keywords(core, keywords)
        request = search.request
        source, target = (None if end is None else known_term(request, end) for end in given)
        if _has_path((source, target), search):
            return None
        # With other graphs or views, a name might mean something else.
        labels = None if keywords["labels"] is None else predicates(request, keywords["labels"])
        left = None if deadline.seconds is None else deadline.remaining()
        keywords |= {"labels": labels, "timeout": left}
        notes = [] if search.records is None else search.records.lacking_notes(request.prefixes)
        notes += request.namer().readings(given, cast("tuple[Term, Term]", (source, target)))
        notes += _view_notes(request) if keywords["views"] is None else []
        return replace(obstacle_to_path(core, (source, target), keywords), notes=tuple(notes))


def obstacle_to_path(core: OpenStore, ends: Ends, keywords: Keywords) -> Obstacle:
    """For a search that found nothing. An end that is None is free."""
    trial = _Trial(core, partial(_has_path, ends), keywords)
    sought = "source" if ends[0] is None else "target" if ends[1] is None else "path"
    with core.lock, suppress(LimitError, QueryTimeoutError):
        found = (
            _condition(trial)
            or _left_out(trial, ends)
            or _direction(trial, ends)
            or _predicates(trial)
        )
        return replace(found or Obstacle("unconnected"), sought=sought)
    return Obstacle("unknown", sought=sought)


def obstacle_to_cycle(core: OpenStore, through: Term | None, keywords: Keywords) -> Obstacle:
    """For a search for cycles that found none."""
    trial = _Trial(core, partial(_has_cycle, through), keywords, mode="simple")
    with core.lock, suppress(LimitError, QueryTimeoutError):
        found = _condition(trial) or _predicates(trial)
        return replace(found or Obstacle("unconnected"), sought="cycle")
    return Obstacle("unknown", sought="cycle")


class _Trial:
    """Asks one question under changed keywords, all within the one timeout."""

    def __init__(
        self, core: OpenStore, question: Question, keywords: Keywords, **fixed: Any
    ) -> None:
        self._core, self._question = core, question
        self.keywords = _reusable(keywords)
        self.conditions = [name for name in CONDITIONS if self.has(name)]
        # The first three only rank the paths, or choose how to find them.
        self._fixed = {"earliest": False, "longest": False, "strategy": "auto", **fixed}
        self._deadline = Deadline(keywords.get("timeout"))
        self._is_hard = bool(fixed) or not {"within", "avoid", "via"}.issuperset(self.conditions)

    def has(self, name: str) -> bool:
        value = self.keywords.get(name)
        return value is not None and value is not False and value not in ((), "walk")

    @property
    def follows_any_predicate(self) -> bool:
        return self.keywords.get("labels") is None and self.keywords.get("path") is None

    def without(self, *conditions: str) -> dict[str, Any]:
        """The keywords that lift these conditions."""
        names = (name for each in conditions for name in (each, *_DEPENDENTS.get(each, ())))
        return {name: False if name in _SWITCHES else None for name in names if self.has(name)}

    def search(self, changes: Keywords) -> "PathSearch":
        self._deadline.check()
        seconds = min(self._deadline.remaining(), _SECONDS if self._is_hard else float("inf"))
        keywords = {**self.keywords, **self._fixed, **changes, "timeout": seconds}
        return search_by_keywords(self._core, keywords)

    def finds(self, changes: Keywords, question: Question | None = None) -> bool:
        with suppress(ArgumentError):  # edges that were left out may have unfit values
            return (question or self._question)(self.search(changes))
        return False


def _reusable(keywords: Keywords) -> dict[str, Any]:
    """With tuples for whatever may be an iterator."""
    lists = {name: several(keywords[name]) for name in _LISTS if keywords.get(name) is not None}
    if len(graphs := several(graph := keywords.get("graph"))) != 1 or graphs[0] is not graph:
        lists["graph"] = graphs
    return {**keywords, **lists}


def _has_path(ends: Ends, search: "PathSearch") -> bool:
    from rdfreach.paths.enumeration import Selector

    source, target = (None if end is None else search.terms.id_of(end) for end in ends)
    if source is not None and target is not None:
        return search.connected(source, target)
    return any(walk.moves for _, walk in search.walks(source, target, Selector()))


def _has_cycle(through: Term | None, search: "PathSearch") -> bool:
    vertex = None if through is None else search.terms.id_of(through)
    return next(cast("EdgeSearch", search).cycles(vertex, None), None) is not None


def _condition(trial: _Trial) -> Obstacle | None:
    """The first condition without which there would be an answer."""
    if trial.keywords.get("graph") != UNION and trial.finds({"graph": UNION}):
        return Obstacle("graph", {"graph": UNION})
    for name, variable in (("via", "x"), ("each_edge", "e")):
        for pattern in trial.keywords.get(name) or ():
            if not _has_match(trial.search({}).request, pattern, variable):
                return Obstacle("pattern", pattern=pattern)
    for name in trial.conditions:
        if trial.finds(remedy := trial.without(name)):
            return Obstacle(name, remedy)
    if len(trial.conditions) > 1 and trial.finds(remedy := trial.without(*trial.conditions)):
        return Obstacle("combination", remedy)
    return None


def _has_match(request: Request, pattern: str, variable: str) -> bool:
    from rdfreach.execution.vertex_sets import vertex_set

    parsed = vertex_pattern(pattern, request.prefixes_for(pattern), variable)
    members = vertex_set(request, parsed, request.graphs).members
    return members is None or len(members) > 0  # only a broad pattern goes unlisted


def _left_out(trial: _Trial, ends: Ends) -> Obstacle | None:
    """A view may keep a search with any predicate from entering a vertex."""
    snapshot = trial.search({}).request.snapshot
    if snapshot.derivation is None or not trial.follows_any_predicate:
        return None
    left_out = snapshot.derivation.left_out
    numbers = (snapshot.dictionary.find(end) for end in ends if end is not None)
    if not any(number in left_out.vertices or number in left_out.terminal for number in numbers):
        return None
    return Obstacle("left_out", {"views": []} if trial.finds({"views": ()}) else {})


def _direction(trial: _Trial, ends: Ends) -> Obstacle | None:
    return Obstacle("direction") if trial.finds({}, partial(_has_path, ends[::-1])) else None


def _predicates(trial: _Trial) -> Obstacle | None:
    remedy = {name: None for name in ("labels", "path") if trial.keywords.get(name) is not None}
    return Obstacle("labels", remedy) if remedy and trial.finds(remedy) else None


def _view_notes(request: Request) -> list[str]:
    on, snapshot = [view.name for view in request.views], request.snapshot
    views = applicable_views(snapshot, request.graphs.scope(snapshot), on)
    return [suggestion(views, f"add views={[*on, *views]}")] if views else []
