"""OBO Graphs JSON to RDF: each node, edge and axiom as the OWL that it abbreviates."""

import json
import re
from collections.abc import Callable
from functools import cache
from typing import Any

from rdfreach.io.nesting import shallow_json
from rdfreach.io.ontologies import axioms
from rdfreach.io.ontologies.axioms import (
    TYPE,
    XREF,
    Annotations,
    AxiomWriter,
    BadAxiomError,
    Identifiers,
    is_url,
    literal,
    obo_in_owl,
    owl,
    rdfs,
)
from rdfreach.io.report import load_error
from rdfreach.io.streams import Chunks
from rdfreach.vocabulary import OBO_IN_OWL

Entry = dict[str, Any]

_BATCH_TRIPLES = 4096
_KINDS = {
    "CLASS": "Class",
    "INDIVIDUAL": "NamedIndividual",
    "PROPERTY": "Property",  # Older files do not say of which kind.
    "OBJECT": "ObjectProperty",
    "ANNOTATION": "AnnotationProperty",
    "DATA": "DatatypeProperty",
}
_BUILT_IN_EDGES = {
    "is_a": rdfs("subClassOf"),
    "subClassOf": rdfs("subClassOf"),
    "subPropertyOf": rdfs("subPropertyOf"),
    "inverseOf": owl("inverseOf"),
    "type": TYPE,
    "instance_of": TYPE,
}
_GAP = re.compile(r"[\s,:]*")


def obo_graphs_triples(chunks: Chunks, name: str, reject: Callable[[int, str], None]) -> Chunks:
    """N-Triples for the OBO Graphs document in `chunks`, which is read whole."""
    text = b"".join(shallow_json(chunks, name)).decode()
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        message = f"The JSON is not well-formed: {error.msg.removesuffix(' at')}."
        raise load_error(name, message, error.lineno, error.colno) from None
    graphs = document.get("graphs") if isinstance(document, dict) else None
    if not isinstance(graphs, list) or not all(isinstance(graph, dict) for graph in graphs):
        raise load_error(name, 'It is not OBO Graphs JSON, which has a list of "graphs".')
    out, line_of = AxiomWriter(), _line_finder(text)
    for number, graph in enumerate(graphs):
        mapping = _Mapping(graph, out)
        for key, write in mapping.sections.items():
            entries = [graph] if key is None else graph.get(key) or []
            if not isinstance(entries, list):
                reject(line_of("graphs", number, key), f'"{key}" should be a list.')
                continue
            for index, entry in enumerate(entries):
                try:
                    write(_checked(entry, dict, "An entry"))
                except BadAxiomError as error:
                    place = () if key is None else (key, index)
                    reject(line_of("graphs", number, *place), f"In {key or 'graphs'}: {error}")
                if len(out.lines) > _BATCH_TRIPLES:
                    yield out.take()
        mapping.declare_properties()
    yield out.take()


class _Mapping:
    """Writes the axioms of one graph."""

    def __init__(self, graph: Entry, out: AxiomWriter) -> None:
        self._out = out
        name = graph.get("id")
        self._ids = Identifiers(name if name and isinstance(name, str) else "TEMP")
        self._kinds: dict[str, str] = {}
        self.sections: dict[str | None, Callable[[Entry], None]] = {
            None: self._write_ontology,
            "nodes": self._write_node,
            "edges": self._write_edge,
            "equivalentNodesSets": self._write_equivalents,
            "logicalDefinitionAxioms": self._write_definition,
            "domainRangeAxioms": self._write_domain_and_range,
            "propertyChainAxioms": self._write_chain,
        }

    def declare_properties(self) -> None:
        """A property of no stated kind that no annotation used is an object property."""
        for term, kind in self._kinds.items():
            if kind == "Property":
                self._out.declare(term, "ObjectProperty")

    def _write_ontology(self, graph: Entry) -> None:
        if graph.get("id"):
            ontology = self._out.declare(self._term(graph, "id"), "Ontology")
            self._write_annotations(ontology, graph)
            version = _meta(graph).get("version")
            if isinstance(version, str) and is_url(version):
                self._out.state(ontology, owl("versionIRI"), axioms.iri(version))

    def _write_node(self, node: Entry) -> None:
        term = self._term(node, "id")
        if kind := _KINDS.get(str(node.get("propertyType") or node.get("type"))):
            self._kinds[term] = kind
            if kind != "Property":
                self._out.declare(term, kind)
        self._write_annotations(term, node)

    def _write_edge(self, edge: Entry) -> None:
        subject = self._term(edge, "subj" if "subj" in edge else "sub")
        value, about = self._term(edge, "obj"), self._annotations(edge)
        predicate = _BUILT_IN_EDGES.get(_text(edge, "pred")) or self._term(edge, "pred")
        is_built_in = predicate.startswith("<http://www.w3.org/")
        is_class = self._kinds.get(subject, "Class") == "Class"
        if is_class and not is_built_in and self._kinds.get(predicate) != "AnnotationProperty":
            self._out.declare(predicate, "ObjectProperty")
            kind = "hasValue" if self._kinds.get(value) == "NamedIndividual" else "someValuesFrom"
            predicate, value = rdfs("subClassOf"), self._out.restriction(predicate, kind, value)
        self._out.state(subject, predicate, value, about)

    def _write_equivalents(self, entry: Entry) -> None:
        members = self._terms(entry, "nodeIds")
        for other in members[1:]:
            kind = self._kinds.get(other, "Class")
            same = {"Class": "equivalentClass", "NamedIndividual": "sameAs"}.get(kind)
            self._out.state(members[0], owl(same or "equivalentProperty"), other)

    def _write_definition(self, entry: Entry) -> None:
        defined, members = self._term(entry, "definedClassId"), self._terms(entry, "genusIds")
        # Writers put null for a restriction that the format cannot express.
        listed = _items(entry, "restrictions", object)
        known = [_checked(each, dict, "A restriction") for each in listed if each]
        pairs = [(self._term(each, "propertyId"), self._term(each, "fillerId")) for each in known]
        members += [self._out.restriction(on, "someValuesFrom", filler) for on, filler in pairs]
        if members:
            says = owl("equivalentClass") if len(known) == len(listed) else rdfs("subClassOf")
            self._out.state(defined, says, self._out.combination("intersectionOf", members))

    def _write_domain_and_range(self, entry: Entry) -> None:
        predicate = self._term(entry, "predicateId")
        for end in ("domain", "range"):
            for each in self._terms(entry, f"{end}ClassIds"):
                self._out.state(predicate, rdfs(end), each)
        for edge in _items(entry, "allValuesFromEdges", dict):
            subject = self._term(edge, "sub")
            only = self._out.restriction(predicate, "allValuesFrom", self._term(edge, "obj"))
            self._out.state(subject, rdfs("subClassOf"), only)

    def _write_chain(self, entry: Entry) -> None:
        predicate = self._term(entry, "predicateId")
        chain = self._out.sequence(self._terms(entry, "chainPredicateIds"))
        self._out.state(predicate, owl("propertyChainAxiom"), chain)

    def _write_annotations(self, subject: str, entry: Entry) -> None:
        meta = _meta(entry)
        valued = [(XREF, each) for each in _items(meta, "xrefs", dict)]
        if meta.get("definition"):
            valued.append((axioms.DEFINITION, _checked(meta["definition"], dict, '"definition"')))
        for each in _items(meta, "synonyms", dict):
            scope = _text(each, "pred")
            scope = scope if ":" in scope else OBO_IN_OWL + scope
            valued.append((self._ids.term(scope), each))
        found = [(says, literal(_text(each, "val")), self._about(each)) for says, each in valued]
        found += [(says, value, []) for says, value in self._properties(meta)]
        if entry.get("lbl"):
            found.append((rdfs("label"), literal(_text(entry, "lbl")), []))
        for says, value, about in found:
            for used in (says, *(each for each, _ in about)):
                self._out.declare(used, "AnnotationProperty")
            self._out.state(subject, says, value, about)

    def _properties(self, meta: Entry) -> list[tuple[str, str]]:
        pairs = [(rdfs("comment"), literal(each)) for each in _items(meta, "comments", str)]
        pairs += [(obo_in_owl("inSubset"), each) for each in self._terms(meta, "subsets")]
        if meta.get("deprecated") is True:
            pairs.append((owl("deprecated"), axioms.TRUE))
        for each in _items(meta, "basicPropertyValues", dict):
            if each.get("val") is not None:
                text = str(each["val"])
                # The format does not say which values are IRIs.
                is_iri = is_url(text) and not re.search(r"\s|#.*#", text)
                pairs.append((self._term(each, "pred"), (axioms.iri if is_iri else literal)(text)))
        return pairs

    def _annotations(self, entry: Entry) -> Annotations:
        meta = _meta(entry)
        xrefs = [(XREF, literal(_text(each, "val"))) for each in _items(meta, "xrefs", dict)]
        return xrefs + self._properties(meta)

    def _about(self, value: Entry) -> Annotations:
        pairs = [(XREF, literal(each)) for each in _items(value, "xrefs", str)]
        if value.get("synonymType"):
            pairs.append((obo_in_owl("hasSynonymType"), self._term(value, "synonymType")))
        return [*pairs, *self._annotations(value)]

    def _term(self, entry: Entry, key: str) -> str:
        return self._ids.term(_text(entry, key))

    def _terms(self, entry: Entry, key: str) -> list[str]:
        return list(map(self._ids.term, _items(entry, key, str)))


def _checked(value: Any, kind: type, what: str) -> Any:
    if not isinstance(value, kind):
        wanted = {"dict": "an object", "list": "a list", "str": "a string"}[kind.__name__]
        raise BadAxiomError(f"{what} should be {wanted}, not {json.dumps(value)[:60]}.")
    return value


def _text(entry: Entry, key: str) -> str:
    if key not in entry:
        raise BadAxiomError(f'"{key}" is missing.')
    return _checked(entry[key], str, f'"{key}"')


def _items(entry: Entry, key: str, kind: type) -> list[Any]:
    items = _checked(entry.get(key) or [], list, f'"{key}"')
    return [_checked(item, kind, f'Each of "{key}"') for item in items]


def _meta(entry: Entry) -> Entry:
    return _checked(entry.get("meta") or {}, dict, '"meta"')


def _line_finder(text: str) -> Callable[..., int]:
    """A function from the keys and indexes that lead to a value in JSON `text`, to its line."""
    decoder = json.JSONDecoder(strict=False)

    def after_gap(at: int) -> int:
        gap = _GAP.match(text, at)
        return gap.end() if gap else at

    @cache
    def members(start: int, line: int) -> dict[object, tuple[int, int]]:
        found: dict[object, tuple[int, int]] = {}
        at, counted = after_gap(start + 1), start
        while text[at] not in "]}":
            key: object = len(found)
            if text[start] == "{":
                key, at = decoder.raw_decode(text, at)
                at = after_gap(at)
            line, counted = line + text.count("\n", counted, at), at
            found[key] = at, line
            at = after_gap(decoder.raw_decode(text, at)[1])
        return found

    def line_of(*path: object) -> int:
        start = after_gap(0)
        place = start, 1 + text.count("\n", 0, start)
        for step in path:
            place = members(*place)[step]
        return place[1]

    return line_of
