"""Ontology formats that are not RDF, and their standard mappings to it."""
