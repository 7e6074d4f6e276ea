"""Published Steiner tree instances with known optima."""

import csv
import gzip

import pyoxigraph as ox

from rdfreach.connect.keywords import build_sketch, find_connections
from rdfreach.deadline import Deadline
from tests.connect.reference import context_of
from tests.graphs import iri


def instances(folder):
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        opener = gzip.open if row["file"].endswith(".gz") else open
        with opener(folder / row["file"], "rt") as file:
            lines = [words for line in file if (words := line.split())]
        quads = [ox.Quad(iri(w[1]), iri("p"), iri(w[2])) for w in lines if w[0] == "E"]
        yield row["file"], quads, [iri(w[1]) for w in lines if w[0] == "T"], int(row["optimum"])


def is_tree(triples):
    parts = {end: {end} for triple in triples for end in (triple.subject, triple.object)}
    for subject, _, target in triples:
        if parts[subject] is parts[target]:
            return False
        joined = parts[subject] | parts[target]
        parts.update(dict.fromkeys(joined, joined))
    return len(triples) == len(parts) - 1


def test_known_optima(outside_data):
    proofs = 0
    for name, quads, terminals, optimum in instances(outside_data / "steiner"):
        context, stored = context_of(quads), {quad.triple for quad in quads}
        build_sketch(context.snapshot, context.catalog, Deadline())
        for strategy in ["auto", "sketch"] + ["exact"] * (len(terminals) <= 13):
            (found,) = find_connections(context, terminals, strategy=strategy, deadline=Deadline())
            case = name, strategy
            assert is_tree(found.triples) and set(found.triples) <= stored, case
            assert set(terminals) <= {end for s, _, o in found.triples for end in (s, o)}, case
            assert found.lower_bound <= optimum <= len(found) <= 1.1 * optimum, case
            assert len(found) == optimum or not found.optimal, case
            proofs += strategy == "exact" and found.optimal
    assert proofs == 7
