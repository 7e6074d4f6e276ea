"""rdflib's store plugin, and the `reach:` functions for its own SPARQL engine."""
