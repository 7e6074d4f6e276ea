"""Declared prefixes, and the well-known ones that need no declaration."""

import re
from collections.abc import Callable, Mapping
from itertools import groupby

import pyoxigraph as ox

from rdfreach.graph.dictionary import Dictionary
from rdfreach.graph.terms import Term, encode
from rdfreach.vocabulary import OBO, OBO_IN_OWL, SKOS, WIKIBASE

_WIKIDATA = "http://www.wikidata.org/"

# A prefix stands for the first of its namespaces that the data uses.
WELL_KNOWN: dict[str, tuple[str, ...]] = {
    "biolink": ("https://w3id.org/biolink/vocab/",),
    "brick": ("https://brickschema.org/schema/Brick#",),
    "dbo": ("http://dbpedia.org/ontology/",),
    "dbp": ("http://dbpedia.org/property/",),
    "dbr": ("http://dbpedia.org/resource/",),
    "dc": ("http://purl.org/dc/elements/1.1/",),
    "dcat": ("http://www.w3.org/ns/dcat#",),
    "dct": ("http://purl.org/dc/terms/",),
    "dcterms": ("http://purl.org/dc/terms/",),
    "foaf": ("http://xmlns.com/foaf/0.1/",),
    "geo": ("http://www.opengis.net/ont/geosparql#", "http://www.w3.org/2003/01/geo/wgs84_pos#"),
    "obo": (OBO,),
    "oboInOwl": (OBO_IN_OWL,),
    "org": ("http://www.w3.org/ns/org#",),
    "p": (_WIKIDATA + "prop/",),
    "pq": (_WIKIDATA + "prop/qualifier/",),
    "pqv": (_WIKIDATA + "prop/qualifier/value/",),
    "pr": (_WIKIDATA + "prop/reference/",),
    "prov": ("http://www.w3.org/ns/prov#",),
    "ps": (_WIKIDATA + "prop/statement/",),
    "psv": (_WIKIDATA + "prop/statement/value/",),
    "qb": ("http://purl.org/linked-data/cube#",),
    "qudt": ("http://qudt.org/schema/qudt/",),
    "schema": ("https://schema.org/", "http://schema.org/"),
    "sh": ("http://www.w3.org/ns/shacl#",),
    "skos": (SKOS,),
    "skosxl": ("http://www.w3.org/2008/05/skos-xl#",),
    "sosa": ("http://www.w3.org/ns/sosa/",),
    "time": ("http://www.w3.org/2006/time#",),
    "vcard": ("http://www.w3.org/2006/vcard/ns#",),
    "void": ("http://rdfs.org/ns/void#",),
    "wd": (_WIKIDATA + "entity/",),
    "wds": (_WIKIDATA + "entity/statement/",),
    "wdt": (_WIKIDATA + "prop/direct/",),
    "wikibase": (WIKIBASE,),
}

_BY_NAMESPACE = {iri: name for name, iris in reversed(WELL_KNOWN.items()) for iri in iris}
# Local names that SPARQL takes without escapes, so that a short name can be typed back in.
_LOCAL_NAME = re.compile(r"(\w([\w.\-]*[\w\-])?)?")
# It starts at the colon, which `re` finds fast, and looks back once for each length of name.
_MENTION = re.compile(
    ":(?:{})".format(
        "|".join(
            rf"(?<=(?<!\w)({'|'.join(names)}):)"
            for _, names in groupby(sorted(WELL_KNOWN, key=len), len)
        )
    )
)
_DECLARATION = re.compile(r"(?i:prefix)\s+(\w+):\s*<")
_NOT_CODE = re.compile(
    r"""<[^<>"{}|^`\s]*>|\#.*|\\."""
    r"""|"{3}(?:[^"\\]|\\.|"(?!""))*+"{3}|'{3}(?:[^'\\]|\\.|'(?!''))*+'{3}"""
    r"""|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
)


class Prefixes:
    """The prefixes of a request: those declared, then the well-known ones that the data uses.

    `uses` says whether the data has an IRI in a namespace. It may take a pass over the terms, so
    it is asked only about a well-known prefix that is needed and not declared.
    """

    def __init__(
        self, declared: Mapping[str, str], uses: Callable[[str], bool] = lambda _: False
    ) -> None:
        self._declared = declared
        self._uses = uses

    @classmethod
    def over(cls, declared: Mapping[str, str], dictionary: Dictionary) -> "Prefixes":
        return cls(declared, dictionary.has_namespace)

    def namespace(self, prefix: str) -> str | None:
        if (namespace := self._declared.get(prefix)) is not None:
            return namespace
        return next(filter(self._uses, WELL_KNOWN.get(prefix, ())), None)

    def for_text(self, sparql: str) -> Mapping[str, str]:
        """The declared prefixes, and the well-known ones that a text uses without declaring."""
        wanted = _mentioned(sparql).difference(self._declared)
        if not wanted or not (wanted := wanted.difference(_DECLARATION.findall(sparql))):
            return self._declared
        wanted &= _mentioned(_NOT_CODE.sub(" ", sparql))
        found = {name: iri for name in sorted(wanted) if (iri := self.namespace(name))}
        return {**self._declared, **found} if found else self._declared

    def short(self, term: Term) -> str:
        """A term of the data as a prefixed name where a prefix fits, else as N-Triples."""
        name = self._prefixed(term.value) if isinstance(term, ox.NamedNode) else None
        return name or encode(term).decode()

    def _prefixed(self, iri: str) -> str | None:
        names = [
            f"{prefix}:{iri[len(namespace) :]}"
            for prefix, namespace in self._declared.items()
            if iri.startswith(namespace) and _LOCAL_NAME.fullmatch(iri, len(namespace))
        ]
        if names:
            return min(names, key=len)
        cut = max(iri.rfind("/"), iri.rfind("#")) + 1
        prefix = _BY_NAMESPACE.get(iri[:cut])
        if prefix is None or prefix in self._declared or not _LOCAL_NAME.fullmatch(iri, cut):
            return None
        rivals = WELL_KNOWN[prefix][: WELL_KNOWN[prefix].index(iri[:cut])]
        return None if any(map(self._uses, rivals)) else f"{prefix}:{iri[cut:]}"


def _mentioned(text: str) -> set[str]:
    return set(map("".join, set(_MENTION.findall(text))))
