"""Finding and deleting a store folder."""

import os
from contextlib import suppress
from pathlib import Path

from rdfreach.errors import StoreError
from rdfreach.storage import folder, generations
from rdfreach.storage.database import Database
from rdfreach.storage.files import remove


def has_store(path: str | os.PathLike[str]) -> bool:
    """False where a store could be made. Raises StoreError for a folder of something else."""
    place = Path(path).expanduser()
    if place.is_file():
        raise StoreError(f"{place} is a file, and a store is a folder. To read RDF, parse it.")
    return place.is_dir() and folder.check(place)


def destroy(path: str | os.PathLike[str]) -> None:
    """Delete the store, if there is one, and its folder unless that holds other files too.

    On Windows, a snapshot that a path or result still reads stays behind. A new store can be made
    there all the same.
    """
    if not has_store(path):
        return
    place = Path(path).expanduser()
    Database(place).close()  # raises if someone is using it
    for file in folder.rocksdb_files(place):
        file.unlink()
    remove(place / folder.OURS)
    for mapped in generations.array_files(place / folder.OURS):
        generations.discard(mapped)
    if not folder.holds_only_leftovers(place / folder.OURS):
        raise StoreError(f"Cannot delete all of {place / folder.OURS}.")
    with suppress(OSError):
        place.rmdir()
