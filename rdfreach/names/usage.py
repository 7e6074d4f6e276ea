"""How a snapshot uses a term. A deleted term stays in the dictionary, so that says too little."""

import numpy as np

from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    LABEL_SHIFT,
    NO_INTS,
    Bools,
    Ints,
    row_edges,
)
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import LabelSet, Scope
from rdfreach.graph.rows import degrees_of, has_edge, label_mask, rows_of
from rdfreach.graph.snapshot import Snapshot
from rdfreach.names.properties import naming_properties
from rdfreach.vocabulary import OWL, RDF, RDFS, WIKIBASE

# A row longer than this is read in pieces.
_CHUNK_EDGES = 1 << 16

_PROPERTY_CLASSES = (
    RDF + "Property",
    WIKIBASE + "Property",
    *(
        f"{OWL}{kind}Property"
        for kind in ("Object", "Datatype", "Annotation", "Transitive", "Symmetric", "Functional")
    ),
)
_BETWEEN_PROPERTIES = (RDFS + "subPropertyOf", OWL + "inverseOf", OWL + "equivalentProperty")
_ABOUT_PROPERTIES = {
    FORWARD: (*_BETWEEN_PROPERTIES, RDFS + "domain", RDFS + "range"),
    BACKWARD: (*_BETWEEN_PROPERTIES, OWL + "onProperty"),
}


def is_in_use(snapshot: Snapshot, term: int) -> bool:
    """Whether the term is a vertex, a predicate or the name of a graph."""
    if term == ABSENT:
        return False
    graph, labels = snapshot.adjacency, snapshot.labels
    if len(row_edges(graph, term, FORWARD)) or len(row_edges(graph, term, BACKWARD)):
        return True
    return term in labels.by_predicate or term in labels.graphs


def are_vertices(snapshot: Snapshot, terms: Ints, scope: Scope) -> Bools:
    """For each term, whether it is the subject or object of a triple in the scope."""
    adjacency, labels = snapshot.adjacency, snapshot.labels
    visible = label_mask(labels.other_than((), scope), len(labels))
    found = np.zeros(len(terms), np.bool_)
    for direction in (FORWARD, BACKWARD):
        degrees = degrees_of(adjacency, terms, direction)
        if visible.all():
            found |= degrees > 0
            continue
        short = np.flatnonzero(~found & (degrees <= _CHUNK_EDGES))
        found[short[rows_of(adjacency, terms[short], direction, visible).places]] = True
        for place in np.flatnonzero(~found & (degrees > _CHUNK_EDGES)).tolist():
            edges = row_edges(adjacency, terms[place], direction)
            pieces = np.split(edges, range(_CHUNK_EDGES, len(edges), _CHUNK_EDGES))
            found[place] = any(visible[piece >> LABEL_SHIFT].any() for piece in pieces)
    return found


def are_predicates(snapshot: Snapshot, terms: Ints, scope: Scope) -> Bools:
    """For each term, whether it is the predicate of a triple in the scope."""
    labels = snapshot.labels
    found = np.fromiter(map(labels.by_predicate.__contains__, terms.data), np.bool_, len(terms))
    for place in np.flatnonzero(found).tolist():
        found[place] = has_edge(snapshot, labels.of([int(terms[place])], scope))
    return found


def is_declared_property(snapshot: Snapshot, term: int) -> bool:
    """Whether the vocabulary says that the term is a property."""
    find = snapshot.dictionary.find_iri
    classes = snapshot.neighbours(term, naming_properties(snapshot).types)
    return not set(map(find, _PROPERTY_CLASSES)).isdisjoint(classes.tolist()) or any(
        snapshot.degree(term, snapshot.labels.of(map(find, iris), None), direction)
        for direction, iris in _ABOUT_PROPERTIES.items()
    )


def links(snapshot: Snapshot, subjects: Ints, labels: LabelSet) -> tuple[Ints, Ints]:
    """The subjects and objects of the edges with these labels that leave these subjects."""
    if not labels or not len(subjects):
        return NO_INTS, NO_INTS
    rows = rows_of(snapshot.adjacency, subjects, FORWARD, label_mask(labels, len(snapshot.labels)))
    return subjects[rows.places], rows.neighbours
