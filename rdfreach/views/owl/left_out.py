"""The predicates and vertices of an ontology that say nothing of its subject."""

import numpy as np

from rdfreach.graph.adjacency import Ints
from rdfreach.views.owl.axioms import FIRST, REST, SHACL, SUBCLASS, TYPE, Axioms
from rdfreach.views.source import among, union
from rdfreach.vocabulary import OWL, RDF, RDFS, XSD

RDFS_PREDICATES = tuple(
    RDFS + name
    for name in (
        "subPropertyOf",
        "domain",
        "range",
        "label",
        "comment",
        "seeAlso",
        "isDefinedBy",
        "member",
    )
)
_KEPT = frozenset([TYPE, SUBCLASS, OWL + "sameAs"])
# A blank node with one of these may well be a thing.
_ABOUT_THINGS = (TYPE, FIRST, REST, OWL + "sameAs", OWL + "differentFrom", OWL + "deprecated")
_TRUE = (f'"true"^^<{XSD}boolean>'.encode(), b'"true"')
_ROOTS = (OWL + "Thing", RDFS + "Resource")


def left_out_predicates(axioms: Axioms, named: Ints) -> frozenset[str]:
    """Annotation properties, and the vocabulary. `named` are predicates that may be entailed."""
    source = axioms.source
    annotations = axioms.instances(OWL + "AnnotationProperty")
    vocabulary = [
        i for i in (*axioms.predicates, *source.iris(named)) if i.startswith((OWL, SHACL))
    ]
    declared = source.iris(annotations[source.are_iris(annotations)])
    return frozenset([*RDFS_PREDICATES, *vocabulary, *declared]) - _KEPT


def left_out_vertices(axioms: Axioms, classes: Ints) -> Ints:
    """The blank nodes of axioms and shapes, and the vocabulary's own among `classes`."""
    source, types = axioms.source, axioms.types
    structure = axioms.triples.where(
        ~among(axioms.triples.predicates, source.find_all(_ABOUT_THINGS))
    )
    of_things = source.find_all([*_ROOTS, OWL + "NamedIndividual"])
    is_declared = axioms.are_vocabulary(types.objects) & ~among(types.objects, of_things)
    is_declared &= ~source.begin_with(types.objects, f"<{RDF}".encode())  # lists and containers
    lists = axioms.cells(structure.objects[source.are_blank(structure.objects)])[1]
    nodes = union(
        structure.subjects,
        axioms[SUBCLASS].objects,
        types.subjects[is_declared],
        lists[among(lists, union(axioms[FIRST].subjects))],
    )
    vocabulary = classes[axioms.are_vocabulary(classes)]
    return union(
        nodes[source.are_blank(nodes)], vocabulary[~among(vocabulary, source.find_all(_ROOTS))]
    )


def deprecated_terms(axioms: Axioms) -> Ints:
    find = axioms.source.snapshot.dictionary.find_text
    marks = axioms[OWL + "deprecated"]
    return union(
        marks.subjects[np.isin(marks.objects, list(map(find, _TRUE)))],
        axioms.instances(OWL + "DeprecatedClass", OWL + "DeprecatedProperty"),
    )
