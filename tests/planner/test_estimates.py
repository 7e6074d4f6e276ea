"""Plans that a wrong estimate makes a thousand times slower start at the right end."""

import re

import pyoxigraph as ox
import pytest

import rdfreach
from tests.graphs import EX, iri

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
TYPE = ox.NamedNode(RDF + "type")


def edges(name, pairs):
    return [ox.Quad(iri(f"v{a}"), iri(name), iri(f"v{b}")) for a, b in pairs]


def store_of(quads, is_loaded=True):
    store = rdfreach.Store()
    store.bind("", EX)
    if is_loaded:
        store.load(ox.serialize(quads, format=ox.RdfFormat.N_QUADS), "nq")
    else:
        store.extend(quads)
    return store


def most_rows(store, text):
    """The most rows that any operator gave."""
    counts = re.findall(r"really ([\d,]+), in", str(store.explain(text, analyze=True)))
    return max(int(count.replace(",", "")) for count in counts)


def test_a_free_closure_waits_for_the_pattern_that_binds_its_start():
    typed = [ox.Quad(iri(f"x{n}"), TYPE, iri(f"v{n % 5}")) for n in range(300)]
    others = edges("other", ((n + 1000, n + 5000) for n in range(4000)))
    store = store_of(typed + others + edges("sub", ((n, n // 2) for n in range(1, 100))))
    assert most_rows(store, "SELECT ?c (COUNT(?x) AS ?n) { ?x a/:sub* ?c } GROUP BY ?c") < 1000


def test_a_graph_block_is_as_small_as_its_matches():
    picked = [ox.Quad(iri("v1990"), TYPE, iri("Picked"), iri("picked"))]
    tree = edges("tree", ((n // 2, n) for n in range(1, 4000)))
    store = store_of(picked + tree + edges("link", ((n, n + 1) for n in range(1000))))
    for graph in (":picked", "?g"):
        text = f"SELECT * {{ ?c (:tree|:link)+ ?d GRAPH {graph} {{ ?c a :Picked }} }}"
        assert most_rows(store, text) == 2


@pytest.mark.parametrize("is_reopened", [False, True])
def test_counts_include_the_writes_since_the_last_build(tmp_path, is_reopened):
    store = rdfreach.Store(tmp_path)
    store.extend(edges("many", ((n // 4, n) for n in range(600))) + edges("few", [(1, 2), (3, 4)]))
    assert len(store) == 602
    if is_reopened:
        store.close()
        store = rdfreach.Store(tmp_path)
    with store:
        store.bind("", EX)
        assert "[about 600 rows]" in str(store.explain("SELECT * { ?a :many ?b }"))
        plan = str(store.explain("SELECT * { ?a :many ?b . ?c :few ?a }")).splitlines()
        assert "?c :few ?a" in plan[0] and "about 8 rows" in plan[1]


def test_not_exists_stops_at_the_first_match_for_each_row():
    quads = edges("knows", ((n, n + 1) for n in range(400))) + edges(
        "says", ((n, n) for n in range(400))
    )
    store = store_of(quads + edges("tree", ((n, n // 2) for n in range(1, 460))), is_loaded=False)
    text = "SELECT * { ?a :knows ?x FILTER NOT EXISTS { ?a (:says/:tree)+ ?e . ?e :knows ?b } }"
    assert most_rows(store, text) < 4000
    assert [row["a"] for row in store.query(text)] == [iri("v0")]


def test_the_records_of_a_paths_edges_are_looked_up():
    quads = edges("route", ((n, m) for n in range(60) for m in range(n + 1, min(n + 21, 61))))
    for number, quad in enumerate(list(quads)):
        quads.append(ox.Quad(iri(f"r{number}"), ox.NamedNode(RDF + "reifies"), quad.triple))
        quads.append(ox.Quad(iri(f"r{number}"), iri("km"), ox.Literal(number)))
    text = "SELECT * { PATH :v0 :route+ :v60 EDGES (?s ?p ?o) . << ?s :route ?o >> :km ?km }"
    assert most_rows(store_of(quads), text) == 3
