"""Expressions over typed columns. What is not computed here is left to Oxigraph."""
