"""A binding acts as if its value stood wherever its variable does."""

import warnings

import pyoxigraph as ox
import pytest
import rdflib

import rdfreach
from tests.graphs import EX, iri

DATA = """:a :owner :amy ; :v 1 ; :k :b . :b :owner :bob ; :v 2 ; :k :c ; :age 10 .
    GRAPH :g { :a :k :z } GRAPH :h { :a :k :y }"""
DELETE = "DELETE { ?s :v ?v } WHERE { { SELECT ?s { ?s :owner ?who } } ?s :v ?v }"


@pytest.fixture
def store():
    store = rdfreach.Store()
    store.bind("", EX)
    store.update(f"INSERT DATA {{ {DATA} }}")
    return store


def cells(rows):
    return sorted(" ".join(x.value.removeprefix(EX) if x else "-" for x in row) for row in rows)


def test_an_update_deletes_only_what_its_binding_picks(store):
    store.update(DELETE, bindings={"who": ":amy"})
    assert cells(store.query("SELECT * { ?s :v ?v }")) == ["b 2"]


def test_the_same_through_rdflib():
    graph = rdflib.Graph("rdfreach")
    graph.parse(data=f"@prefix : <{EX}> . {DATA.partition('GRAPH')[0]}")
    graph.update(f"PREFIX : <{EX}> {DELETE}", initBindings={"who": rdflib.URIRef(EX + "amy")})
    assert list(graph.subjects(rdflib.URIRef(EX + "v"))) == [rdflib.URIRef(EX + "b")]


@pytest.mark.parametrize(
    ("text", "values", "rows"),
    [
        (
            "SELECT ?s { VALUES ?who { :amy :bob } ?s :owner ?who FILTER(?s != ?not) }",
            {"who": "bob", "not": "a"},
            ["b"],
        ),
        (
            "SELECT ?o { PATH :a :k+ ?o AVOID ?v { ?v :age ?g FILTER(?g < ?min) } }",
            {"min": 21},
            ["b"],
        ),
        ("SELECT ?o { PATH :a :k+ ?o VIA ?v { ?v :owner ?who } }", {"who": "bob"}, ["b", "c"]),
        ("SELECT ?o { PATH :a :k* ?o VIA ?v { ?v :owner [] } }", {"v": "b"}, ["b", "c"]),
        ("SELECT ?v ?o { PATH :a :k* ?o VIA EACH ?v { ?v :v [] } }", {"v": "b"}, ["b b", "b c"]),
        ("SELECT ?n { SELECT (COUNT(*) AS ?n) { ?s :owner ?who } }", {"who": "amy"}, ["1"]),
        ("SELECT ?s { { SELECT ?s { ?s :v ?v } ORDER BY ?s LIMIT 1 } }", {"v": 2}, ["b"]),
        ("SELECT ?s { ?s :v ?v } GROUP BY ?s HAVING(SUM(?v) > ?min)", {"min": 1}, ["b"]),
        ("SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s", {"s": "a"}, ["a 3"]),
        ("SELECT ?s { ?s :v ?v } ORDER BY (?v * ?sign) LIMIT 1", {"sign": -1}, ["b"]),
        ("SELECT ?s { ?s :v [] MINUS { ?s :owner ?who } }", {"who": "amy"}, ["b"]),
        ("SELECT ?s { ?s :v [] MINUS { ?s :age [] } }", {"s": "b"}, []),
        ("SELECT ?s { ?s :v [] MINUS { ?other :age [] } }", {"other": "b"}, ["a", "b"]),
        ("SELECT ?s { ?s :v [] FILTER EXISTS { SELECT ?s { ?s :v ?v } } }", {"v": 2}, ["b"]),
        ("SELECT ?s ?x { ?s :v [] OPTIONAL { ?s :age ?x } }", {"x": 10}, ["a 10", "b 10"]),
        ("SELECT ?s { ?s :v ?v BIND(?v + 1 AS ?next) }", {"next": 3}, ["b"]),
        ("SELECT ?s { { ?s :v 1 FILTER(BOUND(?x)) } UNION { ?s :none [] } }", {"x": 0}, ["a"]),
        ("SELECT ?o { GRAPH ?g { :a :k ?o } }", {"g": "h"}, ["y"]),
        ("SELECT ?o { GRAPH ?g { :a :k ?o } }", {"g": 1}, []),
        ("SELECT ?o { :a ?p ?o }", {"p": "k"}, ["b"]),
        ("SELECT ?o { :a ?p ?o }", {"p": 1}, []),
        ("SELECT ?o { ?s :k* ?o }", {"s": "ghost"}, ["ghost"]),
        ("SELECT ?x {}", {"x": 5}, ["5"]),
        ("SELECT ?s { ?s :v ?v } VALUES ?v { 1 2 }", {"v": 2}, ["b"]),
        ("CONSTRUCT { ?s :is ?x } { ?s :v 1 }", {"x": "new"}, ["a is new"]),
        ("DESCRIBE ?x", {"x": "a"}, ["a k b", "a owner amy", "a v 1"]),
    ],
)
def test_a_binding_reaches(store, text, values, rows):
    terms = {name: iri(x) if isinstance(x, str) else ox.Literal(x) for name, x in values.items()}
    assert cells(store.query(text, bindings=terms)) == rows
    substitutions = {ox.Variable(name): term for name, term in terms.items()}
    assert cells(store.query(text, substitutions=substitutions)) == rows


def test_a_blank_node_is_that_very_node_inside_a_via_too(store):
    node = ox.BlankNode()
    store.extend([ox.Quad(iri("c"), iri("owner"), node), ox.Quad(node, iri("k"), iri("a"))])
    text = "SELECT ?o { PATH :a :k+ ?o VIA ?v { ?v :owner ?who } }"
    assert cells(store.query(text, bindings={"who": node})) == ["c"]


def test_a_binding_that_the_request_lacks_is_named(store):
    for call, text in [
        (store.query, "ASK { ?s :v ?v }"),
        (store.update, "DELETE WHERE { ?s :x 1 }"),
    ] * 2:
        with pytest.warns(UserWarning, match=r"no variable \?woh") as caught:
            call(text, bindings={"s": ":a", "woh": ":amy"})
        assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        assert store.query("ASK { ?s :v ?v }", bindings={"s": ":a"})
