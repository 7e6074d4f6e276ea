import io
from xml.etree import ElementTree

import pyoxigraph as ox
import pytest
import rdflib
import requests
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLStore, SPARQLUpdateStore

from tests.server.manifests import Manifest, send
from tests.server.servers import AUTHORIZED, CASE, ENDLESS_ROWS, FRAUD, TOKEN

REACHED = "SELECT ?who { :dan (:paid|:wired)+ ?who } ORDER BY ?who"
WHO = [CASE + "northgate", CASE + "pete"]
MARRIAGES = "CONSTRUCT WHERE { ?s :marriedTo ?o }"
ODD = "http://example.org/odd/"


def test_get_and_both_posts_agree(server):
    direct = {"Content-Type": "application/sparql-query; charset=UTF-8"}
    text = 'SELECT ("é+ &=東" AS ?v) {}'
    for response in (
        requests.get(server.endpoint, {"query": text}),
        requests.post(server.endpoint, {"query": text}),
        requests.post(server.endpoint, text.encode(), headers=direct),
    ):
        assert response.json()["results"]["bindings"][0]["v"]["value"] == "é+ &=東"


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("*/*", "application/sparql-results+json"),
        ("application/sparql-results+xml", "application/sparql-results+xml"),
        ("text/*", "text/tab-separated-values"),
        ("*/*, application/sparql-results+xml", "application/sparql-results+xml"),
        ("text/csv;q=0.2, text/tab-separated-values; q=0.3", "text/tab-separated-values"),
        ("application/sparql-results+json;q=0, */*", "application/sparql-results+xml"),
        ("text/html, application/xml;q=0.9, */*;q=0.8", "application/xml"),
    ],
)
def test_rows_come_in_the_format_asked_for(server, accept, expected):
    response = server.query(REACHED, {"Accept": accept})
    assert response.headers["Content-Type"].partition(";")[0] == expected
    format = ox.QueryResultsFormat.from_media_type(expected)
    assert [row["who"].value for row in ox.parse_query_results(response.content, format)] == WHO


def test_csv(server):
    assert server.query(REACHED, {"Accept": "text/csv"}).text.split() == ["who", *WHO]


@pytest.mark.parametrize(
    "accept",
    ["*/*", "application/n-triples", "application/rdf+xml", "application/ld+json", "text/n3"],
)
def test_triples_come_in_the_format_asked_for(server, accept):
    response = server.query(MARRIAGES, {"Accept": accept})
    media_type = response.headers["Content-Type"].partition(";")[0]
    assert media_type == accept.replace("*/*", "text/turtle")
    graph = rdflib.Graph().parse(io.BytesIO(response.content), format=media_type)
    assert sorted(map(str, graph.subjects())) == [CASE + "dan", CASE + "lena"]


def test_dataset_parameters_steer_paths_and_override_from(server):
    ask, one, two = "ASK { odd:a odd:next+ odd:c }", ODD + "one", ODD + "two"
    assert not server.ask(ask)
    assert not server.ask(ask, default_graph_uri=one)
    assert server.ask(ask, default_graph_uri=[one, two])
    assert server.ask(ask, union_default_graph="")
    assert not server.ask("ASK FROM odd:one { odd:a odd:next+ odd:b }", named_graph_uri=two)
    assert server.ask("ASK { GRAPH ?g { odd:b odd:next+ odd:c } }", named_graph_uri=two)
    assert not server.ask("ASK { GRAPH ?g { odd:b odd:next+ odd:c } }", default_graph_uri=two)


def test_rows_arrive_before_the_query_ends(server):
    with server.query(ENDLESS_ROWS, {"Accept": "text/csv"}, stream=True) as response:
        assert CASE.encode() in next(response.iter_content(1 << 16))


def test_a_long_answer_is_whole(server):
    count = int(
        server.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", {"Accept": "text/csv"}).text[1:]
    )
    response = server.query("SELECT * { ?a ?b ?c . ?d ?e ?f }")
    assert response.headers["Transfer-Encoding"] == "chunked"
    assert len(response.json()["results"]["bindings"]) == count**2


@pytest.mark.parametrize(
    ("request_parts", "status", "words"),
    [
        ({"data": {"query": "SELECT * {\n ?s ?p }"}}, 400, "line 2, column 8"),
        ({"data": {"query": "ASK { FILTER(<urn:no-such>(1)) }"}}, 400, "urn:no-such"),
        ({"data": {"query": "ASK " + "{" * 30_000 + "}" * 30_000}}, 422, "deep"),
        ({"data": {"other": "x"}}, 400, "one query"),
        ({"data": {"query": b"\xff"}}, 400, "UTF-8"),
        ({"data": {"query": "ASK {}", "default-graph-uri": "a b"}}, 400, "not an absolute IRI"),
        ({"data": {"query": "ASK {}", "timeout": "nan"}}, 400, "timeout"),
        ({"data": {"query": "ASK {}"}, "headers": {"Accept": "image/png"}}, 406, "text/csv"),
        ({"json": {"query": "ASK {}"}}, 415, "application/sparql-query"),
    ],
)
def test_a_bad_request_is_told_why(server, request_parts, status, words):
    response = requests.post(server.endpoint, **request_parts)
    assert (response.status_code, response.headers["Content-Type"][:10]) == (status, "text/plain")
    assert words in response.text


def test_the_service_description_lists_functions_that_work(server):
    sd = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
    graph = rdflib.Graph().parse(data=requests.get(server.endpoint).text, format="turtle")
    assert list(map(str, graph.objects(None, sd.endpoint))) == [server.endpoint]
    assert list(graph.objects(None, sd.supportedLanguage)) == [sd.SPARQL11Query]
    functions = set(map(str, graph.objects(None, sd.extensionFunction)))
    assert {"urn:rdfreach:reachable", "urn:rdfreach:connect"} <= functions
    for function in functions:
        arguments = ":carol, :pete" + ', "?x a :Bank"' * function.endswith("Via")
        assert server.ask(f"ASK {{ BIND(<{function}>({arguments}) AS ?v) FILTER(BOUND(?v)) }}")


@pytest.mark.parametrize("method", [SPARQLWrapper.GET, SPARQLWrapper.POST])
def test_sparqlwrapper(server, method):
    client = SPARQLWrapper.SPARQLWrapper(server.endpoint, returnFormat=SPARQLWrapper.JSON)
    client.setMethod(method)
    client.setQuery(REACHED)
    assert [row["who"]["value"] for row in client.queryAndConvert()["results"]["bindings"]] == WHO
    client.setReturnFormat(SPARQLWrapper.XML)
    assert len(client.queryAndConvert().getElementsByTagName("result")) == 2
    client.setQuery(MARRIAGES)
    assert len(client.queryAndConvert()) == 2


def test_rdflib_reads(server):
    graph = rdflib.Graph(SPARQLStore(server.endpoint), rdflib.graph.DATASET_DEFAULT_GRAPH_ID)
    stated = rdflib.Graph().parse(FRAUD)  # rdflib cannot read the triple terms in the rest
    assert all(set(stated[:p]) <= set(graph[:p]) for p in set(stated.predicates()))
    assert [str(row.who) for row in graph.query(REACHED)] == WHO
    assert graph.query("ASK { FILTER(reach:reachable(:carol, :pete, :wired)) }").askAnswer


def test_rdflib_writes(open_server):
    store = SPARQLUpdateStore(open_server.endpoint, open_server.endpoint, headers=AUTHORIZED)
    graph = rdflib.Graph(store, "urn:from-rdflib")
    triple = rdflib.URIRef("urn:s"), rdflib.URIRef("urn:p"), rdflib.Literal("é\n")
    graph.add(triple)
    assert list(graph) == [triple]
    graph.remove(triple)
    assert list(graph) == []


def test_the_w3c_protocol_cases(open_server, outside_data):
    folder = outside_data / "w3c-sparql" / "sparql11" / "protocol"
    manifest = Manifest(folder / "manifest.ttl")
    mf, ht, ut = map(manifest.vocabulary, ("mf", "ht", "ut"))
    cases = manifest.cases()
    assert len(cases) == 34
    for case in cases:
        for data in manifest.objects(case, ut.graphData):
            triples = (folder / manifest.value(data, ut.graph).rpartition("/")[2]).read_text()
            name = manifest.value(data, rdflib.RDFS.label)
            assert open_server.update(f"INSERT DATA {{ GRAPH <{name}> {{ {triples} }} }}").ok
        for request in manifest.requests(case):
            status, headers, body = send(open_server, *manifest.message(request))
            media_type = headers["Content-Type"]
            expected = manifest.value(request, ht.resp)
            statuses = {name[-3:] for name in manifest.objects(expected, mf.expectedStatus)}
            assert f"{status // 100}xx" in statuses, (case, body)
            if (kind := str(manifest.value(expected, mf.expectedFormat))) == "RDF":
                list(ox.parse(body, ox.RdfFormat.from_media_type(media_type)))
            elif kind != "None":
                format = ox.QueryResultsFormat.from_media_type(media_type)
                result = ox.parse_query_results(body, format)
                assert isinstance(result, ox.QueryBoolean) == (kind == "boolean"), case
                if (answer := manifest.value(expected, mf.expectedBoolean)) is not None:
                    assert bool(result) == answer.toPython(), case


@pytest.mark.parametrize("text", [r'SELECT ("x\ry" AS ?v) {}', r'CONSTRUCT { :a :b "x\ry" } {}'])
def test_xml_keeps_carriage_returns(server, text):
    written = server.query(text, {"Accept": "application/xml"}).content
    assert "x\ry" in ElementTree.fromstring(written).itertext()


def test_the_union_is_off_however_false_is_spelt(server):
    def count(union):
        text = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
        rows = server.query(text, **{"union-default-graph": union}).json()["results"]["bindings"]
        return int(rows[0]["n"]["value"])

    assert count(False) == count("0") == count(None) < count("") == count(True)


def test_empty_parameters_of_a_form_are_ignored(server):
    empty = {"default_graph_uri": "", "named_graph_uri": ""}
    assert server.ask("ASK { :dan :marriedTo ?who }", **empty)


@pytest.mark.parametrize("character", ["\\u0001", "\\uFFFE"])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?x { BIND(@ AS ?x) }",
        "SELECT ?x { :dan :marriedTo+ ?o BIND(@ AS ?x) }",
        "CONSTRUCT { :a :b @ } {}",
    ],
)
def test_what_xml_cannot_hold_is_refused(server, query, character):
    query = query.replace("@", f'"a{character}"')
    response = server.query(query, {"Accept": "application/xml"})
    assert response.status_code == 406 and "control character" in response.text
    assert server.query(query).status_code == 200


def test_the_token_may_be_a_basic_password(open_server):
    url = open_server.endpoint
    triple = (rdflib.URIRef("urn:basic"),) * 3
    wrong, right = (
        rdflib.Graph(SPARQLUpdateStore(url, url, auth=("anyone", password)), "urn:basic")
        for password in ("wrong", TOKEN)
    )
    with pytest.raises(OSError, match="401"):
        wrong.add(triple)
    right.add(triple)
    assert triple in right
