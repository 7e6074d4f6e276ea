"""The store folder: its Oxigraph database, its locks and its array files."""
