"""Applies the rules of the `owl` view, in the order in which they feed each other."""

import re

import numpy as np

from rdfreach.graph.derivation import LeftOut
from rdfreach.views.owl.axioms import PREDICATES, SHACL, SUBCLASS, TYPE, Axioms
from rdfreach.views.owl.classes import class_edges, inherited_types, mere_classes
from rdfreach.views.owl.left_out import deprecated_terms, left_out_predicates, left_out_vertices
from rdfreach.views.owl.properties import OF_VOCABULARY, ROLES, STATED, Entailed, Properties
from rdfreach.views.source import Derived, Reads, Source, Triples, among, union
from rdfreach.vocabulary import OWL

_VOCABULARY = f"({re.escape(OWL)}|{re.escape(SHACL)}).*"


def owl_view(source: Source) -> Derived:
    """Edges for existential restrictions, conjuncts and equivalents; for the hierarchy of
    properties; and for the classes that things inherit.

    Each edge is entailed: `A P B` between classes reads "every A has a P that is a B". The rules
    are not complete, for they follow no property chain and close no transitive property. The cost
    is that of sorting the result.
    """
    axioms = Axioms(source)
    properties = Properties(axioms)
    unfollowed = left_out_predicates(axioms, properties.named)
    properties.leave_out(source.find_all(unfollowed))

    stated = source.triples(properties.entailing.tolist())
    classes = mere_classes(axioms)
    of_things = ~(among(stated.subjects, classes) & among(stated.objects, classes))
    of_stated = properties.entailed(stated, of_things & ~source.are_values(stated.objects))

    def with_entailed(iri: str) -> Triples:
        more = of_stated.triples.where(of_stated.triples.predicates == source.find(iri))
        return Triples.joined([axioms[iri], more])

    subclasses, types = with_entailed(SUBCLASS), with_entailed(TYPE)
    (lower, upper), restricted = class_edges(axioms, subclasses)
    steps = np.append(lower, subclasses.subjects), np.append(upper, subclasses.objects)
    causes, inherited = inherited_types(source, types, *steps)
    encoding = left_out_vertices(axioms, union(types.objects, inherited, upper))
    own = [restricted]
    if len(lower):
        own.append(Triples.of(lower, source.number(f"<{SUBCLASS}>".encode()), upper))
    own.append(Triples.of(types.subjects[causes], source.find(TYPE), inherited))
    derived = Triples.joined(own)
    is_named = np.ones(derived.size, np.bool_)
    is_named[: restricted.size] = source.are_iris(restricted.predicates)
    own_ranks = np.full(derived.size, STATED)
    # schema.org makes rdfs:Class a subclass of Thing, which would be one step from every class.
    is_meta = among(types.objects, encoding[source.are_iris(encoding)])
    own_ranks[derived.size - len(causes) :][is_meta[causes]] = OF_VOCABULARY

    parts = [
        Entailed(derived.where(is_named), own_ranks[is_named]),
        of_stated,
        properties.entailed(derived),
    ]
    triples = Triples.joined(part.triples for part in parts)
    source.check(triples.size)
    ranks = np.concatenate([part.ranks for part in parts])
    firsts = triples.firsts(ranks)
    return Derived(
        triples.where(firsts),
        Reads(frozenset([*PREDICATES, *source.iris(properties.named)]), _VOCABULARY),
        ROLES[ranks[firsts]],
        LeftOut(unfollowed, encoding, deprecated_terms(axioms)),
    )
