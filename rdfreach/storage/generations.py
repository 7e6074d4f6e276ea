"""Replacing and deleting files that may be mapped, which Windows allows for neither.

Where the system refuses, the new content becomes a later generation, such as `snapshot.arrays.1`,
and the latest one counts. An empty generation says that the file is deleted. Earlier ones are
swept away once the system lets go of them.
"""

import os
import re
from contextlib import suppress
from pathlib import Path

from rdfreach.storage.files import remove

_ARRAY_FILE = re.compile(r"(.+\.(?:arrays|index))(?:\.\d+)?(?:\.verified)?")


def latest(path: Path) -> Path:
    """The file that now stands for `path`. It may not exist."""
    return _named(path, max(_numbers(path), default=0))


def exists(path: Path) -> bool:
    file = latest(path)
    return file.exists() and (file == path or file.stat().st_size > 0)


def install(new: Path, path: Path) -> None:
    """Make the file `new` the latest generation of `path`, atomically."""
    last = max(_numbers(path), default=0)
    try:
        os.replace(new, _named(path, last))
    except PermissionError:
        os.replace(new, _named(path, last + 1))
    _sweep(path)


def discard(path: Path) -> None:
    """Delete `path`, or else mark it as deleted."""
    for number in _numbers(path):
        _delete(_named(path, number))
    if left := _numbers(path):
        _named(path, left[-1] + 1).touch()


def record_of(file: Path) -> Path:
    """Where to note that this generation has passed its checksum."""
    return file.with_name(file.name + ".verified")


def is_array_file(file: Path) -> bool:
    return _ARRAY_FILE.fullmatch(file.name) is not None


def array_files(folder: Path) -> set[Path]:
    """Those in and under `folder`, each without its generation."""
    named = ((file, _ARRAY_FILE.fullmatch(file.name)) for file in folder.rglob("*.*"))
    return {file.with_name(found[1]) for file, found in named if found}


def sweep(folder: Path) -> None:
    """Delete the generations that no longer count, as far as the system allows."""
    with suppress(OSError):
        for path in array_files(folder):
            _sweep(path)


def _sweep(path: Path) -> None:
    for number in _numbers(path)[:-1]:
        _delete(_named(path, number))
    if len(_numbers(path)) == 1 and not exists(path):
        _delete(latest(path))


def _delete(file: Path) -> None:
    remove(file)
    remove(record_of(file))


def _numbers(path: Path) -> list[int]:
    try:
        names = os.listdir(path.parent)
    except OSError:
        return []
    generation = re.compile(re.escape(path.name) + r"(?:\.([1-9]\d*))?")
    return sorted(int(found[1] or 0) for found in map(generation.fullmatch, names) if found)


def _named(path: Path, number: int) -> Path:
    return path.with_name(f"{path.name}.{number}") if number else path
