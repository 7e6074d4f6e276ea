"""Answers and errors cross to another process, and need no store there."""

import copy
import inspect
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach import errors

DATA = """PREFIX : <http://e/> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
:a :road [ :road :c ; rdfs:label "Mid" ] . :a rdfs:label "Alpha Town"@en--ltr .
:c :road :d ~ :r {| :km 1.5 ; :by :a |} . :d :road :e {| :km 2 |} . :e rdfs:label "End" ."""
VIEW = "CONSTRUCT { ?o :back ?s } WHERE { ?s :road ?o }"


@pytest.fixture
def store():
    with rdfreach.Store() as store:
        store.load(DATA.encode(), "ttl")
        store.create_view("back", VIEW)
        yield store


def pickled(value):
    data = pickle.dumps(value)
    assert b"Snapshot" not in data and b"numpy" not in data
    return pickle.loads(data)


def everything_shown(answer):
    """Each public attribute, and the result of each public method that takes no argument."""
    shown = {"str": str(answer), "repr": repr(answer), "svg": answer._repr_svg_()}
    for name in dir(answer):
        if not name.startswith("_") and name != "answers":
            value = getattr(answer, name)
            value = value() if inspect.ismethod(value) else value
            shown[name] = list(value.edges(data=True)) if name == "to_networkx" else value
    return shown


@pytest.mark.parametrize("clone", [pickled, copy.deepcopy, lambda a: pickled(pickled(a))])
@pytest.mark.parametrize(
    "ask",
    [
        lambda store: store.path(":a", ":e", ":road", via="?x :road :d"),
        lambda store: store.path(":e", ":a", ":back"),
        lambda store: store.path(":c", ":e", ":road", cheapest=":km"),
        lambda store: store.path(":a", ":a"),
        lambda store: store.path(":c", ":e", ordered=":km", earliest=True),
        lambda store: store.cycles(through=":d", records=True, via="?x :road :e")[0],
        lambda store: store.connect([":e", ":back", ":c"], top=2)[0],
        lambda store: store.connect(["Alpha", "End"])[0],
    ],
)
def test_paths_and_connections(store, ask, clone):
    other, expected = clone(ask(store)), everything_shown(ask(store))
    assert everything_shown(other) == expected
    assert list(map(repr, getattr(other, "matches", []))) == list(
        map(repr, expected.get("matches", []))
    )


def test_answers_come_back_from_a_fresh_process(store):
    asked = [
        store.paths(":c", ":e", cheapest=":km", top=2),
        store.cycles([":road", ":back"], records=True),
        store.connect(["Alpha", "End"]),
    ]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for answers, again in zip(asked, pool.map(list, asked), strict=True):
            assert again and again == answers
            assert list(map(everything_shown, again)) == list(map(everything_shown, answers))


def test_only_a_copy_of_a_connection_can_ask_its_store(store):
    (connection,) = store.connect([":a", ":c"], views=[])
    assert len(list(copy.deepcopy(connection).answers())) == 1
    with pytest.raises(rdfreach.StoreError, match="unpickled"):
        pickled(connection).answers()


@pytest.mark.parametrize("strategy", ["auto", "native"])
@pytest.mark.parametrize(
    "query", ["SELECT ?s ?none ?o { ?s ?p ?o }", "SELECT * { :c :road :d {| :km 1.5 |} }"]
)
@pytest.mark.parametrize("construct", [False, True])
def test_results(store, query, strategy, construct):
    query = "CONSTRUCT WHERE { ?s ?p ?o }" if construct else query
    rows = list(store.query(query, strategy=strategy, views=[]))
    assert rows and pickled(rows) == rows
    result = store.query(query, strategy=strategy, views=[])
    assert iter(result) is result and list(pickled(result)) == rows
    next(result)
    other = pickled(result)
    assert isinstance(other, ox.QueryTriples if construct else ox.QuerySolutions)
    assert list(other) == list(result) == rows[1:]


def test_other_answers(store):
    assert pickled(store.query("ASK {}")) and not pickled(store.query("ASK { :e :road ?o }"))
    report = store.load(b"junk", "nt", lenient=True)
    for answer in report, store.explain("ASK { ?s :road+ ?o }"), store.info():
        assert pickled(answer) == answer


def raised(call):
    with pytest.raises(rdfreach.Error) as caught:
        call()
    return caught.value


def test_errors(store, tmp_path):
    (tmp_path / "file").touch()
    found = [
        raised(lambda: store.query("ASK {\n ?s ?p }")),
        raised(lambda: store.reach(":aa")),
        raised(lambda: store.load(b"\njunk", "nt")),
        raised(lambda: store.load(tmp_path / "absent.ttl")),
        raised(lambda: store.load_table(b"from,to\na,b\n")),
        raised(lambda: store.dump(tmp_path / "file" / "x.nq")),
        *(
            kind("text")
            for kind in vars(errors).values()
            if inspect.isclass(kind) and issubclass(kind, errors.Error)
        ),
    ]
    fields = "args", "lineno", "offset", "text", "errno", "suggestions", "likely", "columns"
    for error in found:
        other = pickled(error)
        assert (type(other), str(other)) == (type(error), str(error))
        assert [getattr(other, f, None) for f in fields] == [
            getattr(error, f, None) for f in fields
        ]
