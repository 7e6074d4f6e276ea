"""SPARQL text to a typed tree, and back."""
