"""Relations, against the quads that they are gathered from."""

import pyoxigraph as ox
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.changes import with_changes
from rdfreach.graph.relations import Relations
from rdfreach.graph.scans import LabelScan
from tests.graphs import GRAPHS, iri, padded, quads

# With these a label's number needs a second byte.
MANY_LABELS = [ox.Quad(iri("pad"), iri(f"a{number}"), iri("pad")) for number in range(256)]


@given(
    padded(quads(GRAPHS)),
    st.sampled_from([[], MANY_LABELS]),
    quads(GRAPHS, 2),
    st.sampled_from([None, 0]),
)
def test_a_relation_holds_its_labels_edges_in_order(data, more, written, memory_limit):
    store = ox.Store()
    store.extend(data + more)
    snapshot = build_snapshot(store)
    if written:
        snapshot = with_changes(snapshot, dict.fromkeys(written, True))
    term, labels, relations = snapshot.dictionary.term, snapshot.labels, Relations(memory_limit)
    for label in range(len(labels)):
        predicate, graph = term(labels.predicates[label]), labels.graphs[label]
        place = predicate, ox.DefaultGraph() if graph < 0 else term(graph)
        if not (found := {q for q in data + written if (q.predicate, q.graph_name) == place}):
            continue
        scan = LabelScan(snapshot, ((label, label + 1),), merges=False)
        for direction, step in ((FORWARD, 1), (BACKWARD, -1)):
            relation = relations.get(scan, direction, lambda: None)
            pairs = list(zip(relation.near.tolist(), relation.far.tolist(), strict=True))
            assert pairs == sorted(set(pairs))
            ends = {(quad.subject, quad.object)[::step] for quad in found}
            assert {(term(near), term(far)) for near, far in pairs} == ends
