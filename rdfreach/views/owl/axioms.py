"""The triples of an ontology that the `owl` view reads, by predicate."""

from functools import cached_property

import numpy as np

from rdfreach.graph.adjacency import (
    LABEL_SHIFT,
    NEIGHBOUR_MASK,
    NO_INTS,
    Bools,
    Ints,
    distinct,
    runs,
)
from rdfreach.views.source import Source, Triples, among, union
from rdfreach.vocabulary import OWL, RDF, RDFS

SHACL = "http://www.w3.org/ns/shacl#"
TYPE, FIRST, REST = RDF + "type", RDF + "first", RDF + "rest"
SUBCLASS, SUBPROPERTY = RDFS + "subClassOf", RDFS + "subPropertyOf"
# Read beside the OWL and SHACL vocabularies.
PREDICATES = (TYPE, FIRST, REST, SUBCLASS, SUBPROPERTY, RDFS + "domain", RDFS + "range")


class Axioms:
    """`axioms[iri]` are the triples with that predicate. All are read in one pass."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.predicates = {
            iri: number
            for iri, number in source.predicates().items()
            if iri in PREDICATES or iri.startswith((OWL, SHACL))
        }
        self.triples = source.triples(self.predicates.values())

    def __getitem__(self, iri: str) -> Triples:
        if iri not in self.predicates:
            return Triples()
        return self.triples.where(self.triples.predicates == self.predicates[iri])

    @cached_property
    def types(self) -> Triples:
        return self[TYPE]

    def instances(self, *classes: str) -> Ints:
        """The things that are said to be of one of these classes, sorted."""
        return union(self.types.subjects[among(self.types.objects, self.source.find_all(classes))])

    def are_vocabulary(self, terms: Ints) -> Bools:
        """For each term, whether RDF, RDFS, OWL or SHACL defines it."""
        found = self.source.begin_with(terms, b"<http://www.w3.org/")
        likely = union(terms[found])
        spaces = (RDF, RDFS, OWL, SHACL)
        found[found] = among(
            terms[found], likely[[i.startswith(spaces) for i in self.source.iris(likely)]]
        )
        return found

    def cells(self, heads: Ints) -> tuple[Ints, Ints]:
        """For each cell of these lists: the place of its list in `heads`, and the cell."""
        rest = self[REST]
        return closure(self.source, np.arange(len(heads)), heads, rest.subjects, rest.objects)

    def members(self, heads: Ints) -> tuple[Ints, Ints]:
        """For each member of these lists: the place of its list in `heads`, and the member."""
        places, cells = self.cells(heads)
        first = self[FIRST]
        left, right = self.source.matches(cells, first.subjects)
        return places[left], first.objects[right]


def closure(
    source: Source, keys: Ints, starts: Ints, tails: Ints, heads: Ints
) -> tuple[Ints, Ints]:
    """Each distinct (key, vertex) such that zero or more steps lead from the key's start to it.

    A step goes from `tails[i]` to `heads[i]`. This is semi-naive evaluation, a level at a time. The
    pairs seen are kept in sorted runs of doubling size, so that a deep hierarchy costs no more than
    a wide one: O(n log n) for n pairs.
    """
    order = np.argsort(tails, kind="stable")
    tails, heads = tails[order], heads[order]
    frontier = distinct(keys << LABEL_SHIFT | starts)
    seen: list[Ints] = []
    while len(frontier):
        seen.append(frontier)
        while len(seen) > 1 and len(seen[-2]) < 2 * len(seen[-1]):
            seen[-2:] = [np.sort(np.concatenate(seen[-2:]), kind="stable")]
        ends = frontier & NEIGHBOUR_MASK
        firsts = tails.searchsorted(ends)
        counts = tails.searchsorted(ends, "right") - firsts
        source.check(sum(map(len, seen)) + int(counts.sum()))
        frontier = distinct(np.repeat(frontier - ends, counts) | heads[runs(firsts, counts)])
        for known in seen:
            frontier = frontier[~among(frontier, known)]
    pairs = np.concatenate([NO_INTS, *seen])
    return pairs >> LABEL_SHIFT, pairs & NEIGHBOUR_MASK
