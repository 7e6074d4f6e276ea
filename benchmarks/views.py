"""The `owl` view on a generated ontology: building it, searching it, and its whole closure."""

import random
from statistics import median

import networkx as nx
import pyoxigraph as ox

import rdfreach
from benchmarks import harness
from benchmarks.harness import duration, ratio, timed, verdict

TERM = "http://example.org/term/"
SUBCLASS = "http://www.w3.org/2000/01/rdf-schema#subClassOf"
PART_OF = "http://example.org/partOf"
LABELS = [ox.NamedNode(SUBCLASS), ox.NamedNode(PART_OF)]
HEAD = f"""
@prefix t: <{TERM}> . @prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:partOf a owl:ObjectProperty ; rdfs:subPropertyOf :overlaps ; owl:inverseOf :hasPart .
"""
CLOSURE = f"SELECT ?a ?b {{ ?a (rdfs:subClassOf|<{PART_OF}>)+ ?b FILTER(isIRI(?b)) }}"
ROUNDS = 7


def write_ontology(path, class_count):
    """Shaped like the Gene Ontology. Gives its (class, predicate, class) edges."""
    chance, edges = random.Random(0), set()
    with open(path, "w") as file:
        file.write(HEAD)
        for number in range(class_count):
            lines = [f't:{number} a owl:Class ; rdfs:label "term {number}"']
            if number:
                parent, other, whole = (
                    chance.randrange(number // 8, number // 4 + 1) for _ in range(3)
                )
                part = (
                    f"[ a owl:Restriction ; owl:onProperty :partOf ; owl:someValuesFrom t:{whole} ]"
                )
                lines.append(f"rdfs:subClassOf t:{parent}")
                edges.add((number, SUBCLASS, parent))
                if (kind := chance.random()) < 0.3:
                    lines.append(f"rdfs:subClassOf {part}")
                elif kind < 0.4:
                    lines.append(f"owl:equivalentClass [ owl:intersectionOf ( t:{other} {part} ) ]")
                    edges.add((number, SUBCLASS, other))
                if kind < 0.4:
                    edges.add((number, PART_OF, whole))
            file.write(" ; ".join(lines) + " .\n")
    return [(f"{TERM}{s}", p, f"{TERM}{o}") for s, p, o in edges]


def building(path):
    store = rdfreach.Store()
    loading, _ = timed(store.load, path)
    seconds, _ = timed(store.create_view, "owl")
    share = seconds / loading
    row = [
        f"{len(store):,}",
        duration(loading),
        duration(seconds),
        ratio(share),
        verdict(share, at_most=1),
    ]
    harness.table("Building the view", ["Triples", "Load", "Build `owl`", "Ratio", "Target"], [row])
    return store


def searching(viewed, path, edges, pair_count):
    """The peer has the same triples, with the view's edges stored."""
    plain = rdfreach.Store()
    plain.load(path)
    plain.bulk_extend(ox.Quad(*map(ox.NamedNode, edge)) for edge in edges)
    chance = random.Random(1)
    starts = [ox.NamedNode(edge[0]) for edge in chance.sample(edges, pair_count)]
    ends = [plain.reach(start, LABELS)[-1] for start in starts]
    ends = [end if isinstance(end, ox.NamedNode) else ox.NamedNode(f"{TERM}0") for end in ends]
    root = ox.NamedNode(f"{TERM}0")
    cases = {
        f"{pair_count:,} shortest paths": lambda store: [
            len(store.path(start, end, LABELS)) for start, end in zip(starts, ends, strict=True)
        ],
        "Everything below the root": lambda store: len(store.reach(root, LABELS, reverse=True)),
    }
    rows = []
    for name, ask in cases.items():
        runs = [[timed(ask, store) for store in (viewed, plain)] for _ in range(ROUNDS)]
        harness.same_answers(name, runs[0][0][1], runs[0][1][1])
        ours, theirs = (median(run[side][0] for run in runs) for side in (0, 1))
        figures = duration(runs[0][0][0]), duration(ours), duration(theirs), ratio(ours / theirs)
        rows.append([name, *figures, verdict(ours / theirs, at_most=1.2)])
    header = ["Question", "View, first run", "View", "Stored", "Ratio", "Target"]
    harness.table("Paths over the view", header, rows)


def closing(store, edges):
    """networkx is handed the edges ready-made. Both sides end with two columns of IRIs."""
    graph = nx.DiGraph((s, o) for s, _, o in edges)

    def ancestors():
        lower, upper = [], []
        for node in graph:
            found = nx.descendants(graph, node)
            lower += [node] * len(found)
            upper += found
        return lower, upper

    theirs, expected = timed(ancestors)
    ours, frame = timed(lambda: store.query(CLOSURE).to_polars())
    harness.same_answers("the closure", sorted(frame.rows()), sorted(zip(*expected, strict=True)))
    gain = theirs / ours
    row = (
        f"{len(frame):,}",
        duration(theirs),
        duration(ours),
        ratio(gain),
        verdict(gain, at_least=20),
    )
    header = "Pairs", "networkx", "rdfreach, into Polars", "Speed-up", "Target"
    harness.table("The is-a and part-of closure", header, [row])


def compile_kernels():
    store = rdfreach.Store()
    write_ontology(path := harness.WORK / "small-ontology.ttl", 500)
    store.load(path)
    store.create_view("owl")
    store.query(CLOSURE).to_polars()
    store.path(f"<{TERM}499>", store.reach(f"<{TERM}499>", LABELS)[-1], LABELS)


def main():
    chosen = harness.options(__doc__, ("paths", "closure"))
    harness.describe_run("networkx")
    path = harness.WORK / "ontology.ttl"
    edges = write_ontology(path, 2_000 if chosen.quick else 200_000)
    compile_kernels()
    store = building(path)
    if "paths" in chosen.parts:
        searching(store, path, edges, 50 if chosen.quick else 2_000)
    if "closure" in chosen.parts:
        closing(store, edges)


if __name__ == "__main__":
    main()
