"""What an element inherits, and the terms that it makes with that. Terms are N-Triples text."""

import re
from dataclasses import dataclass, field, replace

from pyoxigraph import Literal, NamedNode, RdfFormat, parse

from rdfreach.io.mending import UNTAGGED_TYPES, mended_iri, mended_tag
from rdfreach.io.report import Faults
from rdfreach.vocabulary import RDF

ITS = "http://www.w3.org/2005/11/its"
XML = "http://www.w3.org/XML/1998/namespace"
_VERSION, _DIRECTION, _ITS_VERSION = RDF + "version", ITS + "dir", ITS + "version"
_XMLNS = "http://www.w3.org/2000/xmlns/"

_NAME_START = (
    "A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NC_NAME = re.compile(f"[{_NAME_START}][-.0-9\xb7\u0300-\u036f\u203f\u2040{_NAME_START}]*")
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_MOST_NAMES_KEPT = 2_000
_MOST_SCOPES_KEPT = 100


@dataclass(slots=True)
class Scope:
    """The namespaces, base, language and RDF version in force.

    A term that cannot be made is reported, and is None. Its triples are counted as they are lost.
    """

    faults: Faults
    base: str | None
    namespaces: dict[str, str] = field(default_factory=lambda: {"xml": XML, "xmlns": _XMLNS})
    language: str = ""
    direction: str = ""
    has_version: bool = False
    # What has been worked out in this very scope. `replace` starts each anew.
    _elements: dict[str, str] = field(default_factory=dict, init=False)
    _iris: dict[str, str] = field(default_factory=dict, init=False)
    _inner: dict[tuple[tuple[str, str], ...], "Scope"] = field(default_factory=dict, init=False)

    def entered(self, attributes: dict[str, str]) -> tuple["Scope", dict[str, str]]:
        """The scope inside an element, and its other attributes by IRI or, lacking one, by name."""
        scope, rest = self, {}
        reserved = [name for name in attributes if name[0] in "xX" and name[:3].lower() == "xml"]
        if reserved:
            key = tuple([(name, attributes.pop(name)) for name in reserved])
            scope = self._inner.get(key) or self._with_reserved(key)
        for name, value in attributes.items():
            iri = scope.expanded(name) if ":" in name else name
            if iri == _VERSION:
                scope = replace(scope, has_version=True)
            elif iri == _DIRECTION:
                scope = replace(scope, direction=value)
            elif iri in rest:
                self.faults.skipped(f"The attribute {name} is given twice.")
            elif iri is None:
                self.faults.skipped(f"The prefix of the attribute {name} is not declared.")
            elif iri != _ITS_VERSION:
                rest[iri] = value
        return scope, rest

    def _with_reserved(self, pairs: tuple[tuple[str, str], ...]) -> "Scope":
        attributes = dict(pairs)
        scope = replace(self, language=attributes.get("xml:lang", self.language))
        if declared := declared_in(attributes):
            scope.namespaces = self.namespaces | declared
        if "xml:base" in attributes:
            base = self.iri(attributes["xml:base"])
            scope.base = base and base[1:-1]
        elif len(self._inner) < _MOST_SCOPES_KEPT:
            self._inner[pairs] = scope
        return scope

    def expanded(self, name: str) -> str | None:
        """The IRI of a qualified name, not yet checked. None if it has no namespace."""
        if (iri := self._elements.get(name)) is None:
            prefix, _, local = name.rpartition(":")
            if not (namespace := self.namespaces.get(prefix)):
                return None
            iri = namespace + local
            if len(self._elements) < _MOST_NAMES_KEPT:
                self._elements[name] = iri
        return iri

    def iri(self, reference: str) -> str | None:
        """The IRI, resolved against the base."""
        if (iri := self._iris.get(reference)) is not None:
            return iri
        if len(self._iris) == _MOST_NAMES_KEPT:
            self._iris.clear()
        try:
            iri = self._iris[reference] = self._resolved(reference)
            return iri
        except ValueError as error:
            message = f"<{reference}> is not a valid IRI: {str(error).rstrip('.')}."
        try:
            iri = self._resolved(mended_iri(reference))
        except ValueError:
            self.faults.skipped(message, 0)
            return None
        self.faults.mended(message, f"It was read as {iri}.")
        return iri

    def _resolved(self, reference: str) -> str:
        if not _SCHEME.match(reference):
            if self.base is None:
                raise ValueError("a relative IRI needs xml:base or base_iri= (--base-iri)")
            if reference[:1] in ("", "#"):
                reference = self.base.partition("#")[0] + reference
            else:
                reference = _joined(self.base, reference)
        NamedNode(reference)
        return f"<{reference}>"

    def fragment(self, identifier: str) -> str | None:
        """The IRI that an `rdf:ID` stands for."""
        self._check_name("rdf:ID", identifier)
        return self.iri("#" + identifier)

    def blank(self, identifier: str) -> str:
        self._check_name("rdf:nodeID", identifier)
        return f"_:x{identifier.encode().hex()}"

    def _check_name(self, attribute: str, value: str) -> None:
        if not _NC_NAME.fullmatch(value):
            self.faults.mended(f'{attribute}="{value}" is not an XML name.', "It was kept.")

    def literal(self, text: str, datatype: str | None = None) -> str | None:
        quoted = str(Literal(text))
        if datatype is not None and datatype not in UNTAGGED_TYPES:
            iri = self.iri(datatype)
            return iri and f"{quoted}^^{iri}"
        if not self.language:
            if datatype is not None:
                self.faults.mended(
                    f"A literal of type <{datatype}> has no xml:lang.", "It became a plain string."
                )
            return quoted
        tag = mended_tag(self.language)
        if tag != self.language:
            message = f'xml:lang="{self.language}" is not a language tag.'
            if tag is None:
                self.faults.skipped(message, 0)
                return None
            self.faults.mended(message, f"It was read as {tag}.")
        direction = self._direction()
        if datatype == RDF + "dirLangString" and not direction:
            self.faults.mended(f"A literal of type <{datatype}> has no its:dir.", "It has none.")
        return f"{quoted}@{tag}{direction}"

    def _direction(self) -> str:
        if not self.direction:
            return ""
        if not self.has_version:
            self.faults.noted('its:dir counts only under rdf:version="1.2".', 0)
        elif self.direction not in ("ltr", "rtl"):
            self.faults.mended(f'its:dir="{self.direction}" is not ltr or rtl.', "It was left out.")
        else:
            return f"--{self.direction}"
        return ""


def declared_in(attributes: dict[str, str]) -> dict[str, str]:
    """The namespaces that an element declares, by prefix."""
    return {name[6:]: iri for name, iri in attributes.items() if name[:6] in ("xmlns", "xmlns:")}


def _joined(base: str, reference: str) -> str:
    """Oxigraph resolves references only while it parses. `urljoin` knows too few schemes."""
    if found := re.search(r"[\x00-\x20<>\\]", reference):
        raise ValueError(f"Invalid IRI code point {found[0]!r}")
    try:
        (quad,) = parse(f"<a:> <a:> <{reference}> .", RdfFormat.TURTLE, base_iri=base)
    except SyntaxError as error:
        raise ValueError(str(error.msg).partition(": ")[2]) from None
    return str(quad.object)[1:-1]
