"""rdflib and Ladybug on the label-constrained question, beside pyoxigraph."""

import csv
import signal
import sys

from benchmarks.harness import WORK, timed


class CutOff(Exception):
    pass


def rdflib_graph(triples):
    import rdflib

    graph = rdflib.Graph(store="SimpleMemory")
    iris = {}
    for triple in triples:
        graph.add(tuple(iris.get(v) or iris.setdefault(v, rdflib.URIRef(v)) for v in triple))
    return graph


def ask_rdflib(graph, text, limit):
    """(seconds, answer). The answer is a reason if there is none."""

    def cut_off(*_):
        raise CutOff

    signal.signal(signal.SIGALRM, cut_off)
    signal.alarm(limit)
    depth = sys.getrecursionlimit()
    sys.setrecursionlimit(10_000)  # it recurses for each edge; more would overflow the C stack
    try:
        return timed(lambda: graph.query(text).askAnswer)
    except CutOff:
        return limit, f"cut off at {limit} s"
    except RecursionError:
        return 0, "recursion limit"
    finally:
        signal.alarm(0)
        sys.setrecursionlimit(depth)


class Ladybug:
    """One table of vertices, and one of edges for each predicate."""

    def __init__(self, triples):
        import ladybug

        self._database = ladybug.Database(":memory:", buffer_pool_size=2 << 30)
        self._connection = ladybug.Connection(self._database)
        self._vertices, edges = {}, {}
        for subject, predicate, target in triples:
            pair = [self._vertices.setdefault(v, len(self._vertices)) for v in (subject, target)]
            edges.setdefault(predicate, []).append(pair)
        self._tables = {predicate: f"R{number}" for number, predicate in enumerate(edges)}
        self._connection.execute("CREATE NODE TABLE V(id INT64 PRIMARY KEY)")
        self._copy("V", [[number] for number in self._vertices.values()])
        for predicate, table in self._tables.items():
            self._connection.execute(f"CREATE REL TABLE {table}(FROM V TO V)")
            self._copy(table, edges[predicate])
        self._connection.execute("CALL var_length_extend_max_depth=250")

    def _copy(self, table, rows):
        path = WORK / "ladybug.csv"
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        self._connection.execute(f"COPY {table} FROM '{path}' (header=false)")
        path.unlink()

    def ask(self, source, target, predicates):
        tables = "|".join(self._tables[predicate] for predicate in predicates)
        result = self._connection.execute(
            f"MATCH (s:V {{id: {self._vertices[source]}}})-[:{tables}* SHORTEST 1..250]->"
            f"(t:V {{id: {self._vertices[target]}}}) RETURN count(*)"
        )
        return result.get_next()[0] > 0
