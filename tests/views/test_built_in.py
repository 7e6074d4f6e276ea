"""What the built-in views leave out of "any predicate" and of connections."""

import pytest

from tests.views import reference
from tests.views.stores import column, reach, store_of

PARTS = """
    :partOf owl:inverseOf :hasPart ; rdfs:subPropertyOf :overlaps ; owl:equivalentProperty :within .
    :overlaps a owl:SymmetricProperty ; rdfs:subPropertyOf :near .
    :Nucleus rdfs:subClassOf [ owl:onProperty :partOf ; owl:someValuesFrom :Cell ] .
    :a :partOf :b . :b :partOf :c .
"""


def triples(answer):
    return [reference.text(triple) for triple in answer.triples]


def test_an_inverse_holds_between_individuals_only():
    store = store_of(PARTS + ":Toe a owl:Class ; :partOf :Foot . :Foot a owl:Class .", "owl")
    assert reach(store, ":c", ":hasPart") == {":a", ":b"}
    assert reach(store, ":Nucleus", ":overlaps") == {":Cell"}
    assert reach(store, ":Cell") == reach(store, ":Foot") == set()
    store.update("INSERT DATA { :Toe a :BodyPart }")
    assert reach(store, ":Foot", ":hasPart") == {":Toe"}


def test_being_a_class_is_no_short_cut_to_the_top():
    data = """:Class owl:equivalentClass rdfs:Class ; rdfs:subClassOf :Thing .
        :Dentist a rdfs:Class ; rdfs:subClassOf :Business . :Business rdfs:subClassOf :Thing .
        :ann a :Dentist, rdfs:Class ."""
    store = store_of(data, "owl")
    chain = [
        (":Dentist", "rdfs:subClassOf", ":Business"),
        (":Business", "rdfs:subClassOf", ":Thing"),
    ]
    assert triples(store.path(":Dentist", ":Thing")) == chain
    assert triples(store.connect([":Dentist", ":Thing"])[0]) == chain
    assert triples(store.path(":ann", ":Thing")) == [(":ann", "rdf:type", ":Thing")]
    assert store.query("ASK { :Dentist a :Class, :Thing }")


def test_a_transitive_property_is_not_closed():
    store = store_of(PARTS + ":partOf a owl:TransitiveProperty .", "owl")
    assert column(store, "SELECT ?x { :a :partOf ?x }") == [":b"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"labels": [":partOf", ":overlaps", ":within", ":near"]},
        {"path": "(:partOf|^:hasPart)+"},
        {"top": 5, "within": 2},
    ],
)
def test_entailed_parallels_do_not_multiply_paths(options):
    (path,) = store_of(PARTS, "owl").paths(":a", ":c", **options)
    assert triples(path) == [(":a", ":partOf", ":b"), (":b", ":partOf", ":c")]


@pytest.mark.parametrize("path", ["!()+", "(:partOf|:overlaps|:within)+", "(:partOf|^:hasPart)+"])
@pytest.mark.parametrize("record", ["", "?record"])
def test_entailed_parallels_do_not_multiply_paths_of_a_mode(path, record):
    query = f"SELECT ?p {{ PATH :a {path} :c ACYCLIC ALL PATHS EDGES (?s ?p ?o ?i {record}) }}"
    assert column(store_of(PARTS, "owl"), query) == [":partOf"] * 2


def test_entailed_edges_stand_in_for_each_other_and_not_for_other_facts():
    store = store_of(PARTS + ":a :likes :b . :b :likes :a .", "owl")
    assert len(store.paths(":a", ":c", [":overlaps", ":near"])) == 1
    assert len(store.paths(":a", ":c", [":overlaps", ":likes"])) == 2
    assert len(store.paths(":a", ":c", path=":partOf/:likes|:overlaps/:partOf")) == 1
    back = {tuple(triple[1] for triple in triples(path)) for path in store.paths(":c", ":a")}
    assert back == {(":hasPart", ":hasPart"), (":hasPart", ":likes")}
    assert len(store.connect([":b", ":c"], top=5)) == 1


def test_any_predicate_leaves_out_what_only_encodes_an_ontology():
    data = """
        :tag a owl:AnnotationProperty . :myTag rdfs:subPropertyOf :tag .
        :A a owl:Class ; rdfs:label "A" ; rdfs:seeAlso :Doc ; :tag :Slim ; owl:disjointWith :Z ;
            <http://www.w3.org/ns/shacl#targetClass> :Shape ; owl:sameAs :Alias ; :steps ( :one ) ;
            :myTag :Mine ; :made [ :of :Wood ] ;
            rdfs:subClassOf :B, :Old, owl:Thing, [ owl:onProperty :p ; owl:allValuesFrom :Only ] .
        :Old owl:deprecated true ; rdfs:subClassOf :Older . :x a :Old .
    """
    store = store_of(data, "owl")
    found = reach(store, ":A")
    expected = {":Alias", ":B", ":Mine", ":Wood", ":one", "rdf:nil", "owl:Thing"}
    assert set(filter(reference.is_named, found)) == expected and len(found) == len(expected) + 2
    assert reach(store, ":A", ":tag", "owl:disjointWith") == {":Slim", ":Mine", ":Z"}
    assert ":Older" in reach(store, ":A", "rdfs:subClassOf")
    assert reach(store, ":x") == {":Old", ":Older"} and reach(store, ":Old") == {":Older"}
    assert ":Z" in column(store, "SELECT ?x { :A !:p ?x }")
    assert not store.query("ASK { FILTER(reach:reachable(:A, :Z)) }")


CLASSES = """
    :Dog rdfs:subClassOf :Animal . :Cat rdfs:subClassOf :Animal .
    :Animal rdfs:subClassOf owl:Thing . :Rock rdfs:subClassOf owl:Thing .
    :rex a :Dog ; :owner :ann ; :kind :Dog . :fido a :Dog ; :kind :Dog . :tom a :Cat .
"""


def test_a_connection_joins_classes_but_not_things_through_their_class():
    store = store_of(CLASSES, "owl")
    (shared,) = store.connect([":Dog", ":Cat"])
    assert ":Animal" in map(reference.text, shared.vertices) and len(shared) == 2
    assert triples(store.connect([":ann", ":Animal"])[0])[-1] == (":rex", "rdf:type", ":Animal")
    assert len(store.connect([":rex", ":tom", ":Animal"])[0]) == 2
    for keywords in ([":rex", ":fido"], [":rex", ":tom"], [":rex", ":Cat"], [":Dog", ":Rock"]):
        assert store.connect(keywords) == []
    assert len(store.connect([":rex", ":tom"], through_values=True)[0]) == 2


def test_a_connection_has_a_deprecated_term_or_an_entailed_predicate_only_as_a_keyword():
    store = store_of(PARTS + ":Old owl:deprecated true . :x :uses :Old . :y :uses :Old .", "owl")
    assert store.connect([":x", ":y"]) == [] and len(store.connect([":x", ":y", ":Old"])[0]) == 2
    assert triples(store.connect([":c", ":hasPart"])[0]) == [(":c", ":hasPart", ":b")]
    assert len(store.connect([":a", ":c"], labels=[":hasPart"])[0]) == 2


STATEMENTS = """
    :ann wdt:P69 :school ; p:P69 :s1, :s2 . :bob p:P1 :s3 .
    :s1 a wikibase:Statement ; ps:P69 :school ; pq:P580 1971 ;
        prov:wasDerivedFrom :ref ; psv:P69 :value .
    :s2 ps:P69 :school ; pq:P580 1950 ; wikibase:rank wikibase:DeprecatedRank .
    :s3 prov:wasDerivedFrom :ref ; psv:P1 :value .
    :page1 a schema:Article ; schema:about :ann ; schema:isPartOf :wiki .
    :page2 a schema:Article ; schema:about :bob ; schema:isPartOf :wiki .
"""


def test_wikidata_gives_records_and_leaves_out_their_nodes():
    store = store_of(STATEMENTS, "wikidata")
    assert column(store, "SELECT ?year { :ann wdt:P69 ?school {| pq:P580 ?year |} }") == ["1971"]
    assert reach(store, ":ann") == {":school"}
    assert reach(store, ":ann", "p:P69", "ps:P69") == {":s1", ":s2", ":school"}
    assert store.connect([":ann", ":bob"]) == [] and store.connect([":ann", ":bob"], views=[])


def test_edge_options_use_the_records_of_views():
    data = (
        STATEMENTS
        + """
        :ann :paid :bob . [] rdf:subject :ann ; rdf:predicate :paid ; rdf:object :bob ; :amount 7 .
    """
    )
    store = store_of(data, "wikidata", "reified")
    for year, found in [(1971, [":school"]), (1950, [])]:
        assert (
            column(
                store, f"SELECT ?x {{ PATH :ann wdt:P69+ ?x EACH EDGE ?e {{ ?e pq:P580 {year} }} }}"
            )
            == found
        )
    assert column(store, "SELECT ?c { PATH :ann :paid+ :bob CHEAPEST BY :amount COST ?c }") == ["7"]


def test_reified_gives_records_and_leaves_out_their_nodes():
    data = """
        :a :p :b . :r rdf:subject :a ; rdf:predicate :p ; rdf:object :b ; :by :ann .
        :lie rdf:subject :a ; rdf:predicate :p ; rdf:object :c ; :by :bob .
    """
    store = store_of(data, "reified")
    assert column(store, "SELECT ?who { << :a :p ?o >> :by ?who }") == [":ann"]
    assert store.connect([":a", ":c"]) == [] and store.connect([":a", ":c"], views=[])
