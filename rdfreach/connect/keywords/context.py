"""What a keyword search needs from its store."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rdfreach.deadline import Deadline
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.labels import Scope
from rdfreach.graph.snapshot import Snapshot
from rdfreach.names.display import Namer
from rdfreach.names.languages import DEFAULT_LANGUAGE
from rdfreach.names.resolver import Resolver


@dataclass(frozen=True, eq=False)
class Context:
    """`query` runs SPARQL text with the graphs of `scope` as its default graph."""

    snapshot: Snapshot
    scope: Scope
    catalog: IndexCatalog
    prefixes: Mapping[str, str]
    query: Callable[[str], Any] | None
    language: str = DEFAULT_LANGUAGE

    def namer(self) -> Namer:
        return Namer(self.snapshot, self.prefixes, self.language)

    def resolver(self, deadline: Deadline) -> Resolver:
        return Resolver(
            self.snapshot, self.catalog, self.prefixes, self.scope, self.language, deadline
        )
