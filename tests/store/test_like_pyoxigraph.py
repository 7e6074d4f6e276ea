"""Code written for pyoxigraph.Store needs only its import changed."""

import inspect
import io

import pyoxigraph as ox
import pytest

import rdfreach
from tests.graphs import EX, iri
from tests.store.checks import assert_in_step, canonical

DATA = f"""@prefix : <{EX}> . :a :p :b, 1 . :b :p :c . :g1 {{ :a :p :b . :c :q :d }}
:g2 {{ :d :p :e }}"""
TTL, TRIG, NQ = ox.RdfFormat.TURTLE, ox.RdfFormat.TRIG, ox.RdfFormat.N_QUADS
A, B, P, G1, G2, NEW = map(iri, ["a", "b", "p", "g1", "g2", "new"])
ALL = "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
PATHS = f"SELECT * {{ {{ ?s {P}+ ?o }} UNION {{ GRAPH ?g {{ ?s {P}+ ?o }} }} }}"
UPPER = {iri("f"): lambda term: ox.Literal(term.value.upper())}


class Count:
    count = 0

    def accumulate(self, term):
        self.count += 1

    def finish(self):
        return ox.Literal(self.count)


KEYWORDS = {
    "base_iri": EX,
    "prefixes": {"x": EX},
    "custom_functions": UPPER,
    "custom_aggregate_functions": {iri("n"): Count},
}


def written(write):
    write(output := io.BytesIO())
    return output.getvalue()


def lines(content):
    return sorted(content.splitlines())


CALLS = """
s.add(ox.Quad(A, P, NEW))
s.add(quad=ox.Quad(A, P, NEW, NEW))
s.add(ox.Triple(A, P, NEW))
s.add(None)
s.remove(quad=ox.Quad(A, P, B, G1))
s.remove(ox.Quad(NEW, P, B))
s.extend(quads=(ox.Quad(A, P, ox.Literal(n)) for n in range(3)))
s.extend([ox.Quad(A, P, NEW), 1])
s.extend(s.quads_for_pattern(None, None, None, G1))
s.bulk_extend(quads=[ox.Quad(A, P, NEW, G2)])
s.add_graph(graph_name=NEW)
s.add_graph(ox.DefaultGraph())
s.add_graph(None)
s.clear_graph(graph_name=G1)
s.clear_graph(NEW)
s.clear_graph(None)
s.remove_graph(graph_name=G1)
s.remove_graph(ox.DefaultGraph())
s.clear()
s.flush()
s.optimize()
[s.contains_named_graph(graph_name=g) for g in (G1, NEW, ox.DefaultGraph())]
s.named_graphs()
(len(s), bool(s), ox.Quad(A, P, B) in s, ox.Quad(B, P, A) in s, lines(str(s)))
1 in s
iter(s)
s.quads_for_pattern(A, None, None)
s.quads_for_pattern(subject=None, predicate=P, object=B, graph_name=ox.DefaultGraph())
s.quads_for_pattern(ox.Literal(1), None, None)
s.load("<x> <y> [] .", TTL, base_iri=EX, to_graph=NEW) and None
s.load(input=b"<urn:x> <urn:y> 01 .", format=TTL) and None
s.load(io.StringIO(DATA), TRIG, to_graph=ox.BlankNode()) and None
s.load(path=file) and None
s.load(path=str(file), format=TRIG, lenient=True) and None
s.load("", TTL) and None
s.load("<urn:x> <urn:y> 1 . oops", TTL)
s.load(path=file.with_name("absent.ttl"))
s.load()
s.bulk_load(io.BytesIO(DATA.encode()), TRIG, to_graph=NEW) and None
s.bulk_load(path=file, base_iri=EX, lenient=False) and None
lines(s.dump(format=NQ))
lines(written(lambda output: s.dump(output, NQ)))
s.dump(output=None, format=TTL, from_graph=G2, prefixes={"x": EX}, base_iri=EX)
(s.dump(file.with_suffix(".nq")), lines(file.with_suffix(".nq").read_bytes()))
s.query(query=ALL)
s.query(PATHS)
s.query(ALL.replace("*", "DISTINCT *"), use_default_graph_as_union=True)
s.query(PATHS, use_default_graph_as_union=True)
s.query(ALL, default_graph=G1, named_graphs=[G2])
s.query(PATHS, default_graph=[G2, ox.DefaultGraph()], named_graphs=[])
s.query(ALL, default_graph=G1, use_default_graph_as_union=True)
s.query(ALL, substitutions={ox.Variable("s"): A})
s.query(ALL, base_iri=None, prefixes=None, default_graph=None, substitutions=None)
s.query("SELECT (x:f(?o) AS ?u) { <a> x:p+ ?o }", **KEYWORDS)
s.query("SELECT (x:n(?o) AS ?n) { <a> x:p+ ?o }", **KEYWORDS)
s.query("ASK { <a> x:p+ <c> }", **KEYWORDS)
s.query("CONSTRUCT { ?o x:q ?s } { ?s x:p+ ?o }", **KEYWORDS)
s.query("DESCRIBE <a>", **KEYWORDS)
lines(s.query(PATHS).serialize(format=ox.QueryResultsFormat.CSV))
s.query("SELECT")
s.query(1)
s.query(ALL, unknown=1)
s.update(update="INSERT { ?o x:q ?u } WHERE { <a> x:p ?o BIND(x:f(?o) AS ?u) }", **KEYWORDS)
s.update("INSERT { ?o x:q ?u } WHERE { <a> x:p+ ?o BIND(IRI('z') AS ?u) }", **KEYWORDS)
s.update("INSERT { <a> x:q ?n } WHERE { SELECT (x:n(?o) AS ?n) { ?s x:p ?o } }", **KEYWORDS)
s.update("INSERT { <a> x:q ?n } WHERE { SELECT (x:n(?o) AS ?n) { ?s x:p+ ?o } }", **KEYWORDS)
s.update("")
s.update("DROP GRAPH <urn:absent>")
s.update("INSERT")
""".strip().splitlines()


def outcome(store, call, file):
    store.load(DATA, TRIG)
    try:
        result = eval(call, globals() | {"s": store, "file": file})
    except Exception as error:
        return error
    if isinstance(result, ox.QuerySolutions):
        return result.variables, sorted(str(list(row)) for row in result)
    if isinstance(result, ox.QueryBoolean):
        return bool(result)
    return sorted(map(str, result)) if hasattr(result, "__next__") else result


@pytest.mark.parametrize("call", CALLS)
def test_a_call_does_what_it_does_in_pyoxigraph(tmp_path, call):
    (file := tmp_path / "data.trig").write_text(DATA + " :new :p :a .")
    ours, theirs = rdfreach.Store(), ox.Store()
    found, expected = outcome(ours, call, file), outcome(theirs, call, file)
    if isinstance(expected, SyntaxError | OSError) and call.startswith("s.load"):
        assert isinstance(found, rdfreach.LoadError)
    elif isinstance(expected, Exception):
        assert isinstance(found, type(expected))
    else:
        assert found == expected
    assert canonical(ours) == canonical(theirs)
    assert len(list(ours.named_graphs())) == len(list(theirs.named_graphs()))
    assert_in_step(ours)


@pytest.mark.parametrize("name", [name for name in dir(ox.Store) if name[0] != "_"])
def test_every_method_takes_pyoxigraphs_positional_arguments(name):
    def positional(kind):
        parameters = inspect.signature(getattr(kind, name)).parameters.values()
        return [
            p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD and p.name != "self"
        ]

    assert positional(rdfreach.Store) == positional(ox.Store)
