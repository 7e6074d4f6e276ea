"""Queries over the shop that isolate one feature each, in the manner of Sparqloscope.

Most end in an aggregate, so that the feature is timed and not the handing out of rows. Those under
"export" time just that. Every answer is fully determined, so that answers can be compared.
"""

from benchmarks.shop import NAMESPACE

PREFIXES = f"PREFIX : <{NAMESPACE}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "


def _count(pattern):
    return f"SELECT (COUNT(*) AS ?count) {{ {pattern} }}"


def _sum(expression, pattern):
    return f"SELECT (SUM({expression}) AS ?sum) {{ {pattern} }}"


def _per_buyer(aggregate, pattern):
    inner = f"SELECT ?p ({aggregate} AS ?v) {{ ?o :buyer ?p . {pattern} }} GROUP BY ?p"
    return f"SELECT (MAX(?v) AS ?most) (COUNT(?v) AS ?count) {{ {{ {inner} }} }}"


QUERIES = {
    "joins": {
        "two patterns": _count("?o :buyer ?p . ?p :country ?c"),
        "on objects": _count("?o :buyer ?p . ?q :knows ?p"),
        "star": _count("?o :buyer ?p ; :item ?i ; :quantity ?q ; :rating ?r"),
        "chain": _count("?o :item ?i . ?i :category ?c . ?c :broader ?b . ?b :name ?n"),
        "triangle": _count("?a :knows ?b . ?b :knows ?c . ?a :knows ?c"),
        "selective": _count("?o :buyer ?p ; :returned true . ?p :country :country7"),
        "union": _count("?p :country :country0 { ?o :buyer ?p } UNION { ?o :knows ?p }"),
        "values": _count("VALUES ?c { :country1 :country2 } ?p :country ?c . ?o :buyer ?p"),
        "closure": _count("?o :item/:category/:broader* :category1"),
    },
    "OPTIONAL": {
        "one pattern": _count("?o a :Order OPTIONAL { ?o :rating ?r }"),
        "a join": _count("?p a :Person OPTIONAL { ?o :buyer ?p ; :returned ?r }"),
        "two": _count("?o :buyer ?p OPTIONAL { ?o :rating ?r } OPTIONAL { ?p :email ?e }"),
        "with FILTER": _count("?o :quantity ?q OPTIONAL { ?o :rating ?r FILTER(?r > ?q) }"),
        "not BOUND": _count("?o a :Order OPTIONAL { ?o :rating ?r } FILTER(!BOUND(?r))"),
    },
    "MINUS": {
        "one pattern": _count("?o a :Order MINUS { ?o :rating ?r }"),
        "a join": _count("?p a :Person MINUS { ?o :buyer ?p ; :rating 1 }"),
        "two variables": _count("?a :knows ?b MINUS { ?b :knows ?a }"),
    },
    "EXISTS": {
        "one pattern": _count("?o :buyer ?p FILTER EXISTS { ?p :email ?e }"),
        "NOT": _count("?i a :Product FILTER NOT EXISTS { ?o :item ?i }"),
        "a join": _count("?i :category ?c FILTER EXISTS { ?c :broader/:broader :category1 }"),
        "correlated": _count("?o :quantity ?q FILTER EXISTS { ?o :rating ?r FILTER(?r = ?q) }"),
    },
    "grouping": {
        "few groups": "SELECT ?q (COUNT(*) AS ?count) { ?o :quantity ?q } GROUP BY ?q",
        "two keys": "SELECT ?q ?r (COUNT(*) AS ?n) { ?o :quantity ?q ; :rating ?r } GROUP BY ?q ?r",
        "COUNT DISTINCT": _per_buyer("COUNT(DISTINCT ?i)", "?o :item ?i"),
        "SUM": _per_buyer("SUM(?q)", "?o :quantity ?q"),
        "AVG": _per_buyer("AVG(?r)", "?o :rating ?r"),
        "MIN": _per_buyer("MIN(?t)", "?o :placed ?t"),
        "GROUP_CONCAT": _per_buyer("STRLEN(GROUP_CONCAT(?n))", "?p :name ?n"),
        "HAVING": "SELECT ?i { ?o :item ?i } GROUP BY ?i HAVING(COUNT(*) > 30)",
        "DISTINCT": _count("{ SELECT DISTINCT ?c ?i { ?o :buyer/:country ?c ; :item ?i } }"),
    },
    "sorting": {
        "numbers": "SELECT ?i ?v { ?i :price ?v } ORDER BY DESC(?v) ?i LIMIT 10",
        "strings": "SELECT ?p ?n { ?p :name ?n } ORDER BY ?n ?p LIMIT 10",
        "dates": "SELECT ?o ?t { ?o :placed ?t } ORDER BY DESC(?t) ?o LIMIT 10 OFFSET 100",
    },
    "regex": {
        "prefix": _count("?p :name ?n FILTER REGEX(?n, '^Ba')"),
        "classes": _count("?i :title ?t FILTER REGEX(?t, '[km]an[a-z]+er ')"),
        "any case": _count("?p :name ?n FILTER REGEX(?n, 'LERSO', 'i')"),
        "REPLACE": _sum("STRLEN(REPLACE(?e, '@.*', ''))", "?p :email ?e"),
    },
    "strings": {
        "CONTAINS": _count("?i :title ?t FILTER CONTAINS(?t, 'mano')"),
        "STRSTARTS of IRIs": _count(
            f"?o :item ?i FILTER STRSTARTS(STR(?i), '{NAMESPACE}product1')"
        ),
        "STRENDS": _count("?p :email ?e FILTER STRENDS(?e, 'b.example')"),
        "STRLEN": _sum("STRLEN(?n)", "?p :name ?n"),
        "LCASE": _count("?p :name ?n FILTER CONTAINS(LCASE(?n), 'ban')"),
        "LANG": _count("?i :title ?t FILTER(LANG(?t) = 'de')"),
        "STRAFTER": "SELECT DISTINCT (STRAFTER(?e, '@') AS ?host) { ?p :email ?e }",
        "CONCAT": _sum("STRLEN(CONCAT(?n, SUBSTR(?e, 2, 4)))", "?p :name ?n ; :email ?e"),
    },
    "numbers": {
        "range": _count("?i :price ?v FILTER(?v >= 100 && ?v < 250.5)"),
        "two variables": _count("?o :quantity ?q ; :rating ?r FILTER(?q < ?r)"),
        "product": _sum("?q * ?v", "?o :quantity ?q ; :item/:price ?v"),
        "rounding": _sum("ROUND(?w) + ABS(FLOOR(?w))", "?i :weight ?w"),
        "IF": _sum("IF(?q > 10, 2, 1)", "?o :quantity ?q"),
        "IN": _count("?o :quantity ?q FILTER(?q IN (1, 2, 3, 5, 8))"),
    },
    "dates": {
        "range": _count("?o :placed ?t FILTER(?t > '2020-01-01T00:00:00Z'^^xsd:dateTime)"),
        "YEAR": "SELECT ?y (COUNT(*) AS ?count) { ?o :placed ?t } GROUP BY (YEAR(?t) AS ?y)",
        "MONTH and DAY": _count("?p :born ?b FILTER(MONTH(?b) = 2 && DAY(?b) > 27)"),
        "two variables": _count("?a :knows ?b ; :born ?x . ?b :born ?y FILTER(?x < ?y)"),
    },
    "export": {
        "100 rows": "SELECT ?o ?t { ?o :buyer :person0 ; :placed ?t } ORDER BY ?t LIMIT 100",
        "IRIs": "SELECT ?o ?p { ?o :buyer ?p }",
        "literals": "SELECT ?n ?t ?q { ?o :buyer/:name ?n ; :placed ?t ; :quantity ?q }",
        "CONSTRUCT": "CONSTRUCT { ?p :bought ?i } { ?o :buyer ?p ; :item ?i ; :rating 5 }",
    },
    "whole graph": {
        "triples": _count("?s ?p ?o"),
        "subjects": "SELECT (COUNT(DISTINCT ?s) AS ?count) { ?s ?p ?o }",
        "per predicate": "SELECT ?p (COUNT(*) AS ?count) { ?s ?p ?o } GROUP BY ?p",
        "per class": "SELECT ?c (COUNT(*) AS ?count) { ?s a ?c } GROUP BY ?c",
        "literals": _count("?s ?p ?o FILTER isLiteral(?o)"),
    },
}
