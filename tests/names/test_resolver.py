"""A string means the same term in every method, and an ambiguous one is never guessed."""

import pickle
import unicodedata
import warnings
from contextlib import suppress
from itertools import pairwise

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach import Store, UnknownTermError
from rdfreach.api.internals import catalog_of
from rdfreach.names.index import NAMES_KIND, NAMES_LAYOUT
from rdfreach.server.explorer import answer
from rdfreach.vocabulary import OBO, RDF, RDFS
from tests.graphs import iri

DATA = """
    :zoe rdfs:label "Zoë Marsh" ; skos:altLabel "Zozo" ; :worksAt obo:GO_0005634 .
    obo:GO_0005634 rdfs:label "nucleus" ; oio:hasExactSynonym "cell nucleus" ;
        oio:hasAlternativeId "GO:0000001" ; rdfs:subClassOf :Café ; a owl:Class .
    obo:GO_0000001 owl:deprecated true .
    :Café :next :M%C3%BCnchen .
    :worksAt rdfs:label "employer" ; skos:altLabel "is employed by" .
    :partOf a owl:ObjectProperty ; rdfs:label "part of" .
    :notes { :zoe :knows :yan } :notes rdfs:label "Field notes" .
"""
NUCLEUS = ox.NamedNode(OBO + "GO_0005634")


@pytest.fixture(scope="module")
def store(store_of):
    return store_of(DATA)


def decomposed(text):
    return unicodedata.normalize("NFD", text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, iri("zoe")) for text in ("Zoë Marsh", "zoe marsh", "Zoë\u00a0Marsh", "Zozo")),
        *((text, iri("zoe")) for text in (decomposed("Zoë Marsh"), "\uff3aozo", " :zoe ", "zoe")),
        *((text, NUCLEUS) for text in ("GO:0005634", "obo:GO_0005634", "GO_0005634", "GO:0000001")),
        *((text, NUCLEUS) for text in ("cell nucleus", NUCLEUS.value, str(NUCLEUS))),
        *((text, iri("Café")) for text in (decomposed(":Café"), ":Caf%C3%A9", decomposed("café"))),
        *((text, iri("M%C3%BCnchen")) for text in (":München", decomposed("München"))),
    ],
)
def test_every_method_reads_a_name_alike(store, text, expected):
    assert store.term(text) == expected
    assert store.path(text, ":M%C3%BCnchen").vertices[0] == expected
    assert store.reach(text)[0] == expected
    assert store.reachable_many([text, text], [expected, ":notes"]).tolist() == [True, False]
    assert store.connect([text])[0].keywords == [expected]
    assert next(store.query("SELECT ?x {}", bindings={"x": text}))[0] == expected
    clause = f"SELECT ?n {{ CONNECT ({ox.Literal(text)} {expected}) LENGTH ?n }}"
    assert [row[0].value for row in store.query(clause)] == ["0"]
    page = answer(store, "path", {"from": text, "to": text})
    assert store.term(page["fields"]["from"][0]["value"]) == expected


@pytest.mark.parametrize("text", ["employer", "is employed by", "works at", "worksAt", ":worksAt"])
def test_a_predicate_by_any_name(store, text):
    assert store.term(text, predicate=True) == iri("worksAt")
    assert store.reach("Zozo", text) == [iri("zoe"), NUCLEUS]
    assert len(store.connect(["Zozo", "nucleus"], labels=[text])[0]) == 1
    assert len(list(store.query("SELECT * { ?s ?p ?o }", bindings={"p": text}))) == 1


@pytest.mark.parametrize(
    "where",
    [
        "?who rdfs:label ?name",
        "?who rdfs:label|skos:altLabel ?name",
        "?who rdfs:label ?label FILTER(?label = ?name)",
        "?who ?p ?label FILTER(STR(?label) = ?name)",
        "?who ?p ?label FILTER CONTAINS(?label, ?name)",
    ],
)
def test_a_binding_that_stands_for_text_is_not_read_as_a_thing(store, where):
    query = f"SELECT ?who {{ {where} }}"
    with pytest.raises(UnknownTermError, match="put it in quotes"):
        store.query(query, bindings={"name": "Zoë Marsh"})
    assert [row[0] for row in store.query(query, bindings={"name": '"Zoë Marsh"'})] == [iri("zoe")]


def test_a_binding_is_read_for_its_place_in_the_query(store_of):
    store = store_of(
        ':a :likes :b . :film rdfs:label "likes" . :g { :a :p :c } :g rdfs:label "G" .'
    )
    assert store.query("ASK { :a ?x :b }", bindings={"x": "likes"})
    assert store.query("ASK { ?x rdfs:label [] }", bindings={"x": "likes"})
    assert store.query("ASK { GRAPH ?x { :a :p :c } }", bindings={"x": "G"})
    store.update("INSERT { ?x a :Film } WHERE {}", bindings={"x": "likes"})
    assert store.query("ASK { :film a :Film }")


def test_the_names_that_syntaxes_give(store, store_of):
    assert store.term("a", predicate=True).value == RDF + "type"
    assert store.term("is_a", predicate=True).value == RDFS + "subClassOf"
    with pytest.raises(UnknownTermError):  # outside OBO it may as well mean rdf:type
        store_of(":A rdfs:subClassOf :B . :x a :A .").term("is a", predicate=True)


@pytest.mark.parametrize("text", ["notes", "Field notes", ":notes"])
def test_a_graph_by_any_name(store, text):
    assert store.reachable("Zozo", "yan", graph=text)


@pytest.mark.parametrize("text", ["part of", ":partOf"])
def test_a_declared_property_without_edges_is_called_that(store, text):
    with pytest.raises(UnknownTermError) as caught:
        store.path("Zozo", "nucleus", [text])
    assert str(caught.value) == "part of (:partOf) is declared as a property, but no edge has it."


@pytest.mark.parametrize(
    ("text", "near"), [("Marsh", ":zoe"), (":Zoe", ":zoe"), ("GO:000563", "obo:GO_0005634")]
)
def test_part_of_a_name_or_a_slip_is_only_suggested(store, text, near):
    with pytest.raises(UnknownTermError, match="Nothing in the store is called") as caught:
        store.path(text, "nucleus")
    assert caught.value.suggestions[0] == near


@pytest.mark.parametrize("base", ["http://e.org/", "http://e.org/account-", "urn:account:"])
def test_a_row_of_a_table_by_its_id(tmp_path, base):
    ids = ["007", "7", "A/B", "é #1", "-5", "5", "1.5"]
    (tmp_path / "t.csv").write_text("a,b\n" + "".join(f"{a},{b}\n" for a, b in pairwise(ids)))
    store = Store()
    store.load_table(tmp_path / "t.csv", source="a", target="b", relation="urn:p", base_iri=base)
    assert list(map(store.term, ids)) == store.reach("007")


def test_a_predicate_that_only_a_view_gives(store_of):
    store = store_of("""
        :feeds owl:inverseOf :isFedBy ; owl:equivalentProperty foaf:feeds .
        foaf:isFedBy owl:equivalentProperty :isFedBy .
        :pump :feeds :tank .
    """)
    with pytest.raises(UnknownTermError, match="no edge has it"):
        store.path("tank", "pump", "is fed by")
    saved = catalog_of(store).get(NAMES_KIND, NAMES_LAYOUT)
    assert len(store.path("tank", "pump", "is fed by", views=["owl"])) == 1
    assert store.term("feeds", predicate=True, views=["owl"]) == iri("feeds")
    assert catalog_of(store).get(NAMES_KIND, NAMES_LAYOUT) is saved

    store.create_view("back", "CONSTRUCT { ?b <urn:new:feeds> ?a } WHERE { ?a :feeds ?b }")
    with pytest.raises(UnknownTermError, match="2 predicates") as caught:
        store.term("feeds", predicate=True)
    assert set(caught.value.suggestions) == {":feeds", "<urn:new:feeds>"}


def test_numbers_are_not_run_together(store_of):
    store = store_of(':it rdfs:label "Gate 15" .')
    assert store.term("gate15") == iri("it")
    with pytest.raises(UnknownTermError):
        store.term("Gate 1.5")


@given(st.lists(st.sampled_from([*':/<>"\\_%# a\0é\u0301', "obo", "GO", "zoe", "%C3", "^^"])))
def test_any_text_gives_a_term_or_our_error(store, pieces):
    text = "".join(pieces)
    for predicates in (False, True):
        for choice in answer(store, "complete", {"text": text, "predicates": predicates})[
            "choices"
        ]:
            assert store.term(choice["value"], predicate=predicates)
        with suppress(UnknownTermError):
            assert store.term(str(store.term(text, predicate=predicates)))


def test_an_ambiguous_end_lists_the_candidates(store_of):
    store = store_of("""
        :Mercury rdfs:label "Mercury" ; a :Planet ; :orbits :sun .
        :hg rdfs:label "Mercury" ; rdfs:comment "A metal" .
    """)
    with pytest.raises(UnknownTermError) as caught:
        store.path("Mercury", "sun")
    assert caught.value.suggestions == [":Mercury", ":hg"]
    assert str(caught.value) == (
        "2 things are called 'Mercury'."
        " Did you mean :Mercury (Mercury: :Planet) or :hg (Mercury: A metal)?"
    )


def test_many_namesakes_are_counted(store_of):
    store = store_of("".join(f':t{n} rdfs:label "Twin" .' for n in range(1500)))
    with pytest.raises(UnknownTermError, match="1,500 things") as caught:
        store.term("Twin")
    assert len(caught.value.suggestions) == 10


@pytest.mark.parametrize(
    "other",
    [
        ':other schema:name "Ada" ; schema:about :it .',
        ':other schema:name "Ada" ; foaf:primaryTopic :it .',
        ':other schema:name "Ada" . :it foaf:isPrimaryTopicOf :other .',
        ':other skos:altLabel "Ada" .',
        ':other oio:hasRelatedSynonym "Ada" .',
        ':other rdfs:label "Ada" ; owl:deprecated true .',
        ':other rdfs:label "Ada" ; schema:supersededBy :it .',
    ],
)
def test_what_is_outranked_is_not_chosen_though_it_is_nearer(store_of, other):
    store = store_of(':it rdfs:label "Ada" ; :p :m . :m :p :end . :other :p :end .' + other)
    assert store.term("Ada") == iri("it")
    assert store.connect(["Ada", ":end"])[0].keywords[0] == iri("it")
    assert answer(store, "complete", {"text": "Ad"})["choices"][0]["value"] == ":it"


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (':it rdfs:label "Résumé" . :other rdfs:label "Resume" .', "résumé"),
        (':it rdfs:label "SHH" . :other rdfs:label "Shh" .', "SHH"),
        (':it rdfs:label "Gift"@en . :other rdfs:label "Gift"@de, "Poison"@en .', "Gift"),
        (':it rdfs:label "Thing" . :other rdfs:label "it" .', "it"),
        (':it rdfs:label "Ada" . :g { :other rdfs:label "Ada" }', "Ada"),
        (':it rdfs:label "likes" . :a :likes :b .', "likes"),
        (':it skos:altLabel "Ada" . :other rdfs:label "Ada" ; owl:deprecated true .', "Ada"),
        (':it rdfs:label "Ada" ; owl:deprecated true .', "Ada"),
        (':it rdfs:label "Dune" ; schema:about :ecology .', "Dune"),
        (':it rdfs:label ":-)" .', ":-)"),
        (':it rdfs:label "Person" ; owl:equivalentClass foaf:Person .', "Person"),
        (':it rdfs:label "Person" . foaf:Person owl:sameAs :it .', "Person"),
        (':it :p :b . :g { :it rdfs:label "Ada" }', "Ada"),
    ],
)
def test_what_singles_a_term_out(store_of, data, text):
    assert store_of(data).term(text) == iri("it")


def test_a_stub_gives_way_only_to_the_topic_that_mentions_it(store_of):
    data = ':it rdfs:label "Ada" . :stub rdfs:label "Ada" .'
    data += ':page schema:name "Ada" ; schema:about :it .'
    assert store_of(data + ":it :differentFrom :stub .").term("Ada") == iri("it")
    for more in ("", ":it :differentFrom :stub . :stub :born 1815 ."):
        with pytest.raises(UnknownTermError, match="2 things"):
            store_of(data + more).term("Ada")


def test_a_deprecated_class_with_instances_still_connects(store_of):
    store = store_of("""
        :Old rdfs:label "Room" ; owl:deprecated true . :New rdfs:label "Room" . :r1 a :Old .
    """)
    (found,) = store.connect(["r1", "Room"])
    assert found.matches[1].deprecated
    assert "Room (:Old) is deprecated" in str(found)


def test_a_wikibase_property_lends_its_names(store_of):
    store = store_of("""
        :P69 rdfs:label "educated at"@en ; wikibase:directClaim <http://e.org/direct/P69> ;
            wikibase:claim <http://e.org/prop/P69> .
        :ann <http://e.org/direct/P69> :school ; <http://e.org/prop/P69> :statement .
    """)
    direct = ox.NamedNode("http://e.org/direct/P69")
    for text in ("educated at", "P69", ":P69"):
        assert store.term(text, predicate=True) == direct
        assert store.term(text) == iri("P69")
    assert store.connect(["ann", "educated at"])[0].keywords[1] == direct
    assert store.path("ann", "school").names[direct] == "educated at"


def test_skos_xl_labels(store_of):
    store = store_of("""PREFIX xl: <http://www.w3.org/2008/05/skos-xl#>
        :c1 xl:prefLabel :l1, [ xl:literalForm "maïs"@fr ] ; skos:broader :c2 ;
            xl:altLabel [ xl:literalForm "corn"@en ] ; xl:hiddenLabel [ xl:literalForm "maiz" ] .
        :l1 xl:literalForm "maize"@en ; rdfs:label "maize"@en .
        :c2 xl:prefLabel [ xl:literalForm "cereal crops"@en ] . :c3 xl:altLabel :l1 .""")
    assert {store.term(name) for name in ("Maize", "mais", "corn", "maiz")} == {store.term(":c1")}
    assert list(store.path("corn", "cereal crops").names.values())[:2] == ["maize", "cereal crops"]
    assert store.path(":c1", ":c2", language="fr").names[store.term(":c1")] == "maïs"
    assert store.connect(["corn", "crops"])[0].keywords[1] == store.term(":c2")


@pytest.mark.parametrize(
    "query",
    [
        'SELECT * { CONNECT ("Marsh" "nucleus") LENGTH ?n }',
        'SELECT (reach:connectionSize("Marsh", "nucleus") AS ?n) {}',
    ],
)
def test_sparql_warns_of_a_partial_match(store, query):
    with pytest.warns(UserWarning, match='"Marsh" is only part of the name of Zoë Marsh'):
        assert [row["n"].value for row in store.query(query)] == ["1"]
    with warnings.catch_warnings(action="error"):
        assert len(list(store.query(query.replace("Marsh", "Zoë Marsh")))) == 1


def test_a_partial_match_is_marked_everywhere(store):
    (found,) = store.connect(["Marsh", "nucleus"])
    partial, whole = found.matches
    assert (partial.partial, partial.name, whole.partial) == (True, "Zoë Marsh", False)
    assert pickle.loads(pickle.dumps(partial)).partial
    assert len(partial) == 5
    caveat = 'but "Marsh" matched only part of a name'
    assert str(found).endswith(f"1 triple, proved minimal, {caveat}")
    assert caveat in repr(found)
    assert answer(store, "connect", {"keywords": ["Marsh"]})["answers"][0]["caveat"] == caveat
    unconnected = answer(store, "connect", {"keywords": ["Marsh", "partOf"]})
    assert unconnected["notes"] == ['"Marsh" is only part of the name of Zoë Marsh (:zoe).']
    assert not store.connect(["Marsh, Zoë"])[0].matches[0].partial


things = st.fixed_dictionaries(
    {
        "label": st.sampled_from([None, "red", "red fox"]),
        "synonym": st.sampled_from([None, "red", "red fox"]),
        "deprecated": st.booleans(),
        "about": st.sampled_from([None, None, 0, 1, 2]),
    }
)


def meant(things, text):
    """By the documented rules, the numbers of the things meant, and whether only in part."""
    for is_partial in (False, True):
        ranks = {}
        for number, thing in enumerate(things):
            for rank, name in ((1, thing["synonym"]), (0, thing["label"])):
                if name and (text in name.split() if is_partial else text == name):
                    ranks[number] = rank
        if ranks:
            break
    pages = {n for n in ranks if things[n]["about"] in ranks and things[n]["about"] != n}
    ranks = {
        n: min([ranks[n], *(ranks[p] for p in pages if things[p]["about"] == n)]) for n in ranks
    }
    left = set(ranks) - pages or set(ranks)
    left = {n for n in left if not things[n]["deprecated"]} or left
    return {n for n in left if ranks[n] == min(ranks[other] for other in left)}, is_partial


@given(st.lists(things, min_size=3, max_size=4), st.sampled_from(["red", "fox", "red fox"]))
def test_ranking_against_the_rules(store_of, things, text):
    lines = []
    for number, thing in enumerate(things):
        lines.append(f":t{number} :p :hub ; owl:deprecated {str(thing['deprecated']).lower()} .")
        for key, predicate in (("label", "rdfs:label"), ("synonym", "skos:altLabel")):
            lines += [f':t{number} {predicate} "{thing[key]}" .'] * bool(thing[key])
        lines += [f":t{number} schema:about :t{thing['about']} ."] * (thing["about"] is not None)
    store, (expected, is_partial) = store_of("\n".join(lines)), meant(things, text)
    if expected:
        found = store.connect([text, ":hub"], top=9, labels=":p")
        assert {c.keywords[0] for c in found} == {iri(f"t{n}") for n in expected}
        assert {c.matches[0].partial for c in found} == {is_partial}
    if len(expected) == 1 and not is_partial:
        assert store.term(text) == iri(f"t{min(expected)}")
    else:
        with pytest.raises(UnknownTermError) as caught:
            store.term(text)
        assert is_partial or set(caught.value.suggestions) == {f":t{n}" for n in expected}
