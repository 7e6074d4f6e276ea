"""From a property path and its conditions to a `PathQuery` over integers."""

from collections.abc import Mapping
from typing import NamedTuple

from rdfreach.errors import QuerySyntaxError
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.execution.vertex_sets import is_volatile, vertex_set
from rdfreach.graph.labels import LabelSet, Scope
from rdfreach.graph.snapshot import Snapshot
from rdfreach.paths.automaton import Automaton, Chain, Loop, Regex, Step, choice
from rdfreach.paths.query import PathQuery
from rdfreach.planner.searches import path_of
from rdfreach.syntax import tree as t
from rdfreach.syntax.scoping import sure_breaches

ANY_EDGE = t.Negated(())
# The `reach:` functions that take two ends and then conditions.
PATH_FUNCTIONS = ("reachable", "reachableVia", "distance", "path")


class Conditions(NamedTuple):
    path: t.Path
    via: tuple[t.VertexPattern, ...] = ()
    avoid: tuple[t.VertexPattern, ...] = ()
    within: int | None = None


def conditions_of(search: t.Triple | t.PathClause) -> Conditions:
    if isinstance(search, t.PathClause):
        return Conditions(search.path, search.via, search.avoid, search.within)
    return Conditions(path_of(search))


def any_number_of(predicates: tuple[t.Iri, ...] | None) -> t.Path:
    """Zero or more edges over these predicates; over any, for None."""
    if predicates is None:
        return t.Repeat(ANY_EDGE, 0, None)
    return t.Repeat(t.Alternative(predicates), 0, None) if predicates else t.Repeat(ANY_EDGE, 0, 0)


def vertex_pattern(
    text: str, prefixes: Mapping[str, str], name: str = "x", example: str = "?x a :Class"
) -> t.VertexPattern:
    """A pattern over `?x`, or over the variable with another name."""
    from rdfreach.syntax.parser import parse_pattern

    try:
        pattern = parse_pattern(text, prefixes)
    except QuerySyntaxError as error:
        if f"?{name}" not in text and f"${name}" not in text:
            error.msg = f"{error.msg.rstrip('.')}. Write a pattern about ?{name}, such as {example}"
        raise
    for breach in sure_breaches(t.Query(t.Ask(pattern))):
        raise QuerySyntaxError(breach.message)
    return t.VertexPattern(t.Var(name), pattern)


def path_query_for(request: Request, conditions: Conditions, graphs: Graphs) -> PathQuery:
    key = conditions, graphs, request.matching
    path_query: PathQuery | None = request.state.path_queries.get(key) or request.private.get(key)
    if path_query is None:
        snapshot = request.snapshot
        path, via, avoid, within = conditions
        path_query = PathQuery(
            snapshot,
            _automaton(request, regex_of(path, snapshot, graphs.scope(snapshot))),
            [vertex_set(request, pattern, graphs) for pattern in via],
            [vertex_set(request, pattern, graphs) for pattern in avoid],
            within,
        )
        if any(map(is_volatile, via + avoid)):
            request.private[key] = path_query
        else:
            request.state.path_queries.keep(key, path_query)
    return path_query


def _automaton(request: Request, regex: Regex) -> Automaton:
    automaton: Automaton | None = request.state.facts.get(regex)
    if automaton is None:
        request.state.facts.keep(regex, automaton := Automaton(regex))
    return automaton


def regex_of(path: t.Path, snapshot: Snapshot, scope: Scope, inverse: bool = False) -> Regex:
    find, labels = snapshot.dictionary.find_iri, snapshot.labels
    match path:
        case t.Iri():
            return _step(labels.of([find(path.value)], scope), (), inverse)
        case t.Alternative(parts) if all(type(part) is t.Iri for part in parts):
            predicates = [find(part.value) for part in parts if isinstance(part, t.Iri)]
            return _step(labels.of(predicates, scope), (), inverse)
        case t.Negated((), ()):
            return _step(snapshot.any_predicate(scope), (), inverse)
        case t.Negated(forward, backward):
            ahead, behind = (
                labels.other_than({find(iri.value) for iri in iris}, scope)
                for iris in (forward, backward)
            )
            return _step(
                ahead if forward or not backward else (), behind if backward else (), inverse
            )
        case t.Inverse(inner):
            return regex_of(inner, snapshot, scope, not inverse)
        case t.Sequence(parts):
            steps = [regex_of(part, snapshot, scope, inverse) for part in parts]
            return Chain(tuple(reversed(steps) if inverse else steps))
        case t.Alternative(parts):
            return choice(regex_of(part, snapshot, scope, inverse) for part in parts)
        case t.Repeat(inner, least, most):
            return Loop(regex_of(inner, snapshot, scope, inverse), least, most)


def _step(forward: LabelSet, backward: LabelSet, inverse: bool) -> Step:
    return Step(backward, forward) if inverse else Step(forward, backward)


def matches_any_term(path: t.Path) -> bool:
    """Whether the path leads from a term that is not in the graph to that term itself.

    Fitting a walk of no edges is not enough. `:p*/:q*` fits one, but SPARQL joins the two steps on
    a variable, and `?v :q* ?end` gives only nodes of the graph. So no sequence does.
    """
    match path:
        case t.Repeat():
            return path.least == 0 or matches_any_term(path.path)
        case t.Inverse():
            return matches_any_term(path.path)
        case t.Alternative():
            return any(map(matches_any_term, path.parts))
    return False
