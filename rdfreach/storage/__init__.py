"""The Oxigraph folder: locking, recovery, index files, loading and export."""
