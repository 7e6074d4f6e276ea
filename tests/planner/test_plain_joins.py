"""Joins with no path go to the arrays once the kernels are loaded."""

from collections import Counter
from unittest.mock import patch

import pyoxigraph as ox
from hypothesis import given
from hypothesis import strategies as st

import rdfreach
import rdfreach.paths.steps  # as if a path had been searched
from rdfreach.planner import arrays
from tests.graphs import EX, GRAPHS, LITERALS, NODES, PREDICATES, XSD, iri, padded, quads

ON_THE_ARRAYS = "from the arrays alone"
_constants = [str(term) for term in (*NODES[:3], *LITERALS, iri("stranger"))]
ends = st.sampled_from(["?a", "?b", "?c"] * 6 + ["[]", "_:x", f'"01"^^<{XSD}int>', *_constants])
triples = st.tuples(ends, st.sampled_from([*PREDICATES, iri("none")]).map(str), ends).map(" ".join)
heads = st.sampled_from(["*", "DISTINCT *", "?a ?never", "DISTINCT ?b", "(COUNT(*) AS ?n)"])


def table(result):
    return set(result.variables), Counter(
        frozenset((variable, row[variable]) for variable in result.variables) for row in result
    )


@given(
    padded(quads(GRAPHS[:1] * 3 + GRAPHS[1:], 25)),
    heads,
    st.lists(triples, min_size=2, max_size=4),
    st.sampled_from(["", f"FROM {GRAPHS[1]}"]),
)
def test_the_arrays_give_oxigraphs_rows(data, head, patterns, dataset):
    ours, theirs = rdfreach.Store(), ox.Store()
    for store in (ours, theirs):
        store.extend(data)
    text = f"SELECT {head} {dataset} {{ {' . '.join(patterns)} }}"
    with patch.object(arrays, "QUICK_COST", -1):
        assert ON_THE_ARRAYS in str(ours.explain(text))
        assert table(ours.query(text)) == table(theirs.query(text))


def test_oxigraph_keeps_what_it_answers_sooner():
    store = rdfreach.Store()
    store.extend(ox.Quad(iri(f"v{n}"), iri("p"), iri(f"v{n + 1}")) for n in range(2000))
    store.bind("", EX)
    assert store.reachable(":v0", ":v2000")  # brings the statistics up to date
    join = "{ ?a :p ?b . ?b :p ?c }"
    assert ON_THE_ARRAYS in str(store.explain(f"SELECT * {join}"))
    for text in (f"SELECT * {join} LIMIT 3", f"ASK {join}", "SELECT * { :v1 :p ?b . ?b :p ?c }"):
        assert ON_THE_ARRAYS not in str(store.explain(text))
