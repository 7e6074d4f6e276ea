"""Which triples describe the vocabulary, and which vertices are values rather than things."""

from collections.abc import Iterable, Iterator

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    Bools,
    Ints,
    distinct,
)
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import LabelSet, Scope
from rdfreach.graph.rows import edges_with, has_edge, label_mask, rows_of
from rdfreach.graph.snapshot import Snapshot
from rdfreach.vocabulary import OWL, RDF, RDFS

TYPE = RDF + "type"
SUBCLASS = RDFS + "subClassOf"
SUBPROPERTY = RDFS + "subPropertyOf"


def _owl(names: str) -> tuple[str, ...]:
    return tuple(OWL + name for name in names.split())


_LIST_AXIOMS = _owl("""
    unionOf intersectionOf oneOf disjointUnionOf members distinctMembers propertyChainAxiom hasKey
    withRestrictions onProperties
""")
_AXIOMS = (
    *(SUBCLASS, SUBPROPERTY, RDFS + "domain", RDFS + "range"),
    *_LIST_AXIOMS,
    *_owl("""
        equivalentClass equivalentProperty disjointWith propertyDisjointWith inverseOf complementOf
        datatypeComplementOf onProperty onClass onDataRange onDatatype someValuesFrom allValuesFrom
        hasValue hasSelf cardinality minCardinality maxCardinality qualifiedCardinality
        minQualifiedCardinality maxQualifiedCardinality differentFrom imports annotatedSource
        annotatedProperty annotatedTarget sourceIndividual assertionProperty targetIndividual
        targetValue
    """),
)
_DECLARATIONS = (
    *(RDF + "Property", RDFS + "Class", RDFS + "Datatype"),
    *_owl("""
        ObjectProperty DatatypeProperty AnnotationProperty FunctionalProperty TransitiveProperty
        InverseFunctionalProperty SymmetricProperty AsymmetricProperty ReflexiveProperty
        IrreflexiveProperty Class Restriction Ontology Axiom AllDifferent AllDisjointClasses
        AllDisjointProperties NamedIndividual NegativePropertyAssertion
    """),
)


def numbers_of(snapshot: Snapshot, iris: Iterable[str]) -> list[int]:
    return [number for number in map(snapshot.dictionary.find_iri, iris) if number != ABSENT]


def labels_of(snapshot: Snapshot, iris: Iterable[str], scope: Scope) -> LabelSet:
    return snapshot.labels.of(numbers_of(snapshot, iris), scope)


def schema_predicates(snapshot: Snapshot) -> frozenset[int]:
    return frozenset(numbers_of(snapshot, _AXIOMS))


def mark_schema(snapshot: Snapshot, scope: Scope, found: Bools) -> None:
    """Vertices whose every triple is schema: `owl:Class` and its kin, and the lists in axioms."""
    rest = label_mask(labels_of(snapshot, [RDF + "rest"], scope), len(snapshot.labels))
    for _, cells in pairs_of(snapshot, labels_of(snapshot, _LIST_AXIOMS, scope)):
        while len(cells):
            found[cells] = True
            cells = distinct(rows_of(snapshot.adjacency, cells, FORWARD, rest).neighbours)
            cells = cells[~found[cells]]
    found[numbers_of(snapshot, [RDF + "nil"])] = False
    found[numbers_of(snapshot, _DECLARATIONS)] = True


def mark_classes(snapshot: Snapshot, scope: Scope, found: Bools, deadline: Deadline) -> None:
    """The objects of `rdf:type`."""
    for _, classes in pairs_of(snapshot, labels_of(snapshot, [TYPE], scope)):
        deadline.check()
        found[classes] = True


def pairs_of(snapshot: Snapshot, labels: LabelSet) -> Iterator[tuple[Ints, Ints]]:
    """The subjects and the objects of the edges with these labels, some at a time."""
    return ((subjects, objects) for subjects, _, objects in edges_with(snapshot, labels))


def properties_among(snapshot: Snapshot, terms: list[int], scope: Scope) -> frozenset[int]:
    """Those that are predicates, or sub- or super-properties."""
    labels = snapshot.labels
    known = (term for term in terms if term in labels.by_predicate)
    found = {term for term in known if has_edge(snapshot, labels.of([term], scope))}
    if hierarchy := labels_of(snapshot, [SUBPROPERTY], scope):
        wanted, numbers = label_mask(hierarchy, len(labels)), np.array(terms, np.int64)
        for side in (FORWARD, BACKWARD):
            found.update(
                numbers[rows_of(snapshot.adjacency, numbers, side, wanted).places].tolist()
            )
    return frozenset(found)
