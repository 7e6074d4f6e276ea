"""When views are computed, how they are kept, and what limits them."""

import json
import threading

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.api.options import request_for
from rdfreach.bulk.building import build_folder
from rdfreach.graph import changes, rows
from rdfreach.views import merging, snapshots
from tests.views import reference
from tests.views.reference import quad
from tests.views.stores import PAYMENTS, TRANSFERS, column, reach, seen, store_of

ONTOLOGY = """
    :Wheel rdfs:subClassOf [ owl:onProperty :partOf ; owl:someValuesFrom :Car ] .
    :Car rdfs:subClassOf :Vehicle . :Old owl:deprecated true .
"""
BOTH = "owl", ("transfers", TRANSFERS)


def snapshot_of(store):
    return request_for(store._core, None, "auto", ("auto",), None).snapshot


@pytest.fixture
def computed(monkeypatch):
    """The names of the views computed since it was last called."""
    names, compute = [], snapshots.computed

    def counting(view, *rest):
        names.append(view.name)
        return compute(view, *rest)

    def since():
        found, names[:] = list(names), []
        return found

    monkeypatch.setattr(snapshots, "computed", counting)
    return since


def test_a_write_renews_only_the_views_that_it_can_affect(computed):
    store = store_of(ONTOLOGY + PAYMENTS, *BOTH)
    assert computed() == ["owl", "transfers"]
    for update, renewed in [
        ("INSERT DATA { :ann rdfs:label 'Ann' ; :knows :zoe }", []),
        ("INSERT DATA { GRAPH :g { :t9 :debtor :zoe . :Car rdfs:subClassOf :Toy } }", []),
        ("INSERT DATA { :ann :likes :Old }", []),
        ("INSERT DATA { :t4 :debtor :cy ; :creditor :di }", ["transfers"]),
        ("DELETE DATA { :Car rdfs:subClassOf :Vehicle }", ["owl"]),
        ("DELETE WHERE { ?t :amount ?x }", []),
    ]:
        store.update(update)
        found = seen(store), reach(store, ":ann")
        assert computed() == renewed
        anew = store_of(seen(store, views=[]), *BOTH)
        assert found == (seen(anew), reach(anew, ":ann"))
        computed()


@pytest.mark.parametrize(
    ("pattern", "update", "before", "after"),
    [
        ("PATH :a :road+ :b CHEAPEST BY :km COST ?x", ":r :km 2 . :s :km 9", ["5"], ["2"]),
        (
            "PATH :a :road+ :b CHEAPEST BY :km COST ?x",
            ":t rdf:reifies <<( :a :road :b )>>",
            ["5"],
            ["1"],
        ),
        ("VALUES ?x { :z } ?x :road* ?y", ":z :other :w", [], [":z"]),
        ("GRAPH ?x { }", "GRAPH :g { :z :other :w }", [], [":g"]),
        ("BIND(reach:distance(:a, :z) AS ?x)", ":b :other :z", [], ["2"]),
    ],
)
def test_a_view_depends_on_what_it_reads_without_naming(pattern, update, before, after):
    data = ":a :road :b ~ :r ~ :s ~ :u . :u :km 5 . :t :km 1 ."
    store = store_of(data, ("v", f"CONSTRUCT {{ :it :is ?x }} WHERE {{ {pattern} }}"))
    store.update("CREATE GRAPH :empty")
    assert column(store, "SELECT ?x { :it :is ?x }") == before
    store.update(f"INSERT DATA {{ {update} }}")
    assert column(store, "SELECT ?x { :it :is ?x }") == after


def test_an_unrelated_write_shares_the_arrays():
    store = store_of(ONTOLOGY + PAYMENTS, *BOTH)
    before = snapshot_of(store)
    store.add(quad((":cy", ":knows", ":zoe")))
    assert ":zoe" in reach(store, ":ann")
    assert snapshot_of(store).base is before.base


def test_many_unrelated_writes_are_folded_in(computed, monkeypatch):
    monkeypatch.setattr(changes, "MIN_FOLD_ROWS", 4)
    store = store_of(ONTOLOGY + PAYMENTS, *BOTH)
    computed()
    for number in range(12):
        store.add(quad((":cy", ":knows", f":n{number}")))
        assert len(reach(store, ":ann")) == 3 + number
        assert reach(store, ":Wheel") == {":Car", ":Vehicle"}
    assert column(store, "SELECT ?t { :ann :sent :bob ~ ?t }") == [":t1", ":t3"]
    assert computed() == []


def test_a_view_in_a_query_is_computed_once_on_top_of_the_stored_ones(computed):
    store = store_of(ONTOLOGY + PAYMENTS, *BOTH)
    computed()
    for start in (":bob", ":cy"):
        assert column(
            store, f"VIEW {{ ?b :got ?a }} WHERE {{ ?a :sent ?b }} SELECT ?x {{ {start} :got ?x }}"
        )
    assert computed() == ["inline"]


def test_a_result_keeps_the_views_that_it_began_with():
    store = store_of(PAYMENTS, ("transfers", TRANSFERS))
    result = store.query("SELECT ?x { :ann :sent+ ?x }")
    store.update("DELETE WHERE { :t2 ?p ?o }")
    store.drop_view("transfers")
    assert len(list(result)) == 2


def test_a_folder_keeps_its_views_computed(tmp_path, computed):
    with store_of(ONTOLOGY + PAYMENTS, *BOTH, path=tmp_path / "db") as store:
        store.bind("", "http://elsewhere.example/")
        store.bind("e", reference.NAMESPACES[""])
    for update, renewed in [
        ("INSERT DATA { e:cy e:knows e:zoe }", []),
        ("INSERT DATA { e:t4 e:debtor e:cy ; e:creditor e:di }", ["transfers"]),
    ]:
        computed()
        with rdfreach.Store(tmp_path / "db") as store:
            store.update(update)
        assert computed() == renewed
    with rdfreach.Store(tmp_path / "db", read_only=True) as store:
        assert reach(store, "e:ann") == {":ann", ":bob", ":cy", ":di", ":zoe"}
        assert store.reachable("e:Wheel", "e:Vehicle") and computed() == []
        with pytest.raises(rdfreach.StoreError, match="read-only"):
            store.create_view("reified")
        with pytest.raises(rdfreach.StoreError, match="read-only"):
            store.drop_view("owl")
    with rdfreach.Store(tmp_path / "db") as store:
        store.drop_view("owl")
        store.drop_view("transfers")
    assert not (tmp_path / "db/rdfreach/views").exists()


def test_a_write_by_another_program_is_seen(tmp_path):
    store_of(PAYMENTS, ("transfers", TRANSFERS), path=tmp_path).close()
    other = ox.Store(tmp_path)
    other.remove(quad((":t2", ":debtor", ":bob")))
    del other
    with rdfreach.Store(tmp_path, read_only=True) as store:
        assert reach(store, ":ann") == {":bob"}


@pytest.mark.parametrize("name", ["layers.arrays", "snapshot.arrays"])
def test_a_damaged_file_is_made_again(tmp_path, name, computed):
    store_of(PAYMENTS, ("transfers", TRANSFERS), path=tmp_path).close()
    file = tmp_path / "rdfreach/views" / name
    content = bytearray(file.read_bytes())
    content[-70] ^= 1
    file.write_bytes(content)
    for renewed in (["transfers"], []):
        computed()
        with rdfreach.Store(tmp_path) as store:
            assert reach(store, ":ann") == {":bob", ":cy"}
        assert computed() == renewed


def test_damaged_definitions_are_not_passed_over(tmp_path):
    store_of(PAYMENTS, ("transfers", TRANSFERS), path=tmp_path).close()
    file = tmp_path / "rdfreach/views.json"
    file.write_text(json.dumps({"views": [{"name": "transfers"}]}))
    with pytest.raises(rdfreach.StoreError, match=r"views\.json is damaged"):
        rdfreach.Store(tmp_path)
    file.unlink()
    with rdfreach.Store(tmp_path) as store:
        assert len(store) == 9


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_backup_has_the_views(tmp_path, on_disk):
    with store_of(
        PAYMENTS, ("transfers", TRANSFERS), path=tmp_path / "db" if on_disk else None
    ) as store:
        store.update("INSERT DATA { :t4 :debtor :cy ; :creditor :di }")
        store.backup(tmp_path / "copy")
    with rdfreach.Store(tmp_path / "copy", read_only=True) as copy:
        assert reach(copy, ":ann") == {":bob", ":cy", ":di"}


def test_a_folder_with_only_an_index_takes_views(tmp_path, computed):
    (tmp_path / "dump.nt").write_text("".join(f"{q} .\n" for q in store_of(ONTOLOGY + PAYMENTS)))
    build_folder(tmp_path / "db", [tmp_path / "dump.nt"], memory_limit=400_000_000)
    with rdfreach.Store(tmp_path / "db") as store:
        store.bind("", reference.NAMESPACES[""])
        assert column(store, "VIEW owl SELECT ?x { :Wheel :partOf ?x }") == [":Car"]
        store.create_view("transfers", TRANSFERS)
    computed()
    with rdfreach.Store(tmp_path / "db", read_only=True) as store:
        assert len(store.reach(reference.term(":ann"))) == 3 and computed() == []


@pytest.mark.parametrize("kind", ["2hop", "landmark", "reduction"])
def test_an_index_answers_only_for_its_views(tmp_path, kind):
    query = "ASK { :ann :sent+ :cy }"
    with store_of(PAYMENTS + ":ann :sent :zoe .", path=tmp_path) as store:
        store.build_index(kind)
        store.create_view("transfers", TRANSFERS)
        assert store.info()["indexes"][kind]["views"] == []
        assert store.query(query) and not store.query(query, views=[], strategy=kind)
        with pytest.raises(rdfreach.ArgumentError, match=r"other views \(none\) .* \(transfers\)"):
            store.reachable(":ann", ":cy", [":sent"], strategy=kind)
        store.build_index(kind)
    with rdfreach.Store(tmp_path) as store:
        facts = store.info()["indexes"][kind]
        assert (facts["views"], facts["state"]) == (["transfers"], "current")
        assert store.reachable(":ann", ":cy", [":sent"], strategy=kind)
        assert not store.query(query, views=[])
        with pytest.raises(rdfreach.ArgumentError, match="other views"):
            store.reachable(":ann", ":cy", [":sent"], strategy=kind, views=[])
        store.remove(quad((":t2", ":debtor", ":bob")))
        assert store.info()["indexes"][kind]["state"] == "stale"
        assert not store.query(query)
        if kind == "reduction":  # no query rebuilds this one
            store.build_index(kind)
        assert not store.query(query, strategy=kind)
        assert store.info()["indexes"][kind]["state"] == "current"


def test_a_sketch_answers_only_for_its_views():
    store = store_of(PAYMENTS, ("transfers", TRANSFERS))
    store.build_index("sketch")
    assert len(store.connect([":ann", ":cy"], strategy="sketch")[0]) == 2
    with pytest.raises(rdfreach.ArgumentError, match="other views"):
        store.connect([":ann", ":cy"], strategy="sketch", views=[])


def members(count):
    return [(f":m{number}", ":in", ":club") for number in range(count)]


PAIRS = "CONSTRUCT { ?a :with ?b } WHERE { ?a :in ?club . ?b :in ?club }"


def test_a_view_that_is_too_large_leaves_the_store_as_it_was(tmp_path):
    with store_of(
        members(2000), ("pairs", PAIRS + " LIMIT 5"), path=tmp_path, memory_limit="20MB"
    ) as store:
        with pytest.raises(rdfreach.LimitError, match=r"view pairs is too large.* memory limit"):
            store.create_view("pairs", PAIRS)
        assert store.info()["views"]["pairs"]["triples"] == 5
    with rdfreach.Store(tmp_path) as store:
        assert len(seen(store)) == 2005


def test_a_view_that_outgrows_the_limit_can_be_dropped(tmp_path):
    store = store_of(members(3), ("pairs", PAIRS), path=tmp_path, memory_limit="20MB")
    store.extend(map(quad, members(2000)))
    with pytest.raises(rdfreach.LimitError, match="too large"):
        store.reach(":m0")
    assert reach(store, ":m0", views=[]) == {":club"}
    assert "too large" in store.info()["views"]["pairs"]["error"]
    with pytest.warns(RuntimeWarning, match="too large"):
        store.close()
    with rdfreach.Store(tmp_path, memory_limit="20MB") as store:
        store.drop_view("pairs")
        assert reach(store, ":m0") == {":club"}


def test_a_deep_hierarchy_keeps_to_the_limit():
    chain = [(f":c{n}", "rdfs:subClassOf", f":c{n + 1}") for n in range(1500)]
    store = store_of(
        chain + [(f":x{n}", "rdf:type", f":c{n}") for n in range(1500)], memory_limit="20MB"
    )
    with pytest.raises(rdfreach.LimitError, match="view owl is too large"):
        store.create_view("owl")


def test_a_view_keeps_to_the_timeout():
    store = store_of(members(3000))
    with pytest.raises(rdfreach.QueryTimeoutError):
        store.create_view("pairs", PAIRS, timeout=0.01)
    assert store.info()["views"] == {}


def test_merging_in_small_pieces_and_in_files_gives_the_same(monkeypatch):
    hub = "".join(f":t{n} :debtor :ann ; :creditor :p{n} ; a :Wheel . " for n in range(4, 40))
    whole = store_of(ONTOLOGY + hub, *BOTH)
    for module, name in [
        (rows, "_BATCH_EDGES"),
        (rows, "_BATCH_VERTICES"),
        (merging, "_CHUNK_TERMS"),
    ]:
        monkeypatch.setattr(module, name, 5)
    monkeypatch.setattr("rdfreach.graph.spill._SHARE_OF_LIMIT", 0)
    pieces = store_of(ONTOLOGY + hub, *BOTH, memory_limit="50MB")

    def named(store):
        return {triple for triple in seen(store) if not any(map(reference.is_blank, triple))}

    assert named(pieces) == named(whole)
    assert reach(pieces, ":t4", ":debtor", ":sent") == reach(whole, ":t4", ":debtor", ":sent")
    counts = (snapshot_of(s).base["label_counts"].sum(axis=1) for s in (pieces, whole))
    assert next(counts).tolist() == next(counts).tolist()


def test_threads_read_views_while_one_writes():
    store, failures = store_of(PAYMENTS, ("transfers", TRANSFERS)), []
    counts = """SELECT (COUNT(?t) AS ?n) (COUNT(?r) AS ?m) {
        { ?t :debtor ?a } UNION { ?a :sent ?b ~ ?r } }"""

    def read():
        for _ in range(40):
            ((stored, derived),) = store.query(counts)
            if stored != derived:
                failures.append((stored, derived))

    readers = [threading.Thread(target=read) for _ in range(3)]
    for reader in readers:
        reader.start()
    for number in range(20):
        store.update(f"INSERT DATA {{ :u{number} :debtor :ann ; :creditor :p{number} }}")
    for reader in readers:
        reader.join()
    assert not failures and len(reach(store, ":ann")) == 22
