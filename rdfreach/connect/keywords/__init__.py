"""Keyword connections, from terms to terms. numba is imported only once a search runs."""

from rdfreach.connect.keywords.connection import Connection
from rdfreach.connect.keywords.context import Context
from rdfreach.connect.keywords.diagnosis import Diagnosis, diagnose
from rdfreach.connect.keywords.finding import class_similarity, find_connections
from rdfreach.connect.keywords.match import Match
from rdfreach.connect.keywords.sketches import SKETCH_KIND, SKETCH_LAYOUT, build_sketch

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
