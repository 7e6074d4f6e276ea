"""Reachability and paths."""

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, TypedDict, Unpack

from rdfreach.api.arguments import TermLike, known_term, named_term
from rdfreach.api.base import StoreBase
from rdfreach.api.options import (
    GraphChoice,
    Labels,
    PathOptions,
    Patterns,
    path_question,
    request_for,
    several,
    whole_number,
)
from rdfreach.api.path import Path
from rdfreach.errors import ArgumentError, LimitError
from rdfreach.execution.request import Request
from rdfreach.graph.adjacency import Bools
from rdfreach.graph.terms import Term
from rdfreach.indexes.choice import REACH_STRATEGIES

if TYPE_CHECKING:
    from rdfreach.execution.questions import PathQuestion

MAX_PATHS = 100_000


class FurtherOptions(TypedDict, total=False):
    """`path` is a property path, in place of `labels`. `graph` is a named graph, several, or
    "union" for all. `timeout` is in seconds.
    """

    path: str | None
    graph: GraphChoice
    timeout: float | None


class PathMethods(StoreBase):
    """In each method a path has zero or more edges, with predicates from `labels` (by default any).

    `via` and `avoid` are patterns over `?x`, or lists of them: the path must meet a match of each
    `via` in order, ends included, and no inner vertex may match an `avoid`. `within` limits its
    edges. A term given as a string must name something in the store.
    """

    def term(self, name: TermLike, *, predicate: bool = False) -> Term:
        """The term that a string spells, or the one thing with that label or local name."""
        with self._core.lock:
            request = request_for(self._core, None, "auto", REACH_STRATEGIES, None)
            return named_term(request, name, predicate)

    def reachable(
        self,
        s: TermLike,
        t: TermLike,
        labels: Labels = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        strategy: str = "auto",
        **more: Unpack[FurtherOptions],
    ) -> bool:
        """Whether there is a path from `s` to `t`."""
        with self._core.lock:
            request, question = self._ask(labels, via, avoid, within, strategy, **more)
            return question.reachable(known_term(request, s), known_term(request, t))

    def reachable_many(
        self,
        sources: Iterable[TermLike],
        targets: Iterable[TermLike],
        labels: Labels = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        strategy: str = "auto",
        **more: Unpack[FurtherOptions],
    ) -> Bools:
        """`reachable`, pair by pair, on all cores."""
        starts, ends = several(sources), several(targets)
        if len(starts) != len(ends):
            raise ArgumentError(f"there are {len(starts)} sources but {len(ends)} targets")
        with self._core.lock:
            request, question = self._ask(labels, via, avoid, within, strategy, **more)
            pairs = ([known_term(request, term) for term in terms] for terms in (starts, ends))
            return question.reachable_many(*pairs)

    def reach(
        self,
        s: TermLike,
        labels: Labels = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        strategy: str = "auto",
        *,
        reverse: bool = False,
        **more: Unpack[FurtherOptions],
    ) -> list[Term]:
        """Every term that `s` reaches, nearest first; with `reverse`, every one that reaches it."""
        with self._core.lock:
            request, question = self._ask(labels, via, avoid, within, strategy, **more)
            return question.reach(known_term(request, s), reverse)

    def path(
        self,
        s: TermLike,
        t: TermLike,
        labels: Labels = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        strategy: str = "auto",
        **more: Unpack[FurtherOptions],
    ) -> Path | None:
        """One shortest path, or None."""
        with self._core.lock:
            request, question = self._ask(labels, via, avoid, within, strategy, **more)
            return question.path(known_term(request, s), known_term(request, t))

    def paths(
        self,
        s: TermLike,
        t: TermLike,
        labels: Labels = None,
        top: int | None = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        strategy: str = "auto",
        **more: Unpack[FurtherOptions],
    ) -> list[Path]:
        """All the shortest paths, or the `top` shortest. A path may repeat a vertex."""
        top = whole_number("top", top, 1)
        with self._core.lock:
            request, question = self._ask(labels, via, avoid, within, strategy, **more)
            found = question.paths(known_term(request, s), known_term(request, t), top)
            paths = list(islice(found, MAX_PATHS + 1))
        if len(paths) > MAX_PATHS:
            raise LimitError(
                f"there are more than {MAX_PATHS:,} such paths; ask for fewer with top,"
                " or stream them with PATH … ALL SHORTEST"
            )
        return paths

    def _ask(
        self,
        labels: Labels,
        via: Patterns,
        avoid: Patterns,
        within: int | None,
        strategy: str,
        path: str | None = None,
        graph: GraphChoice = None,
        timeout: float | None = None,
    ) -> tuple[Request, "PathQuestion"]:
        request = request_for(self._core, timeout, strategy, REACH_STRATEGIES, graph)
        return request, path_question(request, PathOptions(labels, path, via, avoid, within))
