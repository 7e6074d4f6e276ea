"""The hook that gives rdflib's SPARQL engine the `reach:` functions.

rdflib imports this module in every program that uses SPARQL, and offers it every part of every
query. So it imports nothing until a query calls one of the functions.
"""

from typing import Any

from rdfreach.rdflib_plugin.markers import CALLS, IN_ACTIVE_GRAPH
from rdfreach.vocabulary import REACH

# Each kind of part that holds expressions, and where.
_EXPRESSIONS = dict.fromkeys(("Filter", "Extend", "LeftJoin", "OrderBy", "Group"), "expr") | {
    "AggregateJoin": "A"
}


def evaluate(context: Any, part: Any) -> Any:
    """An entry of rdflib's `CUSTOM_EVALS`. NotImplementedError leaves the part to rdflib."""
    if part.name in _EXPRESSIONS:
        notes = vars(part)
        if CALLS not in notes:
            notes[CALLS] = _reach_calls(dict.get(part, _EXPRESSIONS[part.name]))
        if notes[CALLS]:
            from rdfreach.rdflib_plugin.calls import evaluate_with_calls

            return evaluate_with_calls(context, part)
    elif part.name == IN_ACTIVE_GRAPH:
        from rdfreach.rdflib_plugin.calls import rows_in_active_graph

        return rows_in_active_graph(context, part)
    raise NotImplementedError


def _reach_calls(expression: Any) -> list[tuple[str, int]]:
    """The IRI of each `reach:` function that is called, and its number of arguments."""
    calls, pending = [], [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, list):
            pending += node
        elif isinstance(node, dict):
            iri = str(dict.get(node, "iri"))
            if getattr(node, "name", None) == "Function" and iri.startswith(REACH):
                calls.append((iri, len(dict.get(node, "expr") or ())))
            pending += dict.values(node)
    return calls
