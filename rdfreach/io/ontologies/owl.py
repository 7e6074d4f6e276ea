"""OWL/XML and functional syntax to RDF, through py-horned-owl.

That library stops at the first fault, and often does not say where it is. So the document is cut
into axioms here, and after a failure halves of them are tried until the bad ones are found.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import Literal
from urllib.parse import urljoin
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from rdfreach.io.ontologies.syntaxes import OntologySyntax
from rdfreach.io.report import load_error
from rdfreach.io.streams import Chunks
from rdfreach.io.xml_reader import XmlReader
from rdfreach.vocabulary import OWL, RDF, RDFS, XSD

MAX_DEPTH = 100

_STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|<[^<>\s]*>|#[^\n]*|(\w*)\s*\(|\)|[^\s()"<#]+', re.DOTALL)
_TYPED_LITERAL = re.compile(
    r'<[^<>\s]*>|#[^\n]*|"(?P<text>(?:[^"\\]|\\.)*+)"'
    rf"(?P<type>\^\^(?:rdf:PlainLiteral\b|<{re.escape(RDF)}PlainLiteral>))?",
    re.DOTALL,
)
_PREFIX = re.compile(r"Prefix\s*\(\s*([^\s:]*):\s*=\s*<([^<>]*)>\s*\)")
_ABSOLUTE = re.compile(r"[a-zA-Z][\w+.-]*:")
# py-horned-owl never finishes writing a cycle of anonymous individuals, so it is given IRIs.
_ANONYMOUS = "urn:rdfreach:anonymous:"
_ANONYMOUS_ATTRIBUTE = re.compile(rf'rdf:(?:about|resource)="{_ANONYMOUS}')
_PAIRWISE = re.compile(r"<?Disjoint(?:Classes|ObjectProperties|DataProperties)\b")
_TOO_DEEP = f"Its expressions are nested more than {MAX_DEPTH} deep."


@dataclass
class _Parts:
    """A document as its frame and its axioms, each with its line."""

    serialization: Literal["owx", "ofn"]
    head: str = ""
    tail: str = ""
    axioms: list[tuple[int, str]] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)

    def add(self, line: int, opening: str, operands: list[str], closing: str) -> None:
        """Add an axiom. Of three disjoint classes py-horned-owl keeps two pairs, so give it all."""
        notes = [each for each in operands if re.match(r"<?Annotation\b", each)]
        members = operands[len(notes) :]
        is_pairwise = _PAIRWISE.match(opening) and len(members) > 2
        for group in combinations(members, 2) if is_pairwise else [members]:
            gap = " " if is_pairwise else ""
            self.axioms.append((line, opening + gap.join([*notes, *group]) + closing))


def owl_as_rdf_xml(
    chunks: Chunks,
    syntax: OntologySyntax,
    name: str,
    base_iri: str | None,
    reject: Callable[[int, str], None],
    prefixes: dict[str, str],
) -> Chunks:
    """RDF/XML for the OWL document in `chunks`. Its prefixes are added to `prefixes`."""
    if syntax is OntologySyntax.OWL_XML:
        parts = _XmlSplitter(name, base_iri).split(XmlReader(name).checked(chunks))
    else:
        parts = _split_functional(b"".join(chunks).decode(), name)
    try:
        import pyhornedowl
    except ImportError:
        message = f"Reading {syntax.value} needs py-horned-owl: pip install 'rdfreach[owl]'."
        raise load_error(name, message) from None

    def convert(axioms: Sequence[tuple[int, str]]) -> str:
        text = "\n".join([parts.head, *(axiom for _, axiom in axioms), parts.tail])
        try:
            ontology = pyhornedowl.open_ontology_from_string(text, parts.serialization)
            return ontology.save_to_string("rdf")
        except BaseException as error:
            if type(error).__name__ == "PanicException":  # Rust's, which has no importable class.
                raise ValueError(str(error)) from None
            raise

    def good(axioms: Sequence[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        try:
            convert(axioms)
        except ValueError as error:
            if len(axioms) == 1:
                shown = " ".join(axioms[0][1].split())[:200]
                reject(axioms[0][0], f"{_reason(error)} in {shown}")
                return
            yield from good(axioms[: len(axioms) // 2])
            yield from good(axioms[len(axioms) // 2 :])
        else:
            yield from axioms

    try:
        try:
            converted = convert(parts.axioms)
        except ValueError:
            convert([])
            converted = convert(list(good(parts.axioms)))
    except ValueError as error:
        raise load_error(name, f"{_reason(error)} in the ontology's header.", 1) from None
    prefixes |= parts.prefixes
    converted = _ANONYMOUS_ATTRIBUTE.sub('rdf:nodeID="anonymous', converted)
    # An XML parser would read a bare carriage return in a literal as a line feed.
    yield converted.replace("\r", "&#13;").encode()


def _reason(error: ValueError) -> str:
    if expected := re.search(r"positives: \[([^\]]+)\]", str(error)):
        return f"Expected {expected[1]}"
    said = re.search(r'"((?:[^"\\]|\\.)+)"', str(error))
    text = said[1] if said else str(error).removeprefix("Failed to open ontology: ")
    return text[:1].upper() + text[1:]


def _stand_in(node_id: str) -> str:
    return _ANONYMOUS + node_id.removeprefix("_:").encode().hex()


def _without_plain_literal_type(found: re.Match[str]) -> str:
    """OWL's `"chat@fr"^^rdf:PlainLiteral` is RDF's `"chat"@fr`."""
    if found["type"] is None:
        return found[0]
    text, at, tag = found["text"].rpartition("@")
    if at and re.fullmatch(r"([a-zA-Z]+(-[a-zA-Z0-9]+)*)?", tag):
        return f'"{text}"' + f"@{tag}" * bool(tag)
    return f'"{found["text"]}"'


def _split_functional(text: str, name: str) -> _Parts:
    if "_:" in text:
        text = _TOKEN.sub(lambda t: f"<{_stand_in(t[0])}>" if t[0][:2] == "_:" else t[0], text)
    if "PlainLiteral" in text:
        text = _TYPED_LITERAL.sub(_without_plain_literal_type, text)
    parts, names = _Parts("ofn", tail=")"), []
    cuts: list[int] = []  # Where the operands of the current axiom start.
    depth = start = counted = 0
    line, opened, closed = 1, False, False
    for token in _TOKEN.finditer(text):
        word, level = token[0], int(opened and not closed)
        if word[0] == "#":
            continue
        if depth == level:
            line, counted = line + text.count("\n", counted, token.start()), token.start()
            start = token.start()
        if opened and depth == 2:
            cuts.append(token.start())
        if depth == 0 and (closed or token[1] not in ("Prefix", "Ontology")):
            wanted = "the end of the file" if closed else "Prefix( or Ontology("
            raise load_error(name, f"Expected {wanted}, not {word[:40]!r}.", line)
        if token[1] is not None:
            opened |= depth == 0 and token[1] == "Ontology"
            depth += 1
            if depth > MAX_DEPTH:
                raise load_error(name, _TOO_DEEP, line)
        elif word == ")":
            depth -= 1
            closed = opened and depth == 0
            if opened and depth == 1:
                operands = [text[a:b] for a, b in pairwise(cuts)]
                parts.add(line, text[start : cuts[0]], operands, ")")
                cuts.clear()
            elif not opened and depth == 0:
                if not (prefix := _PREFIX.fullmatch(text, start, token.end())):
                    raise load_error(name, "A prefix should read Prefix(name:=<IRI>).", line)
                parts.prefixes[prefix[1]] = prefix[2]
        elif opened and depth == 1:
            if parts.axioms:
                parts.axioms.append((line, word))
            else:
                names.append(word)
    if not closed:
        raise load_error(name, "The file ends too early: a ')' is missing.", line)
    declared = (_STANDARD_PREFIXES | parts.prefixes).items()
    parts.head = "".join(f"Prefix({p}:=<{iri}>)" for p, iri in declared)
    parts.head += f"Ontology({' '.join(names)}"
    return parts


class _XmlSplitter:
    """Rewrites OWL/XML with entities expanded and IRIs absolute, which py-horned-owl needs."""

    def __init__(self, name: str, base_iri: str | None) -> None:
        self._name, self._base = name, base_iri or ""
        self._parts = _Parts("owx", tail="</Ontology>")
        self._pieces: list[str] = []
        self._operands: list[str] = []
        self._text: list[str] = []
        self._open: list[str] = []
        self._line = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append

    def split(self, chunks: Chunks) -> _Parts:
        try:
            for chunk in chunks:
                self._parser.Parse(chunk)
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            message = f"The XML is not well-formed: {expat.ErrorString(error.code)}."
            raise load_error(self._name, message, error.lineno, error.offset + 1) from None
        for prefix, iri in (_STANDARD_PREFIXES | self._parts.prefixes).items():
            self._parts.head += f"<Prefix name={quoteattr(prefix)} IRI={quoteattr(iri)}/>"
        return self._parts

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._text.clear()
        parent = self._open[-1] if self._open else ""
        if tag == "AnonymousIndividual":
            iri = _stand_in(attributes.get("nodeID", ""))
            if parent in ("Annotation", "AnnotationAssertion"):
                tag, attributes = "IRI", {}
                self._text.append(iri)
            else:
                tag, attributes = "NamedIndividual", {"IRI": iri}
        self._open.append(tag)
        if len(self._open) > MAX_DEPTH:
            raise load_error(self._name, _TOO_DEEP, self._line)
        if len(self._open) == 1:
            if tag != "Ontology":
                raise load_error(self._name, f"OWL/XML starts with <Ontology>, not <{tag}>.", 1)
            self._base = attributes.get("xml:base") or attributes.get("ontologyIRI") or self._base
            attributes = {k: v for k, v in attributes.items() if k.endswith("IRI")} | {"xmlns": OWL}
        elif len(self._open) == 2:
            self._line = self._parser.CurrentLineNumber
        for key in {"IRI", "datatypeIRI"} & attributes.keys():
            attributes[key] = self._absolute(attributes[key])
        if attributes.get("datatypeIRI") == f"{RDF}PlainLiteral":
            del attributes["datatypeIRI"]  # RDF has no such literals: they are plain or tagged.
        if tag == "Prefix":
            self._parts.prefixes[attributes.get("name", "")] = attributes.get("IRI", "")
        written = "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
        if len(self._open) == 1:
            self._parts.head = f"<{tag}{written}>"
        else:
            self._pieces.append(f"<{tag}{written}>")

    def _end(self, _: str) -> None:
        tag, text = self._open.pop(), "".join(self._text)
        self._text.clear()
        if tag != "Literal":
            text = self._absolute(text.strip()) if tag == "IRI" else text.strip()
        self._pieces.append(f"{escape(text, {chr(13): '&#13;'})}</{tag}>")
        if len(self._open) == 2:
            self._operands.append("".join(self._pieces[1:]))
            del self._pieces[1:]
        elif len(self._open) == 1:
            if tag != "Prefix":
                self._parts.add(self._line, self._pieces[0], self._operands, self._pieces[1])
            self._pieces, self._operands = [], []

    def _absolute(self, iri: str) -> str:
        if _ABSOLUTE.match(iri):
            return iri
        if iri.startswith("#"):
            return self._base.partition("#")[0] + iri
        # Protégé shortens an IRI by cutting the base off its front, wherever that leaves it.
        is_cut = iri.startswith("/") or self._base.endswith("#")
        return self._base + iri if is_cut else urljoin(self._base, iri)
