"""Generated paths, clauses and groups in the syntax of `tests.reference`, and running them."""

from collections import Counter
from unittest.mock import patch

from hypothesis import strategies as st

import rdfreach
from rdfreach.api.results import result_of
from rdfreach.execution.dataset import GraphOptions
from rdfreach.execution.queries import QueryOptions, run_query
from rdfreach.planner import patterns
from rdfreach.planner.ordering import Placed
from tests.graphs import GRAPHS, LITERALS, NODES, PREDICATES, iri
from tests.reference import Clause

# Beside the plan as chosen: every scan ours, every scan Oxigraph's, and two fixed join orders.
WAYS = [None, "snapshot", "oxigraph", "as written", "backwards"]
STRANGER = iri("stranger")
VARIABLES = ["?a", "?b", "?c"]
CONSTANTS = [*NODES[:5], LITERALS[0], STRANGER]

predicates = st.sampled_from(PREDICATES)
variables = st.sampled_from(VARIABLES)
constants = st.sampled_from(CONSTANTS)
ends = st.one_of(variables, variables, constants)

_some = st.lists(predicates, max_size=2, unique=True).map(tuple)
edges = st.tuples(st.just("iri"), predicates)
negated = st.tuples(st.just("negated"), _some, _some).filter(lambda path: path[1] or path[2])
counts = st.sampled_from(
    [(0, None), (1, None), (0, 1)] * 3 + [(2, 2), (1, 3), (2, None), (0, 2), (0, 0)]
)


def repeats(inner, counts=counts):
    return st.builds(lambda path, count: ("repeat", path, *count), inner, counts)


paths = st.recursive(
    st.one_of(edges, edges, negated),
    lambda inner: st.one_of(
        st.tuples(st.just("inverse"), inner),
        st.tuples(st.sampled_from(["sequence", "alternative"]), inner, inner),
        repeats(inner),
    ),
    max_leaves=4,
)
label_closures = repeats(
    st.one_of(st.tuples(st.just("alternative"), edges, edges), negated),
    st.sampled_from([(0, None), (1, None)]),
)
clause_paths = st.one_of(paths, repeats(paths), label_closures)


def vertex_patterns(variable):
    other = st.one_of(st.just("?other"), st.just("?a"), st.sampled_from(NODES[:5]))
    outgoing = st.tuples(st.just("triple"), st.just(variable), edges, other)
    incoming = st.tuples(st.just("triple"), other, st.one_of(edges, paths), st.just(variable))
    listed = st.tuples(st.just("values"), st.just(variable), st.lists(st.sampled_from(NODES[:5])))
    return st.one_of(outgoing, incoming, listed).map(lambda element: [element])


@st.composite
def clauses(draw, within=None, suffix=""):
    via = []
    for number in range(draw(st.sampled_from([0, 0, 1, 1, 2]))):
        name = f"?m{number}{suffix}"
        via.append((name, draw(vertex_patterns(name)), draw(st.sampled_from([False, False, True]))))
    avoid = [
        ("?x", draw(vertex_patterns("?x"))) for _ in range(draw(st.sampled_from([0, 0, 0, 1, 2])))
    ]
    return Clause(
        draw(ends),
        draw(clause_paths),
        draw(ends),
        tuple(via),
        tuple(avoid),
        draw(st.sampled_from([None, None, 0, 1, 2, 3]) if within is None else within),
        draw(st.sampled_from([None, None, "?n"])),
    )


triples = st.tuples(st.just("triple"), ends, st.one_of(edges, edges, paths, label_closures), ends)
matches = st.one_of(triples, triples, clauses())
conditions = st.one_of(
    st.tuples(st.just("bound"), st.booleans(), variables),
    st.tuples(st.just("differ"), variables, ends),
)


_flat = st.lists(st.one_of(matches, matches, conditions), max_size=1)
_simple = st.builds(lambda first, rest: [first, *rest], matches, _flat)
# For EXISTS, LATERAL and `bindings=`: groups in which all agree on what an outer row can reach.
open_groups = st.builds(
    lambda group, optional: group + optional,
    _simple,
    st.lists(st.tuples(st.just("optional"), _simple), max_size=1),
)
_cells = st.one_of(constants, constants, st.none())


def may_bind(group, term, name):
    """A BIND may set a new variable, or the end of a clause that does not bind its input."""
    return term != name and all(
        name not in repr(e)
        or (isinstance(e, Clause) and name in (e.subject, e.object) and repr(term) not in repr(e))
        for e in group
    )


@st.composite
def groups(draw, depth=2, in_graph=False, by_clause=False):
    """A group begins with a triple or a clause. Where Oxigraph itself departs from the standard,
    no such group is made: GRAPH within GRAPH, or MINUS or a subquery in one that has no clause.
    """
    kinds = ["match", "match", "condition", "values", "bind"]
    if depth:
        kinds += ["optional", "optional", "union", "group", "exists", "lateral"]
        kinds += [] if in_graph else ["graph"]
        if by_clause or not in_graph:
            kinds += ["minus", "select", "count", "first", "closing"]
    inner = groups(depth - 1, in_graph, by_clause)
    group = [draw(matches)]
    for kind in draw(st.lists(st.sampled_from(kinds), max_size=depth + 1)):
        match kind:
            case "match":
                group.append(draw(matches))
            case "condition":
                group.append(draw(conditions))
            case "values":
                terms = draw(st.lists(_cells, max_size=3))
                group.append(("values", draw(variables), terms))
            case "bind":
                term, name = draw(ends), draw(variables)
                if may_bind(group, term, name):
                    group.append(("bind", term, name))
            case "union":
                group.append(("union", draw(inner), draw(inner)))
            case "exists":
                group.append(("exists", draw(st.booleans()), draw(open_groups)))
            case "lateral":
                group.append(("lateral", draw(open_groups)))
            case "count":
                keys = draw(st.lists(variables, max_size=2, unique=True))
                counted, least = draw(st.sampled_from(["*", *VARIABLES])), draw(st.integers(0, 2))
                group.append(("count", keys, counted, f"?k{depth}", least, draw(inner)))
            case "first":
                group.append(("first", draw(variables), draw(st.integers(1, 3)), draw(inner)))
            case "closing":
                rows = draw(st.lists(st.tuples(_cells, _cells), max_size=3))
                group.append(("closing", draw(st.permutations(VARIABLES))[:2], rows, draw(inner)))
            case "graph":
                name = draw(st.sampled_from(["?g", "?g", GRAPHS[1], STRANGER]))
                first = draw(st.lists(clauses(), max_size=1))
                block = [*first, ("group", draw(groups(depth - 1, True, bool(first))))]
                group.append(("graph", name, block if first else block[0][1]))
            case "select":
                chosen = draw(st.lists(variables, min_size=1, unique=True))
                group.append(("select", draw(st.booleans()), chosen, draw(inner)))
            case _:
                group.append((kind, draw(inner)))
    return group


def store_of(quads):
    store = rdfreach.Store()
    store.extend(quads)
    return store


def run(store, text, way=None, union=False, **options):
    """As planned, or else in one of `WAYS`."""
    options = QueryOptions(graphs=GraphOptions(union), allows_unused_bindings=True, **options)
    options.leaf = {"snapshot": False, "oxigraph": True}.get(way, None if way is None else False)
    order = {"as written": in_order(1), "backwards": in_order(-1)}.get(way, patterns.best_order)
    store._core.state.plans.clear()
    store._core.state.shapes.clear()
    with patch.object(patterns, "best_order", order):
        return result_of(run_query(store._core, text, options))


def in_order(step):
    """A join order without estimates, but in which CONNECT still follows its keywords."""

    def order(inputs, estimates, bound, rows):
        return [Placed(each, rows) for each in sorted(inputs[::step], key=lambda i: bool(i.needs))]

    return order


def bag(rows):
    return Counter(frozenset(row.items()) for row in rows)


def rows_of(solutions):
    names = [str(variable) for variable in solutions.variables]
    return [
        {name: term for name, term in zip(names, row, strict=True) if term is not None}
        for row in solutions
    ]
