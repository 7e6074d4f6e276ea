"""Files that are replaced whole or not at all."""

import errno
import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from rdfreach.errors import Error, StoreError

_TEMPORARY = re.compile(r"\..*\.[0-9a-f]{12}\.tmp")
_FULL = ("No space left", "quota exceeded", "File too large")


def temporary_beside(path: Path) -> Path:
    """An unused name in the folder of `path`, which `is_temporary` recognises."""
    return path.with_name(f".{path.name[:50]}.{os.urandom(6).hex()}.tmp")


def is_temporary(path: Path) -> bool:
    return _TEMPORARY.fullmatch(path.name) is not None


def remove(path: Path) -> None:
    """Delete a file or folder, as far as it is there and may be deleted."""
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def is_full(cause: BaseException) -> bool:
    # Oxigraph's errors carry no errno.
    return any(sign in str(cause) for sign in _FULL)


def failure(action: str, cause: BaseException) -> StoreError:
    """The error to raise when `action`, such as "write kg.db", failed because of `cause`."""
    full = is_full(cause)
    reason = getattr(cause, "strerror", None) or str(cause)
    error = StoreError(f"Cannot {action}: " + (f"the disk is full ({reason})" if full else reason))
    error.errno = errno.ENOSPC if full else getattr(cause, "errno", None)
    return error


def sync(path: Path) -> None:
    """Make a file, or the names in a folder, survive a power cut, where the system allows it."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(
    path: Path, install: Callable[[Path, Path], None] | None = None
) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path`, durably, if the block ends without an error.

    `install` puts it there, in place of `os.replace`.
    """
    temporary = temporary_beside(path)
    try:
        with open(temporary, "xb") as file:
            with suppress(OSError):
                shutil.copymode(path, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        (install or os.replace)(temporary, path)
    except Error:
        raise
    except OSError as error:
        raise failure(f"write {path}", error) from error
    finally:
        remove(temporary)
    sync(path.parent)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    text = json.dumps(content, indent=1) + "\n"
    with replacing(path) as file:
        file.write(text.encode())


def read_json(path: Path) -> dict[str, Any] | None:
    """The JSON object in a file, or None if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None
