import itertools
import sys

import pytest

import rdfreach
from rdfreach.graph import read_ahead
from tests.bulk.test_in_a_store import sparse_graph
from tests.graphs import iri
from tests.strategies.brute_force import pairs_of, reached


@pytest.mark.skipif(sys.platform != "linux", reason="pages are requested only on Linux")
@pytest.mark.parametrize("strategy", ["auto", "bidirectional", "reduction"])
def test_searches_of_a_cold_file_give_the_same_answers(tmp_path, monkeypatch, strategy):
    quads, requested = sparse_graph(400), []
    with rdfreach.Store(tmp_path) as store:
        store.load(b"".join(f"{quad} .\n".encode() for quad in quads), "nq")
        store.build_index("reduction")
    request = read_ahead.ReadAhead.request
    monkeypatch.setattr(read_ahead, "LARGE_BYTES", 0)
    monkeypatch.setattr(read_ahead, "_major_faults", itertools.count().__next__)
    monkeypatch.setattr(read_ahead.ReadAhead, "request", lambda *a: requested.append(request(*a)))
    vertices, pairs = [iri(f"v{number}") for number in range(12)], pairs_of(quads, None)
    with rdfreach.Store(tmp_path, read_only=True) as store:
        for source in vertices:
            answers = [store.reachable(source, t, strategy=strategy) for t in vertices]
            assert answers == [target in reached(pairs, [source]) for target in vertices]
    assert requested
