"""What the page is told, without a browser or a server."""

from collections import defaultdict

import pytest

import rdfreach
from rdfreach.api.internals import use_views
from rdfreach.server.explorer import answer
from rdfreach.server.explorer.overview import EXTENSIONS
from rdfreach.syntax.tables import load_tables
from tests.server.servers import FRAUD

BUILDING, ROUTES = FRAUD.with_name("building.ttl"), FRAUD.with_name("routes.ttl")
SENT = {"from": ":carol", "predicates": [":sent"]}


@pytest.fixture(scope="module")
def store():
    with rdfreach.Store() as opened:
        opened.load(FRAUD)
        transfers = FRAUD.with_name("transfers.csv")
        opened.load_table(transfers, source="from", target="to", relation=":sent")
        yield opened


def store_with(data):
    made = rdfreach.Store()
    made.bind("", "http://example.org/")
    made.update(f"INSERT DATA {{ {data} }}")
    return made


@pytest.mark.parametrize(
    ("question", "form"),
    [
        ("path", {"from": "Carol Voss", "to": ":pete", "predicates": ["paid", ":wired"]}),
        ("path", {"from": ":carol", "to": ":pete", "via": "?x :marriedTo :amy # her husband"}),
        ("path", {"from": ":pete", "to": ":carol", "either": True, "avoid": "Harbour Bank"}),
        ("path", {"from": ":carol", "to": ":pete", "via": [":lena", ":northgate"], "within": "5"}),
        ("path", SENT | {"to": ":pete", "cheapest": "amount", "acyclic": True}),
        ("path", SENT | {"to": ":pete", "ordered": ":date", "strict": True, "earliest": True}),
        ("path", SENT | {"to": ":dan", "where": [":amount > 23000", ":date <= 2024-03-06"]}),
        ("connect", {"keywords": ["Carol", ":amy", ":owns"]}),
        ("connect", {"keywords": [":carol", ":rosa"], "predicates": [":wired"], "values": True}),
        ("connect", {"keywords": [":carol", ":pete"], "avoid": ["?x a :Bank", ":dan"]}),
    ],
)
def test_the_sparql_shown_gives_the_answers_drawn(store, question, form):
    found = answer(store, question, form)
    by_id = defaultdict(set)
    for row in store.query(found["sparql"]):
        by_id[row[0]].add(tuple(str(row[name]) for name in "spo"))
    answers = found["answers"]
    drawn = [{tuple(cell["title"] for cell in row[:3]) for row in each["rows"]} for each in answers]
    assert drawn
    assert all(triples in by_id.values() for triples in drawn)
    unseen = found.get("circling", 0) + sum(each.get("parallel", 0) for each in answers)
    assert len(drawn) + unseen == len(by_id)


@pytest.mark.parametrize(
    ("form", "things"),
    [
        ({"from": ":dan", "within": "1"}, ":Person :amy :lena :northgate"),
        ({"to": ":pete", "predicates": [":wired"]}, ":carol :harbourBank :northgate"),
        (SENT | {"ordered": ":date"}, ":bluefin :dan :northgate :pete"),
        (SENT | {"cheapest": ":amount", "where": [":amount >= 24000"]}, ":bluefin :dan"),
    ],
)
def test_one_end_alone_gives_the_things_in_reach(store, form, things):
    found = answer(store, "path", form)
    cells = [row[0] for row in found["answers"][0]["rows"]]
    assert sorted(cell["id"] for cell in cells) == things.split()
    assert {str(row[0]) for row in store.query(found["sparql"])} == {x["title"] for x in cells}


def test_a_reach_says_when_it_is_cut_short(store):
    found = [answer(store, "path", SENT | {"limit": limit}) for limit in (5, 6)]
    assert [(len(x["answers"][0]["rows"]), x["more"]) for x in found] == [(5, True), (6, False)]


@pytest.mark.parametrize(
    ("question", "form", "kind"),
    [
        ("path", {"to": ":rosa", "predicates": [":wired"], "avoid": ":harbourBank"}, "avoid"),
        ("path", {"to": ":pete", "predicates": [":wired"], "via": ":dan"}, "via"),
        ("path", {"to": ":pete", "predicates": [":paid"]}, "labels"),
        ("path", {"to": ":pete", "within": "1"}, "within"),
        ("path", SENT | {"to": ":rosa", "ordered": ":date"}, "ordered"),
        ("path", SENT | {"to": ":pete", "where": [":amount > 30000"]}, "each_edge"),
        ("path", {"from": ":pete", "to": ":carol", "predicates": [":wired"]}, "direction"),
        ("path", {"from": ":pete", "to": ":rosa", "predicates": [":wired"], "avoid": ":dan",
                  "within": "2"}, "either"),
        ("path", {"from": ":Person"}, "direction"),
        ("path", {"predicates": [":owns"]}, "labels"),
        ("cycles", {"predicates": [":sent"], "least": "6"}, "least"),
        ("cycles", {"predicates": [":sent"], "avoid": ":dan"}, "avoid"),
        ("connect", {"keywords": [":carol", ":amy"], "predicates": [":paid"]}, "filters"),
    ],
)  # fmt: skip
def test_a_no_comes_with_a_change_that_gives_an_answer(store, question, form, kind):
    form = {"from": ":carol", **form}
    found = answer(store, question, form)
    assert (found["answers"], found["obstacle"]["kind"]) == ([], kind)
    assert answer(store, question, form | found["obstacle"]["changes"])["answers"]


def test_a_thing_with_only_values_reaches_nothing():
    with store_with(':a rdfs:label "A"') as alone:
        found = answer(alone, "path", {"from": ":a"})
    assert (found["answers"], found["obstacle"]["offer"]) == ([], None)


@pytest.mark.parametrize(
    ("condition", "things"),
    [
        (":n >= 2.5", ":c"),
        (":at <= 2024-03-01", ":b"),
        (":at > 2024-03-01 12:00", ":b :c"),
        (":at > 2024-03-01T23:30", ":c"),
        (':memo = x") } #', ":b"),
        (":memo contains RENT", ":c"),
        (":by != Ann", ":c"),
    ],
)
def test_conditions_on_edges(condition, things):
    data = r""":ann rdfs:label "Ann" . :a :p
      :b {| :n 2 ; :at "2024-03-01T23:00:00Z"^^xsd:dateTime ; :memo "x\") } #" ; :by :ann |},
      :c {| :n 3 ; :at "2024-03-02T01:00:00Z"^^xsd:dateTime ; :memo "Rent"@en ; :by :bo |}"""
    with store_with(data) as made:
        (found,) = answer(made, "path", {"from": ":a", "where": [condition]})["answers"]
    assert sorted(row[0]["id"] for row in found["rows"]) == things.split()


@pytest.mark.parametrize(
    ("condition", "complaint"),
    [
        (":amount > 1) || true || (1", "not a number"),
        (":amount > 1,000", "not a number such as 23000"),
        (":date > 2024-13-45", "not a time such as 2024-03-11"),
        (":date > 4.3.2024", "not a time"),
        (":paid > 1", "No edge has a record with :paid"),
        (":amount", "a property, a comparison and a value"),
    ],
)
def test_a_bad_condition_is_an_error_and_not_a_no(store, condition, complaint):
    with pytest.raises(rdfreach.ArgumentError, match=complaint):
        answer(store, "path", SENT | {"where": [condition]})


def test_the_keys_offered_are_those_of_the_records(store):
    keys = answer(store, "keys", {})["keys"]
    assert [(key["value"], key["kind"]) for key in keys] == [
        (":amount", "number"),
        (":date", "time"),
    ]


def test_an_edge_has_all_its_records(store):
    found = answer(store, "edge", {"from": ":bluefin", "predicate": ":sent", "to": ":dan"})
    amounts = {record["properties"][0]["cell"]["text"] for record in found["records"]}
    assert (found["count"], amounts) == (2, {"24000", "22500"})


def test_a_view_that_fits_is_on_unless_the_servers_owner_chose():
    def switches():
        return {view["name"]: view["on"] for view in answer(building, "overview", {})["views"]}

    with rdfreach.Store() as building:
        building.load(BUILDING)
        building.create_view("back", "CONSTRUCT { ?b :back ?a } { ?a :feeds ?b }")
        assert switches() == {"back": True, "owl": True}
        found = answer(building, "path", {"from": "supply impeller", "views": ["owl"]})
        assert found["sparql"].startswith("VIEW owl\n")
        use_views(building, [])
        assert switches() == {"back": False, "owl": False}


@pytest.mark.parametrize(
    ("file", "views", "title"),
    [
        (None, [], "Rings of “sent”, in time order"),
        (BUILDING, ["owl"], "What is part of air handler?"),
        (ROUTES, [], "least fare"),
    ],
)
def test_every_example_has_an_answer(store, file, views, title):
    if file:
        (store := rdfreach.Store()).load(file)
    examples = answer(store, "examples", {"views": views})["examples"]
    assert any(title in example["title"] for listed in examples.values() for example in listed)
    for question, listed in examples.items():
        for example in listed:
            found = answer(store, question, example["form"] | {"views": views})
            assert found.get("answers") or found["rows"][0][0], example


def test_examples_on_real_data_are_about_its_subject(outside_data):
    files = [outside_data / "ontologies" / f"{name}.ttl.gz" for name in ("soda_brick", "Brick")]
    with rdfreach.Store() as soda:
        soda.load(files)
        examples = answer(soda, "examples", {"views": ["owl"]})["examples"]["path"]
    assert {"What does ahu_A1 feed?", "What is part of Soda Hall?"} < {x["title"] for x in examples}


def test_the_editors_own_words_are_the_grammars():
    assert set(EXTENSIONS.split()) < set(load_tables().fixed)


def test_named_graphs_are_on_while_the_default_graph_is_empty():
    def overview():
        found = answer(made, "overview", {})
        return found["triples"], found["graphs"], found["union"]

    with store_with("GRAPH :g { :a :p :b }") as made:
        assert overview() == (1, True, True)
        made.update("INSERT DATA { :a :p :c }")
        assert overview() == (2, True, False)
        made.update("DROP GRAPH :g")
        assert overview() == (1, False, False)


def test_an_empty_store_has_an_overview():
    with rdfreach.Store() as empty:
        assert answer(empty, "overview", {})["triples"] == 0
        assert answer(empty, "examples", {})["examples"]["path"] == []
        assert answer(empty, "complete", {"text": "a"}) == {"choices": []}


@pytest.mark.parametrize(
    ("form", "first"),
    [
        ({"text": "lindq"}, ":pete"),
        ({"text": ":harb"}, ":harbourBank"),
        ({"text": "http://example.org/case/dan"}, ":dan"),
        ({"text": "Carl Voss"}, ":carol"),
        ({"text": "w", "predicates": True}, ":wired"),
        ({"text": "l", "prefix": "rdfs:"}, "rdfs:label"),
        ({"text": "", "prefix": "x:", "namespace": "http://www.w3.org/2000/"}, "rdfs:label"),
    ],
)
def test_completion(store, form, first):
    assert answer(store, "complete", form)["choices"][0]["value"] == first


def test_rows_are_drawn_only_if_they_are_edges(store):
    def edges(text):
        scene = answer(store, "query", {"query": text})["scene"]
        return scene and len(scene["edges"])

    assert edges(FRAUD.with_suffix(".rq").read_text()) == 4
    assert edges("SELECT ?o ?p ?s { ?s ?p ?o FILTER(?p = :paid) }") == 2
    assert edges("SELECT * { ?a :paid ?b . ?b :wired ?c }") is None


@pytest.mark.parametrize(
    ("question", "form"),
    [
        ("path", {"from": 3}),
        ("path", {"from": ":carol", "to": ":pete", "predicates": 1}),
        ("thing", {"thing": ":carol", "views": [1]}),
        ("layout", {"boxes": [[1, "2"]]}),
        ("layout", {"boxes": [[1, 2]], "links": [[0, 1, 5, 5]]}),
    ],
)
def test_a_malformed_form_is_refused(store, question, form):
    with pytest.raises(rdfreach.ArgumentError, match="must be a"):
        answer(store, question, form)
