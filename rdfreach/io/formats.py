"""Telling the RDF syntaxes apart, by name and by content."""

import os
import re
from pathlib import PurePath

from pyoxigraph import DefaultGraph, Quad, RdfFormat, parse

from rdfreach.errors import ArgumentError

HEAD_BYTES = 1 << 16
COMPRESSION_SUFFIXES = (".gz", ".gzip", ".bz2", ".xz", ".zst", ".zstd")
LINE_FORMATS = (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS)
TURTLE_FORMATS = (RdfFormat.TURTLE, RdfFormat.TRIG, RdfFormat.N3)
JSON_FORMATS = (RdfFormat.JSON_LD, RdfFormat.STREAMING_JSON_LD)
TABLE_EXTENSIONS = ("csv", "tsv", "tab", "parquet", "xlsx", "xlsm", "xlsb", "xls", "ods")

_EXTENSIONS = {
    "ttl": RdfFormat.TURTLE,
    "turtle": RdfFormat.TURTLE,
    "nt": RdfFormat.N_TRIPLES,
    "ntriples": RdfFormat.N_TRIPLES,
    "nq": RdfFormat.N_QUADS,
    "nquads": RdfFormat.N_QUADS,
    "trig": RdfFormat.TRIG,
    "n3": RdfFormat.N3,
    "rdf": RdfFormat.RDF_XML,
    "rdfs": RdfFormat.RDF_XML,
    "rdfxml": RdfFormat.RDF_XML,
    "owl": RdfFormat.RDF_XML,
    "jsonld": RdfFormat.JSON_LD,
}
_NAMES = _EXTENSIONS | {"xml": RdfFormat.RDF_XML, "json": RdfFormat.JSON_LD}
_VAGUE_MEDIA_TYPES = ("text/plain", "text/xml", "application/xml", "application/json")

_XML = re.compile(rb"\s*<(?:\?xml\s|!--\s|!DOCTYPE\s|!--[^>]*\s|[\w.:-]+\s[^<>]*=\s*[\"'])")
_HTML = re.compile(
    rb"\s*(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)*+<(?:!doctype\s+html|html[\s>])", re.I | re.S
)
_JSON = re.compile(rb'\s*(?:\[\s*)?\{\s*"(?:[^"\\]|\\.)*+"\s*:')
_EMPTY_JSON = re.compile(rb"\s*[\[{][\s\[\]{},]*\Z")
_JSON_LD_KEY = re.compile(rb'"(?:@\w+|[\w.+-]+:[^"\s]*)"\s*:')
_RDF_JSON = re.compile(
    rb'\s*\{\s*"\w+:[^"]*"\s*:\s*\{\s*"\w+:[^"]*"\s*:\s*\[\s*\{\s*"(?:type|value|lang|datatype)"'
)
_SKIP = rb"(?:\s|#[^\r\n]*+)*+"
_DIRECTIVE = re.compile(_SKIP + rb"(?:@?prefix\s+[^\s:]*:\s*<|@?base\s*<|@?version\s*[\"'])", re.I)
_STATEMENT = re.compile(
    _SKIP + rb"(?:GRAPH\s*)?(?:<[^<>\s:]+:[^<>\n]*>|_:\S+|\[)\s*(?:<\w+:|a\s|\{\s*<)"
)
_WORKBOOK = re.compile(
    rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}"
    rb"(?:\[Content_Types\]|docProps/|xl/|_rels/|mimetypeapplication/vnd.oasis)",
    re.DOTALL,
)
_ANY_BASE = "http://example.org/"


def format_for(name: RdfFormat | str | os.PathLike[str]) -> RdfFormat:
    """The format meant by a name ("turtle"), an extension, a media type or a file's path."""
    if isinstance(name, RdfFormat):
        return name
    if isinstance(name, str | os.PathLike):
        text = os.fspath(name)
        for word in (text, extension(text)):
            if found := _NAMES.get(re.sub(r"[\s._/-]", "", word.lower())):
                return found
        if found := RdfFormat.from_media_type(text):
            return found
    raise ArgumentError(
        f"Cannot tell an RDF format from {str(name)!r}. The formats are turtle, ntriples, "
        "nquads, trig, n3, rdfxml and jsonld; and for loading, obo, obographs, owx and ofn."
    )


def without_compression(name: str) -> str:
    stem, suffix = os.path.splitext(name)
    return stem if suffix.lower() in COMPRESSION_SUFFIXES else name


def extension(name: str) -> str:
    return PurePath(without_compression(name)).suffix[1:].lower()


def claimed_format(name: str, media_type: str = "") -> RdfFormat | None:
    """The format that a file's media type or name claims, unless it is as vague as `.txt`."""
    served = None if media_type in _VAGUE_MEDIA_TYPES else RdfFormat.from_media_type(media_type)
    return served or _EXTENSIONS.get(extension(name))


def resembles_rdf(head: bytes) -> bool:
    """Whether a file with an unhelpful name starts as RDF does."""
    if _XML.match(head):
        return b"22-rdf-syntax-ns#" in head and re.search(rb"<(\w+:)?RDF\s", head) is not None
    if _JSON.match(head):
        return re.search(rb'"@(context|id|graph)"\s*:', head) is not None
    return resembles_turtle(head)


def resembles_turtle(head: bytes) -> bool:
    return not _XML.match(head) and bool(_DIRECTIVE.match(head) or _STATEMENT.match(head))


def is_workbook(head: bytes) -> bool:
    """Whether a file is an office document, which is one file though it may look like a zip."""
    return _WORKBOOK.match(head) is not None


def resembles_table(head: bytes, name: str) -> bool:
    """Whether a file that claims no RDF format is a table."""
    if resembles_rdf(head):
        return False
    if extension(name) in TABLE_EXTENSIONS or head.startswith(b"PAR1"):
        return True
    rows = re.sub(rb'"[^"\n]*"', b"", head).splitlines()[:5]
    if len(rows) < 2 or re.match(_SKIP + rb"[<\[({@_:]", head):
        return False
    return any(len({row.count(mark) for row in rows}) == 1 and mark in rows[0] for mark in b",\t;")


def foreign_kind(head: bytes) -> str | None:
    """What the file is, if it is something that people mistake for RDF."""
    if _HTML.match(head):
        return "an HTML page"
    if head.startswith(b"version https://git-lfs"):
        return "a Git LFS pointer (run `git lfs pull`)"
    if head.startswith(b"$HDT"):
        return "an HDT file (convert it with hdt2rdf)"
    if re.match(_SKIP + rb"(?:Prefix|Ontology): ", head):
        return "OWL in Manchester syntax (save it as RDF/XML, Turtle or OWL/XML)"
    return None


def lookalike(head: bytes, format: RdfFormat) -> str | None:
    """What the file is, if it would pass as `format` and give triples that it does not mean."""
    if format == RdfFormat.RDF_XML and b"22-rdf-syntax-ns#" not in head and b"</" in head:
        return "TriX" if re.search(rb"<(\w+:)?TriX\b", head) else "XML without the RDF namespace"
    return "RDF/JSON" if format in JSON_FORMATS and _RDF_JSON.match(head) else None


def is_plain_json(content: bytes) -> bool:
    """Whether a whole file is JSON in which no key could mean anything to JSON-LD."""
    return bool(_JSON.match(content)) and not _JSON_LD_KEY.search(content)


def detect_format(head: bytes, claimed: RdfFormat | None) -> RdfFormat:
    """The format of UTF-8 text that starts with `head`. Content outweighs a name.

    Among Turtle's close relatives the name holds, so that a broken file is reported as broken
    and does not pass as a more liberal syntax.
    """
    if _XML.match(head):
        return RdfFormat.RDF_XML
    if _JSON.match(head):
        return RdfFormat.JSON_LD
    if claimed in LINE_FORMATS and _DIRECTIVE.match(head) and parses(head, RdfFormat.TRIG):
        return RdfFormat.TRIG
    if claimed is not None and claimed in LINE_FORMATS + TURTLE_FORMATS:
        return claimed
    if _EMPTY_JSON.match(head):
        return RdfFormat.JSON_LD
    if claimed == RdfFormat.RDF_XML and re.match(rb"\s*<(\w+:)?RDF>", head):
        return RdfFormat.RDF_XML
    for candidate in (RdfFormat.N_QUADS, RdfFormat.TRIG, RdfFormat.N3):
        if parses(head, candidate):
            return candidate
    if claimed in JSON_FORMATS and not resembles_turtle(head):
        return RdfFormat.JSON_LD
    return _nearest_format(head)


def parses(head: bytes, format: RdfFormat) -> bool:
    """Whether `head` holds statements and no error, in a relative of Turtle."""
    return format in LINE_FORMATS + TURTLE_FORMATS and bool(_parse_head(head, format))


def _nearest_format(head: bytes) -> RdfFormat:
    """For a head with errors: TriG reads all the relatives but N-Quads with graph names."""
    for line in head.splitlines():
        quads = _parse_head(line, RdfFormat.N_QUADS)
        if quads and quads[0].graph_name != DefaultGraph():
            return RdfFormat.N_QUADS
    return RdfFormat.TRIG


def _parse_head(head: bytes, format: RdfFormat) -> list[Quad]:
    """The quads of `head`; none if it has an error other than being cut off."""
    quads: list[Quad] = []
    try:
        quads.extend(parse(head, format, base_iri=_ANY_BASE))
    except SyntaxError as error:
        cut_off = len(head) >= HEAD_BYTES and (error.end_lineno or 0) > head.count(b"\n")
        return quads if cut_off else []
    return quads
