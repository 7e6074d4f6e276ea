"""Writing OWL axioms as N-Triples, by the OWL 2 Mapping to RDF Graphs.

Terms are N-Triples text throughout, so that Oxigraph's bulk loader reads the result directly.
"""

import re
from collections.abc import Iterable, Sequence

from pyoxigraph import Literal

from rdfreach.io.mending import mended_node
from rdfreach.vocabulary import OBO, OBO_IN_OWL, OWL, RDF, RDFS, SKOS, XSD

Annotations = Sequence[tuple[str, str]]

_BUILT_IN_SPACES = {
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "xsd": XSD,
    "skos": SKOS,
    "obo": OBO,
    "oboInOwl": OBO_IN_OWL,
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
}
_URL = re.compile(r"[a-zA-Z][\w+.-]*://|urn:|mailto:")


class BadAxiomError(Exception):
    """One line or entry cannot be mapped. Its reader adds the place."""


def owl(name: str) -> str:
    return f"<{OWL}{name}>"


def rdfs(name: str) -> str:
    return f"<{RDFS}{name}>"


def obo_in_owl(name: str) -> str:
    return f"<{OBO_IN_OWL}{name}>"


TYPE = f"<{RDF}type>"
TRUE = f'"true"^^<{XSD}boolean>'
DEFINITION = f"<{OBO}IAO_0000115>"
REPLACED_BY = f"<{OBO}IAO_0100001>"
XREF = obo_in_owl("hasDbXref")


def iri(text: str) -> str:
    """The term for an IRI, with the characters that no IRI may hold percent-encoded."""
    try:
        return str(mended_node(text))
    except ValueError as error:
        raise BadAxiomError(f"{text!r} is not a valid IRI: {error}.") from None


def literal(text: str, datatype: str | None = None) -> str:
    try:
        plain = str(Literal(text))
    except ValueError:
        raise BadAxiomError(f"{text!r} is not valid Unicode.") from None
    return plain if datatype is None else f"{plain}^^{datatype}"


def is_url(text: str) -> bool:
    return _URL.match(text) is not None


class Identifiers:
    """Maps OBO ids to IRIs, as the OBO 1.4 specification's translation of identifiers does."""

    def __init__(self, ontology: str) -> None:
        self.spaces = dict(_BUILT_IN_SPACES)
        self.shorthands: dict[str, str] = {}  # such as part_of, for BFO:0000050
        name = ontology if is_url(ontology) else OBO + ontology
        self._unprefixed = name.removesuffix(".owl").rstrip("#") + "#"

    def term(self, identifier: str) -> str:
        identifier = self.shorthands.get(identifier, identifier)
        if is_url(identifier):
            return iri(identifier)
        space, colon, local = identifier.partition(":")
        if not space or (colon and not local):
            raise BadAxiomError(f"{identifier!r} is not an id.")
        if not colon:
            return iri(self._unprefixed + identifier.replace("#", "%23"))
        local = local.replace("#", "%23")
        if space in self.spaces:
            return iri(self.spaces[space] + local)
        return iri(f"{OBO}{space}{'#_' if '_' in local else '_'}{local}")


class AxiomWriter:
    """Collects the triples of axioms, and declares each entity once."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._blank_nodes = 0
        self._declared: set[str] = set()

    def take(self) -> bytes:
        """The triples written since the last call."""
        lines, self.lines = self.lines, []
        return "".join(lines).encode()

    def declare(self, entity: str, kind: str) -> str:
        """Give `entity` the type owl:`kind`, unless it has one or is part of OWL. Returns it."""
        if entity not in self._declared and not entity.startswith((f"<{OWL}", f"<{RDFS}")):
            self._declared.add(entity)
            self.state(entity, TYPE, owl(kind))
        return entity

    def state(self, subject: str, predicate: str, value: str, about: Annotations = ()) -> None:
        """One triple, and an owl:Axiom node if there is something to say `about` it."""
        self.lines.append(f"{subject} {predicate} {value} .\n")
        if about:
            parts = {"Source": subject, "Property": predicate, "Target": value}
            self._node("Axiom", [*((owl(f"annotated{k}"), v) for k, v in parts.items()), *about])

    def restriction(self, on: str, kind: str, filler: str) -> str:
        """`kind` is someValuesFrom, allValuesFrom or hasValue."""
        return self._node("Restriction", [(owl("onProperty"), on), (owl(kind), filler)])

    def cardinality(self, on: str, kind: str, count: int, filler: str) -> str:
        number = literal(str(count), f"<{XSD}nonNegativeInteger>")
        pairs = [(owl("onProperty"), on), (owl(kind), number), (owl("onClass"), filler)]
        return self._node("Restriction", pairs)

    def complement(self, of: str) -> str:
        return self._node("Class", [(owl("complementOf"), of)])

    def combination(self, kind: str, members: Sequence[str]) -> str:
        """An intersectionOf or unionOf; of a single class, that class."""
        if len(members) == 1:
            return members[0]
        return self._node("Class", [(owl(kind), self.sequence(members))])

    def sequence(self, members: Sequence[str]) -> str:
        rest = f"<{RDF}nil>"
        for member in reversed(members):
            rest = self._node(None, [(f"<{RDF}first>", member), (f"<{RDF}rest>", rest)])
        return rest

    def _node(self, kind: str | None, pairs: Iterable[tuple[str, str]]) -> str:
        self._blank_nodes += 1
        node = f"_:n{self._blank_nodes}"
        if kind is not None:
            self.state(node, TYPE, owl(kind))
        self.lines.extend(f"{node} {predicate} {value} .\n" for predicate, value in pairs)
        return node
