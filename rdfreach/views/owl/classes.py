"""Edges between classes, and the classes of things."""

import re

import numpy as np

from rdfreach.graph.adjacency import Ints
from rdfreach.views.owl.axioms import SUBCLASS, Axioms, closure
from rdfreach.views.source import Source, Triples, among, union
from rdfreach.vocabulary import OWL, RDFS, XSD

_AT_LEAST = (OWL + "minQualifiedCardinality", OWL + "qualifiedCardinality")
_POSITIVE = re.compile(rb'"\+?0*[1-9][0-9]*"')


def class_edges(axioms: Axioms, subclasses: Triples) -> tuple[tuple[Ints, Ints], Triples]:
    """The named superclasses of each named class, one step up, and its `A P B` edges.

    A step may pass through any number of anonymous classes. P may be an anonymous inverse.
    """
    source = axioms.source
    equivalents, intersections = axioms[OWL + "equivalentClass"], axioms[OWL + "intersectionOf"]
    places, conjuncts = axioms.members(intersections.objects)
    lower, upper = (
        np.concatenate(column)
        for column in zip(
            (subclasses.subjects, subclasses.objects),
            (equivalents.subjects, equivalents.objects),
            (equivalents.objects, equivalents.subjects),
            (intersections.subjects[places], conjuncts),
            strict=True,
        )
    )
    is_anonymous, is_named = source.are_blank(lower), source.are_iris(lower)
    inner = lower[is_anonymous], upper[is_anonymous]
    classes, above = closure(source, lower[is_named], upper[is_named], *inner)
    is_parent = source.are_iris(above) & (classes != above)

    restrictions = _restrictions(axioms, *inner)
    named = union(restrictions.subjects[source.are_iris(restrictions.subjects)])
    left, right = source.matches(np.append(above, named), restrictions.subjects)
    edges = restrictions.where(right)._replace(subjects=np.append(classes, named)[left])
    return (classes[is_parent], above[is_parent]), edges


def _restrictions(axioms: Axioms, lower: Ints, upper: Ints) -> Triples:
    """(restriction, P, B) for each one that asks for a P that is B, or that is of the class B."""
    source = axioms.source
    counts = Triples.joined(map(axioms.__getitem__, _AT_LEAST))
    numbers = union(counts.objects)
    texts = source.snapshot.dictionary.texts_of(numbers)
    positive = numbers[[_POSITIVE.match(text) is not None for text in texts]]
    qualified = axioms[OWL + "onClass"]
    required = among(qualified.subjects, union(counts.subjects[among(counts.objects, positive)]))
    some = Triples.joined([axioms[OWL + "someValuesFrom"], qualified.where(required)])

    # Something that is `B and C` is a B, and is a C.
    nodes, fillers = closure(source, some.subjects, some.objects, lower, upper)
    is_datatype = source.begin_with(fillers, f"<{XSD}".encode())
    is_class = source.are_iris(fillers) & ~is_datatype & (fillers != source.find(RDFS + "Literal"))
    values, properties = axioms[OWL + "hasValue"], axioms[OWL + "onProperty"]
    nodes = np.append(nodes[is_class], values.subjects)
    fillers = np.append(fillers[is_class], values.objects)
    left, right = source.matches(nodes, properties.subjects)
    return Triples(nodes[left], properties.objects[right], fillers[left])


def inherited_types(source: Source, types: Triples, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """For each class above one of a thing's own: the place of that type in `types`, and the class.

    `upper[i]` is above `lower[i]`.
    """
    used = union(types.objects)
    classes, above = closure(source, used, used, lower, upper)
    is_other = (classes != above) & source.are_iris(above)
    left, right = source.matches(types.objects, classes[is_other])
    return left, above[is_other][right]


def mere_classes(axioms: Axioms) -> Ints:
    """The classes that are not also individuals, sorted. A punned one has a class of the user's."""
    types, subclasses, equivalents = axioms.types, axioms[SUBCLASS], axioms[OWL + "equivalentClass"]
    classes = union(
        axioms.instances(OWL + "Class", RDFS + "Class"),
        types.objects,
        *(column for triples in (subclasses, equivalents) for column in triples[::2]),
    )
    individuals = union(
        types.subjects[~axioms.are_vocabulary(types.objects)],
        axioms.instances(OWL + "NamedIndividual", OWL + "Thing"),
    )
    return classes[~among(classes, individuals)]
