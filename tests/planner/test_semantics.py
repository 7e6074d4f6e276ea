"""Queries whose meaning a rewrite could easily change, with the rows that the standard gives."""

import pyoxigraph as ox
import pytest

import rdfreach
from tests.graphs import EX

DATA = """INSERT DATA {
    :a :p :b . :b :p :c . :b :q :w, :z .
    GRAPH :g { :a :p :b . :b :p :c . :b :q :z } GRAPH :h { :x :q :y }
}"""


@pytest.fixture(scope="module")
def store():
    store = rdfreach.Store()
    store.bind("", EX)
    store.update(DATA)
    return store


def answer(store, text, **options):
    """Each row as its values' local names, in the order of the variables' names."""
    rows = store.query(text, **options)
    cells = ([term.value.removeprefix(EX) if term else "-" for term in row] for row in rows)
    return sorted(map(" ".join, cells))


@pytest.mark.parametrize(
    ("between", "rows"),
    [
        ("OPTIONAL { ?y :q ?z }", ["a b w", "a b z", "a c -"]),
        ("MINUS { ?y :q ?z }", ["a c"]),
        ("BIND(?y AS ?z)", ["a b b", "a c c"]),
        ("BIND(:c AS ?y)", ["a c"]),
        ("LATERAL { SELECT ?y ?z { ?y :q ?z } ORDER BY DESC(?z) LIMIT 1 }", ["a b z"]),
    ],
)
def test_a_later_bind_of_an_end_leaves_the_clause_before_what_follows_it(store, between, rows):
    assert answer(store, f"SELECT * {{ PATH ?x :p+ ?y {between} BIND(:a AS ?x) }}") == rows


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("?k :p :b BIND(?k AS ?x)", ["a b", "a c"]),
        ("MINUS { ?y :q ?z } { ?k :p :b } BIND(?k AS ?x)", ["a c"]),
        ("OPTIONAL { ?k :p ?y } BIND(?k AS ?x)", ["a b", "b c"]),
        ("OPTIONAL { ?k :none ?y } BIND(?k AS ?x)", ["a b", "a c", "b c"]),
    ],
)
def test_a_later_bind_of_an_end_waits_for_its_own_inputs(store, where, rows):
    assert answer(store, f"SELECT ?x ?y {{ PATH ?x :p+ ?y {where} }}") == rows


@pytest.mark.parametrize("function", ["BNODE", "UUID", "STRUUID", "RAND"])
def test_a_random_value_is_drawn_before_the_join_that_follows(store, function):
    text = f"SELECT ?n {{ :a :p+ ?y BIND({function}() AS ?n) ?y :q ?z }}"
    first, second = answer(store, text)
    assert first == second


@pytest.mark.parametrize(
    ("subquery", "rows"),
    [
        ("SELECT (COUNT(*) AS ?n) { :a :p+ ?y }", ["g 2", "h 0"]),
        ("SELECT (COUNT(*) AS ?n) { :a :p+ ?y } HAVING(COUNT(*) < 1)", ["h 0"]),
        ("SELECT (COUNT(*) AS ?n) { :a :p+ ?y } HAVING EXISTS { :x :q+ :y }", ["h 0"]),
        ("SELECT ?k (COUNT(*) AS ?n) { :a :p+ ?y } VALUES ?k { 7 }", ["g 7 2", "h 7 0"]),
        ("SELECT (COUNT(*) AS ?n) { ?x :p+ ?y } GROUP BY ?x", ["g 1", "g 2"]),
        ("SELECT (SUM(?k) AS ?n) { SELECT (COUNT(*) AS ?k) { :a :p+ ?y } }", ["g 2", "h 0"]),
        (":b :p+ ?o { SELECT (COUNT(*) AS ?n) { ?x :none ?y } }", ["g 0 c"]),
    ],
)
def test_an_aggregate_gives_a_row_for_each_graph(store, subquery, rows):
    assert answer(store, f"SELECT * {{ GRAPH ?g {{ {subquery} }} }}") == rows


@pytest.mark.parametrize(
    ("selected", "rows"),
    [
        ("(:first(COUNT(?y)) AS ?n)", ["g 2", "h 0"]),
        ("?y (:first(?y) AS ?z)", ["g b b", "g c c"]),
        ("(:first(?y, 1) AS ?z)", ["g b", "g c"]),
    ],
)
def test_a_custom_function_in_a_graphs_subquery(store, selected, rows):
    text = f"SELECT * {{ GRAPH ?g {{ SELECT {selected} {{ :a :p+ ?y }} }} }}"
    functions = {ox.NamedNode(EX + "first"): lambda *terms: terms[0]}
    assert answer(store, text, custom_functions=functions) == rows


@pytest.mark.parametrize(
    ("rest", "rows"),
    [
        ("MINUS { ?u :q ?v }", ["b", "c"]),
        ("MINUS { ?y :q ?v }", ["c"]),
        ("OPTIONAL { ?y :q ?z } MINUS { ?u :q ?z }", ["c"]),
        ("OPTIONAL { ?y :q ?z } MINUS { ?u :p ?v OPTIONAL { ?u :none ?z } }", ["b", "c"]),
        ("OPTIONAL { ?y :q ?z } MINUS { { ?y :none ?v } UNION { ?u :q ?z } }", ["c"]),
    ],
)
def test_minus_needs_a_variable_of_the_querys_own_in_common(store, rest, rows):
    assert answer(store, f"SELECT ?y {{ GRAPH ?g {{ :a :p+ ?y {rest} }} }}") == rows
    given = {"x": ox.NamedNode(EX + "a")}
    assert answer(store, f"SELECT DISTINCT ?y {{ ?x :p+ ?y {rest} }}", bindings=given) == rows


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("SELECT ?y { ?x :p ?y } GROUP BY ?y HAVING EXISTS { ?x :p+ :b }", ["b", "c"]),
        ("SELECT ?y { ?x :p ?y } GROUP BY ?y HAVING EXISTS { ?y :p+ :c }", ["b"]),
        ("SELECT (SUM(IF(EXISTS { ?x :p{2} ?k }, 1, 0)) AS ?n) { ?x :p ?y }", ["1"]),
    ],
)
def test_grouping_unbinds_all_but_its_keys(store, text, rows):
    assert answer(store, text) == rows


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        (":stranger (:p*|:q)+ ?y", ["stranger"]),
        (":stranger (:p*/:q*)* ?y", ["stranger"]),
        (":stranger (:p*/:q*)+ ?y", []),
        (":stranger :p*/:q* ?y", []),
        (":c (:p*/:q*)+ ?y", ["c"]),
    ],
)
def test_an_empty_sequence_matches_only_nodes_of_the_graph(store, where, rows):
    assert answer(store, f"SELECT ?y {{ {where} }}") == rows


class Tally:
    count = 0

    def accumulate(self, term):
        self.count += 1

    def finish(self):
        return ox.Literal(self.count)


def test_the_request_says_whether_a_name_is_a_function_or_an_aggregate(store):
    text = "SELECT * { GRAPH ?g { SELECT (:f(?y) AS ?z) { :a :p+ ?y } } }"
    name = ox.NamedNode(EX + "f")
    for _ in range(2):  # the second time, with both plans cached
        assert answer(store, text, custom_functions={name: lambda term: term}) == ["g b", "g c"]
        assert answer(store, text, custom_aggregate_functions={name: Tally}) == ["g 2", "h 0"]


def test_having_without_an_aggregate_is_a_filter(store):
    text = "SELECT * { GRAPH ?g { SELECT ?y { :a :p+ ?y } HAVING(?y != :b) } }"
    assert answer(store, text) == ["g c"]


@pytest.mark.parametrize("clause", ["CONNECT (?y :c) LENGTH ?n", "PATH ?y :p+ :c LENGTH ?n"])
def test_a_random_value_does_not_cut_a_nested_clause_off_from_its_row(store, clause):
    text = f"SELECT ?n {{ :a :p ?y OPTIONAL {{ {clause} BIND(UUID() AS ?new) }} }}"
    assert answer(store, text) == ["1"]
    assert "every possible start" not in str(store.explain(text))


def test_a_limit_applies_to_each_graph(store):
    inner = "SELECT ?y { ?x (:p|:q)+ ?y } ORDER BY ?y LIMIT 1"
    assert answer(store, f"SELECT * {{ GRAPH ?g {{ {inner} }} }}") == ["g b", "h y"]


def test_a_via_without_its_variable_is_told_what_to_write(store):
    with pytest.raises(rdfreach.QuerySyntaxError, match=r"the end\. Write a pattern about \?x"):
        store.reachable(":a", ":c", via=":p :b")
