"""Graphs on our store behave as those on rdflib's own."""

import copy
import gzip
import pickle
import subprocess
import sys
from pathlib import Path

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import XSD, BNode, ConjunctiveGraph, Dataset, Graph, Literal, Namespace, URIRef
from rdflib.compare import isomorphic
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.store import NO_STORE, VALID_STORE, TripleAddedEvent

import rdfreach
from rdfreach.rdflib_plugin.store import RdfreachStore

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
EX = Namespace("http://example.org/")
TRIPLE = EX.a, EX.p, EX.b
TURTLE = f'@prefix : <{EX}> . :a :p :b, [ :q "x"@en, 1.5, (1 2) ] .'
ODD = [
    URIRef("relative"),
    URIRef("http://example.org/a b%"),
    URIRef(""),
    BNode("no label!"),
    BNode("007"),
    Literal("\ud800"),
    Literal("x", lang="notalanguagetag"),
    Literal("x", datatype=URIRef("relative")),
    Literal("many", datatype=XSD.integer),
    Literal("maybe", datatype=XSD.boolean, normalize=False),
    Literal("2020-01-01T00:00:00.123456789Z", datatype=XSD.dateTime, normalize=False),
    Literal("2020-01-01T00:00:00Z", datatype=XSD.dateTime),
    Literal('"\n\t\\\0'),
    Literal(""),
    Literal(0),
    Literal(1.0),
    Literal(False),
]
term = st.sampled_from([EX.a, EX.b, BNode("x"), Literal(0)])
triple = st.tuples(term, st.sampled_from([EX.p, EX.q]), term)
pattern = st.tuples(st.none() | term, st.sampled_from([None, EX.p]), st.none() | term)
NAMES = [DATASET_DEFAULT_GRAPH_ID, EX.g, BNode("g")]
step = st.tuples(st.sampled_from(["add", "add", "addN", "remove"]), triple, pattern)


@given(st.lists(st.tuples(step, st.sampled_from(NAMES)), max_size=10), st.booleans())
def test_a_dataset_agrees_with_a_set_of_quads(steps, union):
    dataset, model = Dataset("rdfreach", default_union=union), set()

    def matching(wanted):
        return {q for q in model if all(w in (None, t) for w, t in zip(wanted, q, strict=True))}

    for (method, given_triple, wanted), name in steps:
        if method == "remove":
            scope = name if wanted[1] else None
            dataset.remove((*wanted, scope))
            model -= matching((*wanted, scope))
        else:
            quad = (*given_triple, name)
            dataset.add(quad) if method == "add" else dataset.addN(iter([quad, quad]))
            model.add(quad)
        assert sorted(dataset.quads((*wanted, None))) == sorted(matching((*wanted, None)))
        seen = matching((*wanted, None if union else NAMES[0]))
        assert sorted(dataset.triples(wanted)) == sorted({quad[:3] for quad in seen})
        assert len(dataset) == len({quad[:3] for quad in model})
        for each in NAMES:
            assert len(dataset.get_context(each)) == len(matching((None, None, None, each)))
        holders = {graph.identifier for graph in dataset.store.contexts(given_triple)}
        assert holders == {quad[3] for quad in matching((*given_triple, None))}


@pytest.mark.parametrize("odd", ODD, ids=range(len(ODD)))
def test_any_term_can_stand_anywhere(odd):
    graph = Graph("rdfreach").add((odd, odd, odd))
    assert list(graph) == list(graph.triples((odd, odd, odd))) == [(odd, odd, odd)]
    (row,) = graph.query("SELECT ?s ?p { ?s ?p ?o }", initBindings={"o": odd})
    assert tuple(row) == (odd, odd)
    assert not graph.remove(next(iter(graph)))


def test_terms_that_rdflib_lacks_come_back_whole():
    graph = Graph("rdfreach")
    graph.store.reach.load(b'<urn:a> <urn:p> <<( _:b <urn:q> 1 )>>, "x"@ar--rtl .', "ttl")
    other = Graph("rdfreach")
    other += graph
    assert len(other) == 2 and set(other.store.reach) == set(graph.store.reach)


@pytest.mark.parametrize("format", ["turtle", "nt", "xml", "json-ld", "n3", "longturtle"])
def test_parse_and_serialize(format):
    expected = Graph().parse(data=TURTLE)
    text = Graph("rdfreach").parse(data=TURTLE).serialize(format=format)
    graph = Graph("rdfreach").parse(data=text, format=format.replace("long", ""))
    assert isomorphic(graph, expected)


@pytest.mark.parametrize("format", ["nquads", "trig", "hext"])
@pytest.mark.parametrize("kind", [Graph, Dataset, ConjunctiveGraph])
def test_parsing_quads_keeps_what_was_there(kind, format):
    source = Dataset().add((EX.c, EX.p, EX.d, EX.g))
    graph = kind("rdfreach").add(TRIPLE).parse(data=source.serialize(format=format), format=format)
    assert TRIPLE in graph and len(graph.store.reach) == 2
    assert len(Graph(graph.store, EX.g)) == 1


def test_a_blank_graph_in_a_file_stays_apart():
    for graph in (Graph("rdfreach"), Dataset("rdfreach"), Dataset(RdfreachStore())):
        graph.parse(data="_:g { <urn:a> <urn:p> 1 }", format="trig")
        assert not list(graph.triples((None, None, None))) and len(graph.store.reach) == 1


def test_another_anonymous_graph_on_the_store_is_another_graph():
    graph = Graph("rdfreach")
    Graph(graph.store).add(TRIPLE)
    assert not graph


def test_graphs_can_be_added_and_removed():
    dataset = Dataset("rdfreach").add(TRIPLE)
    dataset.graph(EX.empty)
    dataset.graph(EX.g).add(TRIPLE)
    assert {graph.identifier for graph in dataset.graphs()} == {NAMES[0], EX.empty, EX.g}
    dataset.remove_graph(EX.g).remove_graph(dataset.default_graph)
    assert {graph.identifier for graph in dataset.graphs()} == {NAMES[0], EX.empty}
    assert not dataset


def test_formulas_are_refused():
    with pytest.raises(rdfreach.ArgumentError, match="formulas"):
        Graph("rdfreach").parse(data="{ <urn:a> <urn:p> 1 } <urn:q> 2 .", format="n3")


def test_the_loader_as_a_parser(tmp_path):
    (path := tmp_path / "data.ttl.gz").write_bytes(gzip.compress(TURTLE.encode()))
    for source in ({"source": path}, {"source": str(path)}, {"data": TURTLE, "syntax": "ttl"}):
        graph = Graph("rdfreach", EX.g).parse(format="rdfreach", **source)
        assert isomorphic(graph, Graph().parse(data=TURTLE))
        assert graph.qname(EX.a) == "a"


def test_listeners_hear_of_triples():
    graph, heard = Graph("rdfreach"), []
    graph.store.dispatcher.subscribe(TripleAddedEvent, lambda event: heard.append(event.triple))
    graph.add(TRIPLE).addN([(EX.b, EX.p, EX.c, graph)])
    assert heard == [TRIPLE, (EX.b, EX.p, EX.c)]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda g: pickle.loads(pickle.dumps(g))])
def test_a_graph_in_memory_can_be_copied(duplicate):
    graph = Graph("rdfreach").parse(data=TURTLE)
    twin = duplicate(graph)
    assert set(twin) == set(graph) and twin.qname(EX.a) == "a"
    twin.remove((None, None, None))
    assert TRIPLE in graph


MAKERS = [
    lambda: Graph("rdfreach"),
    lambda: Graph(RdfreachStore()),
    lambda: Dataset("rdfreach"),
    lambda: ConjunctiveGraph("rdfreach"),
]


@pytest.mark.parametrize("make", MAKERS)
def test_triples_and_prefixes_survive_reopening(tmp_path, make):
    graph = make()
    graph.bind("early", "urn:early:")
    assert graph.open(tmp_path, create=True) == VALID_STORE
    graph.parse(data=TURTLE).commit().close()
    with rdfreach.Store(tmp_path) as store:
        assert store.reachable(":a", ":b") and "foaf" not in store.prefixes
        store.load(b"<urn:x> <urn:y> <urn:z> .", "nt")
    for make_again in MAKERS:
        again = make_again()
        assert again.open(str(tmp_path)) == VALID_STORE
        assert TRIPLE in again and len(again) == 10
        assert again.query("ASK { PATH :a :p+ :b }")
        assert again.store.namespace("early") == URIRef("urn:early:")
        again.close()


@pytest.mark.parametrize("name", [EX.g, BNode("g")])
def test_an_identifier_names_a_graph_of_the_folder(tmp_path, name):
    for size in (0, 1):
        graph = Graph("rdfreach", name)
        graph.open(tmp_path, create=True)
        assert len(graph) == size
        graph.add(TRIPLE).close()
    assert [quad.graph_name.value for quad in ox.Store(tmp_path)] == [str(name)]


def test_nothing_is_written_to_memory_by_mistake(tmp_path):
    graph = Graph("rdfreach")
    assert graph.open(tmp_path / "absent") == NO_STORE and not list(tmp_path.iterdir())
    with pytest.raises(rdfreach.StoreError, match="not open"):
        graph.add(TRIPLE)
    with pytest.raises(rdfreach.StoreError, match="before adding"):
        Graph("rdfreach").add(TRIPLE).open(tmp_path, create=True)
    assert graph.open(tmp_path, create=True) == VALID_STORE
    with pytest.raises(rdfreach.StoreLockedError):
        Graph("rdfreach").open(tmp_path)
    graph.close()


def test_a_graph_over_an_open_store(tmp_path):
    with rdfreach.Store(tmp_path) as store:
        store.load(TURTLE.encode(), "ttl")
    with rdfreach.Store.read_only(tmp_path) as store:
        dataset = Dataset("rdfreach")
        dataset.open(store)
        assert ":a :p" in dataset.serialize() and len(list(dataset.graphs())) == 1
        dataset.close()
        assert len(store) == 9


def test_destroy_deletes_only_a_store(tmp_path):
    for name in ("alone", "shared"):
        graph = Graph("rdfreach")
        graph.open(tmp_path / name, create=True)
        if name == "shared":
            (tmp_path / name / "notes.txt").touch()
        with pytest.raises(rdfreach.StoreLockedError):
            Graph("rdfreach").destroy(tmp_path / name)
        graph.add(TRIPLE).destroy(tmp_path / name)
    with pytest.raises(rdfreach.StoreError, match="not a store"):
        graph.destroy(tmp_path)
    assert [path.name for path in tmp_path.rglob("*")] == ["shared", "notes.txt"]


def test_from_graph_copies_graphs_and_odd_terms():
    graph = Graph(identifier=EX.name).parse(data=TURTLE).add((EX.b, EX.p, URIRef("relative")))
    store = rdfreach.Store.from_graph(graph)
    assert len(store) == len(graph) and store.reachable(":a", URIRef("relative"))
    for dataset in (Dataset(default_union=True), ConjunctiveGraph(), Dataset("rdfreach")):
        dataset.add(TRIPLE).add((EX.c, EX.p, EX.d, EX.g))
        names = {str(quad.graph_name) for quad in rdfreach.Store.from_graph(dataset)}
        assert names == {"DEFAULT", EX.g.n3()}


@pytest.mark.parametrize(
    "name, needs, says",
    [("owlrl", "owlrl", "carol > dave > erin"), ("shacl", "pyshacl", "carol pays herself")],
)
def test_the_examples_run(name, needs, says):
    pytest.importorskip(needs)
    script = Path(__file__).parents[2] / "examples" / f"rdflib_{name}.py"
    assert says in subprocess.check_output([sys.executable, script], text=True)
