"""Generated queries on generated graphs, as planned and with each leaf and order forced."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import reference
from tests.graphs import GRAPHS, iri, padded, quads
from tests.queries import (
    WAYS,
    bag,
    clauses,
    constants,
    groups,
    matches,
    open_groups,
    rows_of,
    run,
    store_of,
    variables,
)

DATASETS = quads(GRAPHS[:1] * 3 + GRAPHS[1:], 18)
fewer = settings(max_examples=max(1, settings().max_examples // 4))


def assert_agrees(data, group):
    expected = reference.Data(data)
    rows = bag(reference.evaluate(group, expected, expected.default))
    store = store_of(data)
    for way in WAYS:
        text = f"SELECT * {reference.group_text(group)}"
        assert bag(rows_of(run(store, text, way))) == rows, (way, text)


@settings(max_examples=max(1, settings().max_examples // 2))
@given(padded(quads()), st.lists(matches, min_size=1, max_size=3))
def test_joins(data, group):
    assert_agrees(data, group)


@pytest.mark.parametrize("depth", [1, 2])
@given(st.data())
def test_nested_groups(depth, draw):
    assert_agrees(draw.draw(DATASETS), draw.draw(groups(depth)))


@fewer
@given(DATASETS, clauses(), groups(1, in_graph=True, by_clause=True))
def test_subqueries_in_a_graph(data, clause, group):
    assert_agrees(data, [("graph", "?g", [clause, ("group", group)])])


@fewer
@given(quads(), open_groups, st.lists(open_groups, max_size=1), variables, constants)
def test_bindings(data, group, subtracted, name, term):
    group = group + [("minus", each[:1]) for each in subtracted]
    expected, store = reference.Data(data), store_of(data)
    rows = reference.evaluate(group, expected, expected.default, {name: term})
    text = f"SELECT ?a ?b ?c {reference.group_text(group)}"
    wanted = bag({v: row[v] for v in ("?a", "?b", "?c") if v in row} for row in rows)
    for way in WAYS:
        assert bag(rows_of(run(store, text, way, bindings={name[1:]: term}))) == wanted, (way, text)


@fewer
@given(DATASETS, groups(1), st.sampled_from(GRAPHS[1:]), st.sampled_from(GRAPHS[1:]))
def test_from_and_from_named(data, group, default, named):
    expected, store = reference.Data(data, [default]), store_of(data)
    expected.graphs = {named: expected.graphs.get(named, set())}
    rows = bag(reference.evaluate(group, expected, expected.default))
    text = f"SELECT * FROM {default} FROM NAMED {named} {reference.group_text(group)}"
    for way in WAYS:
        assert bag(rows_of(run(store, text, way))) == rows, (way, text)


@fewer
@given(DATASETS, clauses(), groups(1))
def test_the_where_of_an_update(data, clause, group):
    group, expected, store = [clause, ("group", group)], reference.Data(data), store_of(data)
    rows = reference.evaluate(group, expected, expected.default)
    out, a, b = iri("out"), iri("a"), iri("b")
    template = f"GRAPH {out} {{ [] a {out} ; {a} ?a ; {b} ?b }}"
    store.update(f"INSERT {{ {template} }} WHERE {reference.group_text(group)}")
    cells = f"?row a {out} OPTIONAL {{ ?row {a} ?a }} OPTIONAL {{ ?row {b} ?b }}"
    written = bag(rows_of(store.query(f"SELECT ?a ?b FROM {out} {{ {cells} }}")))
    assert written == bag({v: row[v] for v in ("?a", "?b") if v in row} for row in rows)


@fewer
@given(DATASETS, clauses(), groups(1, in_graph=True), groups(1, in_graph=True))
def test_minus_in_a_graph(data, clause, kept, subtracted):
    assert_agrees(data, [("graph", "?g", [*kept, clause, ("minus", subtracted)])])


@given(quads(), st.lists(matches, min_size=1, max_size=2), st.integers(0, 5), st.integers(0, 3))
def test_heads(data, group, limit, offset):
    expected = reference.Data(data)
    rows = reference.evaluate(group, expected, expected.default)
    store, where = store_of(data), reference.group_text(group)

    def count(expression):
        return int(next(store.query(f"SELECT (COUNT({expression}) AS ?k) {where}"))["k"].value)

    assert bool(store.query(f"ASK {where}")) == bool(rows)
    assert count("*") == len(rows)
    assert count("DISTINCT *") == len(bag(rows))
    assert count("?a") == sum("?a" in row for row in rows)
    assert count("DISTINCT ?a") == len({row["?a"] for row in rows if "?a" in row})
    for names in (["?a"], ["?a", "?b"], ["?a", "?b", "?c"]):
        projected = bag({name: row[name] for name in names if name in row} for row in rows)
        distinct = store.query(f"SELECT DISTINCT {' '.join(names)} {where}")
        assert bag(rows_of(distinct)) == dict.fromkeys(projected, 1)
    sliced = bag(rows_of(store.query(f"SELECT * {where} LIMIT {limit} OFFSET {offset}")))
    assert sliced.total() == len(rows[offset : offset + limit])
    assert sliced <= bag(rows)
