"""What small writes cost, against rebuilding the snapshot and against pyoxigraph."""

import tempfile
from pathlib import Path
from statistics import mean, median

import numpy as np
import pyoxigraph as ox

import rdfreach
from benchmarks import harness
from benchmarks.harness import duration, ratio, timed, verdict
from benchmarks.power_law import PREDICATE, VERTEX, power_law_edges, write_power_law
from rdfreach.deadline import Deadline

LABELS = [ox.NamedNode(f"{PREDICATE}{number}") for number in range(6)]
TARGET = 1_000
FLIP = "DELETE {{ ?s <urn:{0}> ?o }} INSERT {{ ?s <urn:{1}> ?o }} WHERE {{ ?s <urn:{0}> ?o }}"


def rebuild(store):
    """The seconds that a write would cost if there were no delta."""
    with store._core.writing():
        store._core.live.invalidate()
    return timed(store._core.live.current, Deadline())[0]


def sample_edges(edge_count, count):
    """Edges of the graph, so that hubs turn up as often as they do there."""
    columns = (column[:count].tolist() for column in next(power_law_edges(edge_count)))
    return [
        (ox.NamedNode(f"{VERTEX}{s}"), ox.NamedNode(f"{VERTEX}{o}"))
        for s, _, o in zip(*columns, strict=True)
    ]


def write_and_ask(store, quad, present, source, by_sparql):
    """The write decides the answer: the quad's object has no other edge."""
    if by_sparql:
        store.update(f"{'INSERT' if present else 'DELETE'} DATA {{ {quad} }}")
        labels = "|".join(map(str, LABELS))
        answer = bool(store.query(f"ASK {{ {source} ({labels})+ {quad.object} }}"))
    else:
        (store.add if present else store.remove)(quad)
        answer = store.reachable(source, quad.object, LABELS)
    harness.same_answers("a path over the changed edge", answer, present)


def cases(store, edges):
    """(a new quad, a source that is up to four edges before it)"""
    random = np.random.default_rng(0)
    for number, (source, _) in enumerate(edges):
        end = source
        for _ in range(3):
            onward = [q.object for p in LABELS for q in store.quads_for_pattern(end, p, None)]
            end = onward[random.integers(len(onward))] if onward else end
        yield ox.Quad(end, LABELS[0], ox.NamedNode(f"{VERTEX}new{number}")), source


def row(place, how, times, rebuilding):
    gain = rebuilding / mean(times)
    figures = map(duration, (median(times), mean(times), max(times), rebuilding))
    return [place, how, *figures, ratio(gain), verdict(gain, at_least=TARGET)]


def single_writes(store, place, chosen, rebuilding):
    for by_sparql, how in ((False, "add, remove, reachable"), (True, "SPARQL")):
        times = [
            timed(write_and_ask, store, quad, present, source, by_sparql)[0]
            for present in (True, False)
            for quad, source in chosen
        ]
        yield row(place, how, times, rebuilding)


def warm_up(edges):
    """Compiles the kernels and loads the parser, on another store."""
    store = rdfreach.Store()
    store.extend(ox.Quad(s, LABELS[0], o) for s, o in edges)
    list(single_writes(store, "", list(cases(store, edges[:5])), 1))


def first_writes(folder, chosen, rebuilding):
    """Each is the first thing done after opening, so it also maps and checks the snapshot."""
    times, openings = [], []
    for quad, source in chosen:
        for present in (True, False):
            seconds, store = timed(rdfreach.Store, folder)
            with store:
                openings.append(seconds)
                times.append(timed(write_and_ask, store, quad, present, source, False)[0])
    place = f"first after opening (which takes {duration(median(openings))})"
    return row(place, "add, remove, reachable", times, rebuilding)


def modifications(store, place, edges, sizes):
    """Rename the predicate of some triples, there and back, and ask for a path over one."""
    for size in sizes:
        names = [f"before{size}", f"after{size}"]
        quads = {ox.Quad(s, ox.NamedNode(f"urn:{names[0]}"), o): None for s, o in edges}
        store.extend(list(quads)[:size])
        source, target = edges[0]
        len(store)  # applies the changes so far
        ours, theirs = [], []
        for _ in range(3):
            for old, new in (names, names[::-1]):
                seconds = timed(store.update, FLIP.format(old, new))[0]
                asking, found = timed(store.reachable, source, target, [ox.NamedNode(f"urn:{new}")])
                harness.same_answers("a path over a renamed edge", found, True)
                ours.append(seconds + asking)
        for old, new in (names, names[::-1]) * 3:  # There and back leaves the snapshot right.
            theirs.append(timed(store._core.database.oxigraph.update, FLIP.format(old, new))[0])
        cost = median(ours)
        yield [place, f"{size:,}", *map(duration, (cost, cost / size, median(theirs)))]


def main():
    chosen = harness.options(__doc__, ("memory", "disk"))
    edge_count, count = (5_000, 5) if chosen.quick else (2_000_000, 500)
    sizes = (1, 100) if chosen.quick else (1, 100, 10_000)
    path = write_power_law(harness.WORK / f"power-law-{edge_count}.nt", edge_count)
    edges = [(s, o) for s, o in sample_edges(edge_count, 2 * max(*sizes, count)) if s != o]
    harness.describe_run("pyoxigraph")
    warm_up(edges)
    singles, modified = [], []
    for place in chosen.parts:
        with tempfile.TemporaryDirectory(dir=harness.WORK) as work:
            folder = Path(work) / "kg.db" if place == "disk" else None
            with rdfreach.Store(folder) as store:
                store.load(path)
                rebuilding = rebuild(store)
                picked = list(cases(store, edges[:count]))
                singles += single_writes(store, place, picked, rebuilding)
            if folder is not None:
                singles.append(first_writes(folder, picked[:10], rebuilding))
            with rdfreach.Store(folder) as store:
                if folder is None:
                    store.load(path)
                else:
                    singles += single_writes(store, "disk, reopened", picked, rebuilding)
                modified += modifications(store, place, edges, sizes)
    header = ["Store", "Through", "Median", "Mean", "Worst", "Rebuild", "Rebuild / mean", "Target"]
    harness.table(f"One insert or delete and a path query, {edge_count:,} edges", header, singles)
    header = ["Store", "Triples", "Update and path query", "Per triple", "pyoxigraph's update"]
    harness.table("DELETE … INSERT … WHERE", header, modified)


if __name__ == "__main__":
    main()
