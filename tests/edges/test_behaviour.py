"""Edge options on small cases with known answers: keys, errors, limits, views and pictures."""

from decimal import Decimal
from itertools import islice
from xml.etree import ElementTree

import pyoxigraph as ox
import pytest

import rdfreach
from tests.graphs import EX, iri


def store_with(data):
    store = rdfreach.Store()
    store.bind("", EX)
    store.update(f"INSERT DATA {{ {data} }}")
    return store


def column(store, text, **keywords):
    return [row[0] and row[0].value for row in store.query(text, **keywords)]


def clique(size):
    return " ".join(f":v{a} :p :v{b} ." for a in range(size) for b in range(size) if a != b)


def diamonds(count, start="v0"):
    """2 ** count paths from `start` to :v{count}."""
    names = [start, *(f"v{n + 1}" for n in range(count))]
    return " ".join(
        f":{names[n]} :p :{side}{n} . :{side}{n} :p :{names[n + 1]} ."
        for n in range(count)
        for side in "lr"
    )


@pytest.mark.parametrize(
    ("first", "second", "cost"),
    [
        ("1", "2", 3),
        ("0.1", "0.2", Decimal("0.3")),
        ("1", "0.5", Decimal("1.5")),
        ("0.1e0", "0.2e0", 0.1 + 0.2),
        ("1e300", "1e-300", 1e300),
        ("'0.5'^^xsd:float", "2", 2.5),
        ("9007199254740993", "2", 9007199254740995),
    ],
)
def test_the_cost_is_what_sum_gives(first, second, cost):
    store = store_with(f":a :p :b {{| :km {first} |}} . :b :p :c {{| :km {second} |}}")
    found = store.path(":a", ":c", cheapest=":km").cost
    assert (found, type(found)) == (cost, type(cost))
    (ours,) = store.query("SELECT ?c { PATH :a :p+ :c CHEAPEST BY :km COST ?c }")
    (theirs,) = store.query("SELECT (SUM(?x) AS ?c) { ?r :km ?x }", strategy="native")
    assert ours[0] == theirs[0]


def test_costs_that_a_double_cannot_tell_apart():
    big = 2**53
    store = store_with(
        f":a :p :c {{| :km {big + 1} |}} . :a :p :b {{| :km {big} |}} . :b :p :c {{| :km 0 |}}"
    )
    assert store.path(":a", ":c", cheapest=":km").cost == big


@pytest.mark.parametrize(
    ("values", "keywords", "message"),
    [
        (":km -1", {"cheapest": ":km"}, r":b :p :c \(record :r\) has :km -?.*cannot be negative"),
        (":km 'far'", {"cheapest": ":km"}, "not a number"),
        (":km 'NaN'^^xsd:double", {"cheapest": ":km"}, "not a finite number"),
        (":km 1, 2", {"cheapest": ":km"}, "more than one value of :km"),
        (":day '2024-01-02'", {"ordered": ":day"}, "neither a number nor a date"),
        (":day 3", {"ordered": ":day"}, "cannot be compared"),
        (":day '2024-01-02Z'^^xsd:date", {"ordered": ":day"}, "cannot be compared"),
        (":km 2; :until 1", {"ordered": (":km", ":until")}, "before its :km"),
    ],
)
def test_an_unfit_value_is_an_error_unless_it_is_left_out(values, keywords, message):
    good = ":km 1; :until 2; :day '2024-01-01'^^xsd:date; :ok true"
    store = store_with(
        f":a :p :b {{| {good} |}} . :a :p :d {{| {good} |}} . :b :p :c ~ :r {{| {values} |}}"
    )
    with pytest.raises(rdfreach.ArgumentError, match=message):
        store.path(":a", ":b", **keywords)
    assert store.path(":a", ":b", each_edge="?e :ok true", **keywords)


def test_edges_that_lack_the_key_are_counted():
    store = store_with(":a :p :b {| :km 1 |} . :b :p :c {| :toll 2 |} . :a :p :c; :q :d; :n 'A'")
    assert store.path(":a", ":c", cheapest=":km") is None
    plan = str(store.explain("ASK { PATH :a :p+ :c CHEAPEST BY :km }"))
    assert "2 edges have no :km, and are not used." in plan
    assert "3 edges have no" in str(store.explain("ASK { PATH :a (!:z)+ :c CHEAPEST BY :km }"))
    with pytest.raises(rdfreach.ArgumentError, match=r"no edge of the path has :kms\. One of"):
        store.query("ASK { PATH :a :p+ :c CHEAPEST BY :kms }")
    with pytest.raises(rdfreach.ArgumentError, match="they have no records"):
        store.path(":a", ":d", [":q"], cheapest=":km")
    with pytest.raises(rdfreach.UnknownTermError, match=":km"):
        store.path(":a", ":c", cheapest=":kms")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("COST ?c", "COST needs CHEAPEST BY"),
        ("EARLIEST", "EARLIEST needs ORDERED BY"),
        ("ALL PATHS", "ALL PATHS needs WITHIN or"),
        ("ALL PATHS TRAIL TOP 2", "cannot be combined with TOP"),
        ("LONGEST CHEAPEST BY :km", "exclude each other"),
        ("ACYCLIC SIMPLE", "only one of"),
        ("ORDERED BY :km STRICTLY ORDERED BY :km", "given twice"),
        ("CHEAPEST BY :km COST ?x", "already an end"),
        ("EACH EDGE ?e { ?r :km 1 }", r"never binds \?e"),
    ],
)
def test_contradictions_are_refused_by_name(options, message):
    with pytest.raises(rdfreach.Error, match=message):
        list(store_with(":a :p :b {| :km 1 |}").query(f"SELECT * {{ PATH :a :p+ ?x {options} }}"))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"strict": True}, "strict needs ordered"),
        ({"mode": "loopless"}, "mode is one of"),
        ({"all_paths": True}, "needs within or a mode"),
        ({"all_paths": True, "within": 2, "top": 1}, "cannot be combined"),
        ({"ordered": [":km"] * 3}, "one key, or two"),
        ({"cheapest": True}, "names a property"),
        ({"earliest": ":km"}, "True or False"),
        ({"each_edge": ":km > 1"}, r"pattern about \?e"),
    ],
)
def test_wrong_arguments(keywords, message):
    with pytest.raises(rdfreach.Error, match=message):
        store_with(":a :p :b {| :km 1 |}").paths(":a", ":b", **keywords)


def test_the_new_keywords_are_free_as_names():
    store = store_with(":a :p :b")
    text = f"PREFIX cost: <{EX}> SELECT ?trail {{ PATH cost:a :p+ ?trail cost:a :p ?longest }}"
    assert column(store, text) == [EX + "b"]


def test_bindings_reach_into_each_edge():
    store = store_with(":a :p :b {| :sum 5 |} . :b :p :c {| :sum 2 |}")
    text = "SELECT ?x { PATH :a :p+ ?x EACH EDGE ?e { ?e :sum ?s FILTER(?s > ?least) } }"
    counts = [len(column(store, text, bindings={"least": ox.Literal(n)})) for n in (1, 3, 9)]
    assert counts == [2, 1, 0]


def test_records_are_those_of_the_graph_searched():
    store = store_with("GRAPH :g { :a :p :b {| :km 1 |} } GRAPH :h { :a :p :b {| :km 7 |} }")
    text = "SELECT ?c { GRAPH ?g { PATH :a :p+ :b CHEAPEST BY :km COST ?c } } ORDER BY ?g"
    assert column(store, text) == ["1", "7"]


def test_transactions_as_nodes_through_a_view():
    store = store_with(
        ":t1 :debtor :a; :creditor :b; :day 2 . :t2 :debtor :b; :creditor :c; :day 1 ."
        ":t3 :debtor :b; :creditor :c; :day 3"
    )
    store.create_view("t", "CONSTRUCT { ?a :sent ?b ~ ?t } WHERE { ?t :debtor ?a; :creditor ?b }")
    assert store.path(":a", ":c", [":sent"], ordered=":day").records == [iri("t1"), iri("t3")]
    store.update("DELETE WHERE { :t3 ?p ?o }")
    assert not store.reachable(":a", ":c", [":sent"], ordered=":day")


def test_a_view_over_a_path_follows_writes_to_records():
    store = store_with(":a :p :b ~ :r {| :km 5 |} . :s :km 1")
    where = "PATH :a :p+ ?x CHEAPEST BY :km COST ?c"
    store.create_view("far", f"CONSTRUCT {{ ?x :distance ?c }} WHERE {{ {where} }}")
    distances = []
    for write in (
        "INSERT DATA { :a :other :b }",
        "DELETE DATA { :r :km 5 }; INSERT DATA { :r :km 3 }",
        "INSERT DATA { :s rdf:reifies <<( :a :p :b )>> }",
    ):
        store.update(write)
        distances += column(store, "SELECT ?c { :b :distance ?c }")
    assert distances == ["5", "3", "1"]


def test_wikidata_qualifiers_are_edge_data(outside_data):
    store = rdfreach.Store()
    store.load(outside_data / "ontologies" / "Q42.ttl.gz")
    store.create_view("wikidata")
    started = "?e pq:P580 ?start FILTER(YEAR(?start) > 1970)"
    reached = store.reach("wd:Q42", ["wdt:P69"], each_edge=started)
    assert [term.value.rpartition("/")[2] for term in reached] == ["Q42", "Q691283"]


@pytest.mark.parametrize("strategy", ["landmark", "uis"])
def test_an_index_never_says_yes(strategy):
    store = store_with(":a :p :b {| :day 2 |} . :b :p :c {| :day 1 |}")
    if strategy != "uis":
        store.build_index(strategy)
    pairs = [":a", ":a", ":c"], [":b", ":c", ":a"]
    answers = store.reachable_many(*pairs, [":p"], ordered=":day", strategy=strategy)
    assert answers.tolist() == [True, False, False]


def test_longest_shows_the_cycle_and_minds_only_the_ends_asked_for():
    store = store_with(diamonds(40) + ":v0 :p :x . :x :p :y . :y :p :x . :v40 a :Goal")
    assert len(store.path(":v0", ":v40", [":p"], longest=True)) == 80
    assert len(store.path(":v0", ":v40", [":p"], longest=True, mode="acyclic")) == 80
    assert column(store, "SELECT ?n { PATH :v0 :p+ ?g LONGEST LENGTH ?n . ?g a :Goal }") == ["80"]
    with pytest.raises(rdfreach.CycleError, match=r"(:[xy]) -:p-> :[xy] -:p-> \1"):
        store.path(":v0", ":y", longest=True)


def test_endless_lists_stream():
    store = store_with(clique(30))
    text = "SELECT ?n { PATH :v0 :p+ :v1 ACYCLIC ALL PATHS LENGTH ?n } LIMIT 50"
    assert len(column(store, text, timeout=60)) == 50
    paths = store.paths(":v0", ":v1", mode="trail", all_paths=True, timeout=60)
    assert paths and len(set(paths[:50])) == 50
    assert [len(cycle) for cycle in islice(store.cycles(timeout=60), 436)] == [2] * 435 + [3]


def test_a_search_that_is_cut_short_is_not_a_no():
    """Each way from the clique to :via passes :gate, and so does the way on."""
    store = store_with(clique(30) + ":v1 :p :gate . :gate :p :via, :end . :via :p :gate")
    hard = {"via": "VALUES ?x { :via }", "mode": "acyclic"}
    assert not store.reachable(":gate", ":end", **hard)
    with pytest.raises(rdfreach.QueryTimeoutError):
        store.reachable(":v0", ":end", timeout=0.3, **hard)
    with pytest.raises(rdfreach.QueryTimeoutError):
        store.path(":v0", ":end", longest=True, mode="acyclic", timeout=0.3)


def test_dead_ends_behind_the_path_are_dropped():
    """2 ** 60 ways lead from :a back to :a, and none of them on to the target."""
    store = store_with(":s :p :a . :a :p :t . :v60 :p :a ." + diamonds(60, "a"))
    assert len(store.paths(":s", ":t", mode="acyclic", all_paths=True, timeout=60)) == 1


def test_a_long_ring():
    store = rdfreach.Store()
    store.extend(ox.Quad(iri(f"v{n}"), iri("p"), iri(f"v{(n + 1) % 3000}")) for n in range(3000))
    assert [len(cycle) for cycle in store.cycles(timeout=60)] == [3000]


def test_a_result_keeps_the_data_of_its_time():
    store = store_with(":a :p :b ~ :r {| :km 1 |} . :b :p :a ~ :s {| :km 2 |}")
    path, cycles = store.path(":a", ":b", cheapest=":km"), store.cycles(cheapest=":km")
    store.update("CLEAR ALL")
    assert (path.cost, path.values, cycles[0].cost) == (1, [{"km": ox.Literal(1)}], 3)


def test_text_and_pictures_show_values_and_the_total():
    store = store_with(':a :p :b {| :km 1.5; :by "<b>\\n&" |} . :b :p :c {| :km 2 |}')
    path = store.path(":a", ":c", cheapest="km")
    assert path.describe().splitlines()[3:] == ["  ↓ :p   km 2", ":c", "total km 3.5"]
    texts = [element.text for element in ElementTree.fromstring(path.to_svg()).iter()]
    assert {"km 1.5", "by <b> &", "km 2", "total km 3.5"} <= set(texts)
    assert r":p\nkm 2" in path.to_dot()


def test_the_representative_of_a_component():
    store = store_with(":b :p :a10, 1 . :a1 :p :b . _:x :q :a1")
    calls = ["(1, :p)", "(:b, :q)", "(:nowhere)"]
    found = [column(store, f"SELECT (reach:component{call} AS ?c) {{}}")[0] for call in calls]
    assert found == [EX + "a1", EX + "b", EX + "nowhere"]
