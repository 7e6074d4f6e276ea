"""Every W3C query and update, with Oxigraph as the judge of what it means."""

import re
from collections import Counter

import pyoxigraph as ox
import pytest

from rdfreach.errors import QuerySyntaxError
from rdfreach.syntax import tree as t
from rdfreach.syntax.diagnose import locate_error
from rdfreach.syntax.parser import parse_query, parse_update
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.variables import in_scope
from rdfreach.syntax.walk import walk

BASE = "http://example.org/tests/"
NETWORK = re.compile(r"\b(SERVICE|LOAD)\b", re.IGNORECASE)
VOLATILE = re.compile(r"(RAND|NOW|UUID|SAMPLE)\s*\(", re.IGNORECASE)


@pytest.fixture(scope="module", params=["sparql10", "sparql11", "sparql12"])
def files(request, outside_data):
    found = sorted((outside_data / "w3c-sparql" / request.param).rglob("*.r[qu]"))
    assert len(found) > 100
    return [(path, path.read_text(encoding="utf-8"), path.suffix == ".ru") for path in found]


def parse(text, update):
    return (parse_update if update else parse_query)(text, {}, BASE)


def refusal(text, update):
    store = ox.Store()
    try:
        (store.update if update else store.query)(text, base_iri=BASE)
    except SyntaxError as error:
        return error
    except RuntimeError:  # well formed, but it fails on an empty store
        pass
    return None


def folder_data(folder):
    quads = []
    for path in sorted([*folder.glob("*.ttl"), *folder.glob("*.trig")]):
        if "manifest" not in path.name and "result" not in path.name:
            quads += ox.parse(path=path, base_iri=BASE, rename_blank_nodes=True, lenient=True)
    graph = ox.NamedNode(BASE + "g")
    return quads[:60] + [ox.Quad(*quad.triple, graph) for quad in quads[:20]]


def outcome(text, update, quads):
    store = ox.Store()
    store.extend(quads)
    try:
        result = (store.update if update else store.query)(text, base_iri=BASE)
        if isinstance(result, ox.QueryBoolean):
            return bool(result)
        rows = Counter(re.sub(r"_:\w+", "_:", str([*map(str, row)])) for row in result or store)
        return getattr(result, "variables", None), rows
    except RuntimeError as error:
        return str(error)


def test_what_oxigraph_accepts_is_parsed_printed_and_means_the_same(files):
    data = {}
    for path, text, update in files:
        if NETWORK.search(text) or refusal(text, update):
            continue
        tree = parse(text, update)
        printed = to_text(tree)
        assert parse(printed, update) == tree, path
        assert parse(to_text(tree, {"": "http://example.org/"}, indent=True), update) == tree, path
        assert refusal(printed, update) is None, path
        if not VOLATILE.search(text):
            if path.parent not in data:
                data[path.parent] = folder_data(path.parent)
            quads = data[path.parent]
            assert outcome(printed, update, quads) == outcome(text, update, quads), path


def test_service_and_load_round_trip_without_being_run(outside_data):
    seen = 0
    for path in (outside_data / "w3c-sparql").rglob("*.r[qu]"):
        text, update = path.read_text(encoding="utf-8"), path.suffix == ".ru"
        if NETWORK.search(text) and "bad" not in path.name:
            tree = parse(text, update)
            assert parse(to_text(tree), update) == tree, path
            seen += any(isinstance(node, t.Service | t.Load) for node in walk(tree))
    assert seen > 10


def test_what_oxigraph_refuses_gets_a_place(files):
    for path, text, update in files:
        if not NETWORK.search(text) and (error := refusal(text, update)):
            located = locate_error(text, {}, BASE, update, error)
            assert isinstance(located, QuerySyntaxError)
            assert located.lineno is not None, path


def test_in_scope_is_what_oxigraph_selects_for_a_star(files):
    for path, text, update in files:
        if not update and not NETWORK.search(text) and not refusal(text, update):
            where = parse(text, update).form.where
            if not any(isinstance(getattr(node, "function", None), t.Iri) for node in walk(where)):
                selected = ox.Store().query(to_text(t.Select(None, where))).variables
                assert {t.Var(variable.value) for variable in selected} == in_scope(where), path
