"""Against a real Virtuoso, which caps its answers at 1,000 rows."""

import random
import struct
from urllib.parse import urlencode

import pytest

from benchmarks import virtuoso
from rdfreach import LoadError, Store
from tests.remote.servers import rows, store_of

pytestmark = pytest.mark.skipif(not virtuoso.is_installed(), reason="Virtuoso is not installed")

PREFIXES = "@prefix : <http://e/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"
BITS = random.Random(1)
DOUBLES = [struct.unpack("d", BITS.randbytes(8))[0] for _ in range(200)]
GRAPHS = {
    "values": r"""
        :a :double 48.85836999e0, 0.30000000000000004e0, 1e300, 3e0, "INF"^^xsd:double,
              "NaN"^^xsd:double ;
           :float "1.2345678"^^xsd:float, "0.1"^^xsd:float ;
           :exact 123456789.123456789012, 1234567890123456789 ; :flag true, false ;
           :lasts "P1D"^^xsd:duration, "P1Y2M"^^xsd:duration, "PT1.5S"^^xsd:duration,
              "P1234DT1.25S"^^xsd:dayTimeDuration, "P2Y"^^xsd:yearMonthDuration,
              "-P3D"^^xsd:dayTimeDuration ;
           :when "-0044-03-15"^^xsd:date, "2020-01-02T03:04:05.678+02:00"^^xsd:dateTime,
              "1999"^^xsd:gYear ;
           :text "plain", "typed"^^xsd:string, "", "a\u0001b", "é😀\n\t\"\\"@en, "same"@en,
              "same"@de, "same", "same"^^:type ;
           :é :é😀 ; :blank [ :p [ :q 1 ] ] .
    """
    + f':a :long "{"x" * 15_000}", "{"x" * 15_000}y" .\n'
    + "".join(f':d{n} :double "{x!r}"^^xsd:double .\n' for n, x in enumerate(DOUBLES) if x == x),
    "chain": "".join(f':n{n} :next :n{n + 1} ; :label "{n}" .\n' for n in range(6_000)),
    "blank": "".join(f"_:b{n} :after _:b{n + 1} .\n" for n in range(1_500)),
    "place": ':a :at "Point(1.5 2)"^^<http://www.opengis.net/ont/geosparql#wktLiteral> .',
    "bad": "<http://e/a> <http://e/bad> <http://e/a b>, <relative>, <http://e/good> .",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with virtuoso.virtuoso(max_rows=1_000) as started:
        for name, text in GRAPHS.items():
            file = tmp_path_factory.mktemp("data") / "graph.ttl"
            file.write_text(PREFIXES + text, encoding="utf-8")
            started.load(file, f"urn:{name}")
        yield started


@pytest.fixture
def store():
    store = Store()
    store.bind("", "http://e/")
    return store


@pytest.mark.parametrize(("name", "page_size"), [("values", None), ("values", 40), ("chain", None)])
def test_a_copy_is_exact(server, store, canonical, name, page_size):
    report = store.load_endpoint(server.url, remote_graph=f"<urn:{name}>", page_size=page_size)
    assert canonical(store) == canonical(store_of(PREFIXES + GRAPHS[name]))
    assert report.problems == ()


def test_its_blank_nodes_are_matched_across_pages(server, store):
    store.load_endpoint(server.url, predicates=[":after"])
    query = "SELECT ?end { ?first :after+ ?end FILTER NOT EXISTS { [] :after ?first } }"
    assert len(store) == len(rows(store.query(query))) == 1_500


def test_its_geometries_are_told_of(server, store):
    report = store.load_endpoint(server.url, remote_graph="<urn:place>")
    assert len(store) == 1 and "in place of geo:wktLiteral" in report.problems[0].message


def test_bad_iris(server, store):
    with pytest.raises(LoadError, match="not valid RDF"):
        store.load_endpoint(server.url, remote_graph="<urn:bad>")
    report = store.load_endpoint(server.url, remote_graph="<urn:bad>", lenient=True)
    assert sorted(quad.object.value for quad in store) == ["http://e/a%20b", "http://e/good"]
    assert (report.skipped, len(report.problems)) == (1, 2)


def test_its_whole_default_graph(server, store):
    report = store.load_endpoint(server.url, lenient=True)
    assert report.skipped == 1 and store.reachable(":n0", ":n6000")


def test_a_construct_that_it_caps(server, store):
    def url(pattern, limit=""):
        query = f"CONSTRUCT {{ {pattern} }} WHERE {{ {pattern} }} {limit}"
        return f"{server.url}?{urlencode({'query': query})}"

    with pytest.raises(LoadError, match="caps its answers"):
        store.load(url("?s <http://e/next> ?o"))
    assert store.load(url("?s <http://e/next> ?o", "LIMIT 999")).problems == ()
    assert len(store) == 999
    assert "may round" in store.load(url("?s <http://e/lasts> ?o")).problems[0].message


def test_service_gets_whole_values_and_answers(server, store):
    for pattern in ("?s :double ?o", "?s :lasts ?o", "?s :next ?o", "?s :text ?o"):
        expected = store_of(PREFIXES + GRAPHS["values"] + GRAPHS["chain"]).query(
            f"SELECT ?s ?o {{ {pattern} }}", prefixes=store.prefixes
        )
        query = f"SELECT ?s ?o {{ SERVICE <{server.url}> {{ {pattern} }} }}"
        assert rows(store.query(query)) == rows(expected)


def test_service_is_sent_bindings(server, store):
    store.load_endpoint(server.url, predicates=[":next"])
    query = f"SELECT ?l {{ :n4800 :next+ ?x SERVICE <{server.url}> {{ ?x :label ?l }} }}"
    assert rows(store.query(query)) == [(f'"{n}"',) for n in range(4_801, 6_000)]
    keys = r'"plain" "typed" "same"@de "é😀\n\t\"\\"@en "absent"'
    query = f"SELECT ?o {{ VALUES ?o {{ {keys} }} SERVICE <{server.url}> {{ :a :text ?o }} }}"
    assert len(rows(store.query(query))) == 4
    closure = f"SERVICE <{server.url}> {{ ?x :next+ :n3 }}"
    assert len(rows(store.query(f"SELECT * {{ VALUES ?x {{ :n1 :n2 :n9 }} {closure} }}"))) == 2


def test_digest_authentication(server, store):
    url = server.url + "-auth"
    with pytest.raises(LoadError, match="401"):
        store.load_endpoint(url, predicates=[":flag"])
    store.load_endpoint(url, predicates=[":flag"], auth=("dba", "dba"))
    assert len(store) == 2
