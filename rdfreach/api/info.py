"""What a store holds."""

import copy
from typing import Any

from rdfreach.errors import LimitError
from rdfreach.execution.request import Request
from rdfreach.execution.views import turn_on
from rdfreach.graph.derivation import view_graph
from rdfreach.graph.labels import DEFAULT_GRAPH
from rdfreach.graph.snapshot import Snapshot
from rdfreach.indexes.kinds import describe_indexes


def store_info(request: Request) -> dict[str, Any]:
    database, snapshot = request.core.database, request.snapshot
    views, with_views = _describe_views(request)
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
        "indexes": describe_indexes(request.core.catalog, [snapshot, with_views]),
        "views": views,
    }


def _describe_views(request: Request) -> tuple[dict[str, dict[str, Any]], Snapshot]:
    """Each view's `query`, and its `triples` or an `error`; and the snapshot that has them on."""
    views, viewing = request.core.views.on, copy.copy(request)
    try:
        turn_on(viewing, views)
    except LimitError as error:
        return {
            view.name: {"query": view.text, "error": str(error)} for view in views
        }, request.snapshot
    snapshot = viewing.snapshot
    counts, graphs = snapshot.edges_by_label(), snapshot.labels.graphs
    described = {
        view.name: {"query": view.text, "triples": int(counts[graphs == view_graph(place)].sum())}
        for place, view in enumerate(views)
    }
    return described, snapshot


def _named_graph_count(request: Request) -> int:
    database = request.core.database
    if not database.has_quads:
        return len(set(request.snapshot.labels.graphs.tolist()) - {DEFAULT_GRAPH})
    return sum(1 for _ in database.oxigraph.named_graphs())
