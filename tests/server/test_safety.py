import psutil
import pytest
import requests

from tests.server.servers import AUTHORIZED, TOKEN

INSERT = "INSERT DATA { <urn:un> <urn:invited> <urn:guest> }"
IS_INSERTED = "ASK { <urn:un> ?p ?o }"


def test_it_listens_on_loopback_only(server):
    connections = psutil.Process(server.process.pid).net_connections()
    assert {c.laddr.ip for c in connections if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_it_starts_read_only(server):
    assert server.update(INSERT).status_code == 403
    assert server.query(INSERT).status_code == 400
    assert "only queries" in server.explore("query", {"query": INSERT}).json()["error"]
    assert not server.ask(IS_INSERTED)


@pytest.mark.parametrize("given", [None, "Bearer", "Bearer wrong", f"Basic {TOKEN}", "Bearer é"])
def test_an_update_needs_the_token(open_server, given):
    response = open_server.update(INSERT, {"Authorization": given})
    assert response.status_code == 401
    assert response.headers["WWW-Authenticate"] == 'Bearer, Basic realm="rdfreach"'
    assert not open_server.ask(IS_INSERTED)


def test_an_update_needs_post(open_server):
    response = requests.get(open_server.endpoint, {"update": INSERT}, headers=AUTHORIZED)
    assert response.status_code == 405
    assert not open_server.ask(IS_INSERTED)


@pytest.mark.parametrize(
    "host", ["kg.example", "localhost.example", "x@localhost", "localhost/x", "localhost:x", "["]
)
def test_a_strange_host_header_is_refused(server, host):
    assert server.query("ASK {}", {"Host": host}).status_code == 403
    assert requests.get(server.url, headers={"Host": host}).status_code == 403


def test_known_host_headers_are_taken(server, open_server):
    for host in ("localhost", "LOCALHOST:1", "[::1]:7878"):
        assert server.ask("ASK {}", headers={"Host": host})
    assert open_server.ask("ASK {}", headers={"Host": "kg.example:443"})


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://app.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_are_refused(server, headers):
    response = server.query("ASK {}", headers)
    assert response.status_code == 403
    assert "Access-Control-Allow-Origin" not in response.headers


def test_other_sites_may_link_to_the_page_but_not_frame_it(server):
    response = requests.get(server.url, headers={"Sec-Fetch-Site": "cross-site"})
    assert response.ok
    assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]


def test_an_invited_site_is_let_in(open_server):
    invited = {"Origin": "https://app.example"}
    preflight = requests.options(open_server.endpoint, headers=invited)
    assert "Authorization" in preflight.headers["Access-Control-Allow-Headers"]
    for response in (preflight, open_server.query("ASK {}", invited)):
        assert response.ok
        assert response.headers["Access-Control-Allow-Origin"] == "https://app.example"
    assert open_server.query("ASK {}", {"Origin": "https://other.example"}).status_code == 403


@pytest.mark.parametrize(
    "text",
    [
        "ASK { SERVICE <URL> { ?x ?p ?o } }",
        "ASK{sErViCe#\nsilent<URL>{?x ?p ?o}}",
        r"ASK { \u0053ERVICE <URL> { ?x ?p ?o } }",
        "ASK { VALUES ?e { <URL> } SERVICE ?e { ?x ?p ?o } }",
        "SELECT (EXISTS { SERVICE <URL> { ?x ?p ?o } } AS ?b) {}",
        "ASK { PATH :carol :wired+ :pete VIA ?x { SERVICE <URL> { ?x ?p ?o } } }",
        "ASK { CONNECT (:carol :pete) AVOID ?x { SERVICE <URL> { ?x ?p ?o } } }",
        "VIEW { ?x :far ?o } WHERE { SERVICE <URL> { ?x ?p ?o } } ASK { ?x :far ?o }",
        "VIEW { :a :far :b } WHERE { FILTER(reach:reachableVia(:carol, :pete,"
        ' CONCAT("SER", "VICE <URL> {?x ?p ?o}"))) } ASK { ?x :far ?o }',
        'ASK { FILTER(reach:reachableVia(:carol, :pete, CONCAT("SER", "VICE <URL> {?x ?p ?o}"))) }',
    ],
)
def test_service_is_refused_however_spelt(server, neighbour, text):
    text = text.replace("URL", neighbour.url)
    assert server.query(text).status_code == 400
    assert server.explore("query", {"query": text}).status_code == 400
    server.explore("plan", {"query": text})
    assert neighbour.visits == []


def test_service_is_refused_in_the_pages_fields(server, neighbour):
    pattern = f"SERVICE <{neighbour.url}> {{ ?x ?p ?o }}"
    for question, form in (
        ("path", {"from": ":carol", "to": ":pete", "via": pattern}),
        ("connect", {"keywords": [":carol", ":pete"], "avoid": pattern}),
    ):
        assert "SERVICE" in server.explore(question, form).json()["error"]
    assert neighbour.visits == []


def test_the_word_service_is_harmless(server):
    assert server.ask('ASK { BIND("SERVICE <urn:x> {}" AS ?service) } # LOAD')


def test_a_flag_allows_service_and_load(open_server, neighbour):
    assert open_server.ask(f"ASK {{ SERVICE <{neighbour.url}> {{ ?x ?p ?o }} }}")
    assert open_server.update(f"LOAD <{neighbour.url}>").status_code == 204
    assert open_server.ask("ASK { <urn:far> <urn:is>+ <urn:loaded> }")


def test_only_the_pages_files_are_served(server):
    assert requests.get(server.url + "static/page.js").ok
    assert requests.get(server.url + "static/%2e%2e/app.py").status_code == 404


def test_a_read_only_server_only_gives_its_graphs(server):
    url = f"{server.url}store?default"
    assert requests.delete(url, headers=AUTHORIZED).status_code == 403
    assert "marriedTo" in requests.get(url).text
