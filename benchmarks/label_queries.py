"""Label-only queries: each index's build time and size, and each strategy's time for a pair.

Queries use all, four and three of a graph's six commonest predicates between IRIs. Half the pairs
are drawn blindly among the ends of such edges, and half from what the source reaches.
"""

import gzip
import time
from functools import partial
from itertools import islice

import numpy as np

from benchmarks import harness
from benchmarks import strategy_tools as tools
from benchmarks.power_law import PREDICATE, VERTEX, write_power_law
from rdfreach.graph.adjacency import FORWARD
from rdfreach.indexes.choice import pair_search
from rdfreach.paths.bidirectional import BidirectionalSearch
from rdfreach.paths.pairs import PairSearch
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.paths.steps import label_ranges, one_step

STRATEGIES = ("bidirectional", "uis", "uis-star", "ins", "landmark", "2hop", "auto")
# These search from one end only, so they get a sample of the pairs.
ONE_SIDED = ("uis", "uis-star", "ins")
PAIRS, SAMPLE, SINGLE_CALLS, LARGE_BATCH = 2_000, 30, 200, 1_000_000


def _write_deep(path, edge_count):
    """Acyclic, with three edges a vertex, four predicates, and each edge a short way ahead."""
    random, count = np.random.default_rng(0), edge_count // 3
    subjects = random.integers(0, count - 1, edge_count)
    objects = np.minimum(subjects + random.geometric(1 / 20, edge_count), count - 1)
    edges = np.stack([subjects, random.integers(0, 4, edge_count), objects], axis=1).tolist()
    path.write_text(
        "".join(f"<{VERTEX}{s}> <{PREDICATE}{p}> <{VERTEX}{o}> .\n" for s, p, o in edges)
    )


def _edge_ends(path_query):
    snapshot, labels = path_query.snapshot, path_query.automaton.closure.forward
    vertices = np.arange(snapshot.vertex_count)
    chunks = list(one_step(snapshot.adjacency, vertices, FORWARD, label_ranges(labels)))
    ends = ([chunk.origins for chunk in chunks], [chunk.neighbours for chunk in chunks])
    return tuple(np.unique(np.concatenate(parts)) for parts in ends)


def _linking_predicates(store):
    snapshot = tools.asking(store, "auto", ())[0].snapshot
    is_literal, found = snapshot.dictionary.literal_mask(), []
    for predicate in tools.predicates_of(snapshot):
        if not is_literal[_edge_ends(tools.asking(store, "auto", [predicate])[1])[1]].any():
            found.append(predicate)
        if len(found) == 6:
            break
    return found


def _draw_pairs(request, path_query, count, random):
    """No end recurs often enough for the plain search to share a sweep."""
    sources, targets = (random.choice(ends, count) for ends in _edge_ends(path_query))
    for start in range(0, count // 2, group := 10):
        sweep = SingleSourceSearch(path_query, int(sources[start]), False, request.deadline)
        sources[start : start + group] = sources[start]
        targets[start : start + group] = random.choice(sweep.vertices(sweep.run()), group)
    order = random.permutation(count)
    return sources[order], targets[order]


def _build_all(store, pool, patience):
    rows = []
    for kind, options in (("local", {}), ("landmark", {}), ("2hop", {"timeout": patience})):
        seconds, index, remark = tools.built(store, kind, **options)
        rows.append((kind, "all", harness.duration(seconds), tools.size(index), remark))
    if index is None:
        seconds, index, remark = tools.built(store, "2hop", labels=pool, timeout=60)
        rows.append(("2hop", len(pool), harness.duration(seconds), tools.size(index), remark))
    return rows, index is not None


def _best_time(function, *arguments):
    """The first call loads kernels. A quick one is repeated, a slow one is not."""
    function(*(argument[:2] for argument in arguments))
    seconds, result = harness.timed(function, *arguments)
    for _ in range(2 if seconds < 0.1 else 0):
        seconds = min(seconds, harness.timed(function, *arguments)[0])
    return seconds / len(arguments[0]), result


def _batch(request, path_query, sources, targets):
    return pair_search(request, path_query).connected_many(sources, targets)


def _one_by_one(store, predicates, strategy, sources, targets):
    pairs = zip(sources, targets, strict=True)
    return [store.reachable(s, t, predicates, strategy=strategy) for s, t in pairs]


def _measure(store, strategy, predicates, sources, targets, expected):
    """Seconds a pair in a batch and through `Store.reachable`, and the vertices visited."""
    request, path_query = tools.asking(store, strategy, predicates)
    many, few = (SAMPLE, SAMPLE) if strategy in ONE_SIDED else (len(sources), SINGLE_CALLS)
    in_batch, answers = _best_time(
        partial(_batch, request, path_query), sources[:many], targets[:many]
    )
    harness.same_answers(strategy, answers.tolist(), expected[:many])
    terms = [path_query.snapshot.dictionary.terms(ends[:few]) for ends in (sources, targets)]
    alone, answers = _best_time(partial(_one_by_one, store, predicates, strategy), *terms)
    harness.same_answers(strategy, answers, expected[:few])
    pairs = zip(sources[:few].tolist(), targets[:few].tolist(), strict=True)
    visited = [tools.visited_by(pair_search(request, path_query), *pair) for pair in pairs]
    return in_batch, alone, np.mean(visited)


def _two_hop_row(store, predicates, sources, targets, work, large, random):
    request, path_query = tools.asking(store, "2hop", predicates)
    by_labels = partial(_batch, request, path_query)
    hardest = np.argsort(work)[-len(work) // 10 :]
    hard = sources[hardest], targets[hardest]
    searched, _ = _best_time(BidirectionalSearch(path_query, request.deadline).lengths, *hard)
    looked_up, _ = _best_time(by_labels, *hard)

    batch = [random.choice(ends, large) for ends in _edge_ends(path_query)]
    first, _ = harness.timed(by_labels, *batch)
    later, answers = _best_time(by_labels, *batch)
    checked = PairSearch(path_query, request.deadline).connected_many(*(e[:200] for e in batch))
    harness.same_answers("a large batch", answers[:200].tolist(), checked.tolist())
    gather, _ = _best_time(np.arange(path_query.local_vertex).__getitem__, batch[0])
    speedup, slowdown = searched / looked_up, later / gather
    return (
        len(predicates),
        *map(harness.duration, (searched, looked_up)),
        f"{harness.ratio(speedup)} ({harness.verdict(speedup, at_least=20)})",
        *map(harness.duration, (first / large, later, gather)),
        f"{harness.ratio(slowdown)} ({harness.verdict(slowdown, at_most=10)})",
    )


def run(name, source, patience, quick):
    random, started = np.random.default_rng(0), time.perf_counter()
    tools.compile_builds()
    with tools.cached_store(name, source) as (store, load_seconds):
        pool = _linking_predicates(store)
        builds, has_two_hop = _build_all(store, pool, 1 if quick else patience)
        facts = store.info()
        harness.table(
            f"{name}: {facts['triples']:,} triples, {facts['predicates']} predicates,"
            f" loaded in {harness.duration(load_seconds)}; indexes within {tools.BUDGET}",
            ("index", "predicates", "build", "size", ""),
            builds,
        )
        strategies = [strategy for strategy in STRATEGIES if has_two_hop or strategy != "2hop"]
        rows, two_hop_rows = [], []
        for size in sorted({len(pool), 4, 3}, reverse=True):
            predicates = [pool[place] for place in random.permutation(len(pool))[:size]]
            request, path_query = tools.asking(store, "bidirectional", predicates)
            pairs = _draw_pairs(request, path_query, PAIRS // 10 if quick else PAIRS, random)
            search, expected, work = BidirectionalSearch(path_query, request.deadline), [], []
            for pair in zip(*(ends.tolist() for ends in pairs), strict=True):
                expected.append(search.length(*pair) >= 0)
                work.append(search.work)
            results = {s: _measure(store, s, predicates, *pairs, expected) for s in strategies}
            rows += _comparison(f"{size} predicates, {np.mean(expected):.0%} true", results)
            if has_two_hop:
                large, work = LARGE_BATCH // 10 if quick else LARGE_BATCH, np.diff(work, prepend=0)
                two_hop_rows.append(_two_hop_row(store, predicates, *pairs, work, large, random))
    harness.table(f"{name}: for one pair", ("queries", "", *strategies, "auto against best"), rows)
    if has_two_hop:
        header = ("predicates", "hardest tenth: two-sided", "2hop", "speed-up")
        header += ("large batch: first", "later", "NumPy gather", "later / gather")
        harness.table(f"{name}: 2hop for one pair of a batch, one core", header, two_hop_rows)
    print(f"\nThis part took {harness.duration(time.perf_counter() - started)}.")


def _comparison(title, results):
    for column, what in enumerate(("in a batch", "Store.reachable")):
        times = {strategy: result[column] for strategy, result in results.items()}
        yield title, what, *map(harness.duration, times.values()), tools.against_best(times)
    yield title, "vertices visited", *(f"{result[2]:,.0f}" for result in results.values()), ""


def _outside(name, quick):
    if not quick:
        return run(name, partial(harness.outside_file, f"kg/{name}.nt.gz"), 10, quick)

    def write_a_sample(path):
        with gzip.open(harness.outside_file(f"kg/{name}.nt.gz"), "rb") as file:
            path.write_bytes(b"".join(islice(file, 0, None, 50)))

    run(f"{name}-sample", partial(tools.generated, f"{name}-sample.nt", write_a_sample), 1, quick)


def _power_law(predicates, patience, quick):
    edges = 5_000 if quick else 2_000_000
    name = f"power-law-{edges}-{predicates}"
    source = partial(write_power_law, harness.WORK / f"{name}.nt", edges, predicates)
    run(name, source, patience, quick)


def _deep(quick):
    edges = 3_000 if quick else 300_000
    write = partial(_write_deep, edge_count=edges)
    run(f"deep-{edges}", partial(tools.generated, f"deep-{edges}.nt", write), 60, quick)


PARTS = {
    "wordnet": partial(_outside, "wordnet"),
    "wikidata": partial(_outside, "wikidata"),
    "power-law-8": partial(_power_law, 8, 120),
    "power-law-16": partial(_power_law, 16, 10),
    "deep": _deep,
}
