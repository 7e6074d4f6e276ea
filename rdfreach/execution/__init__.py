"""Runs plans: where the indexes and Oxigraph meet."""
