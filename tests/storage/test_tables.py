"""Tables as edges with records and as things, and the arguments of `load_table`."""

import csv
import io
from collections import Counter
from urllib.parse import quote

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach import ArgumentError, LoadError
from tests.storage.tables import (
    BASE,
    CLEAN,
    EDGE,
    HEADER,
    ROWS,
    loaded,
    records,
)


def test_a_row_is_a_triple_and_a_record():
    first = {
        ("amount", ("1200.5", "decimal")),
        ("day", ("2024-03-13", "date")),
        ("note", ("é", "string")),
    }
    last = {("amount", ("3", "decimal")), ("day", ("2024-01-02", "date"))}
    assert records(loaded(CLEAN)) == {
        ("007", "sent", "7", frozenset(first)): 2,
        ("7", "sent", "a%20b", frozenset(last)): 1,
    }


@pytest.mark.parametrize("memory_limit", [None, "256MB"])
def test_loading_again_adds_only_new_rows(tmp_path, memory_limit):
    with rdfreach.Store(tmp_path / "s", memory_limit=memory_limit) as store:
        store.load_table(CLEAN.encode(), **EDGE)
        store.load_table((HEADER + "".join(reversed(ROWS.splitlines(True)))).encode(), **EDGE)
        assert set(store) == loaded(CLEAN)
        store.load_table((CLEAN + ROWS).encode(), **EDGE)
        assert sorted(records(set(store)).values()) == [2, 4]
        assert len(store.path("007", "a b")) == 2


WORDS = st.text("ab7 é,;\"'\\\n<>%#|{}/\x01", max_size=4).map(lambda text: f"x{text}y")


@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(WORDS, WORDS, WORDS, st.none() | WORDS, st.integers(-2, 2)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(",;\t|"),
    st.integers(1, 2),
)
def test_against_a_plain_reading(rows, delimiter, copies):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [("s", "p", "o", "it's {}", "n"), *rows * copies]
    )
    expected = Counter()
    for *ends, word, number in rows * copies:
        properties = {("n", (str(number), "integer"))}
        properties |= {("it%27s%20%7B%7D", (word, "string"))} if word else set()
        expected[*(quote(end, safe="") for end in ends), frozenset(properties)] += 1
    assert records(loaded(text.getvalue(), source="s", target="o", relation_column="p")) == expected


def test_exports_that_differ_in_case_share_their_properties():
    store, edge = rdfreach.Store(), {"source": "From", "target": "To", "relation": ":note"}
    assert "Amount" in store.load_table((HEADER.title() + ROWS).encode(), **edge).types
    before = set(store)
    report = store.load_table((HEADER.upper() + ROWS).encode(), **edge)
    assert set(store) == before and "Column 'DAY' gives the property 'Day'." in report.notes
    assert list(report.types) == ["Amount", "Day", "Note"]


@pytest.mark.parametrize("relation", ["knows", "n", "rdf:reifies"])
@pytest.mark.parametrize("before", ["", "<urn:a> <http://example.org/knows> <urn:b> ."])
def test_the_snapshot_holds_just_what_was_stored(relation, before):
    rows = "s,p,o,n\n" + "a,knows,é,1\n" * 2 + f"a,knows,é,2\nhttp://e/é,{relation},a,\n"
    store = rdfreach.Store()
    store.load(before.encode(), "nt")
    store.load_table(rows.encode(), source="s", target="o", relation_column="p")
    quads = set(store)
    assert len(store) == len(quads)
    for quad in quads:
        assert store.path(quad.subject, quad.object, [quad.predicate]) is not None


def test_things_and_their_ids():
    store = rdfreach.Store()
    store.bind("", "urn:x:")
    table = "key,who,rdf:type\n007,Ann,:Person\nwd:Q1,1,\nhttp://e/a b,B,\nGO:1,C,\n"
    options = {"types": {"rdf:type": "id"}, "prefixes": {"wd": "http://w/"}, "graph": ":g"}
    store.load_table(table.encode(), id="key", name="who", **options)
    expected = """PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
        <urn:x:g> { <urn:x:007> rdfs:label "Ann" ; a <urn:x:Person> . <http://w/Q1> rdfs:label "1" .
        <http://e/a%20b> rdfs:label "B" . <urn:x:GO%3A1> rdfs:label "C" }"""
    assert set(store) == set(ox.parse(expected, ox.RdfFormat.TRIG))


def test_a_thing_is_named_by_its_id():
    ids = ["007", "7", "a b", "Zürich", "x/y", "GO:1", "50%", "a@b.org", "#1", "1.5"]
    store = rdfreach.Store()
    store.load_table(("from,to\n" + "".join(f"hub,{each}\n" for each in ids)).encode(), **EDGE)
    assert [store.term(each).value for each in ids] == [BASE + quote(each, safe="") for each in ids]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (
            CLEAN,
            {"lenient": False},
            r"amount +1200.5\n(.|\n)*source='from', target='to', relation=",
        ),
        (CLEAN, EDGE | {"source": "form"}, "no column 'form'. Did you mean 'from'"),
        (CLEAN, EDGE | {"types": {"cost": "text"}}, "no column 'cost'"),
        ("1,1,5\n1,3,4\n1,2,3\n", EDGE, r"columns=\['source', 'target', 'column3'\]"),
        (CLEAN, EDGE | {"id": "from"}, "not both"),
        (CLEAN, EDGE | {"types": {"day": "when"}}, "The types: text"),
        (CLEAN, EDGE | {"base_iri": "nowhere"}, "not an absolute IRI"),
        (CLEAN, EDGE | {"relation": "ex:sent"}, "prefix 'ex' is not known"),
        ([{"from": 1}], EDGE, "Cannot load this list"),
    ],
)
def test_wrong_arguments(table, options, message):
    with pytest.raises(ArgumentError, match=message):
        loaded(table, **options)


def test_load_points_to_load_table():
    with pytest.raises(LoadError, match=r"a table\. load_table"):
        rdfreach.Store().load(CLEAN.encode())


def test_a_large_table_reports_progress_and_can_be_abandoned(tmp_path):
    table = ("from,to,n\n" + "".join(f"{n},{n + 1},{n}\n" for n in range(20_000))).encode()

    def give_up(done, total):
        if done > 15_000:
            raise KeyboardInterrupt

    with rdfreach.Store(tmp_path / "s") as store:
        with pytest.raises(KeyboardInterrupt):
            store.load_table(table, **EDGE, progress=give_up)
        assert len(store) == 0
        calls = []
        store.load_table(table, **EDGE, progress=lambda *call: calls.append(call))
        assert (len(store), calls[0], calls[-1]) == (60_000, (0, None), (20_000, 20_000))
