"""Finding and deleting a store folder."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from rdfreach.errors import StoreError
from rdfreach.storage import folder
from rdfreach.storage.database import Database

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


def has_store(path: str | os.PathLike[str]) -> bool:
    """False where a store could be made. Raises StoreError for a folder of something else."""
    place = Path(path).expanduser()
    if place.is_file():
        raise StoreError(f"{place} is a file, and a store is a folder. To read RDF, parse it.")
    return place.is_dir() and folder.check(place)


def destroy(path: str | os.PathLike[str]) -> None:
    """Delete the store, if there is one, and its folder unless that holds other files too."""
    if not has_store(path):
        return
    place = Path(path).expanduser()
    Database(place).close()  # raises if someone is using it
    for pattern in _ROCKSDB_FILES:
        for file in list(place.glob(pattern)):
            file.unlink()
    shutil.rmtree(place / folder.OURS)
    with suppress(OSError):
        place.rmdir()
