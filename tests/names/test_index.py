from dataclasses import replace

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.errors import UnknownTermError
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.changes import fold, with_changes
from rdfreach.graph.labels import DEFAULT_SCOPE
from rdfreach.names import index as names
from rdfreach.names.index import name_index
from rdfreach.names.resolver import Position, Resolver
from rdfreach.vocabulary import RDFS
from tests.connect.reference import context_of, parsed
from tests.graphs import EX, iri

LABEL = ox.NamedNode(RDFS + "label")
DATA = """
    :q1 rdfs:label "Björk Guðmundsdóttir"@is, "Björk"@en-GB ; :birthPlace :Reykjav%C3%ADk .
    :q2 skos:prefLabel "Paul McCartney" ; skos:altLabel "Macca" ; :email "paul@example.org" .
    :q3 <http://xmlns.com/foaf/0.1/name> "Paul" ; :age 42 .
    :q4 :name "Łódź" . :q5 rdfs:label "C++" . :q6 rdfs:label "C" . :q7 rdfs:label "!!!" .
    :q8 rdfs:label "black bird" . :q9 rdfs:label "Blackbird" . :q10 rdfs:label "東京" .
    :q11 rdfs:label 'say "hi"\\nthere' .
    :bmw_m43 a :AutomobileEngine . :XMLParser a :AutomobileEngine .
    :g { :q12 rdfs:label "Elsewhere" }
"""


def local(snapshot, numbers):
    return [snapshot.dictionary.term(number).value.removeprefix(EX) for number in numbers]


def resolver(snapshot, catalog=None, scope=None):
    return Resolver(snapshot, catalog or IndexCatalog(), {}, scope)


def match(resolver, text):
    try:
        return resolver.candidates(text).terms
    except UnknownTermError:
        return []


@pytest.fixture(scope="module")
def snapshot():
    return context_of(DATA).snapshot


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("BJORK", ["q1"]),
        ("reykjavik", ["Reykjav%C3%ADk"]),
        ("birth place", ["birthPlace"]),
        ("Paul", ["q3"]),
        ("mccartney", ["q2"]),
        ("mccartney, paul", ["q2"]),
        ("macca", ["q2"]),
        ("lodz", ["q4"]),
        ("c++", ["q5"]),
        ("c", ["q6"]),
        ("!!!", ["q7"]),
        ("???", []),
        ("Black-Bird", ["q8"]),
        ("blackbird", ["q9"]),
        ("東京", ["q10"]),
        ("say hi there", ["q11"]),
        ("BMW M43", ["bmw_m43"]),
        ("engine", ["AutomobileEngine"]),
        ("auto eng", ["AutomobileEngine"]),
        ("parser", ["XMLParser"]),
        ("paul@example.org", ["paul@example.org"]),
        ("42", ["42"]),
        ("example", []),
        ("", []),
    ],
)
def test_match(snapshot, text, expected):
    assert local(snapshot, match(resolver(snapshot), text)) == expected


def test_names_outside_the_scope_are_not_found(snapshot):
    assert local(snapshot, match(resolver(snapshot), "elsewhere")) == ["q12"]
    scoped = resolver(snapshot, scope=DEFAULT_SCOPE)
    assert match(scoped, "elsewhere") == match(scoped, "q12") == []


def test_complete_puts_exact_names_first_and_then_beginnings(snapshot):
    index = resolver(snapshot)
    assert local(snapshot, index.complete("paul", 5)) == ["q3", "q2"]
    assert local(snapshot, index.complete("bi", 5)) == ["birthPlace", "q8"]
    assert local(snapshot, index.complete("b", 5, Position.PREDICATE)) == ["birthPlace"]
    assert len(index.complete("q", 4)) == 4


@pytest.mark.parametrize(
    ("text", "expected"),
    [("birthPlcae", ["birthPlace"]), ("McCartny", ["q2"]), ("zzzzzz", []), ("", [])],
)
def test_suggest(snapshot, text, expected):
    assert local(snapshot, resolver(snapshot).suggest(text)[:1]) == expected


def test_an_empty_store_has_no_names():
    index = resolver(context_of("").snapshot)
    assert match(index, "a") == index.complete("a", 3) == index.suggest("a") == []


words = st.sampled_from(["red", "green", "blue"])
labels = st.builds(
    lambda s, word: ox.Quad(iri(s), LABEL, ox.Literal(word)), st.sampled_from("xyz"), words
)


@given(st.lists(labels, max_size=4), st.lists(st.tuples(labels, st.booleans(), st.booleans())))
def test_writes_never_leave_it_stale(first, changes):
    present, catalog = set(first), IndexCatalog()
    snapshot = context_of([*first, *parsed(':other :colour "green" .')]).snapshot
    for quad, is_added, is_folded in changes[:6]:
        name_index(snapshot, catalog)
        snapshot = with_changes(snapshot, {quad: is_added})
        snapshot = fold(snapshot) if is_folded else snapshot
        (present.add if is_added else present.discard)(quad)
        index = resolver(snapshot, catalog)
        for word in ("red", "green", "blue"):
            named = {q.subject.value[-1] for q in present if q.object.value == word}
            assert set(local(snapshot, match(index, word))) == (named or {word} & {"green"})
        for name in "xyz":
            assert bool(match(index, name)) == any(q.subject == iri(name) for q in present)
        assert bool(match(index, "label")) == bool(present)


def test_the_table_is_read_back_and_only_new_terms_are_indexed(snapshot, tmp_path, monkeypatch):
    name_index(snapshot, IndexCatalog(tmp_path))
    spans, build_table = [], names.build_table

    def spying(dictionary, first, end, deadline):
        spans.append(end - first)
        return build_table(dictionary, first, end, deadline)

    monkeypatch.setattr(names, "build_table", spying)
    later = with_changes(snapshot, {ox.Quad(iri("q1"), LABEL, ox.Literal("Sugarcube")): True})
    assert local(later, match(resolver(later, IndexCatalog(tmp_path)), "sugarcube")) == ["q1"]
    assert spans == [1]

    other = context_of(':other rdfs:label "Björk" .').snapshot
    other = replace(other, version=snapshot.version)
    assert local(other, match(resolver(other, IndexCatalog(tmp_path)), "bjork")) == ["other"]
