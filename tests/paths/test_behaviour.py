"""What users see: arguments, errors, limits, interruptions and results."""

import gc
import io
import os
import signal
import sys
import threading

import numpy as np
import pyoxigraph as ox
import pytest
import rdflib

import rdfreach
from rdfreach.deadline import Deadline
from rdfreach.execution import vertex_sets
from rdfreach.execution.guard import Guard
from tests.graphs import EX, iri

CASE = "http://example.org/case/"


def chain(length):
    store = rdfreach.Store()
    store.bind("", EX)
    store.extend(ox.Quad(iri(f"v{n}"), iri("p"), iri(f"v{n + 1}")) for n in range(length))
    return store


@pytest.mark.parametrize(
    "carol",
    [
        ":carol",
        f"<{CASE}carol>",
        f"{CASE}carol",
        ox.NamedNode(CASE + "carol"),
        rdflib.URIRef(CASE + "carol"),
    ],
)
def test_ways_to_give_a_term(fraud, carol):
    assert len(fraud.path(carol, ":pete", ":wired")) == 2


def test_a_mistyped_string_raises_with_near_matches(fraud):
    with pytest.raises(rdfreach.UnknownTermError, match=r"Did you mean :carol \(Carol Voss\)") as e:
        fraud.reachable(":carl", ":pete")
    assert e.value.suggestions[0] == ":carol"
    for options in ({"labels": [":wird"]}, {"path": ":paid/:wird*"}):
        with pytest.raises(rdfreach.UnknownTermError, match="Did you mean :wired"):
            fraud.reachable(":carol", ":pete", **options)
    with pytest.raises(rdfreach.UnknownTermError, match="'wd:' is not known"):
        fraud.reachable("wd:carol", ":pete")
    assert not fraud.reachable(ox.NamedNode(CASE + "carl"), ":pete")


def test_a_deleted_term_is_unknown_again(fraud):
    fraud.update("DELETE WHERE { :lena ?p ?o } ; DELETE WHERE { ?s ?p :lena }")
    with pytest.raises(rdfreach.UnknownTermError):
        fraud.reachable(":carol", ":lena")


def test_term_takes_a_name_that_only_one_thing_has(fraud):
    assert fraud.term("carol") == fraud.term("carol voss") == fraud.term(":carol")
    assert fraud.term("wired", predicate=True).value == CASE + "wired"
    fraud.update('INSERT DATA { :twin rdfs:label "A twin", "Carol Voss" }')
    with pytest.raises(rdfreach.UnknownTermError, match="2 things"):
        fraud.term("Carol Voss")


@pytest.mark.parametrize(
    "options",
    [
        {"within": -1},
        {"within": 1.5},
        {"labels": [ox.Literal("paid")]},
        {"labels": [["nested"]]},
        {"labels": [":paid"], "path": ":paid*"},
        {"via": 3},
        {"via": "?y a :Shell"},
        {"strategy": "fastest"},
        {"timeout": "soon"},
        {"graph": "not an IRI"},
    ],
)
def test_bad_options(fraud, options):
    with pytest.raises(rdfreach.ArgumentError):
        fraud.reachable(":carol", ":pete", **options)


def test_paths(fraud):
    assert [len(path) for path in fraud.paths(":carol", ":northgate")] == [3, 3, 3]
    assert [len(path) for path in fraud.paths(":carol", ":pete", [":paid", ":wired"], top=5)] == [
        2,
        4,
    ]
    assert fraud.paths(":pete", ":carol") == []
    empty = fraud.path(":carol", ":carol")
    assert empty and len(empty) == 0 and empty.vertices == [fraud.term(":carol")]
    back = fraud.path(":dan", ":carol", path="(^:paid|^:wired)+")
    assert str(back) == ":dan <-:wired- :bluefin <-:paid- :carol"
    assert back.triples[0].subject == fraud.term(":bluefin")


def test_reachable_many(fraud):
    answers = fraud.reachable_many([":carol", ":pete"], iter([":pete", ":carol"]))
    assert answers.dtype == np.bool_ and answers.tolist() == [True, False]
    assert fraud.reachable_many([], []).tolist() == []
    with pytest.raises(rdfreach.ArgumentError, match="1 sources but 0 targets"):
        fraud.reachable_many([":carol"], [])


def test_literals_are_matched_as_the_store_holds_them():
    store = chain(1)
    store.update('INSERT DATA { :v1 :p "01"^^xsd:int }')
    assert store.query('ASK { PATH :v0 :p+ "001"^^xsd:long }')
    assert store.reachable(":v0", '"1"^^xsd:byte')


def test_a_chain_deeper_than_any_stack():
    store = chain(length := 20 * sys.getrecursionlimit())
    assert len(store.path(":v0", f":v{length}")) == length
    assert len(store.paths(":v0", f":v{length // 10}", top=2)[0]) == length // 10
    assert store.query(f"ASK {{ :v0 :p{{9999}} :v9999 . :v{length} ^:p+ :v0 }}")


def test_our_keywords_in_strings_iris_and_comments_are_left_alone(fraud):
    text = 'SELECT ?x ?y { BIND("PATH :a :p* ?b" AS ?x) BIND(<urn:PATH> AS ?y) } # PATH ?a :p ?b'
    assert [term.value for term in next(fraud.query(text))] == ["PATH :a :p* ?b", "urn:PATH"]


@pytest.mark.parametrize(
    ("text", "line", "marked"),
    [
        ("SELECT * {\n  PATH :carol :paid* ?x WITHIN soon\n}", 2, "soon"),
        ("SELECT * {\n  PATH :carol :paid* ?x .\n  ?x a ?t BIND(1 AS ?t) }", 3, "?t) }"),
        ("SELECT ?x (COUNT(*) AS ?n)\n{ PATH :carol :paid* ?x }", 1, "?x (COUNT"),
        ("SELECT * { PATH :carol :paid* ?x\n VIA ?m { ?m a ?t BIND(1 AS ?t) } }", 2, "?t) } }"),
        ("SELECT * { ?s nope:p ?o }", 1, "nope:p"),
    ],
)
def test_a_syntax_error_points_into_the_users_text(fraud, text, line, marked):
    for call in (fraud.query, fraud.explain):
        with pytest.raises(rdfreach.QuerySyntaxError) as raised:
            call(text)
        error = raised.value
        assert isinstance(error, SyntaxError)
        assert (error.lineno, error.text) == (line, text.splitlines()[line - 1])
        assert error.text[error.offset - 1 :].startswith(marked)
        assert str(error).splitlines()[-1].index("^") == error.offset + 1


@pytest.mark.parametrize(
    "text",
    [
        "ASK { FILTER(" + "(" * 20_000 + "1" + ")" * 20_000 + ") }",
        "ASK { :carol :paid{1000000} ?o }",
        "ASK { :carol (:paid{1000}){1000} ?o }",
        "ASK { PATH :carol " + "/".join([":paid?"] * 700) + " ?o }",
    ],
    ids=["nesting", "repeat", "states", "transitions"],
)
def test_limits(fraud, text):
    with pytest.raises(rdfreach.LimitError):
        fraud.query(text)


ENDLESS = "SELECT (COUNT(*) AS ?n) { PATH :v0 :p* :v1 TOP 1000000000000 FILTER(%s) }"


@pytest.fixture
def ring():
    store = chain(3)
    store.update("INSERT DATA { :v3 :p :v0 . :v2 :p :v0 }")
    assert len(store.paths(":v0", ":v1", top=2)) == 2  # compiled before any clock starts
    return store


@pytest.mark.parametrize("text", [ENDLESS % "true", ENDLESS.replace("FILTER(%s)", "")])
def test_timeout_and_ctrl_c_end_an_endless_query(ring, text):
    with pytest.raises(rdfreach.QueryTimeoutError):
        list(ring.query(text, timeout=0.05))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    gc.disable()  # Python ignores an interrupt that lands in some other object's finalizer
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            list(ring.query(text))
    finally:
        gc.enable()
    assert ring.reachable(":v0", ":v3")


def test_a_kernel_stops_at_the_deadline_in_the_middle_of_a_search(monkeypatch):
    store, checks = chain(50_000), []
    assert store.reachable(":v0", ":v50000")
    monkeypatch.setattr("rdfreach.paths.workspace.WORK_SLICE", 1_000)

    def check(_):
        checks.append(1)
        if len(checks) > 20:
            raise rdfreach.QueryTimeoutError

    monkeypatch.setattr(Deadline, "check", check)
    for search in (lambda: store.reachable(":v0", ":v50000"), lambda: store.reach(":v0")):
        checks.clear()
        with pytest.raises(rdfreach.QueryTimeoutError):
            search()
    monkeypatch.undo()
    assert not store.reachable(":v9", ":v0")


def test_an_interrupt_before_a_callback_has_begun_is_not_lost():
    guard = Guard()
    function = guard.wrap(lambda: ox.Literal(True))

    def interrupt(frame, event, _):
        if event == "call" and frame.f_code.co_name == "_call":
            raise KeyboardInterrupt

    sys.setprofile(interrupt)
    try:
        answer = ox.Store().query(
            "ASK { FILTER(<urn:f>()) }", custom_functions={ox.NamedNode("urn:f"): function}
        )
    finally:
        sys.setprofile(None)
    assert not answer
    with pytest.raises(KeyboardInterrupt):
        guard.check()


def test_a_broad_pattern_is_tested_only_on_the_vertices_met(monkeypatch):
    store = chain(3 * vertex_sets.BROAD_PATTERN)
    monkeypatch.setattr(vertex_sets.TestedSet, "listed", None)
    monkeypatch.setattr(vertex_sets, "ListedSet", None)
    monkeypatch.setattr(vertex_sets, "_CALL_COST", 0)
    pattern = '?x :p ?next FILTER(STRENDS(STR(?next), "7"))'
    assert store.path(":v3", ":v9", via=pattern).via == [iri("v6")]
    assert not store.reachable(":v3", ":v5", via=pattern, within=5)
    assert not store.reachable(":v3", ":v9", avoid=pattern)


def test_matches_are_cached_until_a_write(fraud, monkeypatch):
    listed, matches = [], vertex_sets._matches
    monkeypatch.setattr(vertex_sets, "_matches", lambda *a: listed.append(1) or matches(*a))
    assert not fraud.reachable(":carol", ":pete", via="?x a :Agency", labels=[":paid", ":wired"])
    assert not fraud.query("ASK { PATH :carol :wired* :pete VIA ?x { ?x a :Agency } }")
    assert len(listed) == 1
    fraud.update("INSERT DATA { :harbourBank a :Agency }")
    assert fraud.reachable(":carol", ":pete", via="?x a :Agency", labels=[":paid", ":wired"])


def test_a_pattern_with_a_users_function_is_not_cached(fraud):
    text = "ASK { PATH :carol :wired* :pete VIA ?x { ?x a :Bank FILTER(<urn:f>()) } }"
    for verdict in (True, False):
        functions = {ox.NamedNode("urn:f"): lambda verdict=verdict: ox.Literal(verdict)}
        assert bool(fraud.query(text, custom_functions=functions)) == verdict


@pytest.mark.parametrize("extra", ["", "FILTER(true)"])
def test_results_behave_as_pyoxigraphs(fraud, extra):
    text = f"SELECT ?o ?none {{ PATH :carol :paid/:wired ?o {extra} }}"
    solutions = fraud.query(text)
    assert isinstance(solutions, ox.QuerySolutions) and isinstance(solutions, rdfreach.Solutions)
    assert solutions.variables == [ox.Variable("o"), ox.Variable("none")]
    row = next(solutions)
    assert row[0] == row["o"] == row[ox.Variable("o")] and row["none"] is None
    rest = solutions.serialize(format=ox.QueryResultsFormat.CSV).decode().split()
    assert {row[0].value + ",", *rest} == {"o,none", CASE + "dan,", CASE + "lena,"}
    fraud.query(text).serialize(output := io.BytesIO(), ox.QueryResultsFormat.XML)
    assert len(list(ox.parse_query_results(output.getvalue(), ox.QueryResultsFormat.XML))) == 2
    assert isinstance(fraud.query(f"ASK {{ PATH :carol :paid+ ?o {extra} }}"), ox.QueryBoolean)
    triples = fraud.query(
        f"CONSTRUCT {{ ?s ?p ?o }} {{ PATH :carol :wired+ :pete EDGES (?s ?p ?o) {extra} }}"
    )
    assert isinstance(triples, ox.QueryTriples)
    assert triples.serialize(format=ox.RdfFormat.N_TRIPLES).count(b"\n") == 2


def test_bindings_reach_unselected_variables_and_blank_nodes(fraud):
    fraud.add(ox.Quad(node := ox.BlankNode(), fraud.term(":paid"), fraud.term(":carol")))
    for extra in ("", "FILTER(true)"):
        text = f"SELECT ?o {{ PATH ?s :paid{{2}} ?o {extra} }}"
        for options in ({"bindings": {"s": node}}, {"substitutions": {ox.Variable("s"): node}}):
            assert [row["o"] for row in fraud.query(text, **options)] == [fraud.term(":bluefin")]
        assert not list(fraud.query(text, bindings={"?s": ":carol"}))


def test_outputs_join_with_the_rest_of_the_group(fraud):
    text = """SELECT ?who { ?who a :Person . VALUES (?n ?p) { (2 :paid) }
        PATH :carol (:paid|:wired)+ ?who LENGTH ?n EDGES (?s ?p ?o) }"""
    assert {row["who"].value for row in fraud.query(text)} == {CASE + "dan", CASE + "lena"}


def test_the_main_job_on_wikidata(outside_data, tmp_path):
    wd, wdt = "http://www.wikidata.org/entity/", "http://www.wikidata.org/prop/direct/"
    with rdfreach.Store(tmp_path) as store:
        store.load(outside_data / "kg" / "wikidata.nt.gz")
    with rdfreach.Store(tmp_path, read_only=True) as store:
        store.bind("wd", wd)
        store.bind("wdt", wdt)
        assert not store._core.live.latest().adjacency.edges.flags.owndata
        links, pattern = "(wdt:P737|wdt:P26|wdt:P40)*", "wdt:P106 wd:Q4964182"
        standard = f"""SELECT DISTINCT ?t {{
            wd:Q34660 {links} ?m . ?m {pattern} LATERAL {{ ?m {links} ?t }} }}"""
        expected = {row["t"] for row in store.query(standard, strategy="native")}
        ours = store.query(f"SELECT ?t {{ PATH wd:Q34660 {links} ?t VIA ?m {{ ?m {pattern} }} }}")
        assert len(expected) > 100
        assert {row["t"] for row in ours} == expected


def test_empty_prefixes_are_no_prefixes(fraud):
    assert fraud.query("ASK { PATH :carol :paid+ ?o }", prefixes={})


@pytest.mark.parametrize(
    "graphs",
    [
        {"default_graph": "urn:g"},
        {"default_graph": [ox.Literal("g")]},
        {"named_graphs": ["urn:g"]},
    ],
)
def test_a_graph_of_the_wrong_type_is_not_an_empty_graph(fraud, graphs):
    with pytest.raises(TypeError, match=f"{next(iter(graphs))} takes"):
        fraud.query("ASK { PATH :carol :paid+ ?o }", **graphs)


def test_a_misspelt_graph_does_not_read_as_no_path(fraud):
    with pytest.raises(rdfreach.UnknownTermError, match="No graph in the store is called 'urn:g'"):
        fraud.reachable(":carol", ":pete", graph="urn:g")
    assert not fraud.reachable(":carol", ":pete", graph=ox.NamedNode("urn:g"))
    fraud.add_graph(ox.NamedNode("urn:g"))
    assert not fraud.reachable(":carol", ":pete", graph="urn:g")
