"""What a store holds."""

from typing import Any

from rdfreach.engine.indexes import describe_indexes
from rdfreach.engine.request import Request


def store_info(request: Request) -> dict[str, Any]:
    database, snapshot = request.core.database, request.snapshot
    edges_by_label = snapshot.edges_by_label()
    predicates = snapshot.labels.predicates[edges_by_label > 0]
    return {
        "path": None if database.path is None else str(database.path),
        "read_only": database.read_only,
        "triples": snapshot.edge_count,
        "vertices": snapshot.node_count(),
        "predicates": len(set(predicates.tolist())),
        "named_graphs": sum(1 for _ in database.oxigraph.named_graphs()),
        "prefixes": dict(database.prefixes),
        "adjacency_bytes": sum(array.nbytes for array in snapshot.adjacency),
        "snapshot_bytes": sum(array.nbytes for array in snapshot.base.values()),
        "indexes": describe_indexes(request),
    }
