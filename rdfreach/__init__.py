"""Exact, fast path and connection queries for Oxigraph and rdflib."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rdfreach.errors import (
    ArgumentError,
    CycleError,
    Error,
    LimitError,
    LoadError,
    QuerySyntaxError,
    QueryTimeoutError,
    ServiceError,
    StoreError,
    StoreLockedError,
    UnknownTermError,
)

if TYPE_CHECKING:
    from rdfreach.api.explain import Explanation
    from rdfreach.api.obstacle import Obstacle
    from rdfreach.api.path import Path
    from rdfreach.api.path_stream import Paths
    from rdfreach.api.results import Solutions, Triples
    from rdfreach.api.store import Store
    from rdfreach.connect.keywords import Connection
    from rdfreach.draw.subgraphs import Subgraphs
    from rdfreach.io.report import LoadReport, TableReport

__all__ = [
    "ArgumentError",
    "Connection",
    "CycleError",
    "Error",
    "Explanation",
    "LimitError",
    "LoadError",
    "LoadReport",
    "Obstacle",
    "Path",
    "Paths",
    "QuerySyntaxError",
    "QueryTimeoutError",
    "ServiceError",
    "Solutions",
    "Store",
    "StoreError",
    "StoreLockedError",
    "Subgraphs",
    "TableReport",
    "Triples",
    "UnknownTermError",
]

# Imported on first use, so that rdflib's plug-in scan and `--help` stay quick.
_HOMES = {
    "Connection": "connect.keywords",
    "Explanation": "api.explain",
    "LoadReport": "io.report",
    "Obstacle": "api.obstacle",
    "Path": "api.path",
    "Paths": "api.path_stream",
    "Solutions": "api.results",
    "Store": "api.store",
    "Subgraphs": "draw.subgraphs",
    "TableReport": "io.report",
    "Triples": "api.results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rdfreach' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"rdfreach.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
