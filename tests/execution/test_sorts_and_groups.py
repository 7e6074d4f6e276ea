"""ORDER BY and the aggregates agree with Oxigraph, and hashing and sorting with Python."""

import re
from itertools import groupby, permutations

import numpy as np
import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.execution import hashing, ordering
from rdfreach.execution.operators import order
from rdfreach.graph import byte_strings, sorting
from tests.execution import values as v
from tests.graphs import iri


def no_check():
    """Never stops anything."""


def kind_of_time(term):
    return term.datatype.value, bool(re.search(r"(Z|[+-]\d\d:\d\d)$", term.value))


def ordered(stores, clauses):
    return v.both(stores, f"SELECT ?a ?b {{ {v.ROWS} }} ORDER BY {clauses}")


@pytest.mark.parametrize(
    "terms",
    [
        v.INTEGERS + v.DECIMALS,
        [
            x
            for x in v.REALS + v.INTEGERS[:7] + v.DECIMALS[:6]
            if x.value not in ("NaN", "0.1", "1.1")
        ],
        v.STRINGS + v.NODES + v.ILL_FORMED + [None],
        # Oxigraph has an order, and does not abort, only if all have a zone or none has.
        *(list(alike) for _, alike in groupby(sorted(v.TIMES, key=kind_of_time), kind_of_time)),
    ],
)
@pytest.mark.parametrize("clauses", ["?a ?n", "DESC(?a) ?b ?n LIMIT 7", "?b DESC(?a) ?n OFFSET 3"])
def test_order_within_a_kind(terms, clauses):
    ours, theirs = ordered(v.stores_of(v.some_rows(terms, 2, 150)), clauses)
    assert ours == theirs


@given(st.lists(st.sampled_from(v.EVERYTHING) | v.dates, min_size=2, max_size=4))
def test_mixed_kinds_follow_oxigraph_wherever_it_has_an_order(terms):
    """Its comparisons of pairs say whether there is one; sorting more can abort it."""
    theirs = v.stores_of([[term] for term in terms])[1]

    def precedes(one, other):
        where = f"{v.ROWS} FILTER(?n IN ({one}, {other}))"
        texts = (f"SELECT ?n {{ {where} }} ORDER BY ?a {tie}" for tie in ("?n", "DESC(?n)"))
        return all(v.both([theirs], text)[0][0][0] == ox.Literal(one) for text in texts)

    places = range(len(terms))
    before = {pair for pair in permutations(places, 2) if precedes(*pair)}
    ranks = [sum((other, one) in before for other in places) for one in places]
    if before == {(a, b) for a, b in permutations(places, 2) if ranks[a] < ranks[b]}:
        ours = v.stores_of([[term] for term in terms])[0]
        (rows,) = v.both([ours], f"SELECT ?n {{ {v.ROWS} }} ORDER BY ?a ?n")
        assert [int(n.value) for (n,) in rows] == sorted(places, key=ranks.__getitem__)


def test_an_order_that_aborts_oxigraph_keeps_numbers_in_order():
    mixed = [x for n in range(200) for x in (ox.Literal(n), ox.Literal(str(n), language="en"))]
    store, _ = v.stores_of(v.some_rows(mixed, 1, 2000))
    (rows,) = ordered([store], "?a")
    numbers = [int(a.value) for a, _ in rows if a.language is None]
    assert len(rows) == 2000 and numbers == sorted(numbers)


@pytest.mark.parametrize("clauses", ["DESC(?a) ?n LIMIT 9 OFFSET 2", "STRLEN(?b) ?a DESC(?n)"])
def test_long_sorts_go_in_steps(monkeypatch, clauses):
    for module in (sorting, ordering, order, byte_strings):
        monkeypatch.setattr(module, "STEP", 16)
    terms = [ox.Literal(f"name of thing {n * 7919 % 300}") for n in range(300)]
    ours, theirs = ordered(v.stores_of(v.some_rows(terms, 2, 900)), clauses)
    assert ours == theirs


QUARTERS = v.typed("double", "0.25", "-8", "1e3") + v.typed("float", "0.5", "4")
SUMMED = [x for x in v.INTEGERS + v.DECIMALS if abs(float(x.value)) < 1e17]


@pytest.mark.parametrize(
    "terms",
    [SUMMED, v.INTEGERS[:7] * 3 + QUARTERS + v.DECIMALS[:4], v.INTEGERS[:7] * 4 + [None, iri("a")]],
    ids=["exact", "reals", "errors"],
)
@pytest.mark.parametrize(
    "grouping", ["", "GROUP BY ?b", "GROUP BY (?n / 2 < 20) ?b HAVING(SUM(?n))"]
)
def test_aggregates_of_numbers(terms, grouping):
    rows = [[a, ox.Literal(n % 13)] for n, (a,) in enumerate(v.some_rows(terms, 1, 60))]
    totals = ["SUM({})", "AVG({})", "COUNT({})", "xsd:double(MIN({}))", "xsd:double(MAX({}))"]
    arguments = ["?a", "DISTINCT ?a", "?a * 2", "COALESCE(?a)", "2"]
    calls = [total.format(x) for total in totals for x in arguments] + ["COUNT(DISTINCT *)"]
    stores = v.stores_of(rows)
    for call in calls:
        ours, theirs = v.both(
            stores, f"SELECT ({call} AS ?x) (MIN(?n) AS ?k) {{ {v.ROWS} }} {grouping}"
        )
        assert sorted(ours, key=str) == sorted(theirs, key=str), call


@pytest.mark.parametrize("call", ["SUM", "AVG", "MIN", "SAMPLE", "GROUP_CONCAT", "COUNT"])
@pytest.mark.parametrize("rows", [[], [[v.INTEGERS[-2]]] * 2, [[v.DECIMALS[-1]]] * 2])
def test_aggregates_of_nothing_and_of_too_much(call, rows):
    ours, theirs = v.both(v.stores_of(rows), f"SELECT ({call}(?a) AS ?x) {{ {v.ROWS} }}")
    assert ours == theirs


@given(st.lists(st.tuples(st.sampled_from([*v.STRINGS, iri("a"), None]), st.integers(0, 5))))
def test_aggregates_of_strings(rows):
    stores = v.stores_of([[a, ox.Literal(key)] for a, key in rows])
    joined = "GROUP_CONCAT(?a; SEPARATOR='|')"
    head = f"?b ({joined} AS ?x) (LANG({joined}) AS ?l) (MIN(?a) AS ?m) (MAX(STR(?a)) AS ?s)"
    ours, theirs = (
        [(b, x and sorted(x.value.split("|")), *rest) for b, x, *rest in found]
        for found in v.both(stores, f"SELECT {head} {{ {v.ROWS} }} GROUP BY ?b ORDER BY ?b")
    )
    assert ours == theirs


ids = st.integers(-1, 5) | st.integers(0, 2**31 - 1)


@given(st.integers(0, 4), st.data())
def test_a_key_table_numbers_tuples_as_a_dict_does(width, data):
    table, known = hashing.KeyTable(width, no_check), {}
    batches = st.lists(st.tuples(*[ids] * width), min_size=1, max_size=150)
    for rows in data.draw(st.lists(batches, max_size=4)):
        columns = list(np.array(rows, np.int64).reshape(len(rows), width).T.copy())
        assert table.find(columns, len(rows)).tolist() == [known.get(row, -1) for row in rows]
        firsts = [n for n, row in enumerate(rows) if row not in known and row not in rows[:n]]
        codes = [known.setdefault(row, len(known)) for row in rows]
        assert [each.tolist() for each in table.add(columns, len(rows))] == [codes, firsts]


@given(
    st.lists(
        st.builds(
            bytes.__add__,
            st.sampled_from([b"", b"\0" * 7, b"prefix/prefix/"]),
            st.binary(max_size=3),
        )
    )
)
def test_byte_strings_rank_and_join_as_bytes_do(few):
    texts = few * 9
    strings = byte_strings.ByteStrings.of(texts)
    assert strings.ranks(no_check).tolist() == [sorted(texts).index(text) for text in texts]
    assert strings.joined() == b"".join(texts)
    assert strings.joined(as_lines=True) == b"".join(text + b"\n" for text in texts)
