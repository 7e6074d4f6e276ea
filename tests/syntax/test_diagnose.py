import pyoxigraph as ox
import pytest

from rdfreach.syntax.diagnose import locate_error

PREFIXES = {"": "urn:x:"}


def assert_located(marked, message, update, error):
    text, before = marked.replace("§", ""), marked.partition("§")[0].split("\n")
    located = locate_error(text, PREFIXES, None, update, error)
    assert message in located.msg
    assert (located.lineno, located.offset) == (len(before), len(before[-1]) + 1)
    assert located.text in text.split("\n")


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("SELECT * { ?x :p 1\n BIND(1 AS §?x) }", "BIND cannot set ?x"),
        ("SELECT * { ?x :p 1 LATERAL { BIND(1 AS §?x) } }", "LATERAL cannot set ?x"),
        ("SELECT (1 AS §?x) { ?x :p 1 }", "AS cannot set ?x"),
        ("SELECT ?x §?x {}", "selected twice"),
        ("SELECT ?x §?y { ?x :p ?y } GROUP BY ?x", "?y is not grouped"),
        ("SELECT (:f(?x) AS ?a) (§?y + SUM(?x) AS ?b) { ?x :p ?y }", "?y is not grouped"),
        ("SELECT (:f(§?y) AS ?a) { ?x :p ?y } GROUP BY ?x", "?y is not grouped"),
        ("SELECT (SUM(?x) AS ?a) (§?a + 1 AS ?b) {}", "in the SELECT that sets it"),
        ("SELECT §?y { ?x :p 1 } GROUP BY (?x AS ?y)", "cannot rename"),
        ("§SELECT * { ?x :p 1 } GROUP BY ?x", "SELECT *"),
        ("ASK { FILTER(§COUNT(*) > 1) }", "an aggregate belongs"),
        ("SELECT (§:f(DISTINCT ?x) AS ?y) {}", "custom aggregate"),
        ("ASK { _:b :p 1 OPTIONAL { §_:b :p 2 } }", "_:b cannot be shared"),
        ("ASK { _:b :p 1 {} §_:b :p 2 }", "_:b cannot be shared"),
        ("INSERT DATA { _:b :p 1 }; INSERT DATA { §_:b :p 2 }", "INSERT DATA operations"),
        ("INSERT { _:b :p 1 } WHERE { _:b :p ?x BIND(1 AS §?x) }", "BIND cannot set"),
        ("ASK { ?x §ex:p 1 }", "not declared"),
        ("ASK { ?x :p §:J.R.R }", "only one dot"),
        ("ASK { ?x :p §TRUE }", "lower case"),
        ("ASK { FILTER(CONCAT§ (1)) }", "no space"),
        ("INSERT DATA {}; §PREFIX a: <urn:a> INSERT DATA {}", "before the first"),
        ("ASK {\n ?é :p §<<( () :p 1 )>> }", "write rdf:nil"),
    ],
)
def test_errors_in_text_sent_unchanged(marked, message):
    update, store = marked.startswith("INSERT"), ox.Store()
    with pytest.raises(SyntaxError) as caught:
        (store.update if update else store.query)(marked.replace("§", ""), prefixes=PREFIXES)
    if message == "cannot read":  # Oxigraph's own place is a few characters late.
        located = locate_error(marked.replace("§", ""), PREFIXES, None, update, caught.value)
        assert (located.lineno, message in located.msg) == (2, True)
    else:
        assert_located(marked, message, update, caught.value)


@pytest.mark.parametrize(
    "marked",
    [
        "SELECT * { PATH :a :p{2} ?b LENGTH ?n\n BIND(1 AS §?n) }",
        "SELECT * { PATH :a :p ?b VIA ?m { ?m :p ?n BIND(1 AS §?n) } }",
        "SELECT * { PATH :a :p ?b VIA ?m {} BIND(1 AS ?m) BIND(2 AS §?m) }",
    ],
)
def test_the_place_in_rewritten_text_is_ignored(marked):
    assert_located(marked, "BIND cannot set", False, SyntaxError("error at 9:99: expected x"))


def test_a_sound_text_is_not_blamed():
    error = SyntaxError("error at 9:99: expected x")
    for text in ("ASK { ?s ?p ?o }", "ASK { PATH :a :p :b }"):
        located = locate_error(text, PREFIXES, None, False, error)
        assert located.lineno is None
        assert "9:99" not in str(located)
