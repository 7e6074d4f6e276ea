"""Well-known prefixes work where the data uses their namespaces, and only there."""

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

import rdfreach
from rdfreach.graph import dictionary
from rdfreach.graph.dictionary import Dictionary, dictionary_arrays
from rdfreach.names.prefixes import WELL_KNOWN, Prefixes
from rdfreach.server.explorer import answer
from tests.conftest import ROOT

WD, WDT = "http://www.wikidata.org/entity/", "http://www.wikidata.org/prop/direct/"
DATA = f"<{WD}Q1> <{WDT}P1> <{WD}Q2> .\n<{WD}Q2> <{WDT}P1> <{WD}Q3> .\n"


def store_with(ntriples, *arguments):
    store = rdfreach.Store(*arguments)
    store.load(ntriples.encode(), ox.RdfFormat.N_TRIPLES)
    return store


@pytest.fixture
def store():
    return store_with(DATA)


@pytest.mark.parametrize("strategy", ["auto", "native"])
def test_in_a_query(store, strategy):
    rows = store.query("SELECT ?o { wd:Q1 wdt:P1/wdt:P1 ?o }", strategy=strategy)
    assert [row[0].value for row in rows] == [WD + "Q3"]


def test_wherever_a_prefix_can_stand(store):
    assert store.query("ASK { PATH wd:Q1 wdt:P1+ wd:Q3 VIA ?x { ?x wdt:P1 wd:Q3 } }")
    assert store.query('ASK { FILTER reach:reachableVia(wd:Q1, wd:Q3, "?x wdt:P1 wd:Q3") }')
    assert "P1" in str(store.explain("SELECT * { wd:Q1 wdt:P1+ ?o }"))
    path = store.path("wd:Q1", "wd:Q3", path="wdt:P1+", via="?x wdt:P1 wd:Q3")
    assert str(path) == "wd:Q1 -wdt:P1-> wd:Q2 -wdt:P1-> wd:Q3"
    (connection,) = store.connect(["wd:Q1", "wd:Q3"], avoid="?x wdt:P1 wd:Q1")
    assert f"PREFIX wd: <{WD}>" in connection.sparql
    page = answer(store, "path", {"from": "Q1", "to": "Q3", "via": "?x wdt:P1 wd:Q3"})
    assert len(list(store.query(page["sparql"]))) == 2
    store.update("INSERT DATA { wd:Q3 wdt:P2 wd:Q4 }")
    assert store.reachable("wd:Q1", "wd:Q4")
    assert store.query("VIEW { ?b wdt:P9 ?a } WHERE { ?a wdt:P1 ?b } ASK { wd:Q3 wdt:P9+ wd:Q1 }")
    store.create_view("back", "CONSTRUCT { ?b wdt:P9 ?a } WHERE { ?a wdt:P1 ?b }")
    assert store.reachable("wd:Q3", "wd:Q1", "wdt:P9")
    assert "wd" not in store.prefixes


def test_through_rdflib():
    graph = rdflib.Graph(store="rdfreach").parse(data=DATA, format="nt")
    assert graph.query("ASK { PATH wd:Q1 wdt:P1+ wd:Q3 }").askAnswer


def test_a_syntax_error_is_found_past_the_prefix(store):
    with pytest.raises(rdfreach.QuerySyntaxError) as caught:
        store.query("ASK { wd:Q1 wdt:P1 }")
    assert caught.value.offset == 20


def test_a_declared_prefix_wins(store):
    assert not store.query("PREFIX wd: <urn:x:> ASK { wd:Q1 ?p ?o }")
    assert not store.query("ASK { wd:Q1 ?p ?o }", prefixes={"wd": "urn:x:"})
    store.bind("wd", "urn:x:")
    assert not store.query("ASK { wd:Q1 ?p ?o }")
    assert str(store.path("Q1", "Q2")) == f"<{WD}Q1> -wdt:P1-> <{WD}Q2>"


def test_a_prefix_comes_with_the_first_iri_in_its_namespace(store):
    with pytest.raises(rdfreach.QuerySyntaxError, match="'obo:' is not declared"):
        store.query("ASK { obo:GO_1 ?p ?o }")
    store.update("INSERT DATA { <http://purl.obolibrary.org/obo/GO_1> a wd:Q1 }")
    assert store.query("ASK { obo:GO_1 ?p ?o }")


def test_in_a_folder_that_pyoxigraph_made(tmp_path):
    other = ox.Store(tmp_path / "store")
    other.load(DATA, ox.RdfFormat.N_TRIPLES)
    del other
    with rdfreach.Store(tmp_path / "store", read_only=True) as store:
        assert store.query("ASK { wd:Q1 wdt:P1 wd:Q2 }")


@pytest.mark.parametrize("schemes", [["http"], ["https"], ["https", "http"]])
def test_schema_is_the_namespace_in_use(schemes):
    store = store_with("".join(f"<urn:a> <urn:p> <{s}://schema.org/Thing> .\n" for s in schemes))
    assert next(store.query("SELECT (schema:Thing AS ?x) {}"))[0].value.startswith(schemes[0] + ":")
    for term in store.reach("urn:a"):
        assert store.term(str(store.path(term, term))) == term


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { <http://e/wd:x> ?p <geo:1,2> }",
        "SELECT * { ?s ?p 'wd:x', \"a \\\" wd:x\", '''\nwd:x''' } # wd:x",
        "prefix wd: <urn:x:> SELECT * { wd:x ?p mywd:x }",
    ],
)
def test_the_data_is_not_read_for_a_text_that_needs_no_prefix(text):
    asked, declared = [], {"": "urn:"}
    assert Prefixes(declared, asked.append).for_text(text) is declared
    assert asked == []


def test_each_is_found_in_a_text_and_is_documented():
    page = (ROOT / "docs" / "names.md").read_text()
    for prefix, namespaces in WELL_KNOWN.items():
        found = Prefixes({}, lambda _: True).for_text(f"ASK {{ ?s a/^{prefix}:x 1 }}")
        assert found == {prefix: namespaces[0]}
        assert f"`{prefix}`" in page


texts = st.text("ab/", max_size=4)


@given(st.lists(st.tuples(st.sampled_from(["<{}>", '"<{}"']), texts), max_size=9), texts)
def test_finding_a_namespace(terms, namespace):
    spelt = list(dict.fromkeys(form.format(text).encode() for form, text in terms))
    expected = any(form[0] == "<" and text.startswith(namespace) for form, text in terms)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dictionary, "_CHUNK_TERMS", 2)
        stored = Dictionary(dictionary_arrays(spelt[:5]))
        stored.has_namespace(namespace)
        assert stored.extended(spelt[5:]).has_namespace(namespace) == expected
