"""Building, dropping and describing the optional indexes."""

from collections.abc import Callable
from typing import Any, TypeAlias

from rdfreach.engine.core import Core
from rdfreach.engine.request import Request
from rdfreach.errors import ArgumentError

# (what is being done, how much is done, how much there is)
IndexProgress: TypeAlias = Callable[[str, int, int], None]

KINDS = ("sketch",)


def build_index(request: Request, kind: str, progress: IndexProgress | None) -> None:
    from rdfreach.engine.keywords import build_sketch

    _check_kind(kind)
    build_sketch(request.snapshot, request.core.shelf, request.deadline, progress)


def drop_index(core: Core, kind: str) -> None:
    _check_kind(kind)
    core.shelf.drop(kind)


def describe_indexes(request: Request) -> dict[str, dict[str, Any]]:
    return {}


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise ArgumentError(f"the kinds of index are {', '.join(KINDS)}; there is no {kind!r}")
