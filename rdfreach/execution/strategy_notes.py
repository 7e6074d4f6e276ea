"""For `explain`: which algorithm decides a plan's pairs, and why."""

from collections.abc import Iterator

from rdfreach.errors import ArgumentError
from rdfreach.execution.path_queries import (
    PATH_FUNCTIONS,
    Conditions,
    any_number_of,
    conditions_of,
    path_query_for,
    vertex_pattern,
)
from rdfreach.execution.request import Request
from rdfreach.indexes import kinds as indexes
from rdfreach.indexes.choice import PLAIN, choose, probed_closure, settled_choice
from rdfreach.planner.describe import known_ends
from rdfreach.planner.plan import ActiveGraph, PathJoin, Plan, children
from rdfreach.planner.searches import path_of
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text
from rdfreach.vocabulary import REACH


def strategy_notes(request: Request, plan: Plan) -> list[str]:
    notes = [
        f"  {name}: {_note(request, conditions, graph)}"
        for name, conditions, graph in _pair_questions(request, plan)
    ]
    return ["", "Pairs are decided:", *dict.fromkeys(notes)] if notes else []


def _note(request: Request, conditions: Conditions | None, graph: ActiveGraph) -> str:
    choice, path_query = settled_choice(request), None
    if conditions is not None and not isinstance(graph, t.Var) and (conditions.via or not choice):
        path_query = path_query_for(request, conditions, request.graphs_in(graph))
    if choice is None:
        if path_query is None:
            return f"by {request.strategy}, as the labels and the graph of each row allow"
        try:
            choice = choose(request, path_query, rebuild=False)
        except ArgumentError as refusal:
            return f"not at all, as {refusal}"
    is_probed = (
        choice.strategy == PLAIN != request.strategy and path_query and probed_closure(path_query)
    )
    note = f"by {choice.strategy}{' after a short uis' if is_probed else ''}, as {choice.reason}"
    if choice.stored is not None and choice.stored.version != (now := request.snapshot.version):
        note += f"; it {indexes.state_text(choice.stored, now)}, and a search does the rest"
    return note


def _pair_questions(
    request: Request, plan: Plan
) -> Iterator[tuple[str, Conditions | None, ActiveGraph]]:
    """The searches and calls that know both their ends. Conditions are None if they vary."""
    prefixes = request.prefixes
    operators = [] if plan.root is None else [plan.root]
    for operator in operators:
        operators += children(operator)
        if isinstance(operator, PathJoin) and all(known_ends(operator)):
            search = operator.search
            parts = search.subject, path_of(search), search.object
            name = " ".join(to_text(part, prefixes) for part in parts)
            yield name, conditions_of(search), operator.graph
    for call, graph in plan.calls:
        assert isinstance(call.function, t.Iri)
        function = call.function.value.removeprefix(REACH)
        if function != call.function.value and function in PATH_FUNCTIONS:
            has_via = function == "reachableVia"
            yield to_text(call, prefixes), _conditions_of_call(request, call, has_via), graph


def _conditions_of_call(request: Request, call: t.Call, has_via: bool) -> Conditions | None:
    patterns, labels = call.arguments[2 : 2 + has_via], call.arguments[2 + has_via :]
    iris = tuple(label for label in labels if isinstance(label, t.Iri))
    texts = [pattern.lexical for pattern in patterns if isinstance(pattern, t.Literal)]
    if len(iris) < len(labels) or len(texts) < has_via:
        return None
    via = tuple(vertex_pattern(text, request.prefixes_for(text)) for text in texts)
    return Conditions(any_number_of(iris or None), via)
