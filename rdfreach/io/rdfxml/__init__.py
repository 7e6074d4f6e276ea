"""RDF/XML, read with expat and passed on as N-Triples.

Oxigraph's own reader takes a cut-off document for a whole one, expands entities without limit,
drops misplaced attributes and text in silence, does not say where an error is, and cannot go on
after one.
"""

from pyoxigraph import RdfFormat

from rdfreach.io.prefixes import note_prefixes
from rdfreach.io.rdfxml.grammar import Grammar
from rdfreach.io.report import Faults, Tally
from rdfreach.io.streams import Chunks
from rdfreach.io.xml_reader import XmlReader


def as_ntriples(
    chunks: Chunks, name: str, base_iri: str | None, lenient: bool, tally: Tally
) -> Chunks:
    """The triples of a document in UTF-8, whose chunks end between characters."""
    reader = XmlReader(name)
    grammar = Grammar(base_iri, Faults(name, lenient, tally, reader.place))
    for _ in reader.read(chunks, grammar):
        yield reader.restored("".join(grammar.lines)).encode()
        grammar.lines.clear()
    note_prefixes(grammar.prefixes, RdfFormat.RDF_XML, tally)
