"""Where the rdflib plug-in meets the executor. None of it is public.

rdflib's engine calls our `reach:` functions, and ours calls the functions registered with rdflib.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from rdfreach.api.store import Store
from rdfreach.deadline import Deadline
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.functions import SIGNATURES, reach_functions
from rdfreach.execution.guard import Guard
from rdfreach.execution.queries import QueryOptions, new_request
from rdfreach.graph.terms import GraphName
from rdfreach.syntax import tree as t
from rdfreach.transactions.updates import run_update
from rdfreach.vocabulary import REACH

T = TypeVar("T")

REACH_FUNCTIONS = tuple(REACH + name for name in SIGNATURES)


def check_reach_call(iri: str, argument_count: int) -> None:
    """Raise ArgumentError unless a `reach:` function of this name takes so many arguments."""
    signature = SIGNATURES.get(iri.removeprefix(REACH))
    if not (signature and signature.least <= argument_count <= (signature.most or argument_count)):
        reach_function(Store(), iri, argument_count, None, {})  # raises, in the executor's words


def reach_function(
    store: Store, iri: str, argument_count: int, graph: GraphName | None, prefixes: dict[str, str]
) -> Callable[..., Any]:
    """A `reach:` function from terms to a term or None, over one graph or (for None) all.

    It holds for the current version of the data. The caller holds off writes while it runs.
    """
    request = new_request(store._core, QueryOptions(prefixes=prefixes))
    request.graphs = Graphs(None if graph is None else (graph,))
    call = t.Call(t.Iri(iri), (t.Var("argument"),) * argument_count)
    return reach_functions([(call, None)], request)[iri]


def strict_query(
    store: Store, text: str, options: Mapping[str, Any], read: Callable[[Any], T]
) -> T:
    """`read(store.query(text, **options))`, but an exception in a custom function is raised."""
    guard = Guard(Deadline())
    try:
        return read(store.query(text, **_guarded(options, guard)))
    finally:
        guard.check()


def strict_update(store: Store, text: str, options: Mapping[str, Any]) -> None:
    """`store.update(text, **options)`, but an exception in a custom function fails the update."""
    guard = Guard(Deadline())
    checked = store._options(_guarded(options, guard))
    run_update(store._core, text, checked, guard if "custom_functions" in options else None)


def _guarded(options: Mapping[str, Any], guard: Guard) -> Any:
    functions = options.get("custom_functions", {})
    return {**options, "custom_functions": {iri: guard.wrap(f) for iri, f in functions.items()}}
