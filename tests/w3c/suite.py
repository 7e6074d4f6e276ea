"""Reads the W3C SPARQL manifests, and runs one test on any store that has pyoxigraph's methods."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlparse

import pyoxigraph as ox

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
MF = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
QT = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
UT = "http://www.w3.org/2009/sparql/tests/test-update#"
RS = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"


class Description:
    def __init__(self, path):
        self.data = ox.Dataset(ox.parse(path=path, base_iri=path.as_uri()))

    def all(self, subject, predicate):
        quads = self.data.quads_for_subject(subject)
        return [quad.object for quad in quads if quad.predicate.value == predicate]

    def one(self, subject, predicate):
        return next(iter(self.all(subject, predicate)), None)

    def having(self, predicate):
        return list(self.data.quads_for_predicate(ox.NamedNode(predicate)))

    def items(self, head):
        while head.value != RDF + "nil":
            yield self.one(head, RDF + "first")
            head = self.one(head, RDF + "rest")


class Case(NamedTuple):
    manifest: Description
    node: ox.NamedNode
    kind: str

    @property
    def name(self):
        return self.node.value.rpartition("#")[2]

    @property
    def action(self):
        return self.manifest.one(self.node, MF + "action")

    @property
    def request(self):
        """The IRI of the query or update."""
        if "Syntax" in self.kind:
            return self.action
        find = self.manifest.one
        return find(self.action, QT + "query") or find(self.action, UT + "request")


def cases(manifest_path):
    manifest = Description(manifest_path)
    for entries in manifest.having(MF + "entries"):
        for node in manifest.items(entries.object):
            if (kind := manifest.one(node, RDF + "type")) is not None:
                yield Case(manifest, node, kind.value.rpartition("#")[2])


def file_of(iri):
    return Path(unquote(urlparse(iri.value).path))


def text_of(case):
    return file_of(case.request).read_text(encoding="utf-8")


def load(store, iri, graph=None):
    store.load(path=file_of(iri), base_iri=iri.value, to_graph=graph)


def passes(case, store):
    """`store` is new and empty."""
    text, base = text_of(case), case.request.value
    run = store.update if base.endswith(".ru") else store.query
    if "Syntax" in case.kind:
        try:
            run(text, base_iri=base)
        except SyntaxError:
            return "Negative" in case.kind
        except RuntimeError:  # well formed, but it names a missing graph or function
            pass
        return "Positive" in case.kind
    try:
        if case.kind == "UpdateEvaluationTest":
            fill(store, case, case.action)
            run(text, base_iri=base)
            expected = fill(ox.Store(), case, case.manifest.one(case.node, MF + "result"))
            return canonical(store) == canonical(expected)
        for data in case.manifest.all(case.action, QT + "data"):
            load(store, data)
        graphs = case.manifest.all(case.action, QT + "graphData") + files_in_from(text, case)
        for graph in dict.fromkeys(graphs):
            load(store, graph, graph)
        return same_result(run(text, base_iri=base), case, "ORDER BY" in text.upper())
    except (SyntaxError, RuntimeError):
        return False


def files_in_from(text, case):
    words = text.replace("NAMED", "").split()
    names = [name.strip("<>") for word, name in pairwise(words) if word == "FROM"]
    paths = [file_of(case.request).parent / name for name in names]
    return [ox.NamedNode(path.as_uri()) for path in paths if path.is_file()]


def fill(store, case, node):
    for data in case.manifest.all(node, UT + "data"):
        load(store, data)
    for entry in case.manifest.all(node, UT + "graphData"):
        name = ox.NamedNode(case.manifest.one(entry, RDFS + "label").value)
        load(store, case.manifest.one(entry, UT + "graph"), name)
    return store


def canonical(quads):
    """With literals as a store keeps them, and blank nodes named by their surroundings."""
    store = ox.Store()
    store.extend(quads)
    dataset = ox.Dataset(store)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def table(rows, ordered):
    """Rows as quads, so that blank nodes can be matched up."""
    quads, repeats = [], Counter()
    for place, row in enumerate(rows):
        key = frozenset(row.items())
        repeats[key] += 1
        node = ox.BlankNode()
        number = ox.Literal(place if ordered else repeats[key])
        quads.append(ox.Quad(node, ox.NamedNode("urn:row"), number))
        quads += [ox.Quad(node, ox.NamedNode(f"urn:v:{name}"), term) for name, term in row.items()]
    return canonical(quads)


def named_rows(solutions):
    names = [variable.value for variable in solutions.variables]
    return [{name: row[name] for name in names if row[name] is not None} for row in solutions]


def same_result(result, case, ordered):
    source = case.manifest.one(case.node, MF + "result")
    path = file_of(source)
    if isinstance(result, ox.QueryTriples):
        expected = ox.parse(path=path, base_iri=source.value)
        return canonical(ox.Quad(*triple) for triple in result) == canonical(expected)
    if path.suffix == ".csv":
        written = result.serialize(format=ox.QueryResultsFormat.CSV).decode()
        return without_labels(written) == without_labels(path.read_text())
    if path.suffix in (".ttl", ".rdf"):
        expected = result_set(Description(path))
    else:
        expected = ox.parse_query_results(path=path)
        expected = bool(expected) if isinstance(expected, ox.QueryBoolean) else named_rows(expected)
    if isinstance(result, ox.QueryBoolean):
        return bool(result) == expected
    rows = named_rows(result)
    if case.manifest.one(case.node, MF + "resultCardinality"):
        rows, expected = (
            [dict(r) for r in {frozenset(r.items()) for r in x}] for x in (rows, expected)
        )
    return table(rows, ordered) == table(expected, ordered)


def without_labels(csv):
    return [[cell.partition("_:")[0] for cell in line.split(",")] for line in csv.splitlines()]


def result_set(description):
    for quad in description.having(RS + "boolean"):
        return quad.object.value == "true"
    one = description.one
    solutions = [quad.object for quad in description.having(RS + "solution")]
    solutions.sort(key=lambda node: int((one(node, RS + "index") or ox.Literal(0)).value))
    return [
        {
            one(binding, RS + "variable").value: one(binding, RS + "value")
            for binding in description.all(node, RS + "binding")
        }
        for node in solutions
    ]
