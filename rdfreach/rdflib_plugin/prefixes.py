"""Which of rdflib's prefixes a query can use, and which a folder should remember."""

from collections.abc import Mapping
from functools import cache, lru_cache
from string import digits
from typing import Any

from rdflib import Graph

from rdfreach.errors import ArgumentError
from rdfreach.io.prefixes import check_prefix
from rdfreach.vocabulary import REACH


def usable(namespaces: Mapping[str, Any]) -> dict[str, str]:
    """rdflib binds any name to any text."""
    return {name: str(iri) for name, iri in namespaces.items() if _is_valid(name, str(iri))}


def is_worth_keeping(name: str, iri: str) -> bool:
    """Not if every graph has it anyway. rdflib numbers its own name when that is taken."""
    return _is_valid(name, iri) and (name.rstrip(digits), iri) not in _built_in()


@lru_cache(maxsize=1024)
def _is_valid(name: str, iri: str) -> bool:
    try:
        check_prefix(name, iri)
    except ArgumentError:
        return False
    return True


@cache
def _built_in() -> set[tuple[str, str]]:
    return {(name, str(iri)) for name, iri in Graph().namespaces()} | {("reach", REACH)}
