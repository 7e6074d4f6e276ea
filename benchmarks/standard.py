"""Standard SPARQL, unchanged, against pyoxigraph: WDBench's paths and joins, and joins on LUBM.

Each engine runs in a child process, runs each text once, reads every cell, and is cut off after
CUT_OFF seconds.
"""

import gc
import gzip
import multiprocessing
import random
import re
import shutil
import statistics
from contextlib import closing
from typing import NamedTuple

import pyoxigraph as ox

import rdfreach
from benchmarks import queries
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
from benchmarks.lubm import write_lubm
from benchmarks.lubm_queries import ORDINARY, PREFIXES, QUERIES

CUT_OFF = 10
ROW_LIMIT = 100_000
ORDERS = 5
# Between them these call every kernel, so that no time includes compiling or loading one.
_WARM_UP = (
    "SELECT * { ?a <%s>+ ?b . ?b <%s> ?c . ?a <%s> ?c } LIMIT 99",
    "SELECT * { ?a <%s> ?b . ?b <%s>* ?c . ?a <%s>* ?c } LIMIT 99",
    "SELECT * { ?a <%s>* ?b . ?a <%s> ?b . ?a <%s> ?b } LIMIT 99",
    "SELECT * { <%s> <%s>* ?b . ?b <%s>* <urn:none> } LIMIT 99",
    "SELECT * { ?a <%s>? ?b . ?b <%s>? ?c . ?c <%s>? ?a } LIMIT 99",
)


class Run(NamedTuple):
    """The first run of a text."""

    first: float
    rows: int | None  # None if cut off
    digest: int


def serve(open_store, connection):
    gc.freeze()  # the parent's objects are not the engine's, and touching them copies their pages
    store = open_store()

    def read(text):
        result = store.query(text)
        return [(bool(result),)] if isinstance(result, ox.QueryBoolean) else [*map(tuple, result)]

    (predicate,) = next(store.query("SELECT ?p { ?s ?p ?o } LIMIT 1"))
    for text in _WARM_UP if isinstance(store, rdfreach.Store) else ():
        read(text % ((predicate.value,) * 3))
    connection.send(None)
    while True:
        seconds, rows = timed(read, connection.recv())
        connection.send(None)
        run = Run(seconds, len(rows), hash(frozenset(rows)))
        del rows
        connection.send(run)


class Child:
    """An engine in a forked process, so that pyoxigraph's store outlives a cut-off."""

    def __init__(self, open_store):
        self._open_store = open_store
        self._process = None

    def run(self, text):
        if self._process is None:
            self._pipe, far_end = multiprocessing.Pipe()
            fork = multiprocessing.get_context("fork")
            self._process = fork.Process(target=serve, args=(self._open_store, far_end))
            self._process.start()
            far_end.close()
            self._pipe.recv()
        self._pipe.send(text)
        if not self._pipe.poll(CUT_OFF):
            self.close()
            return Run(CUT_OFF, None, 0)
        self._pipe.recv()
        return self._pipe.recv()

    def close(self):
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._process = None


def both_engines(file, name, place):
    """Functions that open our store and pyoxigraph's."""
    if place == "in memory":
        theirs = ox.Store()
        opener = gzip.open if file.suffix == ".gz" else open
        with opener(file, "rb") as source:
            theirs.bulk_load(source, ox.RdfFormat.N_TRIPLES)
        return lambda: queries.ours(file), lambda: theirs
    folder = WORK / f"standard-{name}"
    shutil.rmtree(folder, ignore_errors=True)

    def fill():
        with rdfreach.Store(folder) as store:
            store.load(file)
            store.optimize()

    # In a child, since RocksDB's threads do not survive a fork.
    loader = multiprocessing.get_context("fork").Process(target=fill)
    loader.start()
    loader.join()
    return lambda: rdfreach.Store(folder, read_only=True), lambda: ox.Store.read_only(str(folder))


def compare(engines, texts):
    """Pairs of runs. Rows are compared as sets, since Oxigraph merges some duplicates."""
    with closing(Child(engines[0])) as ours, closing(Child(engines[1])) as theirs:
        # In turns, so that a slow spell of the machine falls on both.
        pairs = [(ours.run(text), theirs.run(text)) for text in texts]
    for text, (ours, theirs) in zip(texts, pairs, strict=True):
        if None not in (ours.rows, theirs.rows):
            if (limit := re.search(r"} LIMIT (\d+)$", text)) and ours.rows == int(limit[1]):
                # Which rows come first is open. Oxigraph may have fewer, having merged some.
                same_answers(text, True, 0 < theirs.rows <= ours.rows)
            else:
                same_answers(text, ours.digest, theirs.digest)
    return pairs


def summary(name, pairs, target):
    ours, theirs = (sum(run.first for run in runs) for runs in zip(*pairs, strict=True))
    cut = " / ".join(
        str(sum(run.rows is None for run in runs)) for runs in zip(*pairs, strict=True)
    )
    goal = verdict(theirs / ours, at_least=target)
    medians = " / ".join(
        duration(statistics.median(run.first for run in runs)) for runs in zip(*pairs, strict=True)
    )
    totals = duration(ours), duration(theirs), ratio(theirs / ours)
    return name, len(pairs), *totals, goal, medians, cut


def losses(title, texts, pairs):
    """The queries on which we are slower than pyoxigraph by more than the allowance.

    Every query's times and rows, ours and then theirs, go to a TSV file in the work folder.
    """
    with (WORK / f"{re.sub(r'[^a-z0-9]+', '-', title.lower())}.tsv").open("w") as details:
        for text, (ours, theirs) in zip(texts, pairs, strict=True):
            print(*ours[:2], *theirs[:2], text, sep="\t", file=details)
    excess = [ours.first - 1.1 * theirs.first for ours, theirs in pairs]
    worst = max(range(len(pairs)), key=excess.__getitem__)
    over = sum(seconds > 5e-4 for seconds in excess)
    times = (duration(run.first) for run in pairs[worst])
    shown = re.sub(r"<[^>]*[/#]([^>]*)>", r"\1", texts[worst].rpartition(PREFIXES)[2])
    row = f"{over} of {len(pairs)}", *times, f"`{shown.replace('|', '¦')[:110]}`"
    header = ("over the allowance", "worst: rdfreach", "pyoxigraph", "query")
    table(f"{title}: slower than pyoxigraph by more than 10% plus 0.5 ms", header, [row])


_HEADER = (
    *("queries", "number", "rdfreach", "pyoxigraph", "ratio", "target"),
    *("median (we / they)", "cut off (we / they)"),
)


def wdbench_patterns(file, quick):
    """The paths and the joins whose IRIs are all in the file."""
    known = set(re.findall(r"<[^>]*>", gzip.decompress(file.read_bytes()).decode()))
    return (
        [
            pattern
            for line in outside_file(f"wdbench/{name}.txt").read_text().splitlines()
            if known.issuperset(re.findall(r"<[^>]*>", pattern := line.partition(",")[2]))
        ][:: 40 if quick else 1]
        for name in ("paths", "c2rpqs")
    )


def has_constant_end(pattern):
    return pattern.startswith("<") or pattern.split()[-1][0] == "<"


def wdbench_query(pattern):
    return f"SELECT * {{ {pattern} }} LIMIT {ROW_LIMIT}"


def wdbench(place, quick):
    paths, joins = wdbench_patterns(file := outside_file("kg/wikidata.nt.gz"), quick)
    # The allocator tidies up after 100,000 rows during the next query, for 20 ms in either engine.
    paths.sort(key=has_constant_end, reverse=True)
    texts = list(map(wdbench_query, paths + joins))
    pairs = compare(both_engines(file, "wikidata", place), texts)
    constant = [pair for pair, path in zip(pairs, paths, strict=False) if has_constant_end(path)]
    rows = [
        summary("paths", pairs[: len(paths)], 20),
        summary("paths with a constant end", constant, 20),
        summary("joins", pairs[len(paths) :], 5),
    ]
    table(f"WDBench on Wikidata, {place}", _HEADER, rows)
    losses(f"WDBench, {place}", texts, pairs)


def lubm(place, quick):
    universities = 1 if quick else 10
    file = WORK / f"lubm-{universities}.nt"
    if not file.exists():
        write_lubm(file, universities)
    chance = random.Random(0)
    texts = [
        f"{PREFIXES}SELECT * {{ {' . '.join(chance.sample(patterns, len(patterns)))} }}"
        for patterns in QUERIES.values()
        for _ in range(ORDERS)
    ]
    engines = both_engines(file, "lubm", place)
    pairs = compare(engines, texts)
    by_query = [pairs[start : start + ORDERS] for start in range(0, len(pairs), ORDERS)]
    worst = [max(orders, key=lambda pair: pair[1].first) for orders in by_query]
    rows = [summary("all orders", pairs, 3), summary("worst orders", worst, 10)]
    table(title := f"LUBM({universities}), {place}", _HEADER, rows)
    rows = []
    for name, orders in zip(QUERIES, by_query, strict=True):
        times = [sorted(run.first for run in runs) for runs in zip(*orders, strict=True)]
        spans = (f"{duration(each[0])} to {duration(each[-1])}" for each in times)
        gain = statistics.fmean(times[1]) / statistics.fmean(times[0])
        rows.append((name, f"{orders[0][0].rows:,}", *spans, ratio(gain)))
    table(
        f"{title}: over {ORDERS} orders", ("query", "rows", "rdfreach", "pyoxigraph", "ratio"), rows
    )
    losses(title, texts, pairs)
    texts = [PREFIXES + " ".join(text.split()) for text in ORDINARY]
    losses(f"Ordinary queries on {title}", texts, compare(engines, texts))


def main():
    parts = {
        "wdbench-memory": (wdbench, "in memory"),
        "wdbench-disk": (wdbench, "on disk"),
        "lubm-memory": (lubm, "in memory"),
        "lubm-disk": (lubm, "on disk"),
    }
    chosen = options(__doc__, tuple(parts))
    describe_run("pyoxigraph")
    for name in chosen.parts:
        run, place = parts[name]
        run(place, chosen.quick)


if __name__ == "__main__":
    main()
