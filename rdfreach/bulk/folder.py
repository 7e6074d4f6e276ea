"""An index-only folder: `rdfreach/` with a snapshot and its indexes, and no Oxigraph database."""

from pathlib import Path

from rdfreach.graph.files import FORMAT_VERSION, SNAPSHOT_FILE
from rdfreach.graph.snapshot import Version
from rdfreach.storage.arrays import read_meta
from rdfreach.storage.folder import OURS, is_index_only


def read_marker(path: Path) -> Version | None:
    """The version of an index-only folder's snapshot; None without one, or for any other path."""
    meta = read_meta(path / OURS / SNAPSHOT_FILE, FORMAT_VERSION) if is_index_only(path) else None
    return None if meta is None else Version(*meta["version"])
