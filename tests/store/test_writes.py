"""After any writes, the data is what pyoxigraph has, and the snapshot is the data."""

import tempfile
from pathlib import Path
from unittest.mock import patch

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach.graph import changes
from rdfreach.transactions import live, rebuilding, writes
from tests.graphs import EX, GRAPHS, NODES, PADDING, PREDICATES, XSD, iri
from tests.store.checks import assert_in_step, canonical, chain, link, node

PREFIXES = {"": EX, "xsd": XSD}
ONE = ox.Literal("01", datatype=ox.NamedNode(XSD + "int"))
VALUES = [ONE, ox.Literal(1), ox.Triple(iri("a"), iri("p"), ONE), ox.Literal("x", language="en")]
one_of = st.sampled_from
quad = st.builds(
    ox.Quad, one_of(NODES[:3] + NODES[5:6]), one_of(PREDICATES[:2]),
    one_of(NODES[:3] * 2 + NODES[5:6] + VALUES), one_of(GRAPHS[:1] + GRAPHS),
)  # fmt: skip
some_quads = st.lists(quad, max_size=8)


def spelt(pattern, *parts):
    return st.builds(pattern.format, *parts)


def in_some_graph(triples, *more):
    return triples | spelt("GRAPH {} {{ {} }}", one_of([":g1", ":g2", *more]), triples)


def triples_of(*terms):
    objects = one_of([":a", ":b", ":c", "1", '"01"^^xsd:int', "<<( :a :p 01 )>>", *terms * 3])
    triple = spelt("{} {} {} .", one_of([":a", ":b", *terms]), one_of([":p", ":q"]), objects)
    return st.lists(triple, min_size=1, max_size=2).map(" ".join)


# In « ours | standard », the first is sent to our store and the second to pyoxigraph.
WHERE = one_of(
    [
        "?s :p ?o",
        "?s ?any ?o",
        "GRAPH ?g { ?s ?any ?o }",
        "?s :p ?x OPTIONAL { ?x :q ?o }",
        "{ ?s :p ?o } UNION { ?o :q ?s } FILTER(?s != :a)",
        "{ SELECT ?s (COUNT(*) AS ?o) { ?s ?any [] } GROUP BY ?s }",
        "VALUES (?s ?o ?g) { (:a 01 :g1) (1 :b UNDEF) (:b UNDEF 2) }",
        "?s :p+ ?o",
        "«PATH |»?s (:p|:q)+ ?o",
        "GRAPH ?g { «PATH |»?s :p+ ?o }",
        "?s :q ?o FILTER(«reach:reachable(?s, :b, :p)|?s = :b || EXISTS { ?s :p+ :b }»)",
    ]
)
WITH = one_of(["", "", "WITH :g1"])
USING = one_of(["", "", "", "USING :g2", "USING :g1 USING NAMED :g2"])
DELETE = spelt("DELETE {{ {} }}", in_some_graph(triples_of("?s", "?o"), "?g"))
INSERT = spelt("INSERT {{ {} }}", in_some_graph(triples_of("?s", "?o", "[]"), "?g"))
GRAPH = one_of(["DEFAULT", "GRAPH :g1", "GRAPH :g2"])
SILENT = one_of(["", "SILENT"])
modify = spelt(
    "{} {} {} WHERE {{ {} }}", WITH, DELETE | INSERT | spelt("{} {}", DELETE, INSERT), USING, WHERE
)
operation = st.one_of(
    modify,
    modify.map(str),
    modify.map(str.strip),
    spelt("INSERT DATA {{ {} }}", in_some_graph(triples_of("[]"))),
    spelt("DELETE DATA {{ {} }}", in_some_graph(triples_of())),
    spelt("DELETE WHERE {{ {} }}", in_some_graph(triples_of("?s", "?o"), "?g")),
    spelt("{} {} {}", one_of(["CLEAR", "DROP"]), SILENT, GRAPH | one_of(["NAMED", "ALL"])),
    spelt("CREATE {} GRAPH :g1", SILENT),
    spelt("{} {} {} TO {}", one_of(["ADD", "COPY", "MOVE"]), SILENT, GRAPH, GRAPH),
)
FAILING = [[], [], [], ["DROP GRAPH :absent"]]
update = st.builds(
    lambda some, last: " ; ".join(some + last),
    st.lists(operation, min_size=1, max_size=3),
    one_of(FAILING),
)
step = st.one_of(
    st.tuples(st.just("update"), update),
    st.tuples(st.just("update"), operation),
    st.tuples(one_of(["add", "remove"]), quad),
    st.tuples(one_of(["extend", "bulk_extend", "load"]), some_quads),
    st.tuples(one_of(["clear_graph", "remove_graph", "add_graph"]), one_of(GRAPHS)),
    st.tuples(one_of(["clear", "reopen", "reopen"])),
)


def dialect(text, is_ours):
    first, *rest = text.split("«")
    for part in rest:
        choice, after = part.split("»")
        first += choice.split("|", 1)[not is_ours] + after
    return first


def succeeds(store, method, *arguments):
    if method == "load":
        store.load(ox.serialize(*arguments, format=ox.RdfFormat.N_QUADS), ox.RdfFormat.N_QUADS)
    elif method == "update":
        text = dialect(*arguments, isinstance(store, rdfreach.Store))
        try:
            store.update(text, prefixes=PREFIXES)
        except RuntimeError:
            return False
    else:
        getattr(store, method)(*arguments)
    return True


def play(folder, data, steps):
    """Returns how many of the steps may rebuild the snapshot."""
    # Like with like: after CLEAR ALL, Oxigraph keeps empty graphs only in memory.
    ours, theirs = (
        rdfreach.Store(folder and folder / "ours"),
        ox.Store(folder and folder / "theirs"),
    )
    for (method, *arguments), is_checked in [(("extend", data), False), *steps]:
        if method != "reopen":
            assert succeeds(ours, method, *arguments) == succeeds(theirs, method, *arguments)
        elif folder is not None:
            ours.close()
            ours = rdfreach.Store(folder / "ours")
        assert canonical(ours) == canonical(theirs)
        assert set(ours.named_graphs()) == set(theirs.named_graphs())
        if is_checked:  # Otherwise the changes pile up.
            assert_in_step(ours)
    assert_in_step(ours)
    assert len(ours) == len(theirs)
    ours.close()
    return sum(method in ("load", "clear") for (method, *_), _ in steps)


steps = st.lists(st.tuples(step, st.booleans()), min_size=2, max_size=6)
data = st.lists(quad, min_size=8, max_size=16)


@given(data, steps)
def test_writes_in_memory_agree_and_rebuild_nothing(data, steps):
    with patch.object(rebuilding, "build_snapshot", wraps=rebuilding.build_snapshot) as build:
        allowed = play(None, data, steps)
    assert build.call_count <= 1 + allowed


@settings(max_examples=settings().max_examples // 2)
@given(data, steps, st.integers(0, 6))
def test_writes_agree_at_the_limits_of_patching(data, steps, limit):
    with (
        patch.object(live, "MIN_PATCHABLE", limit),
        patch.object(changes, "MIN_FOLD_ROWS", limit),
        patch.object(writes, "_LARGE_STORE_EDGES", 0),
    ):
        play(None, data + PADDING * (limit == 6), steps)


@settings(max_examples=settings().max_examples // 8)
@given(data, steps)
def test_writes_in_a_folder_agree_across_reopening(data, steps):
    calls, build = [], rebuilding.build_snapshot  # A mock would keep the folder locked.
    counted = patch.object(rebuilding, "build_snapshot", lambda *a: calls.append(0) or build(*a))
    with tempfile.TemporaryDirectory() as folder, counted:
        allowed = play(Path(folder), data, [*steps[:2], (("reopen",), False), *steps[2:]])
    assert len(calls) <= 1 + allowed


@pytest.fixture
def store():
    store = rdfreach.Store()
    store.extend(chain(5))
    assert_in_step(store)
    return store


def test_a_small_load_into_a_large_store_is_patched_in(store, builds, monkeypatch):
    monkeypatch.setattr(writes, "_LARGE_STORE_EDGES", 0)
    store.load("@prefix n: <urn:> . n:n5 n:next n:n6 .", ox.RdfFormat.TURTLE)
    with pytest.raises(rdfreach.LoadError):
        store.load(b"<urn:n6> <urn:next> <urn:n7> . broken", "ttl")
    assert store.reachable("n:n0", "n:n6") and not store.reachable(node(0), node(7))
    assert not builds


@pytest.mark.parametrize("method", ["extend", "bulk_extend"])
@pytest.mark.parametrize("count", [4, 8, 30])
def test_extending_with_quads_that_come_from_queries(store, monkeypatch, method, count):
    monkeypatch.setattr(live, "MIN_PATCHABLE", 7)
    getattr(store, method)(link(5 + n) for n in range(count) if store.reachable(node(0), node(5)))
    assert set(store) == set(chain(5 + count))
    assert store.reachable(node(0), node(5 + count))


@pytest.mark.parametrize("method", ["extend", "bulk_extend"])
@pytest.mark.parametrize("patchable", [2, 100])
def test_a_failing_iterable_adds_nothing(store, monkeypatch, method, patchable):
    monkeypatch.setattr(live, "MIN_PATCHABLE", patchable)
    with pytest.raises(ZeroDivisionError):
        getattr(store, method)(link(10 + 100 // n) for n in range(9, -1, -1))
    assert set(store) == set(chain(5))
    assert_in_step(store)


def test_undoing_knows_two_spellings_of_a_literal():
    store = rdfreach.Store()
    store.update("INSERT DATA { <urn:a> <urn:p> 1 }")
    with pytest.raises(RuntimeError):
        store.update(
            "DELETE DATA { <urn:a> <urn:p> 01 }; DELETE DATA { <urn:a> <urn:p> 1 };"
            "DELETE { ?s ?s ?o } WHERE { PATH ?s <urn:p>+ ?o }; DROP GRAPH <urn:absent>"
        )
    assert len(list(store)) == 1
    assert_in_step(store)


@pytest.mark.parametrize("more", ["", "; CLEAR NAMED", "; DELETE {} WHERE { PATH ?s a+ ?o }"])
def test_inserting_thousands_of_blank_nodes(store, more):
    store.update("INSERT DATA {" + "[] <urn:p> 1 ." * 3000 + "}" + more)
    assert len(store) == len(list(store)) == 3005


def test_many_blank_nodes_beside_a_path(store):
    where = "WHERE { PATH <urn:n3> <urn:next>+ ?o }"
    store.update("DELETE { ?o <urn:next> <urn:n5> } INSERT {" + "[] a 1 ." * 1500 + "}" + where)
    assert len(list(store)) == 4 + 2 * 1500


def test_many_transfers_do_not_multiply_the_work(store, builds):
    store.update("ADD DEFAULT TO <urn:g>; ADD <urn:g> TO DEFAULT;" * 30)
    assert_in_step(store)
    assert len(store) == 10 and not builds


def test_bindings_narrow_an_update_or_it_is_refused(store):
    with pytest.raises(rdfreach.ArgumentError):
        store.update("DELETE WHERE { ?s ?p ?o }", bindings={"s": node(0)}, strategy="native")
    store.update("DELETE WHERE { ?s ?p ?o }", bindings={"s": node(0)})
    assert set(store) == set(chain(5)[1:])


@pytest.mark.parametrize(
    "text",
    [
        "INSERT DATA { 1 <urn:p> [] }",
        "INSERT DATA { [] <urn:p> ?x }",
        "INSERT DATA { GRAPH ?g { [] <urn:p> 1 } }",
        "INSERT DATA { _:x <urn:p> 1 }; INSERT DATA { _:x <urn:p> 2 }",
        "DELETE DATA { [] <urn:p> 1 }",
        "DELETE { [] <urn:p> ?o } WHERE { ?s <urn:next>+ ?o }",
        "INSERT { ?s <urn:p> ?o } WHERE { ?s <urn:next>+ ?o BIND(1 AS ?o) }",
        "CLEAR ALL; oops",
    ],
)
def test_an_update_that_pyoxigraph_rejects_is_rejected(store, text):
    with pytest.raises(SyntaxError):
        ox.Store().update(text)
    with pytest.raises(rdfreach.QuerySyntaxError):
        store.update(text)
    assert set(store) == set(chain(5))


@pytest.mark.parametrize("strategy", ["auto", "native"])
@pytest.mark.parametrize(
    "text",
    [
        "CLEAR ALL; LOAD SILENT <urn:nowhere>",
        "CLEAR ALL; INSERT { ?s ?p ?o } WHERE { SERVICE SILENT <urn:nowhere> { ?s ?p ?o } }",
        "DELETE { ?s ?p ?o } WHERE { ?s ?p ?o FILTER EXISTS { SERVICE SILENT <urn:nowhere> {} } }",
    ],
)
def test_updates_can_be_kept_off_the_network(store, text, strategy):
    store._core.allows_network = False
    with pytest.raises(rdfreach.ArgumentError, match="SERVICE and LOAD"):
        store.update(text, strategy=strategy)
    assert len(store) == 5


def test_text_that_only_oxigraph_reads_is_refused_off_the_network(store):
    def reject(*_):
        raise rdfreach.QuerySyntaxError("unknown syntax")

    with patch("rdfreach.syntax.parser.parse_update", reject):
        store.update("DELETE DATA { <urn:n0> <urn:next> <urn:n1> }")
        store._core.allows_network = False
        with pytest.raises(rdfreach.QuerySyntaxError):
            store.update("CLEAR ALL")
    assert len(store) == 4
    assert_in_step(store)


@pytest.mark.parametrize("error", [ValueError, TypeError, rdfreach.QueryTimeoutError])
def test_progress_that_fails_once_the_data_is_in_leaves_the_snapshot_in_step(tmp_path, error):
    def progress(done, total):
        if link in store:
            raise error

    (link,) = chain(1)
    with rdfreach.Store(tmp_path) as store, pytest.raises(error):
        store.load(f"{link} .".encode(), ox.RdfFormat.N_TRIPLES, progress=progress)
    with rdfreach.Store(tmp_path) as again:
        assert again.reachable(node(0), node(1))
