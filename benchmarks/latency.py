"""Small questions, where the cost of a call counts.

look-ups  One shape with changing constants, against pyoxigraph in memory.
http      A one-row query and WDBench's paths over HTTP, against Virtuoso.
path      `store.path`, against networkit's bidirectional search on a ready graph.
reach     A large reachable set into pandas, against scipy and an array of IRI strings.

Each text or pair is new, and is timed once. Engines take turns.
"""

import random
import shutil
import statistics

import numpy as np
import pyoxigraph as ox

import rdfreach
from benchmarks import queries, server, standard
from benchmarks.harness import (
    WORK,
    describe_run,
    duration,
    options,
    outside_file,
    ratio,
    same_answers,
    table,
    timed,
    verdict,
)
from benchmarks.power_law import PREDICATE, VERTEX, power_law_edges, write_power_law
from benchmarks.virtuoso import virtuoso

WIKIDATA = "kg/wikidata.nt.gz"
SHAPES = {
    "country of birth": "SELECT ?c { <%s> wdt:P19/wdt:P131*/wdt:P17 ?c }",
    "one triple pattern": "SELECT ?c { <%s> wdt:P19 ?c } LIMIT 1",
}
PREFIX = "PREFIX wdt: <http://www.wikidata.org/prop/direct/> "
ALLOWED = 6  # of the 16 predicates


def in_turns(what, questions, ours, theirs, comparable=sorted):
    """Both engines' seconds. The first question only loads their code."""
    times = []
    for question in questions:
        (mine, our_answer), (others, their_answer) = timed(ours, question), timed(theirs, question)
        if comparable is not None:
            same_answers(f"{what}: {question}", comparable(our_answer), comparable(their_answer))
        times.append((mine, others))
    return list(zip(*times[1:], strict=True))


def report(title, peer, rows):
    """Rows of a name, both engines' seconds, and the least ratio of the medians that is wanted."""
    lines = []
    for name, (mine, theirs), least in rows:
        medians = statistics.median(mine), statistics.median(theirs)
        gain = medians[1] / medians[0]
        goal = "" if least is None else verdict(gain, at_least=least)
        total = ratio(sum(theirs) / sum(mine))
        lines.append((name, len(mine), *map(duration, medians), ratio(gain), goal, total))
    header = ("", "number", "median: rdfreach", peer, "ratio", "target", "ratio of totals")
    table(title, header, lines)


def people(store, count):
    rows = store.query(PREFIX + "SELECT DISTINCT ?s { ?s wdt:P19 ?o }")
    return random.Random(0).sample(sorted(row[0].value for row in rows), count)


def as_text(rows):
    return sorted(map(str, rows))


def look_ups(quick):
    ours, theirs = queries.ours(outside_file(WIKIDATA)), ox.Store()
    theirs.bulk_load(ours.dump(format="nt"), ox.RdfFormat.N_TRIPLES)
    some, rows = people(ours, 50 if quick else 2_001), []
    for name, shape in SHAPES.items():
        times = in_turns(
            name,
            [PREFIX + shape % person for person in some],
            lambda text: queries.terms(ours, text),
            lambda text: queries.terms(theirs, text),
            as_text if "LIMIT" not in shape else len,
        )
        rows.append((name, times, 0.5 if "*" in shape else None))
    report("Look-ups on Wikidata, in memory", "pyoxigraph", rows)


def over_http(quick):
    """Until the last byte has arrived, on one connection."""
    file, folder, graph = outside_file(WIKIDATA), WORK / "latency-store", "urn:data"
    shutil.rmtree(folder, ignore_errors=True)
    with rdfreach.Store(folder) as store:
        store.load(file)
        some = people(store, 50 if quick else 1_001)
    one_row = [PREFIX + SHAPES["one triple pattern"] % person for person in some]
    patterns, _ = standard.wdbench_patterns(file, quick)
    paths = [standard.wdbench_query(each) for each in patterns if standard.has_constant_end(each)]
    with server.ours(folder) as (port, _), virtuoso(megabytes=4096) as peer:
        peer.load(file, graph)
        readers = (
            queries.posted(f"http://127.0.0.1:{port}/sparql"),
            queries.posted(peer.url, **{"default-graph-uri": graph}),
        )
        ours, theirs = (lambda text, read=read: read(None, text) for read in readers)
        count = lambda body: len(queries.json_rows(body))  # noqa: E731
        rows = [("one row", in_turns("one row", one_row, ours, theirs, count), 1)]
        runs = [(timed(ours, text), timed(theirs, text)) for text in paths]
    # Our answers are compared with pyoxigraph's in `standard`. Virtuoso's paths depart from both.
    alike = [
        (mine, others)
        for (mine, body), (others, theirs) in runs
        if theirs is not None and set(queries.json_rows(body)) == set(queries.json_rows(theirs))
    ]
    rows.append(("WDBench's paths with a constant end", list(zip(*alike, strict=True)), 1))
    report("Over HTTP, stores on disk", "Virtuoso", rows)
    print(
        f"\nWe are faster on {sum(mine < others for mine, others in alike)} of these paths."
        f" Virtuoso refuses or answers differently {len(paths) - len(alike)} more."
    )


def power_law(quick):
    """Our store, the allowed predicates, and their edges as two columns."""
    size = 20_000 if quick else 2_000_000
    store = queries.ours(write_power_law(WORK / f"power-law-{size}-16.nt", size))
    subjects, labels, targets = map(np.concatenate, zip(*power_law_edges(size), strict=True))
    predicates = [ox.NamedNode(f"{PREDICATE}{number}") for number in range(ALLOWED)]
    return store, predicates, subjects[labels < ALLOWED], targets[labels < ALLOWED]


def path(quick):
    import networkit

    store, predicates, subjects, targets = power_law(quick)
    graph = networkit.Graph(int(max(subjects.max(), targets.max())) + 1, directed=True)
    graph.addEdges((subjects, targets))
    chance = np.random.default_rng(0)
    ends = zip(
        *(chance.choice(np.unique(each), 501).tolist() for each in (subjects, targets)), strict=True
    )
    pairs = [(s, t, *(ox.NamedNode(f"{VERTEX}{n}") for n in (s, t))) for s, t in ends if s != t]

    def ours(pair):
        found = store.path(*pair[2:], predicates)
        return found and len(found.vertices)

    def theirs(pair):
        search = networkit.distance.BidirectionalBFS(graph, *pair[:2]).run()
        is_found = search.getDistance() < graph.numberOfNodes()
        return len(search.getPath()) + 2 if is_found else None

    rows = [("one shortest path", in_turns("path", pairs, ours, theirs, str), 1)]
    report(f"Power-law graph, {ALLOWED} of 16 predicates", "networkit", rows)


def reach(quick):
    import pandas as pd
    from scipy.sparse import csgraph, csr_array

    store, predicates, subjects, targets = power_law(quick)
    count = int(max(subjects.max(), targets.max())) + 1
    matrix = csr_array((np.ones(len(subjects)), (subjects, targets)), (count, count))
    iris = np.array([f"{VERTEX}{number}" for number in range(count)], object)
    sources = np.argsort(-np.bincount(subjects), kind="stable")[: 4 if quick else 31].tolist()
    steps = "|".join(map(str, predicates))

    def frame(source):
        return store.query(f"SELECT ?x {{ <{iris[source]}> ({steps})* ?x }}").to_pandas()["x"]

    def terms(source):
        return store.reach(ox.NamedNode(iris[source]), predicates)

    def theirs(source):
        found = csgraph.breadth_first_order(matrix, source, return_predecessors=False)
        return pd.DataFrame({"x": iris[found]})["x"]

    def names(found):
        return {getattr(each, "value", each) for each in list(found)}

    rows = [
        ("into pandas", in_turns("frame", sources, frame, theirs, names), 1),
        ("`store.reach`, as terms", in_turns("terms", sources, terms, theirs, names), None),
    ]
    report(f"A reachable set of {len(theirs(sources[0])):,} terms", "scipy", rows)


def main():
    parts = {"look-ups": look_ups, "http": over_http, "path": path, "reach": reach}
    chosen = options(__doc__, tuple(parts))
    describe_run("pyoxigraph", "networkit", "scipy")
    for name in chosen.parts:
        parts[name](chosen.quick)


if __name__ == "__main__":
    main()
