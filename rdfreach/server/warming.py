"""Loads the parser and the kernels, so that no request has to wait for them."""

from functools import cache

import pyoxigraph as ox

from rdfreach.api.store import Store
from rdfreach.server.explorer import questions

_DATA = """INSERT DATA {
  :a :p :b, :c . :b :p :d . :c :q :d . :d :p :e . :f :q :c . :b a :T ; rdfs:label "Bee" . :g :p :f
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
            questions.path(store, {"from": ":a", "to": ":e", "via": via})
        for keywords in ([":a", ":e"], ["Bee", ":e", ":g"], [":a", ":e", ":g", ":q"]):
            questions.connect(store, {"keywords": keywords})
