"""The namespaces that rdfreach knows by heart."""

REACH = "urn:rdfreach:"
# Functions that only our own queries to Oxigraph call.
PRIVATE = REACH + "private:"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
OBO = "http://purl.obolibrary.org/obo/"
OBO_IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"
WIKIBASE = "http://wikiba.se/ontology#"

PREDECLARED_PREFIXES = {"reach": REACH, "rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}
