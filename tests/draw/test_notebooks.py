"""What a notebook shows, asked of a real kernel, and that lists which draw are still lists."""

import copy
import os
import pickle
from xml.etree import ElementTree

import pytest
from jupyter_client.manager import start_new_kernel

import rdfreach
from tests.conftest import ROOT

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Runs a cell, and gives its output by media type."""
    home = str(tmp_path_factory.mktemp("jupyter"))
    environment = os.environ | {"IPYTHONDIR": home, "PYTHONPATH": str(ROOT)}
    manager, client = start_new_kernel(cwd=ROOT, env=environment)

    def run(code):
        messages = []
        client.execute_interactive(code, output_hook=messages.append, timeout=300)
        by_type = {message["msg_type"]: message["content"] for message in messages}
        assert "error" not in by_type, "\n".join(by_type["error"]["traceback"])
        return by_type.get("execute_result", {}).get("data")

    try:
        run("""import sys
sys.modules["ipywidgets"] = None  # as in a bare kernel, where DuckDB behaves differently
import rdfreach
store = rdfreach.Store()
store.load("examples/fraud.ttl")
_ = store.load_table("examples/transfers.csv", source="from", target="to", relation=":sent")""")
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def texts(markup, tag):
    return ["".join(each.itertext()) for each in ElementTree.fromstring(markup).iter(tag)]


def test_a_list_of_paths_draws_each(cell):
    shown = cell("store.paths(':carol', ':pete', [':paid', ':wired'], top=2)")
    assert [text[:3] for text in texts(shown["text/html"], "p")] == ["[0]", "[1]"]
    assert texts(shown["text/html"], SVG + "text").count("Carol Voss") == 2
    assert texts(shown["image/svg+xml"], SVG + "text").count("Carol Voss") == 1
    assert shown["text/plain"].startswith("[<Path :carol")


def test_a_long_list_shows_its_start_and_an_empty_one_nothing(cell):
    cell("many = store.paths(':carol', ':pete', path='(:paid|:wired|^:paid)*', top=12)")
    assert texts(cell("many")["text/html"], "p")[10:] == ["The first 10 of 12."]
    assert len(texts(cell("many[10:]")["text/html"], SVG + "svg")) == 2
    assert cell("store.paths(':pete', ':carol', [':paid'])") == {"text/plain": "[]"}


def test_connections_own_up_to_a_partial_match(cell):
    caveat = 'proved minimal, but "Voss" matched only part of a name'
    assert caveat in texts(cell("store.connect(['Voss', ':amy'])")["text/html"], "p")[0]
    alone = cell("store.connect(['Voss', ':amy'])[0]")["image/svg+xml"]
    assert caveat in texts(alone, SVG + "text")[-1]


def test_a_stream_draws_its_start(cell):
    shown = cell("store.cycles([':sent'], records=True)")["text/html"]
    assert any(text.startswith("amount") for text in texts(shown, SVG + "text"))
    endless = "store.paths(':carol', ':pete', path='(:sent|^:sent)*', all_paths=True, within=40)"
    assert texts(cell(endless)["text/html"], "p")[-1] == "The first 10; there are more."
    assert cell("store.cycles([':owns'])")["text/html"] == "<p>No paths.</p>"


def test_construct_draws_with_labels_and_records(cell):
    pattern = "{ :carol :sent ?to ~ ?r {| :amount ?x |} }"
    cell(f"triples = store.query('CONSTRUCT {pattern} WHERE {pattern} ORDER BY DESC(?x) LIMIT 1')")
    shown = cell("triples")
    assert "text/html" not in shown
    drawn = texts(shown["image/svg+xml"], SVG + "text")
    assert drawn[:3] == [":sent", ":amount 48000", "Carol Voss"]
    assert cell("len(list(triples))") == {"text/plain": "3"}


def test_a_large_or_empty_construct_is_a_table(cell):
    large = cell("store.query('CONSTRUCT { ?a :and ?b } { ?a ?p [] . ?b ?q [] }')")
    assert "image/svg+xml" not in large
    assert texts(large["text/html"], "p") == ["The first 50 triples"]
    assert texts(cell("store.query('CONSTRUCT {} {}')")["text/html"], "p") == ["0 triples"]


def test_tables_use_prefixes(cell):
    terms = ":carol q:b <http://www.wikidata.org/entity/Q1> <urn:x> <<( :a :b 'c' )>> '<b>$1$'"
    shown = cell(f'store.query("PREFIX q: <urn:q:> SELECT * {{ VALUES ?x {{ {terms} }} }}")')
    expected = [":carol", "q:b", "wd:Q1", "<urn:x>", '<<( :a :b "c" )>>', "<b>$1$"]
    assert texts(shown["text/html"], "td") == expected


def test_a_no_shows_its_reason(cell):
    shown = cell("store.why_not(':carol', ':rosa', [':sent'], ordered=':date')")
    assert shown == {"text/plain": "<Obstacle: There is a path, but none in time order.>"}


def test_a_build_within_a_memory_limit_runs(cell, tmp_path):
    cell(f"small = rdfreach.Store({str(tmp_path / 'db')!r}, memory_limit='512MB')")
    cell("small.load('examples/fraud.ttl'); small.build_index('reduction')")
    shown = cell("small.reachable(':carol', ':pete', [':paid', ':wired'], strategy='reduction')")
    assert shown == {"text/plain": "True"}


def test_they_are_still_lists(fraud):
    for found in (fraud.paths(":carol", ":pete", top=2), fraud.connect(["Voss", ":amy"], top=2)):
        plain = list(found)
        assert isinstance(found, list) and found == plain and plain == found
        assert (repr(found), found[:1], found + found) == (repr(plain), plain[:1], plain * 2)
        for again in (pickle.loads(pickle.dumps(found)), copy.deepcopy(found)):
            assert again == plain and set(again) == set(plain)
            assert again._repr_html_() == found._repr_html_()
            assert again.to_dot() == found.to_dot()
        found.append(None)
        assert found._repr_html_() is None and found._repr_svg_() is None


def test_nothing_can_be_drawn_too(fraud):
    for nothing in (fraud.paths(":pete", ":carol", [":paid"]), fraud.query("CONSTRUCT {} {}")):
        assert texts(nothing.to_svg(), SVG + "text") == []


def test_a_result_is_drawn_after_its_store_has_gone(tmp_path):
    with rdfreach.Store(tmp_path / "db") as store:
        store.bind("", "urn:x:")
        store.update("INSERT DATA { :a :p :b ; rdfs:label 'Ann' }")
        triples = store.query("CONSTRUCT { ?s :p ?o } { ?s :p+ ?o }")
        assert texts(triples.to_svg(), SVG + "text") == [":p", "Ann", ":b"]
    assert texts(triples.to_svg(), SVG + "text") == [":p", ":a", ":b"]
