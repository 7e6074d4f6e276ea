"""Where the rdflib plug-in meets the executor. None of it is public.

rdflib's engine calls our `reach:` functions, and ours calls the functions registered with rdflib.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from rdfreach.api.results import result_of
from rdfreach.api.store import Store
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.functions import SIGNATURES, ReachFunctions, checked_name
from rdfreach.execution.guard import Guard
from rdfreach.execution.queries import QueryOptions, new_request, run_query
from rdfreach.execution.views import turn_on
from rdfreach.graph.terms import GraphName
from rdfreach.transactions.updates import run_update
from rdfreach.vocabulary import REACH

T = TypeVar("T")

REACH_FUNCTIONS = tuple(REACH + name for name in SIGNATURES)


def check_reach_call(iri: str, argument_count: int) -> None:
    """Raise ArgumentError unless a `reach:` function of this name takes so many arguments."""
    checked_name(iri, argument_count)


def reach_function(
    store: Store, iri: str, argument_count: int, graph: GraphName | None, prefixes: dict[str, str]
) -> Callable[..., Any]:
    """A `reach:` function from terms to a term or None, over one graph or (for None) all.

    It holds for the current version of the data. The caller holds off writes while it runs.
    """
    request = new_request(store._core, QueryOptions(prefixes=prefixes))
    request.graphs = Graphs(None if graph is None else (graph,))
    turn_on(request, store._core.views.on)
    functions = ReachFunctions(request, request.new_terms(), request.graphs)
    return partial(functions.call, checked_name(iri, argument_count))


def strict_query(
    store: Store, text: str, options: Mapping[str, Any], read: Callable[[Any], T]
) -> T:
    """`read(store.query(text, **options))`, but an exception in a custom function is raised."""
    guard = Guard()
    try:
        return read(result_of(run_query(store._core, text, _guarded(store, text, options, guard))))
    finally:
        guard.check()


def strict_update(store: Store, text: str, options: Mapping[str, Any]) -> None:
    """`store.update(text, **options)`, but an exception in a custom function fails the update."""
    guard = Guard()
    checked = _guarded(store, text, options, guard)
    run_update(store._core, text, checked, guard if "custom_functions" in options else None)


def _guarded(store: Store, text: str, options: Mapping[str, Any], guard: Guard) -> QueryOptions:
    functions = {iri: guard.wrap(f) for iri, f in options.get("custom_functions", {}).items()}
    checked = store._options(text, **{**options, "custom_functions": functions})
    checked.allows_unused_bindings = True
    return checked
