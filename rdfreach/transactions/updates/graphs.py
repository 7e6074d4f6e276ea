"""Replacing a graph or the whole dataset, or adding to it, in one transaction."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import pyoxigraph as ox

from rdfreach.syntax import tree as t
from rdfreach.transactions.open_store import OpenStore
from rdfreach.transactions.updates.commit import Transaction, report
from rdfreach.transactions.updates.templates import touched_by


def write_graph(
    core: OpenStore,
    graph: ox.NamedNode | ox.DefaultGraph | None,
    quads: Sequence[ox.Quad],
    replaces: bool,
) -> None:
    """Add `quads`, which are in `graph`. None is the dataset. A named graph exists afterwards."""
    name = t.Iri(graph.value) if isinstance(graph, ox.NamedNode) else None
    target: Any = name or ("ALL" if graph is None else "DEFAULT")
    drop, transaction = t.Manage("DROP", target, silent=True), Transaction()
    if replaces:
        transaction.add(drop)
    if name is not None:
        transaction.add(t.Manage("CREATE", name, silent=True))
    transaction.write((), quads)
    with core.writing():
        most = core.live.patchable + 1
        old = list(islice(touched_by(drop, core.database), most)) if replaces else []
        transaction.commit(core.database)
        report(core, [*old, *quads])
