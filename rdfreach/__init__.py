"""Exact, fast path and connection queries for Oxigraph and rdflib."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rdfreach.errors import (
    ArgumentError,
    Error,
    LimitError,
    LoadError,
    QuerySyntaxError,
    QueryTimeoutError,
    StoreError,
    StoreLockedError,
    UnknownTermError,
)

if TYPE_CHECKING:
    from rdfreach.engine.explain import Explanation
    from rdfreach.engine.keywords import Connection
    from rdfreach.engine.paths import Path
    from rdfreach.engine.results import Solutions, Triples
    from rdfreach.storage.report import LoadReport
    from rdfreach.store import Store

__all__ = [
    "ArgumentError",
    "Connection",
    "Error",
    "Explanation",
    "LimitError",
    "LoadError",
    "LoadReport",
    "Path",
    "QuerySyntaxError",
    "QueryTimeoutError",
    "Solutions",
    "Store",
    "StoreError",
    "StoreLockedError",
    "Triples",
    "UnknownTermError",
]

# Imported on first use, so that rdflib's plug-in scan and `--help` stay quick.
_HOMES = {
    "Connection": "engine.keywords",
    "Explanation": "engine.explain",
    "LoadReport": "storage.report",
    "Path": "engine.paths",
    "Solutions": "engine.results",
    "Store": "store",
    "Triples": "engine.results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rdfreach' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"rdfreach.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
