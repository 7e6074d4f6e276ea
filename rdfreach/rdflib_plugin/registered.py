"""What users have registered with rdflib's SPARQL engine."""

from collections.abc import Callable, Iterable
from typing import Any

import rdflib.plugins.sparql
from rdflib import Graph, URIRef
from rdflib.plugins.sparql import operators
from rdflib.plugins.sparql.parserutils import Expr
from rdflib.plugins.sparql.sparql import FrozenBindings, Prologue, QueryContext, SPARQLError

from rdfreach.api.rdflib_terms import from_rdflib, to_rdflib
from rdfreach.graph.terms import Term
from rdfreach.vocabulary import REACH, XSD


def registered_functions(iris: Iterable[str]) -> dict[str, bool]:
    """Those of `iris` that users have registered, and whether each is raw.

    rdflib's table is private. Without it, any function but a cast or ours may be a raw one.
    """
    foreign = [iri for iri in iris if not iri.startswith(REACH)]
    table = getattr(operators, "_CUSTOM_FUNCTIONS", None)
    if table is None:
        return {iri: True for iri in foreign if not iri.startswith(XSD)}
    entries = ((iri, table.get(URIRef(iri))) for iri in foreign)
    return {
        iri: entry[1] for iri, entry in entries if entry and entry[0] is not operators.default_cast
    }


def has_custom_evaluation() -> bool:
    """Whether `CUSTOM_EVALS` has a hook other than ours."""
    hooks: dict[str, Any] = rdflib.plugins.sparql.CUSTOM_EVALS
    homes = (getattr(hook, "__module__", None) for hook in hooks.values())
    return any(home != f"{__package__}.functions" for home in homes)


def for_oxigraph(iri: str, graph: Graph, bindings: dict[Any, Any]) -> Callable[..., Term | None]:
    """A raw function sees its arguments, the graph and `bindings`, but not the rest of the row."""
    context = QueryContext(graph, initBindings=bindings)
    context.prologue = Prologue()
    row = FrozenBindings(context, bindings)

    def call(*arguments: Term) -> Term | None:
        values = list(map(to_rdflib, arguments))
        answer = Expr("Function", operators.Function, iri=URIRef(iri), expr=values).eval(row)
        return None if answer is None or isinstance(answer, SPARQLError) else from_rdflib(answer)

    return call
