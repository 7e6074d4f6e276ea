import pickle

import pytest

import rdfreach
from rdfreach.api import why_not

DATA = """INSERT DATA {
  :a :p :b {| :day 2 ; :km 1 |} . :b :p :c {| :day 1 ; :km 9 |} . :b :p :d {| :day 2 |} .
  :c :q :e . :c :p :f {| :day 3 |} . :f :p :c {| :day 4 |} . :x :p :y . :b rdfs:label "Bea" .
  GRAPH :g { :e :p :x }
}"""


@pytest.fixture
def store():
    with rdfreach.Store() as store:
        store.bind("", "http://example.org/")
        store.update(DATA)
        yield store


@pytest.mark.parametrize(
    ("target", "keywords", "kind", "words"),
    [
        (":y", {}, "graph", 'use graph="union"'),
        (":d", {"ordered": ":day", "strict": True}, "strict", "drop strict"),
        (":c", {"within": 1}, "within", "without within"),
        (":b", {"within": 0}, "within", "without within"),
        (":c", {"ordered": ":day", "earliest": True}, "ordered", "none in time order"),
        (":d", {"cheapest": ":km"}, "cheapest", "have no cost"),
        (":d", {"cheapest": ":km", "each_edge": "?e :day 2"}, "cheapest", "have no cost"),
        (":c", {"each_edge": "?e :km 1"}, "each_edge", "matches each_edge"),
        (":c", {"mode": "acyclic", "via": "VALUES ?x { :f }"}, "mode", "without mode"),
        (":c", {"avoid": "?x rdfs:label []"}, "avoid", "without avoid"),
        (":d", {"via": "?x :q []"}, "via", "without via"),
        (":c", {"ordered": ":day", "within": 1}, "combination", "all of within, ordered."),
        (":e", {"labels": [":p"]}, "labels", "other predicates"),
        (":b", {"labels": []}, "labels", "other predicates"),
        (":e", {"path": ":p+"}, "labels", "other predicates"),
    ],
)
def test_the_remedy_gives_a_path(store, target, keywords, kind, words):
    assert store.path(":a", target, **keywords) is None
    obstacle = store.why_not(":a", target, **keywords)
    assert obstacle.kind == kind and words in str(obstacle)
    assert store.path(":a", target, **keywords | obstacle.remedy)
    assert store.why_not(":a", target, **keywords | obstacle.remedy) is None
    assert pickle.loads(pickle.dumps(obstacle)) == obstacle


@pytest.mark.parametrize(
    ("ends", "keywords", "kind", "text"),
    [
        ((":c", ":a"), {}, "direction", "There is one in the other direction."),
        (
            (":d", ":e"),
            {},
            "unconnected",
            "Paths follow the direction of edges; connect ignores it.",
        ),
        ((":a", ":c"), {"via": "?x :p :a"}, "pattern", "Nothing matches '?x :p :a'."),
        ((":d", None), {}, "direction", "Try with reverse=True."),
        ((None, ":a"), {}, "direction", "Try without reverse=True."),
        ((":a", None), {"labels": ":q"}, "labels", "There is one over other predicates."),
    ],
)
def test_other_reasons(store, ends, keywords, kind, text):
    obstacle = store.why_not(*ends, **keywords)
    assert (obstacle.kind, str(obstacle), repr(obstacle)) == (kind, text, f"<Obstacle: {text}>")


def test_one_end_that_reaches_something_has_no_obstacle(store):
    assert store.why_not(":a", None) is None and store.why_not(None, ":b") is None
    with pytest.raises(rdfreach.ArgumentError):
        store.why_not(None, None)


def test_notes_tell_of_names_keys_and_views(store):
    store.update("INSERT DATA { :A rdfs:subClassOf :B }")
    assert store.why_not("bea", ":d", [":p"], cheapest=":km").notes == (
        "4 edges have no :km, and are not used.",
        '"bea" is Bea (:b)',
        "This data has OWL or RDFS axioms. For answers that take them into account,"
        " add views=['owl'].",
    )
    assert store.why_not(":c", ":a", views=[]).notes == ()


def test_the_views_of_the_call_count_in_every_search(store):
    store.update("INSERT DATA { :d owl:deprecated true . :c a :A . :A rdfs:subClassOf :B }")
    obstacle = store.why_not(":a", ":d", views=["owl"])
    assert (obstacle.kind, obstacle.remedy) == ("left_out", {"views": []})


def test_iterators_are_read_once(store):
    keywords = {"labels": iter([":p"]), "via": iter(["?x :q []"]), "graph": iter([":g"])}
    assert store.why_not(":e", ":x", **keywords).kind == "pattern"


def test_an_unfinished_search_is_never_a_no(store, monkeypatch):
    with pytest.raises(rdfreach.QueryTimeoutError):
        store.why_not(":a", ":c", ordered=":day", timeout=0)
    monkeypatch.setattr(why_not, "_SECONDS", 0)
    obstacle = store.why_not(":a", ":c", [":p"], ordered=":day")
    assert (obstacle.kind, str(obstacle).splitlines()[0]) == ("unknown", "No path.")
