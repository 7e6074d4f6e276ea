"""The Gene Ontology, Brick, schema.org and Wikidata's exports, read as their owners read them."""

import pyoxigraph as ox
import pytest

import rdfreach

OBO = "http://purl.obolibrary.org/obo/"
HEAD = f"PREFIX obo: <{OBO}> "


def opened(outside_data, view, *names):
    store = rdfreach.Store()
    store.load([outside_data / "ontologies" / name for name in names])
    store.create_view(view)
    return store


def local(term):
    return term.value.replace("#", "/").rpartition("/")[2]


@pytest.fixture(scope="module", params=["go-nucleus.owl.gz", "go-nucleus.obo.gz"])
def go(outside_data, request):
    return opened(outside_data, "owl", request.param)


@pytest.fixture(scope="module")
def building(outside_data):
    return opened(outside_data, "owl", "Brick.ttl.gz", "soda_brick.ttl.gz")


def test_the_ancestors_are_those_that_relation_graph_entails(go, outside_data):
    lines = (outside_data / "ontologies/go-nucleus-ancestors.tsv").read_text().splitlines()
    expected = {tuple(line.replace(":", "_").split()) for line in lines}
    rows = go.query(HEAD + "SELECT ?a ?b { ?a (rdfs:subClassOf|obo:BFO_0000050)+ ?b }")
    lower = {a for a, _ in expected}
    found = {(local(a), local(b)) for a, b in rows}
    assert len(expected) == 456
    assert {(a, b) for a, b in found if a in lower and b.startswith(("GO_", "CL_"))} == expected


def test_paths_are_made_of_is_a_and_part_of(go):
    assert {local(t.predicate) for t in go.path("nucleus", "cell")} == {"subClassOf", "BFO_0000050"}
    assert go.path("nuclear envelope", "nucleus", ["part of"]).views == ["owl"]


def test_an_asserted_pair_is_connected_by_its_edge(go):
    asserted = """SELECT ?a ?p ?b {
        { ?a rdfs:subClassOf ?b BIND(rdfs:subClassOf AS ?p) } UNION
        { ?a rdfs:subClassOf [ owl:onProperty ?p ; owl:someValuesFrom ?b ]
          FILTER(?p = obo:BFO_0000050) }
        FILTER(isIRI(?a) && isIRI(?b) && ?a != ?b) }"""
    edges = {ox.Triple(*row) for row in go.query(HEAD + asserted, views=[])}
    assert len(edges) >= 126
    for edge in edges:
        (connection,) = go.connect([edge.subject, edge.object])
        assert len(connection) == 1 and connection.triples[0] in edges


def test_two_classes_of_schema_org_meet_in_their_parent(outside_data):
    store = opened(outside_data, "owl", "schemaorg-current-https.ttl.gz")
    (connection,) = store.connect(["Dentist", "Hospital"])
    assert list(map(local, connection.vertices)) == ["Dentist", "MedicalOrganization", "Hospital"]


def test_a_room_is_connected_to_its_own_sensor(building):
    (connection,) = building.connect(["room_R187", "Temperature Sensor"])
    assert len(connection) == 4 and "temp_sensor_hvac_zone_R187" in map(local, connection.vertices)


def test_equivalents_and_inverses_count(building):
    assert building.connect(["ahu_A1", "brick:Air_Handling_Unit"])[0].views == ["owl"]
    feeding = building.query("SELECT ?x { soda_hall:hvac_zone_R187 brick:isFedBy+ ?x }")
    assert {local(x) for (x,) in feeding} == {"vav_R187", "ahu_A1"}
    path = building.path("building_1", "room_R187", ["hasPart"])
    assert list(map(local, path.vertices)) == ["building_1", "floor_1", "room_R187"]


def test_wikidata_joins_people_by_what_is_said_of_them(outside_data):
    store = opened(outside_data, "wikidata", "Q42.ttl.gz", "Q8413.ttl.gz")
    (connection,) = store.connect(["Douglas Adams", "Constantine the Great"])
    assert list(map(local, connection.keywords)) == ["Q42", "Q8413"]
    assert all("/prop/direct/" in triple.predicate.value for triple in connection)
    ends = store.query("SELECT ?end { wd:Q42 wdt:P69 wd:Q691283 {| pq:P582 ?end |} }")
    assert [end.value[:4] for (end,) in ends] == ["1974"]
