"""What the page is told, without a browser or a server."""

from collections import defaultdict

import pytest

import rdfreach
from rdfreach.server.explorer import answer
from tests.server.servers import FRAUD


@pytest.fixture(scope="module")
def store():
    with rdfreach.Store() as opened:
        opened.load(FRAUD)
        yield opened


@pytest.mark.parametrize(
    ("question", "form"),
    [
        ("path", {"from": "Carol Voss", "to": ":pete", "predicates": ["paid", ":wired"]}),
        ("path", {"from": ":carol", "to": ":pete", "via": "?x :marriedTo :amy # her husband"}),
        ("path", {"from": ":pete", "to": ":carol", "either": True, "avoid": "Harbour Bank"}),
        ("connect", {"keywords": ["Carol", ":amy", ":owns"]}),
        ("connect", {"keywords": [":carol", ":rosa"], "predicates": [":wired"], "values": True}),
        ("connect", {"keywords": [":carol", ":pete"], "avoid": "?x a :Bank"}),
    ],
)
def test_the_sparql_shown_gives_the_answers_drawn(store, question, form):
    found = answer(store, question, form)
    by_id = defaultdict(set)
    for row in store.query(found["sparql"]):
        by_id[row[0]].add(tuple(str(row[name]) for name in "spo"))
    drawn = [{tuple(c["title"] for c in row) for row in each["rows"]} for each in found["answers"]]
    assert drawn
    assert all(triples in by_id.values() for triples in drawn)
    assert len(drawn) + found.get("circling", 0) == len(by_id)


@pytest.mark.parametrize(
    ("form", "hint"),
    [
        ({"to": ":rosa", "predicates": [":wired"], "avoid": ":harbourBank"}, "avoid"),
        ({"to": ":rosa", "via": ":dan"}, "via"),
        ({"to": ":pete", "predicates": [":paid"]}, "predicates"),
        ({"from": ":pete", "to": ":carol"}, "either"),
    ],
)
def test_no_path_comes_with_what_would_give_one(store, form, hint):
    found = answer(store, "path", {"from": ":carol", **form})
    assert (found["answers"], found["hint"]) == ([], hint)


def test_no_connection_comes_with_what_would_give_one(store):
    found = answer(store, "connect", {"keywords": [":carol", ":amy"], "predicates": [":paid"]})
    assert (found["answers"], found["hint"]) == ([], "filters")


def test_every_example_has_an_answer(store):
    examples = answer(store, "overview", {"title": ""})["examples"]
    assert all(examples.values())
    for question, listed in examples.items():
        for example in listed:
            found = answer(store, question, example["form"])
            assert found.get("answers") or found["rows"][0][0], example


def test_an_empty_store_has_an_overview():
    with rdfreach.Store() as empty:
        assert answer(empty, "overview", {"title": ""})["examples"]["path"] == []
        assert answer(empty, "complete", {"text": "a"}) == {"choices": []}


@pytest.mark.parametrize(
    ("form", "first"),
    [
        ({"text": "lindq"}, ":pete"),
        ({"text": ":harb"}, ":harbourBank"),
        ({"text": "http://example.org/case/dan"}, ":dan"),
        ({"text": "Carl Voss"}, ":carol"),
        ({"text": "w", "predicates": True}, ":wired"),
    ],
)
def test_completion(store, form, first):
    assert answer(store, "complete", form)["choices"][0]["value"] == first


def test_rows_are_drawn_only_if_they_are_edges(store):
    def graph(text):
        return answer(store, "query", {"query": text})["graph"]

    assert graph(FRAUD.with_suffix(".rq").read_text())["edges"] == 4
    assert graph("SELECT ?o ?p ?s { ?s ?p ?o FILTER(?p = :paid) }")["edges"] == 2
    assert graph("SELECT * { ?a :paid ?b . ?b :wired ?c }") is None


@pytest.mark.parametrize("form", [{"from": 3}, {"from": ":carol", "to": ":pete", "predicates": 1}])
def test_a_malformed_form_is_refused(store, form):
    with pytest.raises(rdfreach.ArgumentError, match="must be a"):
        answer(store, "path", form)
