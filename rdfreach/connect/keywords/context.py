"""What a keyword search needs from its store."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.labels import Scope
from rdfreach.graph.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Context:
    """`query` runs SPARQL text with the graphs of `scope` as its default graph."""

    snapshot: Snapshot
    scope: Scope
    catalog: IndexCatalog
    prefixes: Mapping[str, str]
    query: Callable[[str], Any]
