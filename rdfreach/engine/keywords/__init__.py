"""Keyword connections, from terms to terms. numba is imported only once a search runs."""

from rdfreach.engine.keywords.connection import Connection, Match
from rdfreach.engine.keywords.context import Context
from rdfreach.engine.keywords.diagnosis import Diagnosis, diagnose
from rdfreach.engine.keywords.finding import class_similarity, find_connections
from rdfreach.engine.keywords.sketches import SKETCH_KIND, SKETCH_LAYOUT, build_sketch

__all__ = [
    "SKETCH_KIND",
    "SKETCH_LAYOUT",
    "Connection",
    "Context",
    "Diagnosis",
    "Match",
    "build_sketch",
    "class_similarity",
    "diagnose",
    "find_connections",
]
