"""SPARQL query and update."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict, Unpack

import pyoxigraph as ox

from rdfreach.api.arguments import TermLike, known_term, term_object
from rdfreach.api.base import StoreBase
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError
from rdfreach.execution.dataset import GraphOptions
from rdfreach.execution.explain import Explanation, explain
from rdfreach.execution.queries import QueryOptions, new_request, run_query
from rdfreach.graph.terms import GraphName, Term
from rdfreach.indexes.choice import QUERY_STRATEGIES, check_strategy
from rdfreach.names.resolver import Position


class SparqlOptions(TypedDict, total=False):
    """`bindings`, `timeout` and `strategy` are ours. The rest are pyoxigraph's."""

    bindings: Mapping[Any, TermLike] | None
    timeout: float | None
    strategy: str
    base_iri: str | None
    prefixes: Mapping[str, str] | None
    use_default_graph_as_union: bool
    default_graph: GraphName | Iterable[GraphName] | None
    named_graphs: Iterable[GraphName] | None
    substitutions: Mapping[ox.Variable, Term] | None
    custom_functions: Mapping[ox.NamedNode, Callable[..., Term | None]] | None
    custom_aggregate_functions: Mapping[ox.NamedNode, Callable[[], Any]] | None


_OPTION_NAMES = frozenset(SparqlOptions.__annotations__)
_FUNCTIONS = ("custom_functions", "custom_aggregate_functions")


class SparqlMethods(StoreBase):
    def query(self, query: str, **options: Unpack[SparqlOptions]) -> Any:
        """Run a query. The result behaves as pyoxigraph's does, and its rows stream.

        `bindings` gives variables values, selected or not. `timeout` is in seconds and covers
        reading the result. `strategy="native"` hands the text to Oxigraph untouched.
        """
        return run_query(self._core, query, self._options(options))

    def update(self, update: str, **options: Unpack[SparqlOptions]) -> None:
        """Run an update. All of it happens, or none."""
        from rdfreach.transactions.updates import run_update

        run_update(self._core, update, self._options(options))

    def explain(
        self, query: str, *, analyze: bool = False, **options: Unpack[SparqlOptions]
    ) -> Explanation:
        """The plan, with estimates and reasons. `analyze` runs it and adds real rows and times."""
        return explain(self._core, query, self._options(options), analyze)

    def _options(self, given: SparqlOptions) -> QueryOptions:
        options = QueryOptions()
        if not given:
            return options
        if unknown := given.keys() - _OPTION_NAMES:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        options.deadline = Deadline(given.get("timeout"))
        options.strategy = given.get("strategy", "auto")
        check_strategy(options.strategy, QUERY_STRATEGIES)
        options.base, options.prefixes = given.get("base_iri"), given.get("prefixes")
        options.graphs = GraphOptions.of(
            given.get("use_default_graph_as_union", False),
            given.get("default_graph"),
            given.get("named_graphs"),
        )
        options.functions = {name: given.get(name) for name in _FUNCTIONS if given.get(name)}
        if values := {**(given.get("substitutions") or {}), **(given.get("bindings") or {})}:
            options.bindings = {_name(key): self._value(v, options) for key, v in values.items()}
        return options

    def _value(self, given: Any, options: QueryOptions) -> Term:
        if (term := term_object(given)) is not None:
            return term
        with self._core.lock:
            return known_term(new_request(self._core, options), given, Position.ANY)


def _name(variable: Any) -> str:
    if isinstance(variable, ox.Variable):
        return variable.value
    if not isinstance(variable, str):
        raise ArgumentError(f"a key of bindings is a variable or its name, not {variable!r}")
    return str(variable).lstrip("?$")
