"""The ontology syntaxes, and telling them by name and by content."""

import re
from enum import Enum


class OntologySyntax(Enum):
    """A syntax that is converted to RDF as it is loaded. The value is its usual name."""

    OBO = "OBO"
    OBO_GRAPHS = "OBO Graphs JSON"
    OWL_XML = "OWL/XML"
    FUNCTIONAL = "OWL functional syntax"


_NAMES = {
    "obo": OntologySyntax.OBO,
    "obographs": OntologySyntax.OBO_GRAPHS,
    "obojson": OntologySyntax.OBO_GRAPHS,
    "owx": OntologySyntax.OWL_XML,
    "owlxml": OntologySyntax.OWL_XML,
    "ofn": OntologySyntax.FUNCTIONAL,
    "functional": OntologySyntax.FUNCTIONAL,
}

_FUNCTIONAL = re.compile(rb"(?:\s|#[^\r\n]*+)*+(?:Prefix|Ontology)\s*\(")
_XML_PROLOG = rb"(?>\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+"
_XML_ROOT = re.compile(_XML_PROLOG + rb"<(?:\w+:)?Ontology((?:\s[^>]*)?)>", re.DOTALL)
_RDF_ATTRIBUTE = re.compile(rb"\s\w+:(?:about|ID|nodeID)\s*=")
_OBO_SKIP = rb"(?:\s|[!#][^\r\n]*+)*+"
_OBO_STANZA = rb"\[(?:Term|Typedef|Instance)\]"
_OBO = re.compile(
    _OBO_SKIP
    + rb"(?:[\w-]+:[^\r\n]*+%b)*?(?:format-version\s*:\s*(?:GO_)?\d|%b)" % (_OBO_SKIP, _OBO_STANZA),
    re.IGNORECASE,
)
_GRAPHS = re.compile(rb'"graphs"\s*:\s*\[')
_JSON_LD_KEY = re.compile(rb'"@(?:context|id|graph|type)"\s*:')
_GRAPHS_KEY = re.compile(rb'"(?:lbl|sub|basicPropertyValues)"\s*:')


def syntax_named(name: object) -> OntologySyntax | None:
    """The syntax that a `format=` or a file's extension names, if any."""
    return _NAMES.get(re.sub(r"[\s._/-]", "", name.lower())) if isinstance(name, str) else None


def detect_syntax(head: bytes) -> OntologySyntax | None:
    """The ontology syntax of UTF-8 text that starts with `head`, if it is in one."""
    if _FUNCTIONAL.match(head):
        return OntologySyntax.FUNCTIONAL
    if root := _XML_ROOT.match(head):
        # RDF/XML may leave out rdf:RDF, and so have owl:Ontology for its root.
        is_rdf = _RDF_ATTRIBUTE.search(root[1])
        return None if is_rdf else OntologySyntax.OWL_XML
    if head.lstrip().startswith(b"{") and _GRAPHS.search(head):
        is_json_ld = _JSON_LD_KEY.search(head) and not _GRAPHS_KEY.search(head)
        return None if is_json_ld else OntologySyntax.OBO_GRAPHS
    return OntologySyntax.OBO if _OBO.match(head) else None
