"""The properties that give names, and those that tell namesakes apart."""

import numpy as np

from rdfreach.graph.adjacency import Ints
from rdfreach.graph.labels import LabelSet, members
from rdfreach.graph.snapshot import Snapshot
from rdfreach.names.text import own_text
from rdfreach.vocabulary import OBO, OBO_IN_OWL, OWL, RDF, RDFS, SKOS, WIKIBASE

# The kinds of name, best first. A local name and an identifier count as labels.
LABEL, SYNONYM, RELATED = range(3)
NAME_KINDS = 3
_NO_NAME = -1

_SKOS_XL = "http://www.w3.org/2008/05/skos-xl#"
_FOAF = "http://xmlns.com/foaf/0.1/"


def _schema(*names: str) -> tuple[str, ...]:
    return tuple(f"{scheme}://schema.org/{name}" for name in names for scheme in ("http", "https"))


# Best first. A word without a colon stands for each predicate with that local name.
_SHOWN = (
    RDFS + "label",
    SKOS + "prefLabel",
    *_schema("name"),
    _FOAF + "name",
    "http://purl.org/dc/terms/title",
    "http://purl.org/dc/elements/1.1/title",
    "http://www.w3.org/2006/vcard/ns#fn",
    OBO + "IAO_0000111",  # editor preferred term
    *("label", "preflabel", "name", "fullname", "title"),
)
_IDENTIFIERS = (OBO_IN_OWL + "id", OBO_IN_OWL + "hasAlternativeId", OBO_IN_OWL + "shorthand")
_SYNONYMS = (
    OBO + "IAO_0000118",  # alternative term
    SKOS + "notation",
    *("altlabel", "alternatename", "alias", "nick", "nickname"),
    *("synonym", "hassynonym", "exactsynonym", "hasexactsynonym"),
)
_RELATED = ("hiddenlabel", "hasrelatedsynonym", "hasbroadsynonym", "hasnarrowsynonym")
_KINDS = (
    dict.fromkeys(_SHOWN + _IDENTIFIERS, LABEL)
    | dict.fromkeys(_SYNONYMS, SYNONYM)
    | dict.fromkeys(_RELATED, RELATED)
)

# From a page to its topic. A shape and an axiom are likewise about what they describe.
_TOPICS = (
    *_schema("about", "mainEntity"),
    _FOAF + "primaryTopic",
    "http://www.w3.org/ns/shacl#path",
    OWL + "annotatedSource",
)
_PAGES = (
    *_schema("mainEntityOfPage", "subjectOf", "url"),
    *(_FOAF + name for name in ("isPrimaryTopicOf", "page", "homepage")),
    *(_SKOS_XL + name for name in ("prefLabel", "altLabel", "hiddenLabel")),
)
_EQUIVALENCES = (OWL + "equivalentClass", OWL + "sameAs", SKOS + "exactMatch")
_DEPRECATIONS = (OWL + "deprecated",)
_SUCCESSORS = (*_schema("supersededBy"), OBO + "IAO_0100001")
# From a Wikibase property, which has the labels, to the predicates that stand for it. Best first.
_PREDICATE_FORMS = tuple(
    WIKIBASE + name
    for name in """directClaim qualifier reference claim statementProperty directClaimNormalized
        statementValue statementValueNormalized qualifierValue qualifierValueNormalized
        referenceValue referenceValueNormalized novalue""".split()  # noqa: SIM905
)
_DESCRIPTIONS = (
    *_schema("description"),
    SKOS + "definition",
    OBO + "IAO_0000115",
    RDFS + "comment",
)


class NamingProperties:
    """The edge labels of those properties in one snapshot, in all graphs.

    `kinds` has the kind of name that each label gives, or -1. The lists are best first.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        labels, dictionary = snapshot.labels, snapshot.dictionary

        def merged(iris: tuple[str, ...]) -> LabelSet:
            return labels.of(map(dictionary.find_iri, iris), None)

        def each(iris: tuple[str, ...]) -> list[LabelSet]:
            return [found for iri in iris if (found := merged((iri,)))]

        self.kinds: Ints = np.full(len(labels), _NO_NAME)
        self.is_obo = False
        shown = []
        for predicate in labels.by_predicate:
            text = dictionary.text_of(predicate)
            iri = text[1:-1].decode()
            self.is_obo |= iri.startswith((OBO, OBO_IN_OWL))
            key = iri if iri in _KINDS else own_text(text).lower().replace("_", "")
            if key in _KINDS:
                self.kinds[members(labels.of([predicate], None))] = _KINDS[key]
            if key in _SHOWN:
                shown.append((_SHOWN.index(key), iri))
        self.shown = each(tuple(iri for _, iri in sorted(shown)))
        self.descriptions = each(_DESCRIPTIONS)
        self.predicate_forms = each(_PREDICATE_FORMS)
        # In SKOS-XL a name is a node, and this leads from it to its text.
        self.literal_forms = merged((_SKOS_XL + "literalForm",))
        self.topics = merged(_TOPICS)
        self.pages = merged(_PAGES)
        self.equivalences = merged(_EQUIVALENCES)
        self.deprecations = merged(_DEPRECATIONS)
        self.successors = merged(_SUCCESSORS)
        self.types = merged((RDF + "type",))


def naming_properties(snapshot: Snapshot) -> NamingProperties:
    return snapshot.labels.memo.get_or_make(NamingProperties, lambda: NamingProperties(snapshot))
