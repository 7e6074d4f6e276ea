"""Texts that differ only in their constants share a parse and a plan, and lose nothing by it."""

import re

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach.execution import queries
from rdfreach.syntax.lexer import Refusal
from rdfreach.syntax.parser import parse_query
from rdfreach.syntax.shapes import split, template_of
from tests import reference
from tests.graphs import EX, GRAPHS, iri, quads
from tests.queries import bag, groups, rows_of, store_of

PREFIXES = {"": EX, "e5": EX + "e5/", "urn": "urn:", "reach": "urn:rdfreach:", "en": EX + "en/"}


def tree_by_shape(text, base=None):
    outline, constants = split(text)
    template = template_of(outline, len(constants), tuple(PREFIXES.items()), base)
    try:
        return template and template.filled(
            [read(constant) for read, constant in zip(template.readers, constants, strict=True)]
        )
    except Refusal:
        return None


@pytest.mark.parametrize(
    ("text", "constants"),
    [
        ('SELECT * { :a <urn:p>/:q* \'x\' , "y"@en, "1"^^:t }', ["a", "urn:p", "q", "x", "y", "1"]),
        ("PREFIX x: <urn:x:> ASK FROM <urn:g> { x:a ?p x:b. } # :c", ["a", "b"]),
        ("ASK { ?s ?p ?o FILTER(?o > 5 && ?o<7 && ?o = 1.5 && :f(?o)) } LIMIT 3", ["5"]),
        (r"""ASK { :a.b :c\-d "it's", '''x''', "", "\n", :é, :aé }""", []),
        ("SELECT (GROUP_CONCAT(?o; SEPARATOR=',') AS ?all) { [] :p 1e5, ?o }", ["p"]),
    ],
)
def test_what_counts_as_a_constant(text, constants):
    assert split(text)[1] == constants
    assert tree_by_shape(text) == parse_query(text, PREFIXES)


fragments = st.sampled_from(
    [
        *(":a", "en:b", "e5:c", "<urn:d>", "<e>", "reach:noPredicate", "?x", "_:n", "a", "1", "5"),
        *("'s'", '"t"', "'", '"', "@en", "^^", ".", ";", "<", ">", "=", "&&", "!", "#", "\n", "-"),
        *("(", ")", "<<", ">>", "FILTER(?x", "\\", "%20", "é", " ", " ", " ", " "),
    ]
)


@settings(max_examples=10 * settings().max_examples)
@given(
    st.sampled_from(["?s ?p %s", "?s %s ?o", "FILTER(?x%s?y)", "FILTER(?x = %s)", "?s ?p (%s)"]),
    st.lists(fragments, max_size=4).map("".join),
    st.sampled_from([None, EX]),
)
def test_a_shape_reads_any_text_as_the_parser_does(frame, middle, base):
    text = f"ASK {{ {frame % middle} }}"
    if (tree := tree_by_shape(text, base)) is not None:
        assert tree == parse_query(text, PREFIXES, base)


def test_shapes_of_the_w3c_queries(outside_data):
    texts = [path.read_text("utf-8") for path in (outside_data / "w3c-sparql").rglob("*.rq")]
    trees = {text: tree for text in texts if (tree := tree_by_shape(text, EX)) is not None}
    assert len(trees) > 700
    for text, tree in trees.items():
        assert tree == parse_query(text, PREFIXES, EX), text


def renamed(part, names):
    if type(part) in (list, tuple):
        return type(part)(renamed(each, names) for each in part)
    if isinstance(part, reference.Clause):
        return type(part)(*(renamed(each, names) for each in part))
    return names.get(part, part) if isinstance(part, ox.NamedNode) else part


@settings(max_examples=max(1, settings().max_examples // 3))
@given(quads(GRAPHS[:1] * 3 + GRAPHS[1:], 18), groups(1), st.data())
def test_a_plan_that_is_used_again_is_the_one_that_planning_gives(data, group, draw):
    expected, store, fresh = reference.Data(data), store_of(data), store_of(data)
    for each in (store, fresh):
        each.query("ASK { ?a <urn:p>+ ?b }")
    for _ in range(4):
        names = {iri(name): iri(draw.draw(st.sampled_from("abcdez"))) for name in "abcde"}
        other = renamed(group, names)
        text = f"SELECT * {reference.group_text(other)}"
        rows = reference.evaluate(other, expected, expected.default)
        assert bag(rows_of(store.query(text))) == bag(rows), text
        fresh._core.state.shapes.clear()
        assert str(store.explain(text)) == str(fresh.explain(text))


@pytest.fixture
def people():
    store = rdfreach.Store()
    store.bind("", EX)
    triples = [f":p{n} :in :t{n} ; :age {n} ; :name 'n{n}' . :t{n} :in :land ." for n in range(50)]
    store.update(f"INSERT DATA {{ {' '.join(triples)} }}")
    store.query("ASK { ?a :in+ ?b }")
    return store


@pytest.fixture
def planned(people, monkeypatch):
    calls, plan = [], queries.plan_query
    monkeypatch.setattr(queries, "plan_query", lambda *given: calls.append(1) or plan(*given))
    return calls


def values(rows):
    return sorted(row[0].value.removeprefix(EX) for row in rows)


def test_a_shape_is_planned_again_only_for_another_size(people, planned):
    for n in range(10):
        assert values(people.query(f"SELECT ?x {{ :land ^:in/^:in? ?x . :p{n} :in ?x }}")) == [
            f"t{n}"
        ]
    assert len(planned) == 1
    assert values(people.query("SELECT ?x { :t3 ^:in/^:in? ?x . :p3 :in ?x }")) == []
    assert len(planned) == 2


def test_constants_of_filters_values_and_bindings_are_parameters(people, planned):
    for n in range(1, 5):
        text = f"""SELECT ?p {{ VALUES ?t {{ :t{n} :t0 }} ?p :in+ ?t ; :age ?age
            FILTER(?age > {n - 1} && EXISTS {{ ?p :name 'n{n}' }}) }}"""
        assert values(people.query(text)) == [f"p{n}"]
        bound = people.query("SELECT ?x { ?p :in+ ?x }", bindings={"p": iri(f"p{n}")})
        assert values(bound) == ["land", f"t{n}"]
    assert len(planned) == 2


def test_predicates_and_aggregates_belong_to_the_plan(people):
    for name, value in (("age", "3"), ("name", "n3")):
        assert values(people.query(f"SELECT ?x {{ :t3 ^:in+/:{name} ?x }}")) == [value]
        bound = people.query("SELECT ?x { :t3 ^:in+ ?s . ?s ?p ?x }", bindings={"p": iri(name)})
        assert values(bound) == [value]
    text = "SELECT (SUM(IF(?a > %d, 1, 0)) - SUM(IF(?a >\t7, 1, 0)) AS ?n) { ?p :age ?a }"
    assert [values(people.query(text % n)) for n in (7, 5)] == [["0"], ["2"]]


def test_a_bad_constant_in_a_known_shape_is_located(people):
    people.query("ASK { <urn:a> :in+ ?x }")
    with pytest.raises(rdfreach.QuerySyntaxError, match=re.escape("<a> is a relative")) as error:
        people.query("ASK { <a> :in+ ?x }")
    assert error.value.offset == 7
