"""The grammar of RDF/XML 1.2, driven by XML events. It has a stack of its own, for any depth."""

from dataclasses import dataclass, field
from enum import Enum, auto

from rdfreach.io.nesting import MAX_DEPTH
from rdfreach.io.rdfxml.scope import Scope, declared_in
from rdfreach.io.rdfxml.xml_literal import XmlLiteral
from rdfreach.io.report import Faults
from rdfreach.vocabulary import RDF

_ABOUT, _ID, _NODE_ID, _RESOURCE = (RDF + name for name in ("about", "ID", "nodeID", "resource"))
_DATATYPE, _PARSE_TYPE, _TYPE = (RDF + name for name in ("datatype", "parseType", "type"))
_ANNOTATION, _ANNOTATION_ID = RDF + "annotation", RDF + "annotationNodeID"
_ROOT, _DESCRIPTION, _ITEM = (RDF + name for name in ("RDF", "Description", "li"))
_SYNTAX = {
    *(_ROOT, _ABOUT, _ID, _NODE_ID, _RESOURCE, _DATATYPE, _PARSE_TYPE, _ANNOTATION, _ANNOTATION_ID),
    *(RDF + name for name in ("aboutEach", "aboutEachPrefix", "bagID")),
}
_NOT_ATTRIBUTES = _SYNTAX | {_DESCRIPTION, _ITEM}
# The first version of the syntax let these go without a prefix, and they are still valid.
_BARE = {"about", "ID", "resource", "parseType", "type"}
_SPACE = " \t\r\n"


class _Holds(Enum):
    """What an element may contain."""

    NODES = auto()
    PROPERTIES = auto()
    VALUE = auto()  # text, one node, or nothing
    LIST = auto()
    TRIPLE = auto()
    XML = auto()
    SKIPPED = auto()


@dataclass(slots=True)
class _Element:
    """An open element. `node` is the subject of the properties in it, and `arc` its own."""

    holds: _Holds
    scope: Scope
    node: str | None = None
    arc: tuple[str | None, str | None] = (None, None)
    attributes: dict[str, str] = field(default_factory=dict)
    text: str = ""
    children: list[str | None] = field(default_factory=list)
    items: int = 0


class Grammar:
    """Appends a document's triples to `lines`, and reports what is wrong with it to `faults`."""

    def __init__(self, base_iri: str | None, faults: Faults) -> None:
        self.lines: list[str] = []
        self.prefixes: dict[str, str] = {}
        self._faults = faults
        self._open = [_Element(_Holds.NODES, Scope(faults, base_iri))]
        self._literal: XmlLiteral | None = None
        self._texts: list[str] = []
        self._quoting: list[list[str]] = []  # the triples inside each open triple term
        self._identified: set[str] = set()
        self._blanks = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self._literal is not None:
            self._literal.start(name, attributes)
            return
        parent = self._open[-1]
        if self._texts:
            self._take_text(parent)
        if parent.holds is _Holds.SKIPPED:
            self._open.append(parent)
            return
        scope = parent.scope
        if attributes:
            if len(self._open) <= 2:
                self.prefixes = declared_in(attributes) | self.prefixes
            scope, attributes = scope.entered(attributes)
            if not _BARE.isdisjoint(attributes):
                for bare in sorted(_BARE.intersection(attributes)):
                    if RDF + bare not in attributes:
                        attributes[RDF + bare] = attributes.pop(bare)
        iri = scope.expanded(name)
        is_property = parent.holds is _Holds.PROPERTIES
        if iri == _ROOT and len(self._open) == 1:
            for attribute in attributes:
                self._faults.noted(f"{_shown(attribute)} means nothing on rdf:RDF.", 0)
            element = _Element(_Holds.NODES, scope)
        elif iri is None:
            element = self._skipped(scope, f"The element {name} has no declared namespace.")
        elif iri in _SYNTAX or iri == (_DESCRIPTION if is_property else _ITEM):
            role = "property" if is_property else "node"
            element = self._skipped(scope, f"{name} cannot be a {role} element.")
        elif is_property:
            element = self._property(parent, iri, scope, attributes)
        else:
            element = self._node(parent, iri, scope, attributes)
        self._open.append(element)

    def text(self, text: str) -> None:
        if self._literal is not None:
            self._literal.text(text)
        elif self._texts or text.strip(_SPACE) or self._open[-1].holds is _Holds.VALUE:
            self._texts.append(text)

    def markup(self, markup: str) -> None:
        if self._literal is not None:
            self._literal.parts.append(markup)

    def end(self, name: str) -> None:
        if (literal := self._literal) is not None and literal.is_inside_element:
            literal.end(name)
            return
        element = self._open.pop()
        if self._texts:
            self._take_text(element)
        if element.holds is _Holds.VALUE:
            self._end_value(element, name)
        elif element.holds is _Holds.LIST:
            self._end_list(element)
        elif element.holds is _Holds.TRIPLE:
            if len(triples := self._quoting.pop()) == 1:
                self._state(element, f"<<( {triples[0]} )>>")
            else:
                self._faults.skipped(f"A triple term has one triple, not {len(triples)}.")
        elif literal is not None:
            self._literal = None
            self._state(element, element.scope.literal("".join(literal.parts), RDF + "XMLLiteral"))

    def _take_text(self, element: _Element) -> None:
        text = "".join(self._texts)
        self._texts.clear()
        if element.holds is _Holds.VALUE:
            element.text += text
        elif element.holds is not _Holds.SKIPPED and (text := text.strip(_SPACE)):
            self._faults.skipped(f"The text {text[:40]!r} stands where only elements may.")

    def _skipped(self, scope: Scope, message: str) -> _Element:
        self._faults.skipped(message)
        return _Element(_Holds.SKIPPED, scope)

    def _node(
        self, parent: _Element, iri: str, scope: Scope, attributes: dict[str, str]
    ) -> _Element:
        names = [key for key in (_ABOUT, _ID, _NODE_ID) if key in attributes]
        if not names and _RESOURCE in attributes:
            self._faults.mended("A node element cannot have rdf:resource.", "It became rdf:about.")
            names = [_RESOURCE]
        node = self._named(scope, names, attributes)
        if iri != _DESCRIPTION:
            self._emit(node, f"<{_TYPE}>", scope.iri(iri))
        if attributes:
            self._describe(node, scope, attributes)
        if parent.holds is not _Holds.NODES:
            parent.children.append(node)
        return _Element(_Holds.PROPERTIES, scope, node)

    def _named(self, scope: Scope, names: list[str], attributes: dict[str, str]) -> str | None:
        """The node that the first of these attributes names, or a new one. They are used up."""
        if not names:
            return self._new_blank()
        key, value = names[0], attributes.pop(names[0])
        for other in names[1:]:
            del attributes[other]
            message = f"An element cannot have both {_shown(key)} and {_shown(other)}."
            self._faults.mended(message, f"{_shown(other)} was left out.")
        if key == _ID:
            return self._identify(scope, value)
        return scope.blank(value) if key in (_NODE_ID, _ANNOTATION_ID) else scope.iri(value)

    def _identify(self, scope: Scope, identifier: str) -> str | None:
        if (iri := scope.fragment(identifier)) in self._identified:
            self._faults.mended(f'rdf:ID="{identifier}" is used twice.', "Both name one thing.")
        elif iri is not None:
            self._identified.add(iri)
        return iri

    def _describe(self, node: str | None, scope: Scope, attributes: dict[str, str]) -> None:
        """Property attributes."""
        for iri, value in attributes.items():
            if iri in _NOT_ATTRIBUTES:
                self._faults.skipped(f"{_shown(iri)} is not allowed on this element.")
            elif ":" not in iri:
                self._faults.skipped(f"The attribute {iri} has no namespace.")
            else:
                target = scope.iri(value) if iri == _TYPE else scope.literal(value)
                self._emit(node, scope.iri(iri), target)

    def _property(
        self, parent: _Element, iri: str, scope: Scope, attributes: dict[str, str]
    ) -> _Element:
        if iri == _ITEM:
            parent.items += 1
            iri = f"{RDF}_{parent.items}"
        element = _Element(_Holds.VALUE, scope, None, (parent.node, scope.iri(iri)), attributes)
        kind = attributes.pop(_PARSE_TYPE, None)
        if kind is None:
            return element
        self._leave_out_attributes(attributes, "rdf:parseType")
        if kind == "Resource":
            element.holds, element.node = _Holds.PROPERTIES, self._new_blank()
            self._state(element, element.node)
        elif kind == "Collection":
            element.holds = _Holds.LIST
        elif kind != "Triple":
            element.holds, self._literal = _Holds.XML, XmlLiteral(scope.namespaces, self._faults)
        elif not scope.has_version:
            self._faults.noted('rdf:parseType="Triple" counts only under rdf:version="1.2".', 1)
            element.holds = _Holds.SKIPPED
        elif len(self._quoting) == MAX_DEPTH:
            return self._skipped(scope, f"Its triple terms are nested more than {MAX_DEPTH} deep.")
        else:
            element.holds = _Holds.TRIPLE
            self._quoting.append([])
        return element

    def _leave_out_attributes(self, attributes: dict[str, str], beside: str) -> None:
        """All but those that name the statement."""
        for iri in [key for key in attributes if key not in (_ID, _ANNOTATION, _ANNOTATION_ID)]:
            del attributes[iri]
            self._faults.skipped(f"{_shown(iri)} is not allowed on an element with {beside}.")

    def _end_value(self, element: _Element, name: str) -> None:
        scope, attributes, text = element.scope, element.attributes, element.text
        if not attributes and not element.children:
            self._emit(*element.arc, scope.literal(text))
            return
        if len(attributes) == 1 and _RESOURCE in attributes and not (text or element.children):
            self._emit(*element.arc, scope.iri(attributes[_RESOURCE]))
            return
        names = [key for key in (_RESOURCE, _NODE_ID) if key in attributes]
        has_text = bool(text.strip(_SPACE))
        if has_text and (names or element.children):
            self._faults.skipped(f"{name} has both a node and the text {text.strip()[:40]!r}.")
        if element.children:
            self._leave_out_attributes(attributes, "a node inside")
            if len(element.children) > 1:
                self._faults.mended(f"{name} holds several nodes.", "Each became a value.")
            for child in element.children:
                self._state(element, child)
            return
        if not names and not has_text and _ABOUT in attributes:
            self._faults.mended(f"{name} cannot have rdf:about.", "It became rdf:resource.")
            names = [_ABOUT]
        described = attributes.keys() - {_ID, _ANNOTATION, _ANNOTATION_ID}
        if not names and (has_text or not described or _DATATYPE in attributes):
            datatype = attributes.pop(_DATATYPE, None)
            self._leave_out_attributes(attributes, "text")
            self._state(element, scope.literal(text, datatype))
            return
        node = self._named(scope, names, attributes)
        self._state(element, node)
        self._describe(node, scope, attributes)

    def _end_list(self, element: _Element) -> None:
        members = list(filter(None, element.children))
        cells = [*(self._new_blank() for _ in members), f"<{RDF}nil>"]
        self._state(element, cells[0])
        for cell, member, rest in zip(cells, members, cells[1:], strict=False):
            self._emit(cell, f"<{RDF}first>", member)
            self._emit(cell, f"<{RDF}rest>", rest)

    def _state(self, element: _Element, target: str | None) -> None:
        """A property element's triple, and what its attributes say about that triple."""
        (subject, predicate), attributes = element.arc, element.attributes
        self._emit(subject, predicate, target)
        if not attributes:
            return
        if _ID in attributes:
            statement = self._identify(element.scope, attributes.pop(_ID))
            parts = f"<{RDF}Statement>", subject, predicate, target
            for name, part in zip(("type", "subject", "predicate", "object"), parts, strict=True):
                self._emit(statement, f"<{RDF}{name}>", part)
        if names := [key for key in (_ANNOTATION, _ANNOTATION_ID) if key in attributes]:
            reifier = self._named(element.scope, names, attributes)
            if subject and predicate and target:
                self._emit(reifier, f"<{RDF}reifies>", f"<<( {subject} {predicate} {target} )>>")

    def _emit(self, subject: str | None, predicate: str | None, target: str | None) -> None:
        if not (subject and predicate and target):
            self._faults.lost()
        elif self._quoting:
            self._quoting[-1].append(f"{subject} {predicate} {target}")
        else:
            self.lines.append(f"{subject} {predicate} {target} .\n")

    def _new_blank(self) -> str:
        self._blanks += 1
        return f"_:n{self._blanks}"


def _shown(iri: str) -> str:
    return iri.replace(RDF, "rdf:")
