"""From an ontology in a syntax of its own to RDF that Oxigraph reads."""

from functools import partial

from pyoxigraph import RdfFormat

from rdfreach.io.ontologies.obo import obo_triples
from rdfreach.io.ontologies.obo_graphs import obo_graphs_triples
from rdfreach.io.ontologies.owl import owl_as_rdf_xml
from rdfreach.io.ontologies.syntaxes import OntologySyntax
from rdfreach.io.prefixes import note_prefixes
from rdfreach.io.report import Tally
from rdfreach.io.streams import Chunks
from rdfreach.vocabulary import OBO, OBO_IN_OWL


def as_rdf(
    chunks: Chunks,
    syntax: OntologySyntax,
    name: str,
    base_iri: str | None,
    lenient: bool,
    tally: Tally,
) -> tuple[RdfFormat, Chunks]:
    """The RDF for valid UTF-8 `chunks`, and its format. Faults are raised as it is read."""
    reject = partial(tally.reject, lenient, name)
    format, prefixes = RdfFormat.N_TRIPLES, {"obo": OBO, "oboInOwl": OBO_IN_OWL}
    if syntax is OntologySyntax.OBO:
        converted = obo_triples(chunks, reject, prefixes)
    elif syntax is OntologySyntax.OBO_GRAPHS:
        converted = obo_graphs_triples(chunks, name, reject)
    else:
        format, prefixes = RdfFormat.RDF_XML, {}
        converted = owl_as_rdf_xml(chunks, syntax, name, base_iri, reject, prefixes)

    def noting_prefixes() -> Chunks:
        yield from converted
        note_prefixes(prefixes, format, tally)

    # These syntaxes state a relation between classes as a restriction, which only the view follows.
    tally.views.add("owl")
    return format, noting_prefixes()
