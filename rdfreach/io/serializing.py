"""What Oxigraph's writers need so that a reader gets back the terms that they were given."""

import hashlib
import re
import warnings
from collections.abc import Callable, Mapping
from typing import IO, cast

from pyoxigraph import QueryResultsFormat, RdfFormat

from rdfreach.io.formats import JSON_FORMATS, TURTLE_FORMATS
from rdfreach.vocabulary import RDF

_RESERVED_IN_XML = ("", "rdf", "its", "xml", "xmlns", "oxprefix")
_LONGEST_TERM = 16 << 20
# A store takes these terms from programs and updates, and no parser reads them.
_UNTAGGED = re.escape(RDF.encode()) + rb"(?:dirL|l)angString"
_UNTAGGED_IN_XML = re.compile(rb' rdf:datatype="%s"' % _UNTAGGED)
_UNTAGGED_IN_JSON = re.compile(rb'"@type":"%s",|,"@type":"%s"' % (_UNTAGGED, _UNTAGGED))
_ODD_NODE_ID = re.compile(rb'nodeID="([0-9][^"]*|[^":]*:[^"]*)"')
_ODD_LABEL = re.compile(rb"_:[^\s:]*+:")
_TERM = re.compile(
    rb'(?P<string>"(?:[^"\\]++|\\.)*+")(?P<type>\^\^(?:<%s>|rdf:(?:dirL|l)angString\b))?'
    rb"|<[^<>\s]*+>|(?<!\S)_:(?P<label>[^\s:]*+:\S*+)" % _UNTAGGED
)


def output_for(file: IO[bytes], format: RdfFormat | QueryResultsFormat) -> IO[bytes]:
    """The file to hand to Oxigraph, for it to write `format` to `file`."""
    if isinstance(format, QueryResultsFormat):
        return cast(IO[bytes], _Mending(file, _escaped)) if format == format.XML else file
    if format == RdfFormat.RDF_XML:
        return cast(IO[bytes], _Mending(file, _mended_xml))
    return cast(IO[bytes], _Mending(file, _mended_json if format in JSON_FORMATS else _mended_text))


def prefixes_for(prefixes: Mapping[str, str], format: RdfFormat) -> dict[str, str]:
    """Those that `format` can safely declare."""
    if format in TURTLE_FORMATS:
        return dict(prefixes)
    if format == RdfFormat.RDF_XML:
        return {name: iri for name, iri in prefixes.items() if name not in _RESERVED_IN_XML}
    return {}  # In JSON-LD, a prefix such as `geo` would change the meaning of a `geo:` IRI.


class _Mending:
    """Passes on what is written, mended in pieces that end between terms. `flush` ends it."""

    def __init__(self, file: IO[bytes], mend: Callable[[bytes], bytes]) -> None:
        self._file, self._mend = file, mend
        self._ending = b"}," if mend is _mended_json else b"\n"
        self._held: list[bytes] = []

    def write(self, text: bytes) -> int:
        lines, ending, rest = text.rpartition(self._ending)
        if ending:
            if sum(map(len, self._held)) + len(lines) > _LONGEST_TERM:
                _warn("A term is over 16 MB long, which is more than a load takes. Use backup().")
            self._file.write(self._mend(b"".join([*self._held, lines, ending])))
            self._held.clear()
        self._held.append(rest)
        return len(text)

    def flush(self) -> None:
        self._file.write(self._mend(b"".join(self._held)))
        self._held.clear()
        self._file.flush()


def _escaped(text: bytes) -> bytes:
    """Oxigraph writes a literal's carriage returns bare, which XML reads as line feeds."""
    return text.replace(b"\r", b"&#13;")


def _mended_xml(text: bytes) -> bytes:
    text = _ODD_NODE_ID.sub(lambda found: b'nodeID="%s"' % _label_for(found[1]), _escaped(text))
    return _UNTAGGED_IN_XML.sub(_without_type, text)


def _mended_json(text: bytes) -> bytes:
    return _UNTAGGED_IN_JSON.sub(_without_type, text)


def _mended_text(text: bytes) -> bytes:
    """Turtle and its kin, in which Oxigraph writes each string on one line."""
    if b"angString" not in text and not _ODD_LABEL.search(text):
        return text

    def mend(found: re.Match[bytes]) -> bytes:
        if found["label"]:
            return b"_:" + _label_for(found["label"])
        return found["string"] + _without_type(found) if found["type"] else found[0]

    return _TERM.sub(mend, text)


def _label_for(label: bytes) -> bytes:
    """In place of a blank node's label that the format cannot spell."""
    return b"b" + hashlib.sha256(label).hexdigest()[:32].encode()


def _without_type(_: re.Match[bytes]) -> bytes:
    _warn("A literal of type rdf:langString has no language tag. It is written as a plain string.")
    return b""


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)
