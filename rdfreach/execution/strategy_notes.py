"""For `explain`: which algorithm decides a plan's pairs and why, and how edges are searched."""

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
from rdfreach.indexes.choice import (
    PLAIN,
    choose,
    decides_only_pairs,
    probed_closure,
    settled_choice,
)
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
    pairs = ["", "Pairs are decided:", *dict.fromkeys(notes)] if notes else []
    return pairs + [line for join in _path_joins(plan) for line in _edge_notes(request, join)]


def _path_joins(plan: Plan) -> Iterator[PathJoin]:
    operators = [] if plan.root is None else [plan.root]
    for operator in operators:
        operators += children(operator)
        if isinstance(operator, PathJoin):
            yield operator


def _name(request: Request, search: t.Triple | t.PathClause) -> str:
    parts = search.subject, path_of(search), search.object
    return " ".join(to_text(part, request.prefixes) for part in parts)


def _edge_notes(request: Request, join: PathJoin) -> Iterator[str]:
    """How a path with edge options is searched, and which edges it cannot use."""
    clause = join.search
    if not isinstance(clause, t.PathClause) or (options := clause.edge_options) is None:
        return
    from rdfreach.execution.records import record_graph

    yield ""
    yield f"The edges of {_name(request, clause)} are searched as a multigraph:"
    yield f"  by {_edge_algorithm(clause, options, all(known_ends(join)))}."
    if not isinstance(join.graph, t.Var):
        graphs = request.graphs_in(join.graph)
        automaton = path_query_for(request, conditions_of(clause), graphs).automaton
        records = record_graph(request, automaton, options, graphs)
        count = records.graph.edge_count
        yield f"  {count:,} edge{'s' * (count != 1)} can be used."
        yield from (f"  {note}" for note in records.lacking_notes(request.prefixes))


def _edge_algorithm(clause: t.PathClause, options: t.EdgeOptions, has_both_ends: bool) -> str:
    if options.all_paths:
        return "depth-first search, pruned by the distance to the target"
    if options.longest:
        return "dynamic programming" + ", or among cycles by listing" * (options.mode != "walk")
    sides = "both ends" if has_both_ends and not options.earliest else "one end"
    has_sets = bool(options.ordered or (options.cheapest and clause.within is not None))
    deviates = bool(clause.top or clause.all_shortest or options.mode != "walk")
    return (
        f"Dijkstra's algorithm from {sides}"
        + ", with Pareto sets" * has_sets
        + ", and deviations from the best path" * deviates
    )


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
    for join in _path_joins(plan):
        search = join.search
        # With edge options, only a named strategy is asked.
        has_options = isinstance(search, t.PathClause) and search.edge_options is not None
        if all(known_ends(join)) and (not has_options or decides_only_pairs(request)):
            yield _name(request, search), conditions_of(search), join.graph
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
