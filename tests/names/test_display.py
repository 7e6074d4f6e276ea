"""How terms are shown."""

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.api.internals import namer_of
from rdfreach.server.explorer import answer
from tests.graphs import iri


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        ('"ar"@ar, "plain", "mul"@mul, "gb"@en-GB, "en"@en', "en"),
        ('"ar"@ar, "plain", "mul"@mul, "gb"@en-GB', "gb"),
        ('"ar"@ar, "plain", "mul"@mul', "mul"),
        ('"ar"@ar, "plain"', "plain"),
        ('"ar"@ar, " "@en', "ar"),
        ('"ar"@ar ; schema:name "name"@en', "name"),
        ('"label" ; schema:name "name" ; skos:altLabel "alias"@en', "label"),
    ],
)
def test_the_label_shown_by_default(store_of, labels, shown):
    store = store_of(f":a :p :b . :p rdfs:label {labels} . :a rdfs:label {labels} .")
    for found in (store.path(":a", ":b"), store.connect([":a", ":b"])[0]):
        assert found.names == {iri("a"): shown, iri("p"): shown, iri("b"): ":b"}


@pytest.mark.parametrize(
    ("language", "shown"),
    [("de", "Köln"), ("de-AT", "Köln"), ("pt_BR", "Colônia"), ("PT", "Colónia"), ("ja", "Cologne")],
)
def test_the_label_in_a_chosen_language(store_of, language, shown):
    data = """:a :p :b ;
        rdfs:label "Köln"@de, "Cologne"@en, "Colónia"@pt, "Colônia"@pt-BR, "Keulen"@af ."""
    store = store_of(data, language=language)
    assert answer(store, "complete", {"text": "keul"})["choices"][0]["name"] == shown
    for asked, options in ((store, {}), (store_of(data, language="af"), {"language": language})):
        assert asked.path(":a", ":b", **options).names[iri("a")] == shown
        assert asked.paths(":a", ":b", **options)[0].names[iri("a")] == shown
        assert asked.connect([":a", ":b"], **options)[0].names[iri("a")] == shown


def test_the_language_decides_between_false_friends(store_of):
    store = store_of(
        ':a rdfs:label "Gift"@en, "Geschenk"@de . :b rdfs:label "Gift"@de, "Poison"@en .'
    )
    assert store.path("Gift", "Gift").vertices == [iri("a")]
    assert store.path("Gift", "Gift", language="de").vertices == [iri("b")]


@pytest.mark.parametrize("language", ["", "german", "de fr", 3])
def test_a_language_is_a_tag(fraud, tmp_path, language):
    with pytest.raises(rdfreach.ArgumentError, match="language is a tag"):
        rdfreach.Store(tmp_path / "new", language=language)
    assert not (tmp_path / "new").exists()
    with pytest.raises(rdfreach.ArgumentError, match="language is a tag"):
        fraud.path(":carol", ":pete", language=language)


@pytest.mark.parametrize(
    ("node", "shown"),
    [
        ("[ owl:onProperty :partOf ; owl:someValuesFrom :B ]", "[part of some :B]"),
        (
            "[ owl:onProperty [ owl:inverseOf :p ] ; owl:minCardinality 2 ; owl:onClass :B ]",
            "[[inverse :p] min 2 :B]",
        ),
        ("[ owl:intersectionOf (:B [ owl:complementOf :C ]) ]", "[:B and [not :C]]"),
        ("(1 2 3 4 5)", "[list: 1, 2, 3, 4, …]"),
        ('[ :near :B ; :city "Leeds" ; a :Address ]', "[a :Address; :city “Leeds”; …]"),
        ('[ rdfs:label "Home" ]', "Home"),
        ("[ rdf:reifies <<( :a :partOf :B )>> ]", "[about: :a part of :B]"),
        ("[]", "[:has of :a]"),
        ("_:x . _:x :p _:x", "[:p [:p […]]]"),
        ("_:x . _:x rdf:first 1 ; rdf:rest _:x", "[list: 1, 1, 1, 1, …]"),
    ],
)
def test_a_blank_node_is_described(store_of, node, shown):
    store = store_of(f':partOf rdfs:label "part of" . :a :has {node} .')
    blank = store.reach(":a", ":has")[1]
    path, (connection,) = store.path(":a", blank), store.connect([":a", blank], through_values=True)
    assert path.names[blank] == connection.names[blank] == shown
    for text in (str(path), path.describe(), str(connection)):
        assert shown in text
        assert blank.value not in text
    page = answer(store, "path", {"from": ":a", "to": str(blank)})
    assert page["answers"][0]["rows"][0][2]["text"] == shown
    assert page["fields"]["to"] == [{"value": str(blank), "name": shown}]


def test_a_blank_node_that_the_store_lacks(store_of):
    assert namer_of(store_of(":a :p :b .")).name(ox.BlankNode()) == "[]"
