import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.execution.functions import SIGNATURES
from rdfreach.resources import shipped_file


def value(store, expression, around="{}"):
    (row,) = store.query(f"SELECT ?v {{ {around.replace('{}', f'BIND({expression} AS ?v)')} }}")
    return row["v"] and row["v"].value


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("reach:reachable(:carol, :pete)", "true"),
        ("reach:reachable(:carol, :pete, :paid)", "false"),
        ("reach:reachable(:carol, :pete, :paid, :wired)", "true"),
        ("reach:reachable(:carol, :pete, :unused)", "false"),
        ("reach:reachable(:ghost, :ghost)", "true"),
        ("reach:reachable(:ghost, :phantom)", "false"),
        ('reach:reachable(:carol, "Pete Lindqvist")', "true"),
        ('reach:reachableVia(:carol, :pete, "?x :marriedTo :amy", :paid, :wired)', "true"),
        ('reach:reachableVia(:carol, :pete, "?x :marriedTo :rosa", :paid, :wired)', "false"),
        ('reach:reachableVia(:carol, :pete, CONCAT("?x a ", ":Bank"))', "true"),
        ("reach:distance(:carol, :pete)", "2"),
        ("reach:distance(:carol, :carol)", "0"),
        ("reach:distance(:pete, :carol)", None),
        ("reach:path(:carol, :dan)", ":carol -:paid-> :bluefin -:wired-> :dan"),
        ("reach:path(:dan, :carol)", None),
    ],
)
def test_values(fraud, expression, expected):
    assert value(fraud, expression) == expected


def test_functions_follow_the_active_graph_and_the_querys_prefixes(fraud):
    fraud.update("INSERT DATA { GRAPH :g { :pete :paid :carol . :pete a :Shell } }")
    call = 'reach:reachableVia(:pete, :carol, "?x a c:Shell")'
    prologue = "PREFIX c: <http://example.org/case/> ASK"
    assert not fraud.query(f"{prologue} {{ FILTER({call}) }}")
    assert fraud.query(f"{prologue} {{ GRAPH :g {{ FILTER({call}) }} }}")
    assert fraud.query(f"{prologue} {{ GRAPH ?g {{ FILTER({call}) }} }}")
    assert fraud.query(f"{prologue} FROM :g {{ FILTER({call}) }}")
    assert fraud.query(f"{prologue} {{ FILTER({call}) }}", use_default_graph_as_union=True)
    assert not fraud.query(f"{prologue} FROM NAMED :h {{ GRAPH :g {{ FILTER({call}) }} }}")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ('reach:reachable(?s, ?o, "paid")', rdfreach.ArgumentError, "predicate's IRI"),
        ("reach:reachable(?s, ?o, STR(?p))", rdfreach.ArgumentError, "predicate's IRI"),
        ("reach:reachable(?s)", rdfreach.ArgumentError, "source, target"),
        ("reach:reachible(?s, ?o)", rdfreach.ArgumentError, "try reach:reachable"),
        ("reach:reachableVia(?s, ?o, :Shell)", rdfreach.ArgumentError, "pattern"),
        ('reach:reachableVia(?s, ?o, "?y a :Shell")', rdfreach.ArgumentError, "never binds ?x"),
        ('reach:reachableVia(?s, ?o, "?x a")', rdfreach.QuerySyntaxError, "?x a"),
        ("reach:reachableVia(?s, ?o, STR(?p))", rdfreach.QuerySyntaxError, "column"),
    ],
)
@pytest.mark.parametrize(
    "form", ["ASK", "SELECT *", "SELECT (COUNT(*) AS ?n)", "DELETE { ?s ?p ?o }"]
)
def test_a_bad_argument_raises_and_never_reads_as_false(fraud, call, error, words, form):
    size, text = len(fraud), f"{form} WHERE {{ ?s ?p ?o FILTER(!COALESCE({call}, false)) }}"
    with pytest.raises(error) as raised:
        list(fraud.update(text) if "DELETE" in form else fraud.query(text))
    assert words in str(raised.value)
    assert len(fraud) == size


def test_an_error_comes_out_of_serialize_too(fraud):
    for timeout in (None, 100):
        text = "SELECT * { ?s ?p ?o FILTER(reach:reachable(?s, ?o, STR(?p))) }"
        with pytest.raises(rdfreach.ArgumentError):
            fraud.query(text, timeout=timeout).serialize(format=ox.QueryResultsFormat.JSON)


def test_the_ontology_describes_each_function():
    store = rdfreach.Store()
    store.load(shipped_file("ontologies", "reach.ttl"))
    rows = store.query("SELECT ?f ?a { ?f a sd:Function ; rdfs:comment [] ; reach:arguments ?a }")
    described = {f.value.removeprefix("urn:rdfreach:"): arguments.value for f, arguments in rows}
    assert described == {name: signature.arguments for name, signature in SIGNATURES.items()}
