"""Reachability: whether there is a path, what one thing reaches, and why not."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from rdfreach.api.arguments import TermLike, known_terms, several
from rdfreach.api.edge_options import EdgeArguments, Times
from rdfreach.api.obstacle import Obstacle
from rdfreach.api.options import (
    GraphChoice,
    Labels,
    PathOptions,
    Patterns,
    ViewChoice,
)
from rdfreach.api.search_methods import SearchMethods, vertex_id
from rdfreach.api.why_not import why_not
from rdfreach.errors import ArgumentError
from rdfreach.graph.adjacency import Bools
from rdfreach.graph.terms import Term

if TYPE_CHECKING:
    pass


class ReachMethods(SearchMethods):
    """The methods of `Store` that tell what is reachable."""

    def reachable(
        self,
        s: TermLike,
        t: TermLike,
        labels: Labels = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        strategy: str = "auto",
        *,
        path: str | None = None,
        each_edge: Patterns = None,
        cheapest: TermLike | None = None,
        ordered: Times = None,
        strict: bool = False,
        earliest: bool = False,
        mode: str | None = None,
        longest: bool = False,
        records: bool = False,
        graph: GraphChoice = None,
        timeout: float | None = None,
        views: ViewChoice = None,
    ) -> bool:
        """Whether a path of zero or more edges leads from `s` to `t`.

        Args:
            s, t: The source and the target, as terms or as strings such as ":a" or "Ann Lee".
            labels: The predicates to follow; by default any.
            via: A pattern over `?x`, or several. The path meets a match of each, in order, ends
                included.
            avoid: A pattern over `?x`, or several. No inner vertex matches one.
            within: The most edges.
            strategy: "auto", or an algorithm: "bidirectional", "uis", "uis-star", "ins",
                "landmark", "2hop" or "reduction".
            path: A property path such as ":p/:q*", in place of `labels`.
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records: As for `path`.
            graph: A named graph, several, or "union" for all; by default the default graph.
            timeout: In seconds.
            views: Just these views, by name; [] for none. By default the store's own.

        Raises:
            UnknownTermError: A string names nothing in the store, or several things.
            QuerySyntaxError: `via`, `avoid` or `path` is not well formed.
            ArgumentError: An argument is wrong, a key has an unfit value, or the strategy cannot
                answer.
            CycleError: With `longest`, a cycle lies on the way.
            QueryTimeoutError: The time ran out.
            LimitError: The search is too large.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b, :c . :b :p :d . :c :q :d }")
        >>> store.reachable(":a", ":d", [":p"]), store.reachable(":a", ":d", within=1)
        (True, False)
        """
        edges = EdgeArguments(
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records
        )
        options = PathOptions(labels, path, via, avoid, within, edges)
        with self._core.lock:
            search = self._search(options, strategy, graph, timeout, views)
            return search.connected(vertex_id(search, s), vertex_id(search, t))

    def reachable_many(
        self,
        sources: Iterable[TermLike],
        targets: Iterable[TermLike],
        labels: Labels = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        strategy: str = "auto",
        *,
        path: str | None = None,
        each_edge: Patterns = None,
        cheapest: TermLike | None = None,
        ordered: Times = None,
        strict: bool = False,
        earliest: bool = False,
        mode: str | None = None,
        longest: bool = False,
        records: bool = False,
        graph: GraphChoice = None,
        timeout: float | None = None,
        views: ViewChoice = None,
    ) -> Bools:
        """`reachable` for many pairs, on all cores, as a NumPy array of booleans.

        Args:
            sources, targets: The ends of each pair; equally many of both.
            labels: The predicates to follow; by default any.
            via: A pattern over `?x`, or several. The path meets a match of each, in order, ends
                included.
            avoid: A pattern over `?x`, or several. No inner vertex matches one.
            within: The most edges.
            strategy: "auto", or an algorithm: "bidirectional", "uis", "uis-star", "ins",
                "landmark", "2hop" or "reduction".
            path: A property path such as ":p/:q*", in place of `labels`.
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records: As for `path`.
            graph: A named graph, several, or "union" for all; by default the default graph.
            timeout: In seconds.
            views: Just these views, by name; [] for none. By default the store's own.

        Raises:
            UnknownTermError: A string names nothing in the store, or several things.
            QuerySyntaxError: `via`, `avoid` or `path` is not well formed.
            ArgumentError: An argument is wrong, a key has an unfit value, or the strategy cannot
                answer.
            CycleError: With `longest`, a cycle lies on the way.
            QueryTimeoutError: The time ran out.
            LimitError: The search is too large.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b, :c . :b :p :d . :c :q :d }")
        >>> store.reachable_many([":a", ":b"], [":d", ":c"]).tolist()
        [True, False]
        """
        starts, ends = several(sources), several(targets)
        if len(starts) != len(ends):
            raise ArgumentError(f"there are {len(starts)} sources but {len(ends)} targets")
        edges = EdgeArguments(
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records
        )
        options = PathOptions(labels, path, via, avoid, within, edges)
        with self._core.lock:
            search = self._search(options, strategy, graph, timeout, views)
            terms = known_terms(search.request, starts + ends)
            ids = np.fromiter(map(search.terms.id_of, terms), np.int64, len(terms))
            return search.connected_many(ids[: len(starts)], ids[len(starts) :])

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
        path: str | None = None,
        each_edge: Patterns = None,
        cheapest: TermLike | None = None,
        ordered: Times = None,
        strict: bool = False,
        earliest: bool = False,
        mode: str | None = None,
        longest: bool = False,
        records: bool = False,
        graph: GraphChoice = None,
        timeout: float | None = None,
        views: ViewChoice = None,
    ) -> list[Term]:
        """Every term that `s` reaches by zero or more edges, nearest first.

        Args:
            s: The source, as a term or as a string such as ":a" or "Ann Lee".
            reverse: Give the terms that reach `s`.
            labels: The predicates to follow; by default any.
            via: A pattern over `?x`, or several. The path meets a match of each, in order, ends
                included.
            avoid: A pattern over `?x`, or several. No inner vertex matches one.
            within: The most edges.
            strategy: "auto", or an algorithm: "bidirectional". The others need both ends.
            path: A property path such as ":p/:q*", in place of `labels`.
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records: As for `path`.
            graph: A named graph, several, or "union" for all; by default the default graph.
            timeout: In seconds.
            views: Just these views, by name; [] for none. By default the store's own.

        Raises:
            UnknownTermError: A string names nothing in the store, or several things.
            QuerySyntaxError: `via`, `avoid` or `path` is not well formed.
            ArgumentError: An argument is wrong, a key has an unfit value, or the strategy cannot
                answer.
            CycleError: With `longest`, a cycle lies on the way.
            QueryTimeoutError: The time ran out.
            LimitError: The search is too large.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b, :c . :b :p :d . :c :q :d }")
        >>> [term.value for term in store.reach(":d", [":q"], reverse=True)]
        ['http://example.org/d', 'http://example.org/c']
        """
        edges = EdgeArguments(
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records
        )
        options = PathOptions(labels, path, via, avoid, within, edges)
        with self._core.lock:
            search = self._search(options, strategy, graph, timeout, views)
            found = search.reach(np.array([vertex_id(search, s)]), reverse)
            return [term for _, ends, _ in found for term in search.terms.terms(ends)]

    def why_not(
        self,
        s: TermLike | None,
        t: TermLike | None,
        labels: Labels = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        strategy: str = "auto",
        *,
        path: str | None = None,
        each_edge: Patterns = None,
        cheapest: TermLike | None = None,
        ordered: Times = None,
        strict: bool = False,
        earliest: bool = False,
        mode: str | None = None,
        longest: bool = False,
        records: bool = False,
        graph: GraphChoice = None,
        timeout: float | None = None,
        language: str | None = None,
        views: ViewChoice = None,
    ) -> Obstacle | None:
        """Why no path leads from `s` to `t`; None if one does.

        It searches again with one condition lifted at a time, and names the first that helps.

        Args:
            s, t: The source and the target. With None for one, it says why no path of one or more
                edges starts or ends at the other.
            labels, via, avoid, within, strategy, path, each_edge, cheapest, ordered, strict,
                earliest, mode, longest, records, graph, language, views: As for `path`.
            timeout: In seconds. If it runs out once the "no" is certain, the obstacle's `kind` is
                "unknown".

        Raises:
            UnknownTermError, QuerySyntaxError, ArgumentError, CycleError, QueryTimeoutError,
                LimitError: As for `path`.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b {| :day 2 |} . :b :p :c {| :day 1 |} }")
        >>> print(store.why_not(":a", ":c", ordered=":day"))
        There is a path, but none in time order.
        >>> store.why_not(":a", ":c") is None
        True
        """
        if s is None and t is None:
            raise ArgumentError("give a source, a target or both")
        edges = EdgeArguments(
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records
        )
        keywords = PathOptions(labels, path, via, avoid, within)._asdict()
        keywords |= {"strategy": strategy, "graph": graph, "timeout": timeout, "views": views}
        return why_not(self._core, (s, t), keywords | edges._asdict() | {"language": language})
