"""Builds that stay within a memory limit, on one machine or on a Spark cluster.

Each name is imported when first used, so that `bulk.folder` costs no DuckDB and no numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rdfreach.bulk.building import build_folder, snapshot_within
    from rdfreach.bulk.loading import insert_within
    from rdfreach.bulk.reduction import build_reduction, discard_rounds

__all__ = ["build_folder", "build_reduction", "discard_rounds", "insert_within", "snapshot_within"]

_MODULES = {
    "build_folder": "building",
    "build_reduction": "reduction",
    "discard_rounds": "reduction",
    "insert_within": "loading",
    "snapshot_within": "building",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
