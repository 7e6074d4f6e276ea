"""SPARQL query and update."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.api.arguments import TermLike, term_object
from rdfreach.api.base import StoreBase
from rdfreach.api.bindings import bound_term
from rdfreach.api.explain import Explanation, explain
from rdfreach.api.options import ViewChoice, view_names
from rdfreach.api.origin import Origin
from rdfreach.api.results import result_of
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError
from rdfreach.execution.dataset import GraphOptions
from rdfreach.execution.queries import QueryOptions, new_request, run_query
from rdfreach.execution.views import turn_on
from rdfreach.graph.terms import GraphName, Term
from rdfreach.indexes.choice import QUERY_STRATEGIES, check_strategy

Functions: TypeAlias = Mapping[ox.NamedNode, Callable[..., Term | None]]
Aggregates: TypeAlias = Mapping[ox.NamedNode, Callable[[], Any]]


class SparqlMethods(StoreBase):
    def query(
        self,
        query: str,
        *,
        bindings: Mapping[Any, TermLike] | None = None,
        timeout: float | None = None,
        strategy: str = "auto",
        base_iri: str | None = None,
        prefixes: Mapping[str, str] | None = None,
        use_default_graph_as_union: bool = False,
        default_graph: GraphName | Iterable[GraphName] | None = None,
        named_graphs: Iterable[GraphName] | None = None,
        substitutions: Mapping[ox.Variable, Term] | None = None,
        custom_functions: Functions | None = None,
        custom_aggregate_functions: Aggregates | None = None,
        views: ViewChoice = None,
    ) -> Any:
        """Run a query. SELECT gives `Solutions`, CONSTRUCT and DESCRIBE `Triples`, and ASK a value
        for `bool()`. Rows stream, so leaving the loop stops the work.

        Args:
            query: SPARQL, which may use PATH, CONNECT and the `reach:` functions.
            bindings: Values for variables, such as {"who": ":carol"}. Each acts as if it stood
                wherever its variable does. A variable that the query lacks gives a warning.
            timeout: In seconds, which include reading the result.
            strategy: "auto", a path algorithm by name, or "native" to leave all to Oxigraph.
            base_iri: What relative IRIs are resolved against.
            prefixes: Prefixes beyond the store's own.
            use_default_graph_as_union: Make the default graph the merge of all graphs.
            default_graph: The graph, or graphs, to merge into the default graph.
            named_graphs: The graphs that GRAPH can name.
            substitutions: pyoxigraph's spelling of `bindings`.
            custom_functions: Functions from terms to a term or None, by IRI.
            custom_aggregate_functions: Classes with `accumulate(term)` and `finish()`, by IRI.
            views: Just these views, by name; [] for none. By default the store's own. `VIEW` in the
                query adds to them.

        Raises:
            QuerySyntaxError: The query is not well formed.
            UnknownTermError: A string in `bindings` names nothing, or several things.
            ArgumentError: An argument, also of a `reach:` function, is wrong.
            QueryTimeoutError: The time ran out.
            LimitError: The query is past a limit, or needs too much memory.
            RuntimeError: It calls an unknown function.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
        >>> rows = store.query("SELECT ?o { ?s :p+ ?o } ORDER BY ?o", bindings={"s": ":a"})
        >>> [row["o"].value for row in rows]
        ['http://example.org/b', 'http://example.org/c']
        """
        options = self._options(
            query,
            bindings,
            timeout,
            strategy,
            base_iri,
            prefixes,
            use_default_graph_as_union,
            default_graph,
            named_graphs,
            substitutions,
            custom_functions,
            custom_aggregate_functions,
            views,
        )
        return result_of(
            run_query(self._core, query, options), Origin.of(self._core, query, options)
        )

    def update(
        self,
        update: str,
        *,
        bindings: Mapping[Any, TermLike] | None = None,
        timeout: float | None = None,
        strategy: str = "auto",
        base_iri: str | None = None,
        prefixes: Mapping[str, str] | None = None,
        use_default_graph_as_union: bool = False,
        default_graph: GraphName | Iterable[GraphName] | None = None,
        named_graphs: Iterable[GraphName] | None = None,
        substitutions: Mapping[ox.Variable, Term] | None = None,
        custom_functions: Functions | None = None,
        custom_aggregate_functions: Aggregates | None = None,
    ) -> None:
        """Run an update. All of it happens, or none.

        Args:
            update: SPARQL Update, whose WHERE may use all that a query's may. It sees only the
                views that it names with `VIEW`.
            bindings, timeout, strategy, base_iri, prefixes, use_default_graph_as_union,
            default_graph, named_graphs, substitutions, custom_functions,
            custom_aggregate_functions: As for `query`.

        Raises:
            QuerySyntaxError, UnknownTermError, ArgumentError, QueryTimeoutError, LimitError: As
                for `query`.
            StoreError: The store is read-only, or cannot be written to.
            RuntimeError: Oxigraph refused it, as when it drops a graph that does not exist.

        >>> store = Store()
        >>> store.update("INSERT DATA { <urn:a> <urn:p> 1, 2 }")
        >>> store.update("DELETE WHERE { ?s <urn:p> ?n }", bindings={"n": '"1"^^xsd:integer'})
        >>> len(store)
        1
        """
        from rdfreach.transactions.updates import run_update

        run_update(
            self._core,
            update,
            self._options(
                update,
                bindings,
                timeout,
                strategy,
                base_iri,
                prefixes,
                use_default_graph_as_union,
                default_graph,
                named_graphs,
                substitutions,
                custom_functions,
                custom_aggregate_functions,
                views=(),
            ),
        )

    def explain(
        self,
        query: str,
        *,
        analyze: bool = False,
        bindings: Mapping[Any, TermLike] | None = None,
        timeout: float | None = None,
        strategy: str = "auto",
        base_iri: str | None = None,
        prefixes: Mapping[str, str] | None = None,
        use_default_graph_as_union: bool = False,
        default_graph: GraphName | Iterable[GraphName] | None = None,
        named_graphs: Iterable[GraphName] | None = None,
        substitutions: Mapping[ox.Variable, Term] | None = None,
        custom_functions: Functions | None = None,
        custom_aggregate_functions: Aggregates | None = None,
        views: ViewChoice = None,
    ) -> Explanation:
        """A query's plan: its operators, with the rows that each is expected to give.

        Args:
            query: The query.
            analyze: Run it, and add the real rows and times.
            bindings, timeout, strategy, base_iri, prefixes, use_default_graph_as_union,
            default_graph, named_graphs, substitutions, custom_functions,
            custom_aggregate_functions, views: As for `query`.

        Raises:
            QuerySyntaxError: The query is not well formed. With `analyze`, also what `query` does.

        >>> print(Store().explain("SELECT DISTINCT ?n { VALUES ?n { 1 2 2 } }"))
        values ?n   [about 3 rows]
        distinct ?n
        """
        return explain(
            self._core,
            query,
            self._options(
                query,
                bindings,
                timeout,
                strategy,
                base_iri,
                prefixes,
                use_default_graph_as_union,
                default_graph,
                named_graphs,
                substitutions,
                custom_functions,
                custom_aggregate_functions,
                views,
            ),
            analyze,
        )

    def _options(
        self,
        text: str,
        bindings: Mapping[Any, TermLike] | None = None,
        timeout: float | None = None,
        strategy: str = "auto",
        base_iri: str | None = None,
        prefixes: Mapping[str, str] | None = None,
        use_default_graph_as_union: bool = False,
        default_graph: GraphName | Iterable[GraphName] | None = None,
        named_graphs: Iterable[GraphName] | None = None,
        substitutions: Mapping[ox.Variable, Term] | None = None,
        custom_functions: Functions | None = None,
        custom_aggregate_functions: Aggregates | None = None,
        views: ViewChoice = None,
    ) -> QueryOptions:
        check_strategy(strategy, QUERY_STRATEGIES)
        graphs = GraphOptions.of(use_default_graph_as_union, default_graph, named_graphs)
        options = QueryOptions(Deadline(timeout), strategy, graphs, base_iri, prefixes)
        options.views = view_names(views)
        if custom_functions:
            options.functions["custom_functions"] = custom_functions
        if custom_aggregate_functions:
            options.functions["custom_aggregate_functions"] = custom_aggregate_functions
        if values := {**(substitutions or {}), **(bindings or {})}:
            named = {_name(key): given for key, given in values.items()}
            options.bindings = {n: self._value(text, n, v, options) for n, v in named.items()}
        return options

    def _value(self, text: str, name: str, given: Any, options: QueryOptions) -> Term:
        if (term := term_object(given)) is not None:
            return term
        with self._core.lock:
            request = new_request(self._core, options)
            turn_on(request, self._core.views.chosen(options.views))
            return bound_term(request, text, name, given)


def _name(variable: Any) -> str:
    if isinstance(variable, ox.Variable):
        return variable.value
    if not isinstance(variable, str):
        raise ArgumentError(f"a key of bindings is a variable or its name, not {variable!r}")
    return str(variable).lstrip("?$")
