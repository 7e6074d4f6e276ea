"""OBO to RDF, by the mapping to OWL in the OBO 1.4 specification."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rdfreach.io.ontologies import axioms
from rdfreach.io.ontologies.axioms import (
    TRUE,
    TYPE,
    XREF,
    Annotations,
    AxiomWriter,
    BadAxiomError,
    Identifiers,
    iri,
    is_url,
    literal,
    obo_in_owl,
    owl,
    rdfs,
)
from rdfreach.io.ontologies.obo_syntax import Clause, Stanza, read_stanzas
from rdfreach.io.streams import SPOOL_BYTES, Chunks
from rdfreach.vocabulary import OBO, OBO_IN_OWL

_BATCH_TRIPLES = 4096
_TEXT_TAGS = {
    "name": rdfs("label"),
    "comment": rdfs("comment"),
    "remark": rdfs("comment"),
    "namespace": obo_in_owl("hasOBONamespace"),
    "alt_id": obo_in_owl("hasAlternativeId"),
    "format-version": obo_in_owl("hasOBOFormatVersion"),
    "use_term": obo_in_owl("consider"),
}
_ID_TAGS = {"subset": obo_in_owl("inSubset"), "replaced_by": axioms.REPLACED_BY}
_QUOTED_TAGS = {
    "def": axioms.DEFINITION,
    "expand_assertion_to": f"<{OBO}IAO_0000425>",
    "expand_expression_to": f"<{OBO}IAO_0000424>",
}
_SCOPES = {
    scope.upper(): obo_in_owl(f"has{scope}Synonym")
    for scope in ("Exact", "Narrow", "Broad", "Related")
}
_SYNONYM_TAGS = {"synonym": None} | {f"{scope.lower()}_synonym": scope for scope in _SCOPES}
_XREF_TAGS = ("xref", "xref_analog", "xref_unknown", "xref_unk")
_CHARACTERISTICS = {
    "is_transitive": "TransitiveProperty",
    "is_symmetric": "SymmetricProperty",
    "is_asymmetric": "AsymmetricProperty",
    "is_reflexive": "ReflexiveProperty",
    "is_functional": "FunctionalProperty",
    "is_inverse_functional": "InverseFunctionalProperty",
}
# For each kind of stanza, the tags whose value is one id: the predicate, and what the id names.
_LINKS: dict[str, dict[str, tuple[str, str | None]]] = {
    "term": {
        "is_a": (rdfs("subClassOf"), "Class"),
        "equivalent_to": (owl("equivalentClass"), "Class"),
        "disjoint_from": (owl("disjointWith"), "Class"),
    },
    "typedef": {
        "is_a": (rdfs("subPropertyOf"), None),
        "equivalent_to": (owl("equivalentProperty"), None),
        "disjoint_from": (owl("propertyDisjointWith"), None),
        "inverse_of": (owl("inverseOf"), None),
        "domain": (rdfs("domain"), None),
        "range": (rdfs("range"), None),
    },
    "instance": {"instance_of": (TYPE, "Class")},
}
_REASON_IS_MERGER = (f"<{OBO}IAO_0000231>", f"<{OBO}IAO_0000227>")
_CARDINALITIES = {
    "cardinality": "qualifiedCardinality",
    "minCardinality": "minQualifiedCardinality",
    "maxCardinality": "maxQualifiedCardinality",
}
_LOGICAL_QUALIFIERS = {*_CARDINALITIES, "all_only", "all_some", "gci_relation", "gci_filler"}


def obo_triples(
    chunks: Chunks, reject: Callable[[int, str], None], prefixes: dict[str, str]
) -> Chunks:
    """N-Triples for the OBO document in `chunks`. Its id spaces are added to `prefixes`."""
    # Two passes, since the [Typedef]s that say what a relation's name means come last.
    with tempfile.SpooledTemporaryFile(SPOOL_BYTES) as spool:
        for chunk in chunks:
            spool.write(chunk)
        spool.seek(0)
        lines = io.TextIOWrapper(spool, encoding="utf-8")
        header, *typedefs = read_stanzas(lines, lambda *_: None, only="typedef")
        mapping = _Mapping(header, typedefs, reject, prefixes)
        lines.seek(0)
        for stanza in read_stanzas(lines, reject):
            mapping.write(stanza)
            if len(mapping.out.lines) > _BATCH_TRIPLES:
                yield mapping.out.take()
        mapping.write_merged_terms()
        yield mapping.out.take()


class _Mapping:
    """Writes the axioms of one document's stanzas."""

    def __init__(
        self,
        header: Stanza,
        typedefs: list[Stanza],
        reject: Callable[[int, str], None],
        prefixes: dict[str, str],
    ) -> None:
        self.out = AxiomWriter()
        self._reject, self._prefixes = reject, prefixes
        self._ontology = next(iter(header.values("ontology")), "") or "TEMP"
        self._default_namespace = header.values("default-namespace")[:1]
        self._ids = Identifiers(self._ontology)
        for words in map(str.split, header.values("idspace")):
            if len(words) > 1:
                self._ids.spaces[words[0]] = words[1]
        self._metadata: set[str] = set()
        self._class_level: set[str] = set()
        self._with_stanza: set[str] = set()
        self._merged_into: dict[str, str] = {}
        for typedef in typedefs:
            with suppress(BadAxiomError):  # The second pass reports it.
                self._note_relation(typedef)

    def write(self, stanza: Stanza) -> None:
        if not stanza.kind:
            self._write_header(stanza)
            return
        with self._at(stanza.line):
            subject = self._start(stanza)
            for clause in stanza.clauses:
                try:
                    self._write_clause(stanza.kind, subject, clause)
                except BadAxiomError as error:
                    self._reject(clause.line, str(error))
            if stanza.kind == "term":
                self._write_definition(subject, stanza, "intersection_of", "intersectionOf")
                self._write_definition(subject, stanza, "union_of", "unionOf")

    def write_merged_terms(self) -> None:
        """Each alt_id is a deprecated class that points to its heir, unless it has a stanza."""
        for old, heir in self._merged_into.items():
            if old not in self._with_stanza:
                self._annotate(self.out.declare(old, "Class"), owl("deprecated"), TRUE)
                self._annotate(old, axioms.REPLACED_BY, heir)
                self._annotate(old, *_REASON_IS_MERGER)

    @contextmanager
    def _at(self, line: int) -> Iterator[None]:
        try:
            yield
        except BadAxiomError as error:
            self._reject(line, str(error))

    def _note_relation(self, typedef: Stanza) -> None:
        name = _id_of(typedef)
        xrefs = [clause.reference()[0] for clause in typedef.clauses if clause.tag == "xref"]
        xrefs = [xref for xref in xrefs if ":" in xref.strip(":")]
        if xrefs and ":" not in name:
            preferred = (xref for xref in xrefs if xref.startswith(("BFO:", "RO:")))
            self._ids.shorthands[name] = next(preferred, xrefs[0])
        if typedef.says("is_metadata_tag"):
            self._metadata.add(self._ids.term(name))
        if typedef.says("is_class_level"):
            self._class_level.add(self._ids.term(name))

    def _write_header(self, header: Stanza) -> None:
        if not header.clauses:
            return
        name = self._ontology
        with self._at(header.line):
            ontology = iri(name if is_url(name) else f"{OBO}{name}.owl")
            self.out.declare(ontology, "Ontology")
            for clause in header.clauses:
                with self._at(clause.line):
                    self._write_header_clause(ontology, clause)

    def _write_header_clause(self, ontology: str, clause: Clause) -> None:
        out, tag, name = self.out, clause.tag, self._ontology
        if tag in ("subsetdef", "synonymtypedef"):
            identifier, *rest = clause.words(1, 100)
            entity = out.declare(self._ids.term(identifier), "AnnotationProperty")
            parent = "SubsetProperty" if tag == "subsetdef" else "SynonymTypeProperty"
            out.state(entity, rdfs("subPropertyOf"), obo_in_owl(parent))
            for word in rest:
                if word.startswith('"'):
                    says = rdfs("comment" if tag == "subsetdef" else "label")
                    out.state(entity, says, literal(word[1:-1]))
                elif word in _SCOPES:
                    out.state(entity, obo_in_owl("hasScope"), _SCOPES[word])
        elif tag == "idspace":
            space, namespace, *_ = clause.words(2, 3)
            self._prefixes.setdefault(space, namespace)
        elif tag == "import":
            other = clause.text()
            out.state(ontology, owl("imports"), iri(other if is_url(other) else OBO + other))
        elif tag == "data-version" and not is_url(name):
            version = f"{OBO}{name}/{clause.text().strip('/').replace('#', '%23')}/{name}.owl"
            out.state(ontology, owl("versionIRI"), iri(version))
        elif tag in ("id", "is_a", "relationship"):
            raise BadAxiomError(f"{tag} stands before the first stanza. Is a [Term] line missing?")
        elif tag != "ontology":
            self._write_annotation(ontology, clause, self._annotations(clause))

    def _start(self, stanza: Stanza) -> str:
        """Declares what a stanza is about, and returns its term."""
        if stanza.kind not in _LINKS:
            raise BadAxiomError("Only [Term], [Typedef] and [Instance] stanzas have a meaning.")
        name = _id_of(stanza)
        if stanza.kind == "typedef":
            subject = self._relation(name)
        else:
            kind = "Class" if stanza.kind == "term" else "NamedIndividual"
            subject = self._ids.term(name)
            self.out.declare(subject, kind)
        self._with_stanza.add(subject)
        self._annotate(subject, obo_in_owl("id"), literal(name))
        if name in self._ids.shorthands:
            self._annotate(subject, obo_in_owl("shorthand"), literal(name))
        if self._default_namespace and not stanza.values("namespace"):
            self._annotate(subject, _TEXT_TAGS["namespace"], literal(self._default_namespace[0]))
        return subject

    def _write_clause(self, kind: str, subject: str, clause: Clause) -> None:
        out, tag, about = self.out, clause.tag, self._annotations(clause)
        if tag == "id" or (kind == "term" and tag in ("intersection_of", "union_of")):
            return
        if link := _LINKS[kind].get(tag):
            value = self._ids.term(clause.words(1, 1)[0])
            if link[1] is not None:
                out.declare(value, link[1])
            out.state(self._narrowed(subject, clause), link[0], value, about)
        elif tag == "relationship":
            name, target = clause.words(2, 2)
            relation = self._relation(name)
            if kind != "term" or relation in self._metadata:
                out.state(subject, relation, self._ids.term(target), about)
            else:
                parent = self._restriction(relation, target, dict(clause.qualifiers))
                out.state(self._narrowed(subject, clause), rdfs("subClassOf"), parent, about)
        elif tag in ("holds_over_chain", "equivalent_to_chain", "transitive_over"):
            first = [subject] if tag == "transitive_over" else []
            names = clause.words(1, 1) if first else clause.words(2, 100)
            chain = out.sequence([*first, *map(self._relation, names)])
            out.state(subject, owl("propertyChainAxiom"), chain, about)
        elif tag in _CHARACTERISTICS:
            if _is_true(clause):
                out.state(subject, TYPE, owl(_CHARACTERISTICS[tag]), about)
        elif tag == "property_value" and kind == "instance" and self._names_a_thing(clause):
            name, target = clause.words(2, 2)
            out.state(subject, self._relation(name), self._ids.term(target), about)
        else:
            if tag == "alt_id" and kind == "term" and clause.value:
                self._merged_into[self._ids.term(clause.text())] = subject
            self._write_annotation(subject, clause, about)

    def _write_annotation(self, subject: str, clause: Clause, about: Annotations) -> None:
        tag = clause.tag
        if not clause.value:
            return
        if tag in _TEXT_TAGS:
            predicate, value = _TEXT_TAGS[tag], literal(clause.text())
        elif tag in _QUOTED_TAGS or tag in _SYNONYM_TAGS:
            text, words, xrefs = clause.quotation()
            about = [*about, *((XREF, literal(xref)) for xref in xrefs)]
            scope = words.pop(0).upper() if words and words[0].upper() in _SCOPES else "RELATED"
            predicate = _QUOTED_TAGS.get(tag) or _SCOPES[_SYNONYM_TAGS[tag] or scope]
            about += [(obo_in_owl("hasSynonymType"), self._ids.term(word)) for word in words]
            value = literal(text)
        elif tag in _XREF_TAGS:
            xref, description = clause.reference()
            predicate, value = XREF, literal(xref)
            about = [*about, (rdfs("label"), literal(description))] if description else about
        elif tag in _ID_TAGS:
            predicate, value = _ID_TAGS[tag], self._ids.term(clause.text())
        elif tag == "property_value":
            name, text, *datatype = clause.words(2, 3)
            predicate = self._ids.term(name)
            if self._names_a_thing(clause):
                value = self._ids.term(text)
            else:
                text = text[1:-1] if text.startswith('"') else text
                value = literal(text, *map(self._ids.term, datatype))
        elif tag == "is_obsolete" or (tag.startswith("is_") and clause.value.lower() == "true"):
            if not _is_true(clause):
                return
            predicate, value = owl("deprecated") if tag == "is_obsolete" else obo_in_owl(tag), TRUE
        else:
            predicate, value = iri(OBO_IN_OWL + tag), literal(clause.text())
        self._annotate(subject, predicate, value, about)

    def _write_definition(self, subject: str, stanza: Stanza, tag: str, kind: str) -> None:
        """One bad operand costs the whole definition: the rest would define another class."""
        clauses = [clause for clause in stanza.clauses if clause.tag == tag]
        members, start = [], len(self.out.lines)
        for clause in clauses:
            try:
                *name, target = clause.words(1, 2)
                if name:
                    relation = self._relation(name[0])
                    members.append(self._restriction(relation, target, dict(clause.qualifiers)))
                else:
                    members.append(self._class(target))
            except BadAxiomError as error:
                self._reject(clause.line, str(error))
                self.out.lines[start:] = [s for s in self.out.lines[start:] if s[0] != "_"]
                return
        about = [pair for clause in clauses for pair in self._annotations(clause)]
        if len(members) > 1:
            self.out.state(
                subject, owl("equivalentClass"), self.out.combination(kind, members), about
            )
        elif members:  # The other operands were cut from the file; this much still follows.
            child, parent = (members[0], subject) if kind == "unionOf" else (subject, members[0])
            self.out.state(child, rdfs("subClassOf"), parent, about)

    def _restriction(self, relation: str, target: str, qualifiers: dict[str, str]) -> str:
        out, filler = self.out, self._class(target)
        counts = {key: qualifiers[key] for key in _CARDINALITIES if key in qualifiers}
        for key, count in counts.items():
            if not count.isdecimal():
                raise BadAxiomError(f"{key} must be a whole number, not {count!r}.")
        if any(int(count) == 0 for key, count in counts.items() if key != "minCardinality"):
            return out.restriction(relation, "allValuesFrom", out.complement(filler))
        if counts:
            parts = [
                out.cardinality(relation, _CARDINALITIES[key], int(count), filler)
                for key, count in counts.items()
            ]
        elif qualifiers.get("all_only") == "true":
            parts = [out.restriction(relation, "allValuesFrom", filler)]
            if qualifiers.get("all_some") == "true":
                parts.append(out.restriction(relation, "someValuesFrom", filler))
        else:
            kind = "hasValue" if relation in self._class_level else "someValuesFrom"
            parts = [out.restriction(relation, kind, filler)]
        return out.combination("intersectionOf", parts)

    def _narrowed(self, subject: str, clause: Clause) -> str:
        """The class that a clause holds for: with gci_relation, only a part of the subject."""
        qualifiers = dict(clause.qualifiers)
        if "gci_relation" not in qualifiers:
            return subject
        relation = self._relation(qualifiers["gci_relation"])
        condition = self._restriction(relation, qualifiers.get("gci_filler", ""), {})
        return self.out.combination("intersectionOf", [subject, condition])

    def _annotations(self, clause: Clause) -> Annotations:
        return [
            (self._qualifier(key), literal(text))
            for key, text in clause.qualifiers
            if key not in _LOGICAL_QUALIFIERS
        ]

    def _qualifier(self, key: str) -> str:
        if ":" in key:
            return self._ids.term(key)
        return XREF if key == "xref" else _TEXT_TAGS.get(key) or iri(OBO_IN_OWL + key)

    def _annotate(self, subject: str, predicate: str, value: str, about: Annotations = ()) -> None:
        self.out.state(subject, self.out.declare(predicate, "AnnotationProperty"), value, about)

    def _class(self, name: str) -> str:
        return self.out.declare(self._ids.term(name), "Class")

    def _relation(self, name: str) -> str:
        term = self._ids.term(name)
        kind = "AnnotationProperty" if term in self._metadata else "ObjectProperty"
        return self.out.declare(term, kind)

    @staticmethod
    def _names_a_thing(property_value: Clause) -> bool:
        _, value, *datatype = property_value.words(2, 3)
        return not datatype and not value.startswith('"')


def _id_of(stanza: Stanza) -> str:
    found = {clause.words(1, 1)[0] for clause in stanza.clauses if clause.tag == "id"}
    if len(found) != 1:
        hint = " Is a [Term] line missing?" if found else ""
        raise BadAxiomError(f"A stanza needs one id, and this has {len(found)}.{hint}")
    return found.pop()


def _is_true(clause: Clause) -> bool:
    if clause.value.lower() not in ("true", "false"):
        raise BadAxiomError(f"{clause.tag} must be true or false, not {clause.value!r}.")
    return clause.value.lower() == "true"
