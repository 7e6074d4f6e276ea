"""Merged graphs, and terms that Oxigraph holds though its parsers refuse them."""

import json

import pyoxigraph as ox
import pytest

import rdfreach
from tests.graphs import EX, iri
from tests.queries import WAYS, run

BAD_IRI = next(
    ox.parse("<a:a> <a:a> <http://e/50%> .", ox.RdfFormat.N_TRIPLES, lenient=True)
).object
ODD = [
    BAD_IRI,
    ox.BlankNode("a:b"),
    ox.Literal("x" * 17_000_000),
    ox.Literal("x", datatype=BAD_IRI),
    next(ox.parse('<a:a> <a:a> "x"@toolongforatag .', ox.RdfFormat.N_TRIPLES, lenient=True)).object,
    ox.Triple(ox.BlankNode("a:b"), iri("p"), BAD_IRI),
]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "pattern", [":a :p|:q ?o", ":a :p ?o", "?s ?p ?o", ":a !:q ?o", "?s :p :b"]
)
def test_a_triple_in_two_merged_graphs_matches_once(pattern, way):
    store = rdfreach.Store()
    store.bind("", EX)
    store.update("INSERT DATA { GRAPH :g1 { :a :p :b } GRAPH :g2 { :a :p :b } }")
    assert len(list(run(store, f"SELECT * FROM :g1 FROM :g2 {{ {pattern} }}", way))) == 1
    assert len(list(run(store, f"SELECT * {{ {pattern} }}", way, union=True))) == 1
    assert len(list(run(store, f"SELECT * {{ GRAPH ?g {{ {pattern} }} }}", way))) == 2


@pytest.mark.parametrize("odd", ODD, ids=lambda term: str(term)[:20])
def test_an_odd_term_comes_back_whole(tmp_path, odd):
    made = ox.Store(tmp_path)
    made.extend(ox.Quad(iri("b"), iri("p"), x) for x in [odd, *map(ox.Literal, range(60))])
    made.add(ox.Quad(iri("a"), iri("p"), iri("b")))
    del made
    with rdfreach.Store(tmp_path) as store:
        store.bind("", EX)
        for where in (":a :p ?b . ?b :p ?o", ":a :p+ ?o", ":a :p ?b . ?b :p ?o"):
            rows = store.query(f"SELECT ?o {{ {where} }} ORDER BY ?o")
            assert [row[0] for row in rows].count(odd) == 1
        assert store.path(":a", odd).vertices[-1] == odd
        assert odd in store.reach(":a")
        judged = "SELECT ?o { :a :p+ ?o FILTER(!isNumeric(?o) && COALESCE(TZ(?o), ?o != :b)) }"
        assert [row[0] for row in store.query(judged)] == [odd]
        written = store.query(judged).serialize(format=ox.QueryResultsFormat.JSON)
        assert len(json.loads(written)["results"]["bindings"]) == 1
        assert store.query(judged).to_pandas().shape == (1, 1)
        store.update("DELETE { :b :p ?o } WHERE { :a :p+ ?o }")
        assert len(store) == 1


def test_a_count_of_whole_predicates_follows_writes_and_merged_graphs():
    store = rdfreach.Store()
    store.update(
        "INSERT DATA { <urn:a> <urn:p> 1, 2; <urn:q> 1 GRAPH <urn:g> {<urn:a> <urn:p> 1} }"
    )

    def counts(**options):
        patterns = "?s ?p ?o", "?s <urn:p> ?o", "?s <urn:p> ?o . ?a ?b ?c", "?s ?p ?s"
        texts = (f"SELECT (COUNT(*) AS ?n) {{ {pattern} }}" for pattern in patterns)
        return [int(next(run(store, text, "snapshot", **options))[0].value) for text in texts]

    assert counts() == counts(union=True) == [3, 2, 6, 0]
    store.update("DELETE DATA { <urn:a> <urn:p> 1 } ; INSERT DATA { <urn:b> <urn:r> <urn:b>, 7 }")
    assert (counts(), counts(union=True)) == ([4, 1, 4, 1], [5, 2, 10, 1])
