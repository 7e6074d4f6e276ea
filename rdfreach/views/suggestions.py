"""Which built-in views would say something about the data."""

from collections.abc import Collection

from rdfreach.graph.adjacency import BACKWARD
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import Scope
from rdfreach.graph.rows import has_edge
from rdfreach.graph.snapshot import Snapshot
from rdfreach.views.owl.axioms import SUBCLASS, SUBPROPERTY, TYPE
from rdfreach.views.records import REIFICATIONS, WIKIBASE_PREDICATE
from rdfreach.vocabulary import OWL

_AXIOMS = (
    SUBCLASS,
    SUBPROPERTY,
    *(
        OWL + name
        for name in ("equivalentClass", "intersectionOf", "equivalentProperty", "inverseOf")
    ),
)
_WHAT_VIEWS_READ = {
    "owl": "OWL or RDFS axioms",
    "wikidata": "Wikibase statements",
    "reified": "reified triples",
}


def suggestion(views: Collection[str], remedy: str) -> str:
    """One line on these built-in views. `remedy` says how to turn them on."""
    found = " and ".join(_WHAT_VIEWS_READ[name] for name in views)
    return f"This data has {found}. For answers that take them into account, {remedy}."


def applicable_views(snapshot: Snapshot, scope: Scope, on: Collection[str]) -> list[str]:
    """Those that are not `on`, told from the predicates in use and not by reading the triples."""
    labels, dictionary = snapshot.labels, snapshot.dictionary

    def uses(iri: str) -> bool:
        return has_edge(snapshot, labels.of([dictionary.find_iri(iri)], scope))

    symmetric = dictionary.find_iri(OWL + "SymmetricProperty")
    types = labels.of([dictionary.find_iri(TYPE)], scope)
    iris = (dictionary.text_of(predicate)[1:-1].decode() for predicate in labels.by_predicate)
    statement_values = (
        iri
        for iri in iris
        if (found := WIKIBASE_PREDICATE.fullmatch(iri)) and found["kind"] == "statement/"
    )
    has_symmetric = symmetric != ABSENT and snapshot.degree(symmetric, types, BACKWARD) > 0
    is_ontology = has_symmetric or any(map(uses, _AXIOMS))
    # `owl` leaves the nodes of axioms out too.
    reifications = REIFICATIONS[:1] if is_ontology else REIFICATIONS
    applies = {
        "owl": is_ontology,
        "wikidata": any(map(uses, statement_values)),
        "reified": any(all(map(uses, properties)) for properties in reifications),
    }
    return [name for name, does in applies.items() if does and name not in on]
