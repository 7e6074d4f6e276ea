"""Paths and cycles."""

from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, cast

from rdfreach.api.arguments import TermLike
from rdfreach.api.edge_options import EdgeArguments, Times
from rdfreach.api.options import (
    GraphChoice,
    Labels,
    PathOptions,
    Patterns,
    ViewChoice,
    whole_number,
)
from rdfreach.api.path import Path, path_from
from rdfreach.api.path_stream import Paths
from rdfreach.api.search_methods import SearchMethods, vertex_id
from rdfreach.draw.subgraphs import Subgraphs
from rdfreach.errors import ArgumentError, LimitError

if TYPE_CHECKING:
    from rdfreach.execution.edge_search import EdgeSearch

MAX_PATHS = 100_000


class PathMethods(SearchMethods):
    """The methods of `Store` that give paths."""

    def path(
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
        language: str | None = None,
        views: ViewChoice = None,
    ) -> Path | None:
        """One shortest path from `s` to `t`, or the best by the options; None if there is none.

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
            each_edge: A pattern over `?e`, or several, that each edge's record must match.
            cheapest: A key: a predicate of the records, or a property path from them. The path
                with its least sum is best.
            ordered: The key of an edge's time, or a pair for its start and end. No edge starts
                before the last one ended.
            strict: Each edge starts after the last one ended.
            earliest: With `ordered`, the path that arrives first is best.
            mode: "acyclic" for no vertex twice, "simple" for none but the first as the last, or
                "trail" for no edge twice.
            longest: The path with the most edges is best.
            records: Tell the records of a triple apart, as a key or `each_edge` does.
            graph: A named graph, several, or "union" for all; by default the default graph.
            timeout: In seconds.
            language: Of the labels shown; by default the store's.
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
        >>> store.path(":a", ":d", via="?x :q []")
        <Path :a -:p-> :c -:q-> :d>
        """
        edges = EdgeArguments(
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records
        )
        options = PathOptions(labels, path, via, avoid, within, edges)
        with self._core.lock:
            search = self._search(options, strategy, graph, timeout, views, language=language)
            walk = search.shortest_walk(vertex_id(search, s), vertex_id(search, t))
            return None if walk is None else path_from(search, walk)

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
        all_paths: bool = False,
        graph: GraphChoice = None,
        timeout: float | None = None,
        language: str | None = None,
        views: ViewChoice = None,
    ) -> Subgraphs[Path] | Paths:
        """All the shortest paths from `s` to `t`, or the `top` shortest.

        Without a `mode`, a path may repeat a vertex. Other options can say which paths are best.

        Args:
            s, t: The source and the target, as terms or as strings such as ":a" or "Ann Lee".
            top: How many paths to give, shortest first.
            labels: The predicates to follow; by default any.
            via: A pattern over `?x`, or several. The path meets a match of each, in order, ends
                included.
            avoid: A pattern over `?x`, or several. No inner vertex matches one.
            within: The most edges.
            strategy: "auto", or an algorithm: "bidirectional", "uis", "uis-star", "ins",
                "landmark", "2hop" or "reduction".
            path: A property path such as ":p/:q*", in place of `labels`.
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records: As for `path`.
            all_paths: Give every path, as `Paths`, which searches as it is read. It needs a `mode`
                or `within`.
            graph: A named graph, several, or "union" for all; by default the default graph.
            timeout: In seconds.
            language: Of the labels shown; by default the store's.
            views: Just these views, by name; [] for none. By default the store's own.

        Raises:
            UnknownTermError: A string names nothing in the store, or several things.
            QuerySyntaxError: `via`, `avoid` or `path` is not well formed.
            ArgumentError: An argument is wrong, a key has an unfit value, or the strategy cannot
                answer.
            CycleError: With `longest`, a cycle lies on the way.
            QueryTimeoutError: The time ran out.
            LimitError: There are more than 100,000 paths, or the search is too large.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b, :c . :b :p :d . :c :q :d }")
        >>> sorted(map(str, store.paths(":a", ":d")))
        [':a -:p-> :b -:p-> :d', ':a -:p-> :c -:q-> :d']
        """
        from rdfreach.paths.enumeration import Selector

        top = whole_number("top", top, 1)
        if all_paths and top is not None:
            raise ArgumentError("all_paths cannot be combined with top")
        edges = EdgeArguments(
            each_edge, cheapest, ordered, strict, earliest, mode, longest, records, all_paths
        )
        options = PathOptions(labels, path, via, avoid, within, edges)
        with self._core.lock:
            search = self._search(options, strategy, graph, timeout, views, language=language)
            ends = vertex_id(search, s), vertex_id(search, t)
            if all_paths:
                every = partial(search.walks, *ends, Selector(all_paths=True))
                return Paths(lambda: (path_from(search, walk) for _, walk in every()))
            found = search.walks(*ends, Selector(top is None, top))
            paths = Subgraphs(path_from(search, walk) for _, walk in islice(found, MAX_PATHS + 1))
        if len(paths) > MAX_PATHS:
            raise LimitError(
                f"there are more than {MAX_PATHS:,} such paths; ask for fewer with top,"
                " or stream them with PATH … ALL SHORTEST"
            )
        return paths

    def cycles(
        self,
        labels: Labels = None,
        through: TermLike | None = None,
        *,
        top: int | None = None,
        via: Patterns = None,
        avoid: Patterns = None,
        within: int | None = None,
        path: str | None = None,
        each_edge: Patterns = None,
        cheapest: TermLike | None = None,
        ordered: Times = None,
        strict: bool = False,
        earliest: bool = False,
        longest: bool = False,
        records: bool = False,
        graph: GraphChoice = None,
        timeout: float | None = None,
        language: str | None = None,
        views: ViewChoice = None,
    ) -> Paths:
        """Each cycle that repeats no vertex and no edge, once, as a path that ends where it starts.

        A cycle counts if it meets the conditions from one of its vertices, and starts there.

        Args:
            labels: The predicates to follow; by default any.
            through: A vertex that the cycle must have.
            top: Give only this many, the shortest or otherwise best first.
            avoid: A pattern over `?x`, or several. No vertex of the cycle matches one.
            via, within, path, each_edge, cheapest, ordered, strict, earliest, longest, records,
                graph, language, views: As for `path`.
            timeout: In seconds, which include reading the cycles.

        Raises:
            UnknownTermError: A string names nothing in the store.
            QuerySyntaxError: A pattern or `path` is not well formed.
            ArgumentError: An argument is wrong, or a key has an unfit value.
            QueryTimeoutError: The time ran out.
            LimitError: The search is too large.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b {| :day 2 |} . :b :p :a {| :day 1 |} }")
        >>> list(store.cycles([":p"], ordered=":day"))
        [<Path :b -:p-> :a -:p-> :b>]
        """
        top = whole_number("top", top, 1)
        edges = EdgeArguments(
            each_edge, cheapest, ordered, strict, earliest, "simple", longest, records
        )
        options = PathOptions(labels, path, via, avoid, within, edges)
        with self._core.lock:
            search = cast(
                "EdgeSearch",
                self._search(options, "auto", graph, timeout, views, language=language),
            )
            vertex = None if through is None else vertex_id(search, through)
        return Paths(lambda: map(partial(path_from, search), search.cycles(vertex, top)))
