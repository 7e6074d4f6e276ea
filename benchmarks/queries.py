"""Whole queries, with FILTER, OPTIONAL, GROUP BY and the rest.

features  One feature each, on a generated shop, against pyoxigraph in memory.
everyday  Paths with the clauses that real queries add, against pyoxigraph and maplib.
frames    100,000 rows into pandas, against maplib.
http      The everyday queries over HTTP, against Virtuoso.
growth    Time and memory of the feature queries on ten times the data.

Each query runs once, and every cell is read. Each engine has first run the queries on a sample of
the data in another store. So its code is loaded, but whatever a store builds on first need
counts against the query that needs it.
"""

import gc
import gzip
import http.client
import json
import re
import shutil
import statistics
import tracemalloc
from collections import Counter
from urllib.parse import urlencode, urlsplit

import pyoxigraph as ox

import rdfreach
from benchmarks import server
from benchmarks.feature_queries import PREFIXES, QUERIES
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
from benchmarks.shop import write_shop
from benchmarks.virtuoso import virtuoso

ORDERS = 100_000
SAMPLE_ORDERS = 3_000
FEATURES = {
    f"{kind}: {name}": PREFIXES + text
    for kind, texts in QUERIES.items()
    for name, text in texts.items()
}
_FILES = {
    "wikidata": ["kg/wikidata.nt.gz"],
    "wordnet+lubm1": ["kg/wordnet.nt.gz", "lubm/lubm1.nt.gz"],
}


def shop(orders):
    file = WORK / f"shop-{orders}.nt"
    if not file.exists():
        write_shop(file, orders)
    return file


def everyday_sets(quick):
    """For each data set: its file, and its queries by name."""
    queries = json.loads(outside_file("everyday-queries.json").read_text())
    for data, names in list(_FILES.items())[: 1 if quick else None]:
        file = WORK / f"everyday-{data}.nt"
        if not file.exists():
            file.write_bytes(b"".join(gzip.decompress(outside_file(n).read_bytes()) for n in names))
        yield file, {each["name"]: each["query"] for each in queries if each["data"] == data}


def ours(file):
    store = rdfreach.Store()
    store.load(file)
    return store


def pyoxigraph(file):
    store = ox.Store()
    store.bulk_load(path=file, format=ox.RdfFormat.N_TRIPLES)
    return store


def maplib(file):
    from maplib import Model

    model = Model()
    model.read(str(file), format="ntriples")
    return model


def terms(store, text):
    return [tuple(row) for row in store.query(text)]


def our_frame(store, text):
    return store.query(text).to_polars().rows()


def their_frame(model, text):
    return model.query(text).rows()


def warm_up(load, read, texts=FEATURES):
    store = load(shop(SAMPLE_ORDERS))
    for text in texts.values():
        read(store, text + " # on a sample")


def first_runs(store, read, texts):
    """(seconds, rows) by name. The rows of earlier queries are kept from the garbage collector."""
    runs = {}
    for name, text in texts.items():
        gc.collect()
        gc.freeze()
        runs[name] = timed(read, store, text)
    return runs


def compare(texts, mine, theirs, key=tuple):
    for name, text in texts.items():
        gather = list if "ORDER BY" in text and "LIMIT" in text else Counter
        gather = set if "CONSTRUCT" in text else gather
        same_answers(name, *(gather(map(key, runs[name][1])) for runs in (mine, theirs)))


def gains(title, mine, theirs, peer):
    """Prints both engines' times. Gives each query's ratio, and the ratio of the totals."""
    own, peers = ([runs[name][0] for name in mine] for runs in (mine, theirs))
    ratios = [other / seconds for seconds, other in zip(own, peers, strict=True)]
    rows = [
        (name, f"{len(found):,}", duration(seconds), duration(other), ratio(gain))
        for (name, (seconds, found)), other, gain in zip(mine.items(), peers, ratios, strict=True)
    ]
    table(title, ("query", "rows", "rdfreach", peer, "ratio"), rows)
    in_total = sum(peers) / sum(own)
    medians = " and ".join(duration(statistics.median(times)) for times in (own, peers))
    totals = " and ".join(duration(sum(times)) for times in (own, peers))
    print(f"\nMedians: {medians}. Totals: {totals}, a ratio of {ratio(in_total)}.")
    return ratios, in_total


def against_pyoxigraph(title, mine, theirs):
    ratios, _ = gains(title, mine, theirs, "pyoxigraph")
    mean = statistics.geometric_mean(ratios)
    slower = sum(mine[name][0] > 1.1 * theirs[name][0] + 5e-4 for name in mine)
    print(
        f"\n{len(ratios)} queries: geometric mean {ratio(mean)} ({verdict(mean, at_least=15)}),"
        f" median {ratio(statistics.median(ratios))}, least {ratio(min(ratios))};"
        f" slower by over 10% plus 0.5 ms: {slower} ({verdict(slower, at_most=0)})"
    )


def against_maplib(title, mine, theirs):
    ratios, _ = gains(title, mine, theirs, "maplib")
    least = min(ratios)
    print(f"\nThe least ratio: {ratio(least)} ({verdict(least, at_least=1)})")


def features(quick):
    file, runs = shop(SAMPLE_ORDERS if quick else ORDERS), []
    for load in (ours, pyoxigraph):
        warm_up(load, terms)
        runs.append(first_runs(load(file), terms, FEATURES))
    compare(FEATURES, *runs)
    against_pyoxigraph("One feature each", *runs)


def plain(row):
    """A row of texts, without the brackets and language tags that only some engines write."""
    cells = ("" if cell is None else str(cell) for cell in row)
    return tuple(
        tagged[1] if (tagged := re.fullmatch(r'"(.*)"@[\w-]+', cell, re.S)) else cell.strip("<>")
        for cell in cells
    )


def everyday(quick):
    engines = ((ours, terms), (pyoxigraph, terms), (ours, our_frame), (maplib, their_frame))
    samples = {name: text for name, text in FEATURES.items() if name.startswith(("joins", "sort"))}
    runs = [{} for _ in engines]
    for load, read in engines:
        warm_up(load, read, FEATURES if read is terms else samples)
    for file, texts in everyday_sets(quick):
        for (load, read), found in zip(engines, runs, strict=True):
            found.update(first_runs(load(file), read, texts))
        compare(texts, runs[0], runs[1])
        compare(texts, runs[2], runs[3], plain)
    against_pyoxigraph("Everyday queries, as terms", runs[0], runs[1])
    against_maplib("Everyday queries, through Polars", runs[2], runs[3])


def frames(quick):
    file = shop(SAMPLE_ORDERS if quick else ORDERS)
    texts = {name: FEATURES[name] for name in ("export: IRIs", "export: literals")}
    runs = []
    for load, read in (
        (ours, lambda store, text: store.query(text).to_pandas()),
        (maplib, lambda model, text: model.query(text).to_pandas()),
    ):
        warm_up(load, read, texts)
        found = first_runs(load(file), read, texts).items()
        runs.append({name: (seconds, frame.values.tolist()) for name, (seconds, frame) in found})
    compare(texts, *runs, plain)
    against_maplib("Into pandas", *runs)


def posted(url, **fields):
    """A reader of the JSON results from `url`, over one connection. None stands for an error."""
    place = urlsplit(url)
    connection = http.client.HTTPConnection(place.netloc, timeout=600)
    headers = {
        "Content-Type": "application/x-www-form-urlencoded",
        "Accept": "application/sparql-results+json",
    }

    def read(_, text):
        connection.request("POST", place.path, urlencode({"query": text, **fields}), headers)
        response = connection.getresponse()
        body = response.read()
        return body if response.status == 200 else None

    return read


def json_rows(body):
    answer = json.loads(body)
    return [
        tuple(row.get(name, {}).get("value") for name in answer["head"]["vars"])
        for row in answer["results"]["bindings"]
    ]


def over_http(quick):
    """Until the last byte has arrived. Parsing the JSON would take the client as long for both."""
    mine, theirs, graph = {}, {}, "urn:data"
    for file, texts in everyday_sets(quick):
        folder = WORK / "everyday-store"
        shutil.rmtree(folder, ignore_errors=True)
        with rdfreach.Store(folder) as store:
            store.load(file)
        with server.ours(folder) as (port, _):
            mine.update(first_runs(None, posted(f"http://127.0.0.1:{port}/sparql"), texts))
        with virtuoso(megabytes=4096) as peer:
            peer.load(file, graph)
            read = posted(peer.url, **{"default-graph-uri": graph})
            read(None, "ASK {}")
            theirs.update(first_runs(None, read, texts))
    mine = {name: (seconds, json_rows(body)) for name, (seconds, body) in mine.items()}
    refused = [name for name, (_, body) in theirs.items() if body is None]
    # Our answers are compared with pyoxigraph's in `everyday`. Virtuoso's paths depart from both.
    differing = [
        name
        for name, (_, body) in theirs.items()
        if body is not None and set(json_rows(body)) != set(mine[name][1])
    ]
    answered = {name: run for name, run in mine.items() if name not in refused}
    _, gain = gains("Everyday queries over HTTP", answered, theirs, "Virtuoso")
    print(
        f"\nThe ratio of totals: {verdict(gain, at_least=2)}."
        f" Virtuoso refuses {refused}, and differs on {differing}."
    )


def peak_bytes(store, text):
    tracemalloc.start()
    try:
        terms(store, text)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def growth(quick):
    """Memory is traced on a second store, since tracing takes time."""
    warm_up(ours, terms)
    orders, sizes = SAMPLE_ORDERS if quick else ORDERS // 2, []
    for file in (shop(orders), shop(10 * orders)):
        seconds = [seconds for seconds, _ in first_runs(ours(file), terms, FEATURES).values()]
        gc.unfreeze()
        store = ours(file)
        sizes.append((seconds, [peak_bytes(store, text) for text in FEATURES.values()]))
    rows = []
    for what, small, large in zip(("time", "peak memory"), *sizes, strict=True):
        total, each = sum(large) / sum(small), [b / a for a, b in zip(small, large, strict=True)]
        worst = f"{ratio(max(each))}, {list(FEATURES)[each.index(max(each))]}"
        median = ratio(statistics.median(each))
        rows.append((what, ratio(total), verdict(total, at_most=12), median, worst))
    header = ("", "all queries", "target", "median", "worst")
    table(f"From {orders:,} orders to ten times as many", header, rows)


def main():
    parts = {
        "features": features,
        "everyday": everyday,
        "frames": frames,
        "http": over_http,
        "growth": growth,
    }
    chosen = options(__doc__, tuple(parts))
    describe_run("pyoxigraph", "maplib")
    for name in chosen.parts:
        parts[name](chosen.quick)
        gc.unfreeze()


if __name__ == "__main__":
    main()
