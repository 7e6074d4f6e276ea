"""Look-ups, which start at a constant and run a row at a time, against the reference."""

from itertools import pairwise

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.execution import row_mode
from tests import reference
from tests.graphs import GRAPHS, PREDICATES, iri, padded, quads
from tests.queries import bag, constants, edges, ends, paths, repeats, rows_of, store_of

steps = st.one_of(edges, paths, repeats(paths))


@st.composite
def hops(draw, known):
    pair = draw(known), draw(ends)
    subject, target = pair if draw(st.booleans()) else pair[::-1]
    return "triple", subject, draw(steps), target


anchored = hops(st.one_of(st.just("?a"), st.just("?a"), constants))
parts = st.one_of(
    anchored,
    st.tuples(st.just("optional"), st.lists(anchored, min_size=1, max_size=2)),
    st.tuples(st.just("union"), *[st.lists(anchored, min_size=1, max_size=1)] * 2),
    st.tuples(st.just("values"), st.just("?b"), st.lists(st.none() | constants, max_size=3)),
)
firsts = st.one_of(
    st.tuples(st.just("triple"), constants, repeats(paths), st.just("?a")),
    st.tuples(st.just("values"), st.just("?a"), st.lists(constants, min_size=1, max_size=3)),
)


@pytest.fixture
def runs(monkeypatch):
    """What each run in row mode gave."""
    results, run = [], row_mode.RowProgram.run

    def noted(*arguments):
        results.append(run(*arguments))
        return results[-1]

    monkeypatch.setattr(row_mode.RowProgram, "run", noted)
    return results


def test_look_ups_agree_with_the_reference(runs):
    @given(
        padded(quads(GRAPHS[:1] * 4 + GRAPHS[1:2])),
        quads(max_size=3),
        firsts,
        st.lists(parts, max_size=2),
    )
    def check(data, written, first, rest):
        store, group = store_of(data), [first, *rest]
        where = reference.group_text(group)
        store.query("ASK { ?a <urn:p>+ ?b }")  # so that the writes are patches
        for quad in written:
            store.add(quad)
        for quad in data[:1]:
            store.remove(quad)
        expected = reference.Data([quad for quad in data + written if quad not in data[:1]])
        rows = reference.evaluate(group, expected, expected.default)
        assert bag(rows_of(store.query(f"SELECT * {where}"))) == bag(rows), where
        assert bool(store.query(f"ASK {where}")) == bool(rows)
        different = {row.get("?a") for row in rows}
        page = [row[0] for row in store.query(f"SELECT DISTINCT ?a {where} OFFSET 1 LIMIT 2")]
        assert len(set(page) & different) == len(page) == len(list(different)[1:3])

    check()
    assert 2 * sum(result is not None for result in runs) > len(runs) > 0


def test_too_much_work_goes_to_the_batches(runs):
    chain = [iri(f"n{number}") for number in range(row_mode.BUDGET)]
    store = store_of(ox.Quad(a, PREDICATES[0], b) for a, b in pairwise(chain))
    for start in (-5, 0):
        rows = store.query(f"SELECT ?end {{ {chain[start]} {PREDICATES[0]}* ?end }}")
        assert [row[0] for row in rows] == chain[start:]
    assert [result is None for result in runs] == [False, True]
