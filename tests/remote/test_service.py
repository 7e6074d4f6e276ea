import re

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach import LimitError, QuerySyntaxError, ServiceError, Store
from rdfreach.execution import federation
from tests.remote.servers import endpoint, query_in, rows, store_of
from tests.server.manifests import Manifest
from tests.server.servers import FRAUD, serving
from tests.w3c.suite import file_of

PREFIX = "PREFIX : <urn:>\n"
CHAIN = PREFIX + "".join(f":n{n} :next :n{n + 1} .\n" for n in range(1_200))
LABELS = PREFIX + "".join(f':n{n} :label "{n}" .\n' for n in range(2_000))


def local(text):
    store = Store()
    store.bind("", "urn:")
    store.load(text.encode(), "trig")
    return store


def test_the_labels_of_an_answer_come_in_batches(serve):
    url = serve(endpoint(LABELS, asked=(asked := [])))
    query = f"SELECT ?x ?l {{ :n0 :next+ ?x SERVICE <{url}> {{ ?x :label ?l }} }}"
    store = local(CHAIN)
    assert rows(store.query(query)) == sorted((f"<urn:n{n}>", f'"{n}"') for n in range(1, 1_201))
    sent = [text.count("<urn:n") for text in asked]
    assert (len(sent), max(sent), sum(sent)) == (3, 499, 1_200)
    assert "sending ?x" in str(store.explain(query))


def test_via_can_come_from_elsewhere(oxigraph):
    url = oxigraph(PREFIX + ":n5 a :Bank . :elsewhere a :Bank .") + "/query"
    store, via = local(CHAIN), f"SERVICE <{url}> {{ ?x a :Bank }}"
    query = f"SELECT ?end {{ PATH :n3 :next+ ?end VIA ?x {{ {via} }} WITHIN 4 }}"
    assert {"<urn:n6>", "<urn:n7>"} <= {end for (end,) in rows(store.query(query))}
    assert not store.reachable(":n0", ":n9", avoid=via)
    assert not store.reachable(":n6", ":n9", via=via)


def test_our_clauses_go_as_written(fraud):
    clause = "PATH :carol (:paid|:wired)+ ?who VIA ?m { ?m :marriedTo :amy } LENGTH ?n"
    with serving(FRAUD) as server:
        for pattern in (clause, "CONNECT (:carol ?who) LENGTH ?n", ":carol :wired{1,2} ?who"):
            query = "SELECT ?who ?n {{ VALUES ?who {{ :pete :dan :bluefin :amy }} {} }}".format
            expected = rows(fraud.query(query(pattern)))
            remote = query(f"SERVICE <{server.endpoint}> {{ {pattern} }}")
            assert rows(fraud.query(remote)) == expected
            assert expected or "{1,2}" in pattern
        (copy := Store()).load_endpoint(server.endpoint, page_size=7)
    assert len(copy) == len(fraud)


nodes = st.sampled_from([":a", ":b", ":c"])
values = nodes | st.sampled_from(['"x"', '"x"@en', '"x"@en-gb', "1", '"q\\"\\n"'])
graphs = st.sets(st.tuples(nodes, st.sampled_from([":p", ":q"]), values), max_size=9)
INSIDE = [
    "?x :p ?y",
    "?y :p ?z",
    "?z ?p ?y . ?x :q ?y",
    "?x :p ?z OPTIONAL { ?z :q ?y }",
    "OPTIONAL { ?x :p ?z }",
    "?z :p ?w FILTER(!BOUND(?x))",
    "?x :p ?z MINUS { ?y :q ?z }",
    "{ ?x :p ?z } UNION { ?y :q ?z }",
    "?x :p+ ?y",
    "SELECT ?x (COUNT(*) AS ?z) { ?x ?p ?y } GROUP BY ?x",
    "SELECT ?x { ?x ?p ?o } ORDER BY ?x LIMIT 2",
    "?x :p [] BIND(:a AS ?y)",
    ":a :p :b",
]
AROUND = [
    "?x :p ?y @",
    "@ ?x :q ?y",
    "?x :p ?w OPTIONAL { ?w :q ?y } @",
    "?x :p ?y OPTIONAL { @ }",
    "{ ?x :p ?w } UNION { ?y :q [] } @",
    "?x :p ?y MINUS { @ }",
    "[] :b ?x @",
]


def test_against_a_join_with_the_whole_answer(serve, monkeypatch):
    """The reference is Oxigraph, with the pattern's own solutions written in as VALUES."""
    monkeypatch.setattr(federation, "TUPLES_PER_REQUEST", 2)
    current = {}
    url = serve(lambda request: current["answer"](request))

    @given(graphs, graphs, st.sampled_from(INSIDE), st.sampled_from(AROUND), st.booleans())
    def check(here, there, inside, around, silent):
        here, there = (PREFIX + "".join(f"{' '.join(t)} .\n" for t in g) for g in (here, there))
        here += ":a :b [], :a ."
        current["answer"] = endpoint(there)
        whole = store_of(there).query(f"{PREFIX} SELECT * {{ {inside} }}")
        names = " ".join(map(str, whole.variables))
        cells = " ".join(f"({' '.join(str(x or 'UNDEF') for x in row)})" for row in whole)
        table = f"VALUES ({names}) {{ {cells} }}" if names else f"{{ FILTER({int(bool(cells))}) }}"
        service = f"SERVICE {'SILENT' * silent} <{url}> {{ {inside} }}"
        ours, theirs = (
            f"{PREFIX} SELECT ?x ?y ?z {{ {around.replace('@', part)} }}"
            for part in (service, table)
        )
        store = local(here)
        (reference := ox.Store()).extend(store)
        assert rows(store.query(ours)) == rows(reference.query(theirs))

    check()


def test_one_blank_node_stays_one_across_batches(serve, monkeypatch):
    monkeypatch.setattr(federation, "TUPLES_PER_REQUEST", 1)
    url = serve(endpoint(PREFIX + ":n1 :in _:a . :n2 :in _:a . :n3 :in _:b ."))
    query = f"SELECT DISTINCT ?g {{ :n0 :next{{1,5}} ?x SERVICE <{url}> {{ ?x :in ?g }} }}"
    assert len(rows(local(CHAIN).query(query))) == 2


def test_blank_nodes_that_cannot_be_matched_are_told_of(serve):
    url = serve(endpoint(PREFIX + ":a :in _:a . :b :in _:a ."))
    rows_of_two_kinds = "VALUES (?x ?p) { (:a UNDEF) (UNDEF :in) }"
    with pytest.warns(RuntimeWarning, match="blank nodes"):
        list(local("").query(f"SELECT * {{ {rows_of_two_kinds} SERVICE <{url}> {{ ?x ?p ?g }} }}"))


def test_a_silent_cap_is_noticed(serve):
    url = serve(endpoint(LABELS, cap=500))
    assert len(rows(local("").query(f"SELECT * {{ SERVICE <{url}> {{ ?x :label ?l }} }}"))) == 2_000
    with pytest.raises(ServiceError, match="2,000 solutions but sends only 500"):
        list(local("").query(f"SELECT * {{ SERVICE <{url}> {{ [] ?p [] }} }}"))


def test_a_server_that_takes_no_values(serve):
    answer = endpoint(LABELS)
    url = serve(lambda r: (400, {}, b"") if "VALUES" in query_in(r) else answer(r))
    query = f"SELECT ?l {{ :n0 :next ?x SERVICE <{url}> {{ ?x :label ?l }} }}"
    assert rows(local(CHAIN).query(query)) == [('"1"',)]


def test_failures_and_silence(serve):
    url, store = serve(lambda _: (200, {"X-SQL-State": "S1TAT"}, b"")), local(CHAIN)
    query = "SELECT ?x ?l {{ :n0 :next ?x SERVICE {} {{ ?x :label ?l }} }}".format
    for name, message in ((f"<{url}>", "only a part"), (":x", "not an http"), ("?e", "unbound")):
        with pytest.raises(ServiceError, match=message):
            list(store.query(query(name)))
        assert rows(store.query(query(f"SILENT {name}"))) == [("<urn:n1>", "None")]


def test_endpoints_from_a_variable_get_their_own_credentials(serve):
    def guarded(key, text):
        answer = endpoint(PREFIX + text)
        return serve(lambda r: answer(r) if r.headers["X-Key"] == key else (401, {}, b""))

    first, second = guarded("1", ":a :p 1 . :b :p 2 ."), guarded(None, ":a :p 3 . :b :p 4 .")
    store = local(f"{PREFIX} :a :at <{first}> . :b :at <{second}> .")
    query = "SELECT ?v { SERVICE ?e { ?x :p ?v } ?x :at ?e }"
    with pytest.raises(ServiceError, match=r"401.*set_credentials"):
        list(store.query(query))
    store.set_credentials(first, headers={"X-Key": "1"})
    assert sorted(row["v"].value for row in store.query(query)) == ["1", "4"]


@pytest.mark.parametrize(
    "text",
    [
        "ASK { @ }",
        "ASK { @ VALUES ?n { " + "1 " * 3_000 + "} }",
        "CONSTRUCT { ?s ?p ?o } { @ }",
        "ASK { FILTER EXISTS { @ } }",
        "INSERT { ?s ?p ?o } WHERE { @ }",
        "CLEAR DEFAULT; INSERT { ?s ?p ?o } WHERE { @ }",
    ],
    ids=range(6),
)
def test_only_native_leaves_the_fetching_to_oxigraph(serve, text):
    agents = []
    url = serve(lambda request: agents.append(request.headers["User-Agent"]) or (404, {}, b""))
    text, store = text.replace("@", f"SERVICE SILENT <{url}> {{ ?s ?p ?o }}"), Store()
    for strategy in ("auto", "native"):
        run = store.update if "INSERT" in text else store.query
        if isinstance(result := run(text, strategy=strategy), ox.QueryTriples):
            list(result)
    assert [re.match(r"\w+", agent)[0] for agent in agents] == ["rdfreach", "Oxigraph"]


def test_a_doubtful_query_is_not_handed_over(serve):
    url = serve(endpoint("", asked=(asked := [])))
    for rest in ("?s ?p", "BIND(1 AS ?s)"):
        with pytest.raises(QuerySyntaxError):
            Store().query(f"SELECT * {{ SERVICE <{url}> {{ ?s ?p ?o }} {rest} }}")
    assert not asked


def test_an_endless_answer_is_refused(serve):
    url = serve(lambda _: (200, {}, (b" " * (1 << 20) for _ in range(200))))
    with pytest.raises(LimitError, match="SERVICE"):
        Store(memory_limit="256MB").query(f"ASK {{ SERVICE SILENT <{url}> {{ ?s ?p ?o }} }}")


def test_a_password_is_not_explained():
    plan = Store().explain("ASK { SERVICE <http://ann:secret@kg.example/> { ?s ?p ?o } }")
    assert "kg.example" in str(plan) and "secret" not in str(plan)


@pytest.mark.parametrize("number", range(7))
def test_the_w3c_cases(serve, outside_data, number):
    """Each endpoint that a case names is moved to a path on one loopback server."""
    manifest = Manifest(outside_data / "w3c-sparql" / "sparql11" / "service" / "manifest.ttl")
    mf, qt, case, answers = manifest.mf, manifest.vocabulary("qt"), manifest.cases()[number], {}
    url = serve(lambda r: answers[r.path](r) if r.path in answers else (404, {}, b""))

    def text(node, predicate):
        file = manifest.value(node, predicate)
        content = "" if file is None else file_of(ox.NamedNode(file)).read_text()
        return re.sub(r"http://([\w.]+/sparql)\b", rf"{url}/\1", content)

    action = manifest.value(case, mf.action)
    for remote in manifest.objects(action, qt.serviceData):
        answers[manifest.value(remote, qt.endpoint)[6:]] = endpoint(text(remote, qt.data))
    query = text(action, qt.query)
    assert all(iri.startswith(url) for iri in re.findall(r"SERVICE (?:SILENT )?<(.*?)>", query))
    found = local(text(action, qt.data)).query(query)
    expected = ox.parse_query_results(text(case, mf.result), ox.QueryResultsFormat.XML)
    names = [variable.value for variable in expected.variables]
    ours, theirs = (rows([row[n] for n in names] for row in each) for each in (found, expected))
    assert ours == theirs
