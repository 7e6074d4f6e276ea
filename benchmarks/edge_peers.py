"""Other tools on edges with costs and times. Each gets a ready graph of numbered vertices."""

import duckdb
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet

from benchmarks.harness import WORK

# DuckDB's keyed recursion keeps one row for each vertex: the fastest form that we found.
_EARLIEST_ARRIVALS = """
WITH RECURSIVE arrival(vertex, time) USING KEY (vertex) AS (
    SELECT $source::BIGINT, -1::BIGINT
    UNION ALL
    SELECT e.target, min(e.time)
    FROM arrival a JOIN edges e ON e.source = a.vertex AND e.time >= a.time
    LEFT JOIN recurring.arrival known ON known.vertex = e.target
    WHERE known.time IS NULL OR e.time < known.time
    GROUP BY e.target
) SELECT * FROM arrival
"""


def networkx_graph(table):
    """The cheapest of parallel edges stands for them all."""
    graph = nx.DiGraph()
    order = np.argsort(-table["cost"])
    columns = (table[name][order].tolist() for name in ("source", "target", "cost"))
    graph.add_weighted_edges_from(zip(*columns, strict=True))
    return graph


class Networkx:
    def __init__(self, table):
        self._graph = networkx_graph(table)

    def cheapest(self, source, target):
        try:
            return nx.bidirectional_dijkstra(self._graph, source, target)[0]
        except nx.NetworkXNoPath:
            return None


class Networkit:
    def __init__(self, table):
        import networkit

        ends = tuple(table[name] for name in ("source", "target"))
        count = int(max(end.max() for end in ends)) + 1
        self._graph = networkit.GraphFromCoo(
            (table["cost"].astype(float), ends), n=count, weighted=True, directed=True
        )
        self._search = networkit.distance.BidirectionalDijkstra(self._graph, 0, 1)

    def cheapest(self, source, target):
        self._search.setSource(source)
        self._search.setTarget(target)
        self._search.run()
        if (cost := self._search.getDistance()) > 1e300:
            return None
        self._search.getPath()
        return cost


class Ladybug:
    def __init__(self, table):
        import ladybug

        self._database = ladybug.Database(":memory:", buffer_pool_size=2 << 30)
        self._connection = connection = ladybug.Connection(self._database)
        connection.execute("CREATE NODE TABLE V(id INT64 PRIMARY KEY)")
        connection.execute("CREATE REL TABLE E(FROM V TO V, w INT64)")
        vertices = {"id": np.union1d(table["source"], table["target"])}
        edges = {name: table[name] for name in ("source", "target", "cost")}
        path = WORK / "ladybug.parquet"
        for name, columns in (("V", vertices), ("E", edges)):
            pyarrow.parquet.write_table(pa.table(columns), path)
            connection.execute(f"COPY {name} FROM '{path}'")
        path.unlink()

    def cheapest(self, source, target):
        rows = self._connection.execute(
            f"MATCH (s:V {{id: {source}}})-[e:E* WSHORTEST(w)]->(t:V {{id: {target}}})"
            " RETURN cost(e)"
        ).get_all()
        return rows[0][0] if rows else None


class Raphtory:
    """An edge may start at the time at which the last one ended."""

    is_strict = False

    def __init__(self, table):
        import raphtory

        self._graph = raphtory.Graph()
        columns = {name: table[name] for name in ("source", "target", "time")}
        self._graph.load_edges(pa.table(columns), time="time", src="source", dst="target")
        self._reach = raphtory.algorithms.temporally_reachable_nodes

    def search(self, source):
        return self._reach(self._graph, 1_000_000, -1, [source])

    def arrivals(self, found):
        """Through a file: reading the result node by node takes far longer than the search."""
        found.to_parquet(str(path := WORK / "raphtory.parquet"), "id")
        rows = duckdb.sql(
            f"SELECT id, list_min([seen['0'] for seen in reachable_nodes]) FROM '{path}'"
            " WHERE len(reachable_nodes) > 0"
        )
        return {int(vertex): time for vertex, time in rows.fetchall()}


class Reticula:
    """An edge starts after the last one ended."""

    is_strict = True

    def __init__(self, table):
        import reticula

        edge = reticula.directed_temporal_edge[reticula.int64, reticula.int64]
        columns = (table[name].tolist() for name in ("source", "target", "time"))
        network = reticula.directed_temporal_network[reticula.int64, reticula.int64]
        self._network = network(list(zip(*columns, strict=True)))
        self._adjacency = reticula.temporal_adjacency.simple[edge]()
        self._cluster = reticula.out_cluster

    def search(self, source):
        return self._cluster(self._network, self._adjacency, source, -1)

    def arrivals(self, found):
        return {vertex: next(iter(spans))[0] for vertex, spans in found.interval_sets().items()}


class DuckDB:
    is_strict = False

    def __init__(self, table):
        self._connection = duckdb.connect()
        self._connection.register("given", pa.table(table))
        self._connection.execute("CREATE TABLE edges AS SELECT source, target, time FROM given")

    def search(self, source):
        return self._connection.execute(_EARLIEST_ARRIVALS, {"source": source}).fetchall()

    def arrivals(self, found):
        return dict(found)
