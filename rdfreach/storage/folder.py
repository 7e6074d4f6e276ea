"""What a store folder holds: RocksDB's files, and ours in `rdfreach/`."""

import hashlib
import re
from pathlib import Path
from typing import Any

from rdfreach.errors import StoreError
from rdfreach.storage import generations
from rdfreach.storage.files import is_temporary, read_json, remove, sync, write_json

FORMAT_VERSION = 1
OURS = "rdfreach"
FORMAT_FILE = "format.json"
PREFIXES_FILE = "prefixes.json"
VIEWS_FILE = "views.json"
SEAL_FILE = "seal.json"
INDEX_ONLY_FILE = "index-only.json"
CHECKPOINT = "checkpoint.work"
RESTORING = "restoring.work"

_ROCKSDB_FILES = (
    "CURRENT",
    "IDENTITY",
    "LOCK",
    "LOG",
    "LOG.old.*",
    "MANIFEST-[0-9]*",
    "OPTIONS-[0-9]*",
    "[0-9]" * 6 + "*.log",
    "[0-9]" * 6 + "*.sst",
)
_OXIGRAPH_COLUMN_FAMILY = b"id2str"
_LOG_HEAD_BYTES = 1 << 16


def check(folder: Path) -> bool:
    """Whether `folder` holds a finished store (True) or may be made one (False).

    Raises StoreError for anything else. Writes nothing.
    """
    declared = read_json(folder / OURS / FORMAT_FILE) or {}
    version = declared.get("format")
    if version is not None and not (isinstance(version, int) and version <= FORMAT_VERSION):
        raise StoreError(
            f"{folder} was written by a newer rdfreach (store format {version}; this one reads "
            f"{FORMAT_VERSION}). Upgrade rdfreach to open it."
        )
    if (folder / OURS / RESTORING).is_dir():
        return True
    if declared.get("creating") and not any(folder.glob("*.sst")):
        return False
    manifest = _manifest(folder)
    if manifest and (declared or _OXIGRAPH_COLUMN_FAMILY in manifest.read_bytes()):
        return True
    if declared or (not manifest and any(folder.glob("*.sst"))):
        raise StoreError(
            f"The store in {folder} is damaged: its CURRENT or MANIFEST file is missing or "
            "unreadable. Restore it from a backup."
        )
    if not is_vacant(folder):
        raise StoreError(
            f"{folder} is not a store, and it is not empty. Name a store, or a new or empty folder."
        )
    return False


def is_vacant(folder: Path) -> bool:
    """Whether `folder` is empty, but for what the system or a cut-off creation leaves there."""
    return all(
        entry.name in ("lost+found", ".DS_Store")
        or (entry.name == OURS and entry.is_dir() and holds_only_leftovers(entry))
        for entry in folder.iterdir()
    )


def holds_only_leftovers(ours: Path) -> bool:
    """Whether its files are all temporary, or deleted but for being mapped."""
    return not any(map(generations.exists, generations.array_files(ours))) and all(
        is_temporary(path) or generations.is_array_file(path) or path.is_dir()
        for path in ours.rglob("*")
    )


def rocksdb_files(folder: Path) -> list[Path]:
    return [file for pattern in _ROCKSDB_FILES for file in folder.glob(pattern)]


def is_index_only(folder: Path) -> bool:
    """Whether `folder` was built from dumps, without Oxigraph; its build may be unfinished."""
    return (folder / OURS / INDEX_ONLY_FILE).is_file()


def is_being_created(folder: Path) -> bool:
    return bool((read_json(folder / OURS / FORMAT_FILE) or {}).get("creating"))


def declare(folder: Path, creating: bool = False) -> None:
    """Mark `folder` as ours. `creating` vouches for the files of a half-made database."""
    declaration = {"format": FORMAT_VERSION} | ({"creating": True} if creating else {})
    (folder / OURS).mkdir(exist_ok=True)
    if read_json(folder / OURS / FORMAT_FILE) != declaration:
        write_json(folder / OURS / FORMAT_FILE, declaration)


def read_prefixes(folder: Path) -> dict[str, str]:
    saved = read_json(folder / OURS / PREFIXES_FILE) or {}
    return {name: iri for name, iri in saved.items() if isinstance(iri, str)}


def write_seal(folder: Path, seal: dict[str, Any]) -> None:
    """Tie `seal` to the present state of the database, which no writer may have open."""
    write_json(folder / OURS / SEAL_FILE, {"fingerprint": _fingerprint(folder), "seal": seal})


def read_seal(folder: Path) -> dict[str, Any] | None:
    saved = read_json(folder / OURS / SEAL_FILE)
    if saved is None or saved.get("fingerprint") != _fingerprint(folder):
        return None
    seal = saved.get("seal")
    return seal if isinstance(seal, dict) else None


def break_seal(folder: Path) -> None:
    (folder / OURS / SEAL_FILE).unlink(missing_ok=True)
    sync(folder / OURS)


def remove_leftovers(folder: Path) -> None:
    """Delete what killed writers left behind. No other writer may be at work."""
    for path in list((folder / OURS).rglob(".*.tmp")):
        if is_temporary(path):
            remove(path)
    for name in ("snapshot.work", "load.work"):  # the reduction's work is there to resume from
        remove(folder / OURS / name)
    generations.sweep(folder / OURS)
    # RocksDB sets aside a diagnostic log at every opening, and would keep a thousand.
    for path in list(folder.glob("LOG.old.*")):
        remove(path)
    remove_unfinished_tables(folder)


def remove_unfinished_tables(folder: Path) -> None:
    """Delete the files of a bulk load that was killed or ran out of space."""
    for path in list(folder.glob("bulk-[0-9]*.sst")):
        remove(path)


def _manifest(folder: Path) -> Path | None:
    current = folder / "CURRENT"
    if not current.is_file():
        return None
    with open(current, "rb") as file:
        name = re.fullmatch(rb"(MANIFEST-\d+)\n", file.read(100))
    if name is None or not (folder / name[1].decode()).is_file():
        return None
    return folder / name[1].decode()


def _fingerprint(folder: Path) -> str:
    """A digest that any writer changes, and copying the folder does not.

    Every opening for writing starts a new manifest, which names the database and lists all its
    tables. The write-ahead logs are recycled and may be long, so only their heads are read.
    """
    digest = hashlib.sha256(f"format {FORMAT_VERSION}".encode())
    if manifest := _manifest(folder):
        digest.update(manifest.name.encode() + manifest.read_bytes())
    for log in sorted(folder.glob("[0-9]*.log")):
        with open(log, "rb") as file:
            digest.update(f"{log.name} {log.stat().st_size}".encode() + file.read(_LOG_HEAD_BYTES))
    return digest.hexdigest()
