"""Keyword connections beside the Steiner tree approximations of networkx and rustworkx.

    python -m benchmarks.connections [--quick] [wikidata] [wordnet] [lubm]

Keywords are drawn from the largest connected part of the graph without its literals, classes and
schema, which is the graph that the peers are given. Building that graph is not timed, nor is our
first query. A peer's time hardly depends on the keywords, so peers run all the queries of four
keywords and only the first few of each other size.
"""

import gc
import random
from statistics import mean, median

import networkx as nx
import pyoxigraph as ox
import rustworkx as rx

import rdfreach
from benchmarks import harness
from benchmarks.harness import duration, ratio, same_answers, timed, verdict
from benchmarks.lubm import write_lubm
from rdfreach.connect.keywords import SKETCH_KIND, SKETCH_LAYOUT
from rdfreach.vocabulary import RDF, RDFS

GRAPHS = ("wikidata", "wordnet", "lubm")
KEYWORD_COUNTS = (2, 4, 6, 8)
TYPE, SUBCLASS = ox.NamedNode(RDF + "type"), ox.NamedNode(RDFS + "subClassOf")
QUICK_TRIPLES = 6000


def loaded(name, quick):
    if name == "lubm":
        path = harness.WORK / "connections-lubm.nt"
        write_lubm(path, 1 if quick else 3)
    else:
        path = harness.outside_file(f"kg/{name}.nt.gz")
    store = rdfreach.Store()
    store.load(path)
    if quick:
        sample = store.query(f"CONSTRUCT WHERE {{ ?s ?p ?o }} LIMIT {QUICK_TRIPLES}")
        store = rdfreach.Store()
        store.load(sample.serialize(format=ox.RdfFormat.N_TRIPLES), ox.RdfFormat.N_TRIPLES)
    return store


class Peers:
    """The graph as networkx and rustworkx hold it, made without our index."""

    def __init__(self, store):
        triples = [
            tuple(row) for row in store.query("SELECT ?s ?p ?o {?s ?p ?o}", strategy="native")
        ]
        values = {o for _, p, o in triples if p == TYPE or isinstance(o, ox.Literal)}
        whole = nx.Graph(
            (s, o) for s, p, o in triples if p != SUBCLASS and values.isdisjoint((s, o))
        )
        self.terms = sorted(max(nx.connected_components(whole), key=len), key=str)
        self.numbers = {term: number for number, term in enumerate(self.terms)}
        pairs = [(self.numbers[s], self.numbers[o]) for s, o in whole.edges if s in self.numbers]
        self.networkx = nx.Graph(pairs)
        self.rustworkx = rx.PyGraph()
        self.rustworkx.extend_from_weighted_edge_list([(s, o, 1.0) for s, o in pairs])

    def run(self, keywords):
        """Seconds and size, for networkx and for rustworkx."""
        nx_time, nx_tree = timed(nx.approximation.steiner_tree, self.networkx, keywords)
        rx_time, rx_tree = timed(rx.steiner_tree, self.rustworkx, keywords, float)
        return nx_time, nx_tree.number_of_edges(), rx_time, rx_tree.num_edges()

    def check(self, keywords, connection):
        pairs = [(self.numbers[s], self.numbers[o]) for s, _, o in connection.triples]
        tree = nx.Graph(pairs)
        is_real = all(self.networkx.has_edge(*pair) for pair in pairs)
        facts = is_real, nx.is_tree(tree), all(map(tree.has_node, keywords))
        same_answers(f"the validity of the tree for {keywords}", facts, (True, True, True))
        if len(keywords) == 2 and connection.optimal:
            distance = nx.shortest_path_length(self.networkx, *keywords)
            same_answers(f"the distance of {keywords}", len(connection), distance)


def excess(sizes, optima):
    """Mean percentage above the optimum."""
    return mean(100 * (size / optimum - 1) for size, optimum in zip(sizes, optima, strict=False))


def measure(store, peers, count, queries, peer_queries):
    """One row each for the tables of speed, quality and the sketch strategy."""
    chance = random.Random(count)
    drawn = [chance.sample(range(len(peers.terms)), count) for _ in range(queries)]
    times, found = {}, {}
    for strategy in ("auto", "sketch", "exact"):
        runs = [
            timed(store.connect, [peers.terms[number] for number in keywords], strategy=strategy)
            for keywords in drawn
        ]
        times[strategy] = [seconds for seconds, _ in runs]
        found[strategy] = [connection for _, (connection,) in runs]
        for keywords, connection in zip(drawn, found[strategy], strict=True):
            peers.check(keywords, connection)
    optima = list(map(len, found["exact"]))
    runs = [peers.run(keywords) for keywords in (drawn if count == 4 else drawn[:peer_queries])]
    nx_times, nx_sizes, rx_times, rx_sizes = zip(*runs, strict=True)
    sizes = {name: list(map(len, found[name])) for name in ("auto", "sketch")}
    for name, own in {**sizes, "networkx": nx_sizes, "rustworkx": rx_sizes}.items():
        same_answers(
            f"the smaller of exact and {name}", list(map(min, optima, own)), optima[: len(own)]
        )

    ours, worst = mean(times["auto"]), max(times["auto"])
    speed_up, margin = mean(nx_times) / ours, median(rx_times) / worst
    proved = sum(connection.optimal for connection in found["auto"])
    over, sketch_over = (excess(sizes[name], optima) for name in ("auto", "sketch"))
    speed = [
        *map(duration, (median(times["auto"]), ours, worst, median(nx_times), median(rx_times))),
        f"{ratio(speed_up)} ({verdict(speed_up, at_least=100 if count <= 4 else 10)})",
        ratio(mean(rx_times) / ours),
        f"{ratio(margin)} ({verdict(margin, at_least=1)})",
    ]
    quality = [
        f"{mean(optima):.1f}",
        f"{proved} of {queries}" + f" ({verdict(proved, at_least=queries)})" * (count <= 6),
        f"{over:.2f}% ({verdict(over, at_most=0.5)})",
        *(f"{excess(own, optima):.1f}%" for own in (nx_sizes, rx_sizes)),
        duration(mean(times["exact"])),
    ]
    sketch = [
        duration(mean(times["sketch"])),
        f"{sketch_over:.2f}% ({verdict(sketch_over, at_most=3)})",
    ]
    return speed, quality, sketch


def warm_up():
    """Compile the kernels."""
    store = rdfreach.Store()
    store.load(harness.ROOT / "examples" / "workshop.ttl")
    store.build_index("sketch")
    for strategy in ("auto", "sketch"):
        store.connect([":tomas", ":kofi", ":ines"], strategy=strategy)


def main():
    chosen = harness.options(__doc__.partition("\n")[0], GRAPHS)
    harness.describe_run("networkx", "rustworkx")
    warm_up()
    sizes = (3, 1) if chosen.quick else (40, 3)
    graphs, tables = [], ([], [], [])
    for name in chosen.parts:
        store = loaded(name, chosen.quick)
        peers = Peers(store)
        store.reachable(*peers.terms[:2])
        first, _ = timed(store.connect, peers.terms[:3])
        build, _ = timed(store.build_index, "sketch")
        size = store._core.catalog.get(SKETCH_KIND, SKETCH_LAYOUT).size
        shape = (f"{n:,}" for n in (len(peers.terms), peers.networkx.number_of_edges()))
        graphs.append([name, *shape, duration(first), duration(build), f"{size / 1e6:.1f} MB"])
        gc.collect()
        gc.freeze()  # or collections of the peers' graphs land in our times
        for count in KEYWORD_COUNTS:
            for table, row in zip(tables, measure(store, peers, count, *sizes), strict=True):
                table.append([name, count, *row])
        gc.unfreeze()

    header = ["graph", "vertices", "edges", "first query", "sketch build", "sketch size"]
    harness.table("Graphs", header, graphs)
    columns = {
        "Speed of auto": "median,mean,slowest,median of networkx,of rustworkx,"
        "networkx / mean,rustworkx / mean,rustworkx / slowest",
        "Size above the optimum": "optimum,auto proved,auto,networkx,rustworkx,time of exact",
        "Sketch": "mean,above the optimum",
    }
    for (title, names), rows in zip(columns.items(), tables, strict=True):
        harness.table(title, ["graph", "keywords", *names.split(",")], rows)


if __name__ == "__main__":
    main()
