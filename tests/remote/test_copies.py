import json
import re

import pyoxigraph as ox
import pytest
from typer.testing import CliRunner

from rdfreach import Store
from rdfreach.cli.app import app
from rdfreach.errors import ArgumentError, LoadError
from rdfreach.io.loading import load, load_endpoint
from rdfreach.storage.database import Database
from rdfreach.vocabulary import RDF
from tests.remote.servers import FUSEKI_GAVE_UP, JSON, QLEVER_GAVE_UP, endpoint, store_of

GROUND = "".join(f'<urn:s{n % 7}> <urn:p{n % 2}> {n}, {n}.5, "{n}"@en .\n' for n in range(20))
BLANK = "".join(f"_:b{n} <urn:next> _:b{n + 1} .\n" for n in range(12))
NAMED = "<urn:g> { <urn:a> <urn:b> <urn:c> }"


def test_a_capping_endpoint_is_copied_whole(database, serve, canonical):
    calls = []
    url = serve(endpoint(GROUND + BLANK, cap=13))
    report = load_endpoint(database, url, progress=lambda *call: calls.append(call))
    assert canonical(database.oxigraph) == canonical(store_of(GROUND + BLANK))
    assert (report.problems, calls[-1]) == ((), (72, 72))


def test_blank_nodes_that_do_not_fit_one_answer(database, serve, canonical):
    url = serve(endpoint(GROUND + BLANK, cap=10))
    with pytest.raises(LoadError, match="12 triples with blank nodes but sent 10"):
        load_endpoint(database, url)
    assert load_endpoint(database, url, lenient=True).skipped == 12
    assert canonical(database.oxigraph) == canonical(store_of(GROUND))


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"OFFSET \d+", "", "pages overlap"),
        (r"OFFSET 30", "OFFSET 999", "60 triples but stopped after 30"),
        (r"COUNT\(\*\)", "IF(COUNT(*) > 20, 20, COUNT(*))", "20 triples but has more"),
    ],
)
def test_an_incomplete_copy_is_refused(database, serve, pattern, replacement, message):
    url = serve(endpoint(GROUND, rewrite=lambda query: re.sub(pattern, replacement, query)))
    with pytest.raises(LoadError, match=message):
        load_endpoint(database, url, page_size=10)
    assert len(database.oxigraph) == 0


def test_predicates_stay_data(serve):
    url, store = serve(endpoint(GROUND)), Store()
    for predicate in ["<urn:p> } ?s ?p ?o { <urn:x>", "_:p", "p0"]:
        with pytest.raises(ArgumentError):
            store.load_endpoint(url, predicates=[predicate])
    store.bind("e", "urn:")
    report = store.load_endpoint(url, predicates=[f"e:p{n}" for n in range(1, 300)])
    assert len(store) == 30 and "<urn:p2>" in report.problems[0].message


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--predicate wdt:P31", "<wdt:P31> was copied. If wdt: is a prefix, declare it"),
        ("--remote-graph urn:none", "<urn:none> is empty or missing"),
        ("--predicate e:p1 --prefix e=urn:", "Loaded 30 new triples"),
    ],
)
def test_the_command_says_what_an_endpoint_did_not_have(serve, tmp_path, flags, words):
    arguments = ["load", str(tmp_path / "db"), "--endpoint", serve(endpoint(GROUND))]
    assert words in CliRunner().invoke(app, arguments + flags.split()).stderr


def test_a_page_that_is_no_endpoint(database, serve):
    url = serve(lambda _: (200, {"Content-Type": "text/html"}, b"<html></html>"))
    with pytest.raises(LoadError, match=r"\(text/html\) is not a SPARQL result"):
        load_endpoint(database, url)


def test_a_real_server(oxigraph, canonical):
    oxigraph_server = oxigraph(GROUND + BLANK + NAMED)
    url, target = f"{oxigraph_server}/query", ox.NamedNode("urn:g")
    paged, named, chosen, whole = (Database(None) for _ in range(4))
    load_endpoint(paged, url, page_size=7)
    assert canonical(paged.oxigraph) == canonical(store_of(GROUND + BLANK))
    load_endpoint(named, url, remote_graph=target, graph=target)
    assert canonical(named.oxigraph) == canonical(store_of(NAMED))
    load_endpoint(chosen, url, predicates=[ox.NamedNode("urn:next")])
    assert canonical(chosen.oxigraph) == canonical(store_of(BLANK))
    load(whole, f"{oxigraph_server}/store")
    assert canonical(whole.oxigraph) == canonical(store_of(GROUND + BLANK + NAMED))


def test_qlevers_meta_is_read(serve, canonical):
    url = serve(endpoint(GROUND + BLANK, more={"meta": {"query-time-ms": 1}}))
    (store := Store()).load_endpoint(url)
    assert canonical(store) == canonical(store_of(GROUND + BLANK))


@pytest.mark.parametrize("status", [301, 302, 307, 308])
@pytest.mark.parametrize("predicates", [1, 300])
def test_a_redirect_keeps_the_query(serve, status, predicates):
    moved = serve(endpoint(GROUND))
    url = serve(lambda _: (status, {"Location": moved}, b""))
    (store := Store()).load_endpoint(url, predicates=[f"<urn:p{n + 1}>" for n in range(predicates)])
    assert len(store) == 30


@pytest.mark.parametrize("refused", ["GET", "POST"])
def test_the_other_method_is_tried(serve, refused):
    answer = endpoint(GROUND)
    url = serve(lambda request: (405, {}, b"") if request.command == refused else answer(request))
    (store := Store()).load_endpoint(url)
    assert len(store) == len(list(store.query(f"SELECT * {{ SERVICE <{url}> {{ ?s ?p ?o }} }}")))
    assert len(store) == 60


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('{"results": {"bindings": [' + FUSEKI_GAVE_UP, "cancelled due to timeout"),
        ('{"results": {"bindings": [' + QLEVER_GAVE_UP, "Operation timed out"),
        ('{"results": {"bindings": [{"n": {"ty', "cut off"),
        ('{"results": {"bindings": [1]}}', "not a SPARQL result"),
        ("[" * 100_000, "not a SPARQL result"),
        ('{"results": {"bindings": []}}', "COUNT"),
    ],
    ids=range(6),
)
def test_a_broken_answer_is_explained(serve, body, message):
    with pytest.raises(LoadError, match=message):
        Store().load_endpoint(serve(lambda _: (200, JSON, body.encode())))


@pytest.mark.parametrize(
    "cell",
    [
        {"type": "uri", "value": "relative"},
        {"type": "literal", "value": "x", "xml:lang": "not a tag"},
        {"type": "literal", "value": "\ud800"},
        {"type": "literal", "value": "x", "datatype": f"{RDF}langString"},
        {"type": "literal", "value": 1},
        {"type": "triple", "value": {}},
    ],
)
def test_an_invalid_term_is_refused_or_reported(serve, cell):
    answer = endpoint('<urn:s> <urn:p> "good", "bad" .', more={})
    bad = json.dumps({"type": "literal", "value": "bad"}).encode()
    url = serve(lambda r: (200, JSON, answer(r)[2].replace(bad, json.dumps(cell).encode())))
    with pytest.raises(LoadError, match=r"<urn:s> <urn:p> .* not valid RDF.*lenient"):
        (store := Store()).load_endpoint(url)
    assert (store.load_endpoint(url, lenient=True).skipped, len(store)) == (1, 1)
