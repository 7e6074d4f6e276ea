import random
import socket
from http import HTTPStatus

import pyoxigraph as ox
import pytest
import rdflib
import requests

from tests.remote.conftest import oxigraph
from tests.server.manifests import Manifest, send
from tests.server.servers import AUTHORIZED, TOKEN, fraud_folder, serving
from tests.storage.conftest import canonical

__all__ = ["canonical", "oxigraph"]

TURTLE, TRIG = "text/turtle", "application/trig"
STATUSES = {status.phrase.replace(" ", ""): status for status in HTTPStatus}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    flags = [
        "--allow-updates",
        "--workers",
        "2",
        "--max-body",
        "1MB",
        "--allow-host",
        "www.example",
    ]
    with serving(fraud_folder(tmp_path_factory.mktemp("graphs") / "kg.db"), *flags) as started:
        yield started


@pytest.fixture
def server(running):
    assert call(running.url, "DELETE", "store").status_code == 204
    return running


def call(url, method, path, media_type=None, text=""):
    headers = AUTHORIZED | ({"Content-Type": media_type} if media_type else {})
    return requests.request(method, url + path, data=text.encode(), headers=headers, timeout=60)


def stored(url):
    return list(ox.parse(call(url, "GET", "store").content, ox.RdfFormat.N_QUADS))


@pytest.mark.parametrize(("name", "count"), [("direct", 5), ("indirect", 9)])
def test_the_w3c_cases(server, outside_data, canonical, name, count):
    folder = outside_data / "w3c-sparql" / "sparql11" / "graph-store-protocol"
    manifest = Manifest(folder / f"manifest-{name}.ttl")
    mf, ht = manifest.mf, manifest.ht
    cases = sorted(manifest.subjects(rdflib.RDF.type, mf.GraphStoreProtocolTest))
    assert len(cases) == count
    for case in cases:
        call(server.url, "DELETE", "store")
        names = {"/gsp": "/store", "%2Fgsp": "%2Fstore"}
        for request in manifest.requests(case):
            method, path, body, headers = manifest.message(request)
            for old, new in names.items():
                path = path.replace(old, new)
            status, got, content = send(
                server, method, path, body, headers | {"Host": "www.example"}
            )
            response = manifest.value(request, ht.resp)
            allowed = (s.partition("#")[2] for s in manifest.objects(response, mf.expectedStatus))
            assert status in [STATUSES[each] for each in allowed], (case, method, content)
            if (variable := manifest.value(response, mf.expectedLocation)) is not None:
                names[str(variable)] = got["Location"]
            _, _, expected, headers = manifest.message(response)
            assert all(got[header] == value for header, value in headers.items()), case
            if expected is not None:
                ours, theirs = (ox.parse(x, ox.RdfFormat.TURTLE) for x in (content, expected))
                assert canonical(ours) == canonical(theirs), case


def test_it_answers_as_oxigraphs_server_does(server, oxigraph, canonical):
    other, choose = oxigraph("") + "/", random.Random(1).choice
    targets = ["store", "store?default", "store?graph=urn:g", "store?graph=urn:h"]
    bodies = [
        (TURTLE, '<urn:a> <urn:p> [ <urn:p> <urn:b>, "\\\\u0041\\u0001", "01"^^<urn:t>, 01 ] .'),
        (TURTLE, "<urn:b> <urn:p> <urn:c> . _:x <urn:q> <<( _:x <urn:p> 'é'@fr )>> ."),
        (TURTLE, ""),
        (TURTLE, "<urn:a> <urn:p> <urn:z> . broken"),
        (TRIG, "<urn:c> <urn:p> <urn:d> . <urn:k> { <urn:a> <urn:p> 1 } _:g { _:g <urn:p> 2 }"),
        ("application/n-quads", "<urn:c> <urn:p> <urn:a> ."),
        ("image/png", "x"),
    ]
    closure = "query?query=SELECT ?x { { <urn:a> <urn:p>%2B ?x } UNION { GRAPH ?g { ?x ?p [] } } }"
    both_exist = "CREATE SILENT GRAPH <urn:g>; CREATE SILENT GRAPH <urn:h>"
    for _ in range(70):
        method, path = choose(["GET", "HEAD", "PUT", "PUT", "POST", "DELETE"]), choose(targets)
        body = choose(bodies) if method[0] == "P" else ()
        if (method, path) == ("POST", "store") and body[0] == TURTLE:
            continue  # the new graph's name is random
        if method == "POST" and not body[1]:
            continue  # Oxigraph says that it has made the graph, and has not
        before = canonical(stored(server.url))
        ours, theirs = (call(url, method, path, *body) for url in (server.url, other))
        assert ours.status_code == theirs.status_code, (method, path, body, ours.text)
        if not ours.ok:  # Oxigraph empties a graph before it reads a PUT
            assert canonical(stored(server.url)) == before
            call(
                other, "PUT", "store", "application/n-quads", call(server.url, "GET", "store").text
            )
            for url in (server.url, other):
                call(url, "POST", "update", "application/sparql-update", both_exist)
        assert canonical(stored(server.url)) == canonical(stored(other)), (method, path, body)
        rows = [call(u, "GET", closure).json()["results"]["bindings"] for u in (server.url, other)]
        assert len(rows[0]) == len(rows[1])


def test_a_bad_put_loses_nothing(server, neighbour):
    path, good = "store?graph=urn:g", "<urn:a> <urn:p> <urn:b> .\n"
    assert call(server.url, "PUT", path, TURTLE, good).status_code == 201
    before = stored(server.url)
    form = "--x\r\nContent-Type: text/turtle\r\n\r\n<urn:c> <urn:p> 1 .\r\n"
    for status, *arguments in [
        (413, path, TURTLE, good * 50_000),
        (400, path, "application/ld+json", f'{{"@context": "{neighbour.url}", "a": 1}}'),
        (400, path, "application/ld+json", '{"plain": "JSON"}'),
        (400, path, "multipart/form-data; boundary=x", form),
        (400, path, None, good),
        (400, "store?grap=urn:g", TURTLE, good),
        (400, "store?graph=", TURTLE, good),
        (400, "store?graph=urn:a b", TURTLE, good),
        (400, f"{path}&default", TURTLE, good),
    ]:
        assert call(server.url, "PUT", *arguments).status_code == status, arguments[:2]
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        head = f"PUT /{path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n"
        connection.sendall(f"{head}Content-Type: {TURTLE}\r\nContent-Length: 99\r\n\r\n".encode())
        connection.sendall(b"<urn:c> <urn:p> 1 .")
    assert stored(server.url) == before and not neighbour.visits


@pytest.mark.parametrize("method", ["PUT", "POST", "DELETE"])
def test_a_write_needs_the_token(server, method):
    def status(auth):
        url, headers = f"{server.url}store?default", {"Content-Type": TURTLE}
        return requests.request(method, url, headers=headers, auth=auth).status_code

    assert [status(auth) for auth in (None, ("a", "wrong"), ("a", TOKEN))] == [401, 401, 204]


def test_a_large_graph_goes_in_and_out(server):
    text = "".join(f"<urn:{n}> <urn:p> <urn:{n + 1}> .\n" for n in range(25_000))
    assert call(server.url, "PUT", "store/big", TURTLE, text).status_code == 201
    assert sorted(call(server.url, "GET", "store/big").text.splitlines()) == sorted(
        text.splitlines()
    )
    assert "Content-Length" not in call(server.url, "HEAD", "store/big").headers
    assert server.ask(f"ASK {{ GRAPH <{server.url}store/big> {{ <urn:0> <urn:p>+ <urn:25000> }} }}")


def test_query_and_update_each_take_their_own(server):
    update, query = "application/sparql-update", "application/sparql-query"
    insert = "INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> 1 } }"
    assert call(server.url, "POST", "query", update, insert).status_code == 415
    assert call(server.url, "POST", "update", query, "ASK {}").status_code == 415
    assert requests.post(server.url + "query", {"update": insert}).status_code == 400
    assert requests.post(server.url + "update", {"update": insert}).status_code == 401
    assert call(server.url, "POST", "update", update, insert).status_code == 204
    copy = "INSERT { ?s <urn:q> <urn:b> } WHERE { ?s ?p ?o }"
    assert call(server.url, "POST", "update?using-union-graph", update, copy).status_code == 204
    answer = call(server.url, "POST", "query", query, "CONSTRUCT WHERE { ?s ?p ?o }")
    assert answer.text == "<urn:a> <urn:q> <urn:b> .\n"
