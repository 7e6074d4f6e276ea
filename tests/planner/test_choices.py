"""Which order, direction and leaf the planner picks, and that each gives the right rows."""

import subprocess
import sys
from itertools import permutations

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.execution.operators.path import PathJoin
from tests.graphs import EX, iri
from tests.queries import bag, rows_of

SIZE = 3_000


@pytest.fixture(scope="module")
def store():
    """A chain over two predicates in turn. All vertices are :Common and three are :Rare."""
    store = rdfreach.Store()
    store.bind("", EX)
    kind = ox.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
    store.extend(ox.Quad(iri(f"v{n}"), iri("pq"[n % 2]), iri(f"v{n + 1}")) for n in range(SIZE))
    store.extend(ox.Quad(iri(f"v{n}"), kind, iri("Common")) for n in range(SIZE + 1))
    store.extend(ox.Quad(iri(f"v{n}"), kind, iri("Rare")) for n in (0, 1500, 2998))
    assert len(store) == 2 * SIZE + 4
    return store


@pytest.mark.parametrize(
    ("where", "direction", "count"),
    [
        ("PATH :v1 (:p|:q)* ?x . ?x a :Rare", "from both ends", 2),
        ("PATH :v2990 (:p|:q)* ?x . ?x a :Common FILTER(isIRI(?x))", "forward, from the sub", 11),
        ("PATH ?x (:p|:q)+ ?y . ?x a :Rare FILTER(isIRI(?y))", "forward, from the subject", 4502),
        ("?y (:p|:q)+ ?x . ?x a :Rare", "backward, from the object", 4498),
        ("?x a :Rare OPTIONAL { PATH ?x (:p|:q){1,40} ?y }", "forward, from the subject", 82),
        ("?x a :Rare MINUS { PATH :v1 (:p|:q)* ?x }", "from both ends", 1),
        ("?x a :Rare { SELECT ?x ?y { PATH ?x (:p|:q){32} ?y } }", "forward, from the subject", 2),
        ("BIND(IRI(STR(:v2900)) AS ?x) PATH ?x (:p|:q)+ ?y", "forward, from the subject", 100),
    ],
)
def test_a_search_starts_from_what_is_known(store, where, direction, count):
    text = f"SELECT * {{ {where} }}"
    assert f"direction: {direction}" in str(store.explain(text))
    rows = bag(rows_of(store.query(text)))
    assert (rows.total(), len(rows)) == (count, count)


def test_every_written_order_gives_one_plan(store):
    patterns = ["?a a :Common .", "?a :p ?b .", "?b :q ?c .", "?c a :Rare ."]
    for order in permutations(patterns):
        text = f"SELECT * {{ {' '.join(order)} }} LIMIT 99"
        assert str(store.explain(text)).startswith("scan ?c rdf:type :Rare   [star at ?c")
        assert bag(rows_of(store.query(text))) == bag(rows_of(store.query(text, strategy="native")))


@pytest.mark.parametrize(
    ("text", "is_oxigraphs"),
    [
        ("SELECT * { :v1 ?p ?o }", True),
        ("SELECT * { ?x a :Rare ; :p ?y FILTER(isIRI(?y)) }", True),
        ("SELECT * { ?x a :Common } LIMIT 5", True),
        ("SELECT * { ?x a :Common }", False),
        ("SELECT * { ?x a :Common FILTER(false) } LIMIT 5", False),
        ("SELECT * { :v1 ?p ?o } ORDER BY ?o", False),
        ("SELECT * { :v1 ?p ?o . ?a ?b ?c } LIMIT 5", False),
    ],
)
def test_oxigraph_answers_only_a_small_star(store, text, is_oxigraphs):
    assert (store.explain(text).sparql == text) == is_oxigraphs


def test_analyze_shows_real_rows(store):
    for extra in ("", "FILTER(isIRI(?y))"):
        text = f"SELECT * {{ ?x a :Rare . PATH ?x (:p|:q){{1,5}} ?y {extra} }}"
        plan = str(store.explain(text, analyze=True))
        assert "really 3," in plan
        assert "really 12," in plan
        assert "forward, from the subject" in plan
        assert "Result: 12 rows" in plan


@pytest.mark.parametrize("extra", ["", "FILTER(isIRI(?y))"])
def test_limit_stops_the_work(store, monkeypatch, extra):
    """There are 4.5 million pairs."""
    found, join = [], PathJoin.__call__

    def counting(self, batch):
        return (found.append(rows.size) or rows for rows in join(self, batch))

    monkeypatch.setattr(PathJoin, "__call__", counting)
    assert len(list(store.query(f"SELECT * {{ PATH ?x (:p|:q)+ ?y {extra} }} LIMIT 5"))) == 5
    assert next(store.query(f"SELECT * {{ PATH ?x (:p|:q)+ ?y {extra} }}"))["x"]
    assert 0 < sum(found) < 5_000


def test_a_query_that_needs_no_index_builds_none_and_imports_no_numba(tmp_path):
    made = ox.Store(tmp_path)
    made.add(ox.Quad(iri("a"), iri("p"), iri("a")))
    del made
    program = f"""
import sys, rdfreach
with rdfreach.Store(sys.argv[1]) as store:
    assert len(list(store.query("SELECT * {{ ?a <{EX}p>|<{EX}q>/<{EX}r> ?b . ?b ?c ?d }}"))) == 1
    assert store._core.live.latest() is None
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)


def test_a_cached_plan_sees_a_write(fraud):
    text = "SELECT ?o { :carol (:paid|:wired)+ ?o }"
    next(fraud.query(text))
    assert [len(list(fraud.query(text))) for _ in range(2)] == [7, 7]
    assert [bool(fraud.query("ASK { :pete :paid+ :zoe }")) for _ in range(2)] == [False, False]
    fraud.update("INSERT DATA { :pete :paid :zoe }")
    assert len(list(fraud.query(text))) == 8
    assert [bool(fraud.query("ASK { :pete :paid+ :zoe }")) for _ in range(2)] == [True, True]


def test_a_constant_object_tells_what_kind_of_subject_it_has():
    """All 4,000 people have a name. Only the 200 teachers have a topic, and two degrees each."""
    store = rdfreach.Store()
    store.bind("", EX)
    store.extend(ox.Quad(iri(f"v{n}"), iri("name"), ox.Literal(n)) for n in range(4_000))
    for n in range(200):
        facts = ("topic", n % 2), ("degree", 1), ("degree", 2)
        store.extend(ox.Quad(iri(f"v{n}"), iri(name), ox.Literal(value)) for name, value in facts)
    text = "SELECT * { ?p :name ?n ; :topic 1 ; :degree ?d . PATH :v0 :none? :v0 }"
    assert "?p :degree ?d   [star at ?p; about 200 rows]" in str(store.explain(text))
    assert len(list(store.query(text))) == 200
