"""Label- and substructure-constrained paths, against pyoxigraph in memory, rdflib and Ladybug."""

import json
import random
import shutil
import statistics
import subprocess
import sys
from typing import NamedTuple

import pyoxigraph as ox

import rdfreach
from benchmarks import peers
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
from benchmarks.power_law import write_power_law

QUESTIONS = 30
RDFLIB_SECONDS = 10
_COLUMNS = ("number", "median: rdfreach", "peer", "ratio of totals")


class Question(NamedTuple):
    source: ox.NamedNode
    target: ox.NamedNode
    labels: list
    answer: bool

    @property
    def path(self):
        return f"({'|'.join(map(str, self.labels))})*"


def questions(store, label_count, count, least_reach, chance):
    """Half true and half false, each with its own labels and a source that reaches far.

    A false one's target has an incoming edge with an allowed label, so one look does not settle it.
    """
    rows = store.query(
        "SELECT ?p { ?s ?p ?o FILTER(isIRI(?o)) } GROUP BY ?p ORDER BY DESC(COUNT(*)) ?p"
    )
    predicates = [row["p"] for row in rows][:16]
    edges = {
        p: sorted((tuple(row) for row in store.query(f"SELECT ?s ?o {{ ?s {p} ?o }}")), key=str)
        for p in predicates
    }
    found = []
    while len(found) < count:
        labels = chance.sample(predicates, label_count)
        source = chance.choice(edges[labels[0]])[0]
        reached = set(store.reach(source, labels))
        answer = len(found) % 2 == 0
        targets = (chance.choice(edges[chance.choice(labels)])[1] for _ in range(1_000))
        target = next((t for t in targets if (t in reached) == answer and t != source), None)
        if len(reached) >= least_reach and target is not None:
            found.append(Question(source, target, labels, answer))
    return found, edges


def small_pattern(edges, chance, least, most):
    """A pattern over ?m with between `least` and `most` matches."""
    by_object = {}
    for predicate, pairs in edges.items():
        for _, target in pairs:
            by_object[predicate, target] = by_object.get((predicate, target), 0) + 1
    fitting = [key for key, matches in by_object.items() if least <= matches <= most]
    while True:
        yield "?m {} {}".format(*chance.choice(fitting))


def compare(name, pairs, ours, theirs, target):
    """A table row for pairs of (our text, their text). The first pair only warms up."""

    def read(store, text):
        result = store.query(text)
        return bool(result) if isinstance(result, ox.QueryBoolean) else list(result)

    def comparable(answer):
        return answer if isinstance(answer, bool) else sorted(str(tuple(row)) for row in answer)

    read(ours, pairs[0][0])
    mine = [timed(read, ours, text) for text, _ in pairs[1:]]
    others = [timed(read, theirs, text) for _, text in pairs[1:]]
    for (text, _), (_, ours_said), (_, they_said) in zip(pairs[1:], mine, others, strict=True):
        same_answers(text, comparable(ours_said), comparable(they_said))
    return row(name, [seconds for seconds, _ in mine], [seconds for seconds, _ in others], target)


def row(name, ours, theirs, target):
    gain = sum(theirs) / sum(ours)
    goal = verdict(gain, at_least=target) if target else ""
    medians = (duration(statistics.median(times)) for times in (ours, theirs))
    return name, len(ours), *medians, ratio(gain), goal


def query_benchmark(title, file, label_count, quick, python_target):
    chance = random.Random(1)
    ours, theirs = rdfreach.Store(), ox.Store()
    ours.load(file)
    theirs.bulk_load(ours.dump(format="nt"), ox.RdfFormat.N_TRIPLES)
    asked, edges = questions(
        ours, label_count, 5 if quick else 2 * QUESTIONS + 1, 100 if quick else 10_000, chance
    )
    plain = asked[: QUESTIONS + 1]

    texts = [f"{q.source} {q.path} {q.target}" for q in plain]
    pairs = [(f"ASK {{ PATH {text} }}", f"ASK {{ {text} }}") for text in texts]
    rows = [compare("`ASK { PATH … }`", pairs, ours, theirs, 200)]

    fresh = asked[QUESTIONS + 1 :] or asked[1:]
    ours.reachable(*asked[0][:3])
    calls = [timed(ours.reachable, *q[:3]) for q in fresh]
    native = [timed(theirs.query, f"ASK {{ {q.source} {q.path} {q.target} }}") for q in fresh]
    same_answers("reachable", [said for _, said in calls], [bool(said) for _, said in native])
    seconds = ([seconds for seconds, _ in runs] for runs in (calls, native))
    rows.append(row("`store.reachable`", *seconds, python_target))

    patterns = small_pattern(edges, chance, 2, 6)
    pairs = [
        (
            f"ASK {{ PATH {q.source} {q.path} {q.target} VIA ?m {{ {pattern} }} }}",
            f"ASK {{ {q.source} {q.path} ?m . {pattern} . ?m {q.path} {q.target} }}",
        )
        for q, pattern in zip(plain, patterns, strict=False)
    ]
    rows.append(compare("`ASK { PATH … VIA … }`", pairs, ours, theirs, 200))

    patterns = small_pattern(edges, chance, 3 if quick else 100, 10_000)
    joins = [(f"{q.source} {q.path} ?m", p) for q, p in zip(plain, patterns, strict=False)]
    # pyoxigraph gets the path first. Left to itself it searches once for each row of the pattern.
    for name, shape, target in (
        ("reachable set joined to a pattern", "SELECT ?m {{ {} . {} }}", 10),
        ("the same, with a FILTER", "SELECT ?m {{ {} . {} FILTER(isIRI(?m)) }}", 10),
        ("COUNT of the reachable set", "SELECT (COUNT(*) AS ?n) {{ {} }}", 30),
    ):
        pairs = [
            (shape.format(f"PATH {path}", pattern), shape.format(path, f"LATERAL {{ {pattern} }}"))
            for path, pattern in joins
        ]
        rows.append(compare(name, pairs, ours, theirs, target))
    table(f"{title}, against pyoxigraph", ("query", *_COLUMNS, "target"), rows)

    del theirs
    triples = [(s.value, p.value, o.value) for p, pairs in edges.items() for s, o in pairs]
    other_peers(title, ours, triples, plain[1:5])


def other_peers(title, ours, triples, asked):
    texts = [f"{q.source} {q.path} {q.target}" for q in asked]
    mine = [timed(ours.query, f"ASK {{ PATH {text} }} # anew")[0] for text in texts]
    ladybug = peers.Ladybug(triples)
    arguments = [(q.source.value, q.target.value, [p.value for p in q.labels]) for q in asked]
    ladybug.ask(*arguments[0])
    runs = {"Ladybug": [timed(ladybug.ask, *given) for given in arguments]}
    del ladybug
    graph = peers.rdflib_graph(triples)
    runs["rdflib"] = [peers.ask_rdflib(graph, f"ASK {{ {t} }}", RDFLIB_SECONDS) for t in texts]
    rows = []
    for name, results in runs.items():
        failures = [said for _, said in results if isinstance(said, str)]
        done = [n for n, (_, said) in enumerate(results) if not isinstance(said, str)]
        same_answers(name, [asked[n].answer for n in done], [results[n][1] for n in done])
        note = f"{len(failures)} of {len(asked)} failed: {', '.join(set(failures))}" * bool(
            failures
        )
        times = [mine[n] for n in done], [results[n][0] for n in done]
        rows.append((*(row(name, *times, None)[:5] if done else (name, 0, "", "", "")), note))
    table(f"{title}: `ASK` beside other engines", ("peer", *_COLUMNS, ""), rows)


_LOAD = """
import json, re, sys, time
import pyoxigraph, rdfreach
engine, file, folder = sys.argv[1:]
kind = rdfreach.Store if engine == "ours" else pyoxigraph.Store
# Not getrusage: its peak is inherited from the parent.
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
before, start = peak(), time.perf_counter()
store = kind(folder or None)
store.bulk_load(path=file)
seconds, memory = time.perf_counter() - start, peak() - before
adjacency = store.info()["adjacency_bytes"] if engine == "ours" else 0
print(json.dumps([seconds, memory, adjacency, len(store)]))
"""


def load_once(engine, file, on_disk):
    folder = WORK / "loading"
    shutil.rmtree(folder, ignore_errors=True)
    command = [sys.executable, "-c", _LOAD, engine, file, folder if on_disk else ""]
    figures = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    shutil.rmtree(folder, ignore_errors=True)
    return figures


def load_benchmark(large, small):
    rows = []
    for place, on_disk, most in (("in memory", False, 2), ("on disk", True, 1.4)):
        ours, theirs = (load_once(engine, large, on_disk) for engine in ("ours", "theirs"))
        same_answers("the number of triples", ours[3], theirs[3])
        tenth, their_tenth = (load_once(engine, small, on_disk) for engine in ("ours", "theirs"))
        slower = ours[0] / theirs[0]
        name = f"load and snapshot {place}"
        rows.append(
            (
                name,
                duration(ours[0]),
                duration(theirs[0]),
                ratio(slower),
                verdict(slower, at_most=most),
            )
        )
        for what, column in (("time", 0), ("peak memory", 1)):
            growth, their_growth = (
                ours[column] / tenth[column],
                theirs[column] / their_tenth[column],
            )
            name = f"{what} for ten times the data, {place}"
            rows.append((name, ratio(growth), ratio(their_growth), "", verdict(growth, at_most=12)))
    size = ours[2] / ours[3]
    rows.append(("adjacency, bytes an edge", f"{size:.1f}", "", "", verdict(size, at_most=20)))
    table("Loading the power-law graph", ("", "rdfreach", "pyoxigraph", "ratio", "target"), rows)


def main():
    chosen = options(__doc__, ("power-law", "wordnet", "load"))
    describe_run("pyoxigraph", "rdflib", "ladybug")
    size = 20_000 if chosen.quick else 2_000_000
    large, small = (write_power_law(WORK / f"power-law-{n}-16.nt", n) for n in (size, size // 10))
    if "power-law" in chosen.parts:
        title = f"Power-law graph, {size:,} edges, 6 of 16 predicates"
        query_benchmark(title, large, 6, chosen.quick, 2_000)
    if "wordnet" in chosen.parts:
        file = outside_file("kg/wordnet.nt.gz")
        query_benchmark("WordNet, 6 of its 16 commonest relations", file, 6, chosen.quick, None)
    if "load" in chosen.parts:
        load_benchmark(large, small)


if __name__ == "__main__":
    main()
