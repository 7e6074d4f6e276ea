import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.syntax import tree as t
from rdfreach.syntax.parser import parse_path, parse_pattern, parse_query, parse_term
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.terms import from_oxigraph, to_oxigraph
from rdfreach.vocabulary import XSD


def tuples(items, least=0):
    return st.lists(items, min_size=least, max_size=3).map(tuple)


def some(*values):
    return st.sampled_from(values)


variables = some("a", "path", "1", "é").map(t.Var)
iris = some("urn:x:a", "urn:x:", "urn:x:a.b.c", "urn:x:a.", "http://h/(a)'#b").map(t.Iri)
literals = st.one_of(
    st.builds(t.Literal, st.text() | st.text("\"'\\u0041\n")),
    st.builds(t.Literal, st.just("a"), st.none(), some("en", "en-gb--rtl")),
    st.builds(
        t.Literal,
        some("1", "+1", "-1", "1.", "1.0", "1e1", "true", "TRUE", "1\n", ""),
        some("integer", "decimal", "double", "boolean").map(XSD.__add__),
    ),
)
ground = st.recursive(
    iris | literals, lambda inner: st.builds(t.TripleTerm, iris, iris, inner), max_leaves=2
)
terms = variables | ground
counts = some((0, None), (1, None), (0, 1), (0, 0), (2, 2), (2, None), (0, 3))
paths = st.recursive(
    iris | st.builds(t.Negated, tuples(iris), tuples(iris)),
    lambda inner: st.one_of(
        inner.map(t.Inverse),
        tuples(inner, 2).map(t.Sequence),
        tuples(inner, 2).map(t.Alternative),
        st.builds(lambda path, count: t.Repeat(path, *count), inner, counts),
    ),
    max_leaves=8,
)
expressions = st.recursive(
    terms,
    lambda inner: st.one_of(
        st.builds(t.Operation, some("||", "&&", "+", "-", "*", "/"), tuples(inner, 2)),
        st.builds(t.Operation, some("=", "!=", "<", "<=", ">", ">="), st.tuples(inner, inner)),
        st.builds(t.Operation, some("!", "+", "-"), st.tuples(inner)),
        st.builds(t.Operation, some("IN", "NOT IN"), tuples(inner, 1)),
        st.builds(t.Call, iris | some("CONCAT", "COALESCE"), tuples(inner)),
    ),
    max_leaves=10,
)


def groups_around(inner):
    def output(name):
        return st.none() | st.just(t.Var(name))

    avoided = tuples(st.builds(t.VertexPattern, variables, inner, st.just(False)))
    shared = {"avoid": avoided, "top": some(None, 2), "length": output("n"), "id": output("id")}
    modifiers = st.builds(
        t.Modifiers,
        tuples(expressions | st.builds(t.Bind, expressions, variables)),
        tuples(expressions),
        tuples(st.builds(t.Ordering, expressions, st.booleans())),
        some(None, 0, 5),
        some(0, 5),
    )
    elements = st.one_of(
        inner,
        *(inner.map(kind) for kind in (t.Optional, t.Minus, t.Lateral)),
        tuples(inner, 2).map(t.Union),
        st.builds(t.Graph, variables | iris, inner),
        st.builds(t.Service, variables | iris, inner, st.booleans()),
        st.builds(t.Exists, inner, st.booleans()).map(t.Filter),
        st.builds(t.Bind, expressions, variables),
        st.builds(t.Values, st.tuples(variables), tuples(st.tuples(st.none() | ground))),
        st.builds(t.PathClause, terms, paths, terms, via=avoided, within=some(None, 0), **shared),
        st.builds(t.ConnectClause, tuples(terms, 1), through_values=st.booleans(), **shared),
    )
    select = st.builds(t.Select, st.none() | tuples(variables, 1), inner, modifiers)
    return (tuples(elements) | st.tuples(select)).map(t.Group)


triples = st.builds(t.Triple, terms | st.just(t.Blank("b.1")), variables | paths, terms)
groups = st.recursive(tuples(triples).map(t.Group), groups_around, max_leaves=4)


@given(groups)
def test_patterns_round_trip(group):
    query = t.Query(t.Ask(group))
    assert parse_query(to_text(query), {}) == query
    assert parse_query(to_text(query, {"": "urn:x:", "xsd": XSD}, indent=True), {}) == query


@given(paths)
def test_paths_round_trip(path):
    assert parse_path(to_text(path), {}) == path


@given(expressions)
def test_expressions_round_trip(expression):
    assert parse_pattern(to_text(t.Filter(expression)), {}).elements == (t.Filter(expression),)


@given(ground)
def test_terms_convert_to_what_oxigraph_reads_in_their_text(term):
    converted = to_oxigraph(term)
    assert from_oxigraph(converted) == term == parse_term(to_text(term), {})
    (quad,) = ox.parse(f"<urn:s> <urn:p> {to_text(term)} .", ox.RdfFormat.TURTLE)
    assert quad.object == converted


def test_blank_nodes_convert_and_other_things_do_not():
    assert from_oxigraph(to_oxigraph(t.Blank("b"))) == t.Blank("b")
    iri = t.Iri("urn:a")
    for term in (t.Var("x"), t.Iri("no iri"), t.TripleTerm(t.Literal("a"), iri, iri)):
        with pytest.raises(ArgumentError):
            to_oxigraph(term)


@pytest.mark.parametrize(
    "term", [t.Var("a }"), t.Var(""), t.Blank("a ."), t.Literal("a", None, "en }")]
)
def test_a_bad_name_is_not_printed(term):
    with pytest.raises(ArgumentError):
        to_text(term)


def test_a_bad_iri_stays_one_token():
    with pytest.raises(QuerySyntaxError, match="not a valid IRI"):
        parse_pattern(f"?s ?p {to_text(t.Iri('urn:a>, <urn:b'))}", {})


def test_any_predicate_is_printed_so_that_oxigraph_reads_it():
    store = ox.Store()
    store.update("INSERT DATA { <urn:s> <urn:p> 1 }")
    assert store.query(f"ASK {{ <urn:s> {to_text(t.Negated(()))} 1 }}")


def test_verbatim_and_a_subquery_among_siblings():
    group = t.Group((t.Verbatim("VALUES ?x {1}"), t.Select(None, t.Group())))
    assert to_text(group) == "{ VALUES ?x {1} { SELECT * WHERE {} } }"


def test_the_readable_form():
    prefixes = {"": "urn:x:", "unused": "urn:y:"}
    query = parse_query("select ?s {?s a :C optional {?s :p+ 1}} limit 2", prefixes)
    assert to_text(query, prefixes, indent=True).split("\n") == [
        "PREFIX : <urn:x:>",
        "SELECT ?s WHERE {",
        "  ?s a :C .",
        "  OPTIONAL {",
        "    ?s :p+ 1 .",
        "  }",
        "}",
        "LIMIT 2",
    ]
