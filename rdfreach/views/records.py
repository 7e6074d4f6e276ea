"""The built-in views that make the nodes about a triple its records: `reified` and `wikidata`."""

import re
from collections import defaultdict

import numpy as np

from rdfreach.graph.adjacency import Ints
from rdfreach.graph.derivation import LeftOut
from rdfreach.views.source import Derived, Reads, Source, Triples, among, union
from rdfreach.vocabulary import OWL, RDF, WIKIBASE

REIFICATIONS = (
    (RDF + "subject", RDF + "predicate", RDF + "object"),
    (OWL + "annotatedSource", OWL + "annotatedProperty", OWL + "annotatedTarget"),
)
# Every Wikibase has these predicates under a base of its own: `p:P69`, `ps:P69`, `wdt:P69`, …
WIKIBASE_PREDICATE = re.compile(r"(?P<base>.*/prop/)(?P<kind>(?:[a-z-]+/)*)(?P<id>P\d+)")

# With its triple term as text, a record takes about as much memory as this many triples.
_TRIPLES_PER_RECORD = 4
_TYPE = RDF + "type"
_RANK = WIKIBASE + "rank"
_DERIVED_FROM = "http://www.w3.org/ns/prov#wasDerivedFrom"
_ABOUT = "http://schema.org/about"
_PAGE_CLASSES = ("http://schema.org/Article", "http://schema.org/Dataset")
_NODE_CLASSES = tuple(
    WIKIBASE + name
    for name in ("Statement", "Reference", "TimeValue", "QuantityValue", "GlobecoordinateValue")
)


def reified_view(source: Source) -> Derived:
    """`node rdf:reifies <<( s p o )>>` for each `rdf:Statement` or `owl:Axiom` of a triple.

    The triple must be asserted. A node counts by its three properties, whatever its type.
    """
    nodes, described = [], []
    for properties in REIFICATIONS:
        subjects, predicates, objects = (source.triples([source.find(iri)]) for iri in properties)
        first, second = source.matches(subjects.subjects, predicates.subjects)
        both, third = source.matches(subjects.subjects[first], objects.subjects)
        nodes.append(objects.subjects[third])
        columns = subjects.objects[first[both]], predicates.objects[second[both]]
        described.append(Triples(*columns, objects.objects[third]))
    triples, records = Triples.joined(described), np.concatenate(nodes)
    predicates_read = union(triples.predicates[source.are_iris(triples.predicates)])
    reads = Reads(frozenset(source.iris(predicates_read)).union(*REIFICATIONS))
    return Derived(
        _records(source, records, triples), reads, left_out=LeftOut(vertices=union(records))
    )


def wikidata_view(source: Source) -> Derived:
    """`statement rdf:reifies <<( s wdt:P o )>>` for each statement that a `wdt:` triple sums up.

    A statement of deprecated rank is no record, even where another one has the same value.
    """
    kinds: dict[str, dict[int, int]] = defaultdict(dict)  # predicate -> its `wdt:` predicate
    for iri, number in source.predicates().items():
        if found := WIKIBASE_PREDICATE.fullmatch(iri):
            kinds[found["kind"]][number] = source.find(f"{found['base']}direct/{found['id']}")
    claims, values = (_as_direct(source, kinds[kind]) for kind in ("", "statement/"))
    left, right = source.matches(claims.objects, values.subjects)
    statements = claims.objects[left]
    triples = Triples(claims.subjects[left], claims.predicates[left], values.objects[right])
    ranks = source.triples([source.find(_RANK)])
    deprecated = union(ranks.subjects[ranks.objects == source.find(WIKIBASE + "DeprecatedRank")])
    fits = (triples.predicates == values.predicates[right]) & (triples.predicates >= 0)
    fits &= ~among(statements, deprecated)

    types, about, sources = (
        source.triples([source.find(p)]) for p in (_TYPE, _ABOUT, _DERIVED_FROM)
    )
    typed, pages = (
        union(types.subjects[among(types.objects, source.find_all(classes))])
        for classes in (_NODE_CLASSES, _PAGE_CLASSES)
    )
    nodes = union(claims.objects, values.subjects)
    value_predicates = [p for kind, own in kinds.items() if kind.endswith("/value/") for p in own]
    left_out = union(
        nodes,
        typed,
        sources.objects[among(sources.subjects, nodes)],
        source.triples(value_predicates).objects,
        about.subjects[among(about.subjects, pages)],
    )
    reads = Reads(
        frozenset([_TYPE, _RANK, _ABOUT, _DERIVED_FROM]), pattern=WIKIBASE_PREDICATE.pattern
    )
    records = _records(source, statements[fits], triples.where(fits))
    return Derived(
        records, reads, left_out=LeftOut(vertices=left_out[~source.are_values(left_out)])
    )


def _as_direct(source: Source, direct: dict[int, int]) -> Triples:
    """The triples of these predicates, each with its `wdt:` predicate in place of its own."""
    triples = source.triples(direct)
    own, theirs = np.array(sorted(direct.items()), np.int64).reshape(-1, 2).T
    return triples._replace(predicates=theirs[own.searchsorted(triples.predicates)])


def _records(source: Source, nodes: Ints, triples: Triples) -> Triples:
    """`node rdf:reifies <<( triple )>>`, where the triple is asserted."""
    asserted = source.are_asserted(triples)
    if not asserted.any():
        return Triples()
    source.check(_TRIPLES_PER_RECORD * int(asserted.sum()))
    columns = map(source.snapshot.dictionary.texts_of, triples.where(asserted))
    terms = source.numbers([b"<<( %b %b %b )>>" % parts for parts in zip(*columns, strict=True)])
    return Triples.of(nodes[asserted], source.number(f"<{RDF}reifies>".encode()), terms)
