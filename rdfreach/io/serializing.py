"""What Oxigraph's writers need so that a reader gets back the terms that they were given."""

from collections.abc import Mapping
from typing import IO, cast

from pyoxigraph import QueryResultsFormat, RdfFormat

from rdfreach.io.formats import TURTLE_FORMATS

_RESERVED_IN_XML = ("", "rdf", "its", "xml", "xmlns", "oxprefix")


def output_for(file: IO[bytes], format: RdfFormat | QueryResultsFormat) -> IO[bytes]:
    """The file to hand to Oxigraph, for it to write `format` to `file`."""
    xml = RdfFormat.RDF_XML if isinstance(format, RdfFormat) else QueryResultsFormat.XML
    return cast(IO[bytes], _EscapingCarriageReturns(file)) if format == xml else file


def prefixes_for(prefixes: Mapping[str, str], format: RdfFormat) -> dict[str, str]:
    """Those that `format` can safely declare."""
    if format in TURTLE_FORMATS:
        return dict(prefixes)
    if format == RdfFormat.RDF_XML:
        return {name: iri for name, iri in prefixes.items() if name not in _RESERVED_IN_XML}
    return {}  # In JSON-LD, a prefix such as `geo` would change the meaning of a `geo:` IRI.


class _EscapingCarriageReturns:
    """Oxigraph writes those of literals bare, and an XML parser reads that as a line feed."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def write(self, text: bytes) -> int:
        self._file.write(text.replace(b"\r", b"&#13;"))
        return len(text)

    def flush(self) -> None:
        self._file.flush()
