"""Loads the parser and the kernels, so that no request has to wait for them."""

from functools import cache

import pyoxigraph as ox

from rdfreach.api.store import Store
from rdfreach.server.explorer import answer

_DATA = """INSERT DATA {
  :a :p :b, :c . :b :p :d . :c :q :d . :d :p :e . :f :q :c . :b a :T ; rdfs:label "Bee" . :g :p :f .
  :a :r :b {| :km 1 |} . :b :r :c {| :km 2 |} . :c :r :a {| :km 3 |}
}"""
_QUERIES = (
    "ASK { :a (:p|:q)* :e }",
    "SELECT * { :a :p+ ?o }",
    "SELECT * { ?s :p/:q* ?o }",
    "SELECT * { ?o a :T . PATH :a (:p|^:q)+ ?o WITHIN 3 LENGTH ?n EDGES (?s ?p ?t) }",
    "SELECT * { PATH :a :p* :e VIA ?v { ?v a :T } ALL SHORTEST EDGES (?s ?p ?o) }",
    "SELECT (reach:distance(:a, :e) AS ?n) (reach:reachable(:a, :e, :p) AS ?b) {}",
)


@cache
def warm_up() -> None:
    with Store() as store:
        store.bind("", "http://example.org/")
        store.update(_DATA)
        for query in _QUERIES:
            store.query(query).serialize(format=ox.QueryResultsFormat.JSON)
        for via in ("", "Bee"):
            answer(store, "path", {"from": ":a", "to": ":e", "via": via})
        for key in ("cheapest", "ordered"):
            for ends in ({"from": ":a"}, {"from": ":a", "to": ":c"}):
                answer(store, "path", {**ends, key: ":km"})
        answer(store, "cycles", {"ordered": ":km"})
        for keywords in ([":a", ":e"], ["Bee", ":e", ":g"], [":a", ":e", ":g", ":q"]):
            answer(store, "connect", {"keywords": keywords})
