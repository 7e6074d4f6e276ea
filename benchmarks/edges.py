"""Edges with costs and times, against networkx, networkit, Ladybug, raphtory, reticula and DuckDB.

A peer gets as many of the questions as it answers in two seconds, and rdfreach is timed on the same
ones. Neither side has seen them before. The part `generated` mostly loads, and needs about 12 GB.
"""

import gc
import random
import time
from functools import cache, partial
from itertools import islice

import duckdb
import networkx as nx
import numpy as np
import pyarrow as pa
import pyoxigraph as ox

import rdfreach
from benchmarks import edge_peers as peers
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
from benchmarks.power_law import power_law_edges

BASE = "http://example.org/"
EDGE = [ox.NamedNode(BASE + "edge")]
QUESTIONS = 100
# A column that a table lacks is constant.
TABLES = {
    "flights": ("flights.csv.gz", '"from", "to", km, 1', {}),
    "AMLSim": (
        "amlsim-transactions.csv.gz",
        "sourceNodeId, targetNodeId, round(100 * value), time",
        {},
    ),
    "bitcoin-otc": ("bitcoin-otc.csv.gz", "#1, #2, 11 - #3, #4", {"header": False}),
}
CHEAPEST_TARGETS = {("flights", peers.Networkx): 10, ("generated", peers.Networkit): 1}
HEADER = ["Data", "Question", "Peer", "Asked", "Peer's", "Ours", "Faster by", "Target"]


class Data:
    """One table of edges, as columns and in a store."""

    peer_seconds = 2  # for each row of the report

    def __init__(self, name, columns):
        self.name, self.columns = name, columns
        self.store = rdfreach.Store()
        self.load_seconds, _ = timed(
            self.store.load_table,
            pa.table(columns),
            source="source",
            target="target",
            relation="edge",
        )
        self._chance = random.Random(0)

    def pairs(self):
        """Ends of random edges, so that most pairs are joined."""
        sources, targets = (self.columns[name].tolist() for name in ("source", "target"))
        pairs = (
            (self._chance.choice(sources), self._chance.choice(targets)) for _ in range(QUESTIONS)
        )
        return [pair for pair in pairs if pair[0] != pair[1]]

    def without_parallel_edges(self):
        order = np.argsort(self.columns["cost"], kind="stable")
        ends = np.stack([self.columns[name][order] for name in ("source", "target")], axis=1)
        rows = order[np.unique(ends, axis=0, return_index=True)[1]]
        return Data(self.name, {name: column[rows] for name, column in self.columns.items()})


def vertex(number):
    return ox.NamedNode(f"{BASE}{number}")


def numbers(terms):
    return [int(term.value.removeprefix(BASE)) for term in terms]


@cache
def real(name, quick):
    file, selected, reading = TABLES[name]
    rows = duckdb.read_csv(str(outside_file(f"tables/{file}")), **reading).select(selected)
    source, target, cost, moment = (rows.limit(3_000) if quick else rows).fetchnumpy().values()
    ends = np.unique(np.append(source, target), return_inverse=True)[1].reshape(2, -1)
    values = {"cost": cost.astype(np.int64), "time": moment.astype(np.int64)}
    return Data(name, {"source": ends[0], "target": ends[1], **values})


def generated(count):
    sources, _, targets = map(np.concatenate, zip(*power_law_edges(count), strict=True))
    chance = np.random.default_rng(1)
    values = {"cost": chance.integers(1, 1_000, count), "time": chance.integers(1, 10_000, count)}
    return Data("generated", {"source": sources, "target": targets, **values})


def compared(data, what, peer, questions, theirs, ours, target=None, read=lambda found: found):
    """A row of the report. `read` turns a peer's result into an answer, and is not timed."""
    gc.collect()
    gc.freeze()  # the peers' graphs would make any collection take long
    expected, their_seconds, end = [], 0, time.perf_counter() + data.peer_seconds
    for question in questions:
        seconds, found = timed(theirs, *question)
        their_seconds += seconds
        expected.append(read(found))
        if time.perf_counter() > end:
            break
    asked = questions[: len(expected)]
    our_seconds, answers = timed(lambda: [ours(*question) for question in asked])
    for question, answer, known in zip(asked, answers, expected, strict=True):
        answer = set(answer) if isinstance(known, set) else answer
        same_answers(f"{data.name}, {what}, {question}", answer, known)
    times = (duration(seconds / len(asked)) for seconds in (their_seconds, our_seconds))
    gain = their_seconds / our_seconds
    judged = verdict(gain, at_least=target) if target else ""
    return [data.name, what, peer, len(asked), *times, ratio(gain), judged]


def first_question(data, **keywords):
    """The time of the question that builds the multigraph."""
    ends = (vertex(data.columns[name][0]) for name in ("source", "target"))
    return timed(data.store.path, *ends, EDGE, **keywords)[0]


def cheapest_rows(data, kinds):
    def ours(source, target):
        path = data.store.path(vertex(source), vertex(target), EDGE, cheapest=":cost")
        return path and path.cost

    for kind in kinds:
        target = 50 if kind is peers.Ladybug else CHEAPEST_TARGETS.get((data.name, kind))
        theirs = kind(data.columns).cheapest
        yield compared(data, "cheapest path", kind.__name__, data.pairs(), theirs, ours, target)


def time_rows(data):
    for kind in (peers.Raphtory, peers.Reticula, peers.DuckDB):
        yield from _time_rows(data, kind(data.columns), 50 if kind is peers.DuckDB else 1)


def _time_rows(data, peer, target):
    order = {"ordered": ":time", "strict": peer.is_strict}

    def reach(source, _):
        return data.store.reach(vertex(source), EDGE, **order)

    def earliest(source, end):
        path = data.store.path(vertex(source), vertex(end), EDGE, earliest=True, **order)
        return path and int(path.values[-1]["time"].value)

    def theirs(source, end):
        return peer.search(source), end

    def as_reach(found):
        return set(map(vertex, peer.arrivals(found[0])))

    def as_arrival(found):
        return peer.arrivals(found[0]).get(found[1])

    name = type(peer).__name__
    for what, ours, read in (
        ("reach in time order", reach, as_reach),
        ("earliest arrival", earliest, as_arrival),
    ):
        yield compared(data, what, name, data.pairs()[:20], theirs, ours, target, read)


def top_row(data):
    data = data.without_parallel_edges()
    graph = peers.networkx_graph(data.columns)
    first_question(data, cheapest=":cost")

    def theirs(source, target):
        paths = nx.shortest_simple_paths(graph, source, target, "weight")
        try:
            return [nx.path_weight(graph, path, "weight") for path in islice(paths, 10)]
        except nx.NetworkXNoPath:
            return []

    def ours(source, target):
        ends = vertex(source), vertex(target)
        paths = data.store.paths(*ends, EDGE, top=10, cheapest=":cost", mode="acyclic")
        return [path.cost for path in paths]

    return compared(data, "top 10 acyclic", "networkx", data.pairs(), theirs, ours, 20)


def cycles_row(whole):
    """On as many of the first edges as networkx can do in its time: all would take it too long."""

    def theirs():
        return sorted(map(sorted, nx.simple_cycles(graph, length_bound=6)))

    count = seconds = 0
    while seconds < whole.peer_seconds and count < len(whole.columns["cost"]):
        count += max(1_000, count // 5)
        columns = {name: column[:count] for name, column in whole.columns.items()}
        graph = peers.networkx_graph(columns)
        seconds, _ = timed(theirs)
    data = Data(f"{whole.name}, {len(columns['cost']):,} edges", columns)

    def ours():
        cycles = data.store.cycles(EDGE, within=6)
        return sorted(sorted(numbers(cycle.vertices[1:])) for cycle in cycles)

    data.store.reachable(*map(vertex, (0, 1)), EDGE)  # builds the snapshot
    return compared(data, "cycles of up to 6 edges", "networkx", [()], theirs, ours, 20)


def compile_kernels():
    data = generated(500)
    source, target = map(vertex, data.pairs()[0])
    data.store.paths(source, target, EDGE, top=2, cheapest=":cost", ordered=":time")
    data.store.reach(source, EDGE, ordered=":time", each_edge="?e :cost ?c FILTER(?c > 1)")
    list(data.store.cycles(EDGE, within=3))


def first_rows(data):
    for what, keywords in (("cost", {"cheapest": ":cost"}), ("time", {"ordered": ":time"})):
        yield [data.name, f"by {what}", duration(first_question(data, **keywords))]


def run_real(quick):
    everything = [real(name, quick) for name in TABLES]
    firsts = [row for data in everything for row in first_rows(data)]
    table("The first question, which reads the records", ["Data", "Question", "Time"], firsts)
    kinds = peers.Networkx, peers.Networkit, peers.Ladybug
    rows = [row for data in everything for row in cheapest_rows(data, kinds)]
    rows += [row for data in everything[1:] for row in time_rows(data)]
    rows += map(top_row, everything)
    rows.append(cycles_row(everything[1]))
    table("Real tables, for each question", HEADER, rows)


def run_generated(quick):
    data = generated(5_000 if quick else 2_000_000)
    firsts = [[data.name, "load_table", duration(data.load_seconds)], *first_rows(data)]
    table("The first question, which reads the records", ["Data", "Question", "Time"], firsts)
    rows = [*cheapest_rows(data, (peers.Networkit, peers.Ladybug)), *time_rows(data)]
    table(f"{len(data.columns['cost']):,} generated edges, for each question", HEADER, rows)
    rows = []
    for condition in (
        "?e :cost ?x FILTER(?x > 100)",
        "?e :time ?x FILTER(?x >= 2000 && ?x < 3000)",
    ):
        seconds = first_question(data, each_edge=condition)
        share = seconds / data.load_seconds
        rows.append(
            [f"`{condition}`", duration(seconds), f"{share:.3f}", verdict(share, at_most=0.05)]
        )
    table("A new EACH EDGE condition", ["Condition", "Time", "Share of loading", "Target"], rows)


def run_loading(quick):
    rows = duckdb.read_csv(str(outside_file("tables/amlsim-transactions.csv.gz")))
    csv, triples = WORK / "transfers.csv", WORK / "transfers.nt"
    (rows.limit(3_000) if quick else rows).write_csv(str(csv))
    ours, theirs = rdfreach.Store(), rdfreach.Store()
    start = time.perf_counter()
    ours.load_table(csv, source="sourceNodeId", target="targetNodeId", relation="sent")
    seconds = time.perf_counter() - start
    ours.dump(triples, ox.RdfFormat.N_TRIPLES, from_graph=ox.DefaultGraph())
    reference, _ = timed(partial(theirs.load, triples))
    same_answers("the number of triples", len(ours), len(theirs))
    share = seconds / reference
    row = [f"{len(ours):,}", duration(seconds), duration(reference), verdict(share, at_most=1)]
    table("Loading AMLSim", ["Triples", "From CSV", "From N-Triples", "Target"], [row])


PARTS = {"real": run_real, "generated": run_generated, "loading": run_loading}

if __name__ == "__main__":
    chosen = options(__doc__, PARTS)
    describe_run("networkx", "networkit", "ladybug", "raphtory", "reticula", "duckdb")
    if chosen.quick:
        Data.peer_seconds = 0.2
    compile_kernels()
    for part in chosen.parts:
        PARTS[part](chosen.quick)
