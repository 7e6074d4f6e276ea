"""RDF/XML against rdflib's parser on generated documents, and against the W3C's suites."""

import io
from xml.etree.ElementTree import canonicalize

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach.io.report import NoTriples
from tests.store.checks import canonical

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
BASE = "http://example.org/dir/doc"
ENTITIES = '<!ENTITY e "http://e/"><!ENTITY two "&e;two/"><!ENTITY amp2 "&#38;#38;">'
ENTITIES += "<!ENTITY said 'a \"b\" &lt; c'>"


def document(body, root=""):
    opening = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:e="http://e/"{root}>'
    return f"<!DOCTYPE rdf:RDF [{ENTITIES}]>\n{opening}\n{body}\n</rdf:RDF>"


def about(properties):
    return document(f'<rdf:Description rdf:about="urn:s">\n{properties}\n</rdf:Description>')


def loaded(text, **options):
    store = rdfreach.Store()
    return store, store.load(text.encode(), "rdf", **{"base_iri": BASE, **options})


def pick(*choices):
    return st.sampled_from(choices)


def joined(parts, most=3):
    return st.lists(parts, max_size=most).map("".join)


def shaped(template, *parts):
    return st.builds(template.format, *parts)


WORDS = ("a", " ", "é", "😀", "\n", "\r\n", "\t", "&amp;", "&#13;", "&said;", "&amp2;", "&two;")
VALUES = joined(pick(*WORDS))
TEXTS = joined(pick(*WORDS, "<![CDATA[<&]]>", "<!-- no -->", "<?pi x?>", '"', "\\"))
IRIS = pick("urn:a", "&e;b", "&two;c", "#f", "", "x", "../y", "/z?q=1&amp;r", "//h/p", "é")
SCOPES = shaped(
    "{}{}",
    pick("", "", ' xml:lang="en"', ' xml:lang="de-CH"', ' xml:lang=""'),
    pick("", "", ' xml:base="http://b/c/d#e"', ' xml:base="sub/"', ' xmlns:e="http://f/"'),
)
ATTRIBUTES = st.just("") | shaped(' e:a="{}"', VALUES) | st.just(' rdf:type="&e;T"')
XML = st.recursive(
    VALUES,
    lambda inner: joined(
        shaped("<b>{}</b>", inner)
        | shaped('<e:i z="1" a="&lt;">{}</e:i>', inner)
        | shaped('<p xmlns="http://h/">{}<br/></p>', VALUES)
    ),
    max_leaves=3,
)


def properties(nodes):
    contents = st.one_of(
        shaped(">{}", TEXTS),
        shaped(' rdf:datatype="&e;type">{}', TEXTS),
        shaped(' rdf:resource="{}"{}>', IRIS, st.just("") | shaped(' e:a="{}"', VALUES)),
        pick(' rdf:nodeID="n">', ' e:a="1">', ' rdf:ID="UNIQUE">v'),
        shaped("> {} ", nodes),
        shaped(' rdf:parseType="Collection">{}', joined(nodes)),
        shaped(' rdf:parseType="Resource"><e:q>{}</e:q><rdf:li>1</rdf:li>', TEXTS),
        shaped(' rdf:parseType="Literal">{}', XML),
    )
    return joined(shaped("<{0}{1}{2}</{0}>\n", pick("e:p", "e:q", "rdf:li"), SCOPES, contents))


def node(inside):
    names = shaped(' rdf:about="{}"', IRIS) | pick("", ' rdf:nodeID="n"', ' rdf:ID="UNIQUE"')
    kinds = pick("rdf:Description", "e:C", "rdf:Bag")
    return shaped("<{0}{1}{2}{3}>{4}</{0}>", kinds, names, SCOPES, ATTRIBUTES, inside)


NODES = st.recursive(node(st.just("")), lambda inner: node(properties(inner)), max_leaves=4)


def comparable(quads):
    """rdflib does not write XML literals in canonical form."""

    def term(value):
        if isinstance(value, ox.Literal) and value.datatype.value == RDF + "XMLLiteral":
            return ox.Literal(canonicalize(f"<r>{value.value}</r>"), datatype=value.datatype)
        return value

    return canonical(ox.Quad(q.subject, q.predicate, term(q.object)) for q in quads)


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(node(properties(NODES)), min_size=1, max_size=2).map("".join), SCOPES)
def test_generated_documents_read_as_in_rdflib(body, root):
    pieces = document(body, root.replace("xmlns:e", "xmlns:f")).split("UNIQUE")
    text = "".join(f"{piece}id{n}" for n, piece in enumerate(pieces[:-1])) + pieces[-1]
    if "&#13;" in text and '"Literal"' in text:  # rdflib loses these inside XML literals
        text = text.replace("&#13;", "")
    graph = rdflib.Graph().parse(io.BytesIO(text.encode()), format="xml", publicID=BASE)
    expected = comparable(ox.parse(graph.serialize(format="nt"), ox.RdfFormat.N_TRIPLES))
    store, report = loaded(text)
    assert comparable(store) == expected
    assert [type(problem) for problem in report.problems] == [NoTriples] * (not expected)
    assert canonical(loaded(store.dump(format="rdf").decode())[0]) == canonical(store)


@pytest.mark.parametrize(
    "element, value",
    [
        ('<e:p xml:lang="">x</e:p>', '"x"'),
        (f'<e:p xml:lang="en" rdf:datatype="{RDF}langString">x</e:p>', '"x"@en'),
        ('<e:p xml:lang="en" rdf:datatype="urn:t">x</e:p>', '"x"^^<urn:t>'),
        ('<e:p xml:lang="not a tag" rdf:resource="urn:o"/>', "<urn:o>"),
        ('<e:p resource="urn:o"> </e:p>', "<urn:o>"),
        ("<e:p> </e:p>", '" "'),
        ("<e:p>\x01\ufdd0\u0101</e:p>", '"\\u0001\ufdd0\u0101"'),
        (
            '<e:p rdf:parseType="Literal"><e:b z="1" a="&#9;"/>&amp;<!--c--></e:p>',
            '"<e:b xmlns:e=\\"http://e/\\" a=\\"&#x9;\\" z=\\"1\\"></e:b>&amp;<!--c-->"'
            f"^^<{RDF}XMLLiteral>",
        ),
    ],
)
def test_valid_values(element, value):
    assert [str(quad.object) for quad in loaded(about(element))[0]] == [value]


NODE = '<rdf:Description rdf:about="urn:o"/>'


@pytest.mark.parametrize(
    "element, kept, skipped, mended",
    [
        ('<e:p><rdf:Description rdf:ID="7a"/></e:p>', [f"<{BASE}#7a>"], 0, 1),
        ('<e:p rdf:resource="http://e/x?k[]=1"/>', ["<http://e/x?k%5B%5D=1>"], 0, 1),
        ('<e:p rdf:resource="a b"/>', ["<http://example.org/dir/a%20b>"], 0, 1),
        ('<e:p rdf:resource="http://e:x/"/>', [], 1, 0),
        ('<e:p xml:lang="en_US">x</e:p>', ['"x"@en-us'], 0, 1),
        ('<e:p xml:lang="not a tag">x</e:p>', [], 1, 0),
        (f'<e:p rdf:datatype="{RDF}langString">x</e:p>', ['"x"'], 0, 1),
        ('<e:p rdf:about="urn:o"/>', ["<urn:o>"], 0, 1),
        ('<e:p><rdf:Description rdf:resource="urn:o"/></e:p>', ["<urn:o>"], 0, 1),
        ('<e:p rdf:resource="urn:o" rdf:nodeID="n"/>', ["<urn:o>"], 0, 1),
        ('<e:p rdf:resource="urn:o">x</e:p>', ["<urn:o>"], 1, 0),
        ('<e:p rdf:resource="urn:o" rdf:datatype="urn:t"/>', ["<urn:o>"], 1, 0),
        ('<e:p e:unit="m">5</e:p>', ['"5"'], 1, 0),
        ('<e:p lang="en">x</e:p>', ['"x"'], 1, 0),
        (f"<e:p>x{NODE}</e:p>", ["<urn:o>"], 1, 0),
        (f'<e:p e:a="1">{NODE}</e:p>', ["<urn:o>"], 1, 0),
        (f"<e:p>{NODE}{NODE.replace(':o', ':q')}</e:p>", ["<urn:o>", "<urn:q>"], 0, 1),
        ("<p><e:C/></p>", [], 1, 0),
        ("<x:p>1</x:p>", [], 1, 0),
        ("stray<e:p>1</e:p>", ['"1"'], 1, 0),
    ],
)
def test_what_is_invalid_is_refused_or_reported(element, kept, skipped, mended):
    text = about(f"{element}\n<e:p>rest</e:p>")
    with pytest.raises(SyntaxError, match="line 4") as raised:
        loaded(text)
    assert raised.value.lineno == 4 and isinstance(raised.value, rdfreach.LoadError)
    store, report = loaded(text, lenient=True)
    assert sorted(str(quad.object) for quad in store) == sorted([*kept, '"rest"'])
    assert (report.skipped, report.mended) == (skipped, mended)
    assert [problem.line for problem in report.problems] == [4]


def test_an_entity_of_an_unread_dtd_is_not_dropped():
    text = about('<e:p rdf:resource="urn:&far;x"/>').replace(f"[{ENTITIES}]", 'SYSTEM "a.dtd"')
    with pytest.raises(SyntaxError, match=r"line 4.*undefined entity"):
        loaded(text, lenient=True)


def test_a_fault_late_in_a_large_document_keeps_its_line_and_loads_nothing():
    store, text = rdfreach.Store(), about(f"<e:p>{'x' * 100}</e:p>\n" * 15_000 + "<p/>")
    with pytest.raises(SyntaxError, match=r"^<input>, line 15004, column 1: The element p"):
        store.load(text.encode())
    assert not store


def test_deep_nesting():
    body = "<e:C><e:p>" * 5000 + "x" + "</e:p></e:C>" * 5000
    assert len(loaded(document(body))[0]) == 10_000


def test_the_w3c_suites(outside_data):
    tests = """PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
        SELECT ?action ?result { ?m mf:entries/rdf:rest*/rdf:first ?test . ?test mf:action ?action
        OPTIONAL { ?test mf:result ?result } }"""
    failed, count = [], 0
    for manifest in outside_data.glob("w3c-rdf/rdf1[12]/rdf-xml/**/manifest.ttl"):
        listing, root = rdfreach.Store(), outside_data / "w3c-rdf"
        site = "https://w3c.github.io/rdf-tests/rdf/"
        listing.load(manifest, base_iri=f"{site}{manifest.relative_to(root)}")
        for action, result in listing.query(tests):
            store, count = rdfreach.Store(), count + 1
            try:
                store.load(root / action.value.removeprefix(site), base_iri=action.value)
                found = canonical(store)
            except SyntaxError:
                found = None
            expected = None
            if result is not None:
                expected = ox.Store()
                expected.load(path=root / result.value.removeprefix(site))
                expected = canonical(expected)
            if found != expected:
                failed.append(action.value.removeprefix(site))
    assert count > 150 and not failed
