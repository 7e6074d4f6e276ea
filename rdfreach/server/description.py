"""The endpoint's SPARQL 1.1 Service Description."""

from functools import cache

import pyoxigraph as ox

from rdfreach.resources import shipped_file
from rdfreach.server.settings import Settings
from rdfreach.vocabulary import PREDECLARED_PREFIXES, RDF

_SD = "http://www.w3.org/ns/sparql-service-description#"
_FORMATS = "http://www.w3.org/ns/formats/"
_RESULT_FORMATS = (
    *(f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")),
    *("Turtle", "N-Triples", "RDF_XML", "JSON-LD", "N-Quads", "TriG", "N3"),
)


def service_description(endpoint: str, settings: Settings, format: ox.RdfFormat) -> bytes:
    functions = [t.subject for t in _ontology() if t.object == ox.NamedNode(_SD + "Function")]
    facts = [
        (RDF + "type", _SD + "Service"),
        (_SD + "endpoint", endpoint),
        (_SD + "supportedLanguage", _SD + "SPARQL11Query"),
        *[(_SD + "supportedLanguage", _SD + "SPARQL11Update")] * settings.allows_updates,
        *[(_SD + "feature", _SD + "BasicFederatedQuery")] * settings.allows_network,
        *((_SD + "resultFormat", _FORMATS + name) for name in _RESULT_FORMATS),
    ]
    service = ox.BlankNode("service")
    triples = [
        *(ox.Triple(service, ox.NamedNode(p), ox.NamedNode(o)) for p, o in facts),
        *(ox.Triple(service, ox.NamedNode(_SD + "extensionFunction"), f) for f in functions),
        *(triple for triple in _ontology() if triple.subject in functions),
    ]
    prefixes = {**PREDECLARED_PREFIXES, "sd": _SD, "formats": _FORMATS}
    return ox.serialize(triples, format=format, prefixes=prefixes) or b""


@cache
def _ontology() -> list[ox.Triple]:
    return [quad.triple for quad in ox.parse(path=shipped_file("ontologies", "reach.ttl"))]
