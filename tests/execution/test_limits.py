"""Long work can be stopped, and large work is refused."""

import subprocess
import sys

import pyoxigraph as ox
import pytest

import rdfreach
from tests.graphs import EX, iri

CUBE = "?a :p ?x . ?b :p ?y . ?c :p ?z"
ENDLESS = [
    f"SELECT (COUNT(*) AS ?n) {{ {CUBE} }}",
    f"ASK {{ {CUBE} FILTER(?x + ?y + ?z < 0) }}",
    f"SELECT * {{ {CUBE} }} ORDER BY ?z ?x LIMIT 1",
    f"SELECT DISTINCT ?z {{ {CUBE} }}",
    f"SELECT * {{ ?d :p 1 FILTER NOT EXISTS {{ {CUBE} FILTER(?x + ?y + ?z < 0) }} }}",
]


def store_of(**options):
    store = rdfreach.Store(**options)
    store.bind("", EX)
    store.extend(ox.Quad(iri(f"v{n}"), iri("p"), ox.Literal(n)) for n in range(5000))
    return store


@pytest.mark.parametrize("text", ENDLESS)
def test_a_timeout_ends_it(text):
    with pytest.raises(rdfreach.QueryTimeoutError):
        list(store_of().query(text, timeout=0.05))


def test_a_timeout_ends_an_update_before_it_writes():
    store = store_of()
    with pytest.raises(rdfreach.QueryTimeoutError):
        store.update(f"DELETE {{ ?a :p ?x }} WHERE {{ {CUBE} FILTER(?x + ?y < 0) }}", timeout=0.05)
    assert len(store) == 5000


def test_a_sort_looks_at_the_clock_while_it_ranks(monkeypatch):
    rows, checks = (
        store_of().query("SELECT * { ?a :p ?x . ?b :p ?y FILTER(?y < 420) } ORDER BY ?a ?y"),
        [],
    )
    monkeypatch.setattr(
        rdfreach.deadline.time,
        "monotonic",
        lambda: checks.append(sys._getframe(2).f_code.co_name) or 0,
    )
    next(rows)
    assert {"term_ranks", "_ranks", "concatenate"} <= set(checks)


@pytest.mark.parametrize(
    ("text", "purpose"),
    [
        (f"SELECT * {{ {CUBE} }} ORDER BY ?x", "ORDER BY"),
        (f"SELECT ?a (COUNT(*) AS ?n) {{ {CUBE} }} GROUP BY ?a ?b ?c", "GROUP BY"),
        (f"SELECT (GROUP_CONCAT(STR(?a)) AS ?n) {{ {CUBE} }}", "GROUP BY"),
        (f"SELECT (COUNT(*) AS ?n) {{ SELECT DISTINCT * {{ {CUBE} }} }}", "DISTINCT"),
        (f"SELECT * {{ ?d :p [] MINUS {{ {CUBE} BIND(?a AS ?d) }} }}", "A join"),
        (f"SELECT (COUNT(?u) AS ?n) {{ {CUBE} BIND(BNODE() AS ?u) }}", "values that the query"),
    ],
)
def test_what_needs_too_much_memory_is_refused(text, purpose):
    with pytest.raises(rdfreach.LimitError, match=f"{purpose}.* half of the memory limit"):
        list(store_of(memory_limit="40MB").query(text))


def test_a_count_and_a_top_k_need_little():
    store, pairs = store_of(memory_limit="40MB"), "?a :p ?x . ?b :p ?y FILTER(?y < 400)"
    assert next(store.query(f"SELECT (COUNT(*) AS ?n) {{ {pairs} }}"))[0].value == "2000000"
    (row,) = store.query(f"SELECT ?x ?y {{ {pairs} }} ORDER BY DESC(?y) DESC(?x) LIMIT 1")
    assert [term.value for term in row] == ["4999", "399"]


def test_a_plain_query_compiles_nothing():
    program = """
import sys, rdfreach
store = rdfreach.Store()
store.update("INSERT DATA { <a:a> <a:p> 1, 2 ; <a:q> <a:a> }")
text = '''SELECT ?s (SUM(?o) AS ?n) { ?s <a:q>/(<a:p>|<a:r>) ?o OPTIONAL { ?s ?p ?s }
    FILTER NOT EXISTS { ?o ?q ?s } } GROUP BY ?s ORDER BY ?n'''
assert [row["n"].value for row in store.query(text)] == ["3"]
assert not {"numba", "pandas", "pyarrow", "duckdb"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
