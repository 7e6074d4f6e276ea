"""Connections by trying every set of triples. Shares nothing with the code under test."""

from itertools import combinations, product
from math import log2

import pyoxigraph as ox

from rdfreach.connect.keywords import Context
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.labels import DEFAULT_SCOPE
from rdfreach.vocabulary import OWL, RDF, RDFS, SKOS
from tests.graphs import EX

TYPE = ox.NamedNode(RDF + "type")
SUBCLASS = ox.NamedNode(RDFS + "subClassOf")
PREFIXES = {"": EX, "rdf": RDF, "rdfs": RDFS, "owl": OWL, "skos": SKOS}


def parsed(turtle):
    head = "".join(f"@prefix {prefix}: <{iri}> ." for prefix, iri in PREFIXES.items())
    return list(ox.parse(head + turtle, ox.RdfFormat.TRIG))


def context_of(data, scope=DEFAULT_SCOPE):
    """From quads or from TriG text."""
    store = ox.Store()
    store.extend(parsed(data) if isinstance(data, str) else data)

    def query(text):
        return store.query(text, use_default_graph_as_union=scope is None)

    return Context(build_snapshot(store), scope, IndexCatalog(), PREFIXES, query)


class Reference:
    """A keyword is a list of readings: ("vertex", term) or ("predicate", term)."""

    def __init__(self, quads, keywords, avoid=(), using=None, through_values=False):
        triples = {(quad.subject, quad.predicate, quad.object) for quad in quads}
        self.values = set()
        if not through_values:
            self.values = {o for _, p, o in triples if p == TYPE or isinstance(o, ox.Literal)}
        usable = (t for t in triples if t[1] != SUBCLASS and (using is None or t[1] in using))
        self.triples = sorted(usable, key=str)
        self.keywords = keywords
        self.avoid = set(avoid)

    def is_answer(self, vertices, triples):
        present = {("vertex", v) for v in vertices} | {("predicate", t[1]) for t in triples}
        for reading in product(*(present.intersection(keyword) for keyword in self.keywords)):
            chosen = {term for kind, term in reading if kind == "vertex"}
            if not chosen or (self.avoid - chosen) & vertices:
                continue
            joints = vertices - (self.values - chosen)
            reached = {next(iter(chosen))}
            for _ in triples:
                for s, _, o in triples:
                    if {s, o} & reached & joints:
                        reached |= {s, o} & joints
            ends = {end for s, _, o in triples for end in (s, o)}
            hung = all({s, o} & reached for s, _, o in triples)
            if reached == joints and hung and (not triples or ends == vertices):
                return True
        return False

    def minimal_answers(self):
        """Each as (vertices, triples): those that hold no smaller answer."""
        terms = {term for keyword in self.keywords for kind, term in keyword if kind == "vertex"}
        found = [(frozenset([v]), frozenset()) for v in terms if self.is_answer({v}, ())]
        for size in range(1, len(self.triples) + 1):
            for triples in map(frozenset, combinations(self.triples, size)):
                vertices = frozenset(end for s, _, o in triples for end in (s, o))
                if any(v <= vertices and t <= triples for v, t in found):
                    continue
                if self.is_answer(vertices, triples):
                    found.append((vertices, triples))
        return found

    def score(self, vertices, triples):
        def hubness(vertex):
            pairs = [pair for s, _, o in self.triples for pair in ((s, o), (o, s))]
            around = {far for near, far in pairs if near == vertex} - self.values
            return int(4 * log2(max(1, len(around))))

        return len(triples), len(vertices), sum(map(hubness, vertices))
