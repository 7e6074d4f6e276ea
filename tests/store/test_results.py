"""A result that cannot give its remaining rows says so. It never just ends."""

from concurrent.futures import ThreadPoolExecutor

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach import deadline
from tests.store.checks import chain, node

EDGES = 5
CSV = ox.QueryResultsFormat.CSV
PATH = f"PATH {node(0)} (!<urn:none>)+ ?o"
SELECTS = ["SELECT * { ?s ?p ?o }", f"SELECT * {{ {PATH} }}", f"SELECT * {{ {PATH} FILTER(true) }}"]
QUERIES = [*SELECTS, "CONSTRUCT WHERE { ?s ?p ?o }"]


@pytest.fixture(params=["in memory", "in a folder"])
def store(request, tmp_path):
    with rdfreach.Store(None if request.param == "in memory" else tmp_path) as store:
        store.extend(chain(EDGES))
        yield store


def in_another_thread(function, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("read", [next, list])
@pytest.mark.parametrize("query", QUERIES)
def test_another_thread_is_refused_and_takes_no_row(store, query, read):
    result = store.query(query)
    next(result)
    with pytest.raises(rdfreach.StoreError, match="thread"):
        in_another_thread(read, result)
    assert len(list(result)) == EDGES - 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("query", QUERIES)
def test_a_loop_that_moves_to_another_thread_loses_no_row(store, query):
    rows = iter(store.query(query, timeout=600))
    next(rows)
    with pytest.raises(rdfreach.StoreError, match="thread"):
        in_another_thread(next, rows)
    assert iter(rows) is rows and len(list(rows)) == EDGES - 1


@pytest.mark.parametrize("query", QUERIES)
def test_a_timeout_is_raised_at_every_further_read(store, query, monkeypatch):
    result = store.query(query, timeout=600)
    monkeypatch.setattr(deadline.time, "monotonic", lambda: float("1e300"))
    for _ in range(3):
        with pytest.raises(rdfreach.QueryTimeoutError):
            list(result)


@pytest.mark.parametrize("query", [QUERIES[0], QUERIES[-1]])
def test_closing_ends_a_result_unless_it_was_read_out(store, query):
    half_read, read_out = store.query(query), store.query(query)
    next(half_read)
    assert len(list(read_out)) == EDGES
    store.close()
    assert not list(read_out)
    with pytest.raises(rdfreach.StoreError, match="closed"):
        next(half_read)


@pytest.mark.parametrize("query", SELECTS)
def test_forgetting_the_format_loses_no_row(store, query):
    result = store.query(query, timeout=600)
    with pytest.raises(ValueError, match="format"):
        result.serialize()
    assert result.serialize(format=CSV).count(b"\n") == 1 + EDGES


@pytest.mark.parametrize("query", SELECTS)
def test_rows_lost_to_a_failed_write_are_not_passed_over(store, query, tmp_path):
    result = store.query(query, timeout=600)
    with pytest.raises(FileNotFoundError):
        result.serialize(tmp_path / "missing" / "rows.csv")
    with pytest.raises(rdfreach.StoreError, match="earlier error"):
        result.serialize(format=CSV)
