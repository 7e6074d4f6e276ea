"""Repairs for terms that are invalid but whose meaning is plain."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from urllib.parse import quote

from pyoxigraph import Literal, NamedNode, Quad

from rdfreach.io.report import Faults
from rdfreach.vocabulary import RDF

# Only a literal with a language tag can have one of these types.
UNTAGGED_TYPES = (RDF + "langString", RDF + "dirLangString")

# Brackets are right around an IPv6 address, and nowhere else.
_ADDRESS = re.compile(r"(?:[A-Za-z][\w+.-]*:)?//(?:[^/?#@\[]*@)?\[[0-9A-Fa-f:.]+\]")
_NOT_IN_IRI = re.compile(
    r'[\x00-\x20"<>\\^`{|}\[\]\x7f-\x9f\ue000-\uf8ff\ufdd0-\ufdef\ufff0-\uffff]'
    r"|%(?![0-9A-Fa-f]{2})"
)
_CODE_POINT = re.compile(r"\\u([0-9A-Fa-f]{4})|\\U(00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})")
_TERM = re.compile(
    r"""(?P<string>"{3}(?:[^"\\]|\\.|"(?!""))*+"{3}|'{3}(?:[^'\\]|\\.|'(?!''))*+'{3}"""
    r"""|"(?:[^"\\\r\n]|\\.)*+"|'(?:[^'\\\r\n]|\\.)*+')(?:@(?P<tag>[A-Za-z0-9_-]+))?"""
    r"|\#[^\r\n]*+|\\.|<<|<(?P<iri>[^<>\r\n]*+)>",
    re.DOTALL,
)


def mended_iri(reference: str) -> str:
    """Without surrounding space, and with all that an IRI cannot hold percent-encoded."""
    reference = reference.strip(" \t\r\n")
    start = found.end() if (found := _ADDRESS.match(reference)) else 0
    rest = _NOT_IN_IRI.sub(lambda found: quote(found[0]), reference[start:])
    before, mark, fragment = rest.partition("#")
    return reference[:start] + before + mark + fragment.replace("#", "%23")


def mended_node(text: str) -> NamedNode:
    """The IRI, mended if need be. Raises ValueError if it is past mending."""
    try:
        return NamedNode(text)
    except ValueError:
        return NamedNode(mended_iri(text))


@lru_cache(maxsize=1024)
def mended_tag(tag: str) -> str | None:
    """A valid language tag as it is, and a locale such as `en_US` as a tag. Else None."""
    try:
        Literal("", language=(tag := tag.replace("_", "-")))
    except ValueError:
        return None
    return tag


def mended_statement(statement: bytes) -> tuple[bytes, str]:
    """A statement of Turtle or its kin with its IRIs and tags mended, and a sentence about that."""
    changes = []

    def mend(found: re.Match[str]) -> str:
        if found["iri"] is not None:
            plain = _CODE_POINT.sub(lambda code: chr(int(code[1] or code[2], 16)), found["iri"])
            if (iri := mended_iri(plain)) != plain:
                changes.append(f"<{found['iri']}> was read as <{iri}>.")
                return f"<{iri}>"
        elif found["tag"] and (tag := mended_tag(found["tag"])) not in (None, found["tag"]):
            changes.append(f"@{found['tag']} was read as @{tag}.")
            return f"{found['string']}@{tag}"
        return found[0]

    try:
        return _TERM.sub(mend, statement.decode()).encode(), " ".join(changes)
    except UnicodeError:
        return statement, ""


def with_tags_checked(quads: Iterable[Quad], faults: Faults) -> Iterator[Quad]:
    """For the parsers that let a tagged type pass without its tag, which no other one reads."""
    for quad in quads:
        value = quad.object
        if type(value) is Literal and not value.language and value.datatype.value in UNTAGGED_TYPES:
            faults.mended(f"{value} has no language tag.", "It became a plain string.")
            quad = Quad(quad.subject, quad.predicate, Literal(value.value), quad.graph_name)
        yield quad
