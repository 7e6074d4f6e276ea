"""Whatever a store accepts, its export loads again."""

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rdfreach
from rdfreach.vocabulary import RDF
from tests.store.checks import canonical

FORMATS = ["nt", "nq", "ttl", "trig", "n3", "rdf", "jsonld"]
A = ox.NamedNode("urn:a")
IRIS = st.sampled_from(
    ["urn:a", "http://e/", "http://e/1", "http://e/_:a:b", "http://e/é#x", RDF + "type"]
).map(ox.NamedNode)
NODES = IRIS | st.sampled_from(["b", "7", "a:b", "a:b:c", "a.b"]).map(ox.BlankNode)
TEXTS = st.text(max_size=4) | st.sampled_from(
    [" _:a:b ", '"^^rdf:langString', 'nodeID="7"', "},", "\0\r\n\ufffe", "]]>"]
)
LITERALS = st.one_of(
    st.builds(ox.Literal, TEXTS),
    st.builds(ox.Literal, TEXTS, language=st.just("en")),
    st.builds(ox.Literal, TEXTS, datatype=IRIS | st.just(ox.NamedNode(RDF + "XMLLiteral"))),
)


def reloaded(quads, format):
    store, again = rdfreach.Store(), rdfreach.Store()
    store.extend(quads)
    again.load(store.dump(format=format, prefixes={"r": "http://e/"}), format)
    return again


@pytest.mark.parametrize("format", FORMATS)
@given(st.lists(st.builds(ox.Quad, NODES, IRIS, NODES | LITERALS), min_size=1, max_size=5))
def test_generated_stores(format, quads):
    assert canonical(reloaded(quads, format)) == canonical(quads)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("kind", ["langString", "dirLangString"])
def test_a_tagged_type_without_a_tag_is_written_plain_with_a_warning(format, kind):
    with pytest.warns(RuntimeWarning, match="no language tag"):
        again = reloaded(
            [ox.Quad(A, A, ox.Literal("x", datatype=ox.NamedNode(RDF + kind)))], format
        )
    assert list(again) == [ox.Quad(A, A, ox.Literal("x"))]


@pytest.mark.parametrize("format", FORMATS)
def test_rdf_12_is_written_or_refused(format):
    text = ox.Literal("x", language="ar", direction=ox.BaseDirection.RTL)
    quads = [ox.Quad(A, A, ox.Triple(ox.BlankNode("a:b"), A, ox.Triple(A, A, text)))]
    if format in ("n3", "jsonld"):
        with pytest.raises(rdfreach.Error, match=r"triple terms|RDF 1\.2"):
            reloaded(quads, format)
    else:
        assert canonical(reloaded(quads, format)) == canonical(quads)


@pytest.mark.parametrize("name", ["bagID", "li", "annotation", "about"])
def test_rdf_xml_refuses_its_own_words_as_predicates(name):
    with pytest.raises(rdfreach.Error, match="RDF/XML"):
        reloaded([ox.Quad(A, ox.NamedNode(RDF + name), A)], "rdf")


def test_a_term_too_long_for_the_readers():
    quads = [ox.Quad(A, A, ox.Literal("x" * 17_000_000))]
    store = rdfreach.Store()
    store.extend(quads)
    with pytest.warns(RuntimeWarning, match="over 16 MB"):
        store.dump(format="nt")
