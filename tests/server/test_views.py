"""The `view` parameter, and the views that clients write."""

import pytest
import requests

import rdfreach
from tests.server.servers import serving

DATA = """INSERT DATA {
  :t1 :debtor :ann ; :creditor :bob .
  :ann a :Client . :Client rdfs:subClassOf :Person .
}"""
IS_SENT, IS_PERSON = "ASK { :ann :sent :bob }", "ASK { :ann a :Person }"
_CROSS_PRODUCT = " . ".join(f"?s{n} ?p{n} ?o{n}" for n in range(20))


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("views") / "bank.db"
    with rdfreach.Store(folder) as store:
        store.bind("", "http://example.org/")
        store.update(DATA)
        store.create_view("sent", "CONSTRUCT { ?a :sent ?b } { [] :debtor ?a ; :creditor ?b }")
    with serving(folder, "--workers", "1", "--allow-updates") as started:
        yield started


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        (None, (True, False)),
        ("owl", (False, True)),
        (["sent", "owl"], (True, True)),
        ("", (False, False)),
        (None, (True, False)),
    ],
)
def test_just_the_views_named_are_on(bank, view, expected):
    assert (bank.ask(IS_SENT, view=view), bank.ask(IS_PERSON, view=view)) == expected


def test_the_parameter_may_stand_in_the_address_of_a_direct_post(bank):
    headers = {"Content-Type": "application/sparql-query"}
    assert requests.post(f"{bank.url}query?view=owl", IS_PERSON, headers=headers).json()["boolean"]


def test_the_prologue_adds_to_the_parameter(bank):
    assert bank.ask("VIEW sent ASK { :ann :sent :bob ; a :Person }", view="owl")


def test_an_unknown_view_is_refused(bank):
    response = bank.query(IS_SENT, view="sant")
    assert (response.status_code, "Did you mean sent?" in response.text) == (400, True)


def test_an_update_is_not_run_without_the_views_that_it_was_given(bank):
    response = bank.update("INSERT { ?x a :Human } WHERE { ?x a :Person }", view="owl")
    assert (response.status_code, "with VIEW" in response.text) == (400, True)


def test_a_clients_view_is_held_to_the_time_limit(bank):
    endless = f"{{ SELECT (COUNT(*) AS ?n) {{ {_CROSS_PRODUCT} }} }}"
    form = {"query": f"VIEW {{ :a :count ?n }} WHERE {endless} {IS_SENT}", "timeout": 0.3}
    response = requests.post(bank.endpoint, form)
    assert response.status_code == 504
    assert bank.ask(IS_SENT)
