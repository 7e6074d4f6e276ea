"""What a store holds."""

from typing import Any

from rdfreach.execution.request import Request
from rdfreach.graph.labels import DEFAULT_GRAPH
from rdfreach.indexes.kinds import describe_indexes


def store_info(request: Request) -> dict[str, Any]:
    database, snapshot = request.core.database, request.snapshot
    edges_by_label = snapshot.edges_by_label()
    predicates = snapshot.labels.predicates[edges_by_label > 0]
    return {
        "path": None if database.path is None else str(database.path),
        "read_only": database.read_only,
        "index_only": database.is_index_only,
        "triples": snapshot.edge_count,
        "vertices": snapshot.node_count(),
        "predicates": len(set(predicates.tolist())),
        "named_graphs": _named_graph_count(request),
        "prefixes": dict(database.prefixes),
        "adjacency_bytes": sum(array.nbytes for array in snapshot.adjacency),
        "snapshot_bytes": sum(array.nbytes for array in snapshot.base.values()),
        "indexes": describe_indexes(request.core.catalog, [snapshot]),
    }


def _named_graph_count(request: Request) -> int:
    database = request.core.database
    if database.is_index_only:
        return len(set(request.snapshot.labels.graphs.tolist()) - {DEFAULT_GRAPH})
    return sum(1 for _ in database.oxigraph.named_graphs())
